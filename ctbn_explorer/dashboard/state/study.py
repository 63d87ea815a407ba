"""The error against burn-in: many fresh chains, which follow the sweep counter."""

import math
import time

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer.dashboard.jobs.pool import Job, slice_seconds
from ctbn_explorer.diagnostics.burn_in import Ensemble, Moments
from ctbn_explorer.diagnostics.pilot_run import PilotRun
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.samplers.methods import Method, reliable

LAST_BURN_IN = 4096
_SWEEP_EFFORT = 2.5e6  # of all its chains together, so that it can keep up with the counter


class Study:
    """Tabs with the same scenario, method and seed share one."""

    def __init__(self, method: Method, seed: int, truth: Job) -> None:
        self._method, self._seed, self._truth = method, seed, truth
        self._long_run: LiveRun | None = None
        self._slice = 1
        self.wanted = 0  # the burn-in that the foremost of them has asked for
        self.goal: float = 1  # the burn-in being worked on; infinity after the last
        self.reached: list[Moments] = []
        self.reference: tuple[int, np.ndarray] | None = None  # a long run's sweeps and statistics

    def __call__(self, job: Job) -> None:
        ensemble = Ensemble(self._method, _size(self._method), self._seed, LAST_BURN_IN)
        while self.goal < math.inf:
            if self.goal > self.wanted:
                job.rest(None)
                continue
            ensemble.work(slice_seconds())
            if self._truth.done and not self._truth.result:
                self._lengthen_the_reference()
            self.reached, self.goal = ensemble.reached, ensemble.goal
            checkpoint()

    def _lengthen_the_reference(self) -> None:
        run = self._long_run = self._long_run or LiveRun(reliable(self._method), 2, self._seed + 1)
        began = time.thread_time()
        run.advance(self._slice)
        self._slice = next_size(self._slice, time.thread_time() - began, slice_seconds() / 3)
        if run.sweeps:
            self.reference = run.sweeps, run.statistics()


def _size(method: Method) -> int:
    if not method.kind.compiled:
        return 30
    trial = PilotRun(method, "size", chains=1)
    trial.spend(_SWEEP_EFFORT / 5)
    affordable = _SWEEP_EFFORT / trial.sweep_effort * (50 if method.kind.independent else 1)
    return int(np.clip(20 * math.ceil(affordable / 20), 20, 200))
