"""Works out, once, how each block of nodes reads the tables that depend on it.

To resample a block, a kernel needs its members' own tables and those of their children (§4 of the
paper). The row of such a table is a sum over a *family*, which is a node and its parents:

    row = Σ state × stride

The part of that sum due to the block's members is listed here for each state of the block. The
kernel adds the part due to the Markov blanket. `_compiled/structures.py` describes each field.
"""

import math
from collections import defaultdict
from collections.abc import Container, Sequence

import numpy as np

from ctbn_explorer._compiled.compiler.simd import LANES
from ctbn_explorer._compiled.structures import (
    BLOCK,
    FAMILY,
    LEADER,
    LINK,
    TABLE_SIZE,
    WATCHED,
    Plan,
)
from ctbn_explorer.model import Network

Links = list[tuple[int, int]]  # pairs of a node and its stride

_MOST_FAMILIES = 32  # for the two-state update, whose table of effects grows with their square
_ABSENT = -1  # in place of an offset


def padded(size: int) -> int:
    """Round a number of states up to whole vectors, as `_compiled/blocks.py` does in kernels."""
    return (size + LANES - 1) // LANES * LANES


def strides(network: Network, parents: Sequence[str], name: str) -> Links:
    """Return each parent's index, with how far a step in its state moves the row of a node."""
    shape = network.shape((*parents, name))
    return [(network.index(parent), math.prod(shape[i + 1 :])) for i, parent in enumerate(parents)]


def make_plan(
    network: Network, blocks: Sequence[Sequence[int]], unheeded: Container[int] = ()
) -> Plan:
    """Return the plan for resampling each of `blocks` in turn.

    The paths of `unheeded` nodes do not count as evidence about their parents.
    """
    builder = _PlanBuilder(network, unheeded)
    for members in blocks:
        builder.add_block(members)
    return builder.finish()


class _TableGraph:
    """Which nodes each table depends on, either among the rates or in the initial network.

    A table goes by the index of the node that it belongs to.
    """

    def __init__(
        self, network: Network, parents: Sequence[Sequence[str]], unheeded: Container[int]
    ) -> None:
        self.families: list[Links] = []
        self._dependent_tables: dict[int, list[int]] = defaultdict(list)
        for table, name in enumerate(network.names):
            family = [*strides(network, parents[table], name), (table, 1)]
            self.families.append(family)
            if table not in unheeded:
                for node, _ in family:
                    self._dependent_tables[node].append(table)

    def tables_of(self, members: Sequence[int]) -> list[int]:
        """Return the members' own tables, and then their children's, each once."""
        dependent = [table for member in members for table in self._dependent_tables[member]]
        return list(dict.fromkeys([*members, *dependent]))


class _BlockStates:
    """A block's joint states, which number its members' states as digits do.

    Attributes:
        size: The number of joint states.
        digits: For each member, its own state in each joint state.
        places: For each member, its place value.
    """

    def __init__(self, members: Sequence[int], sizes: Sequence[int]) -> None:
        shape = [sizes[member] for member in members]
        self.size = math.prod(shape)
        all_digits = np.indices(shape).reshape(len(shape), self.size)
        self.digits = dict(zip(members, all_digits, strict=True))
        self.places = {member: math.prod(shape[i + 1 :]) for i, member in enumerate(members)}


class _PlanBuilder:
    """Collects the rows of a plan's arrays, one block after another."""

    def __init__(self, network: Network, unheeded: Container[int]) -> None:
        self._sizes = network.shape(network.names)
        self._rates = _TableGraph(network, [node.parents for node in network], unheeded)
        self._initial = _TableGraph(network, [node.initial_parents for node in network], unheeded)
        self._blocks: list[tuple[int, ...]] = []
        self._families: list[tuple[int, ...]] = []
        self._links: Links = []
        self._watched: list[tuple[int, int, int]] = []
        self._rows: list[np.ndarray] = []
        self._digits: list[np.ndarray] = []
        self._effects: list[int] = []
        self._rows_used = 0
        self._cache_used = 0  # of work.table

    def add_block(self, members: Sequence[int]) -> None:
        """Add a block, with its tables and its Markov blanket."""
        states = _BlockStates(members, self._sizes)
        rate_tables = self._rates.tables_of(members)

        first_family = len(self._families)
        first_link = len(self._links)
        for table in rate_tables:
            self._add_family(table, self._rates.families[table], states)
        blanket = list(dict.fromkeys(node for node, _ in self._links[first_link:]))

        first_initial_family = len(self._families)
        for table in self._initial.tables_of(members):
            self._add_family(table, self._initial.families[table], states)

        first_watched = len(self._watched)
        cache_length = self._add_blanket(blanket, rate_tables, states.size)
        has_closed_form = len(members) == 1 and states.size == 2
        effects_offset = _ABSENT
        if has_closed_form and len(rate_tables) <= _MOST_FAMILIES:
            effects_offset = self._add_effects(blanket, rate_tables)

        self._blocks.append(
            (
                states.size,
                len(members),
                first_family,
                first_initial_family,
                len(self._families),
                first_watched,
                len(self._watched),
                self._reserve_cache(cache_length),
                effects_offset,
            )
        )

    def finish(self) -> Plan:
        """Return the plan, whose sweep visits every block in order and moves no followers."""
        return Plan(
            blocks=np.array(self._blocks, BLOCK),
            families=np.array(self._families, FAMILY),
            links=np.array(self._links, LINK),
            watched=np.array(self._watched, WATCHED),
            rows=np.concatenate(self._rows),
            digits=np.concatenate(self._digits),
            effects=np.array(self._effects, np.int64),
            scan=np.arange(len(self._blocks)),
            leaders=np.zeros(0, LEADER),
            followers=np.zeros(0, np.int64),
        )

    def _add_family(self, table: int, family: Links, states: _BlockStates) -> None:
        """Split a table's row into the part due to the block and the part due to other nodes."""
        rows = np.zeros(states.size, np.int64)
        first_link = len(self._links)
        for node, stride in family:
            if node in states.digits:
                rows += states.digits[node] * stride
            else:
                self._links.append((node, stride))
        place = states.places.get(table, 0)
        self._families.append((table, self._rows_used, place, first_link, len(self._links)))
        self._rows.append(rows)
        self._digits.append(states.digits.get(table, rows))  # for a child, this only fills the gap
        self._rows_used += states.size

    def _add_blanket(self, blanket: list[int], rate_tables: list[int], size: int) -> int:
        """Add the Markov blanket. Returns the room to cache a matrix for each state of it."""
        family_of = {table: family for family, table in enumerate(rate_tables)}
        # One entry is the reduced matrix, two more vectors over the states, and a few numbers.
        stride = (size + 2) * padded(size) + LANES
        for node in blanket:
            self._watched.append((node, family_of.get(node, _ABSENT), stride))
            stride = min(
                stride * self._sizes[node], TABLE_SIZE + 1
            )  # capped, so as not to overflow
        return stride

    def _add_effects(self, blanket: list[int], rate_tables: list[int]) -> int:
        """Add the stride of each blanket node in each table. Returns where those begin."""
        offset = len(self._effects)
        strides_by_table = [dict(self._rates.families[table]) for table in rate_tables]
        for node in blanket:
            self._effects += [stride_of.get(node, 0) for stride_of in strides_by_table]
        return offset

    def _reserve_cache(self, length: int) -> int:
        """Return the offset of so much room in work.table, if there is that much left."""
        offset = self._cache_used
        if offset + length > TABLE_SIZE:
            return _ABSENT
        self._cache_used += length
        return offset
