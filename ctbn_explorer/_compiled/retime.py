"""Moves the times of all jumps at once, keeping their order.

When a child follows its parent closely, neither can move a jump far without the other, so whole
cascades creep through time. Given the order of the jumps between two instants of evidence, the n
gaps g between them have density ∝ exp(−Σ λ g), where λ is the network's total exit rate in a gap,
and a fixed sum. Adding a constant to every λ changes nothing; call the results r. Independent
Exp(r) gaps, scaled to that sum, have density ∝ S⁻ⁿ with S = Σ r g, so as a Metropolis-Hastings
proposal their weight is Sⁿ exp(−S). It is flattest when Σ 1/r equals the sum.
"""

import math

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import Pointer, at, short_loops
from ctbn_explorer._compiled.effort import charge
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_TERMS,
    Array,
    Model,
    Paths,
    Rates,
    Workspace,
)

_TRIES = 2


@step
def retime(model: Model, rates: Rates, paths: Paths, work: Workspace, rng: Array) -> int:
    """Walk through the jumps in order, respacing those between each two instants of evidence."""
    short_loops()
    nodes, room = len(model.nodes), len(work.terms) // 3
    exits, slots, fresh = at(work.terms, 0), at(work.terms, room), at(work.terms, 2 * room)
    slot, event, row = work.cursor, work.state, work.row
    for i in range(nodes):
        node = model.nodes[i]
        slot[i], event[i], row[i] = paths.first[i] + 1, node.event + 1, paths.states[paths.first[i]]
        for j in range(node.parent, node.parent_end):
            row[i] += paths.states[paths.first[model.links[j].node]] * model.links[j].stride
    start = 0.0
    while start < model.horizon:
        end, count = model.horizon, 0
        for i in range(nodes):
            event[i] += model.events[event[i]].time <= start
            end = min(end, model.events[event[i]].time)
        while True:
            time, mover, total = math.inf, 0, 0.0
            for i in range(nodes):
                total += rates.exit[model.nodes[i].row + row[i]]
                if paths.times[slot[i]] < time:
                    time, mover = paths.times[slot[i]], i
            if count == room:
                return MORE_TERMS
            exits[count], slots[count] = total, slot[mover]
            if time >= end:
                break
            count += time > start  # a jump at `start` was observed, and stays there
            moved = np.int64(paths.states[slot[mover]]) - np.int64(paths.states[slot[mover] - 1])
            slot[mover], row[mover] = slot[mover] + 1, row[mover] + moved
            for j in range(model.nodes[mover].child, model.nodes[mover].child_end):
                row[model.links[j].node] += moved * model.links[j].stride
        charge(work, (count + 1) * (60 + 3 * nodes))
        if count:
            _respace(paths.times, slots, exits, fresh, count + 1, start, end, rng)
        start = end
    return DONE


@inline
def _shift(exits: Pointer, gaps: int, length: float) -> None:
    """Turn each λ into r, by Newton's method on 1 / Σ(1/r), which approaches from below."""
    least = exits[0]
    for k in range(gaps):
        least = min(least, exits[k])
    change = 1 / length
    for _ in range(4):
        total = squares = 0.0
        for k in range(gaps):
            exits[k] = (exits[k] - least) + change
            mean = 1 / (exits[k] * length)
            total, squares = total + mean, squares + mean * mean
        least, change = 0.0, max(total * (total - 1) / (squares * length), 0.0)


@inline
def _respace(
    times: Array,
    slots: Pointer,
    exits: Pointer,
    fresh: Pointer,
    gaps: int,
    start: float,
    end: float,
    rng: Array,
) -> None:
    _shift(exits, gaps, end - start)
    current, before = 0.0, start
    for k in range(gaps):
        time = times[int(slots[k])] if k < gaps - 1 else end
        current, before = current + exits[k] * (time - before), time
    for _ in range(_TRIES):
        elapsed = proposed = 0.0
        for k in range(gaps):
            wait = -math.log(uniform(rng))
            elapsed, proposed = elapsed + wait / exits[k], proposed + wait
            fresh[k] = elapsed
        scale, before, distinct = (end - start) / elapsed, start, True
        for k in range(gaps - 1):
            fresh[k] = start + fresh[k] * scale
            distinct, before = distinct and before < fresh[k] < end, fresh[k]
        proposed *= scale
        log_ratio = gaps * math.log(proposed / current) - (proposed - current)
        if distinct and math.log(uniform(rng)) < log_ratio:
            current = proposed
            for k in range(gaps - 1):
                times[int(slots[k])] = fresh[k]
