"""The path that an update draws, seen as a Markov process in its own right.

Given the evidence and its Markov blanket, a node in state x at time t jumps to y with the *hazard*

    h(t, x → y) = R[x, y] · p_future(t)[y] / p_future(t)[x].

These functions read that process from a workspace in which an update has just been made, by the
series or by squaring. `forward.py` draws a whole path from it. Here one stay is drawn at a time.
"""

import math

from ctbn_explorer._compiled.blocks import padded
from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import Pointer, at, item, short_loops
from ctbn_explorer._compiled.forward import ends_with_observed_jump
from ctbn_explorer._compiled.hazards_by_squaring import future_ratio, jump_in_interval
from ctbn_explorer._compiled.next_jump import draw_next_state, solve_for_jump, strictly_between
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.structures import Array, Workspace


@step
def first_state_probabilities(work: Workspace, size: int) -> Pointer:
    """Compute the distribution of the state at time 0. It is left in work.spare."""
    short_loops()
    used = work.used[0]
    future = at(work.sums, 0 if used.squared else (used.cells - 1) * padded(size))
    weights = at(work.spare, 0)
    log_largest = -math.inf
    for a in range(size):
        weights[a] = math.log(work.start[a]) + (future[a] if used.squared else math.log(future[a]))
        log_largest = max(log_largest, weights[a])
    total = 0.0
    for a in range(size):
        weights[a] = math.exp(weights[a] - log_largest)
        total += weights[a]
    for a in range(size):
        weights[a] /= total
    return weights


@step
def hazard(work: Workspace, size: int, time: float, x: int, y: int) -> float:
    """Compute h(time, x → y). It is 0 where two intervals meet, so that no two jumps coincide."""
    short_loops()
    width = padded(size)
    squared = work.used[0].squared
    c = 0 if squared else _cell_at(work, time)
    k = _interval_at(work, time) if squared else item(work.cells, c).interval
    interval = item(work.intervals, k)
    rate = work.matrix[(k * size + y) * width + x]
    if x == y or rate == 0 or not interval.start < time < interval.end:
        return 0.0
    if squared:
        return rate * future_ratio(work, size, k, time, x, y)

    cell = item(work.cells, c)
    terms = at(work.terms, cell.term)
    u = (cell.end - time) / (cell.end - cell.start)
    future_of_x = future_of_y = 0.0
    for n in range(cell.terms - 1, -1, -1):  # Horner's rule, for both at once
        future_of_x = future_of_x * u + terms[n * width + x]
        future_of_y = future_of_y * u + terms[n * width + y]
    return rate * future_of_y / future_of_x


@step
def end_of_stay(
    work: Workspace, size: int, time: float, until: float, x: int, rng: Array
) -> tuple[float, int]:
    """Draw when the node, which is in x at `time`, next jumps, and the state that it enters.

    That may be a jump that the evidence records. If there is none up to `until`, the time is
    some later one, which means nothing.
    """
    if time >= item(work.intervals, work.used[0].intervals - 1).end:
        return math.inf, x
    if work.used[0].squared:
        return _end_by_squaring(work, size, time, until, x, rng)
    return _end_by_series(work, size, time, until, x, rng)


@inline
def _end_by_series(
    work: Workspace, size: int, time: float, until: float, x: int, rng: Array
) -> tuple[float, int]:
    """Go through the cells as `forward.py` does, but from any time."""
    width = padded(size)
    spare = at(work.spare, 0)
    threshold = uniform(rng)
    for c in range(_cell_at(work, time), -1, -1):  # forwards in time
        cell = item(work.cells, c)
        matrix = at(work.matrix, cell.interval * size * width)
        terms = at(work.terms, cell.term)
        h = cell.end - cell.start
        b = h * matrix[x * width + x]
        u = 1.0
        future = work.sums[c * width + x]
        if time > cell.start:
            u = (cell.end - time) / h
            future = _polynomial(at(terms, x), cell.terms, width, u)

        level = threshold * future * math.exp(-b * u)
        if terms[x] < level:
            if (
                until < cell.end
            ):  # finding the jump's time is costly, so see first if it is too late
                last = (cell.end - until) / h
                if _polynomial(at(terms, x), cell.terms, width, last) * math.exp(-b * last) > level:
                    break
            u = solve_for_jump(at(terms, x), cell.terms, width, b, level, u, spare)
            entered = draw_next_state(matrix, size, x, terms, cell.terms, u, spare, rng)
            if entered >= 0:
                return strictly_between(cell.end - u * h, max(time, cell.start), cell.end), entered
            threshold = uniform(rng)  # rounding put the jump where none is possible
        else:
            threshold = level / terms[x]
        if ends_with_observed_jump(work, c):
            interval = item(work.intervals, cell.interval)
            return interval.end, interval.entered
        if until <= cell.end:
            break
    return math.inf, x


@inline
def _end_by_squaring(
    work: Workspace, size: int, time: float, until: float, x: int, rng: Array
) -> tuple[float, int]:
    """Go through the intervals. The process is Markov, so each may draw a ξ of its own."""
    for k in range(_interval_at(work, time), work.used[0].intervals):
        interval = item(work.intervals, k)
        end, entered = jump_in_interval(work, size, k, max(time, interval.start), x, rng)
        if entered >= 0:
            return end, entered
        if interval.place:
            return interval.end, interval.entered
        if until <= interval.end:
            break
    return math.inf, x


@inline
def _interval_at(work: Workspace, time: float) -> int:
    """Find the last interval that starts at or before a time."""
    low = 0
    high = work.used[0].intervals - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if item(work.intervals, middle).start <= time:
            low = middle
        else:
            high = middle - 1
    return low


@inline
def _cell_at(work: Workspace, time: float) -> int:
    """Do the same for the cells, which are stored from the horizon backwards."""
    c = work.used[0].cells - 1
    candidates = c + 1
    while candidates > 1:  # a binary search, with no branch that could be mispredicted
        half = candidates >> 1
        c -= half * (item(work.cells, c - half).start <= time)
        candidates -= half
    return c


@inline
def _polynomial(terms: Pointer, count: int, width: int, u: float) -> float:
    """Evaluate one entry of P(u) by Horner's rule. Its coefficients lie `width` apart."""
    value = 0.0
    for n in range(count - 1, -1, -1):
        value = value * u + terms[n * width]
    return value
