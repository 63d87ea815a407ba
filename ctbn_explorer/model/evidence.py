"""Everything that has been observed over one stretch of time."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, display
from ctbn_explorer.model.events import Event, merge
from ctbn_explorer.model.observations import Observation


@dataclass(frozen=True, init=False)
class Evidence:
    """The observations made between time 0 and a horizon.

    Observations that overlap and agree are merged. If an interval ends at t, and another interval
    or a point gives a different state at t, then the node has been seen to jump at t.

    Args:
        horizon: The end of the time that inference covers, which is T in the paper.
        observations: Any number of `Point`, `Interval`, `Entry` and `Reading` values within
            [0, horizon], in any order. With none, inference gives the prior.

    Raises:
        ImpossibleEvidence: If observations contradict each other, or two nodes jump at once.

    Examples:
        >>> import ctbn_explorer as ce
        >>> dry_at_first = ce.Interval("Grass", "dry", 0, 1)
        >>> wet_later = ce.Point("Grass", "wet", 2)
        >>> evidence = ce.Evidence(3, [dry_at_first, wet_later])
        >>> evidence.horizon, evidence.nodes
        (3.0, {'Grass'})
    """

    horizon: float
    observations: tuple[Observation, ...]
    _events: dict[str, tuple[Event, ...]] = field(init=False, repr=False, compare=False)

    def __init__(self, horizon: float, observations: Iterable[Observation] = ()) -> None:
        horizon = checks.number(horizon, "the horizon")
        if horizon <= 0:
            raise InputError(f"The horizon must be greater than 0, not {horizon:g}.")
        listed = tuple(checks.sequence(observations, "the observations"))
        limits.check(len(listed), limits.OBSERVATIONS, "The evidence has {} observations")
        for position, observation in enumerate(listed):
            _check_observation(observation, position, horizon)
        # A frozen dataclass refuses ordinary assignment.
        vars(self).update(horizon=horizon, observations=listed, _events=merge(listed))

    @property
    def nodes(self) -> set[str]:
        """The names of the nodes of which anything is observed."""
        return set(self._events)

    def events(self, node: str) -> tuple[Event, ...]:
        """List the instants at which what is known of a node changes.

        Args:
            node: The node's name.

        Returns:
            Events in time order. Each has a `time`, the `state` then, and the state `held` until
            the next event, with None for a state that is unknown. `jumps` tells whether the node is
            seen to jump then, and `likelihood(states)` takes in any noisy readings.

        Examples:
            >>> import ctbn_explorer as ce
            >>> seen = [ce.Interval("Grass", "dry", 0, 1), ce.Point("Grass", "wet", 1)]
            >>> for event in ce.Evidence(3, seen).events("Grass"):
            ...     print(event.time, event.state, event.held, event.jumps)
            0.0 dry dry False
            1.0 wet None True
        """
        return self._events.get(node, ())

    def covers(self, node: str) -> bool:
        """Tell whether a node's whole path is observed.

        Args:
            node: The node's name.

        Returns:
            True if intervals give its state from time 0 to the horizon, without a gap.

        Examples:
            >>> import ctbn_explorer as ce
            >>> seen = [ce.Interval("Rain", "no", 0, 3), ce.Interval("Grass", "dry", 0, 1)]
            >>> evidence = ce.Evidence(3, seen)
            >>> evidence.covers("Rain"), evidence.covers("Grass")
            (True, False)
        """
        events = self.events(node)
        if not events or events[0].time != 0:
            return False
        return all(event.held is not None or event.time == self.horizon for event in events)

    def add(self, *observations: Observation) -> "Evidence":
        """Make a copy with more observations.

        Args:
            *observations: The observations to add.

        Returns:
            New evidence, with the same horizon.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.Evidence(3).add(ce.Point("Grass", "wet", 2)).observations
            (Point(node='Grass', state='wet', time=2.0),)
        """
        return Evidence(self.horizon, (*self.observations, *observations))

    def _repr_html_(self) -> str:
        return display.evidence_svg(self.horizon, self.observations)


def _check_observation(observation: object, position: int, horizon: float) -> None:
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
