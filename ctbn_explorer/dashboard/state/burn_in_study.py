"""The numbers for the live chart of the error against burn-in, as in §5 of the paper.

Many fresh chains are run together. After each of several lengths of burn-in, one draw from each
gives an estimate of the sufficient statistics, which the chart compares with their true values.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer.dashboard.jobs.job import Job
from ctbn_explorer.dashboard.jobs.shares import slice_seconds
from ctbn_explorer.diagnostics.burn_in import Ensemble, Moments
from ctbn_explorer.diagnostics.pilot_run import PilotRun
from ctbn_explorer.exact import ExactPosterior
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.samplers.methods import Method, reliable

LAST_BURN_IN = 4096  # sweeps; the study must end, since the chains on screen slow down for it

# The effort of one sweep of all the study's chains, such that it can keep up with the counter.
_SWEEP_EFFORT = 2.5e6

# Independent draws need no burn-in, so they are not swept all the way and more can be afforded.
_INDEPENDENT_DISCOUNT = 50

_CHAINS_STEP = 20  # the number of chains is a multiple of this, so that it reads as a round number
_MOST_CHAINS = 200  # the noise floor falls only as the square root of their number
_PYTHON_CHAINS = 30  # for a method in plain Python, which is too slow for more


class ReferenceRun(NamedTuple):
    """What a long run has found so far. It stands in for an exact answer that cannot be had."""

    sweeps: int
    statistics: np.ndarray


class BurnInStudy:
    """The work of a job, which pages with the same scenario, method and seed share."""

    def __init__(self, method: Method, seed: int, exact_job: Job[ExactPosterior | None]) -> None:
        self.wanted = 0  # the longest burn-in that any of those pages has asked for
        self.goal: float = 1  # the burn-in being worked on; infinity after the last
        self.reached: list[Moments] = []  # the results for each burn-in so far
        self.reference: ReferenceRun | None = None
        self._method = method
        self._seed = seed
        self._exact_job = exact_job
        self._long_run: LiveRun | None = None
        self._long_run_slice = 1  # in updates

    def __call__(self, job: Job[None]) -> None:
        """Work through the burn-ins, sleeping whenever the next one is not yet wanted."""
        chains = _number_of_chains(self._method)
        ensemble = Ensemble(self._method, chains, self._seed, LAST_BURN_IN)
        while self.goal < math.inf:
            if self.goal > self.wanted:
                job.sleep(None)
                continue
            ensemble.work(slice_seconds())
            if self._exact_job.done and not self._exact_job.result:
                self._extend_reference()
            self.reached = ensemble.reached
            self.goal = ensemble.goal
            checkpoint()

    def _extend_reference(self) -> None:
        """Advance the long run for about a third as long as the study's own chains."""
        if self._long_run is None:
            self._long_run = LiveRun(reliable(self._method), 2, self._seed + 1)
        run = self._long_run
        began = time.thread_time()
        run.advance(self._long_run_slice)
        seconds = time.thread_time() - began
        self._long_run_slice = next_size(self._long_run_slice, seconds, slice_seconds() / 3)
        if run.sweeps:
            self.reference = ReferenceRun(run.sweeps, run.statistics())


def _number_of_chains(method: Method) -> int:
    """Return how many chains the study can afford, from the effort of a short pilot run."""
    if not method.kind.compiled:
        return _PYTHON_CHAINS
    pilot = PilotRun(method, "size", chains=1)
    pilot.spend(_SWEEP_EFFORT / 5)
    affordable = _SWEEP_EFFORT / pilot.sweep_effort
    if method.kind.independent:
        affordable *= _INDEPENDENT_DISCOUNT
    rounded_up = _CHAINS_STEP * math.ceil(affordable / _CHAINS_STEP)
    return min(max(rounded_up, _CHAINS_STEP), _MOST_CHAINS)
