"""The backward message as a polynomial in time, and the roots of F(t) = ξ.

With B = R + ΛI ≥ 0, exp(uhR)v = exp(−Λhu) P(u), where P(u) = Σ uᵏ (hB)ᵏ v / k!. No term is
negative, so nothing cancels and the smallest entry is as accurate as the largest.
"""

import numpy as np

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
    ramp,
    splat,
    store,
)
from ctbn_explorer._compiled.cut import padded
from ctbn_explorer._compiled.rng import choose
from ctbn_explorer._compiled.structures import Array

SPARE_TERMS = 120  # a series needs at most this many terms more than it has states
_RECIPROCALS = 1 / np.maximum(np.arange(1024), 1)


@inline
def expand(
    matrix: Pointer, size: int, h: float, terms: Pointer, total: Pointer, tolerance: float
) -> int:
    """Write the terms that follow v = terms[0:], and their sum. Returns their number, which is odd.

    Stops when every entry has converged *relatively*, which cannot happen while new states are
    still being reached.
    """
    if size <= LANES:
        return _expand_in_registers(matrix, size, h, terms, total, tolerance)
    width = padded(size)
    for i in range(0, width, LANES):
        store(total, i, load(terms, i))
    for count in range(1, size + SPARE_TERMS):
        product(matrix, size, terms, at(terms, width))
        scale, moving = splat(h / count), 0
        for i in range(0, width, LANES):
            term = multiply(load(terms, width + i), scale)
            so_far = add(load(total, i), term)
            store(terms, width + i, term)
            store(total, i, so_far)
            moving += count_greater(term, multiply(so_far, splat(tolerance)))
        if not moving and count % 2 == 0:
            return count + 1
        terms = at(terms, width)
    return (size + SPARE_TERMS - 1) | 1


@inline
def product(matrix: Pointer, size: int, v: Pointer, out: Pointer) -> None:
    """Bv, four vectors of rows at a time while there are that many, to keep the processor busy."""
    width, i = padded(size), 0
    while i + 4 * LANES <= width:
        a = b = c = d = splat(0.0)
        for j in range(size):
            column, x = at(matrix, j * width + i), splat(v[j])
            a, b = multiply_add(load(column, 0), x, a), multiply_add(load(column, 8), x, b)
            c, d = multiply_add(load(column, 16), x, c), multiply_add(load(column, 24), x, d)
        store(out, i, a)
        store(out, i + 8, b)
        store(out, i + 16, c)
        store(out, i + 24, d)
        i += 4 * LANES
    for rest in range(i, width, LANES):
        even, odd, column = splat(0.0), splat(0.0), at(matrix, rest)
        for j in range(0, size - 1, 2):
            even = multiply_add(load(column, 0), splat(v[j]), even)
            odd = multiply_add(load(column, width), splat(v[j + 1]), odd)
            column = at(column, 2 * width)
        if size & 1:
            even = multiply_add(load(column, 0), splat(v[size - 1]), even)
        store(out, rest, add(even, odd))


@inline
def _times(matrix: Pointer, size: int, v: Vector) -> Vector:
    """Bv for at most eight states, unrolled so that v never leaves its register."""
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


@inline
def _expand_in_registers(
    matrix: Pointer, size: int, h: float, terms: Pointer, total: Pointer, tolerance: float
) -> int:
    """Each term has to wait for the one before, so B² is used to make two at a time."""
    square, reciprocals = at(terms, SPARE_TERMS * LANES), at(_RECIPROCALS, 0)
    for j in range(0, size * LANES, LANES):
        store(square, j, _times(matrix, size, load(matrix, j)))
    even = so_far = load(terms, 0)
    count = 1
    while True:
        scale = h * reciprocals[count]
        odd = multiply(_times(matrix, size, even), splat(scale))
        even = multiply(_times(square, size, even), splat(scale * h * reciprocals[count + 1]))
        so_far = add(so_far, add(odd, even))
        store(terms, count * LANES, odd)
        store(terms, count * LANES + LANES, even)
        count += 2
        if not count_greater(even, multiply(so_far, splat(tolerance))) or count > 100:
            store(total, 0, so_far)
            return count


@inline
def _evaluate(coefficients: Pointer, count: int, u: Vector) -> Vector:
    """A polynomial at eight points, its even and odd powers side by side. `count` is odd."""
    square, even, odd = multiply(u, u), splat(coefficients[count - 1]), splat(0.0)
    for i in range(count - 2, 0, -2):
        odd = multiply_add(odd, square, splat(coefficients[i]))
        even = multiply_add(even, square, splat(coefficients[i - 1]))
    return multiply_add(odd, u, even)


@inline
def solve(
    terms: Pointer, count: int, width: int, b: float, level: float, high: float, spare: Pointer
) -> float:
    """The u in (0, high) at which P(u) exp(−bu), which increases with u, reaches `level`.

    That is the root of the polynomial P(u) − level Σ (bu)ᵏ / k!. Two rounds of eight values
    bracket it; Halley's method finishes, bisecting if it leaves the bracket.
    """
    reciprocals = at(_RECIPROCALS, 1)
    spare[0] = left = terms[0] - level
    for i in range(1, count, 2):
        ratio = b * reciprocals[i - 1]
        spare[i] = terms[i * width] - level * ratio
        level *= ratio * b * reciprocals[i]
        spare[i + 1] = terms[(i + 1) * width] - level
    low, step, right = 0.0, high, 0.0
    for _ in range(2):
        step *= 1 / LANES
        values = _evaluate(spare, count, multiply_add(ramp(), splat(step), splat(low + step)))
        below = min(count_greater(splat(0.0), values), LANES - 1)
        before = lane(values, max(below - 1, 0))
        left, right = before if below else left, lane(values, below)
        low += below * step
    u, high = low + step * left / (left - right), low + step
    for _ in range(200):
        if not low < u < high:
            u = 0.5 * (low + high)
        miss = slope = curve = 0.0
        for i in range(count - 1, -1, -1):
            curve = curve * u + slope
            slope = slope * u + miss
            miss = miss * u + spare[i]
        low, high = (low, u) if miss > 0 else (u, high)
        newton, bend = miss / slope, curve / slope
        change = newton / (1 - newton * bend)
        if abs(newton) < 2e-3 * u and abs(newton * bend) < 5e-4 and low <= u - change <= high:
            return u - change
        if high - low < 1e-15 * high:
            break
        u -= change
    return 0.5 * (low + high)


@inline
def next_state(
    matrix: Pointer,
    size: int,
    state: int,
    terms: Pointer,
    count: int,
    u: float,
    spare: Pointer,
    rng: Array,
) -> int:
    """Draw the state entered, in proportion to its rate times its message (§3.7).

    Leaves P(u) in `spare`. Returns -1 if rounding put the jump where none is possible.
    """
    width = padded(size)
    for i in range(0, width, LANES):
        even, odd = load(terms, (count - 1) * width + i), splat(0.0)
        for j in range(count - 2, 0, -2):
            odd = multiply_add(odd, splat(u * u), load(terms, j * width + i))
            even = multiply_add(even, splat(u * u), load(terms, (j - 1) * width + i))
        store(spare, i, multiply_add(odd, splat(u), even))
    weights = at(spare, width)
    for s in range(size):
        weights[s] = matrix[s * width + state] * spare[s]
    weights[state] = 0.0
    return choose(weights, size, rng)


@inline
def strictly_between(time: float, start: float, end: float) -> float:
    """Keep rounding from putting a jump on top of another, or of an observation."""
    if start < time < end:
        return time
    return max(min(max(time, np.nextafter(start, np.inf)), np.nextafter(end, -np.inf)), start)
