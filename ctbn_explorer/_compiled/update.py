"""One Gibbs update, and sweeps of them."""

import math

from ctbn_explorer._compiled.backward import backward
from ctbn_explorer._compiled.compiler.addresses import call_at
from ctbn_explorer._compiled.compiler.jit import inline, kernel
from ctbn_explorer._compiled.compiler.simd import item, short_loops
from ctbn_explorer._compiled.cut import begin, cut, padded
from ctbn_explorer._compiled.effort import affordable, charge, must_pause, remaining
from ctbn_explorer._compiled.forward import forward
from ctbn_explorer._compiled.resimulate import resimulate
from ctbn_explorer._compiled.retime import retime
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.squaring import jump_effort, squaring_effort
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_PATH,
    NEEDS_SQUARING,
    PAUSED,
    TOO_COSTLY,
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
from ctbn_explorer._compiled.two_states import UNSUITED, draw_two_states


@inline
def _efforts(plan: Plan, paths: Paths, work: Workspace, size: int) -> tuple[float, float]:
    """What the series would cost, which follows the largest rate, and what squaring would."""
    count, spread = work.used[0].intervals, 0.0
    for k in range(count):
        spread += item(work.intervals, k).spread * (
            item(work.intervals, k).end - item(work.intervals, k).start
        )
    product = 5 + size * padded(size) / 10
    series = 100 * count + (12 * count + 2.5 * spread) * product
    if spread < 100 * count:
        return series, math.inf
    slot = first = paths.first[plan.families[plan.blocks[work.used[0].block].family].node]
    while paths.times[slot] < math.inf:
        slot += 1
    squaring = squaring_effort(work, size) + (slot - first) * jump_effort(size, 20)
    return series if spread * padded(size) < 1e7 else math.inf, squaring


@inline
def commit(plan: Plan, paths: Paths, work: Workspace) -> int:
    """Replace the members' paths by the one drawn."""
    used = work.used[0]
    block = plan.blocks[used.block]
    for f in range(block.family, block.family + block.members):
        family = item(plan.families, f)
        slot, last, previous = paths.first[family.node], paths.first[family.node + 1] - 1, -1
        for i in range(used.drawn):
            state = plan.digits[family.inner + item(work.drawn, i).state]
            if state != previous:
                if slot == last:
                    used.node, used.room = family.node, used.drawn
                    return MORE_PATH
                paths.times[slot], paths.states[slot] = item(work.drawn, i).time, state
                slot, previous = slot + 1, state
        paths.times[slot] = math.inf
    return DONE


@inline
def _draw(
    model: Model, rates: Rates, plan: Plan, paths: Paths, work: Workspace, rng: Array, alone: bool
) -> int:
    """Cut, pass backwards and sample forwards, by the series or by squaring."""
    used = work.used[0]
    size = plan.blocks[used.block].size
    status = cut(model, rates, plan, paths, work, alone)
    if status != DONE:
        return status
    series, squaring = _efforts(plan, paths, work, size)
    if not affordable(work, min(series, squaring)):
        return TOO_COSTLY
    used.squared = squaring < series
    if not used.squared:
        status = backward(work, size)
        used.squared = status == ZERO_PROBABILITY
    if used.squared:
        return call_at(used.squaring, (work, size, rng)) if used.squaring else NEEDS_SQUARING
    status = forward(work, size, rng) if status == DONE else status
    charge(work, series + 200 * used.drawn)
    return status


@inline
def update(
    model: Model,
    rates: Rates,
    plan: Plan,
    paths: Paths,
    work: Workspace,
    rng: Array,
    job: UpdateRange,
) -> int:
    """Redraw the block `work.used[0].block` from its distribution given everything else."""
    status = UNSUITED
    begin(model, rates, plan, paths, work, rng, job.alone)
    if plan.blocks[work.used[0].block].effect >= 0 and not (job.alone or job.recorded):
        status = draw_two_states(model, rates, plan, paths, work, rng)
    if status == UNSUITED:
        status = _draw(model, rates, plan, paths, work, rng, job.alone)
    return commit(plan, paths, work) if status == DONE else status


@inline
def next_block(plan: Plan, job: UpdateRange, number: int, rng: Array) -> int:
    length = len(plan.scan)
    return plan.scan[int(uniform(rng) * length) if job.random else number % length]


@inline
def _sweeps(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    tape: Draws,
    job: UpdateRange,
    moves: bool | None,
) -> int:
    """With `moves` None, the moves that the paper lacks are not even compiled."""
    used = work.used[0]
    for row in range(used.row, len(chains.active)):
        paths, rng = Paths(chains.times[row], chains.states[row], chains.first), chains.rng[row]
        for number in remaining(work, chains, job, row):
            if must_pause(work, row, number):
                return PAUSED
            used.block, used.update = next_block(plan, job, number, rng), number + 1
            status = update(model, rates, plan, paths, work, rng, job)
            swept = used.update % len(plan.scan) == 0
            if moves is not None:
                if status == DONE and len(plan.leaders):
                    status = resimulate(model, rates, plan, paths, work, rng)
                if status == DONE and job.retime and swept:
                    status = retime(model, rates, paths, work, rng)
            if status != DONE:
                return status
            if job.keep and swept:
                append(paths, 0.0, tape, work.used)
            if used.block == job.until:
                break
    return DONE


@kernel
def gibbs(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    tape: Draws,
    job: UpdateRange,
) -> int:
    """Make the job's updates in every active chain."""
    short_loops()
    return _sweeps(model, rates, plan, chains, work, tape, job, None)


@kernel
def gibbs_with_moves(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    tape: Draws,
    job: UpdateRange,
) -> int:
    """As `gibbs`. It also regrows the plan's followers, and retimes the jumps if the job asks."""
    short_loops()
    return _sweeps(model, rates, plan, chains, work, tape, job, True)
