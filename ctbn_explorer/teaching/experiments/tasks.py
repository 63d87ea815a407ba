"""The pieces of sampling that experiments hand to workers. Each depends only on its arguments."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Seeds, seeds
from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.samplers.gibbs import Gibbs

SLICE_SECONDS = 0.015
_VALUES_PER_TASK = 2_000_000


class Pacer:
    """Does work in short slices with a checkpoint after each, and adds up their processor time."""

    def __init__(self) -> None:
        self.seconds, self._size = 0.0, 1

    def repeat(self, work: Callable[[int], object], count: int) -> None:
        """Call `work(n)` until the n add up to `count`."""
        while count > 0:
            size, wall, processor = min(count, self._size), time.perf_counter(), time.thread_time()
            work(size)
            self.seconds += time.thread_time() - processor
            if size == self._size:
                self._size = next_size(size, time.perf_counter() - wall, SLICE_SECONDS)
            count -= size
            checkpoint()


class Runner:
    """Gibbs chains that advance together, from over-dispersed starts."""

    def __init__(self, encoded: EncodedScenario, seeds: Seeds) -> None:
        self.sampler, self.pacer = Gibbs(encoded, seeds), Pacer()
        self.sampler.start(checkpoint)
        # A row for each chain, so that the order of the additions does not depend on the slices.
        self.totals = np.zeros((len(seeds), encoded.layout.size))

    def advance_to(self, sweeps: int, keep: bool = False) -> None:
        """With `keep`, the statistics of every draw on the way are added to `totals`."""
        sampler = self.sampler
        updates = sweeps * sampler.per_sweep - sampler.updates
        self.pacer.repeat(self._keep if keep else sampler.advance, updates)

    def _keep(self, updates: int) -> None:
        tape = self.sampler.advance(updates, keep=True)
        draws = len(tape.log_weights)
        owners = np.repeat(np.arange(len(self.totals)), draws // len(self.totals))
        draw_arrays.tally(self.sampler.encoded, tape, np.ones(draws), owners, self.totals)

    def current(self) -> tuple[np.ndarray, np.ndarray]:
        """Each chain's statistics, and its row of the trace."""
        return draw_arrays.statistics(self.sampler.encoded, self.sampler.current())


def groups(
    encoded: EncodedScenario, seed: int, stream: str, chains: int, visits: int
) -> list[Seeds]:
    """The chains' seeds, in groups whose updates are short and whose results are small."""
    by_time = 20_000 // (encoded.jumps.sum() + len(encoded.sizes))
    by_memory = _VALUES_PER_TASK // (visits * encoded.layout.size)
    size = int(np.clip(min(by_time, by_memory), 1, 25))
    made = []
    for first in range(0, chains, size):
        made.append(seeds(seed, stream, range(first, min(first + size, chains))))
        checkpoint()
    return made


def draws_after(
    encoded: EncodedScenario, seeds: Seeds, burn_ins: Sequence[int], counted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The counted statistics (burn-in, chain, statistic), and the log-density (burn-in, chain)."""
    runner, values, densities = Runner(encoded, seeds), [], []
    for burn_in in burn_ins:
        runner.advance_to(burn_in)
        statistics, trace = runner.current()
        values.append(statistics[:, counted])
        densities.append(trace[:, -1])
    return np.array(values), np.array(densities)


def jumps_by_sweep(encoded: EncodedScenario, seeds: Seeds, sweeps: Sequence[int]) -> np.ndarray:
    """Each node's jumps after each number of sweeps, summed over the chains: (sweeps, node)."""
    runner, counts = Runner(encoded, seeds), []
    for sweep in sweeps:
        runner.advance_to(sweep)
        counts.append(runner.current()[1][:, encoded.columns[-1] : -1].sum(0))
    return np.array(counts)


def chain_mean(
    encoded: EncodedScenario, seeds: Seeds, burn_in: int, draws: int, gap: int
) -> tuple[np.ndarray, float]:
    """One chain's mean statistics over draws `gap` sweeps apart, and its seconds per sweep."""
    runner = Runner(encoded, seeds)
    runner.advance_to(burn_in - 1)
    warm_up(encoded, seeds)
    runner.pacer.seconds = 0.0
    if gap == 1:
        runner.advance_to(burn_in - 1 + draws, keep=True)
    else:
        for draw in range(draws):
            runner.advance_to(burn_in + draw * gap)
            runner.totals += runner.current()[0]
    return runner.totals[0] / draws, runner.pacer.seconds / (1 + (draws - 1) * gap)


def running_means(
    encoded: EncodedScenario, seeds: Seeds, lengths: Sequence[int], counted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """At each length of run, the mean of all draws but the first fifth, and the seconds so far."""
    warm_up(encoded, seeds)
    runner, sums, seconds = Runner(encoded, seeds), {}, {}
    for mark in sorted({*lengths, *(length // 5 for length in lengths)}):
        runner.advance_to(mark, keep=True)
        sums[mark], seconds[mark] = runner.totals[:, counted].mean(0), runner.pacer.seconds
    means = [(sums[n] - sums[n // 5]) / (n - n // 5) for n in lengths]
    return np.array(means), np.array([seconds[n] for n in lengths])


def warm_up(encoded: EncodedScenario, seeds: Seeds) -> None:
    """Load or compile the kernels, so that doing so is not timed."""
    Runner(encoded, [seeds[0]]).advance_to(1, keep=True)
