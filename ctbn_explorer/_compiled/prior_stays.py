"""A wrong update, kept for teaching: stays come from the node's own rates, and not from F(t).

The backward pass, the first state and each next state are as in the right one. A stay that the
evidence forbids to last is drawn from the prior cut off at its deadline.
"""

import math

import numpy as np

from ctbn_explorer._compiled.backward import backward
from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import at, short_loops
from ctbn_explorer._compiled.cut import after_jump, begin, cut, padded
from ctbn_explorer._compiled.effort import charge, must_pause, remaining
from ctbn_explorer._compiled.forward import enter, first_state
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.series import next_state, strictly_between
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
from ctbn_explorer._compiled.tally import append
from ctbn_explorer._compiled.update import commit, next_block


@inline
def _wait(work: Workspace, width: int, first: int, time: float, state: int, rng: Array) -> float:
    """How much exit rate, integrated over time from cell `first` on, passes before the jump."""
    total = 0.0
    for c in range(first, -1, -1):
        cell = work.cells[c]
        total += work.own[cell.interval * width + state] * (cell.end - max(cell.start, time))
        if work.terms[cell.term + state] == 0:  # it must have left by the end of this cell
            return -math.log1p(math.expm1(-total) * uniform(rng))
    return -math.log(uniform(rng))


@step
def _forward(work: Workspace, size: int, rng: Array) -> int:
    short_loops()
    width, last, spare = padded(size), work.used[0].cells - 1, at(work.spare, 0)
    state = first_state(work, size, rng)
    room, wait = enter(work, 0.0, state, rng), _wait(work, width, last, 0.0, state, rng)
    for c in range(last, -1, -1):
        cell = work.cells[c]
        k, time = cell.interval, cell.start
        matrix, terms = at(work.matrix, k * size * width), at(work.terms, cell.term)
        exits = at(work.own, k * width)
        while room >= 0 and wait < exits[state] * (cell.end - time):
            time = strictly_between(time + wait / exits[state], time, cell.end)
            u = (cell.end - time) / (cell.end - cell.start)
            entered = next_state(matrix, size, state, terms, cell.terms, u, spare, rng)
            if entered >= 0:
                state, room = entered, enter(work, time, entered, rng)
            wait = _wait(work, width, c, time, state, rng)
            if np.nextafter(time, np.inf) >= cell.end:
                break
        wait -= exits[state] * (cell.end - time)
        if room < 0:
            return MORE_DRAWN
        if terms[state] == 0:
            return ZERO_PROBABILITY
        if work.intervals[k].place and (c == 0 or work.cells[c - 1].interval != k):
            state = after_jump(work, k, state)
            room = enter(work, cell.end, state, rng)
            wait = _wait(work, width, c - 1, cell.end, state, rng)
    return DONE if room >= 0 else MORE_DRAWN


@kernel
def draw_with_prior_stays(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    tape: Draws,
    job: UpdateRange,
) -> int:
    """Make the job's updates in every active chain. Each block of the plan is one node."""
    short_loops()
    for row in range(work.used[0].row, len(chains.active)):
        paths, rng = Paths(chains.times[row], chains.states[row], chains.first), chains.rng[row]
        for number in remaining(work, chains, job, row):
            if must_pause(work, row, number):
                return PAUSED
            node = work.used[0].block = next_block(plan, job, number, rng)
            begin(model, rates, plan, paths, work, rng, job.alone)
            status = cut(model, rates, plan, paths, work, job.alone)
            status = backward(work, model.nodes[node].size) if status == DONE else status
            status = _forward(work, model.nodes[node].size, rng) if status == DONE else status
            status = commit(plan, paths, work) if status == DONE else status
            if status != DONE:
                return status
            charge(work, work.used[0].cells * (200 + 2 * model.nodes[node].size ** 2))
            if job.keep and (number + 1) % len(plan.scan) == 0:
                append(paths, 0.0, tape, work.used)
    return DONE
