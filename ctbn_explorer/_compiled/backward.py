"""The backward pass (§3.5): p_future for every state, from the horizon back to time 0."""

import math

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
from ctbn_explorer._compiled.cut import after_jump, padded
from ctbn_explorer._compiled.series import SPARE_TERMS, expand
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_CELLS,
    MORE_TERMS,
    ZERO_PROBABILITY,
    Workspace,
)

CELL_SPREAD = 24.0  # the most that a cell's length times its spread may be
TOLERANCE = 1e-10
TINY = 1e-150


@step
def backward(work: Workspace, size: int) -> int:
    """Fill in the cells, each rescaled so that its largest entry is 1 at its end.

    Entries far below the largest may underflow. `underflow` bounds what they could have grown into;
    if that is not negligible beside the weight of the start, this gives up with ZERO_PROBABILITY
    and the caller repeats the pass in logarithms.
    """
    short_loops()
    width = padded(size)
    c = first = 0
    underflow = 0.0
    for k in range(work.used[0].intervals - 1, -1, -1):
        interval = item(work.intervals, k)
        length = interval.end - interval.start
        pieces = int(interval.spread * length * (1 / CELL_SPREAD)) + 1
        h = length / pieces
        matrix, factor = at(work.matrix, k * size * width), at(work.factor, k * width)
        for piece in range(pieces):
            if c == len(work.cells):
                return MORE_CELLS
            if first + (size + SPARE_TERMS) * width > len(work.terms):
                return MORE_TERMS
            terms, total = at(work.terms, first), at(work.sums, c * width)
            if piece > 0:
                for i in range(0, width, LANES):
                    store(terms, i, load(total, i - width))
            elif c == 0 or interval.place == 0:
                for i in range(0, width, LANES):
                    later = load(total, i - width) if c else splat(1.0)
                    store(terms, i, multiply(load(factor, i), later))
            else:
                for s in range(width):
                    terms[s] = (
                        factor[s] * total[after_jump(work, k, s) - width] if factor[s] else 0.0
                    )

            top, tiny = rescale(terms, width)
            if not TINY < top < math.inf:
                return ZERO_PROBABILITY
            if underflow > 0 or tiny:
                underflow = _bound_on_underflow(terms, factor, size, underflow / top, piece == 0)
                underflow *= math.exp(interval.spread * h)

            count = expand(matrix, size, h, terms, total, TOLERANCE)
            cell = item(work.cells, c)
            cell.interval, cell.term, cell.terms, cell.scale = k, first, count, top
            cell.end = interval.end - piece * h
            cell.start = interval.start if piece == pieces - 1 else interval.end - (piece + 1) * h
            first += count * width
            c += 1

    work.used[0].cells = c
    weight = 0.0
    for s in range(size):
        weight += work.start[s] * work.sums[(c - 1) * width + s]
    return DONE if weight > max(1e12 * underflow, TINY) else ZERO_PROBABILITY


@inline
def rescale(message: Pointer, width: int) -> tuple[float, int]:
    """Divide by the largest entry. Returns it, and how many entries are close to underflowing."""
    top, tiny = 0.0, 0
    for i in range(0, width, LANES):
        top = max(top, largest(load(message, i)))
    for i in range(0, width, LANES):
        value = multiply(load(message, i), splat(1 / top))
        store(message, i, value)
        tiny += count_greater(value, splat(0.0)) - count_greater(value, splat(TINY))
    return top, tiny


@inline
def _bound_on_underflow(
    message: Pointer, factor: Pointer, size: int, underflow: float, crossed: bool
) -> float:
    least, largest_factor = 1.0, 0.0
    for s in range(size):
        least = min(least, message[s])
        largest_factor = max(largest_factor, factor[s])
    underflow = (underflow * largest_factor if crossed else underflow) + 1e-290
    return 0.0 if least > max(1e15 * underflow, TINY) else underflow
