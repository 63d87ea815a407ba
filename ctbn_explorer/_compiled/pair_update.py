"""The Gibbs update of one node in two chains at once, coupled so that the chains come to agree.

The first chain draws its new path as usual. The second must draw from a law of its own, since its
Markov blanket differs. Let h₁ and h₂ be their hazards of entering some state (`hazards.py`). Then

    when the first enters that state, the second does too, with probability min(1, h₂ / h₁);
    the second also draws jumps of its own, and keeps each with probability max(0, 1 − h₁ / h₂).

So it jumps at the rate min(h₁, h₂) + max(0, h₂ − h₁) = h₂, whatever the first does: alone, each
chain is the paper's sampler. And the coupling is local in time. Far from where the blankets differ
the two hazards are all but equal, so there the two paths make the very same jumps.
"""

import math

from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import item, short_loops
from ctbn_explorer._compiled.effort import charge, must_pause
from ctbn_explorer._compiled.hazards import end_of_stay, first_state_probabilities, hazard
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.start_weights import begin_update
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_DRAWN,
    PAUSED,
    Array,
    Model,
    Paths,
    Plan,
    Population,
    Rates,
    UpdateRange,
    Workspace,
)
from ctbn_explorer._compiled.update import draw_any_block, replace_paths


@kernel
def update_pair(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    second_work: Workspace,
    updates: UpdateRange,
    stop_on_meeting: bool,
) -> int:
    """Make coupled updates in a population of two chains, and return a status.

    Each block of the plan must be one node. It leaves the number of the next update in
    work.used[0].update, which falls short of `updates.last` if it stopped on their meeting.
    """
    short_loops()
    used = work.used[0]
    first = Paths(chains.times[0], chains.states[0], chains.first)
    second = Paths(chains.times[1], chains.states[1], chains.first)
    for number in range(used.number, updates.last):
        used.update = number
        position = number % len(plan.scan)
        if stop_on_meeting and position == 0 and _same_trajectory(first, second):
            return DONE
        if must_pause(work, 0, number):
            return PAUSED
        used.block = plan.scan[position]

        status = _draw(model, rates, plan, first, work, chains.rng[0], True)
        if status == DONE:
            status = replace_paths(plan, first, work)
        if status == DONE and not _same_blanket(plan, used.block, first, second):
            status = _draw_second(model, rates, plan, second, work, second_work, chains.rng[1])
        elif status == DONE:
            status = replace_paths(plan, second, work)
        if status != DONE:
            return status
    used.update = updates.last
    return DONE


@step
def _draw(
    model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, rng: Array, path: bool
) -> int:
    """Make the general update, which leaves p_future in the workspace, with or without a `path`."""
    short_loops()
    begin_update(model, rates, plan, paths, work, rng, False)
    return draw_any_block(model, rates, plan, paths, work, rng, False, path)


@inline
def _draw_second(
    model: Model,
    rates: Rates,
    plan: Plan,
    paths: Paths,
    first: Workspace,
    second: Workspace,
    rng: Array,
) -> int:
    """Update the second chain. The caller reads only the first workspace, so report there."""
    reported = first.used[0]
    used = second.used[0]
    used.block = reported.block
    used.stamp = reported.stamp
    used.squaring = reported.squaring
    used.allowed = reported.allowed
    used.effort = 0

    status = _draw(model, rates, plan, paths, second, rng, False)
    if status == DONE:
        status = _draw_beside(first, second, plan.blocks[used.block].size, rng)
    if status == DONE:
        status = replace_paths(plan, paths, second)

    charge(first, used.effort + 400 * used.drawn)
    reported.node = used.node
    reported.room = used.room
    return status


@step
def _draw_beside(first: Workspace, second: Workspace, size: int, rng: Array) -> int:
    """Draw a path into second.drawn, sharing as many jumps as it can with that in first.drawn."""
    short_loops()
    x = item(first.drawn, 0).state
    y = _draw_first_state(first, second, size, rng)
    second.used[0].drawn = 0
    _add_stay(second, 0.0, y)
    now = 0.0
    i = 1  # the first chain's next stay
    while True:
        first_time = item(first.drawn, i).time if i < first.used[0].drawn else math.inf
        own_time, own_state = end_of_stay(second, size, now, first_time, y, rng)
        time = min(first_time, own_time)
        if time == math.inf:
            return DONE

        is_own = own_time == time
        entered = own_state if is_own else item(first.drawn, i).state
        first_hazard = hazard(first, size, time, x, entered)
        second_hazard = hazard(second, size, time, y, entered)
        if not is_own:
            jumps = uniform(rng) * first_hazard < second_hazard
        elif now < time < first_time:
            jumps = not uniform(rng) * second_hazard < first_hazard
        else:  # the evidence records this jump, or floating point leaves it no later time
            jumps = True

        now = time
        if first_time == time:
            x = item(first.drawn, i).state
            i += 1
        if jumps:
            y = entered
            if not _add_stay(second, time, y):
                return MORE_DRAWN


@inline
def _draw_first_state(first: Workspace, second: Workspace, size: int, rng: Array) -> int:
    """Draw the second chain's state at time 0, by a maximal coupling with the first's."""
    x = item(first.drawn, 0).state
    p = first_state_probabilities(first, size)
    q = first_state_probabilities(second, size)
    if uniform(rng) * p[x] < q[x]:
        return x
    for a in range(size):
        p[a] = max(0.0, q[a] - p[a])
    y = choose(p, size, rng)
    return y if y >= 0 else choose(q, size, rng)  # they differed only by rounding


@inline
def _add_stay(work: Workspace, time: float, state: int) -> bool:
    """Add a stay to work.drawn. Returns False if there is no room."""
    used = work.used[0]
    if used.drawn == len(work.drawn):
        return False
    stay = item(work.drawn, used.drawn)
    stay.time = time
    stay.state = state
    used.drawn += 1
    return True


@inline
def _same_blanket(plan: Plan, block_number: int, first: Paths, second: Paths) -> bool:
    """Say whether the chains agree on every other node in the block's tables."""
    block = plan.blocks[block_number]
    first_link = item(plan.families, block.family).link
    last_link = item(plan.families, block.end - 1).link_end
    j = first_link
    while j < last_link and _same_path(first, second, item(plan.links, j).node):
        j += 1
    return j == last_link


@inline
def _same_trajectory(first: Paths, second: Paths) -> bool:
    nodes = len(first.first) - 1
    node = 0
    while node < nodes and _same_path(first, second, node):
        node += 1
    return node == nodes


@inline
def _same_path(first: Paths, second: Paths, node: int) -> bool:
    slot = first.first[node]
    while first.times[slot] == second.times[slot]:
        if first.times[slot] == math.inf:
            return True
        if first.states[slot] != second.states[slot]:
            return False
        slot += 1
    return False
