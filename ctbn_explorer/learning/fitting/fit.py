"""`fit`, which finds the most likely rates by EM and gives each an interval.

EM climbs to a peak of the likelihood (`em.py`). The curvature there gives intervals
(`uncertainty.py`), which are checked against the profile likelihood (`interval_check.py`). If that
check comes upon higher ground, EM climbs again from there.
"""

import math
import warnings
from collections.abc import Iterator
from typing import get_args

import numpy as np

from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.checkpoints import supervised
from ctbn_explorer.errors import DataWarning, InputError, IntervalWarning
from ctbn_explorer.learning.fitting.em import Iterate
from ctbn_explorer.learning.fitting.interval_check import IntervalCheck
from ctbn_explorer.learning.fitting.problem import EStepMethod, FittingProblem
from ctbn_explorer.learning.fitting.profile import VisitedRates
from ctbn_explorer.learning.fitting.result import Fit, data_warning, interval_warning
from ctbn_explorer.learning.fitting.uncertainty import RateUncertainty
from ctbn_explorer.learning.parameters import Parameters, RatePrior, checked_prior
from ctbn_explorer.learning.progress import percent_bar
from ctbn_explorer.learning.subjects import Covariates, Dataset, Subjects
from ctbn_explorer.model import Network, checks

# The default limit. An iteration is several EM steps, so only a fit that creeps should reach it.
ITERATIONS = 200

# Each climb is followed by its own check of the intervals, which is costly, so there are few.
_MOST_CLIMBS = 3


def fit(
    network: Network,
    data: Dataset,
    *,
    prior: RatePrior = None,
    method: EStepMethod = "auto",
    iterations: int = ITERATIONS,
    seed: int | None = None,
    progress: bool = True,
    covariates: Covariates = None,
    learn_confusion: bool = False,
) -> Fit:
    """Find the rates that make the data most likely.

    The search starts from the network's own rates, and may end on a local peak. Rates that are zero
    stay zero. There is a RuntimeWarning if it does not converge, an IntervalWarning if an interval
    is unbounded or in doubt, and a DataWarning if the data may have been misread.

    Args:
        network: Its arcs are kept, and its rates are the start.
        data: What `read_data` returns, or any dict or list of Evidence or Trajectory values.
        prior: Imagined data for every rate. It is either a time spent at the starting rates, or a
            pair (jumps, time).
        method: The E-step for subjects that are partly hidden: "exact" or "gibbs". With "auto" it
            is exact if that is quick.
        iterations: The most iterations to make. With 0 the rates stay as they are, which gives
            their log-likelihood.
        seed: The seed for the Gibbs E-step.
        progress: Whether a long fit shows a progress bar.
        covariates: The nodes whose own rates are not fitted; by default, those of `read_data`.
        learn_confusion: Whether to fit the `confusion=` that `read_data` was given too. Its zeros
            are kept.

    Returns:
        The fitted network, with its log-likelihood, standard errors and intervals.

    Examples:
        >>> import ctbn_explorer as ce
        >>> true = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
        >>> paths = ce.simulate_many(true, 2, 200, seed=1)
        >>> visits = [path.observe(times=[0, 0.5, 1, 1.5, 2]) for path in paths]
        >>> guess = true.with_rates({"Lamp": [[0, 0.5], [0.5, 0]]})
        >>> ce.fit(guess, visits).network.rates("Lamp").round(1)
        array([[-0.8,  0.8],
               [ 1.8, -1.8]])
    """
    checks.choice(method, get_args(EStepMethod), "method")
    checked_prior(prior)
    # The hook redraws the bar, so that its clock runs during a long E-step.
    with percent_bar("Fitting", progress) as move_bar_to, supervised(lambda: move_bar_to(0)):
        subjects = Subjects(network, data, covariates)
        for so_far, fraction in fit_in_stages(
            subjects, prior, method, iterations, seed, learn_confusion
        ):
            result = so_far
            move_bar_to(fraction)
    if iterations:
        _warn_of_doubts(result)
    return result


def _warn_of_doubts(result: Fit) -> None:
    caller_of_fit = 3
    if not result.converged:
        advice = "Fit again from fit.network, or allow more iterations."
        warnings.warn(f"{result}. {advice}", RuntimeWarning, stacklevel=caller_of_fit)
    if doubt := data_warning(result):
        warnings.warn(doubt, DataWarning, stacklevel=caller_of_fit)
    if doubt := interval_warning(result):
        warnings.warn(doubt, IntervalWarning, stacklevel=caller_of_fit)


def fit_in_stages(
    subjects: Subjects,
    prior: RatePrior = None,
    method: EStepMethod = "auto",
    iterations: int = ITERATIONS,
    seed: int | None = None,
    learn_confusion: bool = False,
) -> Iterator[tuple[Fit, float]]:
    """Do the work of `fit` in stages, for a caller that shows its progress.

    Each stage yields the fit so far, and roughly what fraction of the work is done. Climbing is the
    first half, and checking the intervals is the second. Only the last fit has intervals.
    """
    checks.whole(iterations, "iterations", 0)
    if learn_confusion and not subjects.cohort.confusion:
        raise InputError("To learn a confusion matrix, give read_data a first guess: confusion=.")
    confusion = subjects.cohort.confusion if learn_confusion else None
    parameters = Parameters(subjects.network, prior, subjects.covariates, confusion)
    problem = FittingProblem(parameters, subjects, method, checked_seed(seed))

    start = parameters.start
    iterates: list[Iterate] = []
    visited: list[VisitedRates] = []
    uncertainty = None
    for _ in range(_MOST_CLIMBS):
        for latest in problem.iterates(start):
            iterates.append(latest)
            so_far = Fit(subjects, parameters, problem.method, list(iterates))
            if latest.converged or len(iterates) > iterations:
                break
            yield so_far, 0.5 * _fraction_climbed(iterates)
        if not iterations:
            break
        uncertainty = problem.uncertainty_at(latest)
        if problem.method == "complete" or not latest.converged:
            break

        profile = problem.profile_at(latest)
        for fraction_checked in IntervalCheck(profile, uncertainty).run():
            yield so_far, 0.5 + 0.5 * fraction_checked
        visited += profile.visited
        if profile.better_rates is None or len(iterates) >= iterations:
            break
        start = profile.better_rates

    if uncertainty is not None and visited:
        _widen_intervals(uncertainty, parameters, latest, visited)
    yield Fit(subjects, parameters, problem.method, iterates, uncertainty), 1.0


def _fraction_climbed(iterates: list[Iterate]) -> float:
    """Estimate how far EM has come, taking its changes to shrink geometrically to the tolerance."""
    # If the first iteration converged, this is a later climb, and has nothing to be compared with.
    if len(iterates) < 2 or iterates[1].converged:
        return 0
    fraction_left = math.log(iterates[-1].change) / math.log(iterates[1].change)
    return max(1 - fraction_left, 0)


def _widen_intervals(
    uncertainty: RateUncertainty, parameters: Parameters, peak: Iterate, visited: list[VisitedRates]
) -> None:
    """Make the intervals include every point of any climb's check that is high enough."""
    rates = np.array([point.rates for point in visited])
    log_posteriors = np.array([point.log_posterior for point in visited])
    falls = (peak.log_posterior(parameters) - log_posteriors).clip(0)
    uncertainty.widen_to_include(rates, np.sqrt(2 * falls), np.flatnonzero(parameters.free))
