"""Complete paths as one list of jumps, and how well each set of parents explains a node's.

Each rate has a Gamma prior whose mean is that transition's rate with the parents ignored. The
rates are integrated out, and the result averaged over a loose, a middling and a tight prior.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ctbn_explorer.inference.kernels.jit import inline, kernel
from ctbn_explorer.inference.kernels.structures import Array, Paths
from ctbn_explorer.model import Trajectory
from ctbn_explorer.model.trajectory import Path

SHAPES = np.array([0.5, 2.0, 8.0])

Group = tuple[np.ndarray, Paths]  # some subjects' horizons, and their paths end to end


class History(NamedTuple):
    """Subject s starts in starts[s], and makes the jumps from bounds[s] to bounds[s + 1]."""

    horizons: Array
    starts: Array
    bounds: Array
    times: Array
    nodes: Array
    states: Array  # entered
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
        parts += path._paths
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
    jumps = np.empty(room), np.empty(room, np.int64), np.empty(room, np.int64)
    history, done = History(horizons, starts, bounds, *jumps, np.cumsum([0, *sizes])), 0
    for own, paths in groups:
        _merge(paths, history, done, len(own), np.zeros(len(sizes), np.int64))
        done += len(own)
    return history


def tally(history: History, node: int, parents: Sequence[int]) -> Tallies:
    sizes, strides, rows = np.diff(history.columns), np.zeros(history.starts.shape[1], np.int64), 1
    for member in (node, *reversed(parents)):
        strides[member], rows = rows, rows * sizes[member]
    width = history.columns[-1]
    found = Tallies(np.zeros((rows, width)), np.zeros((rows, sizes[node], width)))
    _tally(history, node, strides, found, np.zeros((2, width)), np.zeros(len(sizes), np.int64))
    return found


def table(history: History, node: int, parents: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The jumps (parents' states, from, to) and the times (parents' states, from, 1)."""
    (times, jumps), own = tally(history, node, parents), slice(*history.columns[node : node + 2])
    size = jumps.shape[1]
    return jumps[..., own].sum(-1).reshape(-1, size, size), times[:, own].sum(-1).reshape(
        -1, size, 1
    )


def scores(history: History, node: int, parents: Sequence[int], means: np.ndarray) -> np.ndarray:
    """The log marginal likelihood with each other node as one more parent, for each shape.

    The entry of the node itself, as of any parent, is that of `parents` alone.
    """
    found = tally(history, node, parents)
    out = np.zeros((history.starts.shape[1], len(SHAPES)))
    gammas = _log_gammas(int(found.jumps.max()).bit_length())
    _score(found, history.columns, means, SHAPES, gammas, out)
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
        at = history.bounds[first + s]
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
            history.times[at], history.nodes[at] = time, mover
            history.states[at] = paths.states[cursor[mover]]
            cursor[mover], at = cursor[mover] + 1, at + 1
        history.bounds[first + s + 1] = at


@inline
def _add(table: Array, spare: Array, time: float, sign: float) -> None:
    """Add the time that each column has had so far."""
    for column in range(len(table)):
        table[column] += sign * (spare[0, column] + time * spare[1, column])


@kernel
def _tally(
    history: History, node: int, strides: Array, found: Tallies, spare: Array, now: Array
) -> None:
    """A column's time so far is spare[0] + time × spare[1]; the latter is 1 while it runs."""
    columns, width = history.columns, spare.shape[1]
    for s in range(len(history.horizons)):
        row = 0
        for column in range(width):
            spare[0, column] = spare[1, column] = 0
        for i in range(len(now)):
            now[i] = history.starts[s, i]
            spare[1, columns[i] + now[i]] = 1
            row += strides[i] * now[i]
        for at in range(history.bounds[s], history.bounds[s + 1]):
            time, i, state = history.times[at], history.nodes[at], history.states[at]
            if strides[i]:
                if i == node:
                    for column in range(width):
                        found.jumps[row, state, column] += spare[1, column]
                _add(found.times[row], spare, time, 1.0)
                row += strides[i] * (state - now[i])
                _add(found.times[row], spare, time, -1.0)
            left, entered, now[i] = columns[i] + now[i], columns[i] + state, state
            spare[0, left], spare[1, left] = spare[0, left] + time, 0
            spare[0, entered], spare[1, entered] = spare[0, entered] - time, 1
        _add(found.times[row], spare, history.horizons[s], 1.0)


@kernel
def _score(
    found: Tallies, columns: Array, means: Array, shapes: Array, gammas: Array, out: Array
) -> None:
    """Leaves out Σ jumps × log(mean), which is the same for every set of parents."""
    rows, size, _ = found.jumps.shape
    for row in range(rows):
        for b in range(size):
            if (mean := means[row % size, b]) == 0:
                continue
            for i in range(len(out)):
                for column in range(columns[i], columns[i + 1]):
                    time, jumps = (
                        max(found.times[row, column], 0.0),
                        int(found.jumps[row, b, column]),
                    )
                    for j in range(len(shapes) if time or jumps else 0):
                        exposure = math.log(1 + mean * time / shapes[j])
                        out[i, j] += gammas[j, jumps] - (shapes[j] + jumps) * exposure
