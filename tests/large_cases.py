"""Small problems inside large networks: fixed ones with their answers, and random ones."""

import itertools
import json
from functools import cache
from pathlib import Path

import numpy as np

import ctbn_explorer as ce
from ctbn_explorer.exact import joint_messages, questions
from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.marginals import node_marginals
from ctbn_explorer.exact.statistics import expected_statistics
from ctbn_explorer.model.condition import clauses
from ctbn_explorer.posterior import Posterior

FOLDER = Path(__file__).parent / "large"
LARGE = sorted(path.name.split(".")[0] for path in FOLDER.glob("*.expected.json"))
HORIZON = 2.0
TIMES = np.array([0, 0.37, 1.2, HORIZON])


@cache
def large(name):
    return ce.load(FOLDER / f"{name}.json")


def truth(name):
    """The times, and the true marginals of some nodes at them."""
    known = json.loads((FOLDER / f"{name}.expected.json").read_text(encoding="utf-8"))
    return known["times"], known["marginal"]


class Unsimplified(Posterior):
    """The exact answers from all the joint states of the whole network."""

    def __init__(self, scenario):
        super().__init__(scenario)
        self.messages = joint_messages(scenario)
        self.log_likelihood = self.messages.log_likelihood
        self.flat = expected_statistics(self.messages, self._layout)

    def marginal(self, node, times):
        return node_marginals(self.messages, times)[self.scenario.network.index(node)]

    def statistics(self):
        return self.flat

    def first_passage(self, condition, times):
        messages = joint_messages(questions.cut_at(self.scenario, times))
        return questions.first_passage(messages, clauses(self.scenario.network, condition), times)

    def filtered(self, times):
        return questions.filtered(JointProcess(questions.cut_at(self.scenario, times)), times)[0]


def random_node(rng, name, sizes, parents, initial_parents=(), kind="free"):
    """A node that is "free", that moves only "onwards" through its states, or is "constant"."""
    size = sizes[name]
    allowed = {"free": 1 - np.eye(size), "onwards": np.eye(size, k=1), "constant": 0}[kind]

    def each(names):
        return itertools.product(*(map(str, range(sizes[other])) for other in names))

    def matrix():
        is_open = kind == "free" or rng.random() < 0.7
        return rng.uniform(0.2, 1.5, (size, size)) * allowed * is_open

    def start():
        return np.eye(size)[0] if kind == "onwards" else rng.dirichlet(np.ones(size))

    return ce.Node(
        name,
        range(size),
        parents=parents,
        rates={given: matrix() for given in each(parents)},
        initial={given: start() for given in each(initial_parents)},
        initial_parents=initial_parents,
    )


def loose_scenario(seed):
    """A sparse network of five or six nodes, with every kind of node and of evidence."""
    rng = np.random.default_rng(seed)
    names = [f"N{i}" for i in range(rng.integers(5, 7))]
    sizes = {name: int(rng.choice([2, 2, 3])) for name in names}
    nodes = []
    for i, name in enumerate(names):
        parents = [
            p for j, p in enumerate(names) if rng.random() < (j < i) * 0.25 + (j != i) * 0.08
        ]
        initial_parents = [p for p in names[:i] if rng.random() < 0.1]
        kind = rng.choice(["free", "free", "onwards", "constant"])
        nodes.append(random_node(rng, name, sizes, parents, initial_parents, kind))
    network = ce.Network([nodes[i] for i in rng.permutation(len(nodes))])
    path = ce.simulate(network, HORIZON, seed=seed)
    seen = [o for node in network for o in _observations(rng, node, path)]
    return ce.Scenario(network, ce.Evidence(HORIZON, [seen[i] for i in rng.permutation(len(seen))]))


def _observations(rng, node, path):
    name = node.name
    stays = path.intervals(name)
    time = rng.choice([HORIZON, TIMES[2], rng.uniform(0, HORIZON)])
    weights = {state: rng.uniform(0.1, 1) for state in node.states}
    choices = [
        [],
        [],
        [ce.Point(name, path.at(name, 0), 0)],
        [ce.Reading(name, 0, weights)],
        [ce.Point(name, path.at(name, time), time)],
        [ce.Reading(name, time, weights)],
        [ce.Entry(name, stay.state, stay.start) for stay in stays[1:2]],
        stays[:2],
        stays,
        [*stays, ce.Reading(name, time, weights)],
    ]
    return choices[rng.integers(len(choices))]
