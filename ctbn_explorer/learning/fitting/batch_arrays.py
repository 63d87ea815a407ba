"""Lays out many subjects' evidence as the stacked arrays that `batched.py` works on.

A subject's time is cut into *segments*, within which its evidence does not change. Each segment has
a *space*: the joint states that the evidence leaves open. It begins with a *link*, which accounts
for what is observed at that instant and leads from the previous space into its own. Every space is
padded to the size of the largest.

Nothing here depends on the rates. The arrays hold *positions* in the vector of rates, which is laid
out like the vector of statistics. So one array serves both to look up rates and to add up
statistics. The position just past the end of the vector stands for "none".
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.exact.space import Pins, Space
from ctbn_explorer.exact.timeline import Segment
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.model import Scenario

Segments = list[Segment]
SegmentKind = tuple[str, Pins]


def largest_space(segments: Segments) -> int:
    """Return the most joint states that any of the segments leaves open."""
    return max(segment.space.size for segment in segments)


def segment_kind(segment: Segment) -> SegmentKind:
    """Return a segment's length and space. Segments of one kind share a matrix exponential.

    The length is rounded, since differences of regular times vary in their last digits.
    """
    return f"{segment.end - segment.start:.13g}", segment.space.pins


class BatchArrays(NamedTuple):
    """All the segments of some subjects, stacked.

    Every subject's first segment comes first, then every second one, and so on. The subjects are
    ranked by their numbers of segments, most first. So those that have a k-th segment are the first
    few, and one step of a pass over them all is one slice of the stack.
    """

    size: int  # the number of joint states, with padding
    ranks: np.ndarray  # (subject,): each subject's rank
    steps: list[slice]  # where all the k-th segments lie in the stack
    owners: np.ndarray  # (segment,): the rank of its subject
    kinds: np.ndarray  # (segment,): the number of its kind

    lengths: np.ndarray  # (kind,)
    time_positions: np.ndarray  # (kind, state, node): where the node's time is counted
    jump_positions: np.ndarray  # (kind, from, to): the rate of that jump

    link_weights: np.ndarray  # (segment, state before, state after): the observations' likelihood
    observed_jumps: np.ndarray  # (segment, state before): the rate of a jump seen at the link

    # A record is a state that was noted with error, under a confusion matrix that is being learned.
    record_segments: np.ndarray  # (record,): the segment at whose link it is
    record_positions: np.ndarray  # (record, state before): its entry of the confusion matrix


class _SpacePositions(NamedTuple):
    node_states: np.ndarray  # (joint state, node), without padding
    times: np.ndarray  # as `BatchArrays.time_positions`
    jumps: np.ndarray  # as `BatchArrays.jump_positions`


class _SegmentLink(NamedTuple):
    weights: np.ndarray  # as `BatchArrays.link_weights`
    observed_jump: np.ndarray  # as `BatchArrays.observed_jumps`
    records: list[np.ndarray]  # as `BatchArrays.record_positions`


def stack_subjects(
    parameters: Parameters, subjects: Sequence[tuple[Scenario, Segments]]
) -> BatchArrays:
    """Build the arrays for some subjects, each given with its segments in time order."""
    size = max(largest_space(segments) for _, segments in subjects)
    encoder = _SegmentEncoder(parameters, size)
    order = np.argsort([-len(segments) for _, segments in subjects], kind="stable")
    ranked = [subjects[i] for i in order]

    _, longest = ranked[0]
    by_step: list[list[tuple[Segment, _SegmentLink]]] = [[] for _ in longest]
    for scenario, segments in ranked:
        by_step[0].append((segments[0], encoder.first_link(scenario, segments[0])))
        for step, (previous, segment) in enumerate(pairwise(segments), start=1):
            by_step[step].append((segment, encoder.link(previous.space, segment)))
            checkpoint()
    stacked_segments = [segment for step in by_step for segment, _ in step]
    links = [link for step in by_step for _, link in step]
    step_bounds = np.cumsum([0, *map(len, by_step)]).tolist()

    kinds, one_of_each_kind = _number_kinds(stacked_segments)
    spaces = [encoder.positions(segment.space) for segment in one_of_each_kind]
    record_segments = [i for i, link in enumerate(links) for _ in link.records]
    record_positions = [positions for link in links for positions in link.records]
    return BatchArrays(
        size=size,
        ranks=np.argsort(order),
        steps=[slice(start, end) for start, end in pairwise(step_bounds)],
        owners=np.concatenate([np.arange(len(step)) for step in by_step]),
        kinds=kinds,
        lengths=np.array([segment.end - segment.start for segment in one_of_each_kind]),
        time_positions=np.array([space.times for space in spaces]),
        jump_positions=np.array([space.jumps for space in spaces]),
        link_weights=np.array([link.weights for link in links]),
        observed_jumps=np.array([link.observed_jump for link in links]),
        record_segments=np.array(record_segments, np.int64),
        record_positions=np.array(record_positions, np.int64).reshape(-1, size),
    )


def _number_kinds(segments: Segments) -> tuple[np.ndarray, Segments]:
    """Return the number of each segment's kind, and the first segment of each kind."""
    numbers: dict[SegmentKind, int] = {}
    firsts: Segments = []
    kinds = []
    for segment in segments:
        kind = segment_kind(segment)
        if kind not in numbers:
            numbers[kind] = len(firsts)
            firsts.append(segment)
        kinds.append(numbers[kind])
    return np.array(kinds), firsts


class _SegmentEncoder:
    """Turns spaces and links into arrays. It remembers them, since most recur many times."""

    def __init__(self, parameters: Parameters, size: int) -> None:
        self._parameters = parameters
        self._network = parameters.network
        self._size = size
        self._none = len(parameters.start)
        self._spaces: dict[Pins, _SpacePositions] = {}
        self._links: dict[tuple[object, ...], _SegmentLink] = {}

    def positions(self, space: Space) -> _SpacePositions:
        if space.pins not in self._spaces:
            self._spaces[space.pins] = self._encode_space(space)
        return self._spaces[space.pins]

    def link(self, before: Space, segment: Segment) -> _SegmentLink:
        observed = [
            (node, event.state, event.jumps, event.readings)
            for node, event in segment.events.items()
        ]
        key = (before.pins, segment.space.pins, *observed)
        if key not in self._links:
            self._links[key] = self._encode_link(before, segment)
        return self._links[key]

    def first_link(self, scenario: Scenario, segment: Segment) -> _SegmentLink:
        """Return the link into a subject's first segment.

        Its row 0 is the distribution at time 0, given what is observed then.
        """
        network = scenario.network
        node_states = self.positions(segment.space).node_states
        start = self._likelihood(node_states, segment)
        for node in network:
            if node.initial:
                family = [network.index(name) for name in (*node.initial_parents, node.name)]
                start *= network.initial(node.name)[tuple(node_states[:, family].T)]
        weights = np.zeros((self._size, self._size))
        weights[0, : len(start)] = start / (start.sum() or 1)
        return _SegmentLink(weights, np.full(self._size, self._none), [])

    def _encode_space(self, space: Space) -> _SpacePositions:
        network = self._network
        layout = self._parameters.layout
        node_states = np.tile([pin or 0 for pin in space.pins], (space.size, 1))
        node_states[:, space.free] = np.indices(space.shape).reshape(-1, space.size).T
        changes = node_states[None] - node_states[:, None]  # (from, to, node)
        one_node_changes = np.count_nonzero(changes, axis=2) == 1

        times = np.full((self._size, len(network)), self._none)
        jumps = np.full((self._size, self._size), self._none)
        for i, node in enumerate(network):
            table_axes = [*map(network.index, node.parents), i, i]
            diagonals = np.ravel_multi_index(tuple(node_states[:, table_axes].T), layout.shapes[i])
            times[: space.size, i] = layout.offsets[i] + diagonals
            # A jump's entry lies as far from its row's diagonal as the node's state moves.
            sources, targets = np.nonzero(one_node_changes & (changes[..., i] != 0))
            jumps[sources, targets] = times[sources, i] + changes[sources, targets, i]
        return _SpacePositions(node_states, times, jumps)

    def _encode_link(self, before: Space, segment: Segment) -> _SegmentLink:
        old = self.positions(before)
        new = self.positions(segment.space)

        # Each old joint state stays as it is, but for a node that is seen to jump.
        node_states = old.node_states.copy()
        observed_jump = np.full(self._size, self._none)
        for i, event in segment.events.items():
            if event.jumps:
                entered = self._network.nodes[i].index(event.state)
                diagonals = old.times[: before.size, i]
                observed_jump[: before.size] = diagonals + entered - node_states[:, i]
                node_states[:, i] = entered

        becomes = (node_states[:, None] == new.node_states).all(-1)
        likelihood = self._likelihood(node_states, segment)
        weights = np.zeros((self._size, self._size))
        weights[: before.size, : segment.space.size] = becomes * likelihood[:, None]
        return _SegmentLink(weights, observed_jump, self._records(node_states, segment))

    def _likelihood(self, node_states: np.ndarray, segment: Segment) -> np.ndarray:
        """Return the likelihood of what is observed at the segment's start, in each joint state."""
        likelihood = np.ones(len(node_states))
        for i, event in segment.events.items():
            by_own_state = np.array(event.likelihood(self._network.nodes[i].states))
            likelihood *= by_own_state[node_states[:, i]]
        return likelihood

    def _records(self, node_states: np.ndarray, segment: Segment) -> list[np.ndarray]:
        padding = np.full(self._size - len(node_states), self._none)
        records = []
        for i, event in segment.events.items():
            for reading in event.readings:
                by_own_state = self._parameters.record_positions(reading)
                if by_own_state is not None:
                    records.append(np.append(by_own_state[node_states[:, i]], padding))
        return records
