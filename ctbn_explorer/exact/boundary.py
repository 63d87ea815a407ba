"""What happens to a message at the instant between two segments."""

from typing import NamedTuple

import numpy as np

from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.space import Space
from ctbn_explorer.exact.timeline import Segment, log
from ctbn_explorer.model import Node
from ctbn_explorer.model.events import Event


class Weight(NamedTuple):
    """One factor of the likelihood, and the nodes whose observations it concerns."""

    logs: np.ndarray  # broadcasts to the space before the boundary
    nodes: tuple[int, ...]


class Boundary:
    """The operator that leads into a segment. It acts on the logarithms of messages.

    It weighs each state by what is observed (points, readings, the rate of a jump) and maps it to
    at most one state of the new space. The first boundary, which has no space `before`, also
    weighs by the initial distribution.
    """

    def __init__(self, process: JointProcess, before: Space | None, segment: Segment) -> None:
        network = process.scenario.network
        self.before = before or segment.space
        self.after = segment.space
        self.weights = [] if before else _initial_weights(process, segment.space)
        self.jump: tuple[int, int] | None = None  # node, state entered
        self._axis: int | None = None  # of a node that jumps from a state that is not known
        known = list(self.before.pins)
        for node, event in segment.events.items():
            states = network.nodes[node].states
            if event.state is not None:
                known[node] = states.index(event.state)
            logs = _state_logs(network.nodes[node], event)
            if event.jumps:
                entered, factor = states.index(str(event.state)), process.factors[node]
                self.jump = node, entered
                self._axis = self.before.free.index(node) if node in self.before.free else None
                rates = factor.given_rates[..., entered]
                logs = self.before.spread(log(rates) + logs[entered], factor.family)
            else:
                logs = self.before.spread(logs, [node])
            self.weights.append(Weight(logs, (node,)))
        self._source = _shared_part(self.before, self.after, known)
        self._target = _shared_part(self.after, self.before, known)

    def forward(self, logs: np.ndarray) -> np.ndarray:
        result = np.full(self.after.shape, -np.inf)
        logs = self._weigh(logs.reshape(self.before.shape))
        if self.jump and self._axis is not None:  # every state of the node leads to the one entered
            total = np.logaddexp.reduce(logs, self._axis)
            logs = np.full(self.before.shape, -np.inf)
            np.moveaxis(logs, self._axis, 0)[self.jump[1]] = total
        result[self._target] = logs[self._source]
        return result.ravel()

    def backward(self, logs: np.ndarray) -> np.ndarray:
        result = np.full(self.before.shape, -np.inf)
        result[self._source] = logs.reshape(self.after.shape)[self._target]
        if self.jump and self._axis is not None:
            result = np.broadcast_to(result.take([self.jump[1]], self._axis), result.shape)
        return self._weigh(result).ravel()

    def _weigh(self, logs: np.ndarray) -> np.ndarray:
        for weight in self.weights:
            logs = logs + weight.logs
        return logs


def _initial_weights(process: JointProcess, space: Space) -> list[Weight]:
    network = process.scenario.network
    weights = []
    for node in network:
        family = tuple(map(network.index, (*node.initial_parents, node.name)))
        weights.append(Weight(space.spread(log(network.initial(node.name)), family), family))
    return weights


def _state_logs(node: Node, event: Event) -> np.ndarray:
    """The log-likelihood of an event's point and readings, for each state of its node."""
    logs = np.array([0.0 if event.state in (None, state) else -np.inf for state in node.states])
    for reading in event.readings:
        logs += log(np.array([reading.likelihood.get(state, 0.0) for state in node.states]))
    return logs


def _shared_part(space: Space, other: Space, known: list[int | None]) -> tuple[int | slice, ...]:
    """Indexes a tensor over `space` at the known states of the nodes that `other` pins."""
    states = (None if other.pins[node] is None else known[node] for node in space.free)
    return tuple(slice(None) if state is None else state for state in states)
