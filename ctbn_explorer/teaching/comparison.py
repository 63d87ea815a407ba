"""Draws from an update until it is clear whether the draws match the exact posterior.

This is a sequential test. Most updates are plainly right or plainly wrong after a few hundred
draws, and only a doubtful one gets more. No clock is read, so a seed fixes the outcome.
"""

import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.exact import exact_posterior
from ctbn_explorer.model import Scenario
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.runs.live import DISCARDED, LiveRun
from ctbn_explorer.runs.run import Run
from ctbn_explorer.samplers.methods import Method

_CHAINS = 4  # a chain that is stuck in part shows as a disagreement with the others
_DOUBLINGS = 3  # of the draws, at most; with eight times as many, an error shows thrice as clearly

# The largest miss, in standard errors, of the few dozen quantities that are compared.
_PLAINLY_RIGHT = 3  # a correct update is below this nine times in ten
_ALLOWED = 5  # after the last doubling; hundreds of quantities are compared over all the cases
_PLAINLY_WRONG = 8  # far enough out that looking several times fails no correct update

# An update that leans on the old path can be correct, but its draws tell less.
_SLOWEST_MIXING = 40  # draws for each effective one; the paper's update needs only one
_LEAST_EFFECTIVE_SHARE = 1 / 3  # of the first draws; noise alone seldom makes it look so small
_LEAST_VARIANCE = 0.05  # of a state's indicator; a rarer state says too little about mixing

_COMPARED_TIMES = 9  # every quarter of a unit of time, so that each interval of each case has some


class Comparison(NamedTuple):
    """Some draws, and what is wrong with them, if anything."""

    run: Run
    fault: str | None


class _Miss(NamedTuple):
    """The estimate that is the most standard errors from the truth."""

    errors: float
    description: str


def compare_with_exact(method: Method, draws: int, seed: int) -> Comparison:
    """Compare node X with its exact posterior, on at least this many draws."""
    exact = exact_posterior(method.encoded.scenario)
    live = LiveRun(method, _CHAINS, seed)
    for doubling in range(_DOUBLINGS + 1):
        run = _extended(live, draws * 2**doubling)
        if not np.ptp(run.log_density, axis=1).all():
            return Comparison(run, "the new path is nearly always the old one.")
        miss = _worst_miss(run, exact)
        effective = _effective_draws(run, exact)
        if miss.errors > _PLAINLY_WRONG:
            return Comparison(run, miss.description)
        if miss.errors < _PLAINLY_RIGHT and effective > draws * _LEAST_EFFECTIVE_SHARE:
            return Comparison(run, None)

    if miss.errors > _ALLOWED:
        return Comparison(run, miss.description)
    if effective < run.chains * run.sweeps / _SLOWEST_MIXING:
        return Comparison(run, "the new path, or a part of it, is nearly always the old one.")
    return Comparison(run, None)


def _extended(live: LiveRun, draws: int) -> Run:
    """Advance the chains until about so many draws are left after burn-in."""
    sweeps = math.ceil(draws / _CHAINS / (1 - DISCARDED))
    checkpoint()
    live.advance((sweeps - live.sweeps) * live.per_sweep)
    return live.results()


def _times(scenario: Scenario) -> np.ndarray:
    return np.linspace(0, scenario.evidence.horizon, _COMPARED_TIMES)


def _effective_draws(run: Run, exact: Posterior) -> float:
    """Return how many independent draws would be as precise, at the time where that is fewest."""
    times = _times(run.scenario)
    truth = exact.marginal("X", times)
    variances = np.maximum(truth * (1 - truth), _LEAST_VARIANCE)
    errors = run.standard_error.marginal("X", times)
    return float(1 / (errors**2 / variances).max())


def _worst_miss(run: Run, exact: Posterior) -> _Miss:
    network = run.scenario.network
    layout = StatisticsLayout(network)
    statistics_of_x = layout.span("X")
    times = _times(run.scenario)

    names = [f"P(X = {state} at t = {time:g})" for time in times for state in network["X"].states]
    for position in range(statistics_of_x.start, statistics_of_x.stop):
        names.append(f"the mean {layout.name(position)}")
    names.append("the mean number of jumps of X")

    def quantities(posterior: Posterior) -> np.ndarray:
        """Return the quantities in the order of `names`."""
        marginals = posterior.marginal("X", times).ravel()
        statistics = posterior.statistics()[statistics_of_x]
        jumps = posterior.transitions("X").sum()
        return np.array([*marginals, *statistics, jumps])

    estimates = quantities(run)
    truth = quantities(exact)
    errors = quantities(run.standard_error)
    # The standard error of a sum is not the sum of the standard errors.
    errors[-1] = run.summary(["X"]).se["number of jumps of X"]

    # What is seldom seen gets too small an error from its own draws, so two draws' worth is added.
    draws = run.chains * run.sweeps
    z_scores = abs(estimates - truth) / (errors + 2 / draws)
    worst = int(z_scores.argmax())
    description = (
        f"{names[worst]} came out as {estimates[worst]:.3f} ± {errors[worst]:.3f}, "
        f"but is {truth[worst]:.3f}."
    )
    return _Miss(float(z_scores[worst]), description)
