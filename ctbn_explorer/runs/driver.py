"""Advances chains side by side, in rounds short enough for Ctrl-C and a progress bar."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba.core import event

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import parallel
from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer.results.recorder import Recorder
from ctbn_explorer.samplers.base import Sampler

ROUND_SECONDS = 0.1
REMOTE_ROUND_SECONDS = (0.5, 3)  # longer, to be worth the journey
PROGRESS_DELAY = 2
COMPILING = "Compiling the sampler for this machine. This happens once for each method."


@contextmanager
def progress_bar(total: int | None, what: str, unit: str, shown: bool) -> Iterator[Any]:
    """A bar that appears only once the work has taken a while."""
    from tqdm import tqdm

    with (
        announcing(shown),
        tqdm(
            total=total,
            desc=what,
            unit=f" {unit}",
            delay=PROGRESS_DELAY,
            disable=not shown,
            leave=False,
            mininterval=0.1 if sys.stderr.isatty() or "ipykernel" in sys.modules else 10,  # a log
        ) as bar,
        event.install_listener("numba:compile", _AfterCompiling(bar.unpause)),
    ):
        yield bar


@contextmanager
def announcing(shown: bool) -> Iterator[None]:
    """Within this, the process's first compilation says what the wait is for."""
    listener = _Announcer()
    with event.install_listener("numba:compile", listener) if shown else nullcontext():
        yield


class _Announcer(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not _Announcer.said:
            _Announcer.said = True
            print(COMPILING, file=sys.stderr, flush=True)

    def on_end(self, _: Any) -> None:
        """Nothing more is said."""


class _AfterCompiling(event.Listener):
    """Keeps that wait out of a bar's guess at the time left."""

    def __init__(self, then: Callable[[], None]) -> None:
        self._then = then

    def on_start(self, _: Any) -> None:
        """Only the end matters."""

    def on_end(self, _: Any) -> None:
        self._then()


class Leg(NamedTuple):
    """What one chain did in one round."""

    sampler: Sampler
    tape: Draws
    seconds: float
    starting_seconds: float


@dataclass
class RecordedChain:
    """One chain and what is kept of it."""

    sampler: Sampler
    recorder: Recorder
    started: bool = False
    seconds: float = 0.0  # of processor time, in sweeps
    starting_seconds: float = 0.0

    def start(self) -> None:
        if not self.started:
            self.sampler.start(checkpoint)
            self.started = True

    def advance(self, updates: int, keep: bool) -> None:
        self.start()
        began = time.thread_time()
        self.recorder.add(self.sampler.advance(updates, keep))
        self.seconds += time.thread_time() - began

    def take(self, leg: Leg) -> None:
        began = time.thread_time()
        self.sampler, self.started = leg.sampler, True
        self.recorder.add(leg.tape)
        self.seconds += leg.seconds + time.thread_time() - began
        self.starting_seconds += leg.starting_seconds


def drive(
    lanes: Sequence[RecordedChain],
    sweeps: int,
    keep: bool,
    workers: int,
    executor: Any,
    done: Callable[[int], object],
    time_is_up: Callable[[], bool] = lambda: False,
) -> int:
    """Advance every lane, and say by how many sweeps.

    Rounds are made on copies, and one that Ctrl-C cuts short is dropped, so the lanes stay equally
    long and can go on as if nothing had happened.
    """
    size, made = 1, 0
    with ThreadPoolExecutor(min(workers, len(lanes)), "ctbn-chain") as pool:
        while made < sweeps and not (made and time_is_up()):
            count, began = min(size, sweeps - made), time.perf_counter()
            jobs = [(lane.sampler, lane.started, count, keep) for lane in lanes]
            legs = list(
                parallel.run_tasks(_leg, jobs, executor=executor)
                if executor is not None
                else parallel.on_threads(_leg, jobs, pool)
            )
            _take_all(lanes, legs, pool)
            seconds, wanted = time.perf_counter() - began, ROUND_SECONDS
            if executor is not None:
                times = [leg.seconds for leg in legs]
                wanted = float(np.clip(5 * (seconds - sum(times)), *REMOTE_ROUND_SECONDS))
                seconds = max(times)
            size, made = next_size(count, seconds, wanted), made + count
            done(count)
    return made


def _take_all(
    lanes: Sequence[RecordedChain], legs: Sequence[Leg], pool: ThreadPoolExecutor
) -> None:
    """Record a round. It is handed to one thread, which Ctrl-C does not stop halfway."""
    with ThreadPoolExecutor(1, "ctbn-round") as conductor:
        parallel.result(conductor.submit(lambda: list(pool.map(RecordedChain.take, lanes, legs))))


def _leg(sampler: Sampler, started: bool, sweeps: int, keep: bool) -> Leg:
    """One round of one chain, on a copy, so that it can be dropped or done again."""
    sampler, began = sampler.copy(), time.thread_time()
    checkpoint()
    if not started:
        sampler.start(checkpoint)
    starting = time.thread_time()
    tape = sampler.advance(sweeps * sampler.per_sweep, keep)
    return Leg(sampler, tape, time.thread_time() - starting, starting - began)
