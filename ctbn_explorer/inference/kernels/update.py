"""One Gibbs update, and sweeps of them."""

import math

from ctbn_explorer.inference.kernels.backward import backward
from ctbn_explorer.inference.kernels.cut import begin, cut, padded
from ctbn_explorer.inference.kernels.forward import forward
from ctbn_explorer.inference.kernels.jit import inline, kernel, step
from ctbn_explorer.inference.kernels.retime import retime
from ctbn_explorer.inference.kernels.rng import uniform
from ctbn_explorer.inference.kernels.simd import short_loops
from ctbn_explorer.inference.kernels.squaring import backward_by_squaring, forward_by_squaring
from ctbn_explorer.inference.kernels.structures import (
    DONE,
    MORE_PATH,
    ZERO_PROBABILITY,
    Array,
    Job,
    Model,
    Paths,
    Plan,
    Population,
    Rates,
    Tape,
    Work,
)
from ctbn_explorer.inference.kernels.tally import append


@inline
def _is_stiff(plan: Plan, paths: Paths, work: Work, size: int) -> bool:
    """Whether squaring is cheaper than the series, whose cost follows the largest rate."""
    count, effort = work.used[0].intervals, 0.0
    for k in range(count):
        effort += work.intervals[k].spread * (work.intervals[k].end - work.intervals[k].start)
    allowance = 100.0 * max(size, 4)
    if effort <= allowance * count:
        return False
    slot = first = paths.first[plan.families[plan.blocks[work.used[0].block].family].node]
    while paths.times[slot] < math.inf:
        slot += 1
    return effort > allowance * (count + (slot - first) / 8) or effort * padded(size) > 1e7


@step
def commit(plan: Plan, paths: Paths, work: Work) -> int:
    """Replace the members' paths by the one drawn."""
    short_loops()
    used = work.used[0]
    block = plan.blocks[used.block]
    for f in range(block.family, block.family + block.members):
        family = plan.families[f]
        slot, last, previous = paths.first[family.node], paths.first[family.node + 1] - 1, -1
        for i in range(used.drawn):
            state = plan.digits[family.inner + work.drawn[i].state]
            if state != previous:
                if slot == last:
                    used.node, used.room = family.node, used.drawn
                    return MORE_PATH
                paths.times[slot], paths.states[slot] = work.drawn[i].time, state
                slot, previous = slot + 1, state
        paths.times[slot] = math.inf
    return DONE


@inline
def update(
    model: Model, rates: Rates, plan: Plan, paths: Paths, work: Work, rng: Array, alone: bool
) -> int:
    """Redraw the block `work.used[0].block` from its distribution given everything else."""
    used = work.used[0]
    size = plan.blocks[used.block].size
    begin(model, rates, plan, paths, work, rng, alone)
    status = cut(model, rates, plan, paths, work, alone)
    if status != DONE:
        return status
    used.squared = _is_stiff(plan, paths, work, size)
    if not used.squared:
        status = backward(work, size)
        used.squared = status == ZERO_PROBABILITY
    if used.squared:
        status = backward_by_squaring(work, size)
    if status == DONE:
        status = forward_by_squaring(work, size, rng) if used.squared else forward(work, size, rng)
    return commit(plan, paths, work) if status == DONE else status


@inline
def next_block(plan: Plan, job: Job, number: int, rng: Array) -> int:
    length = len(plan.scan)
    return plan.scan[int(uniform(rng) * length) if job.random else number % length]


@kernel
def gibbs(
    model: Model, rates: Rates, plan: Plan, chains: Population, work: Work, tape: Tape, job: Job
) -> int:
    """Make the job's updates in every active chain."""
    short_loops()
    used = work.used[0]
    for row in range(len(chains.active)):
        if not chains.active[row]:
            continue
        paths, rng = Paths(chains.times[row], chains.states[row], chains.first), chains.rng[row]
        for number in range(job.first, job.last):
            used.block, used.update = next_block(plan, job, number, rng), number + 1
            status = update(model, rates, plan, paths, work, rng, job.alone)
            swept = used.update % len(plan.scan) == 0
            if status == DONE and job.retime and swept:
                status = retime(model, rates, paths, work, rng)
            if status != DONE:
                return status
            if job.keep and swept:
                append(paths, 0.0, tape, work.used)
            if used.block == job.until:
                break
    return DONE
