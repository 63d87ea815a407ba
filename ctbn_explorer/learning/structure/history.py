"""Complete paths as one list of jumps, from which a node's counts under any parents follow.

A search tries thousands of sets of parents on the same paths. So the nodes' paths are merged into
time order once, and each count is then a single compiled pass (`_compiled/parent_scores.py`).
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled import parent_scores
from ctbn_explorer._compiled.parent_scores import JumpHistory, SplitCounts
from ctbn_explorer._compiled.structures import Paths
from ctbn_explorer._runtime.plan import padded
from ctbn_explorer.learning.hidden_paths import PackedPaths
from ctbn_explorer.model import Trajectory
from ctbn_explorer.model.trajectory import Path, all_paths


class FamilyCounts(NamedTuple):
    """The sufficient statistics of one node, under some parents."""

    jumps: np.ndarray  # (parents' joint state, from, to)
    times: np.ndarray  # (parents' joint state, from, 1)


class _FamilyRows(NamedTuple):
    """How a node's table is indexed. It has a row for each state of the parents and the node."""

    strides: np.ndarray  # (node,): how far a step in each node's state moves the row
    row_count: int
    node_states: int


def pack_trajectories(trajectories: Iterable[Trajectory]) -> PackedPaths:
    """Lay trajectories end to end, as the kernels keep them: each path ends at infinity."""
    horizons = []
    paths: list[Path] = []
    for trajectory in trajectories:
        horizons.append(trajectory.horizon)
        paths += all_paths(trajectory)
    times = np.concatenate([own_times for own_times, _ in paths])
    states = np.concatenate([own_states for _, own_states in paths]).astype(np.uint8)
    ends = np.cumsum([len(own_times) for own_times, _ in paths])
    first = np.append(0, ends) + np.arange(len(paths) + 1)  # Each earlier path gains one entry.
    packed = Paths(np.insert(times, ends, np.inf), np.insert(states, ends, 0), first)
    return PackedPaths(np.array(horizons, float), packed)


def merge_jumps(groups: Sequence[PackedPaths], sizes: Sequence[int]) -> JumpHistory:
    """List the jumps of every subject in time order. `sizes` has each node's number of states."""
    horizons = np.concatenate([group.horizons for group in groups])
    most_jumps = sum(len(group.paths.times) for group in groups)
    history = JumpHistory(
        horizons=horizons,
        starts=np.zeros((len(horizons), len(sizes)), np.int64),
        bounds=np.zeros(len(horizons) + 1, np.int64),
        times=np.empty(most_jumps),
        nodes=np.empty(most_jumps, np.int16),
        states=np.empty(most_jumps, np.uint8),
        steps=np.empty(most_jumps, np.int16),
        columns=np.cumsum([0, *sizes]),
    )
    scratch = np.zeros(len(sizes), np.int64)
    first_subject = 0
    for group in groups:
        parent_scores.merge_paths(group.paths, history, first_subject, len(group.horizons), scratch)
        first_subject += len(group.horizons)
    return history


def family_counts(history: JumpHistory, node: int, parents: Sequence[int]) -> FamilyCounts:
    """Count a node's jumps and times, in each joint state of these parents."""
    rows = _family_rows(history, node, parents)
    size = rows.node_states
    jumps = np.zeros((rows.row_count, size))
    times = np.zeros(rows.row_count)
    parent_scores.count_family(history, node, rows.strides, jumps, times)
    return FamilyCounts(jumps.reshape(-1, size, size), times.reshape(-1, size, 1))


def split_counts(history: JumpHistory, node: int, parents: Sequence[int]) -> SplitCounts:
    """Count as `family_counts` does, with each node in turn as one more parent, in one pass."""
    rows = _family_rows(history, node, parents)
    width = padded(history.columns[-1])
    counts = SplitCounts(
        times=np.zeros((rows.row_count, width)),
        jumps=np.zeros((rows.row_count, rows.node_states, width)),
    )
    parent_scores.count_split(history, node, rows.strides, counts, np.zeros(width), np.zeros(width))
    return counts


def _family_rows(history: JumpHistory, node: int, parents: Sequence[int]) -> _FamilyRows:
    sizes = np.diff(history.columns).tolist()
    strides = np.zeros(len(sizes), np.int64)
    count = 1
    for member in (node, *reversed(parents)):  # The node's own state varies fastest.
        strides[member] = count
        count *= sizes[member]
    return _FamilyRows(strides, count, sizes[node])
