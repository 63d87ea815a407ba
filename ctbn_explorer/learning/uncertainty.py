"""How well the data determine each rate.

For complete paths a rate is a count over a time, with a Poisson interval. Hidden stretches lose
information, which is expressed as a smaller *effective* time; the same interval then serves.
"""

from collections.abc import Callable

import numpy as np

from ctbn_explorer.learning.parameters import Parameters

MOST_RATES = 3000  # the information matrix has the square of this many entries
_NUDGE = 1e-4
_FLAT = 1e-5  # a direction that keeps less of the complete-data information than this has none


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


def effective_times(
    parameters: Parameters, rates: np.ndarray, statistics: np.ndarray, lost: np.ndarray
) -> np.ndarray:
    """By Louis's formula (JRSS B 44, 1982): observed information is complete less lost."""
    used, times = informative(parameters, statistics), parameters.counts(statistics)[1]
    scale = np.sqrt(rates * times)[used]
    kept, directions = np.linalg.eigh(np.eye(len(used)) - lost / np.outer(scale, scale))
    inflation = directions**2 @ (1 / np.maximum(kept, _FLAT))
    times[used] = np.where(inflation < 0.01 / _FLAT, times[used] / np.maximum(inflation, 1), 0)
    return times


def interval(rates: np.ndarray, times: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Garwood's interval for a Poisson rate. With no time it is from 0 to infinity."""
    from scipy.special import gammaincinv

    jumps, tail = rates * times, (1 - level) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        low = np.where(jumps == 0, 0, gammaincinv(jumps, tail) / times)
        return low, gammaincinv(jumps + 1, 1 - tail) / times
