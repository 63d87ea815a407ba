"""Sets the scene for regrowing a group of nodes over a window of time.

The *cast* is the group's members, then their children outside the group, then whatever else those
depend on. The *script* lists, in order of time, the members' evidence and every jump of the cast.
"""

from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import short_loops
from ctbn_explorer._compiled.structures import Array, Model, Paths, Plan, Workspace

OFFSTAGE, MEMBER, CHILD, WATCHED = range(4)


@inline
def _call(work: Workspace, count: int, node: int, role: int) -> int:
    if work.actors[node].role != OFFSTAGE:
        return count
    work.actors[node].role, work.cast[count] = role, node
    return count + 1


@step
def call_cast(
    model: Model, plan: Plan, work: Workspace, first: int, members: int
) -> tuple[int, int]:
    """Cast plan.followers[first:] as members. Returns where the children end, and the whole cast.

    The members are put in the order of the initial network. The plan has a block for each node.
    """
    short_loops()
    cast, count = work.cast, 0
    for node in plan.followers[first : first + members]:
        count = i = _call(work, count, node, MEMBER)
        while i > 1 and model.nodes[cast[i - 2]].rank > model.nodes[node].rank:
            cast[i - 1], cast[i - 2], i = cast[i - 2], node, i - 1
    for member in cast[:members]:
        for f in range(plan.blocks[member].family, plan.blocks[member].end):
            count = _call(work, count, plan.families[f].node, CHILD)
    scored = count
    for node in cast[:scored]:
        for j in range(model.nodes[node].parent, model.nodes[node].parent_end):
            count = _call(work, count, model.links[j].node, WATCHED)
    return scored, count


@step
def write_script(
    model: Model, paths: Paths, work: Workspace, count: int, start: float, end: float
) -> int:
    """Note how the cast stands at both ends of (start, end], and list what happens within it.

    Returns the script's length, or -1 if it needs more than a third of work.changes.
    """
    short_loops()
    length, room = 0, len(work.changes) // 3 - 1
    for node in work.cast[:count]:
        actor, slot, event = work.actors[node], paths.first[node], model.nodes[node].event
        while paths.times[slot + 1] <= start:
            slot += 1
        while model.events[event + 1].time <= start:
            event += 1
        actor.slot, actor.first_state = slot, paths.states[slot]
        actor.first_held = actor.role != MEMBER or model.events[event].held >= 0
        while actor.role == MEMBER and model.events[event + 1].time <= end and length < room:
            change, event, length = work.changes[length], event + 1, length + 1
            change.node, change.event, change.time = node, event, model.events[event].time
        while paths.times[slot + 1] <= end and length < room:
            change, slot, length = work.changes[length], slot + 1, length + 1
            change.node, change.event, change.time = node, -1, paths.times[slot]
            change.state = paths.states[slot]
        actor.last_state = paths.states[slot]
    if length == room:
        return -1
    _sort(work.changes, length)
    return length


@inline
def _later(changes: Array, i: int, j: int) -> bool:
    """Evidence of a jump comes before the same jump as the old path has it."""
    a, b = changes[i], changes[j]
    return a.time > b.time or (a.time == b.time and a.event < b.event)


@inline
def _sort(changes: Array, length: int) -> None:
    """Shell's method, with changes[length] as the spare place."""
    gap = 1
    while gap < length // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, length):
            changes[length] = changes[i]
            while i >= gap and _later(changes, i - gap, length):
                changes[i], i = changes[i - gap], i - gap
            changes[i] = changes[length]
        gap //= 3
