"""Propagators for lengths δ, 2δ, 4δ, … of one interval, made by repeated squaring (§3.7).

These are the paper's 𝕊(2⁻ˡ Δ), for l = L, …, 0. They are kept as logarithms in work.ladder, whose
*rung* j is the matrix log exp(2ʲ δ B), row by row. B = R + ΛI is as in `reduced_matrix.py`, and δ
is so short that the series for exp(δB) is quick.
"""

import math

from ctbn_explorer._compiled.blocks import padded
from ctbn_explorer._compiled.compiler.jit import step
from ctbn_explorer._compiled.compiler.simd import Pointer, at, item, short_loops
from ctbn_explorer._compiled.effort import charge
from ctbn_explorer._compiled.series import expand, matrix_times_vector
from ctbn_explorer._compiled.structures import Workspace

RUNGS = 64  # 2⁻⁶³ of an interval is finer than a floating-point time can resolve

_TOLERANCE = 1e-17  # each squaring doubles the error, so the first rung needs full precision
_LOG_NEGLIGIBLE = -40  # adding exp(−40) to 1 changes nothing in floating point

# While a matrix is squared in plain numbers, its entries are raised to at least exp(−300) of the
# largest, about 1e-130, so that no product of two underflows. That floor could show in a sum below
# 1e-110, so such a sum is made again in logarithms.
_LOG_FLOOR = -300
_LEAST_PLAIN_SUM = 1e-110


@step
def build_ladder(work: Workspace, k: int, size: int) -> tuple[int, float]:
    """Fill in work.ladder for interval k. Returns the top rung, which spans the interval, and δ."""
    short_loops()
    interval = item(work.intervals, k)
    width = padded(size)
    top_rung = 0
    delta = interval.end - interval.start
    while interval.spread * delta > 1 and top_rung < RUNGS - 1:
        top_rung += 1
        delta /= 2

    # Column b of exp(δB) is the series applied to the unit vector for b.
    column = at(work.sums, work.used[0].intervals * width)
    for b in range(size):
        for a in range(width):
            work.terms[a] = 1.0 if a == b else 0.0
        expand_first_term(work, k, size, delta)
        for a in range(size):
            work.ladder[a * size + b] = math.log(column[a])

    for rung in range(top_rung):
        _square(work, rung, size)
    return top_rung, delta


@step
def expand_first_term(work: Workspace, k: int, size: int, h: float) -> int:
    """Make the series for exp(hB) times the vector that starts work.terms. Returns its length.

    The sum goes in work.sums, in the row after those of the intervals.
    """
    short_loops()
    width = padded(size)
    matrix = at(work.matrix, k * size * width)
    total = at(work.sums, work.used[0].intervals * width)
    return expand(matrix, size, h, at(work.terms, 0), total, _TOLERANCE)


@step
def _square(work: Workspace, rung: int, size: int) -> None:
    """Make the next rung: in plain numbers where they can hold it, and elsewhere in logarithms."""
    short_loops()
    width = padded(size)
    old = at(work.ladder, rung * size * size)
    new = at(old, size * size)
    plain = at(work.ladder, RUNGS * size * size)
    new_row = at(plain, size * width)

    log_scale = -math.inf
    for i in range(size * size):
        log_scale = max(log_scale, old[i])
    for a in range(size):
        for b in range(width):
            if b < size and old[a * size + b] > -math.inf:
                plain[a * width + b] = math.exp(max(old[a * size + b] - log_scale, _LOG_FLOOR))
            else:
                plain[a * width + b] = 0.0

    for a in range(size):
        # Row a of the square is a weighted sum of the rows, which here stand in for columns.
        matrix_times_vector(plain, size, at(plain, a * width), new_row)
        for b in range(size):
            if new_row[b] == 0:
                new[a * size + b] = -math.inf
            elif new_row[b] < _LEAST_PLAIN_SUM:
                new[a * size + b] = _log_dot(at(old, a * size), at(old, b), size, size)
                charge(work, 4 * size)
            else:
                new[a * size + b] = math.log(new_row[b]) + 2 * log_scale


@step
def carried_entry(work: Workspace, rung: int, size: int, log_message: Pointer, a: int) -> float:
    """Compute entry a of a rung's propagator times a message, all in logarithms."""
    row = at(work.ladder, (rung * size + a) * size)
    return _log_dot(row, log_message, 1, size)


@step
def carry_back(work: Workspace, rung: int, size: int, log_message: Pointer) -> None:
    """Multiply a message by a rung's propagator, in place. It needs a vector of room after it."""
    short_loops()
    result = at(log_message, padded(size))
    for a in range(size):
        result[a] = carried_entry(work, rung, size, log_message, a)
    for a in range(size):
        log_message[a] = result[a]


@step
def _log_dot(left: Pointer, right: Pointer, stride: int, size: int) -> float:
    """Compute log Σ exp(left[i] + right[i * stride]), without overflow or underflow."""
    short_loops()
    log_largest = -math.inf
    for i in range(size):
        log_largest = max(log_largest, left[i] + right[i * stride])
    if log_largest == -math.inf:
        return log_largest
    total = 0.0
    for i in range(size):
        log_ratio = left[i] + right[i * stride] - log_largest
        if log_ratio > _LOG_NEGLIGIBLE:
            total += math.exp(log_ratio) if log_ratio < 0 else 1.0
    return log_largest + math.log(total)
