"""Gathers what is needed to simulate a group of nodes afresh over a window of time.

The nodes *involved* are the group and its Markov blanket. work.cast lists them by role, and
work.actors says how each stands:

    MEMBER      a node of the group
    CHILD       a child outside the group, whose path's density depends on the members' paths
    PARENT      any other parent of those two kinds, which only affects their rates

The members and children are the *scored* nodes: the move's weight has a term for each.

work.changes is split in three. The first third lists the window's *known changes* in order of time:
the members' evidence, and every jump that an involved node makes in the current trajectory. The
second third holds the jumps being proposed, and the last those accepted most recently.
"""

from typing import NamedTuple

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import at, item, short_loops
from ctbn_explorer._compiled.structures import Array, Model, Paths, Plan, Workspace

# The roles. A new workspace is filled with zeros, so every node starts out UNINVOLVED.
UNINVOLVED = 0
MEMBER = 1
CHILD = 2
PARENT = 3


class RoleCounts(NamedTuple):
    """How many nodes at the front of work.cast are members, are scored, and are involved."""

    members: int
    scored: int
    involved: int


@step
def assign_roles(model: Model, plan: Plan, work: Workspace, first: int, members: int) -> RoleCounts:
    """Make a group of `members` nodes from plan.followers[first:], and find its Markov blanket.

    Block i of the plan must be node i alone.
    """
    short_loops()
    involved = at(work.cast, 0)

    # An insertion sort puts the members in the order in which states at time 0 can be drawn.
    for m in range(members):
        i = plan.followers[first + m]
        item(work.actors, i).role = MEMBER
        rank = item(model.nodes, i).rank
        position = m
        while position > 0 and item(model.nodes, involved[position - 1]).rank > rank:
            involved[position] = involved[position - 1]
            position -= 1
        involved[position] = i

    count = members
    for m in range(members):
        block = item(plan.blocks, involved[m])
        for f in range(block.family, block.end):
            count = _involve(work, count, item(plan.families, f).node, CHILD)
    scored = count
    for m in range(scored):
        node = item(model.nodes, involved[m])
        for j in range(node.parent, node.parent_end):
            count = _involve(work, count, item(model.links, j).node, PARENT)
    return RoleCounts(members, scored, count)


@inline
def _involve(work: Workspace, count: int, i: int, role: int) -> int:
    """Give node i a role, unless it has one. Returns the new number of nodes involved."""
    standing = item(work.actors, i)
    if standing.role != UNINVOLVED:
        return count
    standing.role = role
    work.cast[count] = i
    return count + 1


@step
def list_known_changes(
    model: Model, paths: Paths, work: Workspace, counts: RoleCounts, start: float, end: float
) -> int:
    """Note how the involved nodes stand at both ends of (start, end], and list what happens within.

    The changes are listed node by node. Returns their number, or -1 if they need more than a third
    of work.changes.
    """
    short_loops()
    room = len(work.changes) // 3 - 1
    count = 0
    for m in range(counts.involved):
        i = work.cast[m]
        standing = item(work.actors, i)
        is_member = standing.role == MEMBER
        slot = paths.first[i]
        while paths.times[slot + 1] <= start:
            slot += 1
        event = item(model.nodes, i).event
        while item(model.events, event + 1).time <= start:
            event += 1
        standing.slot = slot
        standing.start_state = paths.states[slot]
        standing.start_fixed = not is_member or item(model.events, event).held >= 0

        while is_member and item(model.events, event + 1).time <= end and count < room:
            event += 1
            change = item(work.changes, count)
            change.node = i
            change.event = event
            change.time = item(model.events, event).time
            count += 1
        while paths.times[slot + 1] <= end and count < room:
            slot += 1
            change = item(work.changes, count)
            change.node = i
            change.event = -1
            change.time = paths.times[slot]
            change.state = paths.states[slot]
            count += 1
        standing.end_state = paths.states[slot]
    if count == room:
        return -1

    for m in range(counts.scored):
        node = item(model.nodes, work.cast[m])
        standing = item(work.actors, work.cast[m])
        standing.start_row = node.row + standing.start_state
        for j in range(node.parent, node.parent_end):
            link = item(model.links, j)
            standing.start_row += item(work.actors, link.node).start_state * link.stride
    return count


@inline
def sort_by_time(changes: Array, count: int) -> None:
    """Put changes in order of time, by Shell's sort with the gaps 1, 4, 13, 40, …."""
    spare = count  # holds the change being inserted
    gap = 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            changes[spare] = changes[i]
            position = i
            while position >= gap and _comes_after(changes, position - gap, spare):
                changes[position] = changes[position - gap]
                position -= gap
            changes[position] = changes[spare]
        gap //= 3


@inline
def _comes_after(changes: Array, i: int, j: int) -> bool:
    """Compare two changes. Evidence of a jump comes before the same jump in the old path."""
    a = item(changes, i)
    b = item(changes, j)
    return a.time > b.time or (a.time == b.time and a.event < b.event)
