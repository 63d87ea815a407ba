"""Advances chains side by side, in rounds short enough for Ctrl-C and a progress bar."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

from ctbn_explorer.inference.recorder import Recorder
from ctbn_explorer.inference.samplers.base import Sampler
from ctbn_explorer.inference.ticks import Tick, next_size, no_tick

ROUND_SECONDS = 0.1
PROGRESS_DELAY = 2


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def progress_bar(total: int, what: str, unit: str, shown: bool) -> Any:
    """A bar that appears only once the work has taken a while."""
    from tqdm import tqdm

    return tqdm(
        total=total,
        desc=what,
        unit=f" {unit}",
        delay=PROGRESS_DELAY,
        disable=not shown,
        leave=False,
        mininterval=0.1 if sys.stderr.isatty() or "ipykernel" in sys.modules else 10,  # a log
    )


@dataclass
class Lane:
    """One chain and what is kept of it."""

    sampler: Sampler
    recorder: Recorder
    started: bool = False
    seconds: float = 0.0

    def start(self, tick: Tick) -> None:
        if not self.started:
            self.sampler.start(tick)
            self.started = True

    def advance(self, updates: int, keep: bool) -> None:
        self.start(no_tick)
        began = time.thread_time()
        self.recorder.add(self.sampler.advance(updates, keep))
        self.seconds += time.thread_time() - began


def drive(
    lanes: Sequence[Lane], sweeps: int, keep: bool, workers: int, done: Callable[[int], object]
) -> None:
    """Advance every lane. After Ctrl-C the round is finished, so the lanes stay equally long."""
    size = 1
    with ThreadPoolExecutor(min(workers, len(lanes)), "ctbn-chain") as pool:

        def one_round(count: int) -> None:
            updates = count * lanes[0].sampler.per_sweep
            for future in [pool.submit(lane.advance, updates, keep) for lane in lanes]:
                future.result()

        with ThreadPoolExecutor(1, "ctbn-round") as conductor:
            while sweeps > 0:
                began, count = time.perf_counter(), min(size, sweeps)
                _await(conductor.submit(one_round, count))
                sweeps -= count
                done(count)
                size = next_size(count, time.perf_counter() - began, ROUND_SECONDS)


def _await(future: Future[None]) -> None:
    while not wait([future], 0.2).done:  # on Windows, a wait without a timeout ignores Ctrl-C
        pass
    future.result()
