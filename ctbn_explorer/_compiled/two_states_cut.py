"""Cuts time into intervals for a node of two states (§4), as `cut.py` does for any block.

Such an update is so quick that merging the blanket's jumps one by one would be much of its cost. So
they are listed first, and sorted a vector at a time. The intervals go in work.spans. Of the reduced
matrix R, only the two rates and the difference between the diagonal entries are needed.
"""

import math

from ctbn_explorer._compiled.blocks import blanket_row
from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.compiler.simd import LANES, at, count_greater, item, load, splat, store
from ctbn_explorer._compiled.structures import MOST_SPANS, Model, Paths, Plan, Rates, Workspace

UNSUITED = -1  # neither a status nor a count: the general update has to take over


@inline
def list_changes(model: Model, plan: Plan, paths: Paths, work: Workspace) -> int:
    """List the node's evidence and its blanket's jumps in work.changes.

    Their times go side by side in work.terms. For a jump, `node` is a position among the block's
    watched nodes, and `previous` is the state left. Returns their number, or UNSUITED if there are
    too many.
    """
    block = plan.blocks[work.used[0].block]
    times = at(work.terms, 0)
    count = 0

    event = model.nodes[item(plan.families, block.family).node].event + 1
    while model.events[event].time < math.inf:
        if count == MOST_SPANS - 1:
            return UNSUITED
        times[count] = model.events[event].time
        item(work.changes, count).event = event
        count += 1
        event += 1

    for position in range(block.watch_end - block.watch):
        first_slot = paths.first[item(plan.watched, block.watch + position).node]
        path_times = at(paths.times, first_slot)
        path_states = at(paths.states, first_slot)
        slot = 1
        while path_times[slot] < math.inf:
            if count == MOST_SPANS - 1:
                return UNSUITED
            times[count] = path_times[slot]
            change = item(work.changes, count)
            change.event = -1
            change.node = position
            change.state = path_states[slot]
            change.previous = path_states[slot - 1]
            count += 1
            slot += 1
    return count


@inline
def sort_changes(work: Workspace, count: int) -> bool:
    """Give each change the span that it ends, by counting the changes before it.

    Returns False if two changes come at the same time.
    """
    times = at(work.terms, 0)
    store(times, count, splat(math.inf))  # the last vector is read beyond the last change
    sum_of_ranks = 0
    for i in range(count):
        time = splat(times[i])
        rank = 0
        for j in range(0, count, LANES):
            rank += count_greater(time, load(times, j))
        span = item(work.spans, rank)
        span.end = times[i]
        span.change = i
        sum_of_ranks += rank
    return 2 * sum_of_ranks == count * (count - 1)  # a tie makes the sum smaller


@inline
def fill_spans(model: Model, rates: Rates, plan: Plan, work: Workspace, count: int) -> None:
    """Fill in R and the factor 𝕋 for each of the `count + 1` spans, after `sort_changes`."""
    block = plan.blocks[work.used[0].block]
    families = block.initial - block.family  # the node's own table, and then its children's
    exit_rates = at(rates.exit, 0)
    jump_rates = at(rates.jump, 0)

    # Family f leaves its state at exit_rates[rows[f] + x * strides[f]] if the node is in state x.
    rows = at(work.row, 0)
    strides = at(work.cursor, 0)
    for f in range(families):
        family = item(plan.families, block.family + f)
        rows[f] = item(model.nodes, family.node).row + blanket_row(plan, block.family + f, work)
        strides[f] = plan.rows[family.inner + 1]
    first_event = model.nodes[item(plan.families, block.family).node].event
    held = model.events[first_event].held

    for k in range(count + 1):
        span = item(work.spans, k)
        difference = 0.0  # R[0, 0] − R[1, 1]
        for f in range(families):
            difference += exit_rates[rows[f] + strides[f]] - exit_rates[rows[f]]
        q0 = exit_rates[rows[0]]
        q1 = exit_rates[rows[0] + 1]
        if held < 0:
            span.rate[0] = q0
            span.rate[1] = q1
            span.half_difference = difference / 2
        else:  # only one state is possible, so R is just a constant, which cancels in F(t)
            span.rate[0] = span.rate[1] = span.half_difference = 0.0

        factor0 = 0.0 if held == 1 else 1.0
        factor1 = 0.0 if held == 0 else 1.0
        span.flips = False
        change = item(work.changes, span.change if k < count else 0)
        if k == count:
            span.end = model.horizon
        elif change.event >= 0:  # evidence on the node
            event = model.events[change.event]
            span.flips = event.jumps
            held = event.held
            factor0 *= model.weights[event.weights] * (q0 if span.flips else 1.0)
            factor1 *= model.weights[event.weights + 1] * (q1 if span.flips else 1.0)
        else:  # a jump in the blanket
            # The factor is the jump's rate for a child, and 1 for any other node. A branch on that
            # could not be predicted, so other nodes read jump_rates[0], which is zero, and add 1.
            watched = item(plan.watched, block.watch + change.node)
            node = item(model.nodes, watched.node)
            is_child = watched.family >= 0
            f = max(watched.family, 0)
            jump0 = (node.rate + (rows[f] - node.row) * node.size + change.state) * is_child
            jump1 = jump0 + strides[f] * node.size * is_child
            factor0 *= jump_rates[jump0] + (1 - is_child)
            factor1 *= jump_rates[jump1] + (1 - is_child)

            effects = at(plan.effects, block.effect + change.node * families)
            for f in range(families):
                rows[f] += (change.state - change.previous) * effects[f]
        span.factor[0] = factor0
        span.factor[1] = factor1
