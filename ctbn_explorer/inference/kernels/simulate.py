"""Forward simulation, steered by the evidence if there is any.

This is the importance sampler of Fan and Shelton (ISAIM 2008). Observed stretches are followed and
paid for in the weight. A node that is not in the state it must reach next has its jump drawn from
an exponential cut off at that deadline. Without evidence every weight is 1.
"""

import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer.inference.kernels.jit import inline, kernel, step
from ctbn_explorer.inference.kernels.rng import choose, uniform
from ctbn_explorer.inference.kernels.simd import at
from ctbn_explorer.inference.kernels.structures import (
    DONE,
    MORE_PATH,
    Array,
    Job,
    Model,
    Paths,
    Population,
    Rates,
    Tape,
    Work,
)
from ctbn_explorer.inference.kernels.tally import append


class Clocks(NamedTuple):
    """For each node: its row, latest slot, next event, when it was last scheduled and is due."""

    row: Array
    slot: Array
    event: Array
    since: Array
    due: Array  # has a leaf of the tree for each node, and infinity in the rest
    tree: Array  # a tournament: tree[1] is the node that is due first
    log_weights: Array  # of each chain's latest draw


@step
def _schedule(
    model: Model, rates: Rates, paths: Paths, clocks: Clocks, i: int, now: float, rng: Array
) -> float:
    """Decide when node i next acts. Returns the change in the log-weight."""
    event, rate = model.events[clocks.event[i]], rates.exit[model.nodes[i].row + clocks.row[i]]
    due, change = math.inf, 0.0
    if rate > 0 and model.events[clocks.event[i] - 1].held < 0:
        if event.goal >= 0 and event.goal != paths.states[clocks.slot[i]]:
            chance = -math.expm1(-rate * (event.deadline - now))
            change = math.log(chance)
            due = now - math.log1p(-chance * uniform(rng)) / rate
        else:
            due = now - math.log(uniform(rng)) / rate
    clocks.since[i], clocks.due[i] = now, min(due, event.time)
    match = (len(clocks.due) + i) // 2
    while match > 0:
        left, right = clocks.tree[2 * match], clocks.tree[2 * match + 1]
        clocks.tree[match] = left if clocks.due[left] <= clocks.due[right] else right
        match //= 2
    return change


@inline
def _interrupt(
    model: Model, rates: Rates, paths: Paths, clocks: Clocks, i: int, now: float
) -> float:
    """The change in the log-weight when node i's wait ends at `now` without a free jump."""
    event, rate = model.events[clocks.event[i]], rates.exit[model.nodes[i].row + clocks.row[i]]
    if model.events[clocks.event[i] - 1].held >= 0:
        return -rate * (now - clocks.since[i])
    if rate > 0 and event.goal >= 0 and event.goal != paths.states[clocks.slot[i]]:
        chance = -math.expm1(-rate * (event.deadline - now))
        return -math.log(chance) if chance > 0 else -math.inf
    return 0.0


@step
def _start(
    model: Model, rates: Rates, paths: Paths, clocks: Clocks, spare: Array, rng: Array
) -> float:
    log_weight = 0.0
    for i in model.order:
        node, row, total = model.nodes[i], 0, 0.0
        for j in range(node.origin, node.origin_end):
            row += paths.states[paths.first[model.links[j].node]] * model.links[j].stride
        for s in range(node.size):
            spare[s] = rates.initial[node.initial + row + s]
            spare[s] *= model.weights[model.events[node.event].weights + s]
            total += spare[s]
        log_weight += math.log(total)
        clocks.slot[i], clocks.event[i] = paths.first[i], node.event + 1
        paths.times[paths.first[i]] = 0.0
        paths.states[paths.first[i]] = max(choose(at(spare, 0), node.size, rng), 0)
    for i in range(len(model.nodes)):
        clocks.row[i] = paths.states[paths.first[i]]
        for j in range(model.nodes[i].parent, model.nodes[i].parent_end):
            clocks.row[i] += paths.states[paths.first[model.links[j].node]] * model.links[j].stride
        log_weight += _schedule(model, rates, paths, clocks, i, 0.0, rng)
    return log_weight


@kernel
def simulate(
    model: Model, rates: Rates, clocks: Clocks, chains: Population, work: Work, tape: Tape, job: Job
) -> int:
    """Draw independent weighted trajectories. One whose weight falls to zero is abandoned."""
    for row in range(len(chains.active)):
        paths, rng = Paths(chains.times[row], chains.states[row], chains.first), chains.rng[row]
        for _ in range(job.first, job.last):
            log_weight = _start(model, rates, paths, clocks, work.spare, rng)
            while log_weight > -math.inf and clocks.due[clocks.tree[1]] <= model.horizon:
                i = clocks.tree[1]
                node, now, event = model.nodes[i], clocks.due[i], model.events[clocks.event[i]]
                state = entered = np.int64(paths.states[clocks.slot[i]])
                jumps = node.rate + clocks.row[i] * node.size
                if now < event.time:
                    entered = choose(at(rates.jump, jumps), node.size, rng)
                else:
                    log_weight += _interrupt(model, rates, paths, clocks, i, now)
                    log_weight += math.log(model.weights[event.weights + state])
                    clocks.event[i] += 1
                    if event.left >= 0:
                        entered = event.state
                        log_weight += rates.log_jump[jumps + entered]
                if entered != state:
                    slot = clocks.slot[i] = clocks.slot[i] + 1
                    if slot + 1 == paths.first[i + 1]:
                        work.used[0].node, work.used[0].room = i, 2 * (slot - paths.first[i])
                        return MORE_PATH
                    paths.times[slot], paths.states[slot] = now, entered
                    clocks.row[i] += entered - state
                    for j in range(node.child, node.child_end):
                        child = model.links[j].node
                        log_weight += _interrupt(model, rates, paths, clocks, child, now)
                        clocks.row[child] += (entered - state) * model.links[j].stride
                        log_weight += _schedule(model, rates, paths, clocks, child, now, rng)
                log_weight += _schedule(model, rates, paths, clocks, i, now, rng)
            for i in range(len(model.nodes)):
                if model.events[clocks.event[i] - 1].held >= 0:
                    log_weight += _interrupt(model, rates, paths, clocks, i, model.horizon)
                paths.times[clocks.slot[i] + 1] = math.inf
            clocks.log_weights[row] = log_weight
            if job.keep:
                append(paths, log_weight, tape, work.used)
    return DONE
