"""The kinds of core. In most, the evidence has rival explanations that Gibbs seldom moves between.

Each builder takes a `weight` between 0 and 1, which favours state "1" of its first node.
`tuned_core` sets it so that this state is in real doubt, and so a missed explanation shows.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

import ctbn_explorer as ce
from benchmarks.planted import solver
from benchmarks.planted.nodes import log_uniform, make_node, mild_node, root, switch
from ctbn_explorer.model.observations import Observation

_DOUBT = (0.25, 0.75)  # the range of the first node's true probability, at the horizon
_WIDEST_LOG_ODDS = 25  # of the weight; more than any core's evidence can outweigh


class Copies(NamedTuple):
    """Identical children of the core, which all start in "0" and are all seen at the horizon.

    They are exchangeable: given their parents' paths, all outcomes with the same number in "1" are
    equally likely. So for the core's posterior, one node that counts them can stand for them all.
    """

    child: ce.Node
    number: int
    seen_on: int

    def counter(self) -> ce.Node:
        """Make the birth-death process of the number of copies in state "1"."""
        counts = np.arange(self.number + 1)
        rates = {}
        for given, matrix in self.child.rates.items():
            births = np.diag(matrix[0][1] * (self.number - counts[:-1]), 1)
            deaths = np.diag(matrix[1][0] * counts[1:], -1)
            rates[given] = (births + deaths).tolist()
        initial = [1.0] + [0.0] * self.number
        return self.child.replace(states=counts.tolist(), rates=rates, initial=initial)


class Core(NamedTuple):
    horizon: float
    nodes: list[ce.Node]
    observations: list[solver.Instant]
    copies: Copies | None = None

    def solve(self) -> solver.Solution:
        if self.copies is None:
            return solver.solve(self.nodes, self.observations, self.horizon)
        counter = self.copies.counter()
        count = ce.Point(counter.name, str(self.copies.seen_on), self.horizon)
        return solver.solve([*self.nodes, counter], [*self.observations, count], self.horizon)

    def in_full(self) -> tuple[list[ce.Node], list[Observation]]:
        """List the nodes and the observations, with each of the copies written out."""
        nodes = list(self.nodes)
        observations: list[Observation] = list(self.observations)
        if self.copies is not None:
            for i in range(self.copies.number):
                name = f"{self.copies.child.name}{i}"
                nodes.append(self.copies.child.replace(name=name))
                state = "1" if i < self.copies.seen_on else "0"
                observations.append(ce.Point(name, state, self.horizon))
        return nodes, observations


class Recipe(NamedTuple):
    """What every builder is given."""

    rng: np.random.Generator
    horizon: float
    weight: float
    copies: int  # how many children a hub has


def static_hub(recipe: Recipe) -> Core:
    """A class that never changes, and sets how fast many children move."""
    return _hub(recipe, changes=0, speedup=recipe.rng.uniform(2, 5))


def slow_hub(recipe: Recipe) -> Core:
    """A season that seldom changes, and sets how fast many children move."""
    changes = log_uniform(recipe.rng, 0.003, 0.3)
    return _hub(recipe, changes, speedup=recipe.rng.uniform(2, 5))


def mild_hub(recipe: Recipe) -> Core:
    """A parent that changes often, and has only a slight effect on each of its children."""
    fewer = recipe._replace(copies=min(recipe.copies, 12))
    return _hub(fewer, changes=recipe.rng.uniform(3, 6), speedup=recipe.rng.uniform(1.1, 1.3))


def _hub(recipe: Recipe, changes: float, speedup: float) -> Core:
    rng, horizon, weight, number = recipe
    prior = (1 - weight, weight)
    hub = root("Hub", changes * prior[1] / horizon, changes * prior[0] / horizon, prior)

    # The children's long-run share of "1" differs little, so what is seen of them says little.
    speed = rng.uniform(1.5, 3) / horizon
    speeds = [speed, speed * speedup]
    shares = rng.uniform(0.4, 0.6, 2)

    def rates(state: int) -> list[list[float]]:
        return switch(speeds[state] * shares[state], speeds[state] * (1 - shares[state]))

    seen_on = round(number * shares.mean() * -math.expm1(-np.mean(speeds) * horizon))
    return Core(horizon, [hub], [], Copies(make_node("Child", [hub], rates), number, seen_on))


def gate(recipe: Recipe) -> Core:
    """A breaker found tripped: all the heaters were on at once, or there was a rare short."""
    rng, horizon, weight, _ = recipe
    short = root("Short", 10 * weight / horizon)
    off = rng.uniform(4, 10) / horizon
    on = off * rng.uniform(0.08, 0.25)
    heaters = [root(f"Heater{i}", on, off) for i in range(rng.integers(3, 6))]
    speed = log_uniform(rng, 30, 300) / horizon

    def rates(shorted: int, *heating: int) -> list[list[float]]:
        return switch(speed if shorted or all(heating) else 0)

    breaker = make_node("Breaker", [short, *heaters], rates)
    return Core(horizon, [short, *heaters, breaker], [ce.Point("Breaker", "1", horizon)])


def rival_causes(recipe: Recipe) -> Core:
    """A part found worn out: through every stage by unlikely wear, or quickly after a shock."""
    rng, horizon, weight, _ = recipe
    shock = root("Shock", 10 * weight / horizon)
    stages = int(rng.integers(4, 9))
    speeds = [stages * rng.uniform(0.08, 0.2), stages * log_uniform(rng, 3, 30)]

    def rates(shocked: int) -> np.ndarray:
        return np.eye(stages, k=1) * speeds[shocked] / horizon

    part = make_node("Part", [shock], rates, [1] + [0] * (stages - 1))
    return Core(horizon, [shock, part], [ce.Point("Part", part.states[-1], horizon)])


def fault_tree(recipe: Recipe) -> Core:
    """A system found failed: by one very rare fault, or by two rare ones through an AND gate."""
    rng, horizon, weight, _ = recipe
    single = root("Single", 10 * weight / horizon)
    pair = [root(f"Fault{i}", log_uniform(rng, 0.002, 0.05) / horizon) for i in range(2)]
    speed = log_uniform(rng, 30, 1000) / horizon
    both = make_node("Both", pair, lambda *failed: switch(speed * all(failed)))
    system = make_node("System", [single, both], lambda *failed: switch(speed * any(failed)))
    return Core(horizon, [single, *pair, both, system], [ce.Point("System", "1", horizon)])


def locked_ring(recipe: Recipe) -> Core:
    """A ring of nodes that each copy the last quickly, so that they seldom change, and together."""
    rng, horizon, weight, _ = recipe
    size = int(rng.integers(2, 5))
    speed = log_uniform(rng, 20, 200) / horizon
    stray = log_uniform(rng, 0.003, 0.3) / horizon

    def rates(leader: int) -> list[list[float]]:
        return switch(stray + speed * leader, stray + speed * (1 - leader))

    places = [root(f"Ring{i}", 0) for i in range(size)]
    ring = [make_node(places[i].name, [places[i - 1]], rates, (0.5, 0.5)) for i in range(size)]
    return Core(horizon, ring, [_tuning_reading(ring[0], horizon, weight)])


def mild_chain(recipe: Recipe) -> Core:
    """A chain of loosely coupled nodes."""
    return _mild_network(recipe, lambda i, size: [i - 1] if i else [])


def mild_cycles(recipe: Recipe) -> Core:
    """A ring of loosely coupled nodes, each of which depends on both its neighbours."""
    return _mild_network(recipe, lambda i, size: [i - 1, (i + 1) % size])


def _mild_network(recipe: Recipe, parents: Callable[[int, int], list[int]]) -> Core:
    rng, horizon, weight, _ = recipe
    sizes = [2, *rng.integers(2, 4, rng.integers(2, 4)).tolist()]
    places = [mild_node(f"Core{i}", [], size, horizon, rng) for i, size in enumerate(sizes)]
    nodes = []
    for i, place in enumerate(places):
        own_parents = [places[j] for j in parents(i, len(places))]
        nodes.append(mild_node(place.name, own_parents, sizes[i], horizon, rng))
    observations: list[solver.Instant] = [_tuning_reading(nodes[0], horizon, weight)]
    for node in nodes[1:]:
        time = rng.choice(solver.grid(horizon))
        observations.append(ce.Point(node.name, str(rng.choice(node.states)), time))
    return Core(horizon, nodes, observations)


def _tuning_reading(node: ce.Node, horizon: float, weight: float) -> ce.Reading:
    return ce.Reading(node.name, horizon, {"0": 1 - weight, "1": weight})


# Their number is odd, so that each kind meets both odd seeds, which are tied, and even ones.
BUILDERS: dict[str, Callable[[Recipe], Core]] = {
    "static hub": static_hub,
    "gate": gate,
    "mild chain": mild_chain,
    "slow hub": slow_hub,
    "rival causes": rival_causes,
    "mild hub": mild_hub,
    "fault tree": fault_tree,
    "locked ring": locked_ring,
    "mild cycles": mild_cycles,
}
ORDINARY = ("mild chain", "mild hub", "mild cycles")


def tuned_core(kind: str, rng: np.random.Generator, shrunken: bool) -> Core:
    """Draw a core, and find the weight that gives its first node a probability drawn at random."""
    horizon = float(rng.choice([1, 4, 10, 24]))
    copies = 4 if shrunken else int(rng.integers(20, 51))
    target = rng.uniform(*_DOUBT)
    seed = rng.integers(2**32)

    def build(log_odds: float) -> Core:
        same_draws = np.random.default_rng(seed)
        return BUILDERS[kind](Recipe(same_draws, horizon, float(expit(log_odds)), copies))

    def excess(log_odds: float) -> float:
        core = build(log_odds)
        return core.solve().marginals[core.nodes[0].name][-1, 1] - target

    return build(brentq(excess, -_WIDEST_LOG_ODDS, _WIDEST_LOG_ODDS, xtol=0.01))
