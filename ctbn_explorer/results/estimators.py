"""R-hat, effective sample size and standard errors, on arrays shaped (chain, draw, ...).

The estimators are ArviZ's (Vehtari et al., Bayesian Analysis 16, 2021). It is imported on first
use, as it is slow to load.
"""

import copy
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

_MOST_DRAWS = 4096  # of a chain; longer ones are thinned or averaged in blocks


@cache
def arviz() -> Any:
    from arviz_stats.base import array_stats

    own = copy.copy(array_stats)
    own.autocov = _autocovariance
    return own


def _autocovariance(values: np.ndarray, axis: int = -1) -> np.ndarray:
    """ArviZ's own swaps the warning filters, which on threads can silence warnings for good."""
    from scipy import fft

    count = values.shape[axis]
    length = fft.next_fast_len(2 * count)
    spectrum = fft.rfft(values - values.mean(axis, keepdims=True), length, axis)
    return fft.irfft(np.abs(spectrum) ** 2, length, axis).take(np.arange(count), axis) / count


def _by_column(trace: np.ndarray, estimate: Callable[..., Any], constant: float) -> np.ndarray:
    """Apply an estimator to each column that varies by more than rounding."""
    columns = trace.reshape(*trace.shape[:2], -1).transpose(2, 0, 1)
    size = np.abs(columns).max((1, 2), keepdims=True, initial=1e-300)
    columns = np.round(columns / size, 10)
    varies = np.ptp(columns, axis=(1, 2)) > 0
    result = np.where(varies, np.nan, constant)
    if varies.any() and trace.shape[1] >= 4:
        with np.errstate(all="ignore"):
            result[varies] = estimate(columns[varies])
    return result.reshape(trace.shape[2:])


def r_hat(trace: np.ndarray) -> np.ndarray:
    """1 for a constant, and NaN with fewer than four draws. A lone chain is cut in two."""
    trace = trace[:, :: -(-trace.shape[1] // _MOST_DRAWS)]
    if len(trace) == 1 and (half := trace.shape[1] // 2):
        trace = trace[0, : 2 * half].reshape(2, half, *trace.shape[2:])

    def estimate(columns: np.ndarray) -> np.ndarray:
        ranked = arviz().rhat(columns, method="rank")
        return np.where(np.isnan(ranked), arviz().rhat(columns, method="identity"), ranked)

    return _by_column(trace, estimate, 1.0)


def ess(trace: np.ndarray) -> np.ndarray:
    """The effective sample size of the mean. For a constant, the number of draws."""

    def estimate(columns: np.ndarray) -> np.ndarray:
        block = -(-columns.shape[2] // _MOST_DRAWS)
        whole = columns[..., : columns.shape[2] // block * block]
        means = whole.reshape(*columns.shape[:2], -1, block).mean(-1)
        return arviz().ess(means, method="mean") * columns.var((1, 2)) / means.var((1, 2))

    return _by_column(trace, estimate, trace.shape[0] * trace.shape[1])


def _residuals(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """What each batch adds to the error of Σ sums / Σ weights, times the number of batches."""
    weights = weights.reshape(weights.shape + (1,) * (sums.ndim - 2))
    mean_weight = max(weights.mean(), 1e-300)
    estimate = sums.mean((0, 1)) / mean_weight
    residuals = (sums - estimate * weights) / mean_weight
    residuals[np.abs(residuals) < 1e-11 * np.abs(estimate)] = 0
    return residuals


def standard_error(sums: np.ndarray, weights: np.ndarray, independent: bool) -> np.ndarray:
    """Of Σ sums / Σ weights, from batches (chain, batch, ...), which may be correlated."""
    if weights.size < 2:
        return np.full(sums.shape[2:], np.inf)
    residuals = _residuals(sums, weights)
    effective = weights.size if independent else np.minimum(ess(residuals), weights.size)
    effective = np.nan_to_num(effective, nan=len(sums))
    return residuals.std((0, 1), ddof=1) / np.sqrt(effective)


def rough_error(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A much quicker `standard_error`, for sifting: it takes the batches to be an AR(1) series."""
    residuals = _residuals(sums, weights)
    variance = (residuals**2).mean((0, 1))
    lagged = (residuals[:, 1:] * residuals[:, :-1]).sum((0, 1)) / max(weights[:, 1:].size, 1)
    rho = np.clip(lagged / np.maximum(variance, 1e-300), 0, 1)
    effective = np.maximum(weights.size * (1 - rho) / (1 + rho), len(sums))
    return np.sqrt(variance / np.maximum(effective - 1, 1))


def pareto_k(weights: np.ndarray) -> float:
    """The shape of the largest weights' tail. From 0.5 on, their variance is infinite."""
    with np.errstate(all="ignore"):
        shape = float(arviz().pareto_khat(weights.reshape(1, -1), r_eff=1, tail="right"))
    return shape if np.isfinite(shape) else 0.0


def autocorrelation(trace: np.ndarray) -> np.ndarray:
    """Of each chain of one statistic: (chain, lag). NaN for a constant."""
    covariances = _autocovariance(trace)
    with np.errstate(all="ignore"):
        return covariances / covariances[..., :1]


def ranks(trace: np.ndarray) -> np.ndarray:
    """Each value's rank among all chains', between 0 and 1, with ties broken at random."""
    order = np.lexsort((np.random.default_rng(0).random(trace.size), trace.ravel()))
    return (np.argsort(order).reshape(trace.shape) + 0.5) / trace.size
