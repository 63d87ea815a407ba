"""Models with gates, zero rates and fast followers: fixed ones with their answers, and random."""

import itertools
import json
import math
from functools import cache
from pathlib import Path

import numpy as np

import ctbn_explorer as ce

FOLDER = Path(__file__).parent / "hard"
HARD = sorted(path.name.split(".")[0] for path in FOLDER.glob("*.expected.json"))


@cache
def hard(name):
    return ce.load(FOLDER / f"{name}.json")


def answer(name):
    """Times, the true marginals at them, and the standard error of those."""
    known = json.loads((FOLDER / f"{name}.expected.json").read_text(encoding="utf-8"))
    return known["times"], known["marginal"], 0.5 / math.sqrt(known.get("ess", math.inf))


def exact_answer(scenario):
    times = scenario.evidence.horizon * np.array([0, 0.23, 0.51, 0.77, 1])
    return times, ce.exact_posterior(scenario).marginals(times), 0


def misses(run, times, marginals, noise):
    """The marginals that are off by more than 0.02 and by five standard errors."""
    found = []
    for node, truth in marginals.items():
        gaps = np.abs(run.marginal(node, times) - truth)
        errors = np.hypot(run.standard_error.marginal(node, times), noise)
        if (wrong := (gaps > 0.02) & (gaps > 5 * errors)).any():
            found.append((node, gaps[wrong].max()))
    return found


def tricky_scenario(seed):
    """Up to six nodes, each free, a gate, a fast follower or sparse, seen in a simulated run."""
    rng, nodes = np.random.default_rng(seed), []
    for i in range(rng.integers(2, 7)):
        parents = [nodes[p] for p in rng.permutation(i)[: rng.integers(1, 3)]]
        kinds = [_part, _gate, _follower, _sparse] if parents else [_part]
        nodes.append(kinds[rng.integers(len(kinds))](f"N{i}", parents, rng))
    network, horizon = ce.Network(nodes), 3
    truth, seen = ce.simulate(network, horizon, seed=seed), []
    for node in nodes:
        if rng.random() < 0.3 or node is nodes[-1]:
            time = rng.choice([horizon, rng.uniform(0, horizon)])
            seen.append(ce.Point(node.name, truth.at(node.name, time), time))
        elif rng.random() < 0.15:
            seen += truth.observe([node.name]).observations
    return ce.Scenario(network, ce.Evidence(horizon, seen))


def _node(name, parents, matrix):
    states = itertools.product(*(parent.states for parent in parents))
    rates = {given: matrix([state != "0" for state in given]) for given in states}
    size = len(next(iter(rates.values())))
    names = [parent.name for parent in parents]
    return ce.Node(
        name, [*"012"[:size]], parents=names, rates=rates, initial=np.eye(size)[0].tolist()
    )


def _part(name, parents, rng):
    rates = [[0, 10 ** rng.uniform(-2, 0)], [rng.choice([0, 1.0]), 0]]
    return _node(name, [], lambda _: rates)


def _gate(name, parents, rng):
    logic, speed = (all, any)[rng.integers(2)], 10 ** rng.uniform(0, 4)
    return _node(name, parents, lambda inputs: [[0, speed * logic(inputs)], [0, 0]])


def _follower(name, parents, rng):
    speed, stray = 10 ** rng.uniform(1, 4), rng.choice([0, 1e-3])
    return _node(
        name, parents[:1], lambda on: [[0, speed * on[0] + stray], [speed * (1 - on[0]) + stray, 0]]
    )


def _sparse(name, parents, rng):
    def matrix(_):
        return (
            10 ** rng.uniform(-1.5, 1.5, (3, 3)) * (rng.random((3, 3)) < 0.6) * (1 - np.eye(3))
        ).tolist()

    return _node(name, parents, matrix)


def random_fault_tree(seed, parts):
    """Gates of two or three inputs over rare failures, found failed; and the exact chance that
    each part has failed, from all their combinations, as the gates are all but instant."""
    rng = np.random.default_rng(seed)
    rates, horizon = 10 ** rng.uniform(-5, -3.5, parts), 10
    failed = np.array([*itertools.product([False, True], repeat=parts)]).T
    nodes = [_node(f"E{i}", [], lambda _, r=r: [[0, r], [0, 0]]) for i, r in enumerate(rates)]
    layer, depth = list(zip(nodes, failed, strict=True)), 0
    while len(layer) > 1:
        inputs, layer, depth = layer[: (width := rng.integers(2, 4))], layer[width:], depth + 1
        need = rng.integers(1, len(inputs) + 1)
        gate = _node(
            f"G{depth}",
            [n for n, _ in inputs],
            lambda on, k=need: [[0, 1e4 * (sum(on) >= k)], [0, 0]],
        )
        nodes.append(gate)
        layer.append((gate, sum(state.astype(int) for _, state in inputs) >= need))
    chances = -np.expm1(-rates * horizon)[:, None]
    weights = np.where(failed, chances, 1 - chances).prod(0) * layer[0][1]
    truth = {f"E{i}": [[1 - p, p]] for i, p in enumerate(failed @ weights / weights.sum())}
    evidence = ce.Evidence(horizon, [ce.Point(nodes[-1].name, "1", horizon)])
    return ce.Scenario(ce.Network(nodes), evidence), ([horizon], truth, 0)
