"""A network together with evidence: the question that inference answers."""

from dataclasses import dataclass, replace
from typing import Any

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, display
from ctbn_explorer.model.evidence import Evidence
from ctbn_explorer.model.network import Network
from ctbn_explorer.model.observations import Observation, Reading


@dataclass(frozen=True)
class Scenario:
    """A network and what has been observed of it."""

    network: Network
    evidence: Evidence
    name: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        for value, kind in ((self.network, Network), (self.evidence, Evidence)):
            if not isinstance(value, kind):
                raise InputError(
                    f"A scenario needs a ce.{kind.__name__}, not {checks.show(value)}."
                )
        checks.text(self.name, "The scenario's name")
        checks.text(self.description, "The scenario's description")
        for position, seen in enumerate(self.evidence.observations):
            try:
                node = self.network[seen.node]
                for state in seen.likelihood if isinstance(seen, Reading) else [seen.state]:
                    node.index(state)
            except InputError as error:
                raise InputError(
                    f"Observation {position + 1}, {seen}: {error}", observations=[position]
                ) from None

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some fields changed."""
        return replace(self, **changes)

    def observe(self, *observations: Observation) -> "Scenario":
        """A copy with more observations."""
        return self.replace(evidence=self.evidence.add(*observations))

    def _repr_html_(self) -> str:
        return display.scenario_html(self)


def require_scenario(value: object) -> Scenario:
    if not isinstance(value, Scenario):
        raise InputError(
            f"Expected a Scenario, not {checks.show(value)}. Get one from ce.load(path), "
            "ce.examples.load(name) or ce.Scenario(network=..., evidence=...)."
        )
    return value
