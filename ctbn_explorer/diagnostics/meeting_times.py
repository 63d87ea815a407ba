"""Runs lagged pairs of coupled chains until they meet, for the bound in `bound.py`.

Nothing here reads a clock, and each pair has a seed of its own. So the result does not depend on
the workers, or on how the pairs are split into batches.
"""

import math
from collections.abc import Callable
from contextlib import closing

import numpy as np

from ctbn_explorer._runtime import parallel
from ctbn_explorer._runtime.chains import Seeds, seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.diagnostics.bound import BurnInBound
from ctbn_explorer.samplers.pair import CoupledPair

# The lag is a little more than the mean meeting time of a few pairs that are run first. A shorter
# lag would count slow pairs many times over, and a longer one costs sweeps and gains little.
PILOT_PAIRS = 20
_LAG_PER_MEAN = 1.25

# One pair that never meets already rules a bound out. A few more show whether that is common.
_MOST_UNMET = 5

# By default a pair is given up after about two seconds' work, within these limits. The fewest lets
# a huge network that mixes well meet, and the most is 100 times the default burn-in of `sample`.
_EFFORT_OF_A_PAIR = 2 * 10**9
_FEWEST_SWEEPS = 200
_MOST_SWEEPS = 50_000
_SWEEPS_PRICED = 4  # a sweep's cost settles within a few
_COST_OF_COUPLING = 3  # a coupled sweep is two sweeps, and about as much again to tie them together


class MeetingTimes:
    """A growing number of pairs' meeting times.

    Attributes:
        bound: what the batches that have been finished show, or None before the first.

    Examples:
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("two_components")
        >>> times = MeetingTimes(EncodedScenario(scenario), seed=1)
        >>> times.add(60).pairs, times.add(40).pairs
        (60, 100)
    """

    def __init__(self, encoded: EncodedScenario, seed: int, max_sweeps: int | None = None) -> None:
        self.bound: BurnInBound | None = None
        self._encoded = encoded
        self._seed = seed
        self._max_sweeps = max_sweeps

    def add(
        self,
        pairs: int,
        workers: int = 1,
        executor: SupportsSubmit | None = None,
        on_pair: Callable[[], object] = lambda: None,
    ) -> BurnInBound:
        """Run more pairs, and return the bound from all so far. A cancelled batch adds nothing.

        The first batch also runs the pilot pairs. If one of those never meets, they stand as the
        result. No more pairs are run once a few have failed to meet.
        """
        max_sweeps = self._max_sweeps = self._max_sweeps or self._affordable_sweeps()

        def extended(known: list[float], more: Seeds, lag: int) -> BurnInBound:
            times = list(known)
            tasks = [(self._encoded, seed, lag, max_sweeps) for seed in more]
            results = parallel.run_tasks(meeting_time, tasks, workers=workers, executor=executor)
            with closing(results):
                for time in results:
                    times.append(time)
                    on_pair()
                    if times.count(math.inf) >= _MOST_UNMET:
                        break
            return BurnInBound(np.array(times), lag, max_sweeps, self._seed)

        if self.bound is None:
            pilot = extended([], seeds(self._seed, "pilot pairs", range(PILOT_PAIRS)), lag=1)
            if pilot.unmet:
                self.bound = pilot
            else:
                lag = max(1, math.ceil(_LAG_PER_MEAN * pilot.meeting_times.mean()))
                self.bound = extended([], seeds(self._seed, "pairs", range(pairs)), lag)
        elif not self.bound.unmet:
            numbers = range(self.bound.pairs, self.bound.pairs + pairs)
            known = self.bound.meeting_times.tolist()
            self.bound = extended(known, seeds(self._seed, "pairs", numbers), self.bound.lag)
        return self.bound

    def _affordable_sweeps(self) -> int:
        pair = CoupledPair(self._encoded, seeds(self._seed, "price", range(1))[0])
        return affordable_sweeps(pair)


def affordable_sweeps(pair: CoupledPair) -> int:
    """Return after how many sweeps to give up pairs like this new one, which is advanced."""
    pair.advance_first(_SWEEPS_PRICED)
    effort_of_a_sweep = _COST_OF_COUPLING * pair.chains.effort / _SWEEPS_PRICED
    sweeps = min(max(_EFFORT_OF_A_PAIR / effort_of_a_sweep, _FEWEST_SWEEPS), _MOST_SWEEPS)
    return int(float(f"{sweeps:.1g}"))  # a round number, since messages quote it


def meeting_time(
    encoded: EncodedScenario, seed: np.random.SeedSequence, lag: int, max_sweeps: int
) -> float:
    """Return the coupled sweeps that one pair takes to meet, or infinity if it is given up."""
    checkpoint()
    pair = CoupledPair(encoded, seed)
    pair.advance_first(lag)
    pair.advance(max_sweeps)
    return float(pair.sweeps) if pair.has_met else math.inf
