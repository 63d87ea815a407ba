"""Amalgamation (Eq. 2): the rate matrix of the joint process, over the nodes left free."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.exact.space import Pins, Space
from ctbn_explorer.model import Scenario

CACHE_BYTES = 2**28
FULL_MATRIX_STATES = 64  # up to here a plain array multiplies faster than a sparse one


class Generator(NamedTuple):
    """The rates within a space, per horizon.

    Paths on which a pinned node jumps contradict the evidence and are lost, at the rate
    `common_leak + leak[state]`. The two are kept apart so that neither rounds the other away.
    """

    rates: Any  # (from, to) with a zero diagonal; sparse unless it is small
    leak: np.ndarray
    common_leak: float


class Factor:
    """One node's term in Eq. 2. Rates are per horizon, which makes the unit of time irrelevant."""

    def __init__(self, scenario: Scenario, name: str) -> None:
        network = scenario.network
        self.family = tuple(map(network.index, (*network[name].parents, name)))
        self.size = len(network[name].states)
        self.given_rates = np.maximum(network.rates(name), 0.0)
        with np.errstate(over="ignore"):
            scaled = np.maximum(self.given_rates * scenario.evidence.horizon, np.finfo(float).tiny)
            self.rates = np.where(self.given_rates > 0, scaled, 0.0)
            self.exits = self.rates.sum(axis=-1)

    @cached_property
    def shifts(self) -> list[int]:
        """The values of (to − from) mod `size` among the jumps that can happen."""
        a, b = np.nonzero(self.rates.reshape(-1, self.size, self.size).any(axis=0))
        return np.unique((b - a) % self.size).tolist()

    @cached_property
    def unrestricted(self) -> bool:
        """Whether every jump can happen, whatever the parents' states."""
        return np.count_nonzero(self.rates) == self.exits.size * (self.size - 1)


class JointProcess:
    """Builds the generator of any space, and remembers the latest ones."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.factors = [Factor(scenario, name) for name in scenario.network.names]
        self._cache: dict[Pins, Generator] = {}
        self._cached_bytes = 0

    def width(self, space: Space) -> int:
        """The most jumps that leave any one state."""
        return sum(len(self.factors[node].shifts) for node in space.free)

    def generator(self, space: Space) -> Generator:
        generator = self._cache.get(space.pins)
        if generator is None:
            needed = space.size * (12 * self.width(space) + 12)
            if space.size <= FULL_MATRIX_STATES:
                needed = 8 * space.size * (space.size + 1)
            if self._cached_bytes + needed > CACHE_BYTES:
                self._cache, self._cached_bytes = {}, 0
            generator = Generator(self._rates(space), *self._leaks(space))
            self._cache[space.pins] = generator
            self._cached_bytes += needed
        return generator

    def _rates(self, space: Space) -> Any:
        """Every row has one slot for each free node and each of its shifts."""
        width = self.width(space)
        values = np.empty((*space.shape, width))
        columns = np.empty((*space.shape, width), dtype=np.int32)
        rows = np.arange(space.size, dtype=np.int32).reshape(space.shape)
        slot = 0
        for axis, node in enumerate(space.free):
            factor = self.factors[node]
            states = np.arange(factor.size)
            for shift in factor.shifts:
                checkpoint()
                rates = factor.rates[..., states, (states + shift) % factor.size]
                values[..., slot] = space.spread(rates, factor.family)
                columns[..., slot] = np.roll(rows, -shift, axis)
                slot += 1
        if space.size <= FULL_MATRIX_STATES:
            full = np.zeros((space.size, space.size))
            full[rows[..., None], columns] = values
            return full

        from scipy.sparse import csr_array

        starts = np.arange(space.size + 1, dtype=np.int32) * width
        matrix = csr_array((values.ravel(), columns.ravel(), starts), (space.size, space.size))
        matrix.eliminate_zeros()
        return matrix

    def _leaks(self, space: Space) -> tuple[np.ndarray, float]:
        leak, common = np.zeros(space.shape), 0.0
        for factor, pin in zip(self.factors, space.pins, strict=True):
            if pin is not None:
                checkpoint()
                exits = space.spread(factor.exits, factor.family)
                least = float(exits.min())
                leak += exits - least
                common += least
        return leak.ravel(), common
