"""Reads p_future, the backward message of §3.5, out of the workspace that an update left.

The kernel cuts time into cells. On each it holds p_future as a polynomial in u, the share of the
cell that is still to come, times an exponential decay (`_compiled/backward.py`). For stiff rates it
holds matrix exponentials instead (`_compiled/squaring.py`).
"""

import numpy as np

from ctbn_explorer._compiled.squaring import log_future
from ctbn_explorer._compiled.structures import Workspace
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.plan import padded

# A matrix product takes size³ operations. This bounds the work between two checkpoints.
_OPERATIONS_AT_A_TIME = 10**7
_FEWEST_TIMES_AT_A_TIME = 8  # however large the matrices, so that the calls are not all overhead


def log_message(work: Workspace, size: int, times: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    """Return log p_future at some times, given the interval that each lies in: (time, state)."""
    if work.used["squared"][0]:
        return _from_exponentials(work, size, times, intervals)
    return _from_polynomials(work, size, times)


def _from_exponentials(
    work: Workspace, size: int, times: np.ndarray, intervals: np.ndarray
) -> np.ndarray:
    values = np.empty((len(times), size))
    at_a_time = _FEWEST_TIMES_AT_A_TIME + _OPERATIONS_AT_A_TIME // size**3
    for first in range(0, len(times), at_a_time):
        some = slice(first, first + at_a_time)
        log_future(work, size, intervals[some], times[some], values[some])
        checkpoint()
    return np.where(np.isnan(values), -np.inf, values)


def _from_polynomials(work: Workspace, size: int, times: np.ndarray) -> np.ndarray:
    cells = work.cells  # from the horizon backwards
    decays = work.intervals["top"][cells["interval"]] * (cells["end"] - cells["start"])
    log_scales = np.cumsum(np.log(cells["scale"]) - decays) + decays
    positions = len(cells) - np.searchsorted(cells["start"][::-1], times, "right")
    own = cells[positions]  # the cell of each time
    u = ((own["end"] - times) / np.maximum(own["end"] - own["start"], 1e-300))[:, None]

    coefficients = work.terms.reshape(-1, padded(size))[:, :size]
    first_rows = own["term"] // padded(size)
    values = np.zeros((len(times), size))
    for power in reversed(range(own["terms"].max(initial=0))):  # Horner's rule
        has_power = power < own["terms"]
        values *= u
        values[has_power] += coefficients[first_rows[has_power] + power]
    with np.errstate(divide="ignore"):
        return np.log(values) + log_scales[positions, None] - decays[positions, None] * u
