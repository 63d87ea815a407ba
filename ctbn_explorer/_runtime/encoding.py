"""Turns a scenario into the arrays that the kernels read."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ctbn_explorer._compiled.compiler.simd import LANES
from ctbn_explorer._compiled.structures import EVENT, LINK, NODE, Model, Plan, Rates
from ctbn_explorer._runtime import workload
from ctbn_explorer._runtime.plan import make_plan, strides
from ctbn_explorer.model import Node, Scenario
from ctbn_explorer.model.events import Event
from ctbn_explorer.model.statistics import StatisticsLayout


class EncodedScenario:
    """A scenario as the kernels see it. Chains share it and never change it."""

    def __init__(self, scenario: Scenario) -> None:
        network = scenario.network
        self.scenario = scenario
        self.layout = StatisticsLayout(network)
        self.sizes = np.array(network.shape(network.names))
        self.jump_tables = [
            np.maximum(network.rates(name), 0).reshape(-1, size, size)
            for name, size in zip(network.names, self.sizes, strict=True)
        ]
        self.initial_tables = [
            network.initial(name).reshape(-1, size)
            for name, size in zip(network.names, self.sizes, strict=True)
        ]
        self.jumps = workload.expected_jumps(scenario, self.jump_tables)
        self.rates = pack_rates(self.jump_tables, self.initial_tables)
        self.log_scale = 0.0  # of the readings' weights, which are stored with a largest of 1
        self.model = self._model()
        # The columns of a trace: each node's states, then each node's jumps, then the log-density.
        self.columns = np.cumsum([0, *self.sizes])
        self.trace_width = int(self.columns[-1]) + len(network) + 1

    @cached_property
    def free(self) -> list[int]:
        """The nodes whose paths the evidence leaves open; all of them, if there are none."""
        covered = list(map(self.scenario.evidence.covers, self.scenario.network.names))
        return [i for i, known in enumerate(covered) if not known or all(covered)]

    @cached_property
    def plan(self) -> Plan:
        """One block for each node, in the network's order; a sweep visits the free ones."""
        plan = make_plan(self.scenario.network, [[i] for i in range(len(self.sizes))])
        return plan._replace(scan=np.array(self.free))

    def _model(self) -> Model:
        network = self.scenario.network
        parents = [strides(network, node.parents, node.name) for node in network]
        children: list[list[tuple[int, int]]] = [[] for _ in network]
        for child, pairs in enumerate(parents):
            for parent, stride in pairs:
                children[parent].append((child, stride))
        nodes: list[tuple[int, ...]] = []
        links: list[tuple[int, int]] = []
        events: list[tuple[float, ...]] = []
        weights: list[float] = []
        order = np.array([network.index(name) for name in network.initial_order()])
        row = initial = 0
        for i, (node, rank) in enumerate(zip(network, np.argsort(order), strict=True)):
            bounds: list[int] = []
            for run in (parents[i], children[i], strides(network, node.initial_parents, node.name)):
                bounds += len(links), len(links) + len(run)
                links += run
            size = len(node.states)
            nodes.append((size, self.layout.offsets[i], row, initial, len(events), rank, *bounds))
            row += len(self.jump_tables[i]) * size
            initial += self.initial_tables[i].size
            events += self._events(node, self.jump_tables[i], weights)
        return Model(
            self.scenario.evidence.horizon,
            np.array(nodes, NODE),
            np.array(links, LINK),
            np.array(events, EVENT),
            np.array(weights),
            order,
        )

    def _events(
        self, node: Node, jump_table: np.ndarray, weights: list[float]
    ) -> list[tuple[float, ...]]:
        """The node's rows of `Model.events`. Their factors are added to `weights`."""
        index = {state: i for i, state in enumerate((None, *node.states), -1)}
        events = list(self.scenario.evidence.events(node.name))
        if not events or events[0].time > 0:
            events.insert(0, Event(0.0, None, None, None, (), ()))
        goal, deadline = -1, math.inf
        rows: list[tuple[float, ...]] = [(-1, -1, 0, 0, goal, math.inf, deadline)]
        for event in reversed(events):
            state, held, left = index[event.state], index[event.held], index[event.left]
            if state >= 0:
                goal, deadline = state, event.time
            if event.jumps:
                sources = np.flatnonzero(jump_table[..., state].any(0))
                goal = sources[0] if len(sources) == 1 else -1
            rows.append((state, held, event.jumps, len(weights), goal, event.time, deadline))
            factors = [float(state in (-1, s)) for s in range(len(node.states))]
            for reading in event.readings:
                likelihood = [reading.likelihood.get(name, 0.0) for name in node.states]
                factors = [a * b for a, b in zip(factors, likelihood, strict=True)]
                top = max(factors)
                factors = [factor / top for factor in factors]
                self.log_scale += math.log(top)
            if event.jumps:
                factors = [float(s != state and left in (-1, s)) for s in range(len(factors))]
            weights += factors
        return rows[::-1]


def stacked(several: Iterable[Rates]) -> Rates:
    """With a row for each."""
    return Rates(*map(np.stack, zip(*several, strict=True)))


def pack_rates(jump_tables: Sequence[np.ndarray], initial_tables: Sequence[np.ndarray]) -> Rates:
    """From each node's (configuration, from, to) rates and (configuration, state) probabilities."""
    jump = np.concatenate([table.ravel() for table in jump_tables])
    with np.errstate(divide="ignore"):
        log_jump = np.log(jump)
    slack = np.zeros(LANES)  # these two are read a whole vector at a time
    columns = np.concatenate([*(table.swapaxes(1, 2).ravel() for table in jump_tables), slack])
    exits = np.concatenate([*(table.sum(-1).ravel() for table in jump_tables), slack])
    initial = np.concatenate([table.ravel() for table in initial_tables])
    return Rates(jump, log_jump, columns, exits, initial)
