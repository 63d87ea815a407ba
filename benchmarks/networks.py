"""Random networks as in Bregoli, Scutari and Stella (2021), and how well their arcs are found."""

from collections.abc import Collection
from itertools import product

import numpy as np

import ctbn_explorer as ce

Arc = tuple[str, str]

STATES = ["a", "b", "c"]


def random_network(nodes: int, density: float, seed: int) -> ce.Network:
    """Three states to a node, and rates uniform on 1 to 5."""
    rng, names, made = np.random.default_rng(seed), [f"X{i}" for i in range(nodes)], []
    for name in names:
        parents = [other for other in names if other != name and rng.random() < density]
        rates = {
            given: (rng.uniform(1, 5, (3, 3)) * (1 - np.eye(3))).tolist()
            for given in product(STATES, repeat=len(parents))
        }
        made.append(ce.Node(name, STATES, parents=parents, rates=rates))
    return ce.Network(made)


def arcs_of(network: ce.Network) -> set[Arc]:
    return {(parent, node.name) for node in network for parent in node.parents}


def f1(found: Collection[Arc], true: Collection[Arc]) -> float:
    return 2 * len({*found} & {*true}) / (len(found) + len(true)) if found or true else 1.0
