"""Carries messages across a piece of time by uniformization (Jensen, 1953).

For a piece of length h, and a rate Λ at least as large as every exit rate,

    exp(Qh) = exp(−Λh) Σₖ (Qh + ΛhI)ᵏ / k!

No term is negative, so nothing cancels. The work grows with Λh. Applied to a message, the k-th term
scales as sᵏ when h is replaced by sh. So the same terms give the message anywhere in the piece, and
the integrals of α β over it.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.exact.chunks import chunks, product
from ctbn_explorer.exact.joint import JointRates, Matrix
from ctbn_explorer.exact.space import ListedSpace, Space

TOLERANCE = 1e-13  # of a term beside the sum so far: a few hundred times the rounding error
_TERMS_BETWEEN_TESTS = 4  # a test for convergence costs a good part of what a term does
_CHUNK_ENTRIES = 2**20  # 8 MB of doubles, which bounds temporary arrays and the wait to cancel
_FEWEST_TIMES = 4  # in one chunk, so that each pass over the terms serves several


class RestrictedRates(NamedTuple):
    """The rates within a segment's support. A jump out of the support is a leak too."""

    rates: Matrix
    support: np.ndarray
    exits: np.ndarray  # the rate of leaving each state, by a jump or by `leak`
    leak: np.ndarray
    common_leak: float


class PieceIntegrals(NamedTuple):
    """The integrals over one piece that give the expected statistics, up to one common factor."""

    # ∫ α_i β_i dt, for each joint state i.
    stays: np.ndarray
    # For each free node, its position and ∫ α_i β_j dt, where j is i with another state for that
    # node: (i, the node's state in j). They are computed one at a time, to save memory.
    jumps: Iterator[tuple[int, np.ndarray]]


def restrict(joint: JointRates, support: np.ndarray) -> RestrictedRates:
    """Return the rates of the paths that keep to the states in `support`."""
    inside = support.astype(float)
    leak = joint.leak + joint.rates @ (1 - inside)
    least = float(leak[support].min())
    leak = (leak - least) * inside
    exits = (joint.rates @ inside) * inside + leak
    return RestrictedRates(joint.rates, support, exits, leak, joint.common_leak + least)


class SeriesPropagator:
    """Crosses one of `pieces` equal parts of a segment, each short enough to sum the series over.

    Attributes:
        pieces: How many parts the segment is cut into.
        log_scale: The log of a factor that `forward` and `backward` leave out.
    """

    def __init__(self, restricted: RestrictedRates, duration: float, pieces: int) -> None:
        self.pieces = pieces
        fastest = float(restricted.exits.max())  # Λ
        step = duration / pieces  # h
        self.log_scale = -(fastest + restricted.common_leak) * step
        self._rates = restricted.rates
        self._step_in_support = step * restricted.support
        self._diagonal = (fastest - restricted.exits) * self._step_in_support

    def forward(self, alpha: np.ndarray) -> np.ndarray:
        """Carry α from the start of a piece to its end."""
        return sum(self._each_term(alpha, backward=False), np.zeros_like(alpha))

    def backward(self, beta: np.ndarray) -> np.ndarray:
        """Carry β from the end of a piece to its start. Several may be given, as columns."""
        return sum(self._each_term(beta, backward=True), np.zeros_like(beta))

    def terms(self, message: np.ndarray, *, backward: bool) -> np.ndarray:
        """Return the terms of the series applied to a message: (term, state)."""
        return np.array(list(self._each_term(message, backward=backward)))

    def _each_term(self, message: np.ndarray, *, backward: bool) -> Iterator[np.ndarray]:
        """Yield terms until every entry of their sum has converged.

        The test is relative: an entry that is tiny now may be the only one that evidence keeps.
        """
        rates = self._rates if backward else self._rates.T
        step = self._step_in_support
        diagonal = self._diagonal
        if message.ndim == 2:
            step = step[:, None]
            diagonal = diagonal[:, None]
        term = message
        total = message.copy()
        k = 0
        yield term
        while k % _TERMS_BETWEEN_TESTS != 0 or (term > TOLERANCE * total).any():
            checkpoint()
            k += 1
            term = ((rates @ term) * step + diagonal * term) / k
            total += term
            yield term

    def between(
        self, alpha: np.ndarray, beta: np.ndarray, elapsed: np.ndarray, remaining: np.ndarray
    ) -> Iterator[np.ndarray]:
        """Yield the posterior inside a piece, in chunks (time, state), up to a factor in each row.

        `alpha` is from the piece's start and `beta` from its end. Each time is given both as the
        fraction of the piece that has elapsed and as the fraction that remains, so that it is
        accurate near either end.
        """
        alpha_terms = self.terms(alpha, backward=False)
        beta_terms = self.terms(beta, backward=True)
        times_per_chunk = max(_FEWEST_TIMES, _CHUNK_ENTRIES // len(alpha))
        for rows in chunks(len(elapsed), times_per_chunk):
            yield partway(alpha_terms, elapsed[rows]) * partway(beta_terms, remaining[rows])

    def integral_factors(
        self, alpha: np.ndarray, beta: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return two arrays (state, term), with `left[i] @ right[j]` proportional to ∫ α_i β_j."""
        left = _transposed(self.terms(alpha, backward=False))
        beta_terms = self.terms(beta, backward=True)
        weights = _beta_function(len(beta_terms), left.shape[1])
        return left, product(beta_terms.T, weights)

    def integrals(self, alpha: np.ndarray, beta: np.ndarray, space: Space) -> PieceIntegrals:
        """Return the integrals over a piece, from α at its start and β at its end."""
        left, right = self.integral_factors(alpha, beta)
        jumps = ((node, _jump_integrals(left, right, space, node)) for node in space.free)
        return PieceIntegrals(np.einsum("ik,ik->i", left, right), jumps)


def partway(terms: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    """Return a message after these fractions of a piece, from its terms: (time, state)."""
    powers = fractions[:, None] ** np.arange(len(terms))
    return powers @ terms


def _transposed(terms: np.ndarray) -> np.ndarray:
    """Return a contiguous copy of `terms.T`."""
    result = np.empty(terms.T.shape)
    for rows in chunks(len(result), _CHUNK_ENTRIES // len(terms)):
        result[rows] = terms.T[rows]
    return result


def _jump_integrals(left: np.ndarray, right: np.ndarray, space: Space, node: int) -> np.ndarray:
    """Return `left[i] @ right[j]` for the joint states i and j that differ at most in one node.

    The result is (i, the node's state in j).
    """
    if isinstance(space, ListedSpace):
        checkpoint()
        columns = [np.einsum("ik,ik->i", left, right[j]) for j in space.neighbours(node).T]
        return np.stack(columns, axis=1)

    shape = space.around(node)
    before, size, after = shape

    def as_matrices(array: np.ndarray) -> np.ndarray:
        """View (joint state, column) as a matrix (state, column) for each state of the others."""
        stack = array.reshape(*shape, -1).swapaxes(1, 2)
        return stack.swapaxes(0, 1) if after > before else stack  # chunks cut the longer axis

    result = np.empty((*shape, size))
    lefts = as_matrices(left)
    rights = as_matrices(right)
    results = as_matrices(result)
    for rows in chunks(len(lefts), _CHUNK_ENTRIES // lefts[0].size):
        results[rows] = lefts[rows] @ rights[rows].swapaxes(2, 3)
    return result.reshape(-1, size)


def _beta_function(rows: int, columns: int) -> np.ndarray:
    """Return the table of ∫ sᵏ (1 − s)ˡ ds over [0, 1], which is k! l! / (k + l + 1)!."""
    power_of_two = 1 << max(rows, columns).bit_length()  # so that few tables are ever made
    return _square_beta_table(power_of_two)[:rows, :columns]


@cache
def _square_beta_table(size: int) -> np.ndarray:
    log_factorials = np.array([math.lgamma(k + 1) for k in range(2 * size)])
    k = np.arange(size)
    log_numerators = log_factorials[k, None] + log_factorials[k]
    return np.exp(log_numerators - log_factorials[k[:, None] + k + 1])
