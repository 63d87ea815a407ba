"""A wrong update, kept for teaching: stays come from the node's own rates, and not from F(t).

The right update draws the end of a stay from the F(t) of §3.6, which looks ahead through p_future.
This one uses the prior, F(t) = 1 − exp(−∫ exit rate). The backward pass, the first state and each
next state are as in the right one. A stay that the evidence forbids to last is drawn from the prior
cut off at its deadline.
"""

import math

import numpy as np

from ctbn_explorer._compiled.backward import backward
from ctbn_explorer._compiled.blocks import after_observed_jump, padded
from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import at, item, short_loops
from ctbn_explorer._compiled.cut import cut
from ctbn_explorer._compiled.effort import charge, must_pause, remaining_updates
from ctbn_explorer._compiled.forward import begin_stay, draw_first_state, ends_with_observed_jump
from ctbn_explorer._compiled.next_jump import draw_next_state, strictly_between
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.start_weights import begin_update
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_DRAWN,
    PAUSED,
    ZERO_PROBABILITY,
    Array,
    Draws,
    Model,
    Paths,
    Plan,
    Population,
    Rates,
    UpdateRange,
    Workspace,
)
from ctbn_explorer._compiled.tally import record_draw
from ctbn_explorer._compiled.update import next_block, replace_paths


@kernel
def draw_with_prior_stays(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    draws: Draws,
    updates: UpdateRange,
) -> int:
    """Make the updates in every active chain. Block i of the plan must be node i alone."""
    short_loops()
    used = work.used[0]
    for chain in range(used.row, len(chains.active)):
        paths = Paths(chains.times[chain], chains.states[chain], chains.first)
        rng = chains.rng[chain]
        for number in remaining_updates(work, chains, updates, chain):
            if must_pause(work, chain, number):
                return PAUSED
            used.block = next_block(plan, updates, number, rng)
            size = model.nodes[used.block].size
            begin_update(model, rates, plan, paths, work, rng, updates.alone)
            status = cut(model, rates, plan, paths, work, updates.alone)
            if status == DONE:
                status = backward(work, size)
            if status == DONE:
                status = _forward(work, size, rng)
            if status == DONE:
                status = replace_paths(plan, paths, work)
            if status != DONE:
                return status
            charge(work, used.cells * (200 + 2 * size * size))
            if updates.keep and (number + 1) % len(plan.scan) == 0:
                record_draw(paths, 0.0, draws, work)
    return DONE


@step
def _forward(work: Workspace, size: int, rng: Array) -> int:
    """Draw the new path into work.drawn, as `forward.py` does but for the lengths of the stays."""
    short_loops()
    width = padded(size)
    spare = at(work.spare, 0)
    first_cell = work.used[0].cells - 1
    x = draw_first_state(work, size, rng)
    threshold = begin_stay(work, 0.0, x, rng)  # unused here, but for its sign: negative if no room
    wait = _draw_wait(work, width, first_cell, 0.0, x, rng)

    for c in range(first_cell, -1, -1):  # forwards in time
        cell = item(work.cells, c)
        k = cell.interval
        matrix = at(work.matrix, k * size * width)
        terms = at(work.terms, cell.term)
        exit_rates = at(work.own, k * width)
        time = cell.start
        while threshold >= 0 and wait < exit_rates[x] * (cell.end - time):
            time = strictly_between(time + wait / exit_rates[x], time, cell.end)
            u = (cell.end - time) / (cell.end - cell.start)
            entered = draw_next_state(matrix, size, x, terms, cell.terms, u, spare, rng)
            if entered >= 0:
                x = entered
                threshold = begin_stay(work, time, x, rng)
            wait = _draw_wait(work, width, c, time, x, rng)
            if np.nextafter(time, np.inf) >= cell.end:  # no later time is left in the cell
                break
        wait -= exit_rates[x] * (cell.end - time)
        if threshold < 0:
            return MORE_DRAWN
        if terms[x] == 0:  # p_future rules out the state in which the cell ends
            return ZERO_PROBABILITY

        if ends_with_observed_jump(work, c):
            x = after_observed_jump(work, k, x)
            threshold = begin_stay(work, cell.end, x, rng)
            wait = _draw_wait(work, width, c - 1, cell.end, x, rng)
    return DONE if threshold >= 0 else MORE_DRAWN


@inline
def _draw_wait(
    work: Workspace, width: int, first_cell: int, time: float, x: int, rng: Array
) -> float:
    """Draw the length of a stay in x that begins at `time`, in units of integrated exit rate."""
    integrated_rate = 0.0
    for c in range(first_cell, -1, -1):
        cell = item(work.cells, c)
        exit_rate = work.own[cell.interval * width + x]
        integrated_rate += exit_rate * (cell.end - max(cell.start, time))
        if work.terms[cell.term + x] == 0:  # the node must have left x by the end of this cell
            return -math.log1p(math.expm1(-integrated_rate) * uniform(rng))
    return -math.log(uniform(rng))
