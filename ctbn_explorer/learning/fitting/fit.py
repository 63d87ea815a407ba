"""`fit`: rates from data."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.checkpoints import supervised
from ctbn_explorer.errors import DataWarning, InputError, IntervalWarning
from ctbn_explorer.learning.fitting import em
from ctbn_explorer.learning.fitting.problem import Problem
from ctbn_explorer.learning.fitting.result import Fit, data_warning, interval_warning
from ctbn_explorer.learning.parameters import Parameters, checked_prior
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import Network, checks
from ctbn_explorer.runs import driver

METHODS = ("auto", "exact", "gibbs")
ITERATIONS = 200
_CLIMBS = 3  # the check of the intervals may find a higher peak, which is then climbed


def fit(
    network: Network,
    data: Any,
    *,
    prior: float | tuple[float, float] | None = None,
    method: str = "auto",
    iterations: int = ITERATIONS,
    seed: int | None = None,
    progress: bool = True,
    covariates: Any = None,
    learn_confusion: bool = False,
) -> Fit:
    """Learn a network's rates, starting from its own. Those that are zero stay zero.

    Args:
        network: its arcs are kept.
        data: what `read_data` returns, or any dict or list of Evidence or Trajectory values.
        prior: imagined data for every rate: a time spent at the given rates, or (jumps, time).
        method: the E-step for subjects that are partly hidden: "exact", "gibbs" or "auto".
        iterations: the most to make. With 0 the rates stay, which gives their log-likelihood.
        seed: for the Gibbs E-step.
        progress: whether a long fit shows a bar.
        covariates: nodes whose own rates are not fitted; by default, those of `read_data`.
        learn_confusion: also fit the `confusion=` that `read_data` was given, keeping its zeros.
    """
    checks.choice(method, METHODS, "method")
    checked_prior(prior)
    with (
        driver.progress_bar(100, "Fitting", "%", progress) as bar,
        supervised(lambda: bar.update(0)),
    ):
        subjects = Subjects(network, data, covariates)
        for stage in fitting(subjects, prior, method, iterations, seed, learn_confusion):
            result, fraction = stage
            bar.update(max(int(100 * fraction) - bar.n, 0))
    if iterations and not result.converged:
        advice = "Fit again from fit.network, or allow more iterations."
        warnings.warn(f"{result}. {advice}", RuntimeWarning, stacklevel=2)
    for doubt, kind in (
        (data_warning(result), DataWarning),
        (interval_warning(result), IntervalWarning),
    ):
        if iterations and doubt:
            warnings.warn(doubt, kind, stacklevel=2)
    return result


def fitting(
    subjects: Subjects,
    prior: Any = None,
    method: str = "auto",
    iterations: int = ITERATIONS,
    seed: int | None = None,
    learn_confusion: bool = False,
) -> Iterator[tuple[Fit, float]]:
    """The fit so far, and roughly how much is done. Only the last has intervals."""
    checks.whole(iterations, "iterations", 0)
    if learn_confusion and not subjects.cohort.confusion:
        raise InputError("To learn a confusion matrix, give read_data a first guess: confusion=.")
    confusion = subjects.cohort.confusion if learn_confusion else None
    parameters = Parameters(subjects.network, prior, subjects.covariates, confusion)
    problem = Problem(parameters, subjects, method, checked_seed(seed))
    start, points, found = parameters.start, list[em.Iterate](), None
    visited: list[tuple[float, np.ndarray]] = []
    for _ in range(_CLIMBS):
        for point in problem.iterates(start):
            points.append(point)
            so_far = Fit(subjects, parameters, problem.method, points[:])
            if point.remaining <= 1 or len(points) > iterations:
                break
            ahead = math.log(point.remaining) / math.log(points[1].remaining) if points[1:] else 1
            yield so_far, 0.5 * max(1 - ahead, 0)
        found = problem.curvature(point) if iterations else None
        if not found or problem.method == "complete" or point.remaining > 1:
            break
        profiler = problem.profiler(point, found)
        for done in profiler.mend():
            yield so_far, 0.5 + 0.5 * done
        visited += profiler.visited
        if profiler.higher is None or len(points) >= iterations:
            break
        start = profiler.higher
    if found and visited:
        heights, rates = map(np.array, zip(*visited, strict=True))
        falls = (point.log_likelihood + parameters.log_prior(point.rates) - heights).clip(0)
        found.take_in(np.sqrt(2 * falls), rates, np.flatnonzero(parameters.free))
    yield Fit(subjects, parameters, problem.method, points, found), 1.0
