"""How far some draws are from the truth, how far chance would put them, and what that shows.

The error is the paper's average relative error (§5). The *noise floor* is the error to expect if
the draws were right, and the *noise limit* is the most that chance then plausibly gives.

An average over hundreds of statistics can hide a few that are plainly wrong. So each node's time in
each state is also compared with its true value, one by one.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ctbn_explorer.model.statistics import StatisticsLayout, counted_statistics
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results.estimates import SampledPosterior, time_in_states
from ctbn_explorer.results.per_draw import trace_names
from ctbn_explorer.results.pooled import PooledDraws

Axis = Literal["burn-in", "draws"]

# What the end of a curve shows.
Outcome = Literal[
    "too few",  # draws to say anything
    "above",  # the noise limit
    "strayed",  # above it at the last point alone, as happens by chance
    "hidden gap",  # within it, but some statistic is wrong
    "remembers",  # within it, but the chains are still near where they were early on
    "too early",  # within it, but before the chains have a past to be compared with
    "at the floor",
]

# Within this share of the burn-in is early on. The very start would say less, since chains fall
# into their traps only after some sweeps.
EARLY = 0.25

# The limit is this many of the error's standard deviations above the floor. Right draws exceed it
# less than one time in a hundred.
_LIMIT_DEVIATIONS = 3.5
_REPLICATES = 100  # of the bootstrap, which then gives that deviation to within a tenth
_MOST_RESAMPLED = 400  # statistics; a part of them varies more than all, which only adds caution

_FALSE_ALARMS = 1e-4  # the chance that some one of many right statistics is called wrong
_UNSEEN_DRAWS = 2  # a gap that so many more draws could close is no evidence, as in `pooled.py`
_FEWEST_DRAWS = 100  # independent ones; fewer miss so many rare statistics that the floor is wrong

_POINTS_PER_DOUBLING = 6  # more would crowd a chart into a smear
_POINTS_BEFORE_A_STRAY = 3  # that must be within the limit, for the last to be put down to chance


class ErrorPoint(NamedTuple):
    """One comparison with the truth."""

    sweeps: int
    draws: int
    effective_draws: float  # how many equally weighted draws they are worth
    error: float
    noise_floor: float
    noise_limit: float
    wrong: str  # the name of a statistic that is too far from its true value, if any is
    remembered: str = ""  # the name of one that still follows its early value, if any does


class Truth:
    """The true statistics of a scenario: exact ones, or those of a run that has mixed.

    Attributes:
        counted: the positions of the statistics that the error averages.
        time_names: the name of each node's time in each state, in the order of a trace.
    """

    def __init__(self, posterior: Posterior) -> None:
        network = posterior.scenario.network
        statistics = posterior.statistics()
        layout = StatisticsLayout(network)
        self.counted = np.flatnonzero(counted_statistics(statistics))
        self._statistics = statistics[self.counted]
        self._horizon = posterior.scenario.evidence.horizon
        tables = [layout.table(statistics, node.name) for node in network]
        self._times = np.concatenate([_total_times(table) for table in tables])
        self.time_names = trace_names(network)[: len(self._times)]
        self._statistic_errors = np.zeros(len(self.counted))
        self._time_errors = np.zeros(len(self._times))
        if isinstance(posterior, SampledPosterior):
            self._statistic_errors = posterior.standard_error.statistics()[self.counted]
            errors = [time_in_states(posterior, name)[1] for name in network.names]
            self._time_errors = np.concatenate(errors)

    def compare(
        self, sweeps: int, statistics: np.ndarray, times: np.ndarray, weights: np.ndarray
    ) -> ErrorPoint:
        """Measure the error of independent draws, or of independent batches of them.

        Args:
            sweeps: how many the chains have made.
            statistics: each batch's weighted sums of the counted statistics: (batch, counted).
            times: likewise, of each node's time in each state: (batch, time).
            weights: each batch's total weight: (batch,).
        """
        estimates, residuals = _estimates_and_residuals(statistics / self._statistics, weights)
        truth_errors = self._statistic_errors / self._statistics
        errors = np.hypot(np.linalg.norm(residuals, axis=0), truth_errors)
        noise_floor = math.sqrt(2 / math.pi) * float(errors.mean())  # E|Z| = √(2/π)
        effective = float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0
        return ErrorPoint(
            sweeps=sweeps,
            draws=len(weights),
            effective_draws=effective,
            error=float(np.abs(estimates - 1).mean()),
            noise_floor=noise_floor,
            noise_limit=noise_floor * (1 + _LIMIT_DEVIATIONS * _relative_deviation(residuals)),
            wrong=self._wrong_time(times, weights, effective),
        )

    def compare_run(self, pool: PooledDraws) -> ErrorPoint:
        """Measure the error of all the draws of a run, whose draws must be independent."""
        sums, weights = pool.statistic_batches(slice(None))
        sums = sums.reshape(weights.size, -1)
        tables = [pool.layout.table(sums, name) for name in pool.scenario.network.names]
        times = np.hstack([_total_times(table, leading=1) for table in tables])
        point = self.compare(pool.sweeps, sums[:, self.counted], times, weights.ravel())
        return point._replace(draws=pool.chains * pool.sweeps, effective_draws=pool.weight_ess())

    def name_beyond_chance(self, z_scores: np.ndarray) -> str:
        """Return the name of the time with the largest z-score, if chance cannot explain it."""
        limit = math.sqrt(2 * math.log(len(z_scores) / _FALSE_ALARMS))
        return self.time_names[z_scores.argmax()] if z_scores.max() > limit else ""

    def _wrong_time(self, times: np.ndarray, weights: np.ndarray, effective: float) -> str:
        estimates, residuals = _estimates_and_residuals(times, weights)
        unseen = _UNSEEN_DRAWS * self._horizon / max(effective, 1)
        errors = np.sqrt((residuals**2).sum(0) + unseen**2 + self._time_errors**2)
        return self.name_beyond_chance(np.abs(estimates - self._times) / errors)


def _total_times(tables: np.ndarray, leading: int = 0) -> np.ndarray:
    """Sum a node's residence times over its parents' states, keeping some leading axes."""
    times = np.diagonal(tables, axis1=-2, axis2=-1)
    return times.sum(tuple(range(leading, times.ndim - 1)))


def _estimates_and_residuals(
    sums: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return Σ sums / Σ weights, and what each batch adds to its error: (batch, statistic)."""
    total = weights.sum() or 1.0  # with no weight at all, every estimate is zero
    estimates = sums.sum(0) / total
    return estimates, (sums - np.outer(weights, estimates)) / total


def _relative_deviation(residuals: np.ndarray) -> float:
    """Return how much the error varies by chance, as a share of its mean.

    That depends on how the statistics are correlated. The wild bootstrap keeps their correlations:
    each replicate multiplies every batch's residuals by one normal number.
    """
    some = residuals[:, :: math.ceil(residuals.shape[1] / _MOST_RESAMPLED)]
    multipliers = np.random.default_rng(0).standard_normal((len(residuals), _REPLICATES))
    errors = np.abs(some.T @ multipliers).mean(0)
    return float(errors.std() / errors.mean()) if errors.any() else 0.0


class ErrorCurve(NamedTuple):
    """The numbers that a chart draws. Each list has one for each point."""

    axis: Axis
    points: list[ErrorPoint]

    @property
    def x(self) -> list[int]:
        """The lengths of burn-in, or the numbers of draws."""
        return [point.draws if self.axis == "draws" else point.sweeps for point in self.points]

    @property
    def error(self) -> list[float]:
        """The average relative errors."""
        return [point.error for point in self.points]

    @property
    def noise_floor(self) -> list[float]:
        """The errors that right draws would have on average."""
        return self._from_the_last(self.points[-1].noise_floor)

    @property
    def noise_limit(self) -> list[float]:
        """The errors that right draws would seldom exceed."""
        return self._from_the_last(self.points[-1].noise_limit)

    @property
    def outcome(self) -> Outcome:
        """What the end of the curve shows."""
        last = self.points[-1]
        if self.axis == "draws" and last.effective_draws < _FEWEST_DRAWS:
            return "too few"
        *were_above, is_above = np.greater(self.error, self.noise_limit)
        if is_above:
            recent = were_above[-_POINTS_BEFORE_A_STRAY:]
            was_within = len(recent) == _POINTS_BEFORE_A_STRAY and not any(recent)
            return "strayed" if was_within and not (last.wrong or last.remembered) else "above"
        if last.wrong:
            return "hidden gap"
        if last.remembered:
            return "remembers"
        is_too_early = self.axis == "burn-in" and EARLY * last.sweeps < 1
        return "too early" if is_too_early else "at the floor"

    def _from_the_last(self, noise: float) -> list[float]:
        """Carry back the last point's noise, which is the best known. It goes as 1 / √draws."""
        return [noise * math.sqrt(self.points[-1].draws / point.draws) for point in self.points]


def thinned(points: Sequence[ErrorPoint]) -> list[ErrorPoint]:
    """Return points that are about evenly spaced on a log axis, and the last."""
    first_in_step: dict[int, ErrorPoint] = {}
    for point in points[:-1]:
        first_in_step.setdefault(int(_POINTS_PER_DOUBLING * math.log2(point.sweeps)), point)
    return [*first_in_step.values(), *points[-1:]]
