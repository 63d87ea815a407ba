"""Proposes new paths for some hubs over a window of time, without regard to their children.

The hubs form one block, in a plan that heeds no child. Their paths are drawn as in a Gibbs update,
given their parents, their own evidence and their old states at the window's ends. Nothing else of
the old paths is used. So the same draw would propose the old paths in place of the new, and its
normaliser and the evidence on the hubs both cancel in the Metropolis-Hastings ratio.
"""

import math

from ctbn_explorer._compiled.backward import backward
from ctbn_explorer._compiled.blocks import padded
from ctbn_explorer._compiled.compiler.jit import inline, step
from ctbn_explorer._compiled.compiler.simd import at, item, short_loops
from ctbn_explorer._compiled.cut import cut
from ctbn_explorer._compiled.effort import charge
from ctbn_explorer._compiled.forward import forward
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.start_weights import begin_update
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_PATH,
    ZERO_PROBABILITY,
    Array,
    Model,
    Paths,
    Plan,
    Rates,
    Workspace,
)

_WHOLE_HORIZON = 0.4  # the share of windows that are; only those can swap one constant for another
_SHORTEST_WINDOW = 0.01  # in horizons; a Gibbs update already moves a jump by small amounts

# The series costs a few terms for each unit of rate × length. A window with more than this is left
# alone, and shorter ones do the work.
_MOST_STIFFNESS = 2e4


@step
def propose(
    model: Model, rates: Rates, plan: Plan, paths: Paths, trial: Paths, work: Workspace, rng: Array
) -> int:
    """Write new paths for the block `work.used[0].block` into `trial`, and return a status.

    ZERO_PROBABILITY means that there is no proposal, and that `trial` is as it was.
    """
    short_loops()
    used = work.used[0]
    block = plan.blocks[used.block]
    start, end = _draw_window(model.horizon, rng)
    begin_update(model, rates, plan, paths, work, rng, False)
    status = cut(model, rates, plan, paths, work, False)
    if status != DONE:
        return status
    if end < model.horizon:
        _end_early(work, block.size, end, _state_at(plan, paths, work, end))
    if start > 0:
        _start_late(work, block.size, start, _state_at(plan, paths, work, start))

    stiffness = 0.0
    for k in range(used.intervals):
        interval = item(work.intervals, k)
        stiffness += interval.spread * (interval.end - interval.start)
    if stiffness > _MOST_STIFFNESS:
        return ZERO_PROBABILITY
    status = backward(work, block.size)
    if status == DONE:
        status = forward(work, block.size, rng)
    per_term = 5 + block.size * padded(block.size) / 10
    charge(work, 300 + 100 * used.intervals + (12 * used.intervals + 2.5 * stiffness) * per_term)

    for f in range(block.family, block.family + block.members):
        if status == DONE:
            status = _splice(plan, f, paths, trial, work, start, end)
    return status


@inline
def _draw_window(horizon: float, rng: Array) -> tuple[float, float]:
    """Draw a window's start and end. One that overhangs an end of time is cut off there."""
    if uniform(rng) < _WHOLE_HORIZON:
        return 0.0, horizon
    length = horizon * _SHORTEST_WINDOW ** (uniform(rng) * uniform(rng))  # more often long
    end = (horizon + length) * uniform(rng)
    return max(end - length, 0.0), min(end, horizon)


@inline
def _state_at(plan: Plan, paths: Paths, work: Workspace, time: float) -> int:
    """Find the block's state at a time."""
    block = plan.blocks[work.used[0].block]
    state = 0
    for f in range(block.family, block.family + block.members):
        family = item(plan.families, f)
        slot = paths.first[family.node]
        while paths.times[slot + 1] <= time:
            slot += 1
        state += paths.states[slot] * family.place
    return state


@inline
def _end_early(work: Workspace, size: int, end: float, state: int) -> None:
    """Drop the intervals after `end`, and have the block be in `state` at that time."""
    k = 0
    while item(work.intervals, k).end <= end:
        k += 1
    work.used[0].intervals = k + 1
    interval = item(work.intervals, k)
    interval.end = end
    interval.place = 0
    factor = at(work.factor, k * padded(size))
    for a in range(size):
        factor[a] = a == state


@inline
def _start_late(work: Workspace, size: int, start: float, state: int) -> None:
    """Shrink the intervals before `start` to nothing, and have the block begin in `state`."""
    for a in range(size):
        work.start[a] = a == state
    for k in range(work.used[0].intervals):
        interval = item(work.intervals, k)
        interval.start = max(interval.start, start)
        if interval.end <= start:
            interval.end = start
            interval.place = 0
            factor = at(work.factor, k * padded(size))
            for a in range(size):
                factor[a] = 1.0


@inline
def _splice(
    plan: Plan, f: int, paths: Paths, trial: Paths, work: Workspace, start: float, end: float
) -> int:
    """Give family f's node its part of work.drawn within the window, and its old path outside."""
    used = work.used[0]
    family = item(plan.families, f)
    first_slot = paths.first[family.node]
    before = first_slot  # the old stay in which the window starts
    while paths.times[before + 1] <= start:
        before += 1
    after = before + 1  # the first old stay that begins after the window
    while paths.times[after] <= end:
        after += 1
    last = after  # the infinity that ends the old path
    while paths.times[last] < math.inf:
        last += 1

    most_slots = (before - first_slot) + used.drawn + (last - after) + 1
    if first_slot + most_slots > paths.first[family.node + 1]:
        used.node = family.node
        used.room = most_slots
        return MORE_PATH

    states = at(plan.digits, family.inner)
    slot = before
    trial.states[slot] = states[item(work.drawn, 0).state]
    for i in range(1, used.drawn):
        stay = item(work.drawn, i)
        if states[stay.state] != trial.states[slot]:  # otherwise it was another hub that jumped
            slot += 1
            trial.times[slot] = stay.time
            trial.states[slot] = states[stay.state]
    for old in range(after, last + 1):
        slot += 1
        trial.times[slot] = paths.times[old]
        trial.states[slot] = paths.states[old]
    return DONE
