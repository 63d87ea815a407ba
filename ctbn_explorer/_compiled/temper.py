"""Gibbs sweeps on every rung of a ladder of networks, and swaps between neighbouring rungs.

Even and odd pairs of rungs take turns to swap (Syed et al., JRSS B 84, 2022), so a trajectory that
has started up or down the ladder tends to keep going.
"""

import math
from typing import NamedTuple

from ctbn_explorer._compiled.compiler.jit import kernel, step
from ctbn_explorer._compiled.compiler.simd import short_loops
from ctbn_explorer._compiled.effort import charge, must_pause, remaining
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
from ctbn_explorer._compiled.tally import append, log_density, one_of
from ctbn_explorer._compiled.update import update

CERTAIN = 2**20  # chances are added up as whole numbers, so the order of adding does not matter


class Ladder(NamedTuple):
    rates: Rates  # with a row for each rung; rung 0 is the network itself
    swaps: Array  # written by the kernel: for each pair, the tries and their summed chances


@step
def _try_swap(
    model: Model, ladder: Ladder, level: int, chains: Population, row: int, work: Workspace
) -> None:
    """Propose that rows `row` and `row + 1`, on rungs `level` and `level + 1`, change places."""
    short_loops()
    log_ratio = 0.0
    for side in range(2):
        paths = Paths(chains.times[row + side], chains.states[row + side], chains.first)
        log_ratio += log_density(model, one_of(ladder.rates, level + 1 - side), paths, work)
        log_ratio -= log_density(model, one_of(ladder.rates, level + side), paths, work)
    chance = 1.0 if log_ratio >= 0 else math.exp(log_ratio) if log_ratio < 0 else 0.0
    ladder.swaps[0, level] += CERTAIN
    ladder.swaps[1, level] += int(chance * CERTAIN)
    if uniform(chains.rng[row]) < chance:
        times, states = chains.times, chains.states
        for i in range(times.shape[1]):
            times[row, i], times[row + 1, i] = times[row + 1, i], times[row, i]
            states[row, i], states[row + 1, i] = states[row + 1, i], states[row, i]


@kernel
def temper(
    model: Model,
    ladder: Ladder,
    plan: Plan,
    chains: Population,
    work: Workspace,
    tape: Draws,
    job: UpdateRange,
) -> int:
    """Make the job's updates. A chain is a run of rows, and a sweep visits them one by one."""
    short_loops()
    levels, blocks = len(ladder.rates.jump), len(plan.scan)
    for level in range(0 if work.used[0].effort else levels - 1):
        ladder.swaps[0, level] = ladder.swaps[1, level] = 0
    for cold in range(work.used[0].row, len(chains.active), levels):
        for number in remaining(work, chains, job, cold):
            if must_pause(work, cold, number):
                return PAUSED
            sweep, place = divmod(number, levels * blocks)
            row, work.used[0].block = cold + place // blocks, plan.scan[place % blocks]
            paths = Paths(chains.times[row], chains.states[row], chains.first)
            rates = one_of(ladder.rates, row - cold)
            status = update(model, rates, plan, paths, work, chains.rng[row], job)
            if status != DONE:
                return status
            if place < levels * blocks - 1:
                continue
            for level in range(sweep % 2, levels - 1, 2):
                _try_swap(model, ladder, level, chains, cold + level, work)
            charge(work, 20 * levels * chains.first[-1])
            if job.keep:
                paths = Paths(chains.times[cold], chains.states[cold], chains.first)
                append(paths, 0.0, tape, work.used)
    return DONE
