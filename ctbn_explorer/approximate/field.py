"""Each node is a Markov process of its own, which sees only the averages of the others.

A node's *statistics* at a point are a matrix: on the diagonal the time that it spends in each
state, and elsewhere the jumps that it makes. Its *table* has, in the same places, the diagonal of
its rates and the logs of the others. The expected log-density is then the sum of their products.
"""

from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled import mean_field_passes
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.approximate import grid
from ctbn_explorer.errors import InputError
from ctbn_explorer.exact.proof import prove_impossible
from ctbn_explorer.model import Node, Scenario

_NEVER = -1e4  # the log of a rate of 0: its exponential is 0, and so is its product with 0


class Table(NamedTuple):
    parents: list[int]
    logs: np.ndarray  # (parents' states, the node's own entries)


class Belief(NamedTuple):
    """What one node does, at every point of every cell; or, with one point, at time 0."""

    marginals: np.ndarray  # (point, state)
    statistics: np.ndarray  # (point, entry)
    scores: np.ndarray  # (point, parents' states): statistics times table


class Process(NamedTuple):
    start: Belief
    later: Belief
    entropy: float  # with the log-likelihood of the node's own readings
    matrices: np.ndarray  # for each cell, as `passes` takes them
    firsts: np.ndarray  # α at each cell's start, and at the horizon
    lasts: np.ndarray  # ρ at each cell's end


class Field:
    """It starts from each node alone, under parents that are equally likely to be in any state."""

    def __init__(self, scenario: Scenario) -> None:
        network, self.scenario = scenario.network, scenario
        both = [_tables(scenario, node) for node in network]
        self._starts, self.tables = [start for start, _ in both], [table for _, table in both]
        self.edges = grid.edges(scenario)
        self._lengths = np.diff(self.edges)
        self._seen = [grid.seen_of(scenario, node, self.edges) for node in network]
        self._readers = [_readers(tables) for tables in (self._starts, self.tables)]
        self.processes = [self._unaware(seen) for seen in self._seen]
        for node in range(len(network)):
            self._update(node, alone=True)

    def sweep(self) -> None:
        for node in range(len(self.processes)):
            self._update(node, alone=False)

    def bound(self) -> float:
        """The expected log-density plus the entropy, which is at most the log-likelihood."""
        total = sum(process.entropy for process in self.processes)
        for part, tables in enumerate((self._starts, self.tables)):
            for table, process in zip(tables, self.processes, strict=True):
                scores = (process.start, process.later)[part].scores
                total += np.vdot(self.joint(table.parents, part), scores)
        return float(total)

    def joint(self, nodes: list[int], part: int = 1) -> np.ndarray:
        """The probability of these nodes' states together: (point, states). Part 0 is the start."""
        found = np.ones((len(self._belief(0, part).marginals), 1))
        for node in nodes:
            own = self._belief(node, part).marginals
            found = (found[:, :, None] * own[:, None]).reshape(len(found), -1)
        return found

    def _belief(self, node: int, part: int) -> Belief:
        return self.processes[node].later if part else self.processes[node].start

    def _unaware(self, seen: grid.Seen) -> Process:
        held, size = seen.held.repeat(len(grid.POINTS))[:, None], len(seen.start)
        marginals = np.where(held < 0, 1 / size, held == np.arange(size))
        start, none = seen.start[None] / seen.start.sum(), np.zeros(0)
        return Process(
            Belief(start, none, none), Belief(marginals, none, none), 0, none, none, none
        )

    def _from_children(self, node: int, part: int) -> np.ndarray:
        """The children's expected log-density, given each state of the node: (point, state)."""
        total = np.zeros(self._belief(node, part).marginals.shape)
        for child in self._readers[part][node]:
            parents = (self._starts, self.tables)[part][child].parents
            at, scores = parents.index(node), self._belief(child, part).scores
            before, after = self.joint(parents[:at], part), self.joint(parents[at + 1 :], part)
            scores = scores.reshape(*before.shape, len(self._seen[node].start), -1)
            total += np.einsum("pa,paxb,pb->px", before, scores, after)
        return total

    def _update(self, node: int, alone: bool) -> None:
        start, table, size = self._starts[node], self.tables[node], len(self._seen[node].start)
        first = (self.joint(start.parents, 0) @ start.logs)[0]
        own = (self.joint(table.parents) @ table.logs).reshape(-1, len(grid.POINTS), size, size)
        logs, ends = np.einsum("p,cpxy->cxy", grid.WEIGHTS, own), np.zeros((len(own), size))
        if not alone:
            first = first + self._from_children(node, 0)[0]
            heard = self._from_children(node, 1).reshape(len(own), -1, size)
            np.einsum("cxx->cx", logs)[:] += heard[:, :-1].sum(1) / self._lengths[:, None]
            ends += heard[:, -1]
        jumping = np.flatnonzero((entered := self._seen[node].entered) >= 0)
        ends[jumping] += own[jumping, -1, :, entered[jumping]]
        self.processes[node] = self._solve(node, first, logs, ends)
        checkpoint()

    def _solve(self, node: int, first: np.ndarray, logs: np.ndarray, ends: np.ndarray) -> Process:
        """The process with these log-weights: at the start, in each cell and at each cell's end."""
        seen, (cells, size) = self._seen[node], ends.shape
        free = (seen.held[:, None] < 0) | (seen.held[:, None] == np.arange(size))
        stays = np.einsum("cxx->cx", logs) * self._lengths[:, None]
        shifts, eye = np.where(free, stays, np.inf).min(1), np.eye(size, dtype=bool)
        flows = (
            np.exp(np.where(eye, _NEVER, logs)) * ((seen.held < 0) * self._lengths)[:, None, None]
        )
        matrices = flows + eye * ((stays - shifts[:, None]) * free)[:, None]
        factors, firsts = seen.weights * np.exp(ends), np.zeros((cells + 1, size))
        firsts[0] = seen.start * np.exp(first)
        alphas, rhos = np.empty((2, cells, len(grid.POINTS), size))
        spare = np.zeros((3 + len(grid.POINTS), size + len(grid.POINTS)))
        log_total = mean_field_passes.forward(
            matrices, factors, seen.entered, firsts, alphas, spare
        )
        if not np.isfinite(log_total):
            self._refuse(node)
        mean_field_passes.backward(matrices, factors, seen.entered, alphas, rhos, spare)

        alphas /= np.einsum("cpx,cpx->cp", alphas, rhos)[..., None]
        marginals, starting = alphas * rhos, firsts[0] * spare[-1, :size]
        starting /= starting.sum()
        statistics = (alphas * grid.WEIGHTS[:, None])[..., None] * flows[:, None] * rhos[:, :, None]
        np.einsum("cpxx->cpx", statistics)[:] = (
            marginals * np.outer(self._lengths, grid.WEIGHTS)[..., None]
        )
        expected = np.einsum("cpxy,cxy->", statistics, logs) + np.vdot(marginals[:, -1], ends)
        entropy = log_total + shifts.sum() - expected - starting @ first
        jumping = np.flatnonzero(seen.entered >= 0)
        statistics[jumping, -1, :, seen.entered[jumping]] = marginals[jumping, -1]
        flat, start = statistics.reshape(-1, size**2), starting[None]
        return Process(
            Belief(start, start, start @ self._starts[node].logs.T),
            Belief(marginals.reshape(-1, size), flat, flat @ self.tables[node].logs.T),
            entropy,
            matrices,
            firsts,
            rhos[:, -1].copy(),
        )

    def _refuse(self, node: int) -> None:
        name = self.scenario.network.names[node]
        prove_impossible(self.scenario, [name])
        raise InputError(
            f"Mean field found no path of node {name!r} that fits the evidence.", node=name
        )


def _readers(tables: list[Table]) -> list[list[int]]:
    readers: list[list[int]] = [[] for _ in tables]
    for child, table in enumerate(tables):
        for parent in table.parents:
            readers[parent].append(child)
    return readers


def _tables(scenario: Scenario, node: Node) -> tuple[Table, Table]:
    """Of the initial distribution, and of the rates."""
    network, evidence, size = scenario.network, scenario.evidence, len(node.states)
    starts, rates = network.initial(node.name), network.rates(node.name)
    known = [
        any(e.state for e in evidence.events(p)[:1] if e.time == 0) for p in node.initial_parents
    ]
    covered = [*map(evidence.covers, node.parents)]
    for what, values, parents, seen in (
        ("an initial state", starts, node.initial_parents, known),
        ("a rate", np.maximum(rates, 0), node.parents, covered),
    ):
        for axis, parent in enumerate(parents):
            if not seen[axis] and np.any((values.min(axis) == 0) & (values.max(axis) > 0)):
                raise InputError(
                    f"Mean field cannot be used: {parent!r} switches off {what} of {node.name!r}. "
                    "It averages logs over a parent's states, so what is 0 under one would be 0 "
                    'always. Use ce.sample with method "auto".',
                    node=node.name,
                )
    logs = np.where(np.eye(size, dtype=bool), rates, _log(rates))
    return (
        Table([*map(network.index, node.initial_parents)], _log(starts).reshape(-1, size)),
        Table([*map(network.index, node.parents)], logs.reshape(-1, size**2)),
    )


def _log(values: np.ndarray) -> np.ndarray:
    return np.log(values, out=np.full(values.shape, _NEVER), where=values > 0)
