"""The two ends of a slow mode: who differs between them, when, and how probable each is.

The mode's values are cut into two clusters, and each is a *story*. A draw between the two belongs
to the one that its chain last reached. A node's *contrast* at a time is the total variation
distance between its states in the two stories: 0 if it is alike in both, and 1 if its state alone
tells them apart.
"""

import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.diagnostics.explanation.forgetting import middles
from ctbn_explorer.diagnostics.explanation.slowest_mode import SlowMode
from ctbn_explorer.diagnostics.explanation.stored_draws import StoredDraws
from ctbn_explorer.diagnostics.explanation.story_words import Whereabouts, short_time, story_words
from ctbn_explorer.model import Trajectory
from ctbn_explorer.results import estimators

# On a scale where the stories' centres are 0 and 1, a chain has reached one when it is this near.
# Wavering about the middle is then not counted as crossing.
_REACHED = 0.1
_CLEAREST = 0.75  # a quantile; a draw below it may lack what sets its story apart
_CLEAR_SHARE = 0.5  # of the largest contrast; nodes and times with less do not carry the mode


class Story(NamedTuple):
    """One of the two accounts of the evidence between which the chains are slow to cross.

    Attributes:
        words: what sets it apart, such as "X and Y pass through b".
        probability: its posterior probability, or None if the run cannot tell.
        error: the standard error of that, or None.
        trajectory: a draw that is typical of it.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("locked_modes"), seed=1, diagnose=False)
        >>> story = run.explain().stories[0]
        >>> print(story.words, story.probability)
        X and Y pass through ... None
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
        trace: the mode, scaled so that the first story is centred on 0 and the second on 1.
        sides: the story of each draw, 0 or 1: (chain, draw).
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
        if sides_of(self._scaled(values)).mean() > 0.5:
            self._centres = self._centres[::-1]
        self.trace = self._scaled(values)
        self.scaled_mode = ScaledMode(mode, self._centres)
        self.sides = sides_of(self.trace)
        self.crossings = count_crossings(self.sides)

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

    def sides_in(self, other: StoredDraws) -> np.ndarray:
        """Return the story of each of another run's draws: (chain, draw)."""
        return sides_of(self.scaled_mode.trace(other))

    def stories(self, are_weighed: bool) -> tuple[Story, Story]:
        """Tell both stories, with their shares of the draws if those are their probabilities."""
        features = self._mode.features.of(self._stored)
        words = self._words()

        def story(side: int) -> Story:
            is_told = self.sides.ravel() == side
            told = Story(words[side], None, None, self._typical(features, is_told))
            if not are_weighed:
                return told
            share = float(is_told.mean())
            error = math.sqrt(share * (1 - share) / effective_draws(self.sides))
            return told._replace(probability=share, error=error)

        return story(0), story(1)

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        first, second = self._centres
        return (values - first) / (second - first)

    def _marginals(self, node: int, times: np.ndarray) -> np.ndarray:
        """Return a node's probabilities in each story: (story, time, state)."""
        counts = self._stored.counts(node, times, self.sides.ravel())
        return counts / counts.sum(-1, keepdims=True)

    def _words(self) -> list[str]:
        """Describe the stories by the nodes that differ when the two differ most."""
        time = self._times[self._peak : self._peak + 1]
        nodes = [node for node in self.carriers if self.contrast[node, self._peak] >= self._clear]
        start, end = self.stretch
        margin = (end - start) / 2  # for the visits that come early or late
        whereabouts = {}
        for node in nodes:
            visits = self._stored.visits(node, start - margin, end + margin)
            ever = np.stack([visits[self.sides.ravel() == side].mean(axis=0) for side in (0, 1)])
            whereabouts[node] = Whereabouts(self._marginals(node, time)[:, 0], ever)
            checkpoint()
        network = self._stored.encoded.scenario.network
        return story_words(network, whereabouts, short_time(time[0], self.stretch))

    def _typical(self, features: np.ndarray, is_told: np.ndarray) -> Trajectory:
        """Of the draws that tell a story most clearly, return the most ordinary."""
        positions = np.flatnonzero(is_told)
        own = features[positions]
        shares = own.mean(axis=0)
        clearness = np.einsum("df,f->d", own, shares - features[~is_told].mean(axis=0))
        is_clear = clearness >= np.quantile(clearness, _CLEAREST)
        agreement = np.where(is_clear, np.einsum("df,f->d", own, shares), -np.inf)
        draw = draw_arrays.take(self._stored.draws, positions[[agreement.argmax()]])
        return draw_arrays.trajectory(self._stored.encoded.scenario, draw)


def count_crossings(sides: np.ndarray) -> int:
    """Count the passages from one story to the other, given each draw's story: (chain, draw)."""
    return int(np.count_nonzero(np.diff(sides)))


def effective_draws(sides: np.ndarray) -> float:
    """Return how many independent choices between the stories some draws are worth."""
    return float(estimators.ess(sides.astype(float)))


def sides_of(trace: np.ndarray) -> np.ndarray:
    """Give each draw to the story that its chain last reached, or else will reach first.

    A chain that reaches neither belongs to the nearer.
    """
    sides = np.empty(trace.shape, np.int64)
    for chain, values in enumerate(trace):
        reached = np.flatnonzero((values < _REACHED) | (values > 1 - _REACHED))
        if len(reached):
            latest = np.searchsorted(reached, np.arange(len(values)), side="right") - 1
            sides[chain] = values[reached[np.maximum(latest, 0)]] > 0.5
        else:
            sides[chain] = values.mean() > 0.5
    return sides


def _two_means(values: np.ndarray) -> tuple[float, float]:
    """Cut values where the variance within the two sides is least. Return their means."""
    ordered = np.sort(values.ravel())
    below = np.arange(1, len(ordered))
    above = len(ordered) - below
    sums = np.cumsum(ordered)
    low = sums[:-1] / below
    high = (sums[-1] - sums[:-1]) / above
    cut = np.argmax(below * above * (high - low) ** 2)
    return low[cut], high[cut]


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
