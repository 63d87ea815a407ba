"""Advances chains side by side, in rounds short enough for Ctrl-C and a progress bar."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from ctbn_explorer.inference.kernels.structures import Tape
from ctbn_explorer.inference.results.recorder import Recorder
from ctbn_explorer.inference.running import parallel
from ctbn_explorer.inference.samplers.base import Sampler
from ctbn_explorer.inference.ticks import Tick, next_size, no_tick

ROUND_SECONDS = 0.1
REMOTE_ROUND_SECONDS = (0.5, 3)  # longer, to be worth the journey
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
    lanes: Sequence[Lane],
    sweeps: int,
    keep: bool,
    workers: int,
    executor: Any,
    done: Callable[[int], object],
) -> None:
    """Advance every lane. After Ctrl-C the round is finished, so the lanes stay equally long."""
    size = 1
    with ThreadPoolExecutor(min(workers, len(lanes)), "ctbn-chain") as pool:

        def here(updates: int) -> tuple[float, float]:
            began = time.perf_counter()
            for future in [pool.submit(lane.advance, updates, keep) for lane in lanes]:
                future.result()
            return time.perf_counter() - began, ROUND_SECONDS

        def elsewhere(updates: int) -> tuple[float, float]:
            began = time.perf_counter()
            jobs = [(lane.sampler, lane.started, updates, keep) for lane in lanes]
            legs = list(parallel.run_tasks(_leg, jobs, executor=executor))
            for lane, (sampler, tape, seconds) in zip(lanes, legs, strict=True):
                lane.sampler, lane.started, lane.seconds = sampler, True, lane.seconds + seconds
                lane.recorder.add(tape)
            times = [seconds for _, _, seconds in legs]
            travel = time.perf_counter() - began - sum(times)
            return max(times), float(np.clip(5 * travel, *REMOTE_ROUND_SECONDS))

        with ThreadPoolExecutor(1, "ctbn-round") as conductor:
            while sweeps > 0:
                count, one_round = min(size, sweeps), here if executor is None else elsewhere
                pending = conductor.submit(one_round, count * lanes[0].sampler.per_sweep)
                size, sweeps = next_size(count, *parallel.result(pending)), sweeps - count
                done(count)


def _leg(
    sampler: Sampler, started: bool, updates: int, keep: bool, tick: Tick
) -> tuple[Sampler, Tape, float]:
    """One round of one chain, on a copy, so that it can be done again if its worker is lost."""
    sampler = sampler.copy()
    if not started:
        sampler.start(tick)
    began = time.thread_time()
    return sampler, sampler.advance(updates, keep), time.thread_time() - began
