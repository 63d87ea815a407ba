"""The propagator 𝕊(Δt) = exp(Δt R) of Eq. 5, applied to a vector by its Taylor series.

Let v be p_future at the end of a cell of length h, and u the fraction of the cell still ahead. With
B = R + ΛI, which has no negative entry,

    exp(uhR) v = exp(−Λhu) P(u),    where P(u) = Σ uⁿ (hB)ⁿ v / n!.

No term is negative, so nothing cancels, and the smallest entry is as accurate as the largest. The
terms are kept. They make p_future a polynomial in time, so no matrix exponential is ever formed.

Matrices are stored column by column, and each column is padded with zeros to `padded(size)`.
"""

import numpy as np

from ctbn_explorer._compiled.blocks import padded
from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.compiler.simd import (
    LANES,
    Pointer,
    Vector,
    add,
    at,
    count_greater,
    lane,
    load,
    multiply,
    multiply_add,
    splat,
    store,
)

# A series has room for `size + SPARE_TERMS` terms. It can take `size` terms to reach every state,
# and a cell is kept short enough to converge well within this many more.
SPARE_TERMS = 120

_MOST_SMALL_TERMS = 100  # `_expand_small` stops here, short of the place where it keeps B²

# RECIPROCALS[n] is 1 / n, because multiplying is quicker than dividing. No series is longer.
RECIPROCALS = 1 / np.maximum(np.arange(1024), 1)


@inline
def expand(
    matrix: Pointer, size: int, h: float, terms: Pointer, total: Pointer, tolerance: float
) -> int:
    """Given v as the first of `terms`, write the other terms (hB)ⁿ v / n!, and P(1) in `total`.

    The series stops when its latest term is below `tolerance` times the sum in *every* entry, which
    cannot happen while new states are still being reached. Returns the number of terms. That is
    always odd, so that a polynomial's even and odd powers can be evaluated in pairs.
    """
    if size <= LANES:
        return _expand_small(matrix, size, h, terms, total, tolerance)
    width = padded(size)
    for i in range(0, width, LANES):
        store(total, i, load(terms, i))
    previous = terms
    for n in range(1, size + SPARE_TERMS):
        latest = at(previous, width)
        matrix_times_vector(matrix, size, previous, latest)
        scale = splat(h / n)
        unconverged = 0
        for i in range(0, width, LANES):
            term = multiply(load(latest, i), scale)
            partial_sum = add(load(total, i), term)
            store(latest, i, term)
            store(total, i, partial_sum)
            unconverged += count_greater(term, multiply(partial_sum, splat(tolerance)))
        if not unconverged and n % 2 == 0:
            return n + 1
        previous = latest
    return (size + SPARE_TERMS - 1) | 1  # the largest odd number of terms that were written


@inline
def _expand_small(
    matrix: Pointer, size: int, h: float, terms: Pointer, total: Pointer, tolerance: float
) -> int:
    """Do as `expand` does, for states that all fit in one vector.

    Each term has to wait for the one before, so B² is used to make two at a time.
    """
    squared = at(terms, SPARE_TERMS * LANES)
    for column in range(0, size * LANES, LANES):
        store(squared, column, _small_matrix_times_vector(matrix, size, load(matrix, column)))

    reciprocals = at(RECIPROCALS, 0)
    even_term = load(terms, 0)
    partial_sum = even_term
    n = 1
    while True:
        odd_scale = h * reciprocals[n]
        odd_term = multiply(_small_matrix_times_vector(matrix, size, even_term), splat(odd_scale))
        even_term = _small_matrix_times_vector(squared, size, even_term)
        even_term = multiply(even_term, splat(odd_scale * h * reciprocals[n + 1]))
        partial_sum = add(partial_sum, add(odd_term, even_term))
        store(terms, n * LANES, odd_term)
        store(terms, n * LANES + LANES, even_term)
        n += 2
        unconverged = count_greater(even_term, multiply(partial_sum, splat(tolerance)))
        if not unconverged or n > _MOST_SMALL_TERMS:
            store(total, 0, partial_sum)
            return n


@inline
def matrix_times_vector(matrix: Pointer, size: int, v: Pointer, out: Pointer) -> None:
    """Set `out` to the sum over j of column j times v[j].

    Several independent sums are kept, so that the processor need not wait for each addition.
    """
    width = padded(size)
    row = 0
    while row + 4 * LANES <= width:  # four vectors of rows at a time, while there are that many
        sum0 = sum1 = sum2 = sum3 = splat(0.0)
        for j in range(size):
            column = at(matrix, j * width + row)
            weight = splat(v[j])
            sum0 = multiply_add(load(column, 0), weight, sum0)
            sum1 = multiply_add(load(column, LANES), weight, sum1)
            sum2 = multiply_add(load(column, 2 * LANES), weight, sum2)
            sum3 = multiply_add(load(column, 3 * LANES), weight, sum3)
        store(out, row, sum0)
        store(out, row + LANES, sum1)
        store(out, row + 2 * LANES, sum2)
        store(out, row + 3 * LANES, sum3)
        row += 4 * LANES

    for i in range(row, width, LANES):  # the other rows, with even and odd columns summed apart
        even = odd = splat(0.0)
        column = at(matrix, i)
        for j in range(0, size - 1, 2):
            even = multiply_add(load(column, 0), splat(v[j]), even)
            odd = multiply_add(load(column, width), splat(v[j + 1]), odd)
            column = at(column, 2 * width)
        if size & 1:
            even = multiply_add(load(column, 0), splat(v[size - 1]), even)
        store(out, i, add(even, odd))


@inline
def _small_matrix_times_vector(matrix: Pointer, size: int, v: Vector) -> Vector:
    """Do the same for at most eight states, unrolled so that v never leaves its register.

    Column j starts at 8j.
    """
    even = multiply(load(matrix, 0), splat(lane(v, 0)))
    if size == 1:
        return even
    odd = multiply(load(matrix, 8), splat(lane(v, 1)))
    if size > 2:
        even = multiply_add(load(matrix, 16), splat(lane(v, 2)), even)
    if size > 3:
        odd = multiply_add(load(matrix, 24), splat(lane(v, 3)), odd)
    if size > 4:
        even = multiply_add(load(matrix, 32), splat(lane(v, 4)), even)
    if size > 5:
        odd = multiply_add(load(matrix, 40), splat(lane(v, 5)), odd)
        if size > 6:
            even = multiply_add(load(matrix, 48), splat(lane(v, 6)), even)
        if size > 7:
            odd = multiply_add(load(matrix, 56), splat(lane(v, 7)), odd)
    return add(even, odd)
