"""Large random scenarios whose true marginals are known by construction.

A small core, which can be solved exactly, is planted among many other nodes. No truth here relies
on the library's inference: its classes only hold the numbers.

cores          the kinds of core, and how each is tuned so that its answer is in doubt
nodes          short ways to write a node
slow_pair      a pair of nodes that is slow over a known stretch, for `run.explain()` to find
solver         forward-backward on a core's joint states, in plain SciPy
surroundings   the other nodes, which have no effect on the core
weak_arcs      arcs that tie the core to those nodes, and a bound on their effect
"""

from typing import NamedTuple

import numpy as np

import ctbn_explorer as ce
from benchmarks.planted import cores, solver, surroundings, weak_arcs

KINDS = tuple(cores.BUILDERS)


class Planted(NamedTuple):
    """A scenario, and the true posterior marginals of its core."""

    scenario: ce.Scenario
    kind: str
    ordinary: bool  # whether Gibbs sampling should mix well
    tied: bool  # whether weak arcs join the core to a large, observed network
    times: np.ndarray
    marginals: dict[str, np.ndarray]  # for each node of the core, (time, state)
    error_bound: float  # on each of those probabilities; zero unless the core is tied


def planted(seed: int, *, shrunken: bool = False) -> Planted:
    """Make a scenario of 25 to 100 nodes. Any 18 seeds in a row give each kind, tied and not.

    A `shrunken` one has so few nodes around its core that all of it can be solved exactly.
    """
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    ordinary = kind in cores.ORDINARY
    tied = seed % 2 == 1

    core = cores.tuned_core(kind, rng, shrunken)
    nodes, observations = core.in_full()
    background_size = 2 if shrunken else int(rng.integers(22, 33))
    barren_size = 1 if shrunken else int(rng.integers(0, 6 if ordinary else 16))
    background, seen = surroundings.background(background_size, core.horizon, rng)
    barren = surroundings.barren_nodes(barren_size, core, rng, strong=not ordinary)

    error_bound = 0.0
    if tied:
        tie = weak_arcs.tie(core, background, rng)
        nodes = list({node.name: node for node in nodes + tie.nodes}.values())
        observations += tie.observations
        error_bound = tie.error_bound

    nodes += background + barren
    network = ce.Network(nodes[i] for i in rng.permutation(len(nodes)))
    evidence = ce.Evidence(core.horizon, observations + seen)
    scenario = ce.Scenario(network, evidence, name=f"Planted {kind}, seed {seed}")
    solution = core.solve()
    marginals = {node.name: solution.marginals[node.name] for node in core.nodes}
    times = solver.grid(core.horizon)
    return Planted(scenario, kind, ordinary, tied, times, marginals, error_bound)
