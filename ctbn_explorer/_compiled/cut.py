"""Cuts time at every jump in the Markov blanket, and finds each interval's reduced matrix (§4).

R has the block's own rates off the diagonal. On it are minus the block's exit rate and minus its
children's. At a child's jump the message is multiplied by that jump's rate under each of the
block's states (§3.5); a jump of a parent or co-parent changes only R.
"""

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import (
    LANES,
    Pointer,
    Vector,
    at,
    item,
    load,
    multiply,
    ramp,
    short_loops,
    splat,
    store,
    where_greater,
)
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_INTERVALS,
    Array,
    Model,
    Paths,
    Plan,
    Rates,
    Workspace,
)


@inline
def padded(size: int) -> int:
    return (size + LANES - 1) & -LANES


@inline
def after_jump(work: Workspace, k: int, state: int) -> int:
    """Where the jump observed at the end of interval k, if there is one, takes a state."""
    interval = item(work.intervals, k)
    if not interval.place:
        return state
    return state + (interval.entered - state // interval.place % interval.size) * interval.place


@inline
def outer_row(plan: Plan, f: int, state: Array) -> int:
    row, known = 0, at(state, 0)
    for i in range(item(plan.families, f).link, item(plan.families, f).link_end):
        row += known[item(plan.links, i).node] * item(plan.links, i).stride
    return row


@inline
def begin(
    model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, rng: Array, alone: bool
) -> None:
    """Read the blanket's states at time 0, and weigh the block's own."""
    block = plan.blocks[work.used[0].block]
    known = at(work.state, 0)
    states, firsts = at(paths.states, 0), at(paths.first, 0)
    for i in range(
        item(plan.families, block.family).link, item(plan.families, block.end - 1).link_end
    ):
        node = item(plan.links, i).node
        known[node] = (
            int(uniform(rng) * item(model.nodes, node).size) if alone else states[firsts[node]]
        )
    start = at(work.start, 0)
    for s in range(block.size):
        start[s] = 1.0
    for i in range(block.members):
        family = item(plan.families, block.family + i)
        weights = at(model.weights, model.events[item(model.nodes, family.node).event].weights)
        digits = at(plan.digits, family.inner)
        for s in range(block.size):
            start[s] *= weights[digits[s]]
    for f in range(block.initial, block.initial + block.members if alone else block.end):
        family = item(plan.families, f)
        table = at(
            rates.initial, item(model.nodes, family.node).initial + outer_row(plan, f, work.state)
        )
        rows, top = at(plan.rows, family.inner), 1e-300
        for s in range(block.size):
            start[s] *= table[rows[s]]
            top = max(top, start[s])
        for s in range(block.size):
            start[s] /= top


@step
def cut(model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, alone: bool) -> int:
    """Fill in the intervals of the block `work.used[0].block`."""
    short_loops()
    block = plan.blocks[work.used[0].block]
    members, size, width = block.members, block.size, padded(block.size)
    families = members if alone else block.initial - block.family
    streams = members if alone else members + block.watch_end - block.watch
    entry, held = block.table, 0  # the blanket's place in the table, and how many members are held
    for i in range(members):
        work.cursor[i] = model.nodes[item(plan.families, block.family + i).node].event + 1
        work.upcoming[i] = model.events[work.cursor[i]].time
        held += model.events[work.cursor[i] - 1].held >= 0
    for i in range(members, streams):
        watched = item(plan.watched, block.watch + i - members)
        work.cursor[i] = paths.first[watched.node] + 1
        work.upcoming[i] = paths.times[work.cursor[i]]
        entry += work.state[watched.node] * watched.stride

    stamp = work.used[0].stamp if block.table >= 0 else 0
    upcoming, cursor = at(work.upcoming, 0), at(work.cursor, 0)
    now, horizon, first_family = 0.0, model.horizon, block.family
    for k in range(len(work.intervals)):
        interval, factor = item(work.intervals, k), at(work.factor, k * width)
        end = horizon
        for i in range(streams):
            end = min(end, upcoming[i])
        interval.start, interval.end, interval.place, interval.cause = now, end, 0, -1
        if not stamp or held or not _recall(work, entry, stamp, size, k):
            _reduced_matrix(model, rates, plan, first_family, members, families, size, work, k)
            if stamp and not held:
                _remember(work, entry, stamp, size, k)

        for i in range(streams):
            if upcoming[i] != end:
                continue
            slot = cursor[i]
            cursor[i] = slot + 1
            if i < members:  # evidence on the block itself
                event, f = item(model.events, slot), i
                family = item(plan.families, first_family + f)
                upcoming[i] = item(model.events, slot + 1).time
                interval.cause, entered = family.node, event.state
                held += (event.held >= 0) - (item(model.events, slot - 1).held >= 0)
                for s in range(size):
                    factor[s] *= model.weights[event.weights + plan.digits[family.inner + s]]
                if not event.jumps:
                    continue
                interval.place, interval.entered, moved = family.place, entered, 0
                interval.size = item(model.nodes, family.node).size
            else:  # a jump in the blanket
                watched = item(plan.watched, block.watch + i - members)
                upcoming[i] = paths.times[slot + 1]
                entered, f = np.int64(paths.states[slot]), watched.family
                moved = entered - work.state[watched.node]
                interval.cause, work.state[watched.node] = watched.node, entered
                entry += moved * watched.stride
                if f < 0:
                    continue
                family = item(plan.families, first_family + f)
            node = item(model.nodes, family.node)
            states, rows = node.size, at(plan.rows, family.inner)
            row = outer_row(plan, first_family + f, work.state) - moved  # as it was before
            jumps = at(rates.jump, node.rate + row * states + entered)
            for s in range(size):
                factor[s] *= jumps[rows[s] * states]

        if end == horizon:
            work.used[0].intervals = k + 1
            return DONE
        now = end
    return MORE_INTERVALS


@inline
def _copy(source: Pointer, target: Pointer, count: int) -> None:
    for i in range(0, count, LANES):
        store(target, i, load(source, i))


@inline
def _remember(work: Workspace, entry: int, stamp: int, size: int, k: int) -> None:
    width = padded(size)
    _copy(at(work.matrix, k * size * width), at(work.table, entry), size * width)
    rest = at(work.table, entry + size * width)
    _copy(at(work.own, k * width), rest, width)
    _copy(at(work.leak, k * width), at(rest, width), width)
    rest = at(rest, 2 * width)
    rest[0], rest[1], rest[2] = item(work.intervals, k).top, item(work.intervals, k).spread, stamp


@inline
def _recall(work: Workspace, entry: int, stamp: int, size: int, k: int) -> bool:
    """Do as `_reduced_matrix` would, if this state of the blanket has been met before."""
    width = padded(size)
    rest = at(work.table, entry + size * width)
    if rest[2 * width + 2] != stamp:
        return False
    _copy(at(work.table, entry), at(work.matrix, k * size * width), size * width)
    for i in range(0, width, LANES):
        store(work.own, k * width + i, load(rest, i))
        store(work.leak, k * width + i, load(rest, width + i))
        store(work.factor, k * width + i, _ones(size - i))
    item(work.intervals, k).top, item(work.intervals, k).spread = (
        rest[2 * width],
        rest[2 * width + 1],
    )
    return True


@inline
def _ones(count: int) -> Vector:
    return where_greater(splat(count), ramp(), splat(1.0), splat(0.0))


@inline
def _reduced_matrix(
    model: Model,
    rates: Rates,
    plan: Plan,
    first_family: int,
    members: int,
    families: int,
    size: int,
    work: Workspace,
    k: int,
) -> None:
    """Store B = R + ΛI for interval k, and start its factor at 1 for the states evidence allows."""
    width, zero = padded(size), splat(0.0)
    matrix, factor = at(work.matrix, k * width * size), at(work.factor, k * width)
    own, leak = at(work.own, k * width), at(work.leak, k * width)
    for i in range(0, width, LANES):
        store(own, i, zero)
        store(leak, i, zero)
        store(factor, i, _ones(size - i))
        for to in range(size):
            store(matrix, to * width + i, zero)

    for f in range(families):
        family = item(plan.families, first_family + f)
        node, outer = item(model.nodes, family.node), outer_row(plan, first_family + f, work.state)
        rows, digits = at(plan.rows, family.inner), at(plan.digits, family.inner)
        exits, states = at(rates.exit, node.row + outer), node.size
        held = model.events[work.cursor[f] - 1].held if f < members else -1
        if f >= members or held >= 0:
            for s in range(size):
                leak[s] += exits[rows[s]]
            for s in range(size if held >= 0 else 0):
                factor[s] *= digits[s] == held
        elif members == 1:  # the general case below, a vector at a time
            columns = at(rates.columns, node.rate + outer * size)
            for i in range(0, width, LANES):
                inside = load(factor, i)
                store(own, i, multiply(load(exits, i), inside))
                for to in range(size):
                    store(matrix, to * width + i, multiply(load(columns, to * size + i), inside))
        else:
            jumps, stride = at(rates.jump, node.rate + outer * states), family.place * width
            for s in range(size):
                own[s] += exits[rows[s]]
                source, target = at(jumps, rows[s] * states), at(matrix, s * width + s)
                for to in range(states):
                    target[(to - digits[s]) * stride] = source[to]

    top, least = 0.0, np.inf
    for s in range(size):
        top = max(top, (own[s] + leak[s]) * factor[s])
        least = min(least, leak[s] if factor[s] else np.inf)
    for s in range(size):
        matrix[s * width + s] = (top - (own[s] + leak[s])) * factor[s]
    item(work.intervals, k).top, item(work.intervals, k).spread = top, top - least
