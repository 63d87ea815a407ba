"""The paper's Gibbs update (§3 and §4), for the hidden paths of many subjects at once.

Given the rates, the subjects are independent, so a sweep redraws the nodes of each in turn. They
share a network and differ only in their evidence. Their paths lie end to end in one row of a
population, as if they were the nodes of one large network, and one compiled loop visits them all
(`_compiled/subject_sweep.py`).
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled import structures as k
from ctbn_explorer._compiled.subject_sweep import SubjectModels, sweep_subjects
from ctbn_explorer._runtime.chains import Chains, seeds
from ctbn_explorer._runtime.encoding import EncodedScenario, pack_rates
from ctbn_explorer._runtime.plan import make_plan
from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.parameters import as_matrices
from ctbn_explorer.learning.subjects import naming_subject
from ctbn_explorer.model import Evidence, Network, Scenario
from ctbn_explorer.samplers.blocks import choose_blocks
from ctbn_explorer.samplers.methods import locked_node
from ctbn_explorer.samplers.start import disperse

# If all the hidden nodes have at most this many joint states, they are redrawn as one block. An
# update of so few states costs no more than that of a single node.
_MOST_STATES_IN_ONE_BLOCK = 8


class PackedPaths(NamedTuple):
    """The complete paths of several subjects: subject by subject, and node by node within each."""

    horizons: np.ndarray  # (subject,)
    paths: k.Paths


class CohortChain:
    """One Markov chain over the hidden paths of all the subjects. It can be pickled."""

    def __init__(self, groups: Sequence["_SubjectGroup"]) -> None:
        self._groups = groups

    def sweep(self, tables: Mapping[str, np.ndarray]) -> np.ndarray | float:
        """Redraw every hidden path under these rates, which are given for each node in order.

        Returns the sufficient statistics of the new paths, or 0 if there are no subjects.
        """
        return sum(group.sweep(tables) for group in self._groups)

    def set_arcs(self, network: Network) -> None:
        """Go on with the arcs of another network, which has the same nodes and the same zeros."""
        for group in self._groups:
            group.set_arcs(network)

    def paths(self) -> list[PackedPaths]:
        """Return views of the current paths, in groups."""
        return [group.packed_paths() for group in self._groups]


def start_cohort_chains(
    subjects: Mapping[str, Scenario], network: Network, count: int, seed: int
) -> list[CohortChain]:
    """Start `count` independent chains, each from paths of its own under the rates of `network`."""
    # The subjects' networks may differ in their initial distributions. A group shares one.
    by_network: dict[int, dict[str, Scenario]] = {}
    for name, subject in subjects.items():
        by_network.setdefault(id(subject.network), {})[name] = subject

    groups_of_chain: list[list[_SubjectGroup]] = [[] for _ in range(count)]
    for number, members in enumerate(by_network.values()):
        started = _start_each_subject(members, network, count, seed, f"subjects {number}")
        for chain, groups in enumerate(groups_of_chain):
            groups.append(_SubjectGroup(list(members), started, chain))
    return [CohortChain(groups) for groups in groups_of_chain]


def _start_each_subject(
    subjects: Mapping[str, Scenario], network: Network, count: int, seed: int, stream: str
) -> list[Chains]:
    """Draw `count` overdispersed starting paths for each of some subjects that share a network."""
    first_subject = next(iter(subjects.values()))
    network = _with_arcs_and_rates_of(network, first_subject.network)
    plan = make_plan(network, [[node] for node in range(len(network))])  # One serves them all.
    started = []
    for number, (name, subject) in enumerate(subjects.items()):
        with naming_subject(name):
            encoded = EncodedScenario(subject.replace(network=network))
            encoded.plan = plan._replace(scan=np.array(encoded.free))
            rows = range(number * count, (number + 1) * count)
            chains = Chains(encoded, seeds(seed, stream, rows))
            disperse(chains)
            chains.release()
        started.append(chains)
    return started


class _SubjectGroup(Chains):
    """Subjects that share an initial distribution, with their paths joined into a single row.

    It takes row number `chain` from each subject's `started` chains.
    """

    def __init__(self, names: list[str], started: list[Chains], chain: int) -> None:
        super().__init__(started[0].encoded, [np.random.SeedSequence(0)])
        self.rows = _join_paths([subject.rows for subject in started], chain)
        self._names = names
        self._hidden_nodes = sorted({node for subject in started for node in subject.encoded.free})
        self._models = _join_models([subject.encoded.model for subject in started])
        self.set_arcs(self.encoded.scenario.network)

    def packed_paths(self) -> PackedPaths:
        paths = k.Paths(self.rows.times[0], self.rows.states[0], self.rows.first)
        return PackedPaths(self._models.horizons, paths)

    def set_arcs(self, network: Network) -> None:
        """Encode the new graph once, and give a copy to each subject, which keeps its events."""
        network = _with_arcs_and_rates_of(network, self.encoded.scenario.network)
        no_evidence = Evidence(self._models.horizons.min())
        self.encoded = EncodedScenario(Scenario(network, no_evidence))
        nodes = np.tile(self.encoded.model.nodes, (len(self._names), 1))
        nodes["event"] = self._models.nodes["event"]
        self._models = self._models._replace(nodes=nodes, links=self.encoded.model.links)
        self._plan = make_plan(network, self._choose_blocks(network))

    def _choose_blocks(self, network: Network) -> Sequence[Sequence[int]]:
        joint_states = math.prod(self.encoded.sizes[self._hidden_nodes].tolist())
        if joint_states <= _MOST_STATES_IN_ONE_BLOCK:
            return [self._hidden_nodes]
        if locked_node(self.encoded):  # Zero rates could trap updates of one node at a time.
            return choose_blocks(network, self._hidden_nodes)
        return [[node] for node in self._hidden_nodes]

    def sweep(self, tables: Mapping[str, np.ndarray]) -> np.ndarray:
        matrices = [as_matrices(table) for table in tables.values()]
        packed_rates = pack_rates(matrices, self.encoded.initial_tables)
        statistics = np.zeros(self.encoded.layout.size)

        def kernel(
            model: k.Model,
            rates: k.Rates,
            plan: k.Plan,
            chain: k.Population,
            work: k.Workspace,
            draws: k.Draws,
            updates: k.UpdateRange,
        ) -> int:
            """Take what `run` gives any kernel, but use every subject's model in place of one."""
            models = self._models
            return sweep_subjects(models, rates, plan, chain, work, draws, updates, statistics)

        try:
            self.run(kernel, packed_rates, self._plan, k.UpdateRange(0, len(self._plan.scan)))
        except InputError:
            at_fault = self.work.used[0]["subject"]
            with naming_subject(self._names[at_fault]):
                raise
        return statistics


def _with_arcs_and_rates_of(source: Network, network: Network) -> Network:
    """Return `network` with the arcs and rates of `source`, and its own initial distribution."""
    pairs = zip(network, source, strict=True)
    return Network(own.replace(parents=new.parents, rates=new.rates) for own, new in pairs)


def _join_paths(subjects: list[k.Population], row: int) -> k.Population:
    """Lay one row of each subject end to end. The first subject's random generator serves all."""
    times = np.concatenate([subject.times[row] for subject in subjects])
    states = np.concatenate([subject.states[row] for subject in subjects])
    path_lengths = [np.diff(subject.first) for subject in subjects]
    first = np.cumsum(np.concatenate([[0], *path_lengths]))
    rng = subjects[0].rng[row : row + 1].copy()
    return k.Population(times[None], states[None], first, rng, np.ones(1, bool))


def _join_models(models: list[k.Model]) -> SubjectModels:
    """Lay the subjects' events and weights end to end, and shift the offsets into them."""
    nodes = np.stack([model.nodes for model in models])
    event_offsets = np.cumsum([0, *(len(model.events) for model in models)])[:-1]
    nodes["event"] += event_offsets[:, None]

    events = [model.events.copy() for model in models]
    weight_offsets = np.cumsum([0, *(len(model.weights) for model in models)])[:-1]
    for own_events, offset in zip(events, weight_offsets, strict=True):
        own_events["weights"] += offset

    return SubjectModels(
        horizons=np.array([model.horizon for model in models]),
        nodes=nodes.astype(k.NODE),
        links=models[0].links,
        events=np.concatenate(events, dtype=k.EVENT),
        weights=np.concatenate([model.weights for model in models]),
        order=models[0].order,
    )
