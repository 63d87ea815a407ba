"""The four kinds of observation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from ctbn_explorer.errors import ImpossibleEvidence, InputError
from ctbn_explorer.model import checks, display, labelled
from ctbn_explorer.model.tables import Frozen


class _Observed:
    node: str

    def _tidy(self, *times: str) -> None:
        fields = vars(self)
        fields["node"] = checks.label(self.node, "An observation's node")
        if "state" in fields:
            fields["state"] = checks.label(fields["state"], f"The observed state of {self.node!r}")
        for name in times:
            what = f"the {name} of an observation of {self.node!r}"
            fields[name] = checks.number(fields[name], what) + 0.0

    def _repr_html_(self) -> str:
        return display.observation_svg(self)


@dataclass(frozen=True)
class Point(_Observed):
    """`node` is in `state` at the instant `time`."""

    node: str
    state: str
    time: float

    def __post_init__(self) -> None:
        self._tidy("time")

    @property
    def span(self) -> tuple[float, float]:
        return self.time, self.time

    def __str__(self) -> str:
        return f"{self.node} = {self.state} at t = {self.time:.10g}"


@dataclass(frozen=True)
class Entry(_Observed):
    """`node` jumps into `state` exactly at `time`, from any other state."""

    arrow: ClassVar[str] = "→ "  # drawn before its state

    node: str
    state: str
    time: float

    def __post_init__(self) -> None:
        self._tidy("time")
        if self.time == 0:
            raise InputError(f"Nothing comes before time 0, so it cannot be that {self}.")

    @property
    def span(self) -> tuple[float, float]:
        return self.time, self.time

    def __str__(self) -> str:
        return f"{self.node} enters {self.state} at t = {self.time:.10g}"


@dataclass(frozen=True)
class Interval(_Observed):
    """`node` stays in `state` throughout [start, end)."""

    node: str
    state: str
    start: float
    end: float

    def __post_init__(self) -> None:
        self._tidy("start", "end")
        if self.end <= self.start:
            raise InputError(
                f"The interval {self} must end after it starts; an instant is a point."
            )

    @property
    def span(self) -> tuple[float, float]:
        return self.start, self.end

    def __str__(self) -> str:
        return f"{self.node} = {self.state} on [{self.start:.10g}, {self.end:.10g})"


@dataclass(frozen=True)
class Reading(_Observed):
    """A noisy reading: how likely it was under each state of `node`. States left out weigh 0."""

    node: str
    time: float
    likelihood: Mapping[str, float]

    def __post_init__(self) -> None:
        self._tidy("time")
        if labelled.is_labelled(given := self.likelihood):
            vars(self)["likelihood"] = dict(given.items())
        if not isinstance(self.likelihood, Mapping):
            raise InputError(f"The likelihood of {self} must map states to weights.")
        weights = {
            checks.label(state, f"A state in {self}"): checks.non_negative(
                weight, f"the weight of {state!r} in {self}"
            )
            for state, weight in self.likelihood.items()
        }
        if not any(weights.values()):
            raise ImpossibleEvidence(f"Every state has weight 0 in {self}.", time=self.time)
        vars(self)["likelihood"] = Frozen(weights)

    @property
    def span(self) -> tuple[float, float]:
        return self.time, self.time

    def __str__(self) -> str:
        return f"the reading of {self.node} at t = {self.time:.10g}"


Observation = Point | Entry | Interval | Reading
