"""R-hat, effective sample size and standard errors, on arrays shaped (chain, draw, ...).

The estimators are ArviZ's (Vehtari et al., Bayesian Analysis 16, 2021). They are loaded on
first use, by `arviz_loader.py`.
"""

import copy
import math
from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np

from ctbn_explorer.results import arviz_loader

# A longer chain is thinned, or averaged in blocks, which keeps the estimators quick.
_MOST_DRAWS = 4096
_FEWEST_DRAWS = 4  # that ArviZ accepts
_RANK_OFFSET = 3 / 8  # Blom's, as in ArviZ; it keeps the extreme ranks' quantiles finite
_DIGITS = 10  # values that agree to this many are equal but for rounding
_ROUNDING = 1e-11  # a residual this small beside its estimate is rounding too


class ArrayStatistics(Protocol):
    """The part of `arviz_stats.base.array_stats` that is used here."""

    def rhat(self, values: np.ndarray, method: str) -> np.ndarray: ...

    def ess(self, values: np.ndarray, method: str) -> np.ndarray: ...

    def pareto_khat(self, values: np.ndarray, r_eff: float, tail: str) -> float: ...


@cache
def arviz() -> ArrayStatistics:
    """Return ArviZ's estimators, in a form that is safe to use from several threads."""
    own = copy.copy(arviz_loader.array_module().array_stats)
    # ArviZ's own swaps the warning filters, which on threads can silence warnings for good.
    own.autocov = _autocovariance
    own._z_scale = _normal_scores  # ArviZ's own loads scipy.stats, which takes about a second
    return own


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace each value by the normal quantile of its rank. Equal values share their mean rank."""
    from scipy.special import ndtri

    _, positions, counts = np.unique(values, return_inverse=True, return_counts=True)
    mean_ranks = np.cumsum(counts) - (counts - 1) / 2
    scores = ndtri((mean_ranks - _RANK_OFFSET) / (values.size - 2 * _RANK_OFFSET + 1))
    return scores[positions].reshape(values.shape)


def _autocovariance(values: np.ndarray, axis: int = -1) -> np.ndarray:
    from scipy import fft

    count = values.shape[axis]
    length = fft.next_fast_len(2 * count)
    spectrum = fft.rfft(values - values.mean(axis, keepdims=True), length, axis)
    sums = fft.irfft(np.abs(spectrum) ** 2, length, axis)
    return sums.take(np.arange(count), axis) / count


def r_hat(trace: np.ndarray) -> np.ndarray:
    """Return the rank-normalised split R-hat of each statistic.

    It is 1 for a constant, and NaN with fewer than four draws. A lone chain is cut in two.
    """
    trace = trace[:, :: math.ceil(trace.shape[1] / _MOST_DRAWS)]
    half = trace.shape[1] // 2
    if len(trace) == 1 and half:
        trace = trace[0, : 2 * half].reshape(2, half, *trace.shape[2:])

    def estimate(columns: np.ndarray) -> np.ndarray:
        ranked = arviz().rhat(columns, method="rank")
        return np.where(np.isnan(ranked), arviz().rhat(columns, method="identity"), ranked)

    return _for_each_statistic(trace, estimate, if_constant=1.0)


def ess(trace: np.ndarray) -> np.ndarray:
    """Return the effective sample size of each statistic's mean. A constant counts every draw."""

    def estimate(columns: np.ndarray) -> np.ndarray:
        statistics, chains, draws = columns.shape
        block = math.ceil(draws / _MOST_DRAWS)
        whole_blocks = columns[..., : draws // block * block]
        means = whole_blocks.reshape(statistics, chains, -1, block).mean(-1)
        return arviz().ess(means, method="mean") * columns.var((1, 2)) / means.var((1, 2))

    return _for_each_statistic(trace, estimate, if_constant=trace.shape[0] * trace.shape[1])


def _for_each_statistic(
    trace: np.ndarray, estimate: Callable[[np.ndarray], np.ndarray], if_constant: float
) -> np.ndarray:
    """Apply an estimator, which takes (statistic, chain, draw), to the statistics that vary."""
    chains, draws = trace.shape[:2]
    columns = trace.reshape(chains, draws, -1).transpose(2, 0, 1)
    scale = np.abs(columns).max((1, 2), keepdims=True, initial=1e-300)
    columns = np.round(columns / scale, _DIGITS)
    varies = np.ptp(columns, axis=(1, 2)) > 0
    result = np.where(varies, np.nan, if_constant)
    if varies.any() and draws >= _FEWEST_DRAWS:
        with np.errstate(all="ignore"):
            result[varies] = estimate(columns[varies])
    return result.reshape(trace.shape[2:])


def standard_error(sums: np.ndarray, weights: np.ndarray, independent: bool) -> np.ndarray:
    """Return the error of Σ sums / Σ weights, from batches (chain, batch, ...)."""
    if weights.size < 2:
        return np.full(sums.shape[2:], np.inf)
    residuals = _residuals(sums, weights)
    effective = weights.size if independent else np.minimum(ess(residuals), weights.size)
    effective = np.nan_to_num(effective, nan=len(sums))  # at worst, each chain counts once
    return residuals.std((0, 1), ddof=1) / np.sqrt(effective)


def rough_error(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return a much quicker `standard_error`, which takes the batches to be an AR(1) series."""
    residuals = _residuals(sums, weights)
    variance = (residuals**2).mean((0, 1))
    neighbouring_pairs = max(weights[:, 1:].size, 1)
    covariance = (residuals[:, 1:] * residuals[:, :-1]).sum((0, 1)) / neighbouring_pairs
    correlation = np.clip(covariance / np.maximum(variance, 1e-300), 0, 1)
    effective = np.maximum(weights.size * (1 - correlation) / (1 + correlation), len(sums))
    return np.sqrt(variance / np.maximum(effective - 1, 1))


def _residuals(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return what each batch adds to the error of Σ sums / Σ weights, times their number."""
    weights = np.expand_dims(weights, tuple(range(2, sums.ndim)))
    mean_weight = max(weights.mean(), 1e-300)
    estimate = sums.mean((0, 1)) / mean_weight
    residuals = (sums - estimate * weights) / mean_weight
    residuals[np.abs(residuals) < _ROUNDING * np.abs(estimate)] = 0
    return residuals


def pareto_k(weights: np.ndarray) -> float:
    """Return the shape of the largest weights' tail. From 0.5 on, their variance is infinite.

    Weights with only a few distinct values have no tail to fit, and give 0.
    """
    try:
        with np.errstate(all="ignore"):
            shape = float(arviz().pareto_khat(weights.reshape(1, -1), r_eff=1, tail="right"))
    except ValueError:  # "All tail values are the same"
        return 0.0
    return shape if np.isfinite(shape) else 0.0


def autocorrelation(trace: np.ndarray) -> np.ndarray:
    """Return that of each chain of one statistic, or NaN for a constant: (chain, lag)."""
    covariances = _autocovariance(trace)
    with np.errstate(all="ignore"):
        return covariances / covariances[..., :1]


def ranks(trace: np.ndarray) -> np.ndarray:
    """Return each value's rank among all chains', between 0 and 1, with ties broken at random."""
    tie_breakers = np.random.default_rng(0).random(trace.size)
    order = np.lexsort((tie_breakers, trace.ravel()))
    return (np.argsort(order).reshape(trace.shape) + 0.5) / trace.size
