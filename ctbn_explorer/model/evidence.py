"""Everything observed over one stretch of time."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, display
from ctbn_explorer.model.events import Event, merge
from ctbn_explorer.model.observations import Observation


@dataclass(frozen=True, init=False)
class Evidence:
    """Observations on [0, horizon].

    An interval that ends at t, met at t by an interval or a point with another state, is an
    observed jump. Overlaps that agree merge; those that disagree raise ImpossibleEvidence.
    """

    horizon: float
    observations: tuple[Observation, ...]
    _events: dict[str, tuple[Event, ...]] = field(init=False, repr=False, compare=False)

    def __init__(self, horizon: float, observations: Iterable[Observation] = ()) -> None:
        horizon = checks.number(horizon, "the horizon")
        if horizon <= 0:
            raise InputError(f"The horizon must be greater than 0, not {horizon:g}.")
        seen = tuple(checks.sequence(observations, "the observations"))
        limits.check(len(seen), limits.OBSERVATIONS, "The evidence has {} observations")
        for position, observation in enumerate(seen):
            if not isinstance(observation, Observation):
                raise InputError(
                    f"Observation {position + 1} must be a Point, an Interval, a Reading or an "
                    f"Entry, not {checks.show(observation)}."
                )
            start, end = observation.span
            if start < 0 or end > horizon:
                raise InputError(
                    f"Observation {position + 1}, {observation}, lies outside the horizon: "
                    f"time runs from 0 to {horizon:.10g}.",
                    node=observation.node,
                    observations=[position],
                )
        vars(self).update(horizon=horizon, observations=seen, _events=merge(seen))

    @property
    def nodes(self) -> set[str]:
        """Those of which anything is seen."""
        return set(self._events)

    def events(self, node: str) -> tuple[Event, ...]:
        """The instants at which what is known of a node changes, in time order."""
        return self._events.get(node, ())

    def covers(self, node: str) -> bool:
        """Whether a node's state is known throughout."""
        events = self.events(node)
        from_start = bool(events) and events[0].time == 0
        return from_start and all(e.held is not None or e.time == self.horizon for e in events)

    def add(self, *observations: Observation) -> "Evidence":
        """A copy with more observations."""
        return Evidence(self.horizon, (*self.observations, *observations))

    def _repr_html_(self) -> str:
        return display.evidence_svg(self.horizon, self.observations)
