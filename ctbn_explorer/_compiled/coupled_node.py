"""Follows one disturbed node through the old and the new trajectory, for `coupled.py`.

Its record in work.actors has its `state` and `row` in the new trajectory, and its `slot` and
`old_row` in the old one. work.upcoming has the time at which something next happens to it: an extra
jump, an old jump of its own or of a parent, an item of evidence, or the end of the window.

While the evidence holds a node in one state it makes no extra jumps. The likelihood of its staying
put enters the ratio instead.
"""

import math
from typing import NamedTuple

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import Pointer, at, item, short_loops
from ctbn_explorer._compiled.effort import charge
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.structures import Array, Model, Paths, Rates, Workspace
from ctbn_explorer._compiled.window import MEMBER, UNINVOLVED

REMOVED = -1  # as the state of an item of work.changes, it marks an old jump that is not kept


class LeadersWindow(NamedTuple):
    """The node that jumps independently of its old path, and when it does so."""

    leader: int
    start: float
    end: float


@inline
def disturb(model: Model, paths: Paths, work: Workspace, i: int, now: float) -> None:
    """List node i among the disturbed, unless it is there. Until now its two paths agreed."""
    standing = item(work.actors, i)
    if standing.role != UNINVOLVED:
        return
    used = work.used[0]
    work.cast[used.disturbed] = i
    used.disturbed += 1
    event = item(model.nodes, i).event
    while item(model.events, event + 1).time <= now:
        event += 1
    standing.role = MEMBER
    standing.event = event
    standing.slot = _slot_at(paths, i, now)
    standing.state = paths.states[standing.slot]
    standing.held_rate = 0.0


@step
def schedule(
    model: Model,
    rates: Rates,
    paths: Paths,
    work: Workspace,
    window: LeadersWindow,
    i: int,
    now: float,
    rng: Array,
) -> float:
    """Bring node i's rows up to date, and find when something next happens to it.

    Returns the log-ratio of the likelihoods of its having been held since this was last called.
    """
    short_loops()
    node = item(model.nodes, i)
    standing = item(work.actors, i)
    log_ratio = -standing.held_rate * (now - standing.since)
    standing.held_rate = 0.0
    standing.since = now
    charge(work, 40 + node.size)

    known = min(paths.times[standing.slot + 1], item(model.events, standing.event + 1).time)
    known = min(known, _find_rows(model, paths, work, i, now))
    standing.independent = i == window.leader and now < window.end
    if standing.independent:
        known = min(known, window.end)
    elif standing.row == standing.old_row:
        _dismiss(work, i)
        return log_ratio

    wait = math.inf
    if item(model.events, standing.event).held >= 0:
        exit_rates = at(rates.exit, node.row)
        standing.held_rate = exit_rates[standing.row] - exit_rates[standing.old_row]
    else:
        wait = -math.log(uniform(rng)) / _extra_rates(model, rates, work, i, at(work.spare, 0))
    standing.jumps_next = now + wait < min(known, model.horizon)
    work.upcoming[i] = now + wait if standing.jumps_next else known
    return log_ratio if now + wait > now else -math.inf  # two jumps cannot share an instant


@inline
def advance(
    model: Model,
    rates: Rates,
    paths: Paths,
    work: Workspace,
    i: int,
    now: float,
    rng: Array,
) -> float:
    """Make what was scheduled happen to node i. Returns the log-ratio of any evidence met."""
    node = item(model.nodes, i)
    standing = item(work.actors, i)
    used = work.used[0]
    if standing.jumps_next:
        extra_rates = at(work.spare, 0)
        _extra_rates(model, rates, work, i, extra_rates)
        standing.state = choose(extra_rates, node.size, rng)
        used.jumps += 1
        _record_change(work, i, standing.state, now)
        return 0.0

    log_ratio = 0.0
    jump_is_seen = False
    if item(model.events, standing.event + 1).time == now:
        standing.event += 1
        event = item(model.events, standing.event)
        likelihoods = at(model.weights, event.weights)
        old_state = paths.states[standing.slot]
        log_ratio = math.log(likelihoods[standing.state] / likelihoods[old_state])
        jump_is_seen = event.jumps != 0

    if paths.times[standing.slot + 1] == now:
        standing.slot += 1
        used.jumps += 1
        entered = paths.states[standing.slot]
        into_state = at(rates.jump, node.rate + entered)
        ratio = into_state[standing.row * node.size] / into_state[standing.old_row * node.size]
        if jump_is_seen:
            log_ratio += math.log(ratio)
        if jump_is_seen or (not standing.independent and uniform(rng) < ratio):
            standing.state = entered
        else:
            _record_change(work, i, REMOVED, now)
    return log_ratio


@inline
def _find_rows(model: Model, paths: Paths, work: Workspace, i: int, now: float) -> float:
    """Set node i's `row` and `old_row`. Returns the time of its parents' next old jump."""
    node = item(model.nodes, i)
    standing = item(work.actors, i)
    row = standing.state
    old_row = int(paths.states[standing.slot])
    next_jump = math.inf
    for j in range(node.parent, node.parent_end):
        link = item(model.links, j)
        parent = item(work.actors, link.node)
        if parent.role == UNINVOLVED:
            slot = _slot_at(paths, link.node, now)
            row += paths.states[slot] * link.stride
        else:
            slot = parent.slot
            row += parent.state * link.stride
        old_row += paths.states[slot] * link.stride
        if paths.times[slot + 1] > now:  # a parent that is about to jump reschedules its children
            next_jump = min(next_jump, paths.times[slot + 1])
    standing.row = row
    standing.old_row = old_row
    return next_jump


@inline
def _extra_rates(model: Model, rates: Rates, work: Workspace, i: int, out: Pointer) -> float:
    """Set out[y] to the rate of node i's extra jumps into y, and return their sum."""
    node = item(model.nodes, i)
    standing = item(work.actors, i)
    new_rates = at(rates.jump, node.rate + standing.row * node.size)
    old_rates = at(rates.jump, node.rate + standing.old_row * node.size)
    shared = 0.0 if standing.independent else 1.0
    total = 0.0
    for y in range(node.size):
        out[y] = max(new_rates[y] - shared * old_rates[y], 0.0)
        total += out[y]
    return total


@inline
def _slot_at(paths: Paths, i: int, time: float) -> int:
    """Find the slot of node i's old stay at a time."""
    slot = paths.first[i]
    while paths.times[slot + 1] <= time:
        slot += 1
    return slot


@inline
def _dismiss(work: Workspace, i: int) -> None:
    """Take node i off the list of the disturbed."""
    used = work.used[0]
    item(work.actors, i).role = UNINVOLVED
    used.disturbed -= 1
    for m in range(used.disturbed):
        if work.cast[m] == i:
            work.cast[m] = work.cast[used.disturbed]


@inline
def _record_change(work: Workspace, i: int, state: int, time: float) -> None:
    """Note a jump that only one of the two trajectories makes."""
    used = work.used[0]
    change = item(work.changes, used.changes)
    change.node = i
    change.state = state
    change.time = time
    used.changes += 1
