"""The two ends of a slow mode: who differs between them, when, and how probable each is.

The mode's trace is cut where that best separates its values, and each side is a *story*. A node's
*contrast* at a time is the total variation distance between its states in the two stories: 0 if it
is alike in both, and 1 if its state alone tells them apart.
"""

import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.diagnostics.explanation.forgetting import middles
from ctbn_explorer.diagnostics.explanation.slowest_mode import SlowMode
from ctbn_explorer.diagnostics.explanation.stored_draws import StoredDraws
from ctbn_explorer.model import Trajectory
from ctbn_explorer.results import estimators

# On a scale where the stories' means are 0 and 1, a chain has reached a story when it is this near.
# Wavering about the middle is then not counted as crossing.
_REACHED = 0.1
_CLEAR_SHARE = 0.5  # of the largest contrast; nodes and times with less do not carry the mode
_TELLING_SHARE = 0.2  # of a node's contrast; a state that adds less to it is not mentioned
_NAMES_SHOWN = 5  # in one list, which should be read at a glance
_CLAUSES_SHOWN = 3  # in one story, for the same reason


class Story(NamedTuple):
    """One of the two accounts of the evidence between which the chains are slow to cross.

    Attributes:
        words: what sets it apart, such as "X and Y are b at t = 1.5".
        probability: its posterior probability, or None if the run cannot tell.
        error: the standard error of that, or None.
        trajectory: a draw that is typical of it.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("locked_modes"), seed=1, diagnose=False)
        >>> story = run.explain().stories[0]
        >>> print(story.words, story.probability)
        X ... at t = ... None
    """

    words: str
    probability: float | None
    error: float | None
    trajectory: Trajectory

    @property
    def figures(self) -> str:
        """The probability and its error, as in "0.54 ± 0.07". It is empty if they are not known."""
        if self.probability is None or self.error is None:
            return ""
        decimals = max(2, -math.floor(math.log10(self.error)))
        return f"{self.probability:.{decimals}f} ± {self.error:.{decimals}f}"


class ScaledMode(NamedTuple):
    """A mode, and its mean in each of the two stories. It holds no draws."""

    mode: SlowMode
    centres: tuple[float, float]

    def trace(self, stored: StoredDraws) -> np.ndarray:
        """Return its value in any run's draws, with the stories at 0 and 1: (chain, draw)."""
        first, second = self.centres
        return (self.mode.trace(stored) - first) / (second - first)


class Rivals:
    """Splits the draws into two stories, of which the first is the one that more draws tell.

    Attributes:
        trace: the mode, scaled to a mean of 0 in the first story and 1 in the second.
        contrast: (node, time).
        carriers: the nodes that carry the mode, those with the largest contrast first.
        stretch: the start and end of the time over which they do.
        crossings: how often the chains went from one story to the other, between them.
    """

    def __init__(self, stored: StoredDraws, mode: SlowMode, edges: np.ndarray) -> None:
        self._stored = stored
        self._mode = mode
        self._times = middles(edges)
        values = mode.trace(stored)
        self._centres = _two_means(values)
        self.trace = self._scaled(values)
        self.scaled_mode = ScaledMode(mode, self._centres)
        self.crossings = count_crossings(self.trace)
        self._sides = (self.trace > 0.5).astype(np.int64)

        self.contrast = np.zeros((len(stored.encoded.sizes), len(self._times)))
        for node in stored.encoded.free:
            first, second = self._marginals(node, self._times)
            self.contrast[node] = np.abs(first - second).sum(-1) / 2
            checkpoint()
        self._clear = _CLEAR_SHARE * self.contrast.max()
        peaks = self.contrast.max(axis=1)
        ranked = np.argsort(-peaks.round(2), kind="stable")
        self.carriers: list[int] = ranked[peaks[ranked] >= self._clear].tolist()

        is_clear = self.contrast >= self._clear
        self._peak = _middle_of_peak((self.contrast * is_clear).sum(axis=0))
        first_cell, last_cell = _run_around(is_clear.any(axis=0), self._peak)
        self.stretch = (float(edges[first_cell]), float(edges[last_cell + 1]))

    def trace_of(self, other: StoredDraws) -> np.ndarray:
        """Return the mode in another run's draws, on the scale of `trace`."""
        return self.scaled_mode.trace(other)

    def effective_draws(self) -> float:
        """Return how many independent choices between the stories the draws are worth."""
        return float(estimators.ess(self._sides.astype(float)))

    def stories(self, are_weighed: bool) -> tuple[Story, Story]:
        """Tell both stories, with their shares of the draws if those are their probabilities."""
        features = self._mode.features.of(self._stored)

        def story(side: int) -> Story:
            is_told = self._sides.ravel() == side
            told = Story(self._words(side), None, None, self._typical(features, is_told))
            if not are_weighed:
                return told
            share = float(is_told.mean())
            error = math.sqrt(share * (1 - share) / self.effective_draws())
            return told._replace(probability=share, error=error)

        return story(0), story(1)

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        first, second = self._centres
        return (values - first) / (second - first)

    def _marginals(self, node: int, times: np.ndarray) -> np.ndarray:
        """Return a node's probabilities in each story: (story, time, state)."""
        counts = self._stored.counts(node, times, self._sides.ravel())
        return counts / counts.sum(-1, keepdims=True)

    def _words(self, side: int) -> str:
        """Say which states a story favours, at the time when the two differ most."""
        network = self._stored.encoded.scenario.network
        time = self._times[self._peak : self._peak + 1]
        groups: dict[tuple[str, ...], list[str]] = {}
        least_share = 1.0
        for node in sorted(self.carriers):
            if self.contrast[node, self._peak] < self._clear:
                continue
            marginals = self._marginals(node, time)[:, 0]
            excess = marginals[side] - marginals[1 - side]
            states = np.flatnonzero(excess >= _TELLING_SHARE * excess.max())
            least_share = min(least_share, marginals[side, states].sum())
            names = tuple(network.nodes[node].states[state] for state in states)
            groups.setdefault(names, []).append(network.names[node])
        clauses = [
            f"{listed(nodes)} {'is' if len(nodes) == 1 else 'are'} "
            f"{_how_often(least_share)}{listed(list(states), 'or')}"
            for states, nodes in list(groups.items())[:_CLAUSES_SHOWN]
        ]
        return f"{', while '.join(clauses)} at t = {short_time(time[0], self.stretch)}"

    def _typical(self, features: np.ndarray, is_told: np.ndarray) -> Trajectory:
        """Return the draw of a story whose features are nearest to their means in that story."""
        positions = np.flatnonzero(is_told)
        own = features[positions]
        agreement = np.einsum("df,f->d", own, 2 * own.mean(axis=0) - 1)
        draw = draw_arrays.take(self._stored.draws, positions[[agreement.argmax()]])
        return draw_arrays.trajectory(self._stored.encoded.scenario, draw)


def count_crossings(trace: np.ndarray) -> int:
    """Count the passages from one story to the other, in a scaled trace (chain, draw)."""
    crossings = 0
    for chain in trace:
        reached = chain[(chain < _REACHED) | (chain > 1 - _REACHED)] > 0.5
        crossings += int(np.count_nonzero(reached[1:] != reached[:-1]))
    return crossings


def listed(names: list[str], conjunction: str = "and") -> str:
    """Write names as in "A, B and C". Of a long list, the last ones are only counted."""
    if len(names) > _NAMES_SHOWN + 1:
        names = [*names[:_NAMES_SHOWN], f"{len(names) - _NAMES_SHOWN:,} others"]
    if len(names) == 1:
        return names[0]
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}"


def short_time(time: float, stretch: tuple[float, float]) -> str:
    """Write a time with just enough digits to place it within a stretch."""
    start, end = stretch
    decimals = 1 - math.floor(math.log10((end - start) / 2))
    return f"{round(time, decimals):.12g}"


def _how_often(share: float) -> str:
    if share > 0.95:
        return ""
    return "usually " if share > 0.5 else "more often "


def _two_means(values: np.ndarray) -> tuple[float, float]:
    """Cut values where the variance within the two sides is least. Return their means.

    The side with more values comes first.
    """
    ordered = np.sort(values.ravel())
    below = np.arange(1, len(ordered))
    above = len(ordered) - below
    sums = np.cumsum(ordered)
    low = sums[:-1] / below
    high = (sums[-1] - sums[:-1]) / above
    cut = np.argmax(below * above * (high - low) ** 2)
    return (low[cut], high[cut]) if below[cut] >= above[cut] else (high[cut], low[cut])


def _middle_of_peak(heights: np.ndarray) -> int:
    """Return the position of the highest point, or the middle one if several are equally high."""
    highest = np.flatnonzero(np.isclose(heights, heights.max()))
    return int(highest[len(highest) // 2])


def _run_around(is_marked: np.ndarray, position: int) -> tuple[int, int]:
    """Return the first and last of the neighbouring marked places that include a position."""
    unmarked = np.flatnonzero(~is_marked)
    before = unmarked[unmarked < position].max(initial=-1)
    after = unmarked[unmarked > position].min(initial=len(is_marked))
    return int(before) + 1, int(after) - 1
