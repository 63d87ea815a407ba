"""How well the data determine each rate, from the curvature of the log-likelihood.

With complete paths a rate is a count over a time, M / T, and has Garwood's interval for a Poisson
rate. Hidden stretches lose information. By Louis's formula (JRSS B 44, 1982),

    observed information = complete information − missing information,

where the last is the covariance of the score over the hidden paths. The loss is expressed as a
shorter *effective time* for each rate, and Garwood's interval then serves again.

The end of an interval is named by its normal score z. So a 95% interval runs from −1.96 to 1.96.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from ctbn_explorer.learning.fitting.em import EStep, Iterate
from ctbn_explorer.learning.parameters import Parameters

# With more rates than this, no intervals are given. The information matrix has the square of this
# many entries, and its eigenvectors cost the cube.
MOST_RATES = 3000

# A rate with fewer expected jumps than this is at 0, where the log-likelihood has no curvature.
_FEWEST_JUMPS = 1e-3

# The step in a log-rate for a finite difference. It is well above the E-step's rounding error, and
# still leaves about four correct digits.
_DIFFERENCE_STEP = 1e-4

# A direction that keeps a smaller share of the complete information than this is taken to be flat.
# The finite differences could not tell such a share from 0.
_FLAT_SHARE = 1e-5

# A rate whose variance is inflated this much leans on a flat direction, so it is not determined.
_LARGEST_INFLATION = 0.01 / _FLAT_SHARE

SIDES = (-1, 1)  # below a rate's best value, and above it


class ProfileCurve(NamedTuple):
    """The values of one rate, on one side of its best value, at which each |z| is reached."""

    z: np.ndarray
    rates: np.ndarray
    bound: float  # the rate at any larger |z| if the likelihood falls no further; otherwise NaN

    def rate_at(self, z: np.ndarray) -> np.ndarray:
        """Interpolate. Past the last point, and without a bound, the log-rate goes on linearly."""
        if math.isnan(self.bound):
            with np.errstate(all="ignore"):
                slope = np.log(self.rates[-1] / self.rates[-2]) / (self.z[-1] - self.z[-2])
                beyond = self.rates[-1] * np.exp(slope * (z - self.z[-1]))
        else:
            beyond = self.bound
        return np.where(z <= self.z[-1], np.interp(z, self.z, self.rates), beyond)


class RateUncertainty:
    """Confidence limits for each rate, and the correlations between the rates.

    `correlation_root` has a row for each rate at the positions `correlated`. The product of two
    rows is the correlation of those rates. Every other rate is taken to be independent.

    Attributes:
        effective_times: For each rate, the time for which complete paths would tell as much.
        profiles: Curves that replace Garwood's limits, by the rate's position and the side.
        unchecked: Which rates have intervals that are in doubt, and were too costly to check.
    """

    def __init__(
        self,
        rates: np.ndarray,
        effective_times: np.ndarray,
        correlated: np.ndarray | None = None,
        correlation_root: np.ndarray | None = None,
    ) -> None:
        self.effective_times = effective_times
        self.profiles: dict[tuple[int, int], ProfileCurve] = {}
        self.unchecked = np.zeros(len(rates), bool)
        self._rates = rates
        self._correlated = np.zeros(0, np.int64) if correlated is None else correlated
        self._root = np.zeros((0, 0)) if correlation_root is None else correlation_root
        self._envelopes: dict[tuple[int, int], ProfileCurve] = {}  # see `widen_to_include`

    @classmethod
    def unknown(cls, rates: np.ndarray) -> "RateUncertainty":
        """Return an uncertainty that was not worked out. Its errors and limits are NaN."""
        return cls(rates, np.full(len(rates), np.nan))

    def standard_errors(self) -> np.ndarray:
        """Return √(q / T) for each rate, which is infinite if it has no effective time."""
        times = self.effective_times
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(times == 0, np.inf, np.sqrt(self._rates / times))

    def correlations(self, position: int) -> np.ndarray:
        """Return the correlation of every rate with the one at this position."""
        correlations = np.zeros(len(self._rates))
        if position in self._correlated:
            row = np.searchsorted(self._correlated, position)
            correlations[self._correlated] = self._root @ self._root[row]
        correlations[position] = 1
        return correlations

    def draw_normal_scores(self, count: int, positions: np.ndarray) -> np.ndarray:
        """Return normal scores that are correlated as these rates are: (draw, position).

        The seed is fixed, so that a fit always reports the same intervals.
        """
        rng = np.random.default_rng(0)
        scores = rng.normal(size=(count, len(positions)))
        is_correlated = np.isin(positions, self._correlated)
        rows = np.searchsorted(self._correlated, positions[is_correlated])
        shared_noise = rng.normal(size=(count, len(self._correlated)))
        scores[:, is_correlated] = shared_noise @ self._root[rows].T
        return scores

    def limits(self, z: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Return the confidence limits of some rates at the normal scores `z`: (..., position)."""
        limits = self._garwood_limits(z, positions)
        for (position, side), profile in self.profiles.items():
            for column in np.flatnonzero(positions == position):
                outward = side * z[..., column]
                old = limits[..., column]
                limits[..., column] = np.where(outward > 0, profile.rate_at(outward), old)
        for (position, side), envelope in self._envelopes.items():
            for column in np.flatnonzero(positions == position):
                outward = side * z[..., column]
                old = limits[..., column]
                visited = np.interp(outward, envelope.z, envelope.rates)
                wider = np.maximum(visited, old) if side > 0 else np.minimum(visited, old)
                limits[..., column] = np.where(outward > envelope.z[0], wider, old)
        return limits

    def _garwood_limits(self, z: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Return the limits of a Poisson rate. With no effective time they are 0 and infinity."""
        from scipy.special import gammaincinv, ndtr

        times = self.effective_times[positions]
        is_upper = z > 0
        shapes = self._rates[positions] * times + is_upper  # An upper limit adds one jump.
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(shapes == 0, 0, gammaincinv(shapes, ndtr(z)) / times)

    def widen_to_include(self, points: np.ndarray, z: np.ndarray, positions: np.ndarray) -> None:
        """Widen the limits of some rates, so that from each point's own |z| on they include it.

        `points` is shaped (point, rate), and `z` is shaped (point,).
        """
        points = points[np.argsort(z)]
        z = np.sort(z)
        for position, side in product(positions.tolist(), SIDES):
            extreme = np.maximum if side > 0 else np.minimum
            furthest = extreme.accumulate(points[:, position])
            _, new_extremes = np.unique(furthest, return_index=True)
            kept = np.sort(new_extremes)
            self._envelopes[position, side] = ProfileCurve(z[kept], furthest[kept], furthest[-1])


def nonzero_positions(parameters: Parameters, statistics: np.ndarray) -> np.ndarray:
    """Return the positions of the free rates that the data do not put at 0."""
    jumps, _ = parameters.jumps_and_times(statistics)
    return np.flatnonzero(jumps > _FEWEST_JUMPS)


def missing_information(parameters: Parameters, peak: Iterate, e_step: EStep) -> np.ndarray:
    """Return the covariance of the score over the hidden paths, for the rates that are not 0.

    It equals the derivative of the score's expectation in the log-rates under which the expectation
    is taken. So it takes one exact E-step for each rate.
    """
    positions = nonzero_positions(parameters, peak.statistics)
    derivatives = np.empty((len(positions), len(positions)))
    for column, position in enumerate(positions):
        nudged_rates = peak.rates.copy()
        nudged_rates[position] *= np.exp(_DIFFERENCE_STEP)
        nudged_statistics, _ = e_step(nudged_rates)
        score_change = parameters.score(nudged_statistics - peak.statistics, peak.rates)
        derivatives[:, column] = score_change[positions] / _DIFFERENCE_STEP
    return (derivatives + derivatives.T) / 2


def from_information(parameters: Parameters, peak: Iterate, missing: np.ndarray) -> RateUncertainty:
    """Return the uncertainty that Louis's formula gives, with this missing information."""
    positions = nonzero_positions(parameters, peak.statistics)
    _, times = parameters.jumps_and_times(peak.statistics)

    # The complete information about a log-rate is q T. Scale it to be the identity matrix.
    scales = np.sqrt(peak.rates * times)[positions]
    observed = np.eye(len(positions)) - missing / np.outer(scales, scales)
    shares_kept, directions = np.linalg.eigh(observed)
    covariance_root = directions / np.sqrt(np.maximum(shares_kept, _FLAT_SHARE))
    inflation = (covariance_root**2).sum(1)  # of each variance, over that with complete paths

    shortened_times = times[positions] / np.maximum(inflation, 1)
    times[positions] = np.where(inflation < _LARGEST_INFLATION, shortened_times, 0)
    correlation_root = covariance_root / np.sqrt(inflation)[:, None]
    return RateUncertainty(peak.rates, times, positions, correlation_root)
