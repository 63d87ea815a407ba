"""The posterior mean of a user's function of the whole trajectory."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer.errors import InputError, ShortRunWarning
from ctbn_explorer.model import Trajectory, checks
from ctbn_explorer.results.pooled import PooledDraws

TrajectoryFunction = Callable[[Trajectory], ArrayLike]

# A standard error means little unless this many draws differ from the rest. The normal
# approximation to a binomial count has the same rule of thumb.
_FEWEST_UNUSUAL = 5


def mean_and_error(
    pool: PooledDraws, function: TrajectoryFunction
) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted mean of a function over the stored draws, and its standard error."""
    if not callable(function):
        raise InputError(f"expectation needs a function, not {checks.show(function)}.")
    if not pool.weight_ess():
        raise InputError("No draw fits the evidence, so there is nothing to average.")
    values_of_each_chain = []

    def add_up(draws: Draws, weights: np.ndarray, batches: np.ndarray, count: int) -> np.ndarray:
        weighty = np.flatnonzero(weights).tolist()
        evaluated = weighty or [0]  # even a chain with no weight must give sums of the right shape
        trajectories = (draw_arrays.trajectory(pool.scenario, draws, draw) for draw in evaluated)
        values = _as_numbers([function(trajectory) for trajectory in trajectories])
        values_of_each_chain.append(values)
        weighted = (values[: len(weighty)].T * weights[weighty]).T
        sums = np.zeros((count, *values.shape[1:]))
        np.add.at(sums, batches[weighty], weighted)
        return sums

    sums = pool.stored_batches(add_up)
    values = np.concatenate(values_of_each_chain)
    _warn_if_nearly_constant(values)
    return sums.mean(), pool.standard_error(sums, _unseen_difference(values))


def _warn_if_nearly_constant(values: np.ndarray) -> None:
    differs = values != np.median(values.astype(float), 0)
    unusual = differs.reshape(len(values), -1).any(1).sum()
    if unusual < _FEWEST_UNUSUAL:
        warnings.warn(
            f"All but {unusual} of the {len(values):,} draws gave the same value, so the error is "
            "not to be trusted. Check the function; or what it looks for is rare, and needs "
            "more sweeps.",
            ShortRunWarning,
            stacklevel=4,
        )


def _unseen_difference(values: np.ndarray) -> np.ndarray:
    """Return how much a draw that was never seen might differ from the others.

    That is the values' spread or their smallest gap, whichever is more. If they never vary, there
    is no telling, and it is infinite.
    """
    if values.dtype == bool:
        return np.ones(values.shape[1:])
    gaps = np.diff(np.sort(values.astype(float), axis=0), axis=0)
    smallest_gap = np.min(gaps, axis=0, initial=np.inf, where=gaps > 0)
    return np.maximum(smallest_gap, values.std(0))


def _as_numbers(values: Sequence[ArrayLike]) -> np.ndarray:
    """Return the function's values as one array, or say which of them will not do."""
    if _are_numbers(values):
        return np.array(values)
    unfit = next(value for value in values if not _are_numbers([values[0], value]))
    raise InputError(
        "The function must return a finite number for every draw, or always an array of one "
        f"shape, but it returned {checks.show(unfit)}."
    )


def _are_numbers(values: Sequence[ArrayLike]) -> bool:
    try:
        array = np.array(values)
    except ValueError:  # their shapes differ
        return False
    return array.dtype.kind in "biuf" and bool(np.isfinite(array).all())
