"""Expectation-maximisation (EM) of the rates, with an exact E-step or a sampled one.

The E-step finds the expected jump counts M and times T under the current rates, given the evidence.
The M-step sets each rate to M / T. For CTBNs this is due to Nodelman, Shelton and Koller
(arXiv:1207.1402). Both versions here yield iterates for ever, and the caller decides when to stop.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.parameters import Parameters

# Exact EM has converged when an iteration gains less than this in log-likelihood. It is far below
# the 0.5 that moving a rate by one standard error costs, because EM can creep along a ridge.
_GAIN_TOLERANCE = 1e-6

# Starting rates that expect more jumps than this for each observation are tried slower too. Rates
# in the wrong unit of time can put many jumps between observations. The likelihood is flat there,
# so EM would not move.
_MOST_JUMPS_PER_OBSERVATION = 3

# SQUAREM's step length has a bound, which starts at this. It is multiplied by this when a step at
# the bound succeeds, and divided by it when a step fails.
_STEP_BOUND_FACTOR = 4.0

# The furthest that an extrapolation may move a log-rate, so that it cannot reach absurd rates.
_LARGEST_EXTRAPOLATION = 2

# An iteration of Monte Carlo EM is this many EM steps. The later half are averaged to lessen the
# noise, and the earlier half let the rates settle first.
_STEPS_PER_ITERATION = 8

# Monte Carlo EM has converged when an iteration moves the rates by less than this, in standard
# errors of complete data. What is left is then small beside the rates' own uncertainty.
_DRIFT_TOLERANCE = 0.15

# The sweeps of each subject in one E-step. Few will do while the rates are far off. They grow with
# each iteration, up to a bound on the cost, so that the noise falls below the tolerance.
_FIRST_SWEEPS = 20
_SWEEP_GROWTH = 1.3
_MOST_SWEEPS = 600

# Takes the rates, and gives the expected statistics and the log-likelihood.
EStep = Callable[[np.ndarray], tuple[np.ndarray, float]]


class Iterate(NamedTuple):
    """Where EM stands after an iteration."""

    rates: np.ndarray
    statistics: np.ndarray  # as expected under those rates
    log_likelihood: float
    change: float  # made by this iteration, in multiples of the tolerance; infinite at the start

    @property
    def converged(self) -> bool:
        """Whether the last change was within the tolerance."""
        return bool(self.change <= 1)

    def log_posterior(self, parameters: Parameters) -> float:
        """Return what EM maximises: the log-likelihood of the data and of the prior's."""
        return self.log_likelihood + parameters.log_prior(self.rates)


def exact_em(
    parameters: Parameters, e_step: EStep, observation_count: int, start: np.ndarray
) -> Iterator[Iterate]:
    """Yield the iterates of EM with an exact E-step, beginning with `start` itself.

    An iteration makes two EM steps and then extrapolates along their path, which it keeps only if
    that gains. This is SQUAREM (Varadhan and Roland, Scand. J. Statist. 35, 2008), in log-rates.
    """

    def evaluate(rates: np.ndarray) -> Iterate:
        statistics, log_likelihood = e_step(rates)
        return Iterate(rates, statistics, log_likelihood, math.inf)

    def em_step(iterate: Iterate) -> Iterate:
        return evaluate(parameters.m_step(iterate.statistics))

    def objective(iterate: Iterate) -> float:
        return iterate.log_posterior(parameters)

    current = evaluate(start)
    yield current
    slower = [evaluate(rates) for rates in _slower_starts(parameters, current, observation_count)]
    current = max([current, *slower], key=objective)

    step_bound = _STEP_BOUND_FACTOR
    while True:
        plain = em_step(current)
        extrapolated, step_length = _extrapolate(parameters, current, plain, step_bound)
        try:
            best = max(plain, em_step(evaluate(extrapolated)), key=objective)
        except InputError:  # The solver refuses the extrapolated rates.
            best = plain
        if best is plain:
            step_bound = max(step_bound / _STEP_BOUND_FACTOR, 1)
        elif step_length == step_bound:
            step_bound *= _STEP_BOUND_FACTOR
        gain = objective(best) - objective(current)
        current = best._replace(change=gain / _GAIN_TOLERANCE)
        yield current


def _slower_starts(
    parameters: Parameters, start: Iterate, observation_count: int
) -> list[np.ndarray]:
    """If the start is too fast, slow it to about one jump per observation, and to one in five."""
    is_free_rate = parameters.free & parameters.is_rate
    jumps_per_observation = start.statistics[is_free_rate].sum() / observation_count
    if jumps_per_observation > _MOST_JUMPS_PER_OBSERVATION:
        divisors = (jumps_per_observation, 5 * jumps_per_observation)
        return [np.where(is_free_rate, start.rates / by, start.rates) for by in divisors]
    return []


def _extrapolate(
    parameters: Parameters, before: Iterate, after: Iterate, step_bound: float
) -> tuple[np.ndarray, float]:
    """Return SQUAREM's rates and its step length α, given the iterates either side of an EM step.

    With θ₀, θ₁ and θ₂ the log-rates before and after each of two EM steps, r = θ₁ − θ₀ and
    v = θ₂ − 2θ₁ + θ₀, it moves to θ₀ + 2αr + α²v, where α = ‖r‖ / ‖v‖. At α = 1 that is just θ₂.
    """
    rates = parameters.m_step(after.statistics)
    is_moved = parameters.free & (before.rates > 0) & (after.rates > 0) & (rates > 0)
    theta_0 = np.log(before.rates[is_moved])
    theta_1 = np.log(after.rates[is_moved])
    theta_2 = np.log(rates[is_moved])
    r = theta_1 - theta_0
    v = theta_2 - 2 * theta_1 + theta_0

    weights = after.statistics[is_moved]  # A log-rate's information is its number of jumps.
    alpha = math.sqrt(weights @ r**2 / max(weights @ v**2, 1e-300))
    alpha = min(max(alpha, 1), step_bound)

    beyond_theta_2 = theta_0 + 2 * alpha * r + alpha**2 * v - theta_2
    beyond_theta_2 = np.clip(beyond_theta_2, -_LARGEST_EXTRAPOLATION, _LARGEST_EXTRAPOLATION)
    rates[is_moved] = np.exp(theta_2 + beyond_theta_2)
    return rates, alpha


def monte_carlo_em(
    parameters: Parameters,
    e_step: Callable[[np.ndarray, int], np.ndarray],
    log_likelihood: Callable[[np.ndarray, int], float],
) -> Iterator[Iterate]:
    """Yield the iterates of EM with a sampled E-step, beginning with the starting rates.

    Both functions take the rates, and the number of sweeps from which to estimate.
    """
    sweeps = _FIRST_SWEEPS
    rates = parameters.start
    statistics = e_step(rates, 3 * sweeps)  # It is longer, to burn the chains in.
    yield Iterate(rates, statistics, log_likelihood(rates, sweeps), math.inf)

    last_estimate = rates
    while True:
        steps = []
        for _ in range(_STEPS_PER_ITERATION):
            steps.append(e_step(rates, sweeps))
            # A jump that happened not to be drawn would get a rate of 0, and keep it for ever.
            rates = np.maximum(parameters.m_step(steps[-1]), rates / 10)
        statistics = np.mean(steps[_STEPS_PER_ITERATION // 2 :], axis=0)
        estimate = parameters.m_step(statistics)
        drift = _drift(parameters, statistics, last_estimate, estimate)
        estimate = np.where(estimate > 0, estimate, rates)
        change = drift / _DRIFT_TOLERANCE
        yield Iterate(estimate, statistics, log_likelihood(estimate, sweeps), change)
        last_estimate = estimate
        sweeps = min(math.ceil(_SWEEP_GROWTH * sweeps), _MOST_SWEEPS)


def _drift(
    parameters: Parameters, statistics: np.ndarray, before: np.ndarray, after: np.ndarray
) -> float:
    """Return the root mean square change of the free rates, in standard errors of complete data.

    A count of jumps is Poisson, so twice its square root has a standard error of about 1.
    """
    _, times = parameters.jumps_and_times(statistics)
    changes = 2 * (np.sqrt(after * times) - np.sqrt(before * times))
    return math.sqrt(np.mean(changes[parameters.free] ** 2))
