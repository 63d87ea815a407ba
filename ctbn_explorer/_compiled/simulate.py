"""Forward simulation of one weighted particle, steered by the evidence if there is any.

This is the proposal of Fan and Shelton (ISAIM 2008), the method that the paper compares itself with
(§1). Each node waits an exponential time at its exit rate q, and the node that is due first jumps.
Evidence changes that as follows, and the importance weight pays for each change:

    a node is held in one state for a time Δ        it stays; the weight gains exp(−qΔ)
    a node is observed, or seen to jump             the weight gains the likelihood, or the rate
    a node must reach another state within Δ        its wait is cut off at Δ; the weight gains
                                                    1 − exp(−qΔ)

Without evidence every weight is 1. The rates simulated may be *tilted*, so that they differ from
the network's own; the correction for that is kept apart from the weight.

Jumps are added to work.changes, each pointing to the one before, so particles can share a past.
"""

import math
from typing import NamedTuple

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import at, item, short_loops
from ctbn_explorer._compiled.records import FLOAT, INT, record
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_PATH,
    Array,
    Model,
    Paths,
    Rates,
    Workspace,
)

# One node of the particle that is being moved.
CLOCK = record(
    state=INT,
    row=INT,
    event=INT,  # its next event
    since=FLOAT,  # when its current wait was drawn
    excess=FLOAT,  # its exit rate under the network's own rates, less that under those simulated
)

PARTICLE = record(
    last=INT,  # its latest jump in work.changes
    log_weight=FLOAT,  # as if the rates simulated were the network's own
    log_correction=FLOAT,  # its density under the network's own rates, over that under those
)


class Clocks(NamedTuple):
    """The particle that is being moved, with the time at which each of its nodes next acts.

    Attributes:
        nodes: (nodes,) of CLOCK.
        due: (leaves,) when each node next jumps or meets evidence. It is padded with infinity to a
            power of two.
        tree: (2 * leaves,) a tournament tree. tree[leaves + i] is i, and tree[j] is whichever of
            tree[2j] and tree[2j + 1] is due first. So tree[1] is the next node to act.
        particle: (1,) of PARTICLE.
        truth: the network's own rates.
    """

    nodes: Array
    due: Array
    tree: Array
    particle: Array
    truth: Rates


@step
def start_particle(model: Model, rates: Rates, clocks: Clocks, work: Workspace, rng: Array) -> None:
    """Begin a particle, by drawing each node's state at time 0 given its parents and evidence."""
    short_loops()
    particle = clocks.particle[0]
    particle.last = -1
    particle.log_weight = 0.0
    particle.log_correction = 0.0
    weights = at(work.spare, 0)
    for position in range(len(model.order)):
        i = model.order[position]
        node = item(model.nodes, i)
        offset = node.initial
        for j in range(node.origin, node.origin_end):
            link = item(model.links, j)
            offset += item(clocks.nodes, link.node).state * link.stride
        likelihoods = at(model.weights, item(model.events, node.event).weights)
        total = 0.0
        for a in range(node.size):
            weights[a] = rates.initial[offset + a] * likelihoods[a]
            total += weights[a]
        state = max(choose(weights, node.size, rng), 0)  # if none fits, the weight will be zero
        if total != 1:
            particle.log_weight += math.log(total)

        true_probability = clocks.truth.initial[offset + state]
        simulated_probability = rates.initial[offset + state]
        if true_probability != simulated_probability:
            particle.log_correction += math.log(true_probability / simulated_probability)
        _record_jump(work, clocks, i, state, 0.0)


@step
def advance_particle(
    model: Model, rates: Rates, clocks: Clocks, work: Workspace, now: float, end: float, rng: Array
) -> None:
    """Move the particle from `now` to `end`, or until its weight is zero or room runs out.

    Each clock must already have its node's state and next event.
    """
    short_loops()
    particle = clocks.particle[0]
    for i in range(len(model.nodes)):
        node = item(model.nodes, i)
        clock = item(clocks.nodes, i)
        clock.excess = 0.0
        clock.row = clock.state
        for j in range(node.parent, node.parent_end):
            link = item(model.links, j)
            clock.row += item(clocks.nodes, link.node).state * link.stride
        _draw_wait(model, rates, clocks, i, now, rng)

    while particle.log_weight > -math.inf and work.used[0].changes <= len(work.changes):
        i = clocks.tree[1]
        if clocks.due[i] > end:
            break
        _jump_or_meet_evidence(model, rates, clocks, work, i, rng)

    for i in range(len(model.nodes)):
        _interrupt_wait(model, rates, clocks, i, end)
        clock = item(clocks.nodes, i)
        particle.log_correction -= clock.excess * (end - clock.since)


@inline
def _jump_or_meet_evidence(
    model: Model, rates: Rates, clocks: Clocks, work: Workspace, i: int, rng: Array
) -> None:
    """Let node i, which is due, act. Then draw new waits for the nodes whose rates have changed."""
    particle = clocks.particle[0]
    node = item(model.nodes, i)
    clock = item(clocks.nodes, i)
    event = item(model.events, clock.event)
    now = clocks.due[i]
    row_offset = node.rate + clock.row * node.size
    state = clock.state
    entered = state
    if now < event.time:
        entered = choose(at(rates.jump, row_offset), node.size, rng)
    else:
        _interrupt_wait(model, rates, clocks, i, now)
        particle.log_weight += math.log(model.weights[event.weights + state])
        clock.event += 1
        if event.jumps:
            entered = event.state
            particle.log_weight += rates.log_jump[row_offset + entered]

    if entered != state and particle.log_weight > -math.inf:
        jump = row_offset + entered
        particle.log_correction += clocks.truth.log_jump[jump] - rates.log_jump[jump]
        _record_jump(work, clocks, i, entered, now)
        clock.row += entered - state
        for j in range(node.child, node.child_end):
            link = item(model.links, j)
            _interrupt_wait(model, rates, clocks, link.node, now)
            item(clocks.nodes, link.node).row += (entered - state) * link.stride
            _draw_wait(model, rates, clocks, link.node, now, rng)
    _draw_wait(model, rates, clocks, i, now, rng)


@step
def _draw_wait(model: Model, rates: Rates, clocks: Clocks, i: int, now: float, rng: Array) -> None:
    """Decide when node i next acts."""
    particle = clocks.particle[0]
    clock = item(clocks.nodes, i)
    event = item(model.events, clock.event)
    row = item(model.nodes, i).row + clock.row
    rate = rates.exit[row]
    jump_time = math.inf
    if rate > 0 and item(model.events, clock.event - 1).held < 0:
        if event.goal >= 0 and event.goal != clock.state:  # it has to jump before the deadline
            chance_in_time = -math.expm1(-rate * (event.deadline - now))
            particle.log_weight += math.log(chance_in_time)
            jump_time = now - math.log1p(-chance_in_time * uniform(rng)) / rate
        else:
            jump_time = now - math.log(uniform(rng)) / rate

    particle.log_correction -= clock.excess * (now - clock.since)  # for the wait that has ended
    clock.since = now
    clock.excess = clocks.truth.exit[row] - rate
    clocks.due[i] = min(jump_time, event.time)

    # Bring the tournament tree up to date, from the node's leaf to the root.
    j = (len(clocks.due) + i) // 2
    while j > 0:
        left = clocks.tree[2 * j]
        right = clocks.tree[2 * j + 1]
        clocks.tree[j] = left if clocks.due[left] <= clocks.due[right] else right
        j //= 2


@step
def _interrupt_wait(model: Model, rates: Rates, clocks: Clocks, i: int, now: float) -> None:
    """Settle the weight of node i's wait, which ends at `now` without the jump that was drawn."""
    particle = clocks.particle[0]
    clock = item(clocks.nodes, i)
    event = item(model.events, clock.event)
    rate = rates.exit[item(model.nodes, i).row + clock.row]
    if item(model.events, clock.event - 1).held >= 0:
        particle.log_weight -= rate * (now - clock.since)
    elif rate > 0 and event.goal >= 0 and event.goal != clock.state:
        # Take back the part of the cut-off's weight that belongs to the time still ahead.
        chance_in_time = -math.expm1(-rate * (event.deadline - now))
        particle.log_weight += -math.log(chance_in_time) if chance_in_time > 0 else -math.inf


@inline
def _record_jump(work: Workspace, clocks: Clocks, i: int, state: int, now: float) -> None:
    """Put node i in a state, and add that to the particle's history.

    One change too many is still counted, which says that room ran out.
    """
    used = work.used[0]
    particle = clocks.particle[0]
    change = item(work.changes, min(used.changes, len(work.changes) - 1))
    change.node = i
    change.state = state
    change.time = now
    change.previous = particle.last
    item(clocks.nodes, i).state = state
    particle.last = used.changes
    used.changes += 1


@step
def write_paths(paths: Paths, work: Workspace, last: int) -> int:
    """Turn the history that ends in work.changes[last] into paths."""
    short_loops()
    nodes = len(paths.first) - 1

    # A history can only be read backwards, so first count the stays to find where each path ends.
    slots = at(work.cursor, 0)
    for i in range(nodes):
        slots[i] = paths.first[i]
    c = last
    while c >= 0:
        change = item(work.changes, c)
        slots[change.node] += 1
        c = change.previous
    for i in range(nodes):
        if slots[i] >= paths.first[i + 1]:
            work.used[0].node = i
            work.used[0].room = slots[i] - paths.first[i]
            return MORE_PATH
        paths.times[slots[i]] = math.inf

    c = last
    while c >= 0:
        change = item(work.changes, c)
        slot = slots[change.node] - 1
        slots[change.node] = slot
        paths.times[slot] = change.time
        paths.states[slot] = change.state
        c = change.previous
    return DONE
