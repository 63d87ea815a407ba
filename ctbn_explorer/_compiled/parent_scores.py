"""Count a node's jumps and times under a set of parents, and score that set.

`learning/structure/scores.py` explains the score, builds the arrays and calls these kernels.

A node's table has a *row* for each state of its parents and its own state, which varies fastest.
`strides[i]` is how far the row moves when the state of node i goes up by one. It is 0 unless i is
the node itself or one of its parents.
"""

import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline, kernel
from ctbn_explorer._compiled.compiler.simd import (
    LANES,
    Pointer,
    Vector,
    at,
    load,
    multiply_add,
    splat,
    store,
)
from ctbn_explorer._compiled.structures import Array, Paths

# The shapes of the Gamma priors over a transition's rates. Under them, the rates for different
# states of the parents have a standard deviation of 140%, 70% or 35% of their mean.
PRIOR_SHAPES = np.array([0.5, 2.0, 8.0, 2.0, 8.0])

# The first three priors, one of each shape, have an unknown mean for each transition. The other
# two take the mean rate of the whole network.
PRIORS_WITH_OWN_MEAN = 3

# The logarithm of an unknown mean is normal, about that of the transition's pooled rate, with this
# precision. It is as much as one jump would tell, so the data soon outweigh it.
LOG_MEAN_PRECISION = 1.0


class JumpHistory(NamedTuple):
    """The complete paths of many subjects, as one list of jumps in each subject's time order."""

    horizons: Array  # (subject,)
    starts: Array  # (subject, node): the states at time 0
    bounds: Array  # subject s makes the jumps from bounds[s] up to bounds[s + 1]
    times: Array  # (jump,): when it is made
    nodes: Array  # (jump,): which node makes it
    states: Array  # (jump,): the state entered
    steps: Array  # (jump,): the state entered minus the state left
    columns: Array  # state x of node i has the column columns[i] + x in `SplitCounts`


class SplitCounts(NamedTuple):
    """One node's times and jumps under some parents, split by the state of each node in turn.

    A column counts only while one node is in one state. So the columns of node i are the counts
    that would be found with i as one more parent, and one pass gives them for every i.
    """

    times: Array  # (row, column)
    jumps: Array  # (row, state entered, column)


@kernel
def merge_paths(paths: Paths, history: JumpHistory, first: int, count: int, cursor: Array) -> None:
    """Write the paths of `count` subjects into `history`, as those from number `first` on.

    `cursor` is scratch space, with an entry for each node.
    """
    nodes = len(cursor)
    for subject in range(count):
        jump = history.bounds[first + subject]
        for node in range(nodes):
            cursor[node] = paths.first[subject * nodes + node] + 1
            history.starts[first + subject, node] = paths.states[cursor[node] - 1]
        while True:
            time = math.inf
            mover = -1
            for node in range(nodes):
                if paths.times[cursor[node]] < time:
                    time = paths.times[cursor[node]]
                    mover = node
            if mover < 0:
                break
            left = paths.states[cursor[mover] - 1]
            entered = paths.states[cursor[mover]]
            history.times[jump] = time
            history.nodes[jump] = mover
            history.states[jump] = entered
            history.steps[jump] = np.int64(entered) - np.int64(left)
            cursor[mover] += 1
            jump += 1
        history.bounds[first + subject + 1] = jump


@inline
def _first_row(history: JumpHistory, subject: int, strides: Array) -> int:
    row = 0
    for node in range(len(strides)):
        row += strides[node] * history.starts[subject, node]
    return row


@kernel
def count_family(
    history: JumpHistory, node: int, strides: Array, jumps: Array, times: Array
) -> None:
    """Add the node's jumps to `jumps` (row, state entered), and its times to `times` (row,)."""
    for subject in range(len(history.horizons)):
        row = _first_row(history, subject, strides)
        since = 0.0
        for jump in range(history.bounds[subject], history.bounds[subject + 1]):
            mover = history.nodes[jump]
            if strides[mover]:
                times[row] += history.times[jump] - since
                if mover == node:
                    jumps[row, history.states[jump]] += 1
                row += strides[mover] * history.steps[jump]
                since = history.times[jump]
        times[row] += history.horizons[subject] - since


@inline
def _add(table: Pointer, first: int, values: Vector, factor: float) -> None:
    """Add `factor` times a vector to the entries of `table` from `first` on."""
    store(table, first, multiply_add(splat(factor), values, load(table, first)))


@kernel
def count_split(
    history: JumpHistory,
    node: int,
    strides: Array,
    counts: SplitCounts,
    clock_offsets: Array,
    clock_speeds: Array,
) -> None:
    """Add the node's times and jumps to `counts`.

    Each column has a clock that runs only while the column's node is in the column's state. At
    time t it reads offset + t × speed, and the speed is 1 or 0. A row is given the clocks' readings
    when it is left, less their readings when it was entered. So the jump of a node outside the
    family only stops one clock and starts another. The last two arguments are scratch space.
    """
    columns = history.columns
    width = len(clock_speeds)
    times = at(counts.times, 0)
    jumps = at(counts.jumps, 0)
    offsets = at(clock_offsets, 0)
    speeds = at(clock_speeds, 0)
    for subject in range(len(history.horizons)):
        row = _first_row(history, subject, strides)
        for column in range(width):
            offsets[column] = 0
            speeds[column] = 0
        for other in range(len(strides)):
            speeds[columns[other] + history.starts[subject, other]] = 1
        for jump in range(history.bounds[subject], history.bounds[subject + 1]):
            time = history.times[jump]
            mover = history.nodes[jump]
            state = history.states[jump]
            if strides[mover]:
                old_row = row
                row += strides[mover] * history.steps[jump]
                jump_cell = (old_row * counts.jumps.shape[1] + state) * width
                own_jumps = 1.0 if mover == node else 0.0
                for column in range(0, width, LANES):
                    speed = load(speeds, column)
                    reading = multiply_add(splat(time), speed, load(offsets, column))
                    _add(times, old_row * width + column, reading, 1.0)
                    _add(times, row * width + column, reading, -1.0)
                    _add(jumps, jump_cell + column, speed, own_jumps)
            entered = columns[mover] + state
            left = entered - history.steps[jump]
            offsets[left] += time
            speeds[left] = 0
            offsets[entered] -= time
            speeds[entered] = 1
        for column in range(width):
            last_reading = offsets[column] + history.horizons[subject] * speeds[column]
            times[row * width + column] += last_reading


@inline
def _transition_score(
    counts: SplitCounts, columns: Array, a: int, b: int, mean: float, prior: int, log_gammas: Array
) -> float:
    """Return the log marginal likelihood of the jumps from a to b, under one prior.

    The extra parent has the columns from columns[0] up to columns[1]. `slope` and `curvature` are
    the first derivative in the log of the mean, and the information about it.
    """
    shape = PRIOR_SHAPES[prior]
    total = 0.0
    slope = 0.0
    curvature = LOG_MEAN_PRECISION
    all_jumps = 0.0
    for row in range(a, len(counts.times), counts.jumps.shape[1]):
        for column in range(columns[0], columns[1]):
            expected = mean * max(counts.times[row, column], 0.0)  # rounding can leave it below 0
            jumps = counts.jumps[row, b, column]
            if expected or jumps:
                prior_weight = shape / (shape + expected)
                total += log_gammas[prior, int(jumps)] + (shape + jumps) * math.log(prior_weight)
                slope += prior_weight * (jumps - expected)
                curvature += prior_weight * expected
                all_jumps += jumps
    total += all_jumps * math.log(mean)
    if prior < PRIORS_WITH_OWN_MEAN:  # Laplace's method integrates the mean out
        total += (slope**2 / curvature - math.log(curvature)) / 2
    return total


@kernel
def score_extra_parents(
    counts: SplitCounts, columns: Array, extras: Array, means: Array, log_gammas: Array, out: Array
) -> None:
    """Add to out[i, prior] the log marginal likelihood with each i of `extras` as one more parent.

    `means` is (prior, from, to), with 0 for a transition that cannot happen.
    """
    for extra in extras:
        for prior in range(len(means)):
            for a in range(means.shape[1]):
                for b in range(means.shape[1]):
                    mean = means[prior, a, b]
                    if mean > 0:
                        out[extra, prior] += _transition_score(
                            counts, columns[extra:], a, b, mean, prior, log_gammas
                        )
