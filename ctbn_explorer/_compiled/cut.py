"""Cuts time into intervals, at every jump in the Markov blanket and every item of evidence (§4).

Each interval gets its reduced rate matrix R (`reduced_matrix.py`), and a factor for each state a
of the block, by which p_future is multiplied at the interval's end. The factors are the diagonal of
the paper's matrix 𝕋 (§3.5):

    a child jumps from y to y'      q(y → y' | a), the rate of that jump if the block is in a
    another blanket node jumps      1, so only R changes
    a member is observed            the likelihood of the observation under a
    a member is seen to jump        that likelihood, times the rate of the jump from a
"""

import numpy as np

from ctbn_explorer._compiled.blocks import blanket_row, padded
from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import Pointer, at, item, short_loops
from ctbn_explorer._compiled.reduced_matrix import build_matrix, cache_matrix, fetch_cached_matrix
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_INTERVALS,
    Model,
    Paths,
    Plan,
    Rates,
    Workspace,
)


@step
def cut(model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, alone: bool) -> int:
    """Fill in work.intervals for the block being updated, with their matrices and factors.

    This merges several *streams* of times: each member's evidence, and then each blanket node's
    jumps. work.cursor[i] is the next item of stream i, and work.upcoming[i] is its time. With
    `alone`, the blanket stays in the states that `begin_update` gave it, and children are ignored.
    """
    short_loops()
    block = plan.blocks[work.used[0].block]
    members = block.members
    size = block.size
    first_family = block.family
    families = members if alone else block.initial - first_family
    streams = members if alone else members + block.watch_end - block.watch
    cursor = at(work.cursor, 0)
    upcoming = at(work.upcoming, 0)

    held_members = 0  # how many the evidence holds in one state just now
    for i in range(members):
        first_event = model.nodes[item(plan.families, first_family + i).node].event
        cursor[i] = first_event + 1
        upcoming[i] = item(model.events, first_event + 1).time
        held_members += item(model.events, first_event).held >= 0
    cache_entry = block.table  # where work.table keeps R for the blanket's current state
    for i in range(members, streams):
        watched = item(plan.watched, block.watch + i - members)
        cursor[i] = paths.first[watched.node] + 1
        upcoming[i] = paths.times[cursor[i]]
        cache_entry += work.state[watched.node] * watched.stride
    stamp = work.used[0].stamp if block.table >= 0 else 0

    now = 0.0
    for k in range(len(work.intervals)):
        end = model.horizon
        for i in range(streams):
            end = min(end, upcoming[i])
        interval = item(work.intervals, k)
        interval.start = now
        interval.end = end
        interval.place = 0
        interval.cause = -1

        cacheable = stamp != 0 and held_members == 0
        if not (cacheable and fetch_cached_matrix(work, cache_entry, stamp, size, k)):
            build_matrix(model, rates, plan, first_family, members, families, size, work, k)
            if cacheable:
                cache_matrix(work, cache_entry, stamp, size, k)

        # Take in everything that happens at `end`.
        factor = at(work.factor, k * padded(size))
        for i in range(streams):
            if upcoming[i] != end:
                continue
            slot = cursor[i]
            cursor[i] = slot + 1
            if i < members:  # evidence on a member
                event = item(model.events, slot)
                upcoming[i] = item(model.events, slot + 1).time
                held_members += event.held >= 0
                held_members -= item(model.events, slot - 1).held >= 0
                f = first_family + i
                _end_with_evidence(model, plan, work, f, slot, size, k)
                if not event.jumps:
                    continue
                entered = event.state
                moved = 0  # the member's own state is in plan.rows, not in work.state
            else:  # a jump in the blanket
                watched = item(plan.watched, block.watch + i - members)
                upcoming[i] = paths.times[slot + 1]
                entered = np.int64(paths.states[slot])
                moved = entered - work.state[watched.node]
                interval.cause = watched.node
                work.state[watched.node] = entered
                cache_entry += moved * watched.stride
                if watched.family < 0:
                    continue
                f = first_family + watched.family
            row_before = blanket_row(plan, f, work) - moved
            _multiply_by_jump_rate(model, rates, plan, f, row_before, entered, factor, size)

        if end == model.horizon:
            work.used[0].intervals = k + 1
            return DONE
        now = end
    return MORE_INTERVALS


@inline
def _end_with_evidence(
    model: Model, plan: Plan, work: Workspace, f: int, event_index: int, size: int, k: int
) -> None:
    """Multiply interval k's factor by the likelihood of an event on the member with family f."""
    event = item(model.events, event_index)
    family = item(plan.families, f)
    likelihoods = at(model.weights, event.weights)
    member_states = at(plan.digits, family.inner)
    factor = at(work.factor, k * padded(size))
    for a in range(size):
        factor[a] *= likelihoods[member_states[a]]

    interval = item(work.intervals, k)
    interval.cause = family.node
    if event.jumps:
        interval.place = family.place
        interval.entered = event.state
        interval.size = item(model.nodes, family.node).size


@inline
def _multiply_by_jump_rate(
    model: Model,
    rates: Rates,
    plan: Plan,
    f: int,
    row: int,
    entered: int,
    factor: Pointer,
    size: int,
) -> None:
    """§3.5. Multiply factor[a] by the rate, given a, at which family f's node enters a state.

    `row` is the blanket's part of the node's row, just before the jump.
    """
    family = item(plan.families, f)
    node = item(model.nodes, family.node)
    row_length = node.size
    rows = at(plan.rows, family.inner)
    rates_into_state = at(rates.jump, node.rate + row * row_length + entered)
    for a in range(size):
        factor[a] *= rates_into_state[rows[a] * row_length]
