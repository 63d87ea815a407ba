"""Scenarios for the tests: the reference cases, and small random ones."""

import itertools
import json
import random
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import ctbn_explorer as ce

FOLDER = Path(__file__).parent / "cases"
CASES = sorted(path.name.split(".")[0] for path in FOLDER.glob("*.expected.json"))
TABLES = Path(__file__).parent / "tables"
PEERS = Path(__file__).parents[2] / "shared" / "peers"
needs_peers = pytest.mark.skipif(
    not PEERS.is_dir(), reason="the other programs' own files are not beside this checkout"
)


@cache
def case(name):
    return ce.load(FOLDER / f"{name}.json")


def expected(name):
    """The exact answers for a reference case."""
    return json.loads((FOLDER / f"{name}.expected.json").read_text(encoding="utf-8"))


def msm(name, **options):
    """The figures of one of msm's fits, the network that it starts from, and its data."""
    fits = json.loads((PEERS / "msm" / "fits.json").read_text(encoding="utf-8"))
    right = {key: np.array(v) if isinstance(v, list) else v for key, v in fits[name].items()}
    network = ce.Network([ce.Node("state", [1, 2, 3, 4], rates=right["start"].clip(0).tolist())])
    return (
        right,
        network,
        ce.read_data(PEERS / "msm" / f"{name.split('_')[0]}.csv", network, **options),
    )


def random_scenario(seed):
    """A small network, and evidence read off one of its trajectories, which makes it possible."""
    rng = random.Random(seed)
    network = _random_network(rng)
    horizon = round(rng.uniform(1, 3), 2)
    paths = _simulate(rng, network, horizon)
    seen = [o for node in network for o in _observe(rng, node, paths[node.name], horizon)]
    return ce.Scenario(network, ce.Evidence(horizon, seen), name=f"random {seed}")


def with_entries(seed):
    """A random network, seen at the start, with some jumps of one trajectory as entries."""
    network = random_scenario(seed).network
    path, rng = ce.simulate(network, 2, seed=seed), np.random.default_rng(seed)
    stays = [stay for name in network.names for stay in path.intervals(name)[1:]]
    seen, horizon = [], max(stay.start for stay in stays) if seed % 2 else 2
    for i, stay in enumerate(sorted(stays, key=lambda stay: -stay.start)):
        if i == 0 or rng.random() < 0.3:
            seen.append(ce.Entry(stay.node, stay.state, stay.start))
            if rng.random() < 0.3 and stay.end <= horizon:
                seen.append(stay)
    return ce.Scenario(network, ce.Evidence(horizon, seen))


def _random_network(rng):
    names = "ABCD"[: rng.randint(2, 4)]
    states = {n: [f"{n.lower()}{k}" for k in range(rng.randint(2, 4))] for n in names}
    sparse, has_initial = rng.random() < 0.3, rng.random() < 0.5
    order = rng.sample(names, len(names))

    def table(parents, make, size):
        return {given: make(size) for given in itertools.product(*(states[p] for p in parents))}

    def rate(a, b, size):
        """The rates round the ring of states are never zero, so that every state is reachable."""
        dropped = sparse and b != (a + 1) % size and rng.random() < 0.5
        return 0.0 if a == b or dropped else round(rng.uniform(0.2, 1.5), 2)

    def matrix(size):
        return [[rate(a, b, size) for b in range(size)] for a in range(size)]

    def distribution(size):
        weights = [rng.uniform(0.2, 1) for _ in range(size)]
        return [weight / sum(weights) for weight in weights]

    nodes = []
    for name in names:
        size = len(states[name])
        parents = [p for p in rng.sample(names, len(names)) if p != name and rng.random() < 0.6]
        earlier = [p for p in order[: order.index(name)] if has_initial and rng.random() < 0.6]
        nodes.append(
            ce.Node(
                name,
                states[name],
                parents=parents,
                rates=table(parents, matrix, size),
                initial=table(earlier, distribution, size) if has_initial else None,
                initial_parents=earlier,
            )
        )
    return ce.Network(nodes)


def _simulate(rng, network, horizon):
    """Gillespie's algorithm. Each node's path is a list of (time, state entered)."""
    now = {}
    for name in network.initial_order():
        node = network[name]
        given = tuple(now[p] for p in node.initial_parents)
        now[name] = rng.choices(node.states, node.initial[given] if node.initial else None)[0]
    paths = {name: [(0.0, state)] for name, state in now.items()}
    time = 0.0
    while True:
        moves = {}
        for node in network:
            row = node.rates[tuple(now[p] for p in node.parents)][node.index(now[node.name])]
            moves |= {(node.name, s): q for s, q in zip(node.states, row, strict=True) if q > 0}
        time += rng.expovariate(sum(moves.values()))
        if time >= horizon:
            return paths
        name, state = rng.choices(list(moves), list(moves.values()))[0]
        now[name] = state
        paths[name].append((time, state))


def _observe(rng, node, path, horizon):
    def at(time):
        return [state for entered, state in path if entered <= time][-1]

    seen = [ce.Point(node.name, at(t), t) for t in (0.0, horizon) if rng.random() < 0.5]
    if rng.random() < 0.4:
        time = rng.uniform(0, horizon)
        seen.append(ce.Point(node.name, at(time), time))
    if rng.random() < 0.4:
        time = rng.choice([0.0, horizon, rng.uniform(0, horizon), rng.uniform(0, horizon)])
        weights = {s: rng.choice([0.0, 0.1, 0.4]) for s in node.states} | {at(time): 0.8}
        seen.append(ce.Reading(node.name, time, weights))
    if rng.random() < 0.5:
        start = rng.choice([0.0, rng.uniform(0, horizon), rng.uniform(0, horizon)])
        end = min(horizon, start + rng.uniform(0.2, 0.6) * horizon)
        leaves = [time for time, _ in path[1:]] + [horizon]
        for (entered, state), left in zip(path, leaves, strict=True):
            if max(entered, start) < min(left, end):
                seen.append(ce.Interval(node.name, state, max(entered, start), min(left, end)))
    return seen
