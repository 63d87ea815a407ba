"""`sample_rates`, which runs several chains over the rates until they have mixed."""

import math
import time
import warnings
from collections.abc import Iterator

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime import parallel
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer._runtime.cores import cores
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.diagnostics.convergence import ENOUGH
from ctbn_explorer.errors import InputError, MixingWarning, ShortRunWarning
from ctbn_explorer.learning.parameters import Parameters, RatePrior
from ctbn_explorer.learning.posterior.chain import RateChain, start_rate_chains
from ctbn_explorer.learning.posterior.result import RatePosterior
from ctbn_explorer.learning.progress import percent_bar
from ctbn_explorer.learning.subjects import Covariates, Dataset, Subjects
from ctbn_explorer.model import Network, checks

# The default burn-in. It can be short, as the chains start from paths that fit the evidence.
_BURN_IN = 100

# Unless the user says how many, a run makes this many sweeps before its first verdict, so that
# the effective sample size has enough draws to be estimated from.
_FIRST_SWEEPS = 300

# A run that has not mixed gives up at the first of these, so that it ends in bounded time: sweeps
# of each chain, or sweeps × chains × observations.
_MOST_SWEEPS = 20_000
_MOST_WORK = 3 * 10**8

_MOST_NUMBERS_KEPT = 5 * 10**7  # The draws then take 400 MB.

# How long the chains run between reports. An executor gets longer slices, because every slice sends
# the chains there and back.
_THREAD_SLICE_SECONDS = 0.25
_EXECUTOR_SLICE_SECONDS = 2


def sample_rates(
    network: Network,
    data: Dataset,
    *,
    prior: RatePrior = None,
    chains: int = 4,
    sweeps: int | None = None,
    burn_in: int = _BURN_IN,
    seed: int | None = None,
    covariates: Covariates = None,
    workers: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: bool = True,
) -> RatePosterior:
    """Draw a network's rates from their posterior distribution.

    Rates that are zero stay zero. Ctrl-C returns what has been drawn so far. A MixingWarning is
    emitted unless the verdict is "mixed".

    Args:
        network: Its arcs are kept, and the chains start near its rates.
        data: The subjects, as for `fit`.
        prior: Imagined data for every rate, as for `fit`. This is the Gamma(jumps, time) prior. By
            default it is one jump in the mean time between observations, whatever the unit of time.
        chains: The number of independent chains.
        sweeps: The number of draws to keep from each chain. By default, the chains go on until they
            have mixed.
        burn_in: The number of draws to discard from the start of each chain.
        seed: The same seed gives the same draws, whatever `workers` and `executor` are.
        covariates: The nodes whose own rates are not learned, as for `fit`.
        workers: The number of threads; by default, one for each core.
        executor: A concurrent.futures.Executor or a Dask Client, to use in place of threads.
        progress: Whether a long run shows a progress bar.

    Returns:
        The draws, with their medians, their intervals and a verdict on whether they have mixed.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
        >>> posterior = ce.sample_rates(network, ce.simulate_many(network, 10, 50, seed=1), seed=1)
        >>> posterior.verdict.status
        'mixed'
        >>> posterior.network.rates("Lamp").round(1)
        array([[-1. ,  1. ],
               [ 1.9, -1.9]])
    """
    workers = cores() if workers is None else checks.whole(workers, "workers", 1)
    parallel.checked_executor(executor)
    posterior = None
    with percent_bar("Sampling rates", progress) as move_bar_to:
        subjects = Subjects(network, data, covariates)
        stages = sample_rates_in_stages(
            subjects, prior, chains, sweeps, burn_in, seed, workers, executor
        )
        try:
            for so_far, fraction in stages:
                posterior = so_far
                move_bar_to(fraction)
        except KeyboardInterrupt:
            if posterior is None:
                raise
    assert posterior is not None
    verdict = posterior.verdict
    if not verdict.mixed:
        category = ShortRunWarning if verdict.status == "too short" else MixingWarning
        message = f"{verdict} More sweeps, or a firmer prior, may help."
        warnings.warn(message, category, stacklevel=2)
    return posterior


def sample_rates_in_stages(
    subjects: Subjects,
    prior: RatePrior = None,
    chains: int = 4,
    sweeps: int | None = None,
    burn_in: int = _BURN_IN,
    seed: int | None = None,
    workers: int = 1,
    executor: SupportsSubmit | None = None,
) -> Iterator[tuple[RatePosterior, float]]:
    """Do the work of `sample_rates` in stages, for a caller that shows its progress.

    Each stage yields the posterior so far, and roughly what fraction of the work is done.
    """
    checks.whole(chains, "chains", 1, limits.CHAINS)
    checks.whole(burn_in, "burn_in", 0, limits.SWEEPS)
    parameters = _checked_parameters(subjects, prior)
    goal, most_sweeps = _first_and_most_sweeps(subjects, parameters, chains, sweeps)
    started = start_rate_chains(subjects, parameters, chains, checked_seed(seed))
    runner = _SlicedRunner(started, workers, executor)

    discarded = 0
    while discarded < burn_in:
        discarded += runner.run_slice(burn_in - discarded).shape[1]

    trace = np.empty((chains, 0, parameters.free.sum()))
    while trace.shape[1] < goal:
        trace = np.concatenate([trace, runner.run_slice(goal - trace.shape[1])], axis=1)
        posterior = RatePosterior(subjects, parameters, trace)
        if posterior.sweeps == goal and goal < most_sweeps and not posterior.verdict.mixed:
            goal = min(_next_goal(goal, posterior.verdict.ess), most_sweeps)
        yield posterior, posterior.sweeps / goal


def _checked_parameters(subjects: Subjects, prior: RatePrior) -> Parameters:
    if prior is None:
        prior = (1, subjects.mean_gap)
    parameters = Parameters(subjects.network, prior, subjects.covariates)
    if not parameters.free.any():
        raise InputError("The network has no positive rate to learn.")
    is_proper = parameters.prior_jumps * parameters.prior_time > 0
    if not is_proper[parameters.free].all():
        raise InputError("The prior's jumps and time must be greater than 0.")
    return parameters


def _first_and_most_sweeps(
    subjects: Subjects, parameters: Parameters, chains: int, sweeps: int | None
) -> tuple[int, int]:
    """Return how many sweeps to make before the first verdict, and how many at most."""
    that_fit_in_memory = _MOST_NUMBERS_KEPT // (chains * max(parameters.free.sum(), 1))
    if sweeps is not None:
        sweeps = checks.whole(sweeps, "sweeps", 1, that_fit_in_memory)
        return sweeps, sweeps
    affordable = min(_MOST_SWEEPS, _MOST_WORK // (chains * subjects.observation_count))
    most = min(max(affordable, _FIRST_SWEEPS), that_fit_in_memory)
    return min(_FIRST_SWEEPS, most), most


def _next_goal(sweeps: int, effective_sample_size: float) -> int:
    """Return how long a run should grow, to have a tenth more effective draws than it needs.

    The estimate is noisy, so the run grows by at least a fifth and at most doubles.
    """
    growth = 1.1 * ENOUGH / max(effective_sample_size, 1)
    return math.ceil(sweeps * np.clip(growth, 1.2, 2))


class _SlicedRunner:
    """Advances all the chains in parallel, in slices that each take about the same time."""

    def __init__(
        self, chains: list[RateChain], workers: int, executor: SupportsSubmit | None
    ) -> None:
        self._chains = chains
        self._workers = workers
        self._executor = executor
        self._wanted_seconds = (
            _THREAD_SLICE_SECONDS if executor is None else _EXECUTOR_SLICE_SECONDS
        )
        self._slice_sweeps = 1

    def run_slice(self, most_sweeps: int) -> np.ndarray:
        """Make some sweeps, and return their draws: (chain, sweep, free rate)."""
        sweeps = min(self._slice_sweeps, most_sweeps)
        began = time.perf_counter()
        tasks = [(chain, sweeps) for chain in self._chains]
        results = list(
            parallel.run_tasks(_advance, tasks, workers=self._workers, executor=self._executor)
        )
        self._chains = [chain for chain, _ in results]
        self._slice_sweeps = next_size(sweeps, time.perf_counter() - began, self._wanted_seconds)
        return np.stack([draws for _, draws in results])


def _advance(chain: RateChain, sweeps: int) -> tuple[RateChain, np.ndarray]:
    """Make some sweeps. The chain is returned too, because another process works on a copy."""
    draws = []
    for _ in range(sweeps):
        draws.append(chain.sweep())
        checkpoint()
    return chain, np.array(draws)
