"""Complete paths as one list of jumps, and how well each set of parents explains a node's.

A transition's rates under its parents' states share a Gamma prior, and are integrated out. There
are several priors, from loose to tight. The mean of most is the transition's own, and is integrated
out as well, since fixing it would use the data twice and invent arcs. That of the others is the
mean of the whole network, which is all that a few data can tell where the rates are alike.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache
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
from ctbn_explorer._runtime.plan import padded
from ctbn_explorer.model import Trajectory
from ctbn_explorer.model.trajectory import Path, all_paths

SHAPES = np.array([0.5, 2.0, 8.0, 2.0, 8.0])  # of the priors
OWN = 3  # so many of them come first, and have a mean for each transition
KNOWN_OF_MEANS = 1.0  # the precision of the log of such a mean, about the pooled rate

Group = tuple[np.ndarray, Paths]  # some subjects' horizons, and their paths end to end


class History(NamedTuple):
    """Subject s starts in starts[s], and makes the jumps from bounds[s] to bounds[s + 1]."""

    horizons: Array
    starts: Array
    bounds: Array
    times: Array
    nodes: Array
    states: Array  # entered
    steps: Array  # that state, less the one that was left
    columns: Array  # node i has columns[i] to columns[i + 1] of a table, one for each state


class Tallies(NamedTuple):
    """For one node and some parents. A row is the parents' states and then its own.

    Each column counts only while one other node is in one state.
    """

    times: Array  # (row, column)
    jumps: Array  # (row, state entered, column)


def end_to_end(paths: Iterable[Trajectory]) -> Group:
    horizons, parts = [], list[Path]()
    for path in paths:
        horizons.append(path.horizon)
        parts += all_paths(path)
    ends = np.cumsum([len(times) for times, _ in parts])
    times, states = (np.concatenate(column) for column in zip(*parts, strict=True))
    first = np.append(0, ends) + np.arange(len(parts) + 1)
    flat = Paths(np.insert(times, ends, np.inf), np.insert(states.astype(np.uint8), ends, 0), first)
    return np.array(horizons, float), flat


def merged(groups: Sequence[Group], sizes: Sequence[int]) -> History:
    horizons, room = np.concatenate([h for h, _ in groups]), sum(len(p.times) for _, p in groups)
    starts, bounds = (
        np.zeros((len(horizons), len(sizes)), np.int64),
        np.zeros(len(horizons) + 1, np.int64),
    )
    jumps = (
        np.empty(room),
        np.empty(room, np.int16),
        np.empty(room, np.uint8),
        np.empty(room, np.int16),
    )
    history, done = History(horizons, starts, bounds, *jumps, np.cumsum([0, *sizes])), 0
    for own, paths in groups:
        _merge(paths, history, done, len(own), np.zeros(len(sizes), np.int64))
        done += len(own)
    return history


def _strides(history: History, node: int, parents: Sequence[int]) -> tuple[np.ndarray, int, int]:
    """How far a step in each node's state moves a row; the number of rows; the node's size."""
    sizes = np.diff(history.columns).tolist()
    strides, rows = np.zeros(len(sizes), np.int64), 1
    for member in (node, *reversed(parents)):
        strides[member], rows = rows, rows * sizes[member]
    return strides, rows, sizes[node]


def table(history: History, node: int, parents: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The jumps (parents' states, from, to) and the times (parents' states, from, 1)."""
    strides, rows, size = _strides(history, node, parents)
    jumps, times = np.zeros((rows, size)), np.zeros(rows)
    _count(history, node, strides, jumps, times)
    return jumps.reshape(-1, size, size), times.reshape(-1, size, 1)


def scores(history: History, node: int, parents: Sequence[int], means: np.ndarray) -> np.ndarray:
    """The log marginal likelihood (node, prior), with each other node as one more parent.

    The row of the node itself is that of `parents` alone, and their own rows are left at 0.
    `means` is (prior, from, to).
    """
    (strides, rows, size), width = _strides(history, node, parents), padded(history.columns[-1])
    found = Tallies(np.zeros((rows, width)), np.zeros((rows, size, width)))
    _tally(history, node, strides, found, np.zeros(width), np.zeros(width))
    out = np.zeros((history.starts.shape[1], len(SHAPES)))
    gammas = _log_gammas(int(found.jumps.max()).bit_length())
    others = np.array([i for i in range(len(out)) if i not in parents])
    _score(found, history.columns, others, means, gammas, out)
    return out


@cache
def _log_gammas(bits: int) -> np.ndarray:
    """log Γ(shape + n) / (Γ(shape) shapeⁿ), for every count n of so many bits."""
    terms = np.log1p(np.arange(2**bits) / SHAPES[:, None])
    return np.cumsum(terms, axis=1) - terms


@kernel
def _merge(paths: Paths, history: History, first: int, count: int, cursor: Array) -> None:
    nodes = len(cursor)
    for s in range(count):
        k = history.bounds[first + s]
        for i in range(nodes):
            cursor[i] = paths.first[s * nodes + i] + 1
            history.starts[first + s, i] = paths.states[cursor[i] - 1]
        while True:
            time, mover = math.inf, -1
            for i in range(nodes):
                if paths.times[cursor[i]] < time:
                    time, mover = paths.times[cursor[i]], i
            if mover < 0:
                break
            history.times[k], history.nodes[k] = time, mover
            history.states[k] = state = paths.states[cursor[mover]]
            history.steps[k] = np.int64(state) - np.int64(paths.states[cursor[mover] - 1])
            cursor[mover], k = cursor[mover] + 1, k + 1
        history.bounds[first + s + 1] = k


@inline
def _first_row(history: History, s: int, strides: Array) -> int:
    row = 0
    for i in range(len(strides)):
        row += strides[i] * history.starts[s, i]
    return row


@kernel
def _count(history: History, node: int, strides: Array, jumps: Array, times: Array) -> None:
    for s in range(len(history.horizons)):
        row, since = _first_row(history, s, strides), 0.0
        for k in range(history.bounds[s], history.bounds[s + 1]):
            stride = strides[history.nodes[k]]
            if stride:
                times[row] += history.times[k] - since
                jumps[row, history.states[k]] += history.nodes[k] == node
                row, since = row + stride * history.steps[k], history.times[k]
        times[row] += history.horizons[s] - since


@inline
def _add(table: Pointer, first: int, values: Vector, factor: float) -> None:
    store(table, first, multiply_add(splat(factor), values, load(table, first)))


@kernel
def _tally(
    history: History, node: int, strides: Array, found: Tallies, before: Array, running: Array
) -> None:
    """A column's time so far is before + time × running; the latter is 1 or 0."""
    columns, width = history.columns, len(running)
    times, jumps, had, runs = at(found.times, 0), at(found.jumps, 0), at(before, 0), at(running, 0)
    for s in range(len(history.horizons)):
        row = _first_row(history, s, strides)
        for column in range(width):
            had[column] = runs[column] = 0
        for i in range(len(strides)):
            runs[columns[i] + history.starts[s, i]] = 1
        for k in range(history.bounds[s], history.bounds[s + 1]):
            time, i, state = history.times[k], history.nodes[k], history.states[k]
            if strides[i]:
                old, row = row, row + strides[i] * history.steps[k]
                jump = (old * found.jumps.shape[1] + state) * width
                for column in range(0, width, LANES):
                    pace = load(runs, column)
                    so_far = multiply_add(splat(time), pace, load(had, column))
                    _add(times, old * width + column, so_far, 1.0)
                    _add(times, row * width + column, so_far, -1.0)
                    _add(jumps, jump + column, pace, 1.0 * (i == node))
            entered = columns[i] + state
            left = entered - history.steps[k]
            had[left], runs[left] = had[left] + time, 0
            had[entered], runs[entered] = had[entered] - time, 1
        for column in range(width):
            times[row * width + column] += had[column] + history.horizons[s] * runs[column]


@inline
def _transition(
    found: Tallies, columns: Array, a: int, b: int, mean: float, prior: int, gammas: Array
) -> float:
    """One transition's share. A mean of its own is integrated out by Laplace's method."""
    total, slope, bend, shape, made = 0.0, 0.0, KNOWN_OF_MEANS, SHAPES[prior], 0.0
    for row in range(a, len(found.times), found.jumps.shape[1]):
        for column in range(columns[0], columns[1]):
            due, jumps = mean * max(found.times[row, column], 0.0), found.jumps[row, b, column]
            if due or jumps:
                kept = shape / (shape + due)
                total += gammas[prior, int(jumps)] + (shape + jumps) * math.log(kept)
                slope, bend, made = slope + kept * (jumps - due), bend + kept * due, made + jumps
    return total + made * math.log(mean) + (prior < OWN) * (slope**2 / bend - math.log(bend)) / 2


@kernel
def _score(
    found: Tallies, columns: Array, others: Array, means: Array, gammas: Array, out: Array
) -> None:
    for i in others:
        for prior in range(len(means)):
            for a in range(means.shape[1]):
                for b in range(means.shape[1]):
                    mean = means[prior, a, b]
                    if mean > 0:
                        out[i, prior] += _transition(found, columns[i:], a, b, mean, prior, gammas)
