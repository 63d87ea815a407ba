"""Moves a node together with what follows it, the idea of the paper's §6.

A group of nodes is simulated forwards afresh over a window of time, under the network's own rates,
while all other paths stay as they are. As a Metropolis-Hastings proposal its weight is whatever the
simulation did not see to: the evidence on the group, the density of its children's paths, and
ending the window in the states from which the old paths go on. So a fault and the alarms that it
sets off appear and vanish as one, however fast they follow.

work.changes holds the script of `window.py`, then the jumps proposed, then those last accepted.
"""

import math

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import at, item, short_loops
from ctbn_explorer._compiled.effort import charge
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.series import strictly_between
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_CHANGES,
    MORE_PATH,
    Array,
    Model,
    Paths,
    Plan,
    Rates,
    Workspace,
)
from ctbn_explorer._compiled.window import CHILD, MEMBER, OFFSTAGE, call_cast, write_script

_WINDOWS, _TRIES = 5, 48  # the tries in each window are divided by the size of the group
# Trying stops once this many proposals have had a weight above zero, or one if the group has no
# children outside it. That does not depend on the old paths, so the step stays exact.
_FITTING = 3
_TO_THE_HORIZON = 0.15  # the share of windows that end there


@inline
def _move(model: Model, work: Workspace, node: int, state: int) -> None:
    actor = item(work.actors, node)
    moved, actor.state = state - actor.state, state
    actor.row += moved
    for j in range(item(model.nodes, node).child, item(model.nodes, node).child_end):
        work.actors[item(model.links, j).node].row += moved * item(model.links, j).stride


@inline
def _note(work: Workspace, node: int, state: int, time: float) -> None:
    """Add a jump to the proposal. One too many is still counted, which says that room ran out."""
    used, third = work.used[0], len(work.changes) // 3
    change = work.changes[third + min(used.changes, third - 1)]
    change.node, change.state, change.time = node, state, time
    used.changes += 1


@inline
def _log_rate(model: Model, rates: Rates, work: Workspace, i: int, state: int) -> float:
    node = model.nodes[i]
    return rates.log_jump[node.rate + (work.actors[i].row - node.row) * node.size + state]


@inline
def _restart(
    model: Model, rates: Rates, paths: Paths, work: Workspace, scored: int, fresh: bool, rng: Array
) -> float:
    """The log-weight of the states at time 0. If `fresh`, the members' are drawn first."""
    log_weight = 0.0
    for i in work.cast[:scored]:
        node, actor, total = model.nodes[i], work.actors[i], 0.0
        row = node.initial
        for j in range(node.origin, node.origin_end):
            origin = model.links[j].node
            known = work.actors[origin].role == MEMBER
            state = work.actors[origin].state if known else paths.states[paths.first[origin]]
            row += state * model.links[j].stride
        if actor.role == MEMBER:
            weights = model.events[node.event].weights
            for s in range(node.size):
                work.spare[s] = rates.initial[row + s] * model.weights[weights + s]
                total += work.spare[s]
            if fresh and total > 0:
                _move(model, work, i, choose(at(work.spare, 0), node.size, rng))
            _note(work, i, actor.state, 0.0)
        log_weight += math.log(total if actor.role == MEMBER else rates.initial[row + actor.state])
    return log_weight


@inline
def _simulate(
    model: Model,
    rates: Rates,
    work: Workspace,
    scored: int,
    now: float,
    end: float,
    fresh: bool,
    rng: Array,
) -> float:
    """Go on to `end`, letting the free members jump if `fresh`. Returns the others' log-density."""
    log_weight, cast, exits = 0.0, at(work.cast, 0), at(rates.exit, 0)
    while True:
        free = held = 0.0
        for i in range(scored):
            actor = item(work.actors, cast[i])
            free += exits[actor.row] * (1 - actor.held)
            held += exits[actor.row] * actor.held
            work.upcoming[i] = free
        wait = -math.log(uniform(rng)) / free if fresh and free > 0 else math.inf
        if not now + wait < end or work.used[0].changes > len(work.changes):
            return log_weight - held * (end - now)
        log_weight, now = log_weight - held * wait, strictly_between(now + wait, now, end)
        target, mover = uniform(rng) * free, 0
        for i in range(scored - 1):
            mover += work.upcoming[i] < target
        node = item(model.nodes, cast[mover])
        jumps = at(
            rates.jump, node.rate + (item(work.actors, cast[mover]).row - node.row) * node.size
        )
        entered = choose(jumps, node.size, rng)
        _move(model, work, cast[mover], entered)
        _note(work, cast[mover], entered, now)


@step
def _play(
    model: Model,
    rates: Rates,
    paths: Paths,
    work: Workspace,
    sizes: tuple[int, int, int],
    window: tuple[float, float],
    fresh: bool,
    rng: Array,
) -> float:
    """The log-weight of the members' old paths or, if `fresh`, of new ones."""
    short_loops()
    (scored, count, length), (now, end) = sizes, window
    work.used[0].changes = 0
    for node in work.cast[:count]:
        actor = work.actors[node]
        actor.state, actor.row, actor.held = actor.first_state, actor.first_row, actor.first_held
    log_weight = _restart(model, rates, paths, work, scored, fresh, rng) if now == 0 else 0.0
    for c in range(length + 1):
        change = work.changes[c]
        if log_weight == -math.inf:
            return log_weight
        if c < length and fresh and change.event < 0 and work.actors[change.node].role == MEMBER:
            continue
        time = change.time if c < length else end
        log_weight += _simulate(model, rates, work, scored, now, time, fresh, rng)
        now = time
        if c < length:
            log_weight += _act(model, rates, work, c)
    for node in work.cast[: scored if end < model.horizon else 0]:
        if work.actors[node].state != work.actors[node].last_state:
            return -math.inf
    return log_weight


@inline
def _act(model: Model, rates: Rates, work: Workspace, c: int) -> float:
    """Follow one line of the script. Returns its log-weight."""
    change, log_weight = work.changes[c], 0.0
    actor = work.actors[change.node]
    if change.event < 0:
        if actor.role == CHILD:
            log_weight = _log_rate(model, rates, work, change.node, change.state)
        _move(model, work, change.node, change.state)
        return log_weight
    event = model.events[change.event]
    log_weight, actor.held = math.log(model.weights[event.weights + actor.state]), event.held >= 0
    if event.jumps:
        log_weight += _log_rate(model, rates, work, change.node, event.state)
        _move(model, work, change.node, event.state)
        _note(work, change.node, event.state, change.time)
    return log_weight


@step
def _splice(paths: Paths, work: Workspace, node: int, end: float, jumps: Array) -> int:
    """Put one member's accepted jumps in the place of its old ones."""
    short_loops()
    slot = rest = work.actors[node].slot + 1
    while paths.times[rest] <= end:
        rest += 1
    last, shift = rest, slot - rest
    while paths.times[last] < math.inf:
        last += 1
    for jump in jumps:
        shift += jump.node == node and jump.time > 0
    if last + shift >= paths.first[node + 1]:
        work.used[0].node, work.used[0].room = node, last + shift - paths.first[node]
        return MORE_PATH
    for i in range(last - rest + 1 if shift else 0):
        old = last - i if shift > 0 else rest + i
        paths.times[old + shift], paths.states[old + shift] = paths.times[old], paths.states[old]
    for jump in jumps:
        if jump.node == node:
            slot -= jump.time == 0
            paths.times[slot], paths.states[slot], slot = jump.time, jump.state, slot + 1
    return DONE


@inline
def _regrow_window(
    model: Model,
    rates: Rates,
    paths: Paths,
    work: Workspace,
    cast: tuple[int, int, int],
    window: tuple[float, float],
    rng: Array,
) -> int:
    (members, scored, count), third = cast, len(work.changes) // 3
    length = write_script(model, paths, work, count, window[0], window[1])
    if length < 0:
        return MORE_CHANGES
    for i in work.cast[:scored]:
        node, actor = model.nodes[i], work.actors[i]
        actor.first_row = node.row + actor.first_state
        for j in range(node.parent, node.parent_end):
            actor.first_row += work.actors[model.links[j].node].first_state * model.links[j].stride
    sizes = scored, count, length
    current = _play(model, rates, paths, work, sizes, window, False, rng)
    accepted, fitting = -1, 1 if scored == members else _FITTING
    for _ in range(max(1, _TRIES // (scored + 2))):
        proposed = _play(model, rates, paths, work, sizes, window, True, rng)
        charge(work, (work.used[0].changes + length / 2 + 2) * (35 + 2 * scored))
        if work.used[0].changes > third:
            return MORE_CHANGES
        if proposed > -math.inf and math.log(uniform(rng)) < proposed - current:
            current, accepted = proposed, work.used[0].changes
            for i in range(accepted):
                work.changes[2 * third + i] = work.changes[third + i]
        fitting -= proposed > -math.inf
        if not fitting:
            break
    for node in work.cast[: members if accepted >= 0 else 0]:
        jumps = work.changes[2 * third : 2 * third + accepted]
        if _splice(paths, work, node, window[1], jumps) != DONE:
            return MORE_PATH
    return DONE


@inline
def _group_size(plan: Plan, node: int, rng: Array) -> int:
    """Mostly one of the retinue's natural ends, and now and then any size."""
    leader, pick = plan.leaders[node], uniform(rng)
    if pick < 0.7:
        return (leader.close if pick < 0.35 else leader.below) - leader.first
    everyone = leader.end - leader.first
    return everyone if pick < 0.9 else math.ceil(everyone ** uniform(rng))


@step
def resimulate(
    model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, rng: Array
) -> int:
    """Regrow the node just updated, with more or fewer of its retinue, in a few random windows."""
    short_loops()
    leader = plan.leaders[work.used[0].block]
    if uniform(rng) > leader.chance:
        return DONE
    members = _group_size(plan, work.used[0].block, rng)
    scored, count = call_cast(model, plan, work, leader.first, members)
    status = DONE
    for _ in range(_WINDOWS):
        length = leader.shortest * (leader.longest / leader.shortest) ** uniform(rng)
        end = model.horizon * uniform(rng) / (1 - _TO_THE_HORIZON)
        window = max(min(end, model.horizon) - length, 0.0), min(end, model.horizon)
        if status == DONE and window[0] < window[1]:
            status = _regrow_window(
                model, rates, paths, work, (members, scored, count), window, rng
            )
    for node in work.cast[:count]:
        work.actors[node].role = OFFSTAGE
    return status
