"""The Gibbs update of a node with two states, whose propagator has a closed form.

Let the rates of leaving the states be q₀ and q₁, and let λ ≥ λ − 2s be the eigenvalues of R. Call
κ = λ − R[x,x] the *decay* of state x; then κ₀ + κ₁ = 2s and κ₀κ₁ = q₀q₁. Apart from the factor
exp(λr), which cancels in F(t), a time r carries a message m back to

    m(r)[x] = E m[x] + (1 − E) / 2s · (κ[y] m[x] + q[x] m[y]),    E = exp(−2sr), y the other state.

Nothing is negative, and the cost does not depend on the rates. From the same random numbers this
draws the same path as the general update, to which it leaves whatever it cannot do.
"""

import math

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.compiler.simd import LANES, at, count_greater, item, load, splat, store
from ctbn_explorer._compiled.cut import outer_row
from ctbn_explorer._compiled.effort import charge
from ctbn_explorer._compiled.forward import enter
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.series import strictly_between
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_DRAWN,
    MOST_SPANS,
    Array,
    Model,
    Paths,
    Plan,
    Rates,
    Workspace,
)

UNSUITED = -1
_SIXTEENTHS = np.exp(-np.arange(256) / 16)


@inline
def _gather(model: Model, plan: Plan, paths: Paths, work: Workspace) -> int:
    """List the node's evidence and its blanket's jumps, with their times in work.terms.

    A change's `node` is its place among the watched, and `previous` the state that it left.
    """
    block, count = plan.blocks[work.used[0].block], 0
    times, changes = at(work.terms, 0), work.changes
    event = model.nodes[item(plan.families, block.family).node].event + 1
    while model.events[event].time < math.inf:
        if count == MOST_SPANS - 1:
            return UNSUITED
        times[count], item(changes, count).event = model.events[event].time, event
        count, event = count + 1, event + 1
    for w in range(block.watch_end - block.watch):
        first = paths.first[item(plan.watched, block.watch + w).node]
        when, states, slot = at(paths.times, first), at(paths.states, first), 1
        while when[slot] < math.inf:
            if count == MOST_SPANS - 1:
                return UNSUITED
            change, times[count] = item(changes, count), when[slot]
            change.event, change.node = -1, w
            change.state, change.previous = states[slot], states[slot - 1]
            count, slot = count + 1, slot + 1
    return count


@inline
def _sort(work: Workspace, count: int) -> bool:
    """Give each change the span that it ends, by counting those before it. False on a tie."""
    times, ranks = at(work.terms, 0), 0
    store(times, count, splat(math.inf))
    for i in range(count):
        rank, time = 0, splat(times[i])
        for j in range(0, count, LANES):
            rank += count_greater(time, load(times, j))
        span = item(work.spans, rank)
        span.end, span.flips, ranks = times[i], i, ranks + rank
    return 2 * ranks == count * (count - 1)


@inline
def _cut(model: Model, rates: Rates, plan: Plan, work: Workspace, count: int) -> None:
    """Fill in each span's rates, decays and factor. Until then `flips` is the change ending it."""
    block = plan.blocks[work.used[0].block]
    families = block.initial - block.family
    rows, steps = at(work.row, 0), at(work.cursor, 0)  # of each family, into rates.exit
    exits, jumps = at(rates.exit, 0), at(rates.jump, 0)
    for f in range(families):
        family = item(plan.families, block.family + f)
        rows[f] = item(model.nodes, family.node).row + outer_row(plan, block.family + f, work.state)
        steps[f] = plan.rows[family.inner + 1]
    held = model.events[model.nodes[item(plan.families, block.family).node].event].held
    for k in range(count + 1):
        span, gap = item(work.spans, k), 0.0
        for f in range(families):
            gap += exits[rows[f] + steps[f]] - exits[rows[f]]
        up, down = exits[rows[0]], exits[rows[0] + 1]
        if held < 0:
            span.rate[0], span.rate[1], span.decay[0] = up, down, gap / 2
        else:
            span.rate[0] = span.rate[1] = span.decay[0] = 0.0
        first, second = 1.0 * (held != 1), 1.0 * (held != 0)
        change = item(work.changes, span.flips if k < count else 0)
        if k == count:
            span.end, span.flips = model.horizon, 0
        elif change.event >= 0:
            event = model.events[change.event]
            span.flips, held = event.jumps, event.held
            first *= model.weights[event.weights] * (up if span.flips else 1.0)
            second *= model.weights[event.weights + 1] * (down if span.flips else 1.0)
        else:
            span.flips, watched = 0, item(plan.watched, block.watch + change.node)
            child, f, counts = (
                item(model.nodes, watched.node),
                max(watched.family, 0),
                watched.family >= 0,
            )
            jump = (child.rate + (rows[f] - child.row) * child.size + change.state) * counts
            first *= jumps[jump] + (1 - counts)  # jumps[0] is zero; this spares a branch
            second *= jumps[jump + steps[f] * child.size * counts] + (1 - counts)
            effects = at(plan.effects, block.effect + change.node * families)
            for i in range(families):
                rows[i] += (change.state - change.previous) * effects[i]
        span.factor[0], span.factor[1] = first, second


@inline
def _fade(x: float) -> float:
    """exp(−x), to 1e-13, from a table and a short series: calling out costs more than they do."""
    if not x < len(_SIXTEENTHS) / 16:
        return math.exp(-x)
    whole = int(16 * x)
    u = whole / 16 - x
    tail = 1 / 24 + u * (1 / 120) + u * u * (1 / 720 + u * (1 / 5040))
    return at(_SIXTEENTHS, 0)[whole] * (1 + u + u * u * (1 / 2 + u * (1 / 6) + u * u * tail))


@inline
def _propagator(root: float, r: float) -> tuple[float, float]:
    """E and (1 − E) / 2s, where `root` is s."""
    x = 2 * root * r
    if x < 1e-3:
        share = 1 - x * (1 / 2 - x * (1 / 6 - x / 24))
        return 1 - x * share, r * share
    fading = _fade(x)
    return fading, (1 - fading) / (2 * root)


@inline
def _backward(work: Workspace, count: int) -> bool:
    """Fill in the messages. False if what underflowed on the way could have mattered.

    `slip` bounds that, in units of the smallest floating-point number.
    """
    first = second = 1.0
    slip0 = slip1 = 0.0
    for k in range(count, -1, -1):
        span = item(work.spans, k)
        up, down, half_gap = span.rate[0], span.rate[1], span.decay[0]
        span.root = math.sqrt(half_gap * half_gap + up * down)
        large = span.root + abs(half_gap)
        small = up * down / max(large, 1e-300)
        decay0 = small + max(-2 * half_gap, 0.0)
        decay1 = small + max(2 * half_gap, 0.0)
        span.decay[0], span.decay[1] = decay0, decay1
        fading, share = _propagator(
            span.root, span.end - (item(work.spans, k - 1).end if k else 0.0)
        )
        if span.flips:
            first, second, slip0, slip1 = second, first, slip1, slip0
        first, second = first * span.factor[0], second * span.factor[1]
        slip0, slip1 = slip0 * span.factor[0] + 1, slip1 * span.factor[1] + 1
        top = max(first, second)
        if not 1e-20 < top < 1e20:
            first, second, slip0, slip1 = first / top, second / top, slip0 / top, slip1 / top
        span.late[0], span.late[1] = first, second
        a, b, c, d = fading + share * decay1, share * up, share * down, fading + share * decay0
        first, second = a * first + b * second, c * first + d * second
        slip0, slip1 = a * slip0 + b * slip1 + 1, c * slip0 + d * slip1 + 1
        span.early[0], span.early[1] = first, second
    weight = work.start[0] * first + work.start[1] * second
    return weight > 1e-250 * (work.start[0] * slip0 + work.start[1] * slip1) + 1e-250


@inline
def _jump_time(
    work: Workspace, k: int, x: int, ahead: float, level: float, guess: float
) -> tuple[float, float]:
    """The r below `ahead` at which m(r)[x] has fallen to `level` · exp(κ · (ahead − r)).

    Halley's method, on the logarithm, whose slope is the hazard. Also returns m(r)[y].
    """
    span = item(work.spans, k)
    rate, back, decay, other = span.rate[x], span.rate[1 - x], span.decay[x], span.decay[1 - x]
    own_late, other_late = span.late[x], span.late[1 - x]
    low, high, r, there = 0.0, ahead, guess, 0.0
    for _ in range(200):
        if not low < r < high:
            r = 0.5 * (low + high)
        fading, share = _propagator(span.root, r)
        here = fading * own_late + share * (other * own_late + rate * other_late)
        there = fading * other_late + share * (decay * other_late + back * own_late)
        miss, hazard = math.log(here / level) - decay * (ahead - r), rate * there / here
        low, high = (low, r) if miss > 0 else (r, high)
        newton, bend = miss / hazard, (rate * back / hazard + decay - other - hazard) / 2
        change = newton / (1 - newton * bend) if abs(newton * bend) < 0.5 else newton
        if abs(newton) * (span.root + hazard + abs(bend)) < 5e-4 and low <= r - change <= high:
            slope = back * here - other * there
            curve = back * (rate * there - decay * here) - other * slope
            return r - change, there - change * (slope - change * curve / 2)
        if high - low < 1e-15 * high:
            break
        r -= change
    return 0.5 * (low + high), there


@inline
def _forward(work: Workspace, count: int, rng: Array) -> int:
    """As `forward`: the jump comes when the survival has fallen to `wanted`."""
    for s in range(2):
        work.spare[s] = work.start[s] * item(work.spans, 0).early[s]
    work.used[0].drawn, x, time = 0, choose(at(work.spare, 0), 2, rng), 0.0
    wanted = enter(work, time, x, rng)
    for k in range(count + 1):
        span = item(work.spans, k)
        ahead, here = span.end - time, span.early[x]
        while wanted >= 0 and span.rate[x] > 0:
            survival = span.late[x] * _fade(span.decay[x] * ahead) / here
            if not survival < wanted:
                wanted /= survival
                break
            guess = ahead * (wanted - survival) / (1 - survival)
            if span.decay[x] * ahead > 4:
                guess = ahead + math.log(wanted) / span.decay[x]
            ahead, here = _jump_time(work, k, x, ahead, wanted * here, guess)
            uniform(rng)  # with which the general update chooses the next state
            x, time = 1 - x, strictly_between(span.end - ahead, time, span.end)
            wanted = enter(work, time, x, rng)
        time = span.end
        if span.flips and wanted >= 0:
            x = 1 - x
            wanted = enter(work, time, x, rng)
        if wanted < 0:
            return MORE_DRAWN
    return DONE


@inline
def draw_two_states(
    model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, rng: Array
) -> int:
    """After `begin`: draw the new path into work.drawn, or return UNSUITED."""
    count = _gather(model, plan, paths, work)
    if count == UNSUITED or not _sort(work, count):
        return UNSUITED
    _cut(model, rates, plan, work, count)
    if not _backward(work, count):
        return UNSUITED
    status = _forward(work, count, rng)
    charge(work, 150 + 60 * count + 120 * work.used[0].drawn)
    return status
