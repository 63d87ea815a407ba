"""Carries messages by scaling and squaring, for stiff segments: the work grows with log Λh."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from ctbn_explorer.exact.series import Dynamics, Pairs, Series, partway
from ctbn_explorer.exact.space import Space
from ctbn_explorer.exact.work import blocks, product

_BLOCK_ENTRIES = 2**17
_BATCH_ENTRIES = 2**22
_TINY = np.finfo(float).tiny


def doublings(jumps: float) -> int:
    """How often to halve a segment with Λh = `jumps` to leave at most one jump."""
    return math.ceil(math.log2(max(jumps, 1.0)))


class Squaring:
    """A whole segment as one piece, through its transition matrix. The methods mirror `Series`."""

    pieces = 1

    def __init__(self, dynamics: Dynamics, duration: float) -> None:
        self._dynamics, self._duration = dynamics, duration
        self._levels = doublings(float(dynamics.exits.max()) * duration)
        self._step = math.ldexp(duration, -self._levels)
        self._short = Series(dynamics._replace(common_leak=0.0), self._step, 1)
        self._whole: tuple[np.ndarray, float] | None = None

    @property
    def log_scale(self) -> float:
        return self._transition()[1] - self._dynamics.common_leak * self._duration

    def forward(self, alpha: np.ndarray) -> np.ndarray:
        return alpha @ self._transition()[0]

    def backward(self, beta: np.ndarray) -> np.ndarray:
        return self._transition()[0] @ beta

    def _transition(self) -> tuple[np.ndarray, float]:
        if self._whole is None:
            self._whole = deque(self.ladder(), maxlen=1).pop()
        return self._whole

    def ladder(self) -> Iterator[tuple[np.ndarray, float]]:
        """The transition matrix over 1, 2, 4, … short steps, and the log of a factor left out.

        Squaring doubles any error in a row's sum, which would swamp rates far below Λ. So the
        probability lost to leaks is tracked on its own, and each row is made to sum to the rest.
        """
        matrix, lost = self._short_step()
        log_scale = 0.0
        for level in range(self._levels + 1):
            if level:
                lost = lost + math.exp(log_scale) * (matrix @ lost)
                matrix, log_scale = product(matrix, matrix), 2 * log_scale
            kept = self._dynamics.support & (lost < 0.5)
            if kept.any() and log_scale == 0:
                matrix[kept] *= ((1 - lost[kept]) / matrix[kept].sum(axis=1))[:, None]
            else:
                largest = max(float(matrix.max()), _TINY)
                matrix /= largest
                log_scale += math.log(largest)
            yield matrix, log_scale

    def _short_step(self) -> tuple[np.ndarray, np.ndarray]:
        """The transition matrix over one short step, and the probability that it loses."""
        matrix = np.diag(self._dynamics.support.astype(float))
        for columns in blocks(len(matrix), _BLOCK_ENTRIES // len(matrix)):
            matrix[:, columns] = self._short.backward(np.ascontiguousarray(matrix[:, columns]))
        matrix *= math.exp(self._short.log_scale)
        terms = self._short.stacked(self._dynamics.leak * self._step, backward=True)
        return matrix, _decayed_moments(len(terms), -self._short.log_scale) @ terms

    def between(
        self, alpha: np.ndarray, beta: np.ndarray, elapsed: np.ndarray, remaining: np.ndarray
    ) -> Iterator[np.ndarray]:
        """Reaches each time through the binary digits of its number of short steps."""
        terms = self._short.stacked(alpha, backward=False), self._short.stacked(beta, backward=True)
        for rows in blocks(len(elapsed), _BATCH_ENTRIES // len(alpha)):
            steps = [np.ldexp(fractions[rows], self._levels) for fractions in (elapsed, remaining)]
            ahead, behind = (partway(t, s % 1) for t, s in zip(terms, steps, strict=True))
            for level, (matrix, _) in enumerate(self.ladder()):
                for messages, count, step in zip(
                    (ahead, behind), steps, (matrix, matrix.T), strict=True
                ):
                    odd = np.ldexp(count, -level) % 2 >= 1
                    moved = product(messages[odd], step)
                    messages[odd] = moved / np.maximum(moved.max(axis=1, keepdims=True), _TINY)
            yield ahead * behind

    def integrals(
        self, alpha: np.ndarray, beta: np.ndarray, space: Space
    ) -> tuple[np.ndarray, Pairs]:
        """Van Loan's doubling: with G(h)[i, j] = ∫ α_i β_j, G(2h) = Mᵀ G(h) + G(h) Mᵀ."""
        left, right = self._short.integral_factors(alpha, beta)
        integral = left @ right.T
        for _, (matrix, _) in zip(range(self._levels), self.ladder(), strict=False):
            doubled = product(matrix.T, integral)
            doubled += product(integral, matrix.T)
            integral = doubled / max(doubled.max(), _TINY)
        pairs = ((node, _pairs(integral, space.around(node))) for node in space.free)
        return integral.diagonal(), pairs


def _pairs(integral: np.ndarray, shape: tuple[int, int, int]) -> np.ndarray:
    return np.einsum("paqpbq->paqb", integral.reshape(shape + shape)).reshape(-1, shape[1])


def _decayed_moments(count: int, rate: float) -> np.ndarray:
    """∫ s^k exp(−rate s) ds over [0, 1] for each k below `count`, where `rate` is at most 1."""
    denominators = np.arange(count)[:, None] + np.arange(2, 22)
    series = 1 + np.cumprod(rate / denominators, axis=1).sum(axis=1)
    return math.exp(-rate) * series / np.arange(1, count + 1)
