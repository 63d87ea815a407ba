"""Amalgamation (Eq. 2 of the paper): the rate matrix Q of the joint process.

Two nodes never jump at once. So Q[i, j] is zero unless the joint states i and j differ in exactly
one node, and then it is that node's rate for the jump, given its parents' states in i.

Rates here are per horizon: they are multiplied by T, which makes the unit of time irrelevant.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.exact import timeline
from ctbn_explorer.exact.space import Space
from ctbn_explorer.model import Scenario

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Matrix: TypeAlias = "np.ndarray | csr_array"

CACHE_BYTES = 2**28  # of matrices kept for reuse: a small share of limits.EXACT_BYTES
_IDLE_CACHE_BYTES = 2**22  # kept between questions; to rebuild more costs little beside their use
DENSE_STATES = 64  # up to here a plain array multiplies faster than a sparse one


class JointRates(NamedTuple):
    """The rates within one space.

    Paths on which a pinned node jumps contradict the evidence and are lost, at the rate
    `common_leak + leak[state]`. The two are kept apart so that neither rounds the other away.
    """

    rates: Matrix  # (from, to), with a zero diagonal; sparse unless it is small
    leak: np.ndarray
    common_leak: float


class NodeRates:
    """One node's term in Eq. 2.

    Attributes:
        family: The positions of its parents, and then its own.
        size: Its number of states.
        given_rates: Its rates in the user's unit of time: (*parents' states, from, to), with a zero
            diagonal.
        rates: The same per horizon.
        exits: The rate of leaving each state, per horizon: (*parents' states, state).
    """

    def __init__(self, scenario: Scenario, name: str) -> None:
        network = scenario.network
        self.family = tuple(map(network.index, (*network[name].parents, name)))
        self.size = len(network[name].states)
        self.given_rates = np.maximum(network.rates(name), 0.0)
        with np.errstate(over="ignore"):  # `budget` refuses rates that overflow
            scaled = self.given_rates * scenario.evidence.horizon
            scaled = np.maximum(scaled, np.finfo(float).tiny)  # a possible jump stays possible
            self.rates = np.where(self.given_rates > 0, scaled, 0.0)
            self.exits = self.rates.sum(axis=-1)

    @cached_property
    def shifts(self) -> list[int]:
        """The values of (to − from) mod `size`, among the jumps that can happen."""
        possible = self.rates.reshape(-1, self.size, self.size).any(axis=0)
        sources, targets = np.nonzero(possible)
        return np.unique((targets - sources) % self.size).tolist()

    @cached_property
    def unrestricted(self) -> bool:
        """Whether every jump can happen, whatever the parents' states."""
        return np.count_nonzero(self.rates) == self.exits.size * (self.size - 1)


class JointProcess:
    """Builds the rate matrix of any space, and remembers the latest ones."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.nodes = [NodeRates(scenario, name) for name in scenario.network.names]
        self._cache: dict[Space, JointRates] = {}
        self._cached_bytes = 0

    def segments(self) -> Iterator[timeline.Segment]:
        """Yield the segments in time order, each with its space."""
        return timeline.segments(self.scenario)

    def drop_large_matrices(self) -> None:
        """Forget the matrices that have been built, unless they are small."""
        if self._cached_bytes > _IDLE_CACHE_BYTES:
            self._cache = {}
            self._cached_bytes = 0

    def jumps_per_state(self, space: Space) -> int:
        """Return the most jumps that leave any one joint state."""
        return sum(len(self.nodes[node].shifts) for node in space.free)

    def rates_in(self, space: Space) -> JointRates:
        """Return the rates among the joint states of a space."""
        joint_rates = self._cache.get(space)
        if joint_rates is not None:
            return joint_rates
        needed = self._bytes_for(space)
        if self._cached_bytes + needed > CACHE_BYTES:
            self._cache = {}
            self._cached_bytes = 0
        matrix = self._matrix(space)
        leak, common_leak = self._leaks(space)
        joint_rates = JointRates(matrix, leak, common_leak)
        self._cache[space] = joint_rates
        self._cached_bytes += needed
        return joint_rates

    def _bytes_for(self, space: Space) -> int:
        if space.size <= DENSE_STATES:
            return 8 * space.size * (space.size + 1)
        # An entry is a double and a 32-bit column. A row adds its leak and where it starts.
        return space.size * (12 * self.jumps_per_state(space) + 12)

    def _matrix(self, space: Space) -> Matrix:
        """Return the part of Q off the diagonal."""
        values, columns = self._entries(space)
        if space.size <= DENSE_STATES:
            dense = np.zeros((space.size, space.size))
            rows = np.arange(space.size).reshape(*space.shape, 1)
            dense[rows, columns] = values
            return dense

        from scipy.sparse import csr_array  # slow to load, and small networks do without it

        row_starts = np.arange(space.size + 1, dtype=np.int32) * values.shape[-1]
        sparse = csr_array((values.ravel(), columns.ravel(), row_starts), (space.size, space.size))
        sparse.eliminate_zeros()
        return sparse

    def _entries(self, space: Space) -> tuple[np.ndarray, np.ndarray]:
        """Return the rate and the destination of each jump from each joint state.

        Both have the shape (*space.shape, jump), with a jump for each shift of each free node.
        """
        shape = (*space.shape, self.jumps_per_state(space))
        values = np.empty(shape)
        columns = np.empty(shape, dtype=np.int32)
        jump = 0
        for position in space.free:
            node = self.nodes[position]
            states = np.arange(node.size)
            for shift in node.shifts:
                checkpoint()
                rates = node.rates[..., states, (states + shift) % node.size]
                values[..., jump] = space.spread(rates, node.family)
                columns[..., jump] = space.shifted(position, shift)
                jump += 1
        return values, columns

    def _leaks(self, space: Space) -> tuple[np.ndarray, float]:
        """Return the rate at which pinned nodes would jump, as `leak` and `common_leak`."""
        leak = np.zeros(space.shape)
        common_leak = 0.0
        for node, pin in zip(self.nodes, space.pins, strict=True):
            if pin is not None:
                checkpoint()
                exits = space.spread(node.exits, node.family)
                least = float(exits.min())
                leak += exits - least
                common_leak += least
        return leak.ravel(), common_leak
