"""Advances chains side by side, in rounds short enough for Ctrl-C and a progress bar.

Each round is made on copies of the samplers, and is recorded only when every chain has finished it.
A round that Ctrl-C cuts short is dropped. So the chains stay equally long, and can go on as if
nothing had happened.
"""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import parallel
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.results.recorder import Budget, Recorder
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.methods import Method

ROUND_SECONDS = 0.1  # a bar then moves smoothly, and Ctrl-C loses next to nothing
# On an executor a round lasts this many times as long as sending it there and back, within limits.
_WORK_PER_OVERHEAD = 5
REMOTE_ROUND_SECONDS = (0.5, 3)


class Round(NamedTuple):
    """What one chain did in one round."""

    sampler: Sampler
    draws: Draws
    seconds: float
    starting_seconds: float


@dataclass
class RecordedChain:
    """One chain and what is kept of it."""

    sampler: Sampler
    recorder: Recorder
    started: bool = False
    seconds: float = 0.0  # of processor time, in sweeps
    starting_seconds: float = 0.0  # of processor time, in finding a start

    def start(self) -> None:
        """Find a starting point, unless the chain has one."""
        if not self.started:
            self.sampler.start(checkpoint)
            self.started = True

    def advance(self, updates: int, keep: bool) -> None:
        """Make some updates on the calling thread."""
        self.start()
        began = time.thread_time()
        self.recorder.add(self.sampler.advance(updates, keep))
        self.seconds += time.thread_time() - began

    def accept(self, finished: Round) -> None:
        """Take over a round that was made on a copy of the sampler."""
        began = time.thread_time()
        self.sampler = finished.sampler
        self.started = True
        self.recorder.add(finished.draws)
        self.seconds += finished.seconds + time.thread_time() - began
        self.starting_seconds += finished.starting_seconds


def recorded_chains(method: Method, chains: int, seed: int, budget: Budget) -> list[RecordedChain]:
    """Return chains that have yet to be started, each with a random stream of its own."""
    return [
        RecordedChain(sampler, Recorder(method.encoded, chains, budget))
        for sampler in method.make_each(seeds(seed, "chains", range(chains)))
    ]


def drive(
    chains: Sequence[RecordedChain],
    sweeps: int,
    keep: bool,
    workers: int,
    executor: SupportsSubmit | None,
    on_progress: Callable[[int], object],
    time_is_up: Callable[[], bool] = lambda: False,
) -> int:
    """Advance every chain by some sweeps, or until time is up. Return how many were made."""
    made = 0
    round_size = 1
    with ThreadPoolExecutor(min(workers, len(chains)), "ctbn-chain") as pool:
        while made < sweeps:
            count = min(round_size, sweeps - made)
            began = time.perf_counter()
            tasks = [(chain.sampler, chain.started, count, keep) for chain in chains]
            if executor is None:
                rounds = list(parallel.on_threads(_make_round, tasks, pool))
            else:
                rounds = list(parallel.run_tasks(_make_round, tasks, executor=executor))
            _accept_all(chains, rounds, pool)
            elapsed = time.perf_counter() - began
            if executor is None:
                round_size = next_size(count, elapsed, ROUND_SECONDS)
            else:
                round_size = _next_remote_size(count, elapsed, rounds)
            made += count
            on_progress(count)
            if time_is_up():
                break
    return made


def _next_remote_size(count: int, elapsed: float, rounds: Sequence[Round]) -> int:
    """Return how many sweeps make the next round worth sending to an executor."""
    working = [finished.seconds for finished in rounds]
    overhead = elapsed - sum(working)
    wanted = float(np.clip(_WORK_PER_OVERHEAD * overhead, *REMOTE_ROUND_SECONDS))
    return next_size(count, max(working), wanted)


def _make_round(sampler: Sampler, started: bool, sweeps: int, keep: bool) -> Round:
    """Advance a copy of one chain's sampler."""
    sampler = sampler.copy()
    began = time.thread_time()
    checkpoint()
    if not started:
        sampler.start(checkpoint)
    started_at = time.thread_time()
    draws = sampler.advance(sweeps * sampler.per_sweep, keep)
    return Round(sampler, draws, time.thread_time() - started_at, started_at - began)


def _accept_all(
    chains: Sequence[RecordedChain], rounds: Sequence[Round], pool: ThreadPoolExecutor
) -> None:
    """Record a round. That is left to another thread, which Ctrl-C does not stop halfway."""

    def accept_all() -> None:
        list(pool.map(RecordedChain.accept, chains, rounds))

    with ThreadPoolExecutor(1, "ctbn-round") as uninterrupted:
        parallel.result(uninterrupted.submit(accept_all))
