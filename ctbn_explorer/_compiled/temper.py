"""Parallel tempering (§6): Gibbs sweeps in a ladder of networks, and swaps between neighbours.

Rung l of the ladder has its own rates, with density p_l, and its own trajectory x_l. After a sweep
on every rung, rungs l and l + 1 exchange their trajectories with probability

    min(1, p_l(x_l+1) · p_l+1(x_l) / (p_l(x_l) · p_l+1(x_l+1))).

Even and odd pairs of rungs take turns to swap (Syed et al., JRSS B 84, 2022), so a trajectory that
has started up or down the ladder tends to keep going.
"""

import math
from typing import NamedTuple

from ctbn_explorer._compiled.compiler.jit import kernel, step
from ctbn_explorer._compiled.compiler.simd import short_loops
from ctbn_explorer._compiled.effort import charge, must_pause, remaining_updates
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.structures import (
    DONE,
    PAUSED,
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
from ctbn_explorer._compiled.tally import record_draw, select_rates, trajectory_log_density
from ctbn_explorer._compiled.update import update

# Probabilities are added up as whole multiples of 1 / CERTAIN, so that the order in which chains
# are added does not matter.
CERTAIN = 2**20


class Ladder(NamedTuple):
    """The networks of parallel tempering, and how often they swap.

    Attributes:
        rates: each array has a row for each rung. Rung 0 is the network itself.
        swaps: (2, rungs − 1) written by the kernel. For each pair of rungs, the number of swaps
            proposed and the sum of their acceptance probabilities, both times `CERTAIN`.
    """

    rates: Rates
    swaps: Array


@kernel
def temper(
    model: Model,
    ladder: Ladder,
    plan: Plan,
    chains: Population,
    work: Workspace,
    draws: Draws,
    updates: UpdateRange,
) -> int:
    """Make the updates in every active chain, and record draws from rung 0.

    A chain takes up one row of `chains` for each rung. Its sweep visits the rungs one by one.
    """
    short_loops()
    used = work.used[0]
    rungs = len(ladder.rates.jump)
    blocks = len(plan.scan)
    per_sweep = rungs * blocks
    if used.effort == 0:  # this call is not the sequel to a pause
        for rung in range(rungs - 1):
            ladder.swaps[0, rung] = 0
            ladder.swaps[1, rung] = 0

    for first_row in range(used.row, len(chains.active), rungs):
        for number in remaining_updates(work, chains, updates, first_row):
            if must_pause(work, first_row, number):
                return PAUSED
            sweep, position = divmod(number, per_sweep)
            rung = position // blocks
            row = first_row + rung
            used.block = plan.scan[position % blocks]
            paths = Paths(chains.times[row], chains.states[row], chains.first)
            rates = select_rates(ladder.rates, rung)
            status = update(model, rates, plan, paths, work, chains.rng[row], updates)
            if status != DONE:
                return status
            if position < per_sweep - 1:
                continue

            for lower in range(sweep % 2, rungs - 1, 2):
                _propose_swap(model, ladder, lower, chains, first_row + lower, work)
            charge(work, 20 * rungs * chains.first[-1])
            if updates.keep:
                paths = Paths(chains.times[first_row], chains.states[first_row], chains.first)
                record_draw(paths, 0.0, draws, work)
    return DONE


@step
def _propose_swap(
    model: Model, ladder: Ladder, rung: int, chains: Population, row: int, work: Workspace
) -> None:
    """Propose that rows `row` and `row + 1`, on rungs `rung` and `rung + 1`, change places."""
    short_loops()
    times = chains.times
    states = chains.states
    log_ratio = 0.0
    for side in range(2):
        paths = Paths(times[row + side], states[row + side], chains.first)
        other_rates = select_rates(ladder.rates, rung + 1 - side)
        own_rates = select_rates(ladder.rates, rung + side)
        log_ratio += trajectory_log_density(model, other_rates, paths, work)
        log_ratio -= trajectory_log_density(model, own_rates, paths, work)

    if log_ratio >= 0:
        acceptance = 1.0
    elif log_ratio < 0:
        acceptance = math.exp(log_ratio)
    else:  # NaN, from zero over zero
        acceptance = 0.0
    ladder.swaps[0, rung] += CERTAIN
    ladder.swaps[1, rung] += int(acceptance * CERTAIN)

    if uniform(chains.rng[row]) < acceptance:
        for slot in range(times.shape[1]):
            times[row, slot], times[row + 1, slot] = times[row + 1, slot], times[row, slot]
            states[row, slot], states[row + 1, slot] = states[row + 1, slot], states[row, slot]
