"""The pieces of sampling that experiments hand to workers.

Each task depends only on its arguments, among which are its chains' seeds. So the numbers are the
same whichever worker runs it. `counted` is always `GroundTruth.counted`: the positions of the
sufficient statistics that the error covers.
"""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Seeds, seeds
from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.samplers.gibbs import Gibbs

_SLICE_SECONDS = 0.015  # between checkpoints, so that cancelling seems immediate
_JUMPS_PER_SWEEP = 20_000  # of all the chains in a task, so that one call of a kernel stays short
_VALUES_PER_TASK = 2_000_000  # 16 MB; several tasks' results may wait in memory at once
_CHAINS_PER_TASK = 25  # so that even a quick run has several tasks to share among the workers


class SlicedTimer:
    """Does work in short slices with a checkpoint after each, and adds up their processor time."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._slice_size = 1

    def repeat(self, work: Callable[[int], object], count: int) -> None:
        """Call `work(n)` until the n add up to `count`."""
        while count > 0:
            size = min(count, self._slice_size)
            wall_start = time.perf_counter()
            processor_start = time.thread_time()
            work(size)
            self.seconds += time.thread_time() - processor_start
            if size == self._slice_size:  # a last, partial slice says little about the speed
                wall_seconds = time.perf_counter() - wall_start
                self._slice_size = next_size(size, wall_seconds, _SLICE_SECONDS)
            count -= size
            checkpoint()


class GibbsChains:
    """Gibbs chains that advance together, from over-dispersed starts."""

    def __init__(self, encoded: EncodedScenario, chain_seeds: Seeds) -> None:
        self.sampler = Gibbs(encoded, chain_seeds)
        self.sampler.start(checkpoint)
        self.timer = SlicedTimer()
        # A row for each chain, so that the order of the additions does not depend on the slices.
        self.totals = np.zeros((len(chain_seeds), encoded.layout.size))

    def advance_to(self, sweeps: int, keep: bool = False) -> None:
        """Run until `sweeps` are done in all. With `keep`, add each draw on the way to `totals`."""
        updates = sweeps * self.sampler.per_sweep - self.sampler.updates
        self.timer.repeat(self._advance_and_keep if keep else self.sampler.advance, updates)

    def _advance_and_keep(self, updates: int) -> None:
        draws = self.sampler.advance(updates, keep=True)
        count = len(draws.log_weights)
        chains = len(self.totals)
        chain_of_draw = np.repeat(np.arange(chains), count // chains)
        draw_arrays.tally(self.sampler.encoded, draws, np.ones(count), chain_of_draw, self.totals)

    def current(self) -> "CurrentDraws":
        """Summarise the trajectory that each chain is at."""
        encoded = self.sampler.encoded
        statistics, trace = draw_arrays.statistics(encoded, self.sampler.current())
        # A row of the trace has the time in each state, each node's jumps, and the log-density.
        first_jump_column = encoded.columns[-1]
        return CurrentDraws(statistics, trace[:, first_jump_column:-1], trace[:, -1])


class CurrentDraws(NamedTuple):
    """Summaries of one trajectory from each chain."""

    statistics: np.ndarray  # (chain, statistic)
    jumps: np.ndarray  # (chain, node)
    log_density: np.ndarray  # (chain,)


class ChainMean(NamedTuple):
    """What one chain estimated, and what that cost."""

    statistics: np.ndarray  # (statistic,)
    seconds_per_sweep: float


def seed_groups(
    encoded: EncodedScenario, seed: int, stream: str, chains: int, draws_per_chain: int
) -> list[Seeds]:
    """Split the chains' seeds into groups, one for each task, that are quick and small."""
    most_by_time = _JUMPS_PER_SWEEP // (encoded.jumps.sum() + len(encoded.sizes))
    most_by_memory = _VALUES_PER_TASK // (draws_per_chain * encoded.layout.size)
    size = int(np.clip(min(most_by_time, most_by_memory), 1, _CHAINS_PER_TASK))
    groups = []
    for first in range(0, chains, size):
        groups.append(seeds(seed, stream, range(first, min(first + size, chains))))
        checkpoint()
    return groups


def draws_after(
    encoded: EncodedScenario, chain_seeds: Seeds, burn_ins: Sequence[int], counted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Take one draw from each chain after each burn-in.

    Returns:
        Their statistics (burn-in, chain, counted), and their log-densities (burn-in, chain).
    """
    chains = GibbsChains(encoded, chain_seeds)
    statistics = []
    log_densities = []
    for burn_in in burn_ins:
        chains.advance_to(burn_in)
        draws = chains.current()
        statistics.append(draws.statistics[:, counted])
        log_densities.append(draws.log_density)
    return np.array(statistics), np.array(log_densities)


def jumps_by_sweep(
    encoded: EncodedScenario, chain_seeds: Seeds, sweeps: Sequence[int]
) -> np.ndarray:
    """Count each node's jumps after each of `sweeps`, summed over the chains: (sweep, node)."""
    chains = GibbsChains(encoded, chain_seeds)
    counts = []
    for sweep in sweeps:
        chains.advance_to(sweep)
        counts.append(chains.current().jumps.sum(axis=0))
    return np.array(counts)


def chain_mean(
    encoded: EncodedScenario, chain_seeds: Seeds, burn_in: int, draws: int, thinning: int
) -> ChainMean:
    """Average one chain's draws, taken `thinning` sweeps apart from sweep `burn_in` on."""
    chain = GibbsChains(encoded, chain_seeds)
    chain.advance_to(burn_in - 1)
    _warm_up(encoded, chain_seeds)
    chain.timer.seconds = 0.0
    if thinning == 1:
        chain.advance_to(burn_in - 1 + draws, keep=True)
    else:
        for draw in range(draws):
            chain.advance_to(burn_in + draw * thinning)
            chain.totals += chain.current().statistics
    timed_sweeps = 1 + (draws - 1) * thinning
    return ChainMean(chain.totals[0] / draws, chain.timer.seconds / timed_sweeps)


def running_means(
    encoded: EncodedScenario, chain_seeds: Seeds, lengths: Sequence[int], counted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Estimate the statistics as runs of each length would, dropping their first fifth.

    Returns:
        The estimates (length, counted), and the processor time that each took (length,).
    """
    _warm_up(encoded, chain_seeds)
    chains = GibbsChains(encoded, chain_seeds)
    burn_ins = [length // 5 for length in lengths]
    sums = {}  # of the draws up to each sweep, averaged over the chains
    seconds = {}
    for sweep in sorted({*lengths, *burn_ins}):
        chains.advance_to(sweep, keep=True)
        sums[sweep] = chains.totals[:, counted].mean(axis=0)
        seconds[sweep] = chains.timer.seconds
    means = [
        (sums[length] - sums[burn_in]) / (length - burn_in)
        for length, burn_in in zip(lengths, burn_ins, strict=True)
    ]
    return np.array(means), np.array([seconds[length] for length in lengths])


def _warm_up(encoded: EncodedScenario, chain_seeds: Seeds) -> None:
    """Load or compile the kernels, so that doing so is not timed."""
    GibbsChains(encoded, [chain_seeds[0]]).advance_to(1, keep=True)
