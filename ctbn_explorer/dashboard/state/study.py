"""The error against burn-in: many fresh chains, which follow the sweep counter."""

import math
import time

import numpy as np

from ctbn_explorer.dashboard.jobs.pool import slice_seconds, tick
from ctbn_explorer.inference.diagnostics.burn_in import Ensemble, Moments
from ctbn_explorer.inference.diagnostics.trial import Trial
from ctbn_explorer.inference.methods import Method, reliable
from ctbn_explorer.inference.running.live import Live
from ctbn_explorer.inference.ticks import next_size

LAST_BURN_IN = 4096
_SWEEP_EFFORT = 2.5e6  # of all its chains together, so that it can keep up with the counter


class Study:
    def __init__(self, method: Method, seed: int) -> None:
        self._method, self._seed = method, seed
        self._ensemble = Ensemble(method, _size(method), seed, LAST_BURN_IN)
        self._long_run: Live | None = None
        self._slice = 1
        self.reference: tuple[int, np.ndarray] | None = None  # a long run's sweeps and statistics

    @property
    def goal(self) -> float:
        """The burn-in being worked on; infinity after the last."""
        return self._ensemble.goal

    @property
    def reached(self) -> list[Moments]:
        return self._ensemble.reached

    def work(self, needs_reference: bool) -> None:
        """One slice."""
        self._ensemble.work(tick, slice_seconds())
        if needs_reference:
            run = self._long_run = self._long_run or Live(
                reliable(self._method), 2, self._seed + 1, tick
            )
            began = time.thread_time()
            run.advance(self._slice)
            self._slice = next_size(self._slice, time.thread_time() - began, slice_seconds() / 3)
            if run.sweeps:
                self.reference = run.sweeps, run.statistics()


def _size(method: Method) -> int:
    if not method.kind.compiled:
        return 30
    trial = Trial(method, "size", tick, chains=1)
    trial.spend(_SWEEP_EFFORT / 5)
    affordable = _SWEEP_EFFORT / trial.sweep_effort * (50 if method.kind.independent else 1)
    return int(np.clip(20 * math.ceil(affordable / 20), 20, 200))
