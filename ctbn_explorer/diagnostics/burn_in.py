"""Error against burn-in, as in Figures 2 to 5 of the paper.

Many independent chains each give *one* draw after b sweeps, and the statistics are averaged over
those draws. So the curve shows how the start is forgotten, down to a floor that is set by the
number of chains.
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

# Chains are run in groups, one call of the kernel to a group. A group holds about this many stays,
# so that a sweep of it takes a millisecond or so.
_STAYS_IN_A_GROUP = 2000
_LARGEST_GROUP = 50  # by then the cost of the call is already negligible


def log_spaced_burn_ins(last: int, per_doubling: int = 3) -> list[int]:
    """Return burn-ins from 1 to `last`, evenly spaced on a log axis."""
    count = 1 + math.ceil(per_doubling * math.log2(last))
    return np.unique(np.geomspace(1, last, count).round().astype(int)).tolist()


class Moments(NamedTuple):
    """The mean and standard deviation of each statistic over the chains, after some burn-in."""

    burn_in: int
    chains: int
    mean: np.ndarray
    deviation: np.ndarray

    def error(self, truth: np.ndarray) -> float:
        """Return the paper's average relative error."""
        return float(relative_error(self.mean, truth))

    def noise_floor(self, truth: np.ndarray) -> float:
        """Return the error expected of this many perfect draws: E|Z| = √(2/π) standard errors."""
        counted = counted_statistics(truth)
        relative_deviation = np.mean(self.deviation[counted] / truth[counted])
        return float(relative_deviation * math.sqrt(2 / math.pi / self.chains))


class Ensemble:
    """Many chains that move together from one burn-in to the next, a slice of work at a time.

    Attributes:
        reached: the moments at each burn-in so far.
    """

    def __init__(self, method: Method, chains: int, seed: int, last: int) -> None:
        self.chains = chains
        self.reached: list[Moments] = []
        all_seeds = seeds(seed, "ensemble", range(chains))
        size = _group_size(method)
        self._groups = [method.make(all_seeds[i : i + size]) for i in range(0, chains, size)]
        self._burn_ins_ahead = log_spaced_burn_ins(last)
        self._turn = 0  # the group that is being advanced
        self._updates_per_slice = 1

    @property
    def goal(self) -> float:
        """The next burn-in, or infinity after the last."""
        return self._burn_ins_ahead[0] if self._burn_ins_ahead else math.inf

    def work(self, seconds: float = 0.02) -> None:
        """Do one slice of the work towards `goal`, taking about so many seconds."""
        group = self._groups[self._turn]
        goal = self._burn_ins_ahead[0]
        self._advance(group, goal, seconds)
        if group.sweeps < goal:
            return
        self._turn = (self._turn + 1) % len(self._groups)
        if self._turn == 0:
            # A new list, since another thread may be reading the old one.
            self.reached = [*self.reached, _moments(goal, self._groups)]
            self._burn_ins_ahead.pop(0)

    def _advance(self, group: Sampler, goal: int, seconds: float) -> None:
        if not group.updates:
            group.start(checkpoint)
        if group.independent:  # one draw is as good as the last of many
            group.updates = max(group.updates, goal - 1)
        remaining = goal * group.per_sweep - group.updates
        began = time.thread_time()
        group.advance(min(remaining, self._updates_per_slice))
        if remaining >= self._updates_per_slice:
            elapsed = time.thread_time() - began
            self._updates_per_slice = next_size(self._updates_per_slice, elapsed, seconds)


def _group_size(method: Method) -> int:
    stays = method.encoded.jumps.sum() + len(method.encoded.sizes)
    return int(np.clip(_STAYS_IN_A_GROUP // stays, 1, _LARGEST_GROUP))


def _moments(burn_in: int, groups: Sequence[Sampler]) -> Moments:
    """Return the moments of where the chains are now, weighted if the method's draws are."""
    encoded = groups[0].encoded
    currents = [group.current() for group in groups]
    weights = normalised(np.concatenate([draws.log_weights for draws in currents]))
    mean = np.zeros(encoded.layout.size)
    mean_square = np.zeros(encoded.layout.size)
    first = 0
    for draws in currents:
        statistics, _ = draw_arrays.statistics(encoded, draws)
        own_weights = weights[first : first + len(statistics)]
        mean += own_weights @ statistics
        mean_square += own_weights @ statistics**2
        first += len(statistics)
    deviation = np.sqrt(np.maximum(mean_square - mean**2, 0))
    return Moments(burn_in, len(weights), mean, deviation)
