"""Writes draws onto a tape, and reads statistics off it."""

import math

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import short_loops
from ctbn_explorer._compiled.structures import Array, Draws, Model, Paths, Rates, Workspace


@step
def append(paths: Paths, log_weight: float, tape: Draws, used: Array) -> None:
    """Add a draw. The tape has room for every path at its longest."""
    short_loops()
    nodes, draw = len(paths.first) - 1, used[0].draws
    at = tape.first[draw * nodes]
    for node in range(nodes):
        for slot in range(paths.first[node], paths.first[node + 1]):
            tape.times[at], tape.states[at] = paths.times[slot], paths.states[slot]
            at += 1
            if paths.times[slot] == math.inf:
                break
        tape.first[draw * nodes + node + 1] = at
    tape.log_weights[draw] = log_weight
    used[0].draws = draw + 1
    used[0].effort += 300 + 25 * (at - tape.first[draw * nodes])  # of recording it


@inline
def walk(
    model: Model, rates: Rates, paths: Paths, i: int, cursor: Array, weight: float, totals: Array
) -> float:
    """Node i's share of the log-density. Adds `weight` times its statistics to `totals`."""
    node, slot = model.nodes[i], paths.first[i]
    state = row = origin = np.int64(paths.states[slot])
    for j in range(node.origin, node.origin_end):
        origin += paths.states[paths.first[model.links[j].node]] * model.links[j].stride
    for j in range(node.parent, node.parent_end):
        cursor[j - node.parent] = first = paths.first[model.links[j].node]
        row += paths.states[first] * model.links[j].stride
    density, now = math.log(rates.initial[node.initial + origin]), 0.0
    while True:
        time, mover = paths.times[slot + 1], -1
        for j in range(node.parent_end - node.parent):
            if paths.times[cursor[j] + 1] < time:
                time, mover = paths.times[cursor[j] + 1], j
        entry, stay = node.rate + row * node.size, min(time, model.horizon) - now
        density -= rates.exit[node.row + row] * stay
        if weight > 0:
            totals[entry + state] += weight * stay
        if time == math.inf:
            return density
        now = time
        if mover < 0:
            slot += 1
            entered = np.int64(paths.states[slot])
            density += rates.log_jump[entry + entered]
            if weight > 0:
                totals[entry + entered] += weight
            row, state = row + entered - state, entered
        else:
            at = cursor[mover] = cursor[mover] + 1
            stride = model.links[node.parent + mover].stride
            row += paths.states[at] * stride - paths.states[at - 1] * stride


@inline
def one_of(stacked: Rates, i: int) -> Rates:
    """From rates that have a row for each of several networks."""
    jump, log_jump, columns, exits, initial = stacked
    return Rates(jump[i], log_jump[i], columns[i], exits[i], initial[i])


@step
def log_density(model: Model, rates: Rates, paths: Paths, work: Workspace) -> float:
    short_loops()
    total = 0.0
    for node in range(len(model.nodes)):
        total += walk(model, rates, paths, node, work.cursor, 0.0, work.spare)
    return total


@kernel
def tally(
    model: Model,
    rates: Rates,
    tape: Draws,
    weights: Array,
    groups: Array,
    totals: Array,
    trace: Array,
    cursor: Array,
) -> None:
    """Add each draw's weighted statistics to its group's row of `totals`, and fill in `trace`.

    A row of `trace` has the time in each state of each node, then each node's jumps, then the
    log-density. It must start at zero.
    """
    short_loops()
    nodes = len(model.nodes)
    jumps = trace.shape[1] - nodes - 1
    for draw in range(len(weights)):
        paths = Paths(tape.times, tape.states, tape.first[draw * nodes :])
        column, row = 0, totals[groups[draw]]
        for i in range(nodes):
            trace[draw, jumps + nodes] += walk(model, rates, paths, i, cursor, weights[draw], row)
            first, last = paths.first[i], paths.first[i + 1] - 1
            for slot in range(first, last):
                stay = min(tape.times[slot + 1], model.horizon) - tape.times[slot]
                trace[draw, column + tape.states[slot]] += stay
            trace[draw, jumps + i] = last - first - 1
            column += model.nodes[i].size


@kernel
def count_entries(
    tape: Draws, nodes: int, node: int, times: Array, weights: Array, groups: Array, out: Array
) -> None:
    """Add to out[group, time, state] the changes whose running sum over `times` is the occupancy.

    `times` must be sorted.
    """
    for draw in range(len(weights)):
        first, low = tape.first[draw * nodes + node], 0
        out[groups[draw], 0, tape.states[first]] += weights[draw]
        for slot in range(first + 1, tape.first[draw * nodes + node + 1] - 1):
            high = len(times)
            while low < high:
                middle = (low + high) // 2
                if times[middle] < tape.times[slot]:
                    low = middle + 1
                else:
                    high = middle
            if low < len(times):
                out[groups[draw], low, tape.states[slot - 1]] -= weights[draw]
                out[groups[draw], low, tape.states[slot]] += weights[draw]
