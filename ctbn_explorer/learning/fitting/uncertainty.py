"""How well the data determine each rate.

For complete paths a rate is a count over a time, with a Poisson interval. Hidden stretches lose
information, which is expressed as a smaller *effective* time; the same interval then serves.
"""

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from ctbn_explorer.learning.parameters import Parameters

MOST_RATES = 3000  # the information matrix has the square of this many entries
_NUDGE = 1e-4
_FLAT = 1e-5  # a direction that keeps less of the complete-data information than this has none


class Curve(NamedTuple):
    """A rate's profile on one side of its best value: the rate at which each z is reached."""

    z: np.ndarray
    rates: np.ndarray
    bound: float  # where it ends if the likelihood never falls further; else NaN

    def at(self, z: np.ndarray) -> np.ndarray:
        """Past the last point, the log-rate goes on as it did."""
        with np.errstate(all="ignore"):
            pace = np.log(self.rates[-1] / self.rates[-2]) / (self.z[-1] - self.z[-2])
            beyond = self.rates[-1] * np.exp(pace * (z - self.z[-1]))
        beyond = beyond if math.isnan(self.bound) else self.bound
        return np.where(z <= self.z[-1], np.interp(z, self.z, self.rates), beyond)


class Uncertainty:
    """`root` has a row for each rate at `used`; products of rows are the rates' correlations."""

    def __init__(
        self,
        rates: np.ndarray,
        times: np.ndarray,
        used: np.ndarray | None = None,
        root: np.ndarray | None = None,
    ) -> None:
        self.rates, self.times = rates, times
        self.used = np.zeros(0, np.int64) if used is None else used
        self.root = np.zeros((0, 0)) if root is None else root
        self.curves: dict[tuple[int, int], Curve] = {}  # by position and side, −1 or 1
        self._outlines: dict[tuple[int, int], Curve] = {}
        self.unchecked = np.zeros(len(rates), bool)  # in doubt, and too costly to profile

    @property
    def errors(self) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.times == 0, np.inf, np.sqrt(self.rates / self.times))

    def take_in(self, z: np.ndarray, points: np.ndarray, at: np.ndarray) -> None:
        """Widen the intervals of the rates `at` to hold each of `points`, from its z on."""
        z, points = np.sort(z), points[np.argsort(z)]
        for position, side in product(at.tolist(), (-1, 1)):
            furthest = side * np.maximum.accumulate(side * points[:, position])
            new = np.unique(furthest, return_index=True)[1][::side]
            self._outlines[position, side] = Curve(z[new], furthest[new], furthest[-1])

    def correlations(self, position: int) -> np.ndarray:
        found = np.zeros(len(self.rates))
        if position in self.used:
            found[self.used] = self.root @ self.root[np.searchsorted(self.used, position)]
        found[position] = 1
        return found

    def normal_scores(self, count: int, at: np.ndarray) -> np.ndarray:
        """Draws that are correlated as the rates `at` are. They are the same every time."""
        rng, inside = np.random.default_rng(0), np.isin(at, self.used)
        scores, rows = rng.normal(size=(count, len(at))), np.searchsorted(self.used, at[inside])
        scores[:, inside] = rng.normal(size=(count, len(self.used))) @ self.root[rows].T
        return scores

    def reach(self, z: np.ndarray, at: np.ndarray) -> np.ndarray:
        """Where the rates `at` lie, `z` standard errors out. The last axis of `z` is theirs.

        Without a profile it is Garwood's limit for a Poisson rate: with no time, 0 or infinity.
        """
        from scipy.special import gammaincinv, ndtr

        times = self.times[at]
        jumps = self.rates[at] * times + (z > 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            ends = np.where(jumps == 0, 0, gammaincinv(jumps, ndtr(z)) / times)
        for (position, side), curve in self.curves.items():
            for k in np.flatnonzero(at == position):
                out = side * z[..., k]
                ends[..., k] = np.where(out > 0, curve.at(out), ends[..., k])
        for (position, side), curve in self._outlines.items():
            for k in np.flatnonzero(at == position):
                out, own = side * z[..., k], ends[..., k]
                wider = side * np.maximum(side * np.interp(out, curve.z, curve.rates), side * own)
                ends[..., k] = np.where(out > curve.z[0], wider, own)
        return ends


def informative(parameters: Parameters, statistics: np.ndarray) -> np.ndarray:
    """The positions of the rates that are not at zero, for all that the data can tell."""
    return np.flatnonzero(parameters.counts(statistics)[0] > 1e-3)


def lost_information(
    parameters: Parameters,
    rates: np.ndarray,
    statistics: np.ndarray,
    expect: Callable[[np.ndarray], tuple[np.ndarray, float]],
) -> np.ndarray:
    """The score's covariance, which equals the slope of its expectation in the log-rates."""
    used = informative(parameters, statistics)
    slopes = np.empty((len(used), len(used)))
    for column, position in enumerate(used):
        nudged = rates.copy()
        nudged[position] *= np.exp(_NUDGE)
        slopes[:, column] = parameters.score(expect(nudged)[0] - statistics, rates)[used] / _NUDGE
    return (slopes + slopes.T) / 2


def from_information(
    parameters: Parameters, rates: np.ndarray, statistics: np.ndarray, lost: np.ndarray
) -> Uncertainty:
    """By Louis's formula (JRSS B 44, 1982): observed information is complete less lost."""
    used, times = informative(parameters, statistics), parameters.counts(statistics)[1]
    scale = np.sqrt(rates * times)[used]
    kept, directions = np.linalg.eigh(np.eye(len(used)) - lost / np.outer(scale, scale))
    root = directions / np.sqrt(np.maximum(kept, _FLAT))
    inflation = (root**2).sum(1)
    times[used] = np.where(inflation < 0.01 / _FLAT, times[used] / np.maximum(inflation, 1), 0)
    return Uncertainty(rates, times, used, root / np.sqrt(inflation)[:, None])
