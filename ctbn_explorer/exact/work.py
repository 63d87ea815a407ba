"""Splits long computations into steps, so that the caller can pause or cancel between them."""

from collections.abc import Iterator

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint

_MULTIPLICATIONS_PER_STEP = 10**8


def blocks(count: int, size: int) -> Iterator[slice]:
    """Cut `range(count)` into slices of about `size`, with a checkpoint before each."""
    size = max(size, 1)
    for start in range(0, count, size):
        checkpoint()
        yield slice(start, start + size)


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left @ right`, a block of rows at a time."""
    result = np.empty((len(left), right.shape[1]))
    for rows in blocks(len(left), max(64, _MULTIPLICATIONS_PER_STEP // right.size)):
        np.matmul(left[rows], right, out=result[rows])
    return result
