"""Error against burn-in, as in Figures 2 to 5 of the paper.

Many independent chains each give *one* draw after b sweeps, and the statistics are averaged over
those. So the curve shows how the start is forgotten, down to a floor set by the number of chains.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer.model.statistics import counted_statistics, relative_error
from ctbn_explorer.results.one_update import normalised
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.methods import Method


def log_spaced_burn_ins(last: int, per_doubling: int = 3) -> list[int]:
    """Burn-ins from 1 to `last`, evenly spaced on a log axis."""
    count = 1 + math.ceil(per_doubling * math.log2(last))
    return np.unique(np.geomspace(1, last, count).round().astype(int)).tolist()


def group_size(method: Method) -> int:
    """How many chains to run in one call, so that a sweep of them all stays short."""
    encoded = method.encoded
    return int(np.clip(2000 // (encoded.jumps.sum() + len(encoded.sizes)), 1, 50))


class Moments(NamedTuple):
    """The mean and standard deviation of each statistic over the chains, after some burn-in."""

    burn_in: int
    chains: int
    mean: np.ndarray
    deviation: np.ndarray

    def error(self, truth: np.ndarray) -> float:
        return float(relative_error(self.mean, truth))

    def noise_floor(self, truth: np.ndarray) -> float:
        """The error expected of this many perfect draws: E|Z| = √(2/π) standard errors."""
        counted = counted_statistics(truth)
        spread = np.mean(self.deviation[counted] / truth[counted])
        return float(spread * math.sqrt(2 / math.pi / self.chains))


def moments(burn_in: int, samplers: Sequence[Sampler]) -> Moments:
    """Of where the chains are now, weighted if the method's draws are."""
    currents = [sampler.current() for sampler in samplers]
    weights = normalised(np.concatenate([tape.log_weights for tape in currents]))
    shares = np.split(weights, np.cumsum([len(tape.log_weights) for tape in currents]))
    sums = np.zeros((2, samplers[0].encoded.layout.size))
    for tape, share in zip(currents, shares, strict=False):
        values = draw_arrays.statistics(samplers[0].encoded, tape)[0]
        sums += share @ values, share @ values**2
    return Moments(burn_in, len(weights), sums[0], np.sqrt(np.maximum(sums[1] - sums[0] ** 2, 0)))


class Ensemble:
    """Chains that move together from one checkpoint to the next, a slice at a time."""

    def __init__(self, method: Method, chains: int, seed: int, last: int) -> None:
        self.chains, self.reached = chains, list[Moments]()
        size, all_seeds = group_size(method), seeds(seed, "ensemble", range(chains))
        self._groups = [method.make(all_seeds[i : i + size]) for i in range(0, chains, size)]
        self._ahead = log_spaced_burn_ins(last)
        self._turn, self._slice = 0, 1

    @property
    def goal(self) -> float:
        """The next checkpoint; infinity after the last."""
        return self._ahead[0] if self._ahead else math.inf

    def work(self, seconds: float = 0.02) -> None:
        """Do one slice of the work towards `goal`."""
        group, goal = self._groups[self._turn], self._ahead[0]
        if not group.updates:
            group.start(checkpoint)
        if group.independent:  # one draw is as good as the last of many
            group.updates = max(group.updates, goal - 1)
        began, updates = time.thread_time(), goal * group.per_sweep - group.updates
        group.advance(min(updates, self._slice))
        if updates >= self._slice:
            self._slice = next_size(self._slice, time.thread_time() - began, seconds)
        if group.sweeps == goal:
            self._turn = (self._turn + 1) % len(self._groups)
            if self._turn == 0:
                self.reached = [*self.reached, moments(self._ahead.pop(0), self._groups)]
