"""Turns a scenario into the flat arrays that the kernels read.

Nodes and states become indices. `_compiled/structures.py` describes each array and each field.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ctbn_explorer._compiled.compiler.simd import LANES
from ctbn_explorer._compiled.structures import EVENT, LINK, NODE, Model, Plan, Rates
from ctbn_explorer._runtime import workload
from ctbn_explorer._runtime.plan import Links, make_plan, strides
from ctbn_explorer.model import Network, Node, Scenario
from ctbn_explorer.model.events import Event
from ctbn_explorer.model.statistics import StatisticsLayout

_UNKNOWN = -1  # in place of a state's index


class EncodedScenario:
    """A scenario as the kernels see it. Chains share it and never change it.

    Attributes:
        scenario: The scenario itself.
        layout: Where each sufficient statistic lies in a flat vector of them.
        sizes: Each node's number of states.
        jump_tables: Each node's rates, as (parents' configuration, from, to) with a zero diagonal.
        initial_tables: Each node's initial probabilities, as (configuration, state).
        jumps: Roughly how many jumps each node makes in one trajectory.
        rates: Both kinds of table, as flat arrays.
        model: The graph and the evidence, as flat arrays.
        log_scale: The log of the factor that was taken out of the readings' likelihoods, which are
            stored with a largest of 1.
        columns: Where each node's columns start in a *trace*. That has a row for each draw: the
            time in each state of each node, then each node's jumps, then the log-density.
        trace_width: The number of columns in a trace.
    """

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

        evidence = _EvidenceEncoder()
        for node, jump_table in zip(network, self.jump_tables, strict=True):
            evidence.add_node(node, scenario.evidence.events(node.name), jump_table)
        self.log_scale = evidence.log_scale
        self.model = self._model(evidence)

        self.columns = np.cumsum([0, *self.sizes])
        self.trace_width = int(self.columns[-1]) + len(network) + 1

    @cached_property
    def free(self) -> list[int]:
        """The nodes whose paths the evidence leaves open; all of them, if there are none."""
        names = self.scenario.network.names
        unobserved = [i for i, name in enumerate(names) if not self.scenario.evidence.covers(name)]
        return unobserved or list(range(len(names)))

    @cached_property
    def plan(self) -> Plan:
        """One block for each node, in the network's order. A sweep visits the free ones."""
        plan = make_plan(self.scenario.network, [[i] for i in range(len(self.sizes))])
        return plan._replace(scan=np.array(self.free))

    def _model(self, evidence: "_EvidenceEncoder") -> Model:
        network = self.scenario.network
        order = np.array([network.index(name) for name in network.initial_order()])
        nodes = np.zeros(len(network), NODE)
        nodes["size"] = self.sizes
        nodes["rate"] = self.layout.offsets[:-1]
        nodes["row"] = _offsets(table[..., 0].size for table in self.jump_tables)
        nodes["initial"] = _offsets(table.size for table in self.initial_tables)
        nodes["event"] = evidence.first_events
        nodes["rank"] = np.argsort(order)
        links = _link_nodes(network, nodes)
        return Model(
            horizon=self.scenario.evidence.horizon,
            nodes=nodes,
            links=np.array(links, LINK),
            events=np.array(evidence.events, EVENT),
            weights=np.array(evidence.weights),
            order=order,
        )


def pack_rates(jump_tables: Sequence[np.ndarray], initial_tables: Sequence[np.ndarray]) -> Rates:
    """Lay end to end each node's tables, shaped as those of `EncodedScenario` are."""
    jump = np.concatenate([table.ravel() for table in jump_tables])
    with np.errstate(divide="ignore"):
        log_jump = np.log(jump)
    columns = [table.swapaxes(1, 2).ravel() for table in jump_tables]
    exits = [table.sum(axis=-1).ravel() for table in jump_tables]
    padding = np.zeros(LANES)  # for the two arrays that are read a whole vector at a time
    return Rates(
        jump=jump,
        log_jump=log_jump,
        columns=np.concatenate([*columns, padding]),
        exit=np.concatenate([*exits, padding]),
        initial=np.concatenate([table.ravel() for table in initial_tables]),
    )


def stacked(several: Iterable[Rates]) -> Rates:
    """Join several sets of rates into one, whose arrays have a row for each set."""
    by_field = zip(*several, strict=True)
    return Rates(*(np.stack(arrays) for arrays in by_field))


def _offsets(lengths: Iterable[int]) -> np.ndarray:
    """Return where each of some runs begins, when they are laid end to end."""
    return np.cumsum([0, *lengths])[:-1]


def _link_nodes(network: Network, nodes: np.ndarray) -> Links:
    """Return `Model.links`, and write into `nodes` where each node's three runs of them lie."""
    parents = [strides(network, node.parents, node.name) for node in network]
    initial_parents = [strides(network, node.initial_parents, node.name) for node in network]
    children: list[Links] = [[] for _ in network]
    for child, own_parents in enumerate(parents):
        for parent, stride in own_parents:
            children[parent].append((child, stride))

    links: Links = []
    for i in range(len(network)):
        runs = {"parent": parents[i], "child": children[i], "origin": initial_parents[i]}
        for field, run in runs.items():
            nodes[field][i] = len(links)
            links += run
            nodes[f"{field}_end"][i] = len(links)
    return links


class _EvidenceEncoder:
    """Collects the rows of `Model.events` and `Model.weights`, one node after another."""

    def __init__(self) -> None:
        self.events: list[tuple[float, ...]] = []
        self.first_events: list[int] = []
        self.weights: list[float] = []
        self.log_scale = 0.0

    def add_node(self, node: Node, events: Sequence[Event], jump_table: np.ndarray) -> None:
        """Add a node's events, with one at time 0 and one at infinity to enclose them.

        They are gone through backwards, because each records the next state that the node must
        reach (its goal), and by when.
        """
        if not events or events[0].time > 0:
            events = [Event(0.0, None, None, None, (), ()), *events]
        index: dict[str | None, int] = {name: i for i, name in enumerate(node.states)}
        index[None] = _UNKNOWN

        goal = _UNKNOWN
        deadline = math.inf
        rows: list[tuple[float, ...]] = [(_UNKNOWN, _UNKNOWN, False, 0, goal, math.inf, deadline)]
        for event in reversed(events):
            state = index[event.state]
            if state != _UNKNOWN:
                goal = _only_source(jump_table, state) if event.jumps else state
                deadline = event.time
            held = index[event.held]
            rows.append((state, held, event.jumps, len(self.weights), goal, event.time, deadline))
            self._add_weights(node, event)
        self.first_events.append(len(self.events))
        self.events += reversed(rows)

    def _add_weights(self, node: Node, event: Event) -> None:
        """Add an event's likelihood under each state that the node may be in just before it."""
        weights = [float(event.state in (None, state)) for state in node.states]
        for reading in event.readings:
            likelihoods = [reading.likelihood.get(state, 0.0) for state in node.states]
            weights = [a * b for a, b in zip(weights, likelihoods, strict=True)]
            largest = max(weights)
            weights = [weight / largest for weight in weights]
            self.log_scale += math.log(largest)
        if event.jumps:
            # A reading here is of the state entered, so it only adds to `log_scale`.
            weights = [
                float(state != event.state and event.left in (None, state)) for state in node.states
            ]
        self.weights += weights


def _only_source(jump_table: np.ndarray, state: int) -> int:
    """Return the state from which a jump into `state` must come, if there is just one."""
    sources = np.flatnonzero(jump_table[..., state].any(axis=0))
    return sources[0] if len(sources) == 1 else _UNKNOWN
