"""A Metropolis-Hastings move of a node together with its followers, in the spirit of §6.

If a child follows its parent very closely, a Gibbs update of either is pinned down by the other's
path. This move simulates a whole group of nodes afresh over a window of time, under the network's
own rates, while all other paths stay as they are. So a fault and the alarms that it sets off appear
and vanish as one, however fast they follow.

The proposal does not depend on the group's old paths within the window. So it is accepted with
probability min(1, w(new) / w(old)), where w is the importance weight of `window_proposal.py`.

The constants below trade time against mixing. The move is exact whatever their values.
"""

import math

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import item, short_loops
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
from ctbn_explorer._compiled.window import (
    UNINVOLVED,
    RoleCounts,
    assign_roles,
    list_known_changes,
    sort_by_time,
)
from ctbn_explorer._compiled.window_proposal import weigh_window

_WINDOWS = 5  # for each group, so that several share the cost of finding its blanket

# The most proposals in a window, times its scored nodes and two more. A larger group, whose
# proposals cost more, gets fewer.
_PROPOSAL_BUDGET = 48

# Proposing stops once this many proposals have had a weight above zero, or one if the group has no
# children outside it. That does not depend on the old paths, so the move stays exact.
_ENOUGH_POSSIBLE = 3

# The share of windows that end at the horizon. Only those can change the group's final states.
_TO_THE_HORIZON = 0.15

# Cumulative probabilities that the group is the leader with its close followers, with its
# descendants, or with all its followers. These natural groups get most turns, and the remaining
# turns go to a group of any size.
_PICK_CLOSE = 0.35
_PICK_DESCENDANTS = 0.7
_PICK_ALL = 0.9


@step
def resimulate(
    model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, rng: Array
) -> int:
    """Move the node just updated, with some of its followers, in a few random windows."""
    short_loops()
    node = work.used[0].block
    leader = item(plan.leaders, node)
    if uniform(rng) > leader.chance:
        return DONE
    members = _draw_group_size(plan, node, rng)
    counts = assign_roles(model, plan, work, leader.first, members)

    status = DONE
    for _ in range(_WINDOWS):
        length = leader.shortest * (leader.longest / leader.shortest) ** uniform(rng)  # log-uniform
        end = min(model.horizon * uniform(rng) / (1 - _TO_THE_HORIZON), model.horizon)
        start = max(end - length, 0.0)
        if status == DONE and start < end:
            status = _move_in_window(model, rates, paths, work, counts, start, end, rng)

    for m in range(counts.involved):
        item(work.actors, work.cast[m]).role = UNINVOLVED
    return status


@inline
def _draw_group_size(plan: Plan, node: int, rng: Array) -> int:
    """Draw how many nodes to move, from the front of a leader's list in plan.followers."""
    leader = item(plan.leaders, node)
    everyone = leader.end - leader.first
    pick = uniform(rng)
    if pick < _PICK_CLOSE:
        return leader.close - leader.first
    if pick < _PICK_DESCENDANTS:
        return leader.below - leader.first
    if pick < _PICK_ALL:
        return everyone
    return math.ceil(everyone ** uniform(rng))


@inline
def _move_in_window(
    model: Model,
    rates: Rates,
    paths: Paths,
    work: Workspace,
    counts: RoleCounts,
    start: float,
    end: float,
    rng: Array,
) -> int:
    """Make several Metropolis-Hastings steps in one window, and keep the last paths accepted."""
    used = work.used[0]
    third = len(work.changes) // 3
    known = list_known_changes(model, paths, work, counts, start, end)
    if known < 0:
        return MORE_CHANGES
    sort_by_time(work.changes, known)

    current = weigh_window(model, rates, paths, work, counts, known, start, end, False, rng)
    accepted_jumps = -1  # until a proposal is accepted
    still_wanted = 1 if counts.scored == counts.members else _ENOUGH_POSSIBLE
    for _ in range(max(1, _PROPOSAL_BUDGET // (counts.scored + 2))):
        proposed = weigh_window(model, rates, paths, work, counts, known, start, end, True, rng)
        charge(work, (used.changes + known / 2 + 2) * (35 + 2 * counts.scored))
        if used.changes > third:
            return MORE_CHANGES
        if not proposed > -math.inf:
            continue
        if math.log(uniform(rng)) < proposed - current:
            current = proposed
            accepted_jumps = used.changes
            for c in range(accepted_jumps):
                work.changes[2 * third + c] = work.changes[third + c]
        still_wanted -= 1
        if still_wanted == 0:
            break

    if accepted_jumps >= 0:
        for m in range(counts.members):
            if _splice(paths, work, work.cast[m], end, 2 * third, accepted_jumps) != DONE:
                return MORE_PATH
    return DONE


@step
def _splice(paths: Paths, work: Workspace, i: int, end: float, first: int, count: int) -> int:
    """Replace node i's jumps in the window by its own among `count` from work.changes[first:].

    A jump at time 0 stands for the node's first state.
    """
    short_loops()
    slot = item(work.actors, i).slot + 1

    # The *tail* is the part of the path after the window, with the infinity that ends it.
    tail_first = slot
    while paths.times[tail_first] <= end:
        tail_first += 1
    tail_last = tail_first
    while paths.times[tail_last] < math.inf:
        tail_last += 1

    shift = slot - tail_first  # the number of new jumps less the number of old ones
    for c in range(first, first + count):
        jump = item(work.changes, c)
        if jump.node == i and jump.time > 0:
            shift += 1
    if tail_last + shift >= paths.first[i + 1]:
        work.used[0].node = i
        work.used[0].room = tail_last + shift - paths.first[i]
        return MORE_PATH

    if shift != 0:  # move the tail, beginning at the side that it moves towards
        for n in range(tail_last - tail_first + 1):
            old = tail_last - n if shift > 0 else tail_first + n
            paths.times[old + shift] = paths.times[old]
            paths.states[old + shift] = paths.states[old]

    for c in range(first, first + count):
        jump = item(work.changes, c)
        if jump.node == i:
            if jump.time == 0:
                slot -= 1
            paths.times[slot] = jump.time
            paths.states[slot] = jump.state
            slot += 1
    return DONE
