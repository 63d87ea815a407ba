"""What `hazards.py` needs of an update that was made by squaring. `squaring.py` has the terms."""

import math

from ctbn_explorer._compiled.blocks import padded
from ctbn_explorer._compiled.compiler.jit import step
from ctbn_explorer._compiled.compiler.simd import at, item, short_loops
from ctbn_explorer._compiled.effort import charge
from ctbn_explorer._compiled.next_jump import draw_next_state, solve_for_jump, strictly_between
from ctbn_explorer._compiled.propagators import build_ladder, carry_back
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.squaring import (
    binary_search,
    copy_of_end_message,
    end_offset,
    expand_carried,
    jump_effort,
)
from ctbn_explorer._compiled.structures import Array, Workspace


@step
def future_ratio(work: Workspace, size: int, k: int, time: float, x: int, y: int) -> float:
    """Compute p_future[y] / p_future[x] at a time in interval k."""
    top_rung, delta = build_ladder(work, k, size)
    charge(work, size * jump_effort(size, top_rung))
    ahead = item(work.intervals, k).end - time
    message_of_x = _message(work, size, k, top_rung, delta, ahead, x)
    return math.exp(_message(work, size, k, top_rung, delta, ahead, y) - message_of_x)


@step
def jump_in_interval(
    work: Workspace, size: int, k: int, time: float, x: int, rng: Array
) -> tuple[float, int]:
    """Draw the first jump after `time` in interval k, and the state entered: -1 if it has none."""
    short_loops()
    width = padded(size)
    interval = item(work.intervals, k)
    matrix = at(work.matrix, k * size * width)
    ahead = interval.end - time
    top_rung, delta = build_ladder(work, k, size)
    charge(work, size * jump_effort(size, top_rung))

    diagonal = matrix[x * width + x]
    message = _message(work, size, k, top_rung, delta, ahead, x)
    log_level = message - diagonal * ahead + math.log(uniform(rng))
    if not work.terms[end_offset(k, size) + x] < log_level:
        return interval.end, -1

    carried = copy_of_end_message(work, k, size)
    r = binary_search(work, size, top_rung, delta, carried, x, diagonal, ahead, log_level)
    count, log_scale = expand_carried(work, k, size, delta, carried, x)
    high = min(1.0, (ahead - r) / delta)
    level = math.exp(log_level + diagonal * r - log_scale)
    terms = at(work.terms, 0)
    spare = at(work.spare, 0)
    u = solve_for_jump(at(terms, x), count, width, diagonal * delta, level, high, spare)
    entered = draw_next_state(matrix, size, x, terms, count, u, spare, rng)
    return strictly_between(interval.end - (r + u * delta), time, interval.end), entered


@step
def _message(
    work: Workspace, size: int, k: int, top_rung: int, delta: float, ahead: float, a: int
) -> float:
    """Compute entry a of the message at a time `ahead` of interval k's end, given its ladder."""
    short_loops()
    carried = copy_of_end_message(work, k, size)
    rest = ahead
    for rung in range(top_rung - 1, -1, -1):
        if delta * 2.0**rung <= rest:
            carry_back(work, rung, size, carried)
            rest -= delta * 2.0**rung
    _, log_scale = expand_carried(work, k, size, rest, carried, a)
    if log_scale == -math.inf:
        return log_scale
    series_sum = at(work.sums, work.used[0].intervals * padded(size))
    return math.log(series_sum[a]) + log_scale
