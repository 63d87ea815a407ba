"""The backward pass (§3.5): p_future for every state, from the horizon back to time 0.

Starting from ones at the horizon, and going back through an interval that ends at τ,

    p_future(t) = exp((τ − t) R) 𝕋 p_future(τ).

Each interval is split into equal *cells*, short enough for the series of `series.py`. A constant
factor in p_future cancels in F(t) (§3.6), so each cell is rescaled to keep a long product in range.
"""

import math

from ctbn_explorer._compiled.blocks import after_observed_jump, padded
from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import (
    LANES,
    Pointer,
    at,
    count_greater,
    item,
    largest,
    load,
    multiply,
    short_loops,
    splat,
    store,
)
from ctbn_explorer._compiled.series import SPARE_TERMS, expand
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_CELLS,
    MORE_TERMS,
    ZERO_PROBABILITY,
    Workspace,
)

# The most that a cell's length times its interval's spread may be. The series for exp(24) needs
# about 60 terms, which is well within SPARE_TERMS.
_CELL_SPREAD = 24.0

_TOLERANCE = 1e-10  # the relative error of a cell's series: far below any Monte Carlo error
_TINY = 1e-150  # the product of two numbers below this is close to underflowing
_LOST_PER_CELL = 1e-290  # a generous bound on what one cell can lose to underflow
_SAFE_FOR_ENTRIES = 1e15  # an entry this many times the loss is right to its last digit or so
_SAFE_FOR_START = 1e12  # a total this many times the loss is right to well within _TOLERANCE


@step
def backward(work: Workspace, size: int) -> int:
    """Fill in work.cells, their polynomials in work.terms, and p_future at their starts.

    Entries far below the largest may underflow. `lost` bounds what they could have grown into. If
    that is not negligible beside the total weight at time 0, this returns ZERO_PROBABILITY, and the
    caller repeats the pass in logarithms.
    """
    short_loops()
    width = padded(size)
    c = 0  # the number of cells so far
    first_term = 0
    lost = 0.0
    for k in range(work.used[0].intervals - 1, -1, -1):
        interval = item(work.intervals, k)
        matrix = at(work.matrix, k * size * width)
        factor = at(work.factor, k * width)
        length = interval.end - interval.start
        pieces = int(interval.spread * length * (1 / _CELL_SPREAD)) + 1
        h = length / pieces
        for piece in range(pieces):
            if c == len(work.cells):
                return MORE_CELLS
            if first_term + (size + SPARE_TERMS) * width > len(work.terms):
                return MORE_TERMS

            # The series' first term is p_future just before the cell's end.
            terms = at(work.terms, first_term)
            at_start = at(work.sums, c * width)
            later = at(at_start, -width)  # at the start of the next cell in time
            if piece > 0:
                for i in range(0, width, LANES):
                    store(terms, i, load(later, i))
            else:
                _cross_interval_end(work, k, width, later, terms)

            scale, tiny_entries = rescale(terms, width)
            if not _TINY < scale < math.inf:
                return ZERO_PROBABILITY
            if lost > 0 or tiny_entries:
                lost = _bound_on_underflow(terms, factor, size, lost / scale, piece == 0)
                lost *= math.exp(interval.spread * h)

            count = expand(matrix, size, h, terms, at_start, _TOLERANCE)
            cell = item(work.cells, c)
            cell.interval = k
            cell.term = first_term
            cell.terms = count
            cell.scale = scale
            cell.end = interval.end - piece * h
            cell.start = interval.start if piece == pieces - 1 else interval.end - (piece + 1) * h
            first_term += count * width
            c += 1

    work.used[0].cells = c
    at_zero = at(work.sums, (c - 1) * width)
    total = 0.0
    for a in range(size):
        total += work.start[a] * at_zero[a]
    return DONE if total > max(_SAFE_FOR_START * lost, _TINY) else ZERO_PROBABILITY


@inline
def _cross_interval_end(work: Workspace, k: int, width: int, after: Pointer, out: Pointer) -> None:
    """Set `out` to 𝕋 times p_future just `after` interval k. After the last, that is all ones."""
    factor = at(work.factor, k * width)
    is_last = k == work.used[0].intervals - 1
    if is_last or item(work.intervals, k).place == 0:
        for i in range(0, width, LANES):
            future = splat(1.0) if is_last else load(after, i)
            store(out, i, multiply(load(factor, i), future))
    else:  # the block is seen to jump, so the future is that of the state entered
        for a in range(width):
            out[a] = factor[a] * after[after_observed_jump(work, k, a)] if factor[a] else 0.0


@inline
def rescale(message: Pointer, width: int) -> tuple[float, int]:
    """Divide by the largest entry. Returns it, and how many entries are close to underflowing."""
    scale = 0.0
    for i in range(0, width, LANES):
        scale = max(scale, largest(load(message, i)))
    tiny_entries = 0
    for i in range(0, width, LANES):
        scaled = multiply(load(message, i), splat(1 / scale))
        store(message, i, scaled)
        tiny_entries += count_greater(scaled, splat(0.0)) - count_greater(scaled, splat(_TINY))
    return scale, tiny_entries


@inline
def _bound_on_underflow(
    message: Pointer, factor: Pointer, size: int, lost: float, factor_applied: bool
) -> float:
    """Carry the bound `lost` into a cell. It is forgotten once every entry is far above it."""
    least_entry = 1.0
    largest_factor = 0.0
    for a in range(size):
        least_entry = min(least_entry, message[a])
        largest_factor = max(largest_factor, factor[a])
    if factor_applied:
        lost *= largest_factor
    lost += _LOST_PER_CELL
    return 0.0 if least_entry > max(_SAFE_FOR_ENTRIES * lost, _TINY) else lost
