"""Forward sampling (§3.7): draw each jump time τ = F⁻¹(ξ), and then the state entered.

For a stay in state x that began at time s, Eq. 4 gives the survival function

    1 − F(t) = p_past(t) · p_future(t)[x] / p_future(s)[x].

The factors 𝕋 enter both p_past and p_future and cancel (§3.6), so the survival is a product over
cells. In a cell of length h, let u be the fraction still ahead, and P(u) the polynomial of
`series.py`. Then the probability of staying in x from u₀ to u is

    exp(b (u₀ − u)) · P(u)[x] / P(u₀)[x],    where b = h B[x, x].

The jump comes when the survival has fallen to 1 − ξ. The code keeps a `threshold`, which is 1 − ξ
divided by the survival through the cells already passed.
"""

import math

from ctbn_explorer._compiled.blocks import after_observed_jump, padded
from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import at, item, short_loops
from ctbn_explorer._compiled.next_jump import draw_next_state, solve_for_jump, strictly_between
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.structures import DONE, MORE_DRAWN, Array, Workspace


@step
def forward(work: Workspace, size: int, rng: Array) -> int:
    """Draw the new path into work.drawn, after `backward`."""
    short_loops()
    width = padded(size)
    spare = at(work.spare, 0)
    x = draw_first_state(work, size, rng)
    threshold = begin_stay(work, 0.0, x, rng)

    for c in range(work.used[0].cells - 1, -1, -1):  # forwards in time
        cell = item(work.cells, c)
        k = cell.interval
        h = cell.end - cell.start
        count = cell.terms
        matrix = at(work.matrix, k * size * width)
        terms = at(work.terms, cell.term)
        time = cell.start
        u = 1.0
        future = at(work.sums, c * width)[x]  # P(u)[x]
        while threshold >= 0:
            # The survival equals the threshold where P(u)[x] exp(−bu) has fallen to `level`.
            b = h * matrix[x * width + x]
            level = threshold * future * math.exp(-b * u)
            future_at_end = terms[x]  # P(0)[x]
            if not future_at_end < level:  # the stay outlasts this cell
                threshold = level / future_at_end
                break
            u = solve_for_jump(at(terms, x), count, width, b, level, u, spare)
            entered = draw_next_state(matrix, size, x, terms, count, u, spare, rng)
            if entered < 0:  # rounding put the jump where none is possible, so draw ξ again
                threshold = uniform(rng)
                break
            time = strictly_between(cell.end - u * h, time, cell.end)
            x = entered
            future = spare[x]
            threshold = begin_stay(work, time, x, rng)

        if threshold >= 0 and ends_with_observed_jump(work, c):
            x = after_observed_jump(work, k, x)
            threshold = begin_stay(work, item(work.intervals, k).end, x, rng)
        if threshold < 0:
            return MORE_DRAWN
    return DONE


@inline
def draw_first_state(work: Workspace, size: int, rng: Array) -> int:
    """Empty work.drawn, and draw the state at time 0 by its weight there times p_future(0)."""
    used = work.used[0]
    future = at(work.sums, (used.cells - 1) * padded(size))
    weights = at(work.spare, 0)
    for a in range(size):
        weights[a] = work.start[a] * future[a]
    used.drawn = 0
    return choose(weights, size, rng)


@inline
def begin_stay(work: Workspace, time: float, state: int, rng: Array) -> float:
    """Add a stay to work.drawn, and draw its ξ. Returns 1 − ξ, or -1 if there is no room."""
    used = work.used[0]
    if used.drawn == len(work.drawn):
        return -1.0
    stay = item(work.drawn, used.drawn)
    stay.xi = uniform(rng)
    stay.time = time
    stay.state = state
    used.drawn += 1
    return 1 - stay.xi


@inline
def ends_with_observed_jump(work: Workspace, c: int) -> bool:
    """Say whether cell c is the last of its interval, and the block is seen to jump at its end."""
    k = item(work.cells, c).interval
    if item(work.intervals, k).place == 0:
        return False
    return c == 0 or item(work.cells, c - 1).interval != k
