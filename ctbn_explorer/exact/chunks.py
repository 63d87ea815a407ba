"""Splits long computations into chunks, so that the caller can pause or cancel between them."""

from collections.abc import Iterator

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint

_MULTIPLICATIONS_PER_CHUNK = 10**8  # a few milliseconds of dense multiplication
_FEWEST_ROWS = 64  # thinner chunks would spend their time reading the right-hand matrix


def chunks(count: int, size: int) -> Iterator[slice]:
    """Cut `range(count)` into slices of about `size`, with a checkpoint before each."""
    size = max(size, 1)
    for start in range(0, count, size):
        checkpoint()
        yield slice(start, start + size)


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return `left @ right`, computed a chunk of rows at a time."""
    result = np.empty((len(left), right.shape[1]))
    rows_per_chunk = max(_FEWEST_ROWS, _MULTIPLICATIONS_PER_CHUNK // right.size)
    for rows in chunks(len(left), rows_per_chunk):
        np.matmul(left[rows], right, out=result[rows])
    return result
