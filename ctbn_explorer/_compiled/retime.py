"""A Metropolis-Hastings move of all the jump times at once, which keeps their order.

When a child follows its parent closely, neither can move a jump far without the other, so under
Gibbs updates whole cascades only creep through time.

Take the jumps between two instants of evidence, and fix their order. They leave n gaps g, with a
fixed sum L, whose density is in proportion to exp(−Σ λ g). Here λ is the whole network's exit rate
during a gap. Since L is fixed, adding a constant to every λ changes nothing; call the results r.

The proposal draws independent gaps from Exp(r), and scales them to the sum L. Its density is in
proportion to S⁻ⁿ, where S = Σ r g. So a set of gaps has the importance weight Sⁿ exp(−S), and a
proposal is accepted with the ratio of its weight to the current one. The weight is flattest when
Σ 1/r = L, which decides the constant.
"""

import math

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import Pointer, at, item, short_loops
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

_PROPOSALS = 2  # for each stretch; a second one reuses the work of listing its gaps
_NEWTON_STEPS = 4  # any constant gives a valid move, so a rough one is enough


@step
def retime(model: Model, rates: Rates, paths: Paths, work: Workspace, rng: Array) -> int:
    """Walk through all jumps in order, and move those between each two instants of evidence."""
    short_loops()
    nodes = len(model.nodes)

    # For each gap: λ, the slot of the jump that ends it, and the time proposed for that jump.
    room = len(work.terms) // 3
    gap_rates = at(work.terms, 0)
    gap_slots = at(work.terms, room)
    new_times = at(work.terms, 2 * room)

    # For each node: the slot of its next jump, its next event, and its row.
    next_slots = at(work.cursor, 0)
    next_events = at(work.state, 0)
    rows = at(work.row, 0)
    for i in range(nodes):
        node = item(model.nodes, i)
        next_slots[i] = paths.first[i] + 1
        next_events[i] = node.event + 1
        rows[i] = paths.states[paths.first[i]]
        for j in range(node.parent, node.parent_end):
            link = item(model.links, j)
            rows[i] += paths.states[paths.first[link.node]] * link.stride

    start = 0.0
    while start < model.horizon:
        end = model.horizon
        for i in range(nodes):
            if item(model.events, next_events[i]).time <= start:
                next_events[i] += 1
            end = min(end, item(model.events, next_events[i]).time)

        gaps = _list_gaps(model, rates, paths, work, gap_rates, gap_slots, room, start, end)
        if gaps < 0:
            return MORE_TERMS
        charge(work, gaps * (60 + 3 * nodes))
        if gaps > 1:
            _shift_rates(gap_rates, gaps, end - start)
            _move_jumps(paths.times, gap_slots, gap_rates, new_times, gaps, start, end, rng)
        start = end
    return DONE


@inline
def _list_gaps(
    model: Model,
    rates: Rates,
    paths: Paths,
    work: Workspace,
    gap_rates: Pointer,
    gap_slots: Pointer,
    room: int,
    start: float,
    end: float,
) -> int:
    """Walk on from `start` to `end`, noting each gap. Returns their number, or -1 if no room."""
    nodes = len(model.nodes)
    next_slots = at(work.cursor, 0)
    rows = at(work.row, 0)
    jumps = 0
    while True:
        time = math.inf
        jumper = 0
        total_rate = 0.0
        for i in range(nodes):
            total_rate += rates.exit[item(model.nodes, i).row + rows[i]]
            if paths.times[next_slots[i]] < time:
                time = paths.times[next_slots[i]]
                jumper = i
        if jumps == room:
            return -1
        slot = next_slots[jumper]
        gap_rates[jumps] = total_rate
        gap_slots[jumps] = slot
        if time >= end:
            return jumps + 1
        if time > start:  # a jump at `start` was observed, and stays there
            jumps += 1

        moved = np.int64(paths.states[slot]) - np.int64(paths.states[slot - 1])
        next_slots[jumper] = slot + 1
        rows[jumper] += moved
        node = item(model.nodes, jumper)
        for j in range(node.child, node.child_end):
            link = item(model.links, j)
            rows[link.node] += moved * link.stride


@inline
def _shift_rates(gap_rates: Pointer, gaps: int, length: float) -> None:
    """Turn each λ into r, so that Σ 1/r is about `length`.

    This is Newton's method on 1 / Σ(1/r). It starts with the smallest r at 1 / length, and
    approaches the answer from below.
    """
    subtracted = gap_rates[0]
    for k in range(gaps):
        subtracted = min(subtracted, gap_rates[k])
    added = 1 / length
    for _ in range(_NEWTON_STEPS):
        total = 0.0
        sum_of_squares = 0.0
        for k in range(gaps):
            gap_rates[k] = (gap_rates[k] - subtracted) + added
            share = 1 / (gap_rates[k] * length)  # the gap's mean, as a share of the length
            total += share
            sum_of_squares += share * share
        subtracted = 0.0
        added = max(total * (total - 1) / (sum_of_squares * length), 0.0)


@inline
def _move_jumps(
    times: Array,
    gap_slots: Pointer,
    gap_rates: Pointer,
    new_times: Pointer,
    gaps: int,
    start: float,
    end: float,
    rng: Array,
) -> None:
    """Propose new times for the jumps between `start` and `end`, and accept or reject them."""
    current_sum = 0.0  # S
    previous = start
    for k in range(gaps):
        time = times[int(gap_slots[k])] if k < gaps - 1 else end
        current_sum += gap_rates[k] * (time - previous)
        previous = time

    for _ in range(_PROPOSALS):
        elapsed = 0.0
        proposed_sum = 0.0
        for k in range(gaps):
            exponential = -math.log(uniform(rng))
            elapsed += exponential / gap_rates[k]
            proposed_sum += exponential
            new_times[k] = elapsed

        scale = (end - start) / elapsed
        previous = start
        distinct = True  # rounding could put two jumps at one time
        for k in range(gaps - 1):
            time = start + new_times[k] * scale
            new_times[k] = time
            distinct = distinct and previous < time < end
            previous = time
        proposed_sum *= scale

        log_ratio = gaps * math.log(proposed_sum / current_sum) - (proposed_sum - current_sum)
        if distinct and math.log(uniform(rng)) < log_ratio:
            current_sum = proposed_sum
            for k in range(gaps - 1):
                times[int(gap_slots[k])] = new_times[k]
