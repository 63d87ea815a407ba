"""Finds when a stay in state x ends within one cell, and the state that comes next (§3.7).

The paper solves F(τ) = ξ by binary search. Here p_future is a polynomial P(u) in the fraction u of
the cell still ahead (`series.py`), and `forward.py` turns the equation into

    P(u)[x] exp(−bu) = level,    or    P(u)[x] − level · Σ (bu)ⁿ / n! = 0.

So τ comes from the root of one polynomial. The next state is y ≠ x with probability in proportion
to q(x → y) · p_future(τ)[y].
"""

import numpy as np

from ctbn_explorer._compiled.blocks import padded
from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.compiler.simd import (
    LANES,
    Pointer,
    Vector,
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
from ctbn_explorer._compiled.rng import choose
from ctbn_explorer._compiled.series import RECIPROCALS
from ctbn_explorer._compiled.structures import Array

MOST_ITERATIONS = 200  # a safeguard: bisection alone narrows a bracket by 10⁶⁰ in this many
NARROWEST_BRACKET = 1e-15  # relative to its upper end; floating point can hardly narrow it more

# Halley's method cubes the relative error at each step. So a step this small, beside the root and
# beside the distance over which the slope changes, is the last one needed.
_LAST_STEP = 2e-3
LAST_BEND = 5e-4


@inline
def solve_for_jump(
    terms: Pointer, count: int, width: int, b: float, level: float, high: float, spare: Pointer
) -> float:
    """Find the u in (0, high) at which P(u)[x] exp(−bu), which increases with u, equals `level`.

    The `count` coefficients of P(u)[x] lie `width` apart in `terms`.
    """
    # The coefficients of the polynomial whose root is wanted, two at a time.
    coefficients = spare
    reciprocals = at(RECIPROCALS, 1)
    value_at_low = terms[0] - level
    coefficients[0] = value_at_low
    exponential_term = level  # level · bⁿ / n!, for the latest even n
    for n in range(1, count, 2):
        ratio = b * reciprocals[n - 1]
        coefficients[n] = terms[n * width] - exponential_term * ratio
        exponential_term *= ratio * b * reciprocals[n]
        coefficients[n + 1] = terms[(n + 1) * width] - exponential_term

    # Bracket the root, by two rounds of `LANES` evenly spaced values.
    low = 0.0
    spacing = high
    value_at_high = 0.0
    for _ in range(2):
        spacing *= 1 / LANES
        points = multiply_add(ramp(), splat(spacing), splat(low + spacing))
        values = _evaluate(coefficients, count, points)
        negatives = min(count_greater(splat(0.0), values), LANES - 1)
        last_negative = lane(values, max(negatives - 1, 0))
        value_at_low = last_negative if negatives else value_at_low
        value_at_high = lane(values, negatives)
        low += negatives * spacing
    guess = low + spacing * value_at_low / (value_at_low - value_at_high)
    return _refine_root(coefficients, count, guess, low, low + spacing)


@inline
def _evaluate(coefficients: Pointer, count: int, u: Vector) -> Vector:
    """Evaluate a polynomial at `LANES` points, by Horner's rule on even and odd powers apart."""
    u_squared = multiply(u, u)
    even = splat(coefficients[count - 1])
    odd = splat(0.0)
    for n in range(count - 2, 0, -2):
        odd = multiply_add(odd, u_squared, splat(coefficients[n]))
        even = multiply_add(even, u_squared, splat(coefficients[n - 1]))
    return multiply_add(odd, u, even)


@inline
def _refine_root(coefficients: Pointer, count: int, u: float, low: float, high: float) -> float:
    """Go from u to a polynomial's root by Halley's method, bisecting if it leaves the bracket."""
    for _ in range(MOST_ITERATIONS):
        if not low < u < high:
            u = 0.5 * (low + high)
        value = slope = half_curvature = 0.0
        for n in range(count - 1, -1, -1):
            half_curvature = half_curvature * u + slope
            slope = slope * u + value
            value = value * u + coefficients[n]
        if value > 0:
            high = u
        else:
            low = u

        newton_step = value / slope
        bend = half_curvature / slope
        halley_step = newton_step / (1 - newton_step * bend)
        converged = abs(newton_step) < _LAST_STEP * u and abs(newton_step * bend) < LAST_BEND
        if converged and low <= u - halley_step <= high:
            return u - halley_step
        if high - low < NARROWEST_BRACKET * high:
            break
        u -= halley_step
    return 0.5 * (low + high)


@inline
def draw_next_state(
    matrix: Pointer,
    size: int,
    x: int,
    terms: Pointer,
    count: int,
    u: float,
    spare: Pointer,
    rng: Array,
) -> int:
    """Draw the state y entered from x at u, in proportion to q(x → y) · P(u)[y].

    This leaves P(u) in `spare`. Returns -1 if rounding put the jump where none is possible.
    """
    width = padded(size)
    future = spare
    for i in range(0, width, LANES):
        even = load(terms, (count - 1) * width + i)
        odd = splat(0.0)
        for n in range(count - 2, 0, -2):
            odd = multiply_add(odd, splat(u * u), load(terms, n * width + i))
            even = multiply_add(even, splat(u * u), load(terms, (n - 1) * width + i))
        store(future, i, multiply_add(odd, splat(u), even))

    weights = at(spare, width)
    for y in range(size):
        weights[y] = matrix[y * width + x] * future[y]
    weights[x] = 0.0
    return choose(weights, size, rng)


@inline
def strictly_between(time: float, start: float, end: float) -> float:
    """Keep rounding from putting a jump on top of another, or on top of an observation.

    Returns the number nearest to `time` inside (start, end), or `start` if there is none.
    """
    if start < time < end:
        return time
    earliest = np.nextafter(start, np.inf)
    latest = np.nextafter(end, -np.inf)
    clipped = min(max(time, earliest), latest)
    return max(clipped, start)
