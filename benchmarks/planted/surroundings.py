"""The nodes that hide a core. They leave its posterior exactly as it is."""

import numpy as np

import ctbn_explorer as ce
from benchmarks.planted.cores import Core
from benchmarks.planted.nodes import make_node, mild_node, switch
from ctbn_explorer.model.observations import Observation


def background(
    size: int, horizon: float, rng: np.random.Generator
) -> tuple[list[ce.Node], list[Observation]]:
    """Make a connected network, independent of the core, on which Gibbs sampling mixes well.

    Every node without children is observed, so that none is barren.
    """
    nodes: list[ce.Node] = []
    for i in range(size):
        chosen = rng.permutation(i)[: rng.integers(1, 3)]
        parents = [nodes[j] for j in chosen]
        states = 3 if rng.random() < 0.2 else 2
        nodes.append(mild_node(f"Other{i}", parents, states, horizon, rng))

    with_children = {parent for node in nodes for parent in node.parents}
    observations: list[Observation] = []
    for node in nodes:
        if node.name not in with_children or rng.random() < 0.3:
            observations.append(_observation(node, horizon, rng))
    return nodes, observations


def _observation(node: ce.Node, horizon: float, rng: np.random.Generator) -> Observation:
    state = str(rng.choice(node.states))
    time = rng.uniform(0.1, 0.8) * horizon
    choices: list[Observation] = [
        ce.Point(node.name, state, time),
        ce.Interval(node.name, state, time, time + 0.1 * horizon),
        ce.Reading(node.name, time, {**dict.fromkeys(node.states, 0.2), state: 0.8}),
    ]
    return choices[rng.integers(len(choices))]


def barren_nodes(size: int, core: Core, rng: np.random.Generator, strong: bool) -> list[ce.Node]:
    """Make children of the core that are never observed.

    They tell nothing about it. But if the coupling is `strong`, their sampled paths hold it still.
    """
    nodes = []
    for i in range(size):
        name = f"Unseen{i}"
        parent = core.nodes[rng.integers(len(core.nodes))]
        if strong:
            nodes.append(_follower(name, parent, rng.uniform(2, 8) / core.horizon))
        else:
            nodes.append(mild_node(name, [parent], 2, core.horizon, rng))
    return nodes


def _follower(name: str, parent: ce.Node, speed: float) -> ce.Node:
    def rates(state: int) -> list[list[float]]:
        return switch(speed, speed / 10) if state else switch(speed / 10, speed)

    return make_node(name, [parent], rates)
