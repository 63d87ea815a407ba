"""Arcs that join a core to the background, and provably change its posterior very little.

The arcs multiply the density of each trajectory by some ratio L. If L ≥ a everywhere, and its
posterior mean is at most b, then the new posterior is at least a / b times the old. So no
probability changes by more than 1 − a / b. Below, "spread" is a bound on log(b / a).

Each arc multiplies its child's rates by 1 + ε while the parent is not in state "0". If the child
jumps N times, and leaves no state faster than q, then exp(−ε q T) ≤ L ≤ (1 + ε)^N.
"""

import math
from typing import NamedTuple

import numpy as np

import ctbn_explorer as ce
from benchmarks.planted.cores import Core
from benchmarks.planted.nodes import make_node, switch
from ctbn_explorer.model.observations import Observation

_SPREAD = 0.00095  # for each of the two ties, so that together they stay below 0.002


class Tie(NamedTuple):
    nodes: list[ce.Node]  # new ones, and ones that replace their namesakes in the core
    observations: list[Observation]
    error_bound: float


def tie(core: Core, background: list[ce.Node], rng: np.random.Generator) -> Tie:
    """Give the core and the background an observed child, and the core a parent there."""
    other_parent = background[rng.integers(len(background))]
    monitor, observations = _common_child(core, other_parent, rng)
    nodes = [monitor]
    moving = [node for node in core.nodes if _fastest_exit(node) > 0]
    if moving:
        child = moving[rng.integers(len(moving))]
        nodes.append(_with_weak_parent(core, child, background[rng.integers(len(background))]))
    return Tie(nodes, observations, -math.expm1(-_SPREAD * len(nodes)))


def _common_child(
    core: Core, other_parent: ce.Node, rng: np.random.Generator
) -> tuple[ce.Node, list[Observation]]:
    """Make a child whose whole path is seen. With N = 1 and q T = 1, its spread is at most 2 ε."""
    epsilon = _SPREAD / 2

    def rates(first: int, second: int) -> list[list[float]]:
        rate = (1 + epsilon * bool(first and second)) / core.horizon
        return switch(rate, rate)

    monitor = make_node("Monitor", [core.nodes[0], other_parent], rates)
    jump = rng.uniform(0.2, 0.8) * core.horizon
    before = ce.Interval(monitor.name, "0", 0, jump)
    after = ce.Interval(monitor.name, "1", jump, core.horizon)
    return monitor, [before, after, ce.Point(monitor.name, "1", core.horizon)]


def _with_weak_parent(core: Core, child: ce.Node, parent: ce.Node) -> ce.Node:
    """Give a node of the core one more parent, with an effect that is small enough."""
    epsilon = _SPREAD / (1 + 2 * _fastest_exit(child) * core.horizon)
    while _spread(core, child, epsilon) > _SPREAD:
        epsilon /= 2
    faster = _sped_up(child, epsilon)
    rates = {}
    for state in parent.states:
        for given, matrix in (child if state == "0" else faster).rates.items():
            rates[(*given, state)] = matrix
    return child.replace(parents=[*child.parents, parent.name], rates=rates)


def _spread(core: Core, child: ce.Node, epsilon: float) -> float:
    """Bound the mean of (1 + ε)^N by the likelihood of a core whose child is always sped up.

    That core's density is at least (1 + ε)^N exp(−ε q T) times this one's.
    """
    nodes = [_sped_up(node, epsilon) if node is child else node for node in core.nodes]
    ratio = core._replace(nodes=nodes).solve().likelihood / core.solve().likelihood
    return math.log(ratio) + 2 * epsilon * _fastest_exit(child) * core.horizon


def _sped_up(node: ce.Node, epsilon: float) -> ce.Node:
    rates = {given: np.multiply(matrix, 1 + epsilon) for given, matrix in node.rates.items()}
    return node.replace(rates=rates)


def _fastest_exit(node: ce.Node) -> float:
    return -float(np.min(list(node.rates.values())))
