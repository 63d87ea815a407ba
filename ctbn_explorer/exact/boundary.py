"""What the evidence does to a message at the instant between two segments.

This is the joint process's counterpart of the paper's matrix 𝕋 (§3.5). Each state is weighted by
the likelihood of what is observed at that instant: a state, a noisy reading, or a jump, whose
likelihood is its rate. It then becomes at most one state of the next segment's space.
"""

from typing import NamedTuple

import numpy as np

from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.space import ListedSpace, Space
from ctbn_explorer.exact.timeline import Segment, log
from ctbn_explorer.model import Node
from ctbn_explorer.model.events import Event


class LogFactor(NamedTuple):
    """One factor of the likelihood, and the nodes whose observations it concerns."""

    logs: np.ndarray  # broadcasts to the space before the boundary
    nodes: tuple[int, ...]


class BoundaryJump(NamedTuple):
    """A jump that is observed at a boundary. There is at most one."""

    node: int
    entered: int


class Boundary:
    """The operator that leads into a segment. It acts on the logarithms of messages.

    The first boundary has no space before it. It also weighs by the initial distribution.

    Attributes:
        before: The space of the previous segment, or of the segment itself if it is the first.
        after: The space of the segment.
        factors: What each state of `before` is weighted by.
        jump: The jump that is observed here, if there is one.
    """

    def __init__(self, process: JointProcess, before: Space | None, segment: Segment) -> None:
        self.before = before or segment.space
        self.after = segment.space
        self.factors = [] if before else _initial_factors(process, segment.space)
        self.jump: BoundaryJump | None = None
        self._jump_axis: int | None = None  # set if a node jumps from a state that is not known

        known = list(self.before.pins)
        for position, event in segment.events.items():
            node = process.scenario.network.nodes[position]
            state_logs = _log_likelihoods(node, event)
            if event.state is not None:
                known[position] = node.states.index(event.state)
            if event.jumps:
                entered = node.states.index(str(event.state))
                self._add_jump(process, BoundaryJump(position, entered), state_logs)
            else:
                logs = self.before.spread(state_logs, [position])
                self.factors.append(LogFactor(logs, (position,)))
        self._part_before = _shared_part(self.before, self.after, known)
        self._part_after = _shared_part(self.after, self.before, known)

    def forward(self, logs: np.ndarray) -> np.ndarray:
        """Carry log α from just before the boundary to just after it."""
        logs = self._weigh(logs.reshape(self.before.shape))
        if self.jump and self._jump_axis is not None:
            # Every state of the node leads to the one that it is seen to enter.
            total = np.logaddexp.reduce(logs, self._jump_axis)
            logs = np.full(self.before.shape, -np.inf)
            np.moveaxis(logs, self._jump_axis, 0)[self.jump.entered] = total
        result = np.full(self.after.shape, -np.inf)
        result[self._part_after] = logs[self._part_before]
        return result.ravel()

    def backward(self, logs: np.ndarray) -> np.ndarray:
        """Carry log β from just after the boundary to just before it."""
        result = np.full(self.before.shape, -np.inf)
        result[self._part_before] = logs.reshape(self.after.shape)[self._part_after]
        if self.jump and self._jump_axis is not None:
            entered = result.take([self.jump.entered], self._jump_axis)
            result = np.broadcast_to(entered, result.shape)
        return self._weigh(result).ravel()

    def _add_jump(self, process: JointProcess, jump: BoundaryJump, state_logs: np.ndarray) -> None:
        """Weigh each state by the rate of the jump from it."""
        self.jump = jump
        if jump.node in self.before.free:
            self._jump_axis = self.before.free.index(jump.node)
        node = process.nodes[jump.node]
        logs = log(node.given_rates[..., jump.entered]) + state_logs[jump.entered]
        self.factors.append(LogFactor(self.before.spread(logs, node.family), (jump.node,)))

    def _weigh(self, logs: np.ndarray) -> np.ndarray:
        for factor in self.factors:
            logs = logs + factor.logs
        return logs


class ListedBoundary(Boundary):
    """The same operator between spaces whose states are listed."""

    before: ListedSpace
    after: ListedSpace

    def forward(self, logs: np.ndarray) -> np.ndarray:
        sources, targets = self._links()
        result = np.full(self.after.size, -np.inf)
        np.logaddexp.at(result, targets, self._weigh(logs)[sources])
        return result

    def backward(self, logs: np.ndarray) -> np.ndarray:
        sources, targets = self._links()
        result = np.full(self.before.size, -np.inf)
        result[sources] = logs[targets]
        return self._weigh(result)

    def _links(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the states before the boundary that go on after it, and those that they become."""
        if self.before is self.after and self.jump is None:
            return np.arange(self.before.size), np.arange(self.after.size)
        states = self.before.states.copy()
        if self.jump:
            states[:, self.jump.node] = self.jump.entered
        targets = self.after.find(states)
        sources = np.flatnonzero(targets >= 0)
        return sources, targets[sources]


def boundary_into(process: JointProcess, before: Space | None, segment: Segment) -> Boundary:
    """Return the boundary that leads into a segment, of the kind that suits its space."""
    kind = ListedBoundary if isinstance(segment.space, ListedSpace) else Boundary
    return kind(process, before, segment)


def _initial_factors(process: JointProcess, space: Space) -> list[LogFactor]:
    """Return the initial distribution, as one factor for each node."""
    network = process.scenario.network
    factors = []
    for node in network:
        family = tuple(map(network.index, (*node.initial_parents, node.name)))
        logs = space.spread(log(network.initial(node.name)), family)
        factors.append(LogFactor(logs, family))
    return factors


def _log_likelihoods(node: Node, event: Event) -> np.ndarray:
    """Return the log-likelihood of an event's state and readings, for each state of its node."""
    logs = np.array([0.0 if event.state in (None, state) else -np.inf for state in node.states])
    for reading in event.readings:
        logs += log(np.array([reading.likelihood.get(state, 0.0) for state in node.states]))
    return logs


def _shared_part(space: Space, other: Space, known: list[int | None]) -> tuple[int | slice, ...]:
    """Return the index into `space` that holds the nodes pinned in `other` at their states."""
    states = (None if other.pins[node] is None else known[node] for node in space.free)
    return tuple(slice(None) if state is None else state for state in states)
