"""Ready-made rate matrices, and ways to reshape existing ones. Diagonals are left at zero."""

import numpy as np

_TINY = 1e-300  # stands in for a divisor of zero, in the row of an absorbing state


def off_diagonal(rates: np.ndarray) -> np.ndarray:
    """Return a copy of an array (…, from, to) with zeros on each diagonal."""
    is_diagonal = np.eye(rates.shape[-1], dtype=bool)
    return np.where(is_diagonal, 0.0, rates)


def follow(size: int, target: int, rate: float) -> np.ndarray:
    """Return a matrix that jumps to `target` at `rate`, and elsewhere 100 times more slowly."""
    row = np.where(np.arange(size) == target, rate, rate / 100)
    return off_diagonal(np.tile(row, (size, 1)))


def cycle(size: int, rate: float) -> np.ndarray:
    """Return a matrix that jumps from each state to the next, and from the last to the first."""
    to_next = np.roll(np.eye(size), 1, axis=1)
    return off_diagonal(rate * to_next)


def birth_death(size: int, rate: float) -> np.ndarray:
    """Return a matrix that jumps one state up or one state down, each at `rate`."""
    up = np.eye(size, k=1)
    down = np.eye(size, k=-1)
    return rate * (up + down)


def sharpen(rates: np.ndarray, alpha: float) -> np.ndarray:
    """Apply the paper's sharpness α (§5) to an array of rates (…, from, to).

    Each state keeps its exit rate, but a jump from a goes to b with probability in proportion to
    q[a, b]^α. Thus α = 1 changes nothing, and a smaller α weakens the coupling between nodes. Zero
    rates stay zero, even at α = 0.
    """
    rates = off_diagonal(rates)
    exit_rates = rates.sum(axis=-1, keepdims=True)
    largest = rates.max(axis=-1, keepdims=True)
    relative = rates / np.maximum(largest, _TINY)  # at most 1, so that no power overflows
    powers = np.where(rates > 0, relative**alpha, 0.0)
    totals = np.maximum(powers.sum(axis=-1, keepdims=True), 1)  # changes only a row of zeros
    return powers / totals * exit_rates
