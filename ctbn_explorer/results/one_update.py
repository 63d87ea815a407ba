"""What one Gibbs update did, in the terms of §3 of the paper, read from the kernel's workspace.

The Markov blanket cuts time into intervals, each with a reduced rate matrix R. A backward pass
gives p_future. The new path is then drawn one stay at a time: a stay in x that began at s ends at
τ = F⁻¹(ξ), where ξ is uniform and F(t) = 1 − p_past(t) · p_future(t)[x] / p_future(s)[x].
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer._compiled.structures import Workspace
from ctbn_explorer._runtime import buffers
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, Trajectory
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.results.backward_message import log_message

# F is inverted by narrowing a grid. Seven rounds of 128 steps give 49 bits, nearly a float's 53.
_SEARCH_ROUNDS = 7
_SEARCH_STEPS = 128  # evaluated together, which costs little more than one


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
    """The record of one node's update, with the curves of §3 of the paper.

    Attributes:
        node: the name of the node that was redrawn.
        stays: the stays of its new path. Methods take a position in this list.
        before: the whole trajectory before the update.
        after: the whole trajectory after it.

    Examples:
        >>> import ctbn_explorer as ce
        >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
        >>> len(update.intervals), update.stays[0].start
        (5, 0.0)
    """

    def __init__(
        self,
        scenario: Scenario,
        node: str,
        work: Workspace,
        before: Trajectory | None = None,
        after: Trajectory | None = None,
    ) -> None:
        self.scenario = scenario
        self.node = node
        self.before = before
        self.after = after
        self._size = len(scenario.network[node].states)
        self._work = buffers.used_part(work, self._size)
        self._intervals = self._work.intervals
        self._factors = self._by_interval(self._work.factor)
        self._diagonals = -self._by_interval(self._work.own + self._work.leak)
        columns = self._work.matrix.reshape(len(self._intervals), self._size, -1)[..., : self._size]
        self._jump_rates = columns.swapaxes(1, 2) * (1 - np.eye(self._size))
        self.stays = _stays(self._work)

    @property
    def ends(self) -> np.ndarray:
        """The times at which the intervals end."""
        return self._intervals["end"]

    @property
    def intervals(self) -> list[BlanketInterval]:
        """The intervals that the Markov blanket and the evidence cut time into."""
        return [self.interval(k) for k in range(len(self._intervals))]

    @property
    def start_probabilities(self) -> np.ndarray:
        """The distribution that the state at time 0 was drawn from: (state,)."""
        with np.errstate(divide="ignore"):
            log_known = np.log(self._work.start[: self._size])
        return normalised(log_known + self.log_p_future(0))[0]

    def interval(self, k: int) -> BlanketInterval:
        """Return one interval, without building the others.

        Args:
            k: its position, from 0.

        Returns:
            Its ends, its reduced matrix (state, state), its factor (state,) and its cause.

        Examples:
            >>> import ctbn_explorer as ce
            >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
            >>> update.interval(0).cause, update.interval(0).matrix.shape
            ('Y', (3, 3))
        """
        record = self._intervals[k]
        matrix = self._jump_rates[k] + np.diag(self._diagonals[k])
        cause = self.scenario.network.names[record["cause"]] if record["cause"] >= 0 else None
        return BlanketInterval(record["start"], record["end"], matrix, self._factors[k], cause)

    def p_future(self, times: ArrayLike) -> np.ndarray:
        """Return the likelihood of all that follows each time, given the node's state then.

        Args:
            times: one or several.

        Returns:
            An array (time, state).

        Examples:
            >>> import ctbn_explorer as ce
            >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
            >>> update.p_future(3)  # nothing follows the horizon
            array([[1., 1., 1.]])
        """
        return np.exp(self.log_p_future(times))

    def log_p_future(self, times: ArrayLike) -> np.ndarray:
        """Return the log of `p_future`, which stays in range however long the horizon is.

        Args:
            times: one or several.

        Returns:
            An array (time, state).

        Examples:
            >>> import ctbn_explorer as ce
            >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
            >>> update.log_p_future([0, 1]).shape
            (2, 3)
        """
        at = self._checked(times)
        intervals = np.searchsorted(self._intervals["start"], at, "right") - 1
        values = log_message(self._work, self._size, at, intervals)
        return np.where(at[:, None] == self.scenario.evidence.horizon, 0.0, values)

    def p_past(self, times: ArrayLike, stay: int = 0) -> np.ndarray:
        """Return the likelihood of staying put until each time, with all that the blanket did.

        Args:
            times: one or several.
            stay: a position in `stays`.

        Returns:
            An array (time,).

        Examples:
            >>> import ctbn_explorer as ce
            >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
            >>> update.p_past(0)
            array([1.])
        """
        return np.exp(self.log_p_past(times, stay))

    def log_p_past(self, times: ArrayLike, stay: int = 0) -> np.ndarray:
        """Return the log of `p_past`, which stays in range however long the horizon is.

        Args:
            times: one or several.
            stay: a position in `stays`.

        Returns:
            An array (time,).

        Examples:
            >>> import ctbn_explorer as ce
            >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
            >>> update.log_p_past(0)
            array([0.])
        """
        start, state, *_ = self.stays[stay]
        intervals = self._intervals
        at = np.maximum(self._checked(times), start)

        # What each whole interval adds: the decay within it, and the factor at its end.
        lengths = np.maximum(intervals["end"] - np.maximum(intervals["start"], start), 0)
        may_stay = intervals["place"] == 0  # the node is not seen to jump at the end
        with np.errstate(divide="ignore"):
            log_factors = np.log(np.where(may_stay, self._factors[:, state], 0))
        decays = self._diagonals[:, state]
        of_each_interval = decays * lengths + np.where(lengths > 0, log_factors, 0)
        of_first_intervals = np.cumsum([0, *of_each_interval])

        # Then the decay within the interval that each time lies in. At the horizon there is none.
        finished = np.searchsorted(intervals["end"], at, "right")
        since = np.maximum(np.append(intervals["start"], 0)[finished], start)
        return of_first_intervals[finished] + np.append(decays, 0)[finished] * (at - since)

    def cdf(self, times: ArrayLike, stay: int = 0) -> np.ndarray:
        """Return F(t), the probability that a stay has ended by each time.

        Args:
            times: one or several.
            stay: a position in `stays`.

        Returns:
            An array (time,).

        Examples:
            >>> import ctbn_explorer as ce
            >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
            >>> update.cdf([0, 3])  # X starts in a, and is seen in c at 3
            array([0., 1.])
        """
        start, state, *_ = self.stays[stay]
        at = np.maximum(self._checked(times), start)
        log_future = self.log_p_future([start, *at])[:, state]
        log_survival = self.log_p_past(at, stay) + log_future[1:] - log_future[0]
        return np.clip(-np.expm1(log_survival), 0, 1) + 0.0  # which turns −0 into 0

    def jump_time(self, xi: float, stay: int = 0) -> float | None:
        """Return τ = F⁻¹(ξ): when a stay would have ended, had some other ξ been drawn.

        Args:
            xi: a number between 0 and 1.
            stay: a position in `stays`.

        Returns:
            The time, or None if the stay would have lasted to the horizon.

        Examples:
            >>> import ctbn_explorer as ce
            >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
            >>> update.cdf(update.jump_time(0.5)).round(6)
            array([0.5])
        """
        early = self.stays[stay].start
        late = self.scenario.evidence.horizon
        if self.cdf(late, stay)[0] < xi:
            return None
        for _ in range(_SEARCH_ROUNDS):
            grid = np.linspace(early, late, _SEARCH_STEPS + 1)
            below = np.count_nonzero(self.cdf(grid, stay) < xi)
            first_above = int(np.clip(below, 1, _SEARCH_STEPS))
            early = grid[first_above - 1]
            late = grid[first_above]
        return float(late)

    def next_state_probabilities(self, stay: int = 0, time: float | None = None) -> np.ndarray:
        """Return the distribution of the state that is entered when a stay ends.

        Args:
            stay: a position in `stays`.
            time: when it ends. By default that is its own τ.

        Returns:
            An array (state,).

        Examples:
            >>> import ctbn_explorer as ce
            >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
            >>> float(update.next_state_probabilities()[0])  # a jump leaves state a
            0.0
        """
        time = self.stays[stay].tau if time is None else time
        if time is None:
            raise InputError(f"Stay {stay} lasts to the horizon, so it has no next state.")
        at = self._checked(time)
        k = int(np.searchsorted(self._intervals["end"], at[0]))
        interval = self._intervals[k]
        is_observed_jump = interval["place"] and at[0] == interval["end"]
        if is_observed_jump:
            return np.eye(self._size)[interval["entered"]]
        just_before = np.nextafter(at, interval["start"])
        log_future = log_message(self._work, self._size, just_before, np.array([k]))
        with np.errstate(divide="ignore"):
            log_rates = np.log(self._jump_rates[k, self.stays[stay].state])
        return normalised(log_rates + log_future)[0]

    def _checked(self, times: ArrayLike) -> np.ndarray:
        return checked_times(times, self.scenario.evidence.horizon)

    def _by_interval(self, flat: np.ndarray) -> np.ndarray:
        """Return one of the workspace's arrays as (interval, state), without its padding."""
        return flat.reshape(len(self._intervals), -1)[:, : self._size]


def _stays(work: Workspace) -> list[Stay]:
    """Return the stays of the new path. Each ends where the next begins."""
    drawn = work.drawn.tolist()
    endings = [(time, state) for state, time, _ in drawn[1:]] + [(None, None)]
    return [
        Stay(start, state, xi, tau, next_state)
        for (state, start, xi), (tau, next_state) in zip(drawn, endings, strict=True)
    ]


def normalised(log_weights: np.ndarray) -> np.ndarray:
    """Return each row of log-weights as probabilities, or as zeros if it has no weight at all."""
    largest = log_weights.max(-1, keepdims=True)
    weights = np.exp(log_weights - np.where(np.isfinite(largest), largest, 0))
    return weights / np.maximum(weights.sum(-1, keepdims=True), 1e-300)
