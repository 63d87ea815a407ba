"""Forward simulation, steered by the evidence if there is any.

This is the proposal of Fan and Shelton (ISAIM 2008). Observed stretches are followed and paid for
in the weight. A node that is not in the state it must reach next has its jump drawn from an
exponential cut off at that deadline. Without evidence every weight is 1.

Jumps are added to work.changes, each pointing to the one before, so particles can share a past.
"""

import math
from typing import NamedTuple

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import at, short_loops
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_PATH,
    Array,
    Model,
    Paths,
    Rates,
    Workspace,
    record,
)

# A node's state and row, its next event, and when it was last scheduled. `excess` is how much
# faster it would be leaving under the true rates than under those simulated.
CLOCK = record("state row event", "since excess")
# `last` is its latest change. `weight` is a logarithm, for the rates simulated, and `tilt` is the
# logarithm of what corrects that to the true ones.
PARTICLE = record("last", "weight tilt")


class Clocks(NamedTuple):
    """The particle that is being moved."""

    nodes: Array
    due: Array  # when each node next acts, and infinity in the rest of the tree's leaves
    tree: Array  # a tournament: tree[1] is the node that is due first
    particle: Array
    truth: Rates  # the network's own


@step
def _schedule(model: Model, rates: Rates, clocks: Clocks, i: int, now: float, rng: Array) -> None:
    """Decide when node i next acts."""
    clock, row = clocks.nodes[i], model.nodes[i].row + clocks.nodes[i].row
    event, rate, due = model.events[clock.event], rates.exit[row], math.inf
    if rate > 0 and model.events[clock.event - 1].held < 0:
        if event.goal >= 0 and event.goal != clock.state:
            chance = -math.expm1(-rate * (event.deadline - now))
            clocks.particle[0].weight += math.log(chance)
            due = now - math.log1p(-chance * uniform(rng)) / rate
        else:
            due = now - math.log(uniform(rng)) / rate
    clocks.particle[0].tilt -= clock.excess * (now - clock.since)
    clock.since, clock.excess, clocks.due[i] = (
        now,
        clocks.truth.exit[row] - rate,
        min(due, event.time),
    )
    match = (len(clocks.due) + i) // 2
    while match > 0:
        left, right = clocks.tree[2 * match], clocks.tree[2 * match + 1]
        clocks.tree[match] = left if clocks.due[left] <= clocks.due[right] else right
        match //= 2


@step
def _interrupt(model: Model, rates: Rates, clocks: Clocks, i: int, now: float) -> None:
    """Settle the weight of node i's wait, which ends at `now` without a free jump."""
    clock, particle = clocks.nodes[i], clocks.particle[0]
    event, rate = model.events[clock.event], rates.exit[model.nodes[i].row + clock.row]
    if model.events[clock.event - 1].held >= 0:
        particle.weight -= rate * (now - clock.since)
    elif rate > 0 and event.goal >= 0 and event.goal != clock.state:
        chance = -math.expm1(-rate * (event.deadline - now))
        particle.weight += -math.log(chance) if chance > 0 else -math.inf


@inline
def _enter(work: Workspace, clocks: Clocks, i: int, state: int, now: float) -> None:
    """One change too many is still counted, which says that room ran out."""
    used, particle = work.used[0], clocks.particle[0]
    change = work.changes[min(used.changes, len(work.changes) - 1)]
    change.node, change.state, change.time, change.previous = i, state, now, particle.last
    clocks.nodes[i].state, particle.last = state, used.changes
    used.changes += 1


@step
def start(model: Model, rates: Rates, clocks: Clocks, work: Workspace, rng: Array) -> None:
    """Begin a particle, by drawing the states at time 0."""
    short_loops()
    particle = clocks.particle[0]
    particle.last, particle.weight, particle.tilt = -1, 0.0, 0.0
    for i in model.order:
        node, total = model.nodes[i], 0.0
        row = node.initial
        for j in range(node.origin, node.origin_end):
            row += clocks.nodes[model.links[j].node].state * model.links[j].stride
        for s in range(node.size):
            work.spare[s] = rates.initial[row + s]
            work.spare[s] *= model.weights[model.events[node.event].weights + s]
            total += work.spare[s]
        state = max(choose(at(work.spare, 0), node.size, rng), 0)
        if total != 1:
            particle.weight += math.log(total)
        if clocks.truth.initial[row + state] != rates.initial[row + state]:
            particle.tilt += math.log(
                clocks.truth.initial[row + state] / rates.initial[row + state]
            )
        _enter(work, clocks, i, state, 0.0)


@step
def advance(
    model: Model, rates: Rates, clocks: Clocks, work: Workspace, now: float, end: float, rng: Array
) -> None:
    """Move the particle from `now` to `end`, or until its weight is zero or room runs out.

    Each clock must have its node's state and next event.
    """
    short_loops()
    particle = clocks.particle[0]
    for i in range(len(model.nodes)):
        clock = clocks.nodes[i]
        clock.row, clock.excess = clock.state, 0.0
        for j in range(model.nodes[i].parent, model.nodes[i].parent_end):
            clock.row += clocks.nodes[model.links[j].node].state * model.links[j].stride
        _schedule(model, rates, clocks, i, now, rng)
    while particle.weight > -math.inf and work.used[0].changes <= len(work.changes):
        i = clocks.tree[1]
        if clocks.due[i] > end:
            break
        _act(model, rates, clocks, work, i, rng)
    for i in range(len(model.nodes)):
        _interrupt(model, rates, clocks, i, end)
        particle.tilt -= clocks.nodes[i].excess * (end - clocks.nodes[i].since)


@inline
def _act(model: Model, rates: Rates, clocks: Clocks, work: Workspace, i: int, rng: Array) -> None:
    """Node i is due: it jumps, or meets its evidence."""
    node, clock, now, particle = model.nodes[i], clocks.nodes[i], clocks.due[i], clocks.particle[0]
    event, jumps = model.events[clock.event], node.rate + clock.row * node.size
    state = entered = clock.state
    if now < event.time:
        entered = choose(at(rates.jump, jumps), node.size, rng)
    else:
        _interrupt(model, rates, clocks, i, now)
        particle.weight += math.log(model.weights[event.weights + state])
        clock.event += 1
        if event.jumps:
            entered = event.state
            particle.weight += rates.log_jump[jumps + entered]
    if entered != state and particle.weight > -math.inf:
        particle.tilt += clocks.truth.log_jump[jumps + entered] - rates.log_jump[jumps + entered]
        _enter(work, clocks, i, entered, now)
        clock.row += entered - state
        for j in range(node.child, node.child_end):
            child = model.links[j].node
            _interrupt(model, rates, clocks, child, now)
            clocks.nodes[child].row += (entered - state) * model.links[j].stride
            _schedule(model, rates, clocks, child, now, rng)
    _schedule(model, rates, clocks, i, now, rng)


@step
def write_paths(paths: Paths, work: Workspace, last: int) -> int:
    """Turn the history that ends in change `last` into paths."""
    short_loops()
    slots, nodes = work.cursor, len(paths.first) - 1
    for i in range(nodes):
        slots[i] = paths.first[i]
    c = last
    while c >= 0:
        slots[work.changes[c].node] += 1
        c = work.changes[c].previous
    for i in range(nodes):
        if slots[i] >= paths.first[i + 1]:
            work.used[0].node, work.used[0].room = i, slots[i] - paths.first[i]
            return MORE_PATH
        paths.times[slots[i]] = math.inf
    while last >= 0:
        change = work.changes[last]
        slot = slots[change.node] = slots[change.node] - 1
        paths.times[slot], paths.states[slot], last = change.time, change.state, change.previous
    return DONE
