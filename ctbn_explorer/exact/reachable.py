"""Lists the joint states that can be reached, where those are few among all the combinations.

In an epidemic that passes down a row of 13 villages, no village is infected before the one above
it. So only 16,382 of the 3¹³ combinations can occur. They are found by breadth-first search.

States are rows of an array (joint state, node).
"""

import math
from collections.abc import Iterator

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.space import ListedSpace, Pins, Space, row_keys
from ctbn_explorer.exact.timeline import Segment
from ctbn_explorer.model import Scenario
from ctbn_explorer.simplify.known import may_start

_LEAST_SAVING = 4  # listed states cost more each, so they must be this many times fewer


class ReachableProcess(JointProcess):
    """The joint process on the reachable states alone. Raises TooLarge if they are not few."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._sizes = scenario.network.shape(scenario.network.names)
        self._spaces: dict[Pins, ListedSpace] = {}
        self._listed = 0  # in all the spaces so far
        segments = list(super().segments())
        combinations = max(segment.space.size for segment in segments)
        self._most = min(limits.LISTED_STATES, combinations // _LEAST_SAVING)

        space = self._space_from(self._initial_states(), segments[0].space)
        self._segments = [segments[0]._replace(space=space)]
        for segment in segments[1:]:
            has_jump = any(event.jumps for event in segment.events.values())
            if has_jump or segment.space.pins != space.pins:
                space = self._space_from(self._entering(space, segment), segment.space)
            self._segments.append(segment._replace(space=space))

    def segments(self) -> Iterator[Segment]:
        return iter(self._segments)

    def _initial_states(self) -> np.ndarray:
        """Return the joint states that are possible at time 0, or any one if there are none."""
        network = self.scenario.network
        states = np.zeros((1, len(network)), np.uint8)
        for name in network.initial_order():
            given = tuple(states[:, network.index(p)] for p in network[name].initial_parents)
            allowed = np.atleast_2d(may_start(self.scenario, name)[given])
            allowed = np.broadcast_to(allowed, (len(states), allowed.shape[1]))
            self._check(int(allowed.sum()))
            rows, first_states = np.nonzero(allowed)
            if len(rows) > 0:
                states = states[rows]
                states[:, network.index(name)] = first_states
        return states

    def _entering(self, before: ListedSpace, segment: Segment) -> np.ndarray:
        """Return the states in which a segment can start, or any one if there are none."""
        states = before.states.copy()
        possible = np.ones(len(states), bool)
        for position, event in segment.events.items():
            if event.state is None:
                continue
            seen = self.scenario.network.nodes[position].index(event.state)
            if event.jumps:
                node = self.nodes[position]
                possible &= before.spread(node.rates[..., seen], node.family) > 0
                states[:, position] = seen
            possible &= states[:, position] == seen
        return states[possible] if possible.any() else states[:1]

    def _space_from(self, entering: np.ndarray, whole: Space) -> ListedSpace:
        """Return a space with all that can be reached from some states. An earlier one may do."""
        for node, pin in enumerate(whole.pins):
            if pin is not None:
                entering[:, node] = pin  # this changes only a state that is impossible anyway
        earlier = self._spaces.get(whole.pins)
        if earlier is not None and (earlier.find(entering) >= 0).all():
            return earlier
        self._check(self._fewest_reachable(entering[0], whole))
        space = ListedSpace(self._sizes, whole.pins, self._search(entering, whole))
        self._spaces[whole.pins] = space
        self._listed += space.size
        return space

    def _fewest_reachable(self, state: np.ndarray, whole: Space) -> int:
        """Return a quick lower bound, from the jumps that nodes can make whatever others do."""
        counts = []
        for position in whole.free:
            node = self.nodes[position]
            rates = node.rates[..., state[position], :].reshape(-1, node.size)
            counts.append(1 + int(np.count_nonzero(rates.all(axis=0))))
        return math.prod(counts)

    def _search(self, entering: np.ndarray, whole: Space) -> np.ndarray:
        """Return every state that jumps of the free nodes can reach from some states."""
        seen: set[bytes] = set()
        frontier = _unseen(entering, seen)
        found = []
        while len(frontier) > 0:
            found.append(frontier)
            next_frontier = [frontier[:0]]
            for states in self._one_jump_from(frontier, whole):
                next_frontier.append(_unseen(states, seen))
                self._check(len(seen))
            frontier = np.concatenate(next_frontier)
        return np.concatenate(found)

    def _one_jump_from(self, states: np.ndarray, whole: Space) -> Iterator[np.ndarray]:
        """Yield the states that each kind of jump leads to."""
        for position in whole.free:
            node = self.nodes[position]
            family = tuple(states[:, member] for member in node.family)
            for shift in node.shifts:
                checkpoint()
                entered = (states[:, position].astype(int) + shift) % node.size
                can_jump = node.rates[(*family, entered)] > 0
                if can_jump.any():
                    after = states[can_jump]
                    after[:, position] = entered[can_jump]
                    yield after

    def _check(self, count: int) -> None:
        is_too_long = self._listed + count > limits.JOINT_STATES
        is_too_wide = count * len(self.nodes) > limits.LISTED_BYTES
        if count > self._most or is_too_long or is_too_wide:
            raise TooLarge("Too many joint states can be reached for a list of them to help.")


def _unseen(states: np.ndarray, seen: set[bytes]) -> np.ndarray:
    """Return the distinct states that are not in `seen`, and add them to it."""
    rows = {key: row for row, key in enumerate(row_keys(states).tolist()) if key not in seen}
    seen.update(rows)
    return states[list(rows.values())]
