"""Expectation-maximisation, with an exact E-step or a sampled one."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.parameters import Parameters

TOLERANCE = 1e-6  # of the log-likelihood's gain in one iteration
WINDOW = 8  # sampled iterations that are averaged together
SETTLED = 0.15  # the drift between two windows, in standard errors of complete data
_CROWDED = 3  # expected jumps for each observation

Expect = Callable[[np.ndarray], tuple[np.ndarray, float]]  # statistics and log-likelihood


class Iterate(NamedTuple):
    rates: np.ndarray
    statistics: np.ndarray  # expected under those rates
    log_likelihood: float
    remaining: float  # at most 1 once converged


def exact_em(
    parameters: Parameters,
    expect: Expect,
    observations: int,
    start: np.ndarray,
) -> Iterator[Iterate]:
    """An iteration is two EM steps and a leap along their path, kept only if it gains.

    The leap is SQUAREM's (Varadhan and Roland, Scand. J. Statist. 35, 2008), in log-rates.
    """

    def visit(rates: np.ndarray) -> Iterate:
        return Iterate(rates, *expect(rates), math.inf)

    def height(point: Iterate) -> float:
        return point.log_likelihood + parameters.log_prior(point.rates)

    here, longest = visit(start), 4.0
    yield here
    # Rates in too small a unit of time put many jumps between observations. The likelihood is flat
    # there, and EM would not move.
    slowed = parameters.free & parameters.is_rate
    if (excess := here.statistics[slowed].sum() / observations) > _CROWDED:
        slower = (np.where(slowed, start / (k * excess), start) for k in (1, 5))
        here = max(here, *map(visit, slower), key=height)
    while True:
        best = once = visit(parameters.best(here.statistics))
        twice = parameters.best(once.statistics)
        live = parameters.free & (twice > 0) & (once.rates > 0) & (here.rates > 0)
        a, b, c = (np.log(rates[live]) for rates in (here.rates, once.rates, twice))
        step, bend, weight = b - a, c - 2 * b + a, once.statistics[live]
        leap = min(max(math.sqrt(weight @ step**2 / max(weight @ bend**2, 1e-300)), 1), longest)
        twice[live] = np.exp(c + np.clip(a + 2 * leap * step + leap**2 * bend - c, -2, 2))
        try:
            landed = visit(parameters.best(visit(twice).statistics))
            best = max(once, landed, key=height)
        except InputError:  # it leapt to rates that the solver refuses
            pass
        longest = max(longest / 4, 1) if best is once else longest * (4 if leap == longest else 1)
        here = best._replace(remaining=(height(best) - height(here)) / TOLERANCE)
        yield here


def sampled_em(
    parameters: Parameters,
    expect: Callable[[np.ndarray, int], np.ndarray],
    log_likelihood: Callable[[np.ndarray, int], float],
    sweeps: int,
) -> Iterator[Iterate]:
    """An iteration is a window of EM steps. Each has more sweeps than the last, to calm it."""
    rates = before = parameters.start
    yield Iterate(rates, expect(rates, 3 * sweeps), log_likelihood(rates, sweeps), math.inf)
    most = 30 * sweeps
    while True:
        found = []
        for _ in range(WINDOW):
            found.append(expect(rates, sweeps))
            rates = np.maximum(parameters.best(found[-1]), rates / 10)  # a zero would be for ever
        statistics = np.mean(found[WINDOW // 2 :], axis=0)
        now, time = parameters.best(statistics), parameters.counts(statistics)[1]
        drift = (2 * (np.sqrt(now * time) - np.sqrt(before * time)))[parameters.free]
        remaining = math.sqrt(np.mean(drift**2)) / SETTLED
        now = np.where(now > 0, now, rates)
        yield Iterate(now, statistics, log_likelihood(now, sweeps), remaining)
        before, sweeps = now, min(math.ceil(1.3 * sweeps), most)
