"""What one Gibbs update did, read from the kernel's own scratch space."""

from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer._compiled.squaring import log_future
from ctbn_explorer._compiled.structures import Workspace
from ctbn_explorer._runtime import buffers
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.plan import padded
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, Trajectory
from ctbn_explorer.model.trajectory import checked_times


class BlanketInterval(NamedTuple):
    """A stretch of time over which the Markov blanket and the evidence are constant."""

    start: float
    end: float
    matrix: np.ndarray  # the reduced matrix R
    factor: np.ndarray  # what each state's p_future is multiplied by at `end`
    cause: str | None  # the node whose jump, or evidence, ends it


class Stay(NamedTuple):
    """One stay of the new path, and how its end was drawn. States are indices."""

    start: float
    state: int
    xi: float
    tau: float | None  # None if ξ > F(T), so that it lasts to the horizon
    next_state: int | None


class Update:
    """The record of one node's update: `intervals`, `stays`, and the curves of the paper's §3.

    Curves that concern one stay take its position in `stays`; the first, by default.
    `before` and `after` are the whole trajectory on either side of the update.
    """

    def __init__(
        self,
        scenario: Scenario,
        node: str,
        work: Workspace,
        before: Trajectory | None = None,
        after: Trajectory | None = None,
    ) -> None:
        self.scenario, self.node, self.before, self.after = scenario, node, before, after
        self._size = size = len(scenario.network[node].states)
        self._work = work = buffers.used_part(work, size)
        self._cuts = cuts = work.intervals
        by_state = np.stack([work.own, work.leak, work.factor]).reshape(3, len(cuts), -1)
        own, leak, self._factors = by_state[..., :size]
        self._diagonals = -(own + leak)
        columns = work.matrix.reshape(len(cuts), size, -1)[..., :size]
        self._jumps = columns.swapaxes(1, 2) * (1 - np.eye(size))
        drawn = work.drawn.tolist()
        ends = [(time, state) for state, time, _ in drawn[1:]] + [(None, None)]
        self.stays = [Stay(t, s, xi, *end) for (s, t, xi), end in zip(drawn, ends, strict=True)]

    @property
    def ends(self) -> np.ndarray:
        """The times at which the intervals end."""
        return self._cuts["end"]

    @property
    def intervals(self) -> list[BlanketInterval]:
        return [self.interval(k) for k in range(len(self._cuts))]

    def interval(self, k: int) -> BlanketInterval:
        cut, names = self._cuts[k], self.scenario.network.names
        matrix = self._jumps[k] + np.diag(self._diagonals[k])
        cause = names[cut["cause"]] if cut["cause"] >= 0 else None
        return BlanketInterval(cut["start"], cut["end"], matrix, self._factors[k], cause)

    @property
    def start_probabilities(self) -> np.ndarray:
        """What the state at time 0 was drawn from."""
        with np.errstate(divide="ignore"):
            return normalised(np.log(self._work.start[: self._size]) + self.log_p_future(0))[0]

    def p_future(self, times: Any) -> np.ndarray:
        """The likelihood of all that follows each time, given each state: (time, state)."""
        return np.exp(self.log_p_future(times))

    def log_p_future(self, times: Any) -> np.ndarray:
        times = checked_times(times, self.scenario.evidence.horizon)
        values = self._log_future(times, np.searchsorted(self._cuts["start"], times, "right") - 1)
        return np.where(times[:, None] == self.scenario.evidence.horizon, 0.0, values)

    def p_past(self, times: Any, stay: int = 0) -> np.ndarray:
        """The likelihood of staying put until each time, and of all the blanket did meanwhile."""
        return np.exp(self.log_p_past(times, stay))

    def log_p_past(self, times: Any, stay: int = 0) -> np.ndarray:
        start, state, cuts = self.stays[stay].start, self.stays[stay].state, self._cuts
        times = np.maximum(checked_times(times, self.scenario.evidence.horizon), start)
        lengths = np.maximum(cuts["end"] - np.maximum(cuts["start"], start), 0)
        with np.errstate(divide="ignore"):
            factors = np.log(np.where(cuts["place"] == 0, self._factors[:, state], 0))
        rates = np.append(self._diagonals[:, state], 0)
        whole = np.cumsum([0, *(rates[:-1] * lengths + np.where(lengths > 0, factors, 0))])
        passed = np.searchsorted(cuts["end"], times, "right")
        since = np.maximum(np.append(cuts["start"], 0)[passed], start)
        return whole[passed] + rates[passed] * (times - since)

    def cdf(self, times: Any, stay: int = 0) -> np.ndarray:
        """F(t): the probability that the stay has ended by each time."""
        start, state = self.stays[stay].start, self.stays[stay].state
        times = np.maximum(checked_times(times, self.scenario.evidence.horizon), start)
        future = self.log_p_future([start, *times])[:, state]
        return np.clip(-np.expm1(self.log_p_past(times, stay) + future[1:] - future[0]), 0, 1) + 0.0

    def jump_time(self, xi: float, stay: int = 0) -> float | None:
        """Where the stay would have ended had ξ been `xi`; None if it would have lasted."""
        low, high = self.stays[stay].start, self.scenario.evidence.horizon
        if self.cdf(high, stay)[0] < xi:
            return None
        for _ in range(7):
            grid = np.linspace(low, high, 129)
            above = int(np.clip(np.count_nonzero(self.cdf(grid, stay) < xi), 1, 128))
            low, high = grid[above - 1], grid[above]
        return float(high)

    def next_state_probabilities(self, stay: int = 0, time: float | None = None) -> np.ndarray:
        """What the state entered was drawn from: at the stay's τ, or had it ended at `time`."""
        time = self.stays[stay].tau if time is None else time
        if time is None:
            raise InputError(f"Stay {stay} lasts to the horizon, so it has no next state.")
        times, state = checked_times(time, self.scenario.evidence.horizon), self.stays[stay].state
        k = int(np.searchsorted(self._cuts["end"], times[0]))
        if self._cuts["place"][k] and times[0] == self._cuts["end"][k]:
            return np.eye(self._size)[self._cuts["entered"][k]]
        just_before = np.nextafter(times, self._cuts["start"][k])
        with np.errstate(divide="ignore"):
            rates = np.log(self._jumps[k, state])
        return normalised(rates + self._log_future(just_before, np.array([k])))[0]

    def _log_future(self, times: np.ndarray, intervals: np.ndarray) -> np.ndarray:
        work, size = self._work, self._size
        if work.used["squared"][0]:
            values = np.empty((len(times), size))
            for first in range(0, len(times), at_a_time := 8 + 10**7 // size**3):
                some = slice(first, first + at_a_time)
                log_future(work, size, intervals[some], times[some], values[some])
                checkpoint()
            return np.where(np.isnan(values), -np.inf, values)
        cells, terms = work.cells, work.terms.reshape(-1, padded(size))[:, :size]
        decay = self._cuts["top"][cells["interval"]] * (cells["end"] - cells["start"])
        scale = np.cumsum(np.log(cells["scale"]) - decay) + decay
        c = len(cells) - np.searchsorted(cells["start"][::-1], times, "right")
        first, count, end = (
            cells["term"][c] // padded(size),
            cells["terms"][c],
            cells["end"][c],
        )
        u = ((end - times) / np.maximum(end - cells["start"][c], 1e-300))[:, None]
        value = np.zeros((len(times), size))
        for power in range(count.max(initial=0) - 1, -1, -1):
            term = terms[first + np.minimum(power, count - 1)]
            value = value * u + term * (power < count)[:, None]
        with np.errstate(divide="ignore"):
            return np.log(value) + scale[c, None] - decay[c, None] * u


def normalised(log_weights: np.ndarray) -> np.ndarray:
    """Each row of log-weights as probabilities; zeros where it has no weight at all."""
    top = log_weights.max(-1, keepdims=True)
    weights = np.exp(log_weights - np.where(np.isfinite(top), top, 0))
    return weights / np.maximum(weights.sum(-1, keepdims=True), 1e-300)
