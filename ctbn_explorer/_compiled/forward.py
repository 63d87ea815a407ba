"""Forward sampling (§3.7): each jump time by inverting F(t), then the state entered.

F(t) = 1 − p_past(t) p_future(t) / p_future(start) (§3.6). The factors at the ends of intervals
enter both p_past and p_future and cancel, so 1 − F is a product over cells. Within one, going from
u₀ to u (the fraction of the cell still ahead), it is exp(b(u₀ − u)) P(u) / P(u₀), with b = hB_xx.
"""

import math

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import at, item, short_loops
from ctbn_explorer._compiled.cut import after_jump, padded
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.series import next_state, solve, strictly_between
from ctbn_explorer._compiled.structures import DONE, MORE_DRAWN, Array, Workspace


@inline
def enter(work: Workspace, time: float, state: int, rng: Array) -> float:
    """Begin a stay and draw its ξ. Returns 1 − ξ, or -1 if there is no room."""
    used = work.used[0]
    if used.drawn == len(work.drawn):
        return -1.0
    stay = item(work.drawn, used.drawn)
    stay.time, stay.state, stay.xi = time, state, uniform(rng)
    used.drawn += 1
    return 1 - stay.xi


@inline
def first_state(work: Workspace, size: int, rng: Array) -> int:
    """Forget the path drawn before, and draw the state at time 0."""
    at_zero = at(work.sums, (work.used[0].cells - 1) * padded(size))
    for s in range(size):
        work.spare[s] = work.start[s] * at_zero[s]
    work.used[0].drawn = 0
    return choose(at(work.spare, 0), size, rng)


@step
def forward(work: Workspace, size: int, rng: Array) -> int:
    """Draw the new path into work.drawn."""
    short_loops()
    width, last, spare = padded(size), work.used[0].cells - 1, at(work.spare, 0)
    state = first_state(work, size, rng)
    wanted = enter(work, 0.0, state, rng)  # the jump comes when the survival has fallen to this

    for c in range(last, -1, -1):
        cell = item(work.cells, c)
        k, h, time, count = cell.interval, cell.end - cell.start, cell.start, cell.terms
        matrix, terms = at(work.matrix, k * size * width), at(work.terms, cell.term)
        u, here = 1.0, at(work.sums, c * width)[state]
        while wanted >= 0:
            b = h * matrix[state * width + state]
            level = wanted * here * math.exp(-b * u)
            if not terms[state] < level:
                wanted = level / terms[state]
                break
            u = solve(at(terms, state), count, width, b, level, u, spare)
            entered = next_state(matrix, size, state, terms, count, u, spare, rng)
            if entered < 0:
                wanted = uniform(rng)
                break
            time = strictly_between(cell.end - u * h, time, cell.end)
            state, here = entered, spare[entered]
            wanted = enter(work, time, state, rng)
        interval = item(work.intervals, k)
        if interval.place and wanted >= 0 and (c == 0 or item(work.cells, c - 1).interval != k):
            state = after_jump(work, k, state)
            wanted = enter(work, interval.end, state, rng)
        if wanted < 0:
            return MORE_DRAWN
    return DONE
