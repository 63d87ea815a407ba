"""Finds the combination of states that changes most slowly from sweep to sweep.

The *features* f are indicators such as "X is in b at t = 1.5". Let C be their covariance, and D
half the mean square of their change over k sweeps. The combination v · f has the autocorrelation
1 − (vᵀ D v) / (vᵀ C v) at that lag. So the slowest is the leading solution of C v = μ D v. These
are time-lagged independent components (Molgedey & Schuster 1994; Pérez-Hernández et al. 2013).

Among hundreds of features, some combination always looks slow by chance. The features are therefore
chosen, and v is fitted, on one half of the draws, and its slowness is measured on the other.
"""

import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.diagnostics.explanation.forgetting import Forgetting
from ctbn_explorer.diagnostics.explanation.stored_draws import StoredDraws

# Only the slowest nodes give features, so that the fit costs the same on a network of any size.
_MOST_NODES = 12
_TIMES_PER_NODE = 8
_MOST_FEATURES = 300
_LEAST_VARIANCE = 0.04  # a state that is in doubt in under 2% of the draws says little of a mode

_MOST_PAIRS = 8000  # of draws in the fit; more would add little but time
_LAG_SHARE = 0.1  # of the time to forget: past the quick jitter, and well short of a crossing
# Added to D. Where several combinations never change, it picks the one that most features share.
_RIDGE = 0.01

_DECAYED = 1 / math.e  # the autocorrelation after one relaxation time
_BY_CHANCE = 5  # standard errors, which the autocorrelation of independent draws never reaches


class Features(NamedTuple):
    """Indicators that a node is in a state at a time. Each array has one entry for each."""

    nodes: np.ndarray
    times: np.ndarray
    states: np.ndarray

    def of(self, stored: StoredDraws) -> np.ndarray:
        """Return which of them hold in each draw: (position, feature)."""
        values = np.empty((stored.chains * stored.length, len(self.nodes)), bool)
        for node in np.unique(self.nodes).tolist():
            own = self.nodes == node
            times, columns = np.unique(self.times[own], return_inverse=True)
            values[:, own] = stored.states(node, times)[:, columns] == self.states[own]
            checkpoint()
        return values


class SlowMode(NamedTuple):
    """A weighted sum of features, and how slowly it changed in draws that it was not fitted on."""

    features: Features
    weights: np.ndarray
    relaxation: float  # in sweeps

    def trace(self, stored: StoredDraws) -> np.ndarray:
        """Return its value in each draw of any run on the same scenario: (chain, draw)."""
        return _weighted_sums(self.features.of(stored), self.weights)[stored.positions()]


def slowest_mode(
    stored: StoredDraws, times: np.ndarray, by_half: list[Forgetting]
) -> SlowMode | None:
    """Fit a mode on each half, and return the one that is slower on the other half.

    Returns None if the draws hardly differ from each other.
    """
    halves = stored.halves()
    modes = []
    for fitted_on, measured_on, forgetting in zip(halves, halves[::-1], by_half, strict=True):
        cells = _slow_cells(forgetting)
        if not cells:
            continue
        features = _features(stored, fitted_on, {node: times[own] for node, own in cells.items()})
        values = features.of(stored)
        slowest = max(forgetting.sweeps[node, own].max() for node, own in cells.items())
        lag = math.ceil(_LAG_SHARE * slowest / stored.spacing)
        weights = _fitted(values, fitted_on, min(lag, fitted_on.shape[1] // 2))
        trace = _weighted_sums(values, weights)[measured_on]
        modes.append(SlowMode(features, weights, stored.spacing * relaxation_time(trace)))
    return max(modes, key=lambda mode: mode.relaxation, default=None)


def relaxation_time(trace: np.ndarray) -> float:
    """Return the lag at which the autocorrelation of a trace (chain, draw) falls to 1/e.

    The correlation is taken about the mean of all chains, so chains that keep apart never lose it.
    The result is 0 if even neighbouring draws are not clearly correlated.
    """
    variance = trace.var()
    if variance <= np.finfo(float).eps * np.mean(trace**2):
        return 0.0

    def correlation(lag: int) -> float:
        return float(1 - np.mean((trace[:, lag:] - trace[:, :-lag]) ** 2) / (2 * variance))

    if correlation(1) < _BY_CHANCE / math.sqrt(trace.size):
        return 0.0
    lag = 1
    while 4 * lag <= trace.shape[1] and correlation(2 * lag) > _DECAYED:
        lag *= 2
    # Between two lags, or past the longest, the decay is taken to be exponential.
    before = correlation(lag)
    if before >= 1:
        return math.inf
    if before <= _DECAYED or 4 * lag > trace.shape[1]:
        return -lag / math.log(before)
    after = max(correlation(2 * lag), np.finfo(float).eps)
    return lag * (1 + math.log(before / _DECAYED) / math.log(before / after))


def _slow_cells(forgetting: Forgetting) -> dict[int, np.ndarray]:
    """Choose the slowest nodes and, for each, a few times among those at which it is slowest."""
    sweeps = np.where(forgetting.variance >= _LEAST_VARIANCE, forgetting.sweeps, 0)
    peaks = sweeps.max(axis=1)
    cells = {}
    for node in np.argsort(-peaks, kind="stable")[:_MOST_NODES].tolist():
        if peaks[node] > 0:
            slow = np.flatnonzero(sweeps[node] >= peaks[node] / 2)
            spread = np.linspace(0, len(slow), _TIMES_PER_NODE, endpoint=False)
            evenly = slow[(spread + len(slow) / (2 * _TIMES_PER_NODE)).astype(int)]
            cells[node] = np.union1d(evenly, sweeps[node].argmax())
    return cells


def _features(stored: StoredDraws, half: np.ndarray, times: dict[int, np.ndarray]) -> Features:
    """List the states of some nodes at some times. Of too many, keep those most in doubt."""
    groups = np.full(stored.chains * stored.length, -1)
    groups[half] = 0
    found = []
    for node, own in times.items():
        shares = stored.counts(node, own, groups)[0] / half.size
        for (column, state), share in np.ndenumerate(shares):
            if 0 < share < 1:
                found.append((share * (1 - share), node, own[column], state))
    found.sort(reverse=True)
    _, nodes, at, states = zip(*found[:_MOST_FEATURES], strict=True)
    return Features(np.array(nodes), np.array(at), np.array(states))


def _fitted(values: np.ndarray, half: np.ndarray, lag: int) -> np.ndarray:
    """Solve C v = μ D v for the largest μ, on the draws at the positions `half`."""
    earlier = half[:, :-lag].ravel()
    earlier = earlier[:: math.ceil(len(earlier) / _MOST_PAIRS)]
    before = values[earlier].astype(np.float32)
    after = values[earlier + lag].astype(np.float32)
    centred = np.concatenate([before, after])
    centred -= centred.mean(axis=0)
    change = after - before
    covariance = (centred.T @ centred).astype(float) / len(centred)
    movement = (change.T @ change).astype(float) / len(centred)
    # With D = L Lᵀ and v = L⁻ᵀ u, this is an ordinary symmetric eigenproblem in u.
    inverse = np.linalg.inv(np.linalg.cholesky(movement + _RIDGE * np.eye(len(movement))))
    _, vectors = np.linalg.eigh(inverse @ covariance @ inverse.T)
    return inverse.T @ vectors[:, -1]


def _weighted_sums(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return `values @ weights`, such that equal rows give exactly equal sums."""
    return np.einsum("df,f->d", values, weights)
