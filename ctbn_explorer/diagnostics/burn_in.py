"""Error against burn-in, as in Figures 2 to 5 of the paper.

Many independent chains each give *one* draw after b sweeps, and the statistics are averaged over
those draws. So the curve shows how the start is forgotten, down to a floor that is set by the
number of chains.

Chains that are stuck can be near the truth on average, if their starts happen to be. So each chain
is also compared with where it was early on.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer.diagnostics.error_curve import EARLY, ErrorPoint, Truth
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.methods import Method

# Chains are run in groups, one call of the kernel to a group. A group holds about this many stays,
# so that a sweep of it takes a millisecond or so.
_STAYS_IN_A_GROUP = 2000
_LARGEST_GROUP = 50  # by then the cost of the call is already negligible

_ROUNDING = 1e-9  # values that differ by a smaller share of their size are equal


def log_spaced_burn_ins(last: int, per_doubling: int = 3) -> list[int]:
    """Return burn-ins from 1 to `last`, evenly spaced on a log axis."""
    count = 1 + math.ceil(per_doubling * math.log2(last))
    return np.unique(np.geomspace(1, last, count).round().astype(int)).tolist()


class Ensemble:
    """Many Markov chains that move together from one burn-in to the next, a slice at a time.

    Attributes:
        reached: the error at each burn-in so far.
    """

    def __init__(
        self, method: Method, truth: Truth, chains: int, seed: int, burn_ins: Sequence[int]
    ) -> None:
        self.reached: list[ErrorPoint] = []
        all_seeds = seeds(seed, "ensemble", range(chains))
        size = _group_size(method)
        self._truth = truth
        self._groups = [method.make(all_seeds[i : i + size]) for i in range(0, chains, size)]
        self._past: dict[int, np.ndarray] = {}  # the chains' times in each state, at some burn-ins
        self._burn_ins_ahead = list(burn_ins)
        self._turn = 0  # the group that is being advanced
        self._updates_per_slice = 1

    @property
    def goal(self) -> float:
        """The next burn-in, or infinity after the last."""
        return self._burn_ins_ahead[0] if self._burn_ins_ahead else math.inf

    def work(self, seconds: float = 0.02) -> None:
        """Do one slice of the work towards `goal`, taking at most about so many seconds."""
        group = self._groups[self._turn]
        goal = self._burn_ins_ahead[0]
        self._advance(group, goal, seconds)
        if group.sweeps < goal:
            return
        self._turn = (self._turn + 1) % len(self._groups)
        if self._turn == 0:
            # A new list, since another thread may be reading the old one.
            self.reached = [*self.reached, self._measure(goal)]
            self._burn_ins_ahead.pop(0)

    def _advance(self, group: Sampler, goal: int, seconds: float) -> None:
        if not group.updates:
            group.start(checkpoint)
        remaining = goal * group.per_sweep - group.updates
        began = time.thread_time()
        group.advance(min(remaining, self._updates_per_slice))
        if remaining >= self._updates_per_slice:
            elapsed = time.thread_time() - began
            self._updates_per_slice = next_size(self._updates_per_slice, elapsed, seconds)

    def _measure(self, burn_in: int) -> ErrorPoint:
        by_group = [self._statistics_and_times(group) for group in self._groups]
        statistics, times = (np.vstack(parts) for parts in zip(*by_group, strict=True))
        point = self._truth.compare(burn_in, statistics, times, np.ones(len(times)))
        if burn_in >= 2 * max(self._past, default=0):
            self._past[burn_in] = times
        early = [sweeps for sweeps in self._past if sweeps <= EARLY * burn_in]
        if not early:
            return point
        memory = _memory(self._past[max(early)], times)
        return point._replace(remembered=self._truth.name_beyond_chance(memory))

    def _statistics_and_times(self, group: Sampler) -> tuple[np.ndarray, np.ndarray]:
        """Return each chain's counted statistics, and the time of each node in each state."""
        statistics, trace = draw_arrays.statistics(group.encoded, group.current())
        return statistics[:, self._truth.counted], trace[:, : len(self._truth.time_names)]


def _memory(early: np.ndarray, now: np.ndarray) -> np.ndarray:
    """Return a z-score for each statistic's correlation with its past, from (chain, statistic).

    The early values are replaced by ranks, so that no one unusual chain can make a correlation.
    """
    ranks = early.argsort(0, kind="stable").argsort(0)
    ranks = ranks - ranks.mean(0)
    deviations = now - now.mean(0)
    spread = ranks.std(0) * np.linalg.norm(deviations, axis=0)
    varies = now.std(0) > _ROUNDING * now.mean(0)
    return np.divide((ranks * deviations).sum(0), spread, np.zeros(len(spread)), where=varies)


def _group_size(method: Method) -> int:
    stays = method.encoded.jumps.sum() + len(method.encoded.sizes)
    return int(np.clip(_STAYS_IN_A_GROUP // stays, 1, _LARGEST_GROUP))
