"""Carries messages across a stiff segment by scaling and squaring.

A segment of length h is halved n times, until it holds about one jump. The transition matrix over
that short step comes from uniformization, and squaring it n times gives exp(Qh). The work grows
only with log Λh, but with the cube of the number of states.

The integrals for the expected statistics are doubled likewise, after Van Loan, "Computing integrals
involving the matrix exponential" (1978).
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ctbn_explorer.exact.chunks import chunks, product
from ctbn_explorer.exact.space import ListedSpace, Space
from ctbn_explorer.exact.uniformization import (
    PieceIntegrals,
    RestrictedRates,
    SeriesPropagator,
    partway,
)

_SERIES_CHUNK_ENTRIES = 2**17  # 1 MB of doubles, so that a term stays in the processor's cache
_TIMES_CHUNK_ENTRIES = 2**22  # larger, because each chunk of times repeats all the squaring
_MOMENT_TERMS = 20  # the terms fall faster than 1 / k!, so the rest are below the rounding error
_TINY = np.finfo(float).tiny  # stands in for a divisor of zero


class ScaledMatrix(NamedTuple):
    """The transition matrix `matrix * exp(log_scale)`, which might underflow if multiplied out."""

    matrix: np.ndarray
    log_scale: float


def doublings(jumps: float) -> int:
    """Return how often to halve a segment with Λh = `jumps`, to leave at most one jump."""
    return math.ceil(math.log2(max(jumps, 1.0)))


class SquaringPropagator:
    """Crosses a whole segment as one piece. The methods are those of `SeriesPropagator`."""

    pieces = 1

    def __init__(self, restricted: RestrictedRates, duration: float) -> None:
        self._restricted = restricted
        self._duration = duration
        self._doublings = doublings(float(restricted.exits.max()) * duration)
        self._step = math.ldexp(duration, -self._doublings)
        self._series = SeriesPropagator(restricted._replace(common_leak=0.0), self._step, 1)
        self._whole: ScaledMatrix | None = None

    @property
    def log_scale(self) -> float:
        """The log of a factor that `forward` and `backward` leave out."""
        return self._transition().log_scale - self._restricted.common_leak * self._duration

    def forward(self, alpha: np.ndarray) -> np.ndarray:
        """Carry α from the start of the segment to its end."""
        return alpha @ self._transition().matrix

    def backward(self, beta: np.ndarray) -> np.ndarray:
        """Carry β from the end of the segment to its start."""
        return self._transition().matrix @ beta

    def between(
        self, alpha: np.ndarray, beta: np.ndarray, elapsed: np.ndarray, remaining: np.ndarray
    ) -> Iterator[np.ndarray]:
        """Yield the posterior inside the segment, as `SeriesPropagator.between` does.

        Each time is some number of short steps from either end. The series covers the fractional
        part of that number, and one power of the matrix covers each of its binary digits.
        """
        alpha_terms = self._series.terms(alpha, backward=False)
        beta_terms = self._series.terms(beta, backward=True)
        for rows in chunks(len(elapsed), _TIMES_CHUNK_ENTRIES // len(alpha)):
            steps_elapsed = np.ldexp(elapsed[rows], self._doublings)
            steps_remaining = np.ldexp(remaining[rows], self._doublings)
            alphas = partway(alpha_terms, steps_elapsed % 1)
            betas = partway(beta_terms, steps_remaining % 1)
            for digit, power in enumerate(self._powers()):
                _advance_where_digit_is_one(alphas, steps_elapsed, digit, power.matrix)
                _advance_where_digit_is_one(betas, steps_remaining, digit, power.matrix.T)
            yield alphas * betas

    def integrals(self, alpha: np.ndarray, beta: np.ndarray, space: Space) -> PieceIntegrals:
        """Return the integrals over the segment, from α at its start and β at its end.

        If G(h)[i, j] = ∫ α_i β_j over a length h, whose transition matrix is M, then
        G(2h) = Mᵀ G(h) + G(h) Mᵀ.
        """
        left, right = self._series.integral_factors(alpha, beta)
        integral = left @ right.T
        for power in islice(self._powers(), self._doublings):
            doubled = product(power.matrix.T, integral)
            doubled += product(integral, power.matrix.T)
            integral = doubled / max(doubled.max(), _TINY)
        jumps = ((node, _jump_integrals(integral, space, node)) for node in space.free)
        return PieceIntegrals(integral.diagonal(), jumps)

    def _transition(self) -> ScaledMatrix:
        """Return the transition matrix over the whole segment, which is the last of the powers."""
        if self._whole is None:
            self._whole = next(islice(self._powers(), self._doublings, None))
        return self._whole

    def _powers(self) -> Iterator[ScaledMatrix]:
        """Yield the transition matrices over 1, 2, 4, … short steps.

        Squaring doubles any error in a row's sum, which would swamp rates far below Λ. So the
        probability lost to leaks is tracked on its own, and each row is made to sum to the rest.
        """
        matrix, lost = self._short_step()
        log_scale = 0.0
        for doubling in range(self._doublings + 1):
            if doubling > 0:
                lost = lost + math.exp(log_scale) * (matrix @ lost)
                matrix = product(matrix, matrix)
                log_scale = 2 * log_scale
            # 1 − lost is accurate only while most of the probability is left.
            accurate = self._restricted.support & (lost < 0.5)
            if accurate.any() and log_scale == 0:
                corrections = (1 - lost[accurate]) / matrix[accurate].sum(axis=1)
                matrix[accurate] *= corrections[:, None]
            else:
                largest = max(float(matrix.max()), _TINY)
                matrix /= largest
                log_scale += math.log(largest)
            yield ScaledMatrix(matrix, log_scale)

    def _short_step(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the transition matrix over one short step, and what each of its rows loses."""
        matrix = np.diag(self._restricted.support.astype(float))
        for columns in chunks(len(matrix), _SERIES_CHUNK_ENTRIES // len(matrix)):
            matrix[:, columns] = self._series.backward(np.ascontiguousarray(matrix[:, columns]))
        matrix *= math.exp(self._series.log_scale)

        # The probability lost is ∫ exp(Qt) · leak dt over the step, integrated term by term.
        terms = self._series.terms(self._restricted.leak * self._step, backward=True)
        lost = _decayed_moments(len(terms), -self._series.log_scale) @ terms
        return matrix, lost


def _advance_where_digit_is_one(
    messages: np.ndarray, steps: np.ndarray, digit: int, matrix: np.ndarray
) -> None:
    """Multiply by `matrix`, in place, the rows whose number of steps has this binary digit set."""
    chosen = np.ldexp(steps, -digit) % 2 >= 1
    advanced = product(messages[chosen], matrix)
    messages[chosen] = advanced / np.maximum(advanced.max(axis=1, keepdims=True), _TINY)


def _jump_integrals(integral: np.ndarray, space: Space, node: int) -> np.ndarray:
    """Pick out of G[i, j] the pairs that differ at most in one node: (i, the node's state in j)."""
    if isinstance(space, ListedSpace):
        return np.take_along_axis(integral, space.neighbours(node), axis=1)
    shape = space.around(node)
    return np.einsum("paqpbq->paqb", integral.reshape(shape + shape)).reshape(-1, shape[1])


def _decayed_moments(count: int, rate: float) -> np.ndarray:
    """Return ∫ sᵏ exp(−rate s) ds over [0, 1] for each k below `count`. `rate` is at most 1.

    That is exp(−rate) / (k + 1) × (1 + rate / (k + 2) + rate² / ((k + 2)(k + 3)) + …).
    """
    denominators = np.arange(count)[:, None] + np.arange(2, 2 + _MOMENT_TERMS)
    series = 1 + np.cumprod(rate / denominators, axis=1).sum(axis=1)
    return math.exp(-rate) * series / np.arange(1, count + 1)
