"""Mean field's updates and its lower bound (Cohn, El-Hay, Friedman and Kupferman, JMLR 11, 2010).

The approximation Q makes the nodes independent. It maximises F(Q) = E_Q[log P] + H(Q), which is at
most the log-likelihood of the evidence. An update gives one node the best process that it can have,
given the averages of its parents and children.

The log-density has two parts of the same form: that of the states at time 0, and that of the rates
from then on. `Expectations` holds one such part.
"""

import copy
from typing import Self

import numpy as np

from ctbn_explorer._compiled.mean_field_passes import POINTS
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.approximate import grid, log_tables
from ctbn_explorer.approximate.log_tables import LogTable
from ctbn_explorer.approximate.process import NodeProcess, PathWeights, solve
from ctbn_explorer.errors import InputError
from ctbn_explorer.exact.proof import prove_impossible
from ctbn_explorer.model import Scenario


class Expectations:
    """One part of the expected log-density, at each of some points in time.

    Attributes:
        marginals: for each node, an array (point, state).
        scores: for each node, its expected share of the log-density given each configuration of
            its parents: (point, configuration).
    """

    def __init__(self, tables: list[LogTable], marginals: list[np.ndarray]) -> None:
        self.tables = tables
        self.marginals = marginals
        self.scores = [np.zeros(0) for _ in tables]
        self._children: list[list[int]] = [[] for _ in tables]
        for child, table in enumerate(tables):
            for parent in table.parents:
                self._children[parent].append(child)

    def set(self, node: int, marginals: np.ndarray, statistics: np.ndarray) -> None:
        """Take in a node's new process."""
        self.marginals[node] = marginals
        self.scores[node] = statistics @ self.tables[node].logs.T

    def joint(self, nodes: list[int]) -> np.ndarray:
        """Return the probability of each configuration of some nodes: (point, configuration)."""
        points = len(self.marginals[0])
        joint = np.ones((points, 1))
        for node in nodes:
            joint = (joint[:, :, None] * self.marginals[node][:, None]).reshape(points, -1)
        return joint

    def from_parents(self, node: int) -> np.ndarray:
        """Return the node's log table, averaged over its parents: (point, entry)."""
        table = self.tables[node]
        return self.joint(table.parents) @ table.logs

    def from_children(self, node: int) -> np.ndarray:
        """Return the children's expected log-density, given the node's state: (point, state)."""
        points, size = self.marginals[node].shape
        total = np.zeros((points, size))
        for child in self._children[node]:
            parents = self.tables[child].parents
            place = parents.index(node)
            earlier = self.joint(parents[:place])
            later = self.joint(parents[place + 1 :])
            scores = self.scores[child].reshape(*earlier.shape, size, -1)
            total += np.einsum("pa,paxb,pb->px", earlier, scores, later)
        return total

    def of_node(self, node: int) -> float:
        """Return one node's share of the expected log-density."""
        return np.vdot(self.joint(self.tables[node].parents), self.scores[node])

    def copy(self) -> Self:
        """Return a copy that later updates do not change."""
        duplicate = copy.copy(self)
        duplicate.marginals = list(self.marginals)
        duplicate.scores = list(self.scores)
        return duplicate


class Field:
    """The processes of all the nodes.

    At first each node ignores its children, and takes any parent that has yet to be solved to be
    equally likely in all its states.
    """

    def __init__(self, scenario: Scenario) -> None:
        log_tables.refuse_gates(scenario)
        network = scenario.network
        self.scenario = scenario
        self.edges = grid.cell_edges(scenario)
        self._lengths = np.diff(self.edges)
        self._seen = [grid.evidence_on_cells(scenario, node, self.edges) for node in network]
        self._at_start = Expectations(
            [log_tables.initial_table(scenario, node) for node in network],
            [seen.start[None] / seen.start.sum() for seen in self._seen],
        )
        self._later = Expectations(
            [log_tables.rate_table(scenario, node) for node in network],
            [_uniform_unless_held(seen) for seen in self._seen],
        )
        self.processes = [self._update(node, heed_children=False) for node in range(len(network))]

    def sweep(self) -> None:
        """Update every node once."""
        nodes = range(len(self.processes))
        self.processes = [self._update(node, heed_children=True) for node in nodes]

    def bound(self) -> float:
        """Return F(Q), the expected log-density plus the entropy."""
        total = sum(process.entropy for process in self.processes)
        for part in (self._at_start, self._later):
            for node in range(len(self.processes)):
                total += part.of_node(node)
        return float(total)

    def statistics(self, node: int) -> np.ndarray:
        """Return a node's expected sufficient statistics: (parents' configuration, entry)."""
        parents = self._later.tables[node].parents
        return self._later.joint(parents).T @ self.processes[node].statistics

    def copy(self) -> Self:
        """Return a copy that later sweeps do not change."""
        duplicate = copy.copy(self)
        duplicate._at_start = self._at_start.copy()
        duplicate._later = self._later.copy()
        return duplicate

    def _update(self, node: int, heed_children: bool) -> NodeProcess:
        process = solve(self._path_weights(node, heed_children), self._seen[node], self._lengths)
        if process is None:
            name = self.scenario.network.names[node]
            prove_impossible(self.scenario, [name])
            raise InputError(
                f"Mean field found no path of node {name!r} that fits the evidence.", node=name
            )
        self._at_start.set(node, process.start[None], process.start[None])
        self._later.set(node, process.marginals, process.statistics)
        checkpoint()
        return process

    def _path_weights(self, node: int, heed_children: bool) -> PathWeights:
        """Return the log-weights that the other nodes put on this node's paths."""
        seen = self._seen[node]
        cells, size = seen.weights.shape
        own_logs = self._later.from_parents(node).reshape(cells, len(POINTS), size, size)
        start = self._at_start.from_parents(node)[0]
        in_cells = np.einsum("p,cpxy->cxy", grid.WEIGHTS, own_logs)
        at_ends = np.zeros((cells, size))
        if heed_children:
            start = start + self._at_start.from_children(node)[0]
            children = self._later.from_children(node).reshape(cells, len(POINTS), size)
            diagonals = np.einsum("cxx->cx", in_cells)
            diagonals += children[:, :-1].sum(1) / self._lengths[:, None]
            at_ends += children[:, -1]
        jumping = np.flatnonzero(seen.entered >= 0)
        at_ends[jumping] += own_logs[jumping, -1, :, seen.entered[jumping]]
        return PathWeights(start, in_cells, at_ends)


def _uniform_unless_held(seen: grid.EvidenceOnCells) -> np.ndarray:
    """Return marginals that know only the node's interval evidence: (point, state)."""
    size = len(seen.start)
    held = seen.held.repeat(len(POINTS))[:, None]
    return np.where(held < 0, 1 / size, held == np.arange(size))
