"""Carries messages by uniformization: exp(Qh) = exp(−Λh) Σ (Qh + ΛhI)^k / k!.

With Λ at least every exit rate no term is negative, so nothing cancels. The work grows with Λh.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.exact.joint import Generator
from ctbn_explorer.exact.space import Space
from ctbn_explorer.exact.work import blocks, product

TOLERANCE = 1e-13
_BLOCK_ENTRIES = 2**20

Pairs = Iterator[tuple[int, np.ndarray]]


class Dynamics(NamedTuple):
    """A generator confined to a segment's support: a jump out of the support is a leak too."""

    rates: Any
    support: np.ndarray
    exits: np.ndarray  # the rate of leaving each state, by a jump or by `leak`
    leak: np.ndarray
    common_leak: float


def confine(generator: Generator, support: np.ndarray) -> Dynamics:
    inside = support.astype(float)
    leak = generator.leak + generator.rates @ (1 - inside)
    least = float(leak[support].min())
    leak = (leak - least) * inside
    exits = (generator.rates @ inside) * inside + leak
    return Dynamics(generator.rates, support, exits, leak, generator.common_leak + least)


class Series:
    """One of `pieces` equal parts of a segment, short enough to sum the series over it.

    `forward` and `backward` leave out the factor exp(`log_scale`).
    """

    def __init__(self, dynamics: Dynamics, duration: float, pieces: int) -> None:
        self.pieces = pieces
        self._rates = dynamics.rates
        fastest = float(dynamics.exits.max())
        step = duration / pieces
        self._move = step * dynamics.support
        self._stay = (fastest - dynamics.exits) * self._move
        self.log_scale = -(fastest + dynamics.common_leak) * step

    def terms(self, start: np.ndarray, *, backward: bool) -> Iterator[np.ndarray]:
        """The terms applied to a message (or to several, as columns), until all entries converge.

        The test is relative: an entry that is tiny now may be the only one that evidence keeps.
        """
        rates = self._rates if backward else self._rates.T
        move, stay = self._move, self._stay
        if start.ndim == 2:
            move, stay = move[:, None], stay[:, None]
        term, total, k = start, start.copy(), 0
        yield term
        while k % 4 or (term > TOLERANCE * total).any():
            checkpoint()
            k += 1
            term = ((rates @ term) * move + stay * term) / k
            total += term
            yield term

    def forward(self, alpha: np.ndarray) -> np.ndarray:
        return sum(self.terms(alpha, backward=False), np.zeros_like(alpha))

    def backward(self, beta: np.ndarray) -> np.ndarray:
        return sum(self.terms(beta, backward=True), np.zeros_like(beta))

    def stacked(self, start: np.ndarray, *, backward: bool) -> np.ndarray:
        """The terms as an array (term, state)."""
        return np.array(list(self.terms(start, backward=backward)))

    def between(
        self, alpha: np.ndarray, beta: np.ndarray, elapsed: np.ndarray, remaining: np.ndarray
    ) -> Iterator[np.ndarray]:
        """Blocks (time, state) proportional to the posterior, at fractions of the piece."""
        ahead, behind = self.stacked(alpha, backward=False), self.stacked(beta, backward=True)
        for rows in blocks(len(elapsed), max(4, _BLOCK_ENTRIES // len(alpha))):
            yield partway(ahead, elapsed[rows]) * partway(behind, remaining[rows])

    def integral_factors(
        self, alpha: np.ndarray, beta: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Arrays (state, term) with `left[i] @ right[j]` proportional to ∫ α_i(t) β_j(t) dt."""
        ahead = self.stacked(alpha, backward=False)
        left = np.empty(ahead.shape[::-1])
        for rows in blocks(len(left), _BLOCK_ENTRIES // len(ahead)):
            left[rows] = ahead.T[rows]
        del ahead
        behind = self.stacked(beta, backward=True)
        return left, product(behind.T, _beta_weights(len(behind), len(left.T)))

    def integrals(
        self, alpha: np.ndarray, beta: np.ndarray, space: Space
    ) -> tuple[np.ndarray, Pairs]:
        """Up to one factor: ∫ α_i β_i for each state i, and for each free node ∫ α_i β_j.

        The latter is an array (i, the node's state in j), where j is otherwise the same as i.
        """
        left, right = self.integral_factors(alpha, beta)
        pairs = ((node, self._pairs(left, right, space.around(node))) for node in space.free)
        return np.einsum("ik,ik->i", left, right), pairs

    def _pairs(self, left: np.ndarray, right: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        before, size, after = shape
        result = np.empty((*shape, size))
        a, b, out = (x.reshape(*shape, -1).swapaxes(1, 2) for x in (left, right, result))
        if after > before:
            a, b, out = (x.swapaxes(0, 1) for x in (a, b, out))
        for rows in blocks(len(a), _BLOCK_ENTRIES // a[0].size):
            out[rows] = a[rows] @ b[rows].swapaxes(2, 3)
        return result.reshape(-1, size)


def partway(terms: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    """The message (time, state) after these fractions of a piece, from its terms."""
    return fractions[:, None] ** np.arange(len(terms)) @ terms


def _beta_weights(rows: int, columns: int) -> np.ndarray:
    """∫ s^k (1 − s)^l ds over [0, 1], which is k! l! / (k + l + 1)!."""
    return _beta_table(1 << max(rows, columns).bit_length())[:rows, :columns]


@cache
def _beta_table(size: int) -> np.ndarray:
    log_factorials = np.array([math.lgamma(k + 1) for k in range(2 * size)])
    k = np.arange(size)
    single = log_factorials[:size]
    return np.exp(single[:, None] + single - log_factorials[k[:, None] + k + 1])
