"""Simulates a group of nodes forwards over a window of time, and weighs the result.

This is the proposal of `resimulate.py`; `window.py` explains the roles and the known changes. The
members jump at the network's own rates, except where evidence dictates what they do. The weight,
which is the posterior density over the proposal's, is whatever the simulation did not see to:

    the likelihood of the evidence on the members, with the density of their observed stretches
    × the density of the children's paths
    × 1 if the members end the window in the states from which their old paths go on, and else 0.

One pass serves twice. With `fresh` it draws new paths. Without, it follows and weighs the old ones.
"""

import math

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import at, item, short_loops
from ctbn_explorer._compiled.next_jump import strictly_between
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.structures import Array, Model, Paths, Rates, Workspace
from ctbn_explorer._compiled.window import CHILD, MEMBER, RoleCounts


@step
def weigh_window(
    model: Model,
    rates: Rates,
    paths: Paths,
    work: Workspace,
    counts: RoleCounts,
    known_changes: int,
    start: float,
    end: float,
    fresh: bool,
    rng: Array,
) -> float:
    """Compute the log-weight of the members' old paths or, if `fresh`, of newly simulated ones.

    New jumps go in the second third of work.changes, and `work.used[0].changes` counts them.
    """
    short_loops()
    work.used[0].changes = 0
    for m in range(counts.involved):
        standing = item(work.actors, work.cast[m])
        standing.state = standing.start_state
        standing.row = standing.start_row
        standing.fixed = standing.start_fixed
    log_weight = 0.0
    if start == 0:
        log_weight = _weigh_time_zero(model, rates, paths, work, counts.scored, fresh, rng)

    now = start
    for c in range(known_changes + 1):  # the extra round runs on to the window's end
        if log_weight == -math.inf:
            return log_weight
        time = end
        if c < known_changes:
            change = item(work.changes, c)
            if fresh and change.event < 0 and item(work.actors, change.node).role == MEMBER:
                continue  # a member's old jump is what is being replaced
            time = change.time
        log_weight += _run_until(model, rates, work, counts.scored, now, time, fresh, rng)
        now = time
        if c < known_changes:
            log_weight += _apply_known_change(model, rates, work, c)

    if end < model.horizon:
        for m in range(counts.scored):
            standing = item(work.actors, work.cast[m])
            if standing.state != standing.end_state:
                return -math.inf
    return log_weight


@inline
def _weigh_time_zero(
    model: Model, rates: Rates, paths: Paths, work: Workspace, scored: int, fresh: bool, rng: Array
) -> float:
    """Compute the log-weight of the states at time 0. If `fresh`, the members' are drawn first."""
    weights = at(work.spare, 0)
    log_weight = 0.0
    for m in range(scored):
        i = work.cast[m]
        node = item(model.nodes, i)
        standing = item(work.actors, i)
        offset = node.initial
        for j in range(node.origin, node.origin_end):
            link = item(model.links, j)
            parent = item(work.actors, link.node)
            state = parent.state if parent.role == MEMBER else paths.states[paths.first[link.node]]
            offset += state * link.stride
        probabilities = at(rates.initial, offset)
        if standing.role != MEMBER:
            log_weight += math.log(probabilities[standing.state])
            continue

        # A member's state is drawn given its evidence, so its weight is that evidence's total.
        likelihoods = at(model.weights, item(model.events, node.event).weights)
        total = 0.0
        for a in range(node.size):
            weights[a] = probabilities[a] * likelihoods[a]
            total += weights[a]
        if fresh and total > 0:
            _set_state(model, work, i, choose(weights, node.size, rng))
        _record_jump(work, i, standing.state, 0.0)
        log_weight += math.log(total)
    return log_weight


@inline
def _run_until(
    model: Model,
    rates: Rates,
    work: Workspace,
    scored: int,
    now: float,
    end: float,
    fresh: bool,
    rng: Array,
) -> float:
    """Go on to `end`, letting the free members jump if `fresh`. This is Gillespie's algorithm.

    Returns the log-probability that the nodes with fixed paths stay put meanwhile.
    """
    involved = at(work.cast, 0)
    exit_rates = at(rates.exit, 0)
    running_sums = at(work.upcoming, 0)  # of the free nodes' exit rates
    log_weight = 0.0
    while True:
        free_rate = 0.0
        fixed_rate = 0.0
        for m in range(scored):
            standing = item(work.actors, involved[m])
            free_rate += exit_rates[standing.row] * (1 - standing.fixed)
            fixed_rate += exit_rates[standing.row] * standing.fixed
            running_sums[m] = free_rate
        wait = -math.log(uniform(rng)) / free_rate if fresh and free_rate > 0 else math.inf
        if not now + wait < end or work.used[0].changes > len(work.changes):
            return log_weight - fixed_rate * (end - now)
        log_weight -= fixed_rate * wait
        now = strictly_between(now + wait, now, end)

        # Pick the node that jumps by its exit rate, and then the state that it enters.
        target = uniform(rng) * free_rate
        picked = 0
        for m in range(scored - 1):
            picked += running_sums[m] < target
        i = involved[picked]
        node = item(model.nodes, i)
        row = item(work.actors, i).row - node.row
        entered = choose(at(rates.jump, node.rate + row * node.size), node.size, rng)
        _set_state(model, work, i, entered)
        _record_jump(work, i, entered, now)


@inline
def _apply_known_change(model: Model, rates: Rates, work: Workspace, c: int) -> float:
    """Follow known change c, and return its log-weight."""
    change = item(work.changes, c)
    i = change.node
    node = item(model.nodes, i)
    standing = item(work.actors, i)
    log_rates = at(rates.log_jump, node.rate + (standing.row - node.row) * node.size)

    if change.event < 0:  # a jump of the current trajectory
        log_weight = log_rates[change.state] if standing.role == CHILD else 0.0
        _set_state(model, work, i, change.state)
        return log_weight

    event = item(model.events, change.event)
    log_weight = math.log(model.weights[event.weights + standing.state])
    standing.fixed = event.held >= 0
    if event.jumps:
        log_weight += log_rates[event.state]
        _set_state(model, work, i, event.state)
        _record_jump(work, i, event.state, change.time)
    return log_weight


@inline
def _set_state(model: Model, work: Workspace, i: int, state: int) -> None:
    """Put node i in a state, and bring its row and its children's up to date."""
    node = item(model.nodes, i)
    standing = item(work.actors, i)
    moved = state - standing.state
    standing.state = state
    standing.row += moved
    for j in range(node.child, node.child_end):
        link = item(model.links, j)
        item(work.actors, link.node).row += moved * link.stride


@inline
def _record_jump(work: Workspace, i: int, state: int, time: float) -> None:
    """Add a jump to the proposal. One too many is still counted, which says that room ran out."""
    used = work.used[0]
    third = len(work.changes) // 3
    change = item(work.changes, third + min(used.changes, third - 1))
    change.node = i
    change.state = state
    change.time = time
    used.changes += 1
