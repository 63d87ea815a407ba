"""The four kinds of observation: a point, an entry, an interval and a noisy reading.

An observation names its node and state. `Scenario` checks those names against a network.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from ctbn_explorer.errors import ImpossibleEvidence, InputError
from ctbn_explorer.model import checks, display, labelled
from ctbn_explorer.model.tables import Frozen


@dataclass(frozen=True)
class Point:
    """An observation that a node is in a state at one instant.

    Paths are right-continuous: at the time of a jump, the node is already in its new state.

    Args:
        node: The node's name.
        state: The state that it is in.
        time: The instant.

    Examples:
        >>> import ctbn_explorer as ce
        >>> print(ce.Point("Grass", "wet", 2))
        Grass = wet at t = 2
    """

    node: str
    state: str
    time: float

    def __post_init__(self) -> None:
        _check_node(self)
        _check_state(self)
        _check_time(self, "time")

    @property
    def span(self) -> tuple[float, float]:
        """The times at which the observation starts and ends, which are equal."""
        return self.time, self.time

    def __str__(self) -> str:
        return f"{self.node} = {self.state} at t = {self.time:.10g}"

    def _repr_html_(self) -> str:
        return display.observation_svg(self)


@dataclass(frozen=True)
class Entry:
    """An observation that a node jumps into a state at an exact time, from any other state.

    A date of death is the usual case. A `Point` would say only that the jump had happened by then.

    Args:
        node: The node's name.
        state: The state that it enters.
        time: The time of the jump, which must be after 0.

    Examples:
        >>> import ctbn_explorer as ce
        >>> print(ce.Entry("Disease", "dead", 7.5))
        Disease enters dead at t = 7.5
    """

    arrow: ClassVar[str] = "→ "  # drawn before its state, to tell it from a point

    node: str
    state: str
    time: float

    def __post_init__(self) -> None:
        _check_node(self)
        _check_state(self)
        _check_time(self, "time")
        if self.time == 0:
            raise InputError(f"Nothing comes before time 0, so it cannot be that {self}.")

    @property
    def span(self) -> tuple[float, float]:
        """The times at which the observation starts and ends, which are equal."""
        return self.time, self.time

    def __str__(self) -> str:
        return f"{self.node} enters {self.state} at t = {self.time:.10g}"

    def _repr_html_(self) -> str:
        return display.observation_svg(self)


@dataclass(frozen=True)
class Interval:
    """An observation that a node stays in a state throughout [start, end).

    The node may have entered the state before `start`, and may stay in it after `end`.

    Args:
        node: The node's name.
        state: The state that it stays in.
        start: The first instant at which it is seen there.
        end: When the observation stops, which must be after `start`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> print(ce.Interval("Grass", "dry", 0, 1))
        Grass = dry on [0, 1)
    """

    node: str
    state: str
    start: float
    end: float

    def __post_init__(self) -> None:
        _check_node(self)
        _check_state(self)
        _check_time(self, "start")
        _check_time(self, "end")
        if self.end <= self.start:
            raise InputError(
                f"The interval {self} must end after it starts; an instant is a point."
            )

    @property
    def span(self) -> tuple[float, float]:
        """The times at which the observation starts and ends."""
        return self.start, self.end

    def __str__(self) -> str:
        return f"{self.node} = {self.state} on [{self.start:.10g}, {self.end:.10g})"

    def _repr_html_(self) -> str:
        return display.observation_svg(self)


@dataclass(frozen=True)
class Reading:
    """A noisy observation of a node at one instant, such as the result of a test.

    Args:
        node: The node's name.
        time: The instant.
        likelihood: For each state, the probability (or density) of what was read, given that
            state, as a dict or a pandas series. These need not sum to 1. A state that is left out
            has likelihood 0, and so is ruled out.

    Examples:
        A positive result from a test with sensitivity 0.9 and specificity 0.8:

        >>> import ctbn_explorer as ce
        >>> positive = ce.Reading("Health", 2.5, {"ill": 0.9, "well": 0.2})
        >>> positive.likelihood["well"]
        0.2
    """

    node: str
    time: float
    likelihood: Mapping[str, float]

    def __post_init__(self) -> None:
        _check_node(self)
        _check_time(self, "time")
        _check_likelihood(self)

    @property
    def span(self) -> tuple[float, float]:
        """The times at which the observation starts and ends, which are equal."""
        return self.time, self.time

    def __str__(self) -> str:
        return f"the reading of {self.node} at t = {self.time:.10g}"

    def _repr_html_(self) -> str:
        return display.observation_svg(self)


Observation = Point | Entry | Interval | Reading


# Each function below checks one field, and stores it in its standard form. It writes to `vars`
# because a frozen dataclass refuses ordinary assignment.


def _check_node(observation: Observation) -> None:
    vars(observation)["node"] = checks.label(observation.node, "An observation's node")


def _check_state(observation: Point | Entry | Interval) -> None:
    what = f"The observed state of {observation.node!r}"
    vars(observation)["state"] = checks.label(observation.state, what)


def _check_time(observation: Observation, field: str) -> None:
    what = f"the {field} of an observation of {observation.node!r}"
    time = checks.number(getattr(observation, field), what)
    vars(observation)[field] = time + 0.0  # adding zero turns -0.0 into 0.0


def _check_likelihood(reading: Reading) -> None:
    given = reading.likelihood
    if labelled.is_labelled(given):
        given = dict(given.items())
    if not isinstance(given, Mapping):
        raise InputError(f"The likelihood of {reading} must map states to weights.")
    weights = {}
    for state, weight in given.items():
        name = checks.label(state, f"A state in {reading}")
        weights[name] = checks.non_negative(weight, f"the weight of {state!r} in {reading}")
    if not any(weights.values()):
        raise ImpossibleEvidence(f"Every state has weight 0 in {reading}.", time=reading.time)
    vars(reading)["likelihood"] = Frozen(weights)
