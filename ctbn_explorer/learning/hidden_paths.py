"""The paper's update, for the hidden paths of many subjects at once.

Subjects share a network and differ in their evidence. Their paths lie end to end in one row of a
population, as if they were the nodes of one large network, and one compiled loop visits them all.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer._compiled import structures as k
from ctbn_explorer._compiled.compiler.jit import inline, kernel
from ctbn_explorer._compiled.tally import walk
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime.chains import Chains, seeds
from ctbn_explorer._runtime.encoding import EncodedScenario, pack_rates
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.subjects import blaming
from ctbn_explorer.model import Evidence, Network, Scenario
from ctbn_explorer.samplers.blocks import choose_blocks
from ctbn_explorer.samplers.methods import locked_node
from ctbn_explorer.samplers.start import disperse

_DRAWN_TOGETHER = 8  # joint states, which cost no more than one node's


class Models(NamedTuple):
    """As `Model`, with a horizon and a row of nodes for each subject."""

    horizons: k.Array
    nodes: k.Array
    links: k.Array
    events: k.Array
    weights: k.Array
    order: k.Array


class Crowd:
    """One chain of paths for each of many subjects. It can be pickled."""

    def __init__(self, groups: Sequence["_Group"]) -> None:
        self._groups = groups

    def sweep(self, tables: Mapping[str, np.ndarray]) -> np.ndarray | float:
        """Redraw every hidden path under these rates. Returns the paths' statistics."""
        return sum(group.sweep(tables) for group in self._groups)

    def rewire(self, network: Network) -> None:
        """Go on with the arcs of another network, which has the same nodes and zeros."""
        for group in self._groups:
            group.rewire(network)

    def paths(self) -> list[tuple[np.ndarray, k.Paths]]:
        """The horizons and paths of each group of subjects."""
        return [
            (g.models.horizons, k.Paths(g.rows.times[0], g.rows.states[0], g.rows.first))
            for g in self._groups
        ]


def crowds(
    subjects: Mapping[str, Scenario], network: Network, count: int, seed: int
) -> list[Crowd]:
    """Independent crowds, each starting from paths of its own under the rates of `network`."""
    by_network: dict[int, dict[str, Scenario]] = {}  # they differ in the initial distribution
    for name, subject in subjects.items():
        by_network.setdefault(id(subject.network), {})[name] = subject
    groups = []
    for number, members in enumerate(by_network.values()):
        own, started = _with_rates_of(next(iter(members.values())).network, network), list[Chains]()
        plan = make_plan(own, [[i] for i in range(len(own))])
        for name, subject in members.items():
            with blaming(name):
                encoded = EncodedScenario(subject.replace(network=own))
                encoded.plan = plan._replace(scan=np.array(encoded.free))
                rows = range(len(started) * count, (len(started) + 1) * count)
                started.append(Chains(encoded, seeds(seed, f"subjects {number}", rows)))
                disperse(started[-1])
                started[-1].release()
        groups.append([_Group([*members], started, row) for row in range(count)])
    return [Crowd([group[row] for group in groups]) for row in range(count)]


class _Group(Chains):
    def __init__(self, names: list[str], started: list[Chains], row: int) -> None:
        encodeds = [chains.encoded for chains in started]
        super().__init__(encodeds[0], [np.random.SeedSequence(0)])
        self._names, self._free = names, sorted({i for each in encodeds for i in each.free})
        times, states = (
            np.concatenate([c.rows[part][row] for c in started])[None] for part in (0, 1)
        )
        first = np.cumsum(np.concatenate([[0], *(np.diff(c.rows.first) for c in started)]))
        rng = started[0].rows.rng[row : row + 1].copy()
        self.rows = k.Population(times, states, first, rng, np.ones(1, bool))
        self.models = _joined([encoded.model for encoded in encodeds])
        self.rewire(self.encoded.scenario.network)

    def rewire(self, network: Network) -> None:
        network = _with_rates_of(self.encoded.scenario.network, network)
        self.encoded = EncodedScenario(Scenario(network, Evidence(self.models.horizons.min())))
        rows = np.tile(self.encoded.model.nodes, (len(self._names), 1))
        rows["event"] = self.models.nodes["event"]
        self.models = self.models._replace(nodes=rows, links=self.encoded.model.links)
        blocks = [[i] for i in self._free]
        if math.prod(self.encoded.sizes[self._free].tolist()) <= _DRAWN_TOGETHER:
            blocks = [self._free]
        elif locked_node(self.encoded):
            blocks = choose_blocks(network, self._free)
        self._plan = make_plan(network, blocks)

    def sweep(self, tables: Mapping[str, np.ndarray]) -> np.ndarray:
        jumps = [table.reshape(-1, *table.shape[-2:]) for table in tables.values()]
        rates, totals = (
            pack_rates(jumps, self.encoded.initial_tables),
            np.zeros(self.encoded.layout.size),
        )

        def for_all(_: Any, *arguments: Any) -> int:
            return int(sweep_subjects(self.models, *arguments, totals))

        try:
            self.run(for_all, rates, self._plan, k.UpdateRange(0, len(self._plan.scan)))
        except InputError:
            with blaming(self._names[self.work.used[0]["subject"]]):
                raise
        return totals


def _with_rates_of(network: Network, other: Network) -> Network:
    pairs = zip(network, other, strict=True)
    return Network(own.replace(parents=new.parents, rates=new.rates) for own, new in pairs)


def _joined(models: list[k.Model]) -> Models:
    nodes, events = np.stack([m.nodes for m in models]), [m.events.copy() for m in models]
    nodes["event"] += np.cumsum([0, *map(len, events)])[:-1, None]
    for own, first in zip(events, np.cumsum([0, *(len(m.weights) for m in models)]), strict=False):
        own["weights"] += first
    weights, horizons = (
        np.concatenate([m.weights for m in models]),
        np.array([m.horizon for m in models]),
    )
    joined = np.concatenate(events, dtype=k.EVENT)
    return Models(horizons, nodes.astype(k.NODE), models[0].links, joined, weights, models[0].order)


@inline
def _one(models: Models, s: int) -> k.Model:
    horizons, nodes, links, events, weights, order = models
    return k.Model(horizons[s], nodes[s], links, events, weights, order)


@kernel
def sweep_subjects(
    models: Models,
    rates: k.Rates,
    plan: k.Plan,
    chain: k.Population,
    work: k.Workspace,
    tape: k.Draws,
    job: k.UpdateRange,
    totals: k.Array,
) -> int:
    """Do the job for each subject in turn, and then add their statistics to `totals`."""
    used, (subjects, nodes) = work.used[0], models.nodes.shape
    for s in range(used.subject, subjects):
        used.subject, first = s, chain.first[s * nodes : (s + 1) * nodes + 1]
        own = k.Population(chain.times, chain.states, first, chain.rng, chain.active)
        status = gibbs(_one(models, s), rates, plan, own, work, tape, job)
        if status == k.MORE_PATH:
            used.node += s * nodes
        if status != k.DONE:
            return status
        used.row, used.number = 0, job.first
    for s in range(subjects):
        paths = k.Paths(chain.times[0], chain.states[0], chain.first[s * nodes :])
        for node in range(nodes):
            walk(_one(models, s), rates, paths, node, work.cursor, 1.0, totals)
    return k.DONE
