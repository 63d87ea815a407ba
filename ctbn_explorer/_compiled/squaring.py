"""The backward pass (§3.5) and forward sampling (§3.7) by repeated squaring, as in the paper.

A jump time is found by binary search, with the propagators for halves, quarters, … of its interval
(`propagators.py`). The cost is logarithmic in the largest rate, so this takes over from
`backward.py` and `forward.py` where rates are stiff. It works in logarithms, so it also takes over
where they would underflow.

The propagators are those of B = R + ΛI. So at a time r before an interval's end, a *message* here
is log p_future + Λr. Messages are kept in three places:

    work.sums       at the start of each interval
    work.terms      just before the end of each interval, after room for one series
    work.spare      the one being carried back during a search, after room for two vectors
"""

import math

from ctbn_explorer._compiled.blocks import after_observed_jump, padded
from ctbn_explorer._compiled.compiler.addresses import OnDemand
from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import Pointer, at, item, short_loops
from ctbn_explorer._compiled.effort import affordable, charge
from ctbn_explorer._compiled.forward import begin_stay
from ctbn_explorer._compiled.next_jump import draw_next_state, solve_for_jump, strictly_between
from ctbn_explorer._compiled.propagators import (
    build_ladder,
    carried_entry,
    carry_back,
    expand_first_term,
)
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.series import SPARE_TERMS
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_CELLS,
    MORE_DRAWN,
    MORE_TERMS,
    TOO_COSTLY,
    ZERO_PROBABILITY,
    Array,
    Workspace,
)

_LOG_CEILING = 600  # exp overflows near 710, and this leaves the series room to grow


@OnDemand
def draw_by_squaring(work: Workspace, size: int, rng: Array) -> int:
    """Draw the new path into work.drawn, after `cut`.

    Most networks never need this, and it would be a third of an update's time to compile. So it is
    compiled only on demand.
    """
    status = _backward(work, size)
    if status != DONE:
        return status
    return _forward(work, size, rng)


@step
def squaring_effort(work: Workspace, size: int) -> float:
    """Estimate the effort of building each interval's ladder twice, once for each pass."""
    short_loops()
    per_product = 5 + size * padded(size) / 10
    effort = 0.0
    for k in range(work.used[0].intervals):
        interval = item(work.intervals, k)
        rungs = math.log2(1 + interval.spread * (interval.end - interval.start))
        effort += 2 * size * ((20 + rungs) * per_product + (1 + rungs) * 12 * size)
    return effort


@inline
def jump_effort(size: int, rungs: int) -> float:
    """Estimate the effort of the binary search for one jump time."""
    return 400 + rungs * size * (10 + 3 * size)


@inline
def end_offset(k: int, size: int) -> int:
    """Find where work.terms holds the message at the end of interval k."""
    return (size + SPARE_TERMS + k) * padded(size)


@step
def _backward(work: Workspace, size: int) -> int:
    """§3.5. Fill in the messages at both ends of every interval."""
    short_loops()
    used = work.used[0]
    width = padded(size)
    intervals = used.intervals
    if intervals >= len(work.cells):  # work.sums has as many rows as there are cells
        return MORE_CELLS
    if end_offset(intervals, size) > len(work.terms):
        return MORE_TERMS
    effort_before = used.effort
    charge(work, squaring_effort(work, size))

    for k in range(intervals - 1, -1, -1):
        if not affordable(work, used.effort - effort_before):
            return TOO_COSTLY
        at_end = at(work.terms, end_offset(k, size))
        for a in range(size):
            message = math.log(work.factor[k * width + a])
            if k < intervals - 1 and message > -math.inf:
                later = item(work.intervals, k + 1)
                message += work.sums[(k + 1) * width + after_observed_jump(work, k, a)]
                message -= later.top * (later.end - later.start)
            at_end[a] = message
        top_rung, _ = build_ladder(work, k, size)
        for a in range(size):
            work.sums[k * width + a] = carried_entry(work, top_rung, size, at_end, a)
    return DONE


@step
def _forward(work: Workspace, size: int, rng: Array) -> int:
    """§3.7. Draw the path, as in `forward.py`: a stay ends when its survival is `threshold`."""
    short_loops()
    used = work.used[0]
    width = padded(size)
    spare = at(work.spare, 0)
    terms = at(work.terms, 0)
    x = _draw_first_state(work, size, rng)
    if x < 0:
        return ZERO_PROBABILITY
    used.drawn = 0
    effort_before = used.effort
    threshold = begin_stay(work, 0.0, x, rng)

    for k in range(used.intervals):
        interval = item(work.intervals, k)
        matrix = at(work.matrix, k * size * width)
        at_end = at(work.terms, end_offset(k, size))
        time = interval.start
        ahead = interval.end - interval.start
        message = work.sums[k * width + x]
        top_rung = -1  # the ladder is built only if the interval turns out to hold a jump
        delta = 0.0
        while threshold >= 0:
            # The jump comes at the r where message(r)[x] − B[x, x] r has fallen to `log_level`.
            diagonal = matrix[x * width + x]
            log_level = message - diagonal * ahead + math.log(threshold)
            if not at_end[x] < log_level:  # the stay outlasts this interval
                threshold = math.exp(log_level - at_end[x])
                break
            if top_rung < 0:
                top_rung, delta = build_ladder(work, k, size)
            charge(work, jump_effort(size, top_rung))
            if not affordable(work, used.effort - effort_before):
                return TOO_COSTLY

            carried = copy_of_end_message(work, k, size)
            r = binary_search(work, size, top_rung, delta, carried, x, diagonal, ahead, log_level)

            # The jump lies within δ of r, which is short enough to treat as a cell.
            count, log_scale = expand_carried(work, k, size, delta, carried, x)
            high = min(1.0, (ahead - r) / delta)
            level = math.exp(log_level + diagonal * r - log_scale)
            u = solve_for_jump(at(terms, x), count, width, diagonal * delta, level, high, spare)
            entered = draw_next_state(matrix, size, x, terms, count, u, spare, rng)
            if entered < 0:  # rounding put the jump where none is possible, so draw ξ again
                threshold = uniform(rng)
                break
            ahead = r + u * delta
            time = strictly_between(interval.end - ahead, time, interval.end)
            x = entered
            message = math.log(spare[x]) + log_scale
            threshold = begin_stay(work, time, x, rng)

        if threshold >= 0 and interval.place:
            x = after_observed_jump(work, k, x)
            threshold = begin_stay(work, interval.end, x, rng)
        if threshold < 0:
            return MORE_DRAWN
    return DONE


@inline
def binary_search(
    work: Workspace,
    size: int,
    top_rung: int,
    delta: float,
    carried: Pointer,
    x: int,
    diagonal: float,
    ahead: float,
    log_level: float,
) -> float:
    """Carry the end's message back by each rung's length in turn, unless that passes the jump.

    Returns how far back it has gone.
    """
    r = 0.0
    for rung in range(top_rung - 1, -1, -1):
        trial = r + delta * 2.0**rung
        if trial >= ahead:
            continue
        if carried_entry(work, rung, size, carried, x) - diagonal * trial < log_level:
            carry_back(work, rung, size, carried)
            r = trial
    return r


@inline
def _draw_first_state(work: Workspace, size: int, rng: Array) -> int:
    """Draw the state at time 0, by its weight there times p_future(0). Returns -1 if none fits."""
    weights = at(work.spare, 0)
    log_largest = -math.inf
    for a in range(size):
        weights[a] = math.log(work.start[a]) + work.sums[a]
        log_largest = max(log_largest, weights[a])
    if log_largest == -math.inf:
        return -1
    for a in range(size):
        weights[a] = math.exp(weights[a] - log_largest)
    return choose(weights, size, rng)


@inline
def copy_of_end_message(work: Workspace, k: int, size: int) -> Pointer:
    """Copy the message at the end of interval k to where it can be carried back."""
    at_end = at(work.terms, end_offset(k, size))
    copy = at(work.spare, 2 * padded(size))
    for a in range(size):
        copy[a] = at_end[a]
    return copy


@step
def expand_carried(
    work: Workspace, k: int, size: int, h: float, carried: Pointer, x: int
) -> tuple[int, float]:
    """Make the series that carries a message back by a further h ≤ δ, in plain numbers.

    The message is scaled to suit state x. Returns the number of terms, and the log of the scale.
    """
    short_loops()
    log_scale = carried_entry(work, 0, size, carried, x)
    for a in range(padded(size)):  # an entry that hits the ceiling lies out of reach of x
        work.terms[a] = math.exp(min(carried[a] - log_scale, _LOG_CEILING)) if a < size else 0.0
    return expand_first_term(work, k, size, h), log_scale


@kernel
def log_future(work: Workspace, size: int, intervals: Array, times: Array, out: Array) -> None:
    """Compute log p_future at any times, after an update that was made by squaring.

    Args:
        work: the workspace, as that update left it.
        size: the block's number of states.
        intervals: (times,) the interval in which each time lies.
        times: (times,) the times.
        out: (times, size) receives log p_future.
    """
    short_loops()
    series_sum = at(work.sums, work.used[0].intervals * padded(size))
    ladder_interval = -1
    top_rung = 0
    delta = 0.0
    for i in range(len(times)):
        k = intervals[i]
        if k != ladder_interval:
            top_rung, delta = build_ladder(work, k, size)
            ladder_interval = k
        interval = item(work.intervals, k)
        ahead = interval.end - times[i]

        # Go back by whole rungs, and then by the series for the rest of the way.
        carried = copy_of_end_message(work, k, size)
        rest = ahead
        for rung in range(top_rung - 1, -1, -1):
            if delta * 2.0**rung <= rest:
                carry_back(work, rung, size, carried)
                rest -= delta * 2.0**rung
        for a in range(size):
            _, log_scale = expand_carried(work, k, size, rest, carried, a)
            out[i, a] = math.log(series_sum[a]) + log_scale - interval.top * ahead
