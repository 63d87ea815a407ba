"""Ready-made rate matrices, and ways to reshape existing ones. Diagonals are left at zero."""

import numpy as np


def off_diagonal(rates: np.ndarray) -> np.ndarray:
    return np.where(np.eye(rates.shape[-1], dtype=bool), 0.0, rates)


def follow(size: int, target: int, rate: float) -> np.ndarray:
    """Jump to `target` at `rate`, and anywhere else a hundred times more slowly."""
    return off_diagonal(np.tile(np.where(np.arange(size) == target, rate, rate / 100), (size, 1)))


def cycle(size: int, rate: float) -> np.ndarray:
    return off_diagonal(rate * np.roll(np.eye(size), 1, axis=1))


def birth_death(size: int, rate: float) -> np.ndarray:
    return rate * (np.eye(size, k=1) + np.eye(size, k=-1))


def sharpen(rates: np.ndarray, alpha: float) -> np.ndarray:
    """The paper's sharpness (§5): each row's rates raised to the power α, keeping their sum.

    Zero rates stay zero, even at α = 0.
    """
    rates = off_diagonal(rates)
    relative = rates / np.maximum(rates.max(-1, keepdims=True), 1e-300)
    powers = np.where(rates > 0, relative**alpha, 0.0)
    return powers / np.maximum(powers.sum(-1, keepdims=True), 1) * rates.sum(-1, keepdims=True)
