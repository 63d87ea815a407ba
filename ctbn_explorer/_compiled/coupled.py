"""A Metropolis-Hastings move that changes one node, and lets the others react to the change.

A new trajectory is simulated beside the old one. For a short window of time one node, the *leader*,
jumps independently of its old path. Everywhere else the two trajectories are *coupled*. If a node's
rate of jumping into y is q in the old one and q' in the new, then

    an old jump into y is kept with probability min(1, q' / q), and
    extra jumps into y come at the rate max(0, q' − q).

So the new path jumps at the rate q', as it should, and shares as many jumps with the old as it can.
A node is *disturbed* while its state or a parent's differs between the two. Any other node keeps
all its jumps, and costs nothing. The change travels from parents to children until it dies out.

The law of the pair is the same with old and new exchanged. So the network's own rates cancel, and
the move is accepted with the ratio of the likelihoods of the evidence on the disturbed nodes.

work.cast lists the disturbed nodes, and work.actors says how each stands (`coupled_node.py`).
work.changes lists the jumps to be added and removed if the move is accepted.

The constants below trade time against mixing. The move is exact whatever their values.
"""

import math

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import item, short_loops
from ctbn_explorer._compiled.coupled_node import (
    REMOVED,
    LeadersWindow,
    advance,
    disturb,
    schedule,
)
from ctbn_explorer._compiled.effort import charge
from ctbn_explorer._compiled.rng import uniform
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
from ctbn_explorer._compiled.window import UNINVOLVED

# A change that has not died out after this many jumps is rejected, which bounds the cost of a move.
# Old and new jumps count alike, so the move stays exact.
_MOST_JUMPS = 250


@step
def coupled_moves(
    model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, rng: Array
) -> int:
    """Let the node just updated lead moves, each in a random window."""
    short_loops()
    if len(work.changes) <= _MOST_JUMPS:
        return MORE_CHANGES
    node = work.used[0].block
    leader = item(plan.leaders, node)
    for _ in range(leader.couplings):
        length = 2 * leader.shortest * uniform(rng)  # about one stay of the leader, on average
        end = (model.horizon + length) * uniform(rng)
        window = LeadersWindow(node, max(end - length, 0.0), end)
        log_ratio = _propose(model, rates, paths, work, window, rng)
        if log_ratio >= 0 or math.log(uniform(rng)) < log_ratio:
            for c in range(work.used[0].changes):
                if _edit_path(paths, work, c) != DONE:
                    return MORE_PATH
    return DONE


@inline
def _propose(
    model: Model, rates: Rates, paths: Paths, work: Workspace, window: LeadersWindow, rng: Array
) -> float:
    """Simulate until no node is disturbed. Returns the log of the ratio of the likelihoods."""
    used = work.used[0]
    used.changes = 0
    used.disturbed = 0
    used.jumps = 0
    now = window.start
    i = window.leader
    disturb(model, paths, work, i, now)
    log_ratio = schedule(model, rates, paths, work, window, i, now, rng)

    while used.disturbed and log_ratio > -math.inf:
        i = _next_node(work)
        now = work.upcoming[i]
        if now > model.horizon:
            break
        jumps_before = used.jumps
        log_ratio += advance(model, rates, paths, work, i, now, rng)
        if used.jumps > _MOST_JUMPS:
            log_ratio = -math.inf
        if log_ratio == -math.inf:
            break
        log_ratio += schedule(model, rates, paths, work, window, i, now, rng)
        if used.jumps > jumps_before:
            node = item(model.nodes, i)
            for j in range(node.child, node.child_end):
                child = item(model.links, j).node
                disturb(model, paths, work, child, now)
                log_ratio += schedule(model, rates, paths, work, window, child, now, rng)
        charge(work, 10 + used.disturbed)

    for m in range(used.disturbed):
        standing = item(work.actors, work.cast[m])
        log_ratio -= standing.held_rate * (model.horizon - standing.since)
        standing.role = UNINVOLVED
    return log_ratio


@inline
def _next_node(work: Workspace) -> int:
    """Find the disturbed node to which something happens next."""
    earliest = work.cast[0]
    for m in range(1, work.used[0].disturbed):
        i = work.cast[m]
        earliest = i if work.upcoming[i] < work.upcoming[earliest] else earliest
    return earliest


@inline
def _edit_path(paths: Paths, work: Workspace, c: int) -> int:
    """Add the jump work.changes[c] to its node's path, or remove it."""
    jump = item(work.changes, c)
    slot = paths.first[jump.node] + 1
    while paths.times[slot] < jump.time:
        slot += 1
    if jump.state == REMOVED:
        while paths.times[slot] < math.inf:
            paths.times[slot] = paths.times[slot + 1]
            paths.states[slot] = paths.states[slot + 1]
            slot += 1
        return DONE

    last = slot  # will hold the infinity that ends the path
    while paths.times[last] < math.inf:
        last += 1
    if last + 1 == paths.first[jump.node + 1]:
        work.used[0].node = jump.node
        work.used[0].room = last + 1 - paths.first[jump.node]
        return MORE_PATH
    for old in range(last, slot - 1, -1):
        paths.times[old + 1] = paths.times[old]
        paths.states[old + 1] = paths.states[old]
    paths.times[slot] = jump.time
    paths.states[slot] = jump.state
    return DONE
