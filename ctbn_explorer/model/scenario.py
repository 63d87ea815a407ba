"""A network together with evidence: the question that inference answers."""

import dataclasses
from typing import TypedDict, Unpack

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, display
from ctbn_explorer.model.evidence import Evidence
from ctbn_explorer.model.network import Network
from ctbn_explorer.model.observations import Observation, Reading


class ScenarioChanges(TypedDict, total=False):
    """The keywords of `Scenario.replace`, which are the arguments of `Scenario`."""

    network: Network
    evidence: Evidence
    name: str
    description: str


@dataclasses.dataclass(frozen=True)
class Scenario:
    """A network and what has been observed of it.

    This is what `sample` and `exact_posterior` take, and what `save` writes to a file.

    Args:
        network: The model.
        evidence: The observations, whose nodes and states must all be in the network.
        name: A title, for the dashboard and for saved files.
        description: A few sentences to show with the title.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])])
        >>> evidence = ce.Evidence(3, [ce.Point("Rain", "yes", 0)])
        >>> scenario = ce.Scenario(network, evidence, name="A wet morning")
        >>> ce.exact_posterior(scenario).marginal("Rain", [0, 1, 3]).round(2)  # (time, state)
        array([[0.  , 1.  ],
               [0.52, 0.48],
               [0.66, 0.34]])
    """

    network: Network
    evidence: Evidence
    name: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        _check_type(self.network, Network)
        _check_type(self.evidence, Evidence)
        checks.text(self.name, "The scenario's name")
        checks.text(self.description, "The scenario's description")
        for position, observation in enumerate(self.evidence.observations):
            try:
                _check_names(observation, self.network)
            except InputError as error:
                message = f"Observation {position + 1}, {observation}: {error}"
                raise InputError(message, observations=[position]) from None

    def replace(self, **changes: Unpack[ScenarioChanges]) -> "Scenario":
        """Make a copy with some arguments changed.

        Args:
            **changes: Any of the arguments of `Scenario`.

        Returns:
            A new scenario, checked like any other.

        Examples:
            >>> import ctbn_explorer as ce
            >>> prior = ce.examples.load("two_components").replace(evidence=ce.Evidence(10))
            >>> prior.evidence
            Evidence(horizon=10.0, observations=())
        """
        return dataclasses.replace(self, **changes)

    def observe(self, *observations: Observation) -> "Scenario":
        """Make a copy with more observations.

        Args:
            *observations: The observations to add to the evidence.

        Returns:
            A new scenario, with the same network.

        Examples:
            >>> import ctbn_explorer as ce
            >>> scenario = ce.examples.load("chain_e1").observe(ce.Point("X2", "s1", 1.5))
            >>> print(scenario.evidence.observations[-1])
            X2 = s1 at t = 1.5
        """
        return self.replace(evidence=self.evidence.add(*observations))

    def _repr_html_(self) -> str:
        return display.scenario_html(self)


def _check_type(value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"A scenario needs a ce.{kind.__name__}, not {checks.show(value)}.")


def _check_names(observation: Observation, network: Network) -> None:
    """Look up an observation's node and states, which raises an InputError if one is unknown."""
    node = network[observation.node]
    if isinstance(observation, Reading):
        for state in observation.likelihood:
            node.index(state)
    else:
        node.index(observation.state)


def require_scenario(value: object) -> Scenario:
    """Return a user's argument if it is a scenario, and otherwise tell them how to get one."""
    if not isinstance(value, Scenario):
        raise InputError(
            f"Expected a Scenario, not {checks.show(value)}. Get one from ce.load(path), "
            "ce.examples.load(name) or ce.Scenario(network=..., evidence=...)."
        )
    return value
