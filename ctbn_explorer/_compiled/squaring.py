"""The backward pass and forward sampling by repeated squaring, as in §3.7 of the paper.

The cost is logarithmic in the largest rate, so this takes over from the series where rates are
stiff. It works in logarithms, so it also takes over where the series would underflow.

Rung j of the ladder is log exp(2ʲδB), with δ so short that the series for exp(δB) is quick.
work.terms, after one series' worth of room, holds log p_future at the end of each interval.
"""

import math

from ctbn_explorer._compiled.compiler.addresses import OnDemand
from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import at, short_loops
from ctbn_explorer._compiled.cut import after_jump, padded
from ctbn_explorer._compiled.effort import affordable, charge
from ctbn_explorer._compiled.forward import enter
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.series import (
    SPARE_TERMS,
    expand,
    next_state,
    product,
    solve,
    strictly_between,
)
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

RUNGS = 64


@inline
def _at_end(k: int, size: int) -> int:
    return (size + SPARE_TERMS + k) * padded(size)


@step
def _log_dot(a: Array, i: int, b: Array, j: int, stride: int, size: int) -> float:
    """log Σ exp(a[i + s] + b[j + s * stride])"""
    short_loops()
    top = -math.inf
    for s in range(size):
        top = max(top, a[i + s] + b[j + s * stride])
    if top == -math.inf:
        return top
    total = 0.0
    for s in range(size):
        gap = a[i + s] + b[j + s * stride] - top
        if gap > -40:
            total += math.exp(gap) if gap < 0 else 1.0
    return top + math.log(total)


@step
def _series(work: Workspace, k: int, size: int, h: float) -> int:
    """Expand the vector at the start of work.terms. The sum goes after the intervals' own."""
    short_loops()
    width = padded(size)
    matrix, total = at(work.matrix, k * size * width), at(work.sums, work.used[0].intervals * width)
    return expand(matrix, size, h, at(work.terms, 0), total, 1e-17)


@step
def _square(work: Workspace, rung: int, size: int) -> None:
    """Make the next rung: in plain numbers where they can hold it, and elsewhere in logarithms."""
    short_loops()
    ladder, width = work.ladder, padded(size)
    old, plain = rung * size * size, at(ladder, RUNGS * size * size)
    sums, top = at(plain, size * width), -math.inf
    for i in range(old, old + size * size):
        top = max(top, ladder[i])
    for a in range(size):
        for b in range(width):
            entry = ladder[old + a * size + b] if b < size else -math.inf
            plain[a * width + b] = math.exp(max(entry - top, -300)) if entry > -math.inf else 0.0
    for a in range(size):
        product(plain, size, at(plain, a * width), sums)
        for b in range(size):
            if 0 < sums[b] < 1e-110:
                entry = _log_dot(ladder, old + a * size, ladder, old + b, size, size)
                charge(work, 4 * size)
            else:
                entry = math.log(sums[b]) + 2 * top if sums[b] else -math.inf
            ladder[old + (size + a) * size + b] = entry


@inline
def jump_effort(size: int, rungs: int) -> float:
    return 400 + rungs * size * (10 + 3 * size)


@step
def squaring_effort(work: Workspace, size: int) -> float:
    """Of building each interval's ladder, once on the way back and once on the way forwards."""
    short_loops()
    effort, one_product = 0.0, 5 + size * padded(size) / 10
    for k in range(work.used[0].intervals):
        interval = work.intervals[k]
        rungs = math.log2(1 + interval.spread * (interval.end - interval.start))
        effort += 2 * size * ((20 + rungs) * one_product + (1 + rungs) * 12 * size)
    return effort


@step
def _build_ladder(work: Workspace, k: int, size: int) -> tuple[int, float]:
    """Returns the top rung, which spans the interval, and δ."""
    short_loops()
    interval, width, ladder = work.intervals[k], padded(size), work.ladder
    top, delta = 0, interval.end - interval.start
    while interval.spread * delta > 1 and top < RUNGS - 1:
        top, delta = top + 1, delta / 2
    for b in range(size):
        for a in range(width):
            work.terms[a] = 1.0 if a == b else 0.0
        _series(work, k, size, delta)
        for a in range(size):
            ladder[a * size + b] = math.log(work.sums[work.used[0].intervals * width + a])
    for rung in range(top):
        _square(work, rung, size)
    return top, delta


@step
def _climb(ladder: Array, rung: int, size: int, message: Array, first: int, spare: int) -> None:
    """Carry message[first:] back by one rung's length, using message[spare:] on the way."""
    short_loops()
    for a in range(size):
        message[spare + a] = _log_dot(ladder, (rung * size + a) * size, message, first, 1, size)
    for a in range(size):
        message[first + a] = message[spare + a]


@step
def _expand_near(work: Workspace, k: int, size: int, delta: float, state: int) -> tuple[int, float]:
    """Expand the climbed message over δ, on the scale of `state`. Returns terms and log scale."""
    short_loops()
    width = padded(size)
    scale = _log_dot(work.ladder, state * size, work.spare, 2 * width, 1, size)
    for s in range(width):  # what is clipped lies out of reach of `state`
        work.terms[s] = math.exp(min(work.spare[2 * width + s] - scale, 600)) if s < size else 0.0
    return _series(work, k, size, delta), scale


@step
def backward_by_squaring(work: Workspace, size: int) -> int:
    """Leaves log p_future + Λh at the start of each interval in work.sums."""
    short_loops()
    width, count = padded(size), work.used[0].intervals
    if count >= len(work.cells):
        return MORE_CELLS
    if _at_end(count, size) > len(work.terms):
        return MORE_TERMS
    began = work.used[0].effort
    charge(work, squaring_effort(work, size))
    for k in range(count - 1, -1, -1):
        if not affordable(work, work.used[0].effort - began):
            return TOO_COSTLY
        end = _at_end(k, size)
        for s in range(size):
            value = math.log(work.factor[k * width + s])
            if k < count - 1 and value > -math.inf:
                later = work.intervals[k + 1]
                value += work.sums[(k + 1) * width + after_jump(work, k, s)]
                value -= later.top * (later.end - later.start)
            work.terms[end + s] = value
        top, _ = _build_ladder(work, k, size)
        for s in range(size):
            row = (top * size + s) * size
            work.sums[k * width + s] = _log_dot(work.ladder, row, work.terms, end, 1, size)
    return DONE


@step
def forward_by_squaring(work: Workspace, size: int, rng: Array) -> int:
    """As `forward`, but brackets each jump time by a binary search down the ladder."""
    short_loops()
    width, spare, most = padded(size), work.spare, -math.inf
    for s in range(size):
        spare[s] = math.log(work.start[s]) + work.sums[s]
        most = max(most, spare[s])
    if most == -math.inf:
        return ZERO_PROBABILITY
    for s in range(size):
        spare[s] = math.exp(spare[s] - most)
    state = choose(at(spare, 0), size, rng)
    work.used[0].drawn, began = 0, work.used[0].effort
    wanted = enter(work, 0.0, state, rng)

    for k in range(work.used[0].intervals):
        interval, end = work.intervals[k], _at_end(k, size)
        time, ahead, top, delta = interval.start, interval.end - interval.start, -1, 0.0
        matrix, terms = at(work.matrix, k * size * width), at(work.terms, 0)
        here = work.sums[k * width + state]
        while wanted >= 0:
            stay = matrix[state * width + state]
            level = here - stay * ahead + math.log(wanted)
            if not work.terms[end + state] < level:
                wanted = math.exp(level - work.terms[end + state])
                break
            if top < 0:
                top, delta = _build_ladder(work, k, size)
            charge(work, jump_effort(size, top))
            if not affordable(work, work.used[0].effort - began):
                return TOO_COSTLY
            for s in range(size):
                spare[2 * width + s] = work.terms[end + s]
            back = 0.0
            for rung in range(top - 1, -1, -1):
                trial = back + delta * 2.0**rung
                if trial < ahead:
                    row = (rung * size + state) * size
                    if _log_dot(work.ladder, row, spare, 2 * width, 1, size) - stay * trial < level:
                        _climb(work.ladder, rung, size, spare, 2 * width, 3 * width)
                        back = trial
            count, scale = _expand_near(work, k, size, delta, state)
            high, level = min(1.0, (ahead - back) / delta), math.exp(level + stay * back - scale)
            u = solve(at(terms, state), count, width, stay * delta, level, high, at(spare, 0))
            entered = next_state(matrix, size, state, terms, count, u, at(spare, 0), rng)
            if entered < 0:
                wanted = uniform(rng)
                break
            ahead = back + u * delta
            time = strictly_between(interval.end - ahead, time, interval.end)
            state, here = entered, math.log(spare[entered]) + scale
            wanted = enter(work, time, state, rng)
        if wanted >= 0 and interval.place:
            state = after_jump(work, k, state)
            wanted = enter(work, interval.end, state, rng)
        if wanted < 0:
            return MORE_DRAWN
    return DONE


@OnDemand
def draw_by_squaring(work: Workspace, size: int, rng: Array) -> int:
    """Most networks never need this, and it is a third of an update's time to compile."""
    status = backward_by_squaring(work, size)
    return forward_by_squaring(work, size, rng) if status == DONE else status


@kernel
def log_future(work: Workspace, size: int, which: Array, times: Array, out: Array) -> None:
    """After `backward_by_squaring`: log p_future at `times`, which lie in the intervals `which`."""
    short_loops()
    width, built, top, delta = padded(size), -1, 0, 0.0
    for i in range(len(times)):
        k = which[i]
        if k != built:
            (top, delta), built = _build_ladder(work, k, size), k
        ahead = rest = work.intervals[k].end - times[i]
        for s in range(size):
            work.spare[2 * width + s] = work.terms[_at_end(k, size) + s]
        for rung in range(top - 1, -1, -1):
            if delta * 2.0**rung <= rest:
                _climb(work.ladder, rung, size, work.spare, 2 * width, 3 * width)
                rest -= delta * 2.0**rung
        for s in range(size):
            _, scale = _expand_near(work, k, size, rest, s)
            value = math.log(work.sums[work.used[0].intervals * width + s])
            out[i, s] = value + scale - work.intervals[k].top * ahead
