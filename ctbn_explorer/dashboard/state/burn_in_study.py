"""The numbers for the live chart of the error against burn-in, as in §5 of the paper.

Many fresh chains are run together. After each of several lengths of burn-in, one draw from each
gives an estimate of the sufficient statistics, which the chart compares with their true values.
"""

import math

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.job import Job
from ctbn_explorer.dashboard.jobs.shares import slice_seconds
from ctbn_explorer.diagnostics.burn_in import Ensemble
from ctbn_explorer.diagnostics.error_curve import ErrorPoint, Truth
from ctbn_explorer.diagnostics.pilot_run import PilotRun
from ctbn_explorer.exact import ExactPosterior
from ctbn_explorer.samplers.methods import Method

LAST_BURN_IN = 4096  # sweeps; the study must end, since the chains on screen slow down for it

# The effort of one sweep of all the study's chains, such that it can keep up with the counter.
_SWEEP_EFFORT = 2.5e6

# The error is measured often, so that the end of the curve moves smoothly: after every sweep at
# first, then whenever the burn-in has grown by this share, and at least every so many sweeps.
_GROWTH = 1 / 32
_LONGEST_STEP = 10

_CHAINS_STEP = 20  # the number of chains is a multiple of this, so that it reads as a round number
_MOST_CHAINS = 200  # the noise floor falls only as the square root of their number
_PYTHON_CHAINS = 30  # for a method in plain Python, which is too slow for more


class BurnInStudy:
    """The work of a job, which pages with the same scenario, method and seed share."""

    def __init__(self, method: Method, seed: int, exact: ExactPosterior) -> None:
        self.wanted = 0  # the longest burn-in that any of those pages has asked for
        self.goal: float = 1  # the burn-in being worked on; infinity after the last
        self.reached: list[ErrorPoint] = []  # the results for each burn-in so far
        self._method = method
        self._seed = seed
        self._exact = exact

    def __call__(self, job: Job[None]) -> None:
        """Work through the burn-ins, sleeping whenever the next one is not yet wanted."""
        chains = _number_of_chains(self._method)
        ensemble = Ensemble(self._method, Truth(self._exact), chains, self._seed, _burn_ins())
        while self.goal < math.inf:
            if self.goal > self.wanted:
                job.sleep(None)
                continue
            ensemble.work(slice_seconds())
            self.reached = ensemble.reached
            self.goal = ensemble.goal
            checkpoint()


def _burn_ins() -> list[int]:
    burn_ins = [1]
    while burn_ins[-1] < LAST_BURN_IN:
        step = min(max(int(_GROWTH * burn_ins[-1]), 1), _LONGEST_STEP)
        burn_ins.append(min(burn_ins[-1] + step, LAST_BURN_IN))
    return burn_ins


def _number_of_chains(method: Method) -> int:
    """Return how many chains the study can afford, from the effort of a short pilot run."""
    if not method.kind.compiled:
        return _PYTHON_CHAINS
    pilot = PilotRun(method, "size", chains=1)
    pilot.spend(_SWEEP_EFFORT / 5)
    affordable = _SWEEP_EFFORT / pilot.sweep_effort
    rounded_up = _CHAINS_STEP * math.ceil(affordable / _CHAINS_STEP)
    return min(max(rounded_up, _CHAINS_STEP), _MOST_CHAINS)
