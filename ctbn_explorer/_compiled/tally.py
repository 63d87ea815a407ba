"""Records draws, and computes their sufficient statistics and log-densities.

Let T[a | u] be the time that a node spends in state a while its parents are in state u, and
M[a, b | u] the number of its jumps from a to b meanwhile (§5; Nodelman, Shelton and Koller, UAI
2003). The log-density of a trajectory is the sum over its nodes of

    log P(state at time 0) + Σ M[a, b | u] log q(a → b | u) − Σ T[a | u] (rate of leaving a | u).

Statistics are laid out like `Rates.jump`, with M off the diagonal and T on it.
"""

import math

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import item, short_loops
from ctbn_explorer._compiled.structures import Array, Draws, Model, Paths, Rates, Workspace


@step
def record_draw(paths: Paths, log_weight: float, draws: Draws, work: Workspace) -> None:
    """Add a trajectory to `draws`, which has room for every path at its longest."""
    short_loops()
    used = work.used[0]
    nodes = len(paths.first) - 1
    first_path = used.draws * nodes
    start = draws.first[first_path]
    end = start
    for i in range(nodes):
        for slot in range(paths.first[i], paths.first[i + 1]):
            draws.times[end] = paths.times[slot]
            draws.states[end] = paths.states[slot]
            end += 1
            if paths.times[slot] == math.inf:
                break
        draws.first[first_path + i + 1] = end
    draws.log_weights[used.draws] = log_weight
    used.draws += 1
    used.effort += 300 + 25 * (end - start)


@inline
def walk(
    model: Model, rates: Rates, paths: Paths, i: int, cursor: Array, weight: float, totals: Array
) -> float:
    """Walk along the paths of node i and its parents, and return its term of the log-density.

    On the way this adds `weight` times the node's sufficient statistics to `totals`. `cursor` is
    scratch space for the current slot of each parent.
    """
    node = item(model.nodes, i)
    slot = paths.first[i]
    state = np.int64(paths.states[slot])
    initial_row = state
    for j in range(node.origin, node.origin_end):
        link = item(model.links, j)
        initial_row += paths.states[paths.first[link.node]] * link.stride
    row = state
    for j in range(node.parent, node.parent_end):
        link = item(model.links, j)
        first_slot = paths.first[link.node]
        cursor[j - node.parent] = first_slot
        row += paths.states[first_slot] * link.stride

    log_density = math.log(rates.initial[node.initial + initial_row])
    now = 0.0
    while True:
        # Find the next jump. `parent` stays at -1 if it is the node's own.
        time = paths.times[slot + 1]
        parent = -1
        for j in range(node.parent_end - node.parent):
            if paths.times[cursor[j] + 1] < time:
                time = paths.times[cursor[j] + 1]
                parent = j

        row_offset = node.rate + row * node.size
        duration = min(time, model.horizon) - now
        log_density -= rates.exit[node.row + row] * duration
        if weight > 0:
            totals[row_offset + state] += weight * duration
        if time == math.inf:
            return log_density
        now = time

        if parent < 0:
            slot += 1
            entered = np.int64(paths.states[slot])
            log_density += rates.log_jump[row_offset + entered]
            if weight > 0:
                totals[row_offset + entered] += weight
            row += entered - state
            state = entered
        else:
            parent_slot = cursor[parent] + 1
            cursor[parent] = parent_slot
            stride = item(model.links, node.parent + parent).stride
            row += paths.states[parent_slot] * stride - paths.states[parent_slot - 1] * stride


@step
def trajectory_log_density(model: Model, rates: Rates, paths: Paths, work: Workspace) -> float:
    """Compute the log-density of a whole trajectory under `rates`, leaving out the evidence."""
    short_loops()
    total = 0.0
    for i in range(len(model.nodes)):
        total += walk(model, rates, paths, i, work.cursor, 0.0, work.spare)
    return total


@inline
def select_rates(stacked: Rates, i: int) -> Rates:
    """Take one network's rates, from arrays that have a row for each of several networks."""
    jump, log_jump, columns, exit_rates, initial = stacked
    return Rates(jump[i], log_jump[i], columns[i], exit_rates[i], initial[i])


@kernel
def tally(
    model: Model,
    rates: Rates,
    draws: Draws,
    weights: Array,
    groups: Array,
    totals: Array,
    trace: Array,
    cursor: Array,
) -> None:
    """Add up the draws' weighted sufficient statistics by group, and summarise each draw.

    Args:
        model: the graph.
        rates: the rates under which the log-density is wanted.
        draws: the trajectories.
        weights: (draws,) the weight of each.
        groups: (draws,) the row of `totals` that each is added to.
        totals: (groups, statistics) the sums so far.
        trace: (draws, states + nodes + 1) zeros. A row receives the time in each state of each
            node, then each node's number of jumps, and then the log-density.
        cursor: (nodes,) scratch space.
    """
    short_loops()
    nodes = len(model.nodes)
    density_column = trace.shape[1] - 1
    first_jump_column = density_column - nodes
    for d in range(len(weights)):
        paths = Paths(draws.times, draws.states, draws.first[d * nodes :])
        group_totals = totals[groups[d]]
        first_state_column = 0
        for i in range(nodes):
            log_density = walk(model, rates, paths, i, cursor, weights[d], group_totals)
            trace[d, density_column] += log_density
            first_slot = paths.first[i]
            end_slot = paths.first[i + 1] - 1
            for slot in range(first_slot, end_slot):
                duration = min(draws.times[slot + 1], model.horizon) - draws.times[slot]
                trace[d, first_state_column + draws.states[slot]] += duration
            trace[d, first_jump_column + i] = end_slot - first_slot - 1
            first_state_column += item(model.nodes, i).size


@kernel
def count_entries(
    draws: Draws, nodes: int, node: int, times: Array, weights: Array, groups: Array, out: Array
) -> None:
    """Add up the weight that enters each state of a node, less what leaves, between given times.

    The running sum of the result over `times` is the weight that is in each state at each time.

    Args:
        draws: the trajectories.
        nodes: how many nodes each has.
        node: the node in question.
        times: (times,) in increasing order.
        weights: (draws,) the weight of each draw.
        groups: (draws,) the group of each draw.
        out: (groups, times, states) the sums so far.
    """
    for d in range(len(weights)):
        group = groups[d]
        first_slot = draws.first[d * nodes + node]
        end_slot = draws.first[d * nodes + node + 1] - 1
        out[group, 0, draws.states[first_slot]] += weights[d]
        low = 0
        for slot in range(first_slot + 1, end_slot):
            # Find the first of `times` that is not before this jump, by binary search.
            high = len(times)
            while low < high:
                middle = (low + high) // 2
                if times[middle] < draws.times[slot]:
                    low = middle + 1
                else:
                    high = middle
            if low < len(times):
                out[group, low, draws.states[slot - 1]] -= weights[d]
                out[group, low, draws.states[slot]] += weights[d]
