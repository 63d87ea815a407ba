"""One update by uniformization (Rao and Teh, JMLR 14, 2013), and sweeps of them.

Virtual jumps are scattered along the current path, so that real and virtual together come at a
rate Ω that does not depend on the state. Given those times the node is a discrete-time chain with
matrix I + Q/Ω, whose states are redrawn by a backward pass and a forward draw.

Here a cell runs from one candidate time, or end of an interval, to the next. `scale` is Ω if it
ends at a candidate and 0 if not, and work.sums holds the backward message at its start.
"""

import math

from ctbn_explorer._compiled.backward import rescale
from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import (
    LANES,
    Vector,
    add,
    at,
    largest,
    load,
    multiply,
    multiply_add,
    short_loops,
    splat,
    store,
    where_greater,
)
from ctbn_explorer._compiled.cut import after_jump, begin, cut, padded
from ctbn_explorer._compiled.effort import affordable, charge, must_pause, remaining
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.series import strictly_between
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_CELLS,
    MORE_DRAWN,
    PAUSED,
    TOO_COSTLY,
    ZERO_PROBABILITY,
    Array,
    Draws,
    Model,
    Paths,
    Plan,
    Population,
    Rates,
    UpdateRange,
    Workspace,
)
from ctbn_explorer._compiled.tally import append
from ctbn_explorer._compiled.update import commit, next_block

OVERSAMPLING = 2.0  # Ω over the largest exit rate
FEWEST_CANDIDATES = 4.0  # expected over the horizon; with none, a slow node's jumps never move
_STEEPEST = 300.0  # the most that one cell may lower a log-weight, if it is not to underflow


@step
def _scatter(model: Model, paths: Paths, node: int, work: Workspace, size: int, rng: Array) -> int:
    """Cut the intervals into cells, at the node's jumps and at new virtual ones."""
    short_loops()
    width, slot, c = padded(size), paths.first[node], 0
    wait = -math.log(uniform(rng))  # for the next virtual jump, in units of its integrated rate
    for k in range(work.used[0].intervals):
        interval, own = work.intervals[k], at(work.own, k * width)
        omega = 0.0
        for i in range(0, width, LANES):
            omega = max(omega, OVERSAMPLING * largest(load(own, i)))
        omega = max(omega, FEWEST_CANDIDATES / model.horizon) if omega > 0 else 0.0
        now = interval.start
        while paths.times[slot + 1] <= now:
            slot += 1
        while now < interval.end:
            if c + 1 >= len(work.cells):
                return MORE_CELLS
            rate, end = omega - own[paths.states[slot]], min(paths.times[slot + 1], interval.end)
            if wait < rate * (end - now):
                virtual = strictly_between(now + wait / rate, now, end)
                end, wait = virtual if virtual > now else end, -math.log(uniform(rng))
            else:
                wait -= rate * (end - now)
            slot += paths.times[slot + 1] == end
            cell = work.cells[c]
            cell.interval, cell.start, cell.end = k, now, end
            cell.scale = omega if end < interval.end else 0.0
            now, c = end, c + 1
    work.used[0].cells = c
    return DONE


@inline
def _decay(x: Vector) -> Vector:
    """exp(−x), for x ≥ 0: a short series, squared."""
    top, scale, squarings = largest(x), -1.0, 0
    while top * scale < -0.25:
        scale, squarings = scale / 2, squarings + 1
    x = multiply(x, splat(scale))
    square = multiply(x, x)
    even, odd = splat(1 / 3628800), splat(1 / 362880)
    for a, b in ((1 / 40320, 1 / 5040), (1 / 720, 1 / 120), (1 / 24, 1 / 6), (1 / 2, 1.0)):
        even, odd = multiply_add(even, square, splat(a)), multiply_add(odd, square, splat(b))
    value = multiply_add(odd, x, multiply_add(even, square, splat(1.0)))
    for _ in range(squarings):
        value = multiply(value, value)
    return value


@step
def _backward(work: Workspace, size: int) -> int:
    short_loops()
    width, cells = padded(size), work.used[0].cells
    effort = 300 + cells * (90 + size * width / 5)
    if not affordable(work, effort):
        return TOO_COSTLY
    charge(work, effort)
    for s in range(width):
        work.sums[cells * width + s] = 1.0
    for c in range(cells - 1, -1, -1):
        cell = work.cells[c]
        k, here, later = cell.interval, at(work.sums, c * width), at(work.sums, (c + 1) * width)
        interval, factor = work.intervals[k], at(work.factor, k * width)
        matrix, leak = at(work.matrix, k * size * width), at(work.leak, k * width)
        h, least = cell.end - cell.start, interval.top - interval.spread
        if cell.scale == 0 and interval.place:
            for s in range(width):
                here[s] = factor[s] * later[after_jump(work, k, s)] if factor[s] else 0.0
        else:
            for i in range(0, width, LANES):
                if cell.scale == 0:
                    value = multiply(load(factor, i), load(later, i))
                else:  # I + Q/Ω, where ΩI + Q = B + diag(Ω − Λ + leak)
                    stay = add(load(leak, i), splat(cell.scale - interval.top))
                    value = multiply(stay, load(later, i))
                    for to in range(size):
                        value = multiply_add(load(matrix, to * width + i), splat(later[to]), value)
                    value = multiply(value, splat(1 / cell.scale))
                store(here, i, value)
        if interval.spread * h > _STEEPEST:
            return ZERO_PROBABILITY
        if interval.spread > 0:
            for i in range(0, width, LANES):
                loss = multiply(add(load(leak, i), splat(-least)), splat(h))
                loss = where_greater(loss, splat(0.0), loss, splat(0.0))
                store(here, i, multiply(load(here, i), _decay(loss)))
        if cell.scale == 0 or c % 4 == 0 or interval.spread * h > 10:
            top, tiny = rescale(here, width)
            if tiny or not 0 < top < math.inf:
                return ZERO_PROBABILITY
    return DONE


@step
def _forward(work: Workspace, size: int, rng: Array) -> int:
    short_loops()
    width, weights, used = padded(size), at(work.spare, 0), work.used[0]
    for s in range(size):
        weights[s] = work.start[s] * work.sums[s]
    state = choose(weights, size, rng)
    if state < 0:
        return ZERO_PROBABILITY
    work.drawn[0].time, work.drawn[0].state, used.drawn = 0.0, state, 1
    for c in range(used.cells):
        cell = work.cells[c]
        k, later = cell.interval, at(work.sums, (c + 1) * width)
        entered = after_jump(work, k, state)
        if cell.scale > 0:
            row = at(work.matrix, k * size * width + state)
            for s in range(size):
                weights[s] = row[s * width] * later[s]
            weights[state] = (cell.scale - work.own[k * width + state]) * later[state]
            entered = choose(weights, size, rng)
        if entered != state:
            if used.drawn == len(work.drawn):
                return MORE_DRAWN
            state = work.drawn[used.drawn].state = entered
            work.drawn[used.drawn].time = cell.end
            used.drawn += 1
    return DONE


@kernel
def uniformize(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    tape: Draws,
    job: UpdateRange,
) -> int:
    """Make the job's updates in every active chain. Each block of the plan is one node."""
    short_loops()
    used = work.used[0]
    for row in range(used.row, len(chains.active)):
        paths, rng = Paths(chains.times[row], chains.states[row], chains.first), chains.rng[row]
        for number in remaining(work, chains, job, row):
            if must_pause(work, row, number):
                return PAUSED
            node = used.block = next_block(plan, job, number, rng)
            size = model.nodes[node].size
            begin(model, rates, plan, paths, work, rng, job.alone)
            status = cut(model, rates, plan, paths, work, job.alone)
            status = _scatter(model, paths, node, work, size, rng) if status == DONE else status
            status = _backward(work, size) if status == DONE else status
            status = _forward(work, size, rng) if status == DONE else status
            status = commit(plan, paths, work) if status == DONE else status
            if status != DONE:
                return status
            if job.keep and (number + 1) % len(plan.scan) == 0:
                append(paths, 0.0, tape, work.used)
    return DONE
