"""The likely sets of parents of each node, and from them the probability of each arc."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer.inference.ticks import Tick
from ctbn_explorer.learning.structure.history import History, scores, table

Parents = tuple[int, ...]

MOST_RATES = 20_000  # of one node
_BEAM = 3
_HOPELESS = 12  # so far below the best score, a set that has not been improved on is dropped


class Rules(NamedTuple):
    """What is known before the data. The matrices are (parent, child)."""

    sizes: Sequence[int]
    possible: list[np.ndarray]  # for each node, the transitions that are not structural zeros
    required: np.ndarray
    open: np.ndarray  # the arcs that are neither required nor forbidden
    spacing: float  # the data's own unit of time


class Candidates(NamedTuple):
    """The sets of parents that were tried for one node."""

    sets: list[Parents]
    scores: np.ndarray  # (set, shape)
    members: np.ndarray  # (set, node)

    def weights(self, density: float) -> np.ndarray:
        """The posterior (set, shape), if each arc has this probability beforehand."""
        logs = self.scores + math.log(density / (1 - density)) * self.members.sum(1)[:, None]
        weights = np.exp(logs - logs.max())
        return weights / weights.sum()


def pooled_rates(history: History, rules: Rules) -> list[np.ndarray]:
    """Each node's rates with its parents ignored. Half a jump is imagined, so that none is 0."""
    found = (table(history, node, ()) for node in range(len(rules.sizes)))
    return [
        possible * (jumps[0] + 0.5) / (times[0] + 0.5 * rules.spacing)
        for possible, (jumps, times) in zip(rules.possible, found, strict=True)
    ]


def candidates(
    history: History, rules: Rules, node: int, means: np.ndarray, tick: Tick
) -> Candidates:
    """A beam search that adds parents, and then tries the best set without each of its own."""
    sizes, penalty = rules.sizes, math.log(len(rules.sizes) + 1)
    options, root = (
        np.flatnonzero(rules.open[:, node]).tolist(),
        (*np.flatnonzero(rules.required[:, node]).tolist(),),
    )
    tried: dict[Parents, np.ndarray] = {}
    merit: dict[Parents, float] = {}
    expanded: set[Parents] = set()

    def expand(parents: Parents) -> list[Parents]:
        expanded.add(parents)
        found, rates = (
            scores(history, node, parents, means),
            math.prod(sizes[i] for i in (*parents, node, node)),
        )
        more = {
            (*sorted((*parents, i)),): i
            for i in options
            if i not in parents and rates * sizes[i] <= MOST_RATES
        }
        best = found.max(1).tolist()
        for own, i in (*more.items(), (parents, node)):
            tried[own], merit[own] = found[i], best[i] - penalty * len(own)
        tick()
        return [*more]

    beam = [root]
    while beam:
        before = max(merit.values(), default=-math.inf)
        grown = {larger for parents in beam for larger in expand(parents)}
        floor = max(before, merit[root]) - 2 * penalty
        beam = sorted((s for s in grown if merit[s] > floor), key=lambda s: (-merit[s], s))[:_BEAM]
        beam = [parents for parents in beam if merit[parents] > merit[beam[0]] - _HOPELESS]
    while True:
        best = max(merit, key=merit.__getitem__)
        around = [best, *((*(i for i in best if i != gone),) for gone in best if gone not in root)]
        if not (untried := [parents for parents in around if parents not in expanded]):
            break
        for parents in untried:
            expand(parents)
    members = np.zeros((len(tried), len(sizes)))
    for row, parents in zip(members, tried, strict=True):
        row[[*parents]] = 1
    return Candidates([*tried], np.array([*tried.values()]), members)


def arc_probabilities(found: Sequence[Candidates], density: float) -> np.ndarray:
    """(parent, child)"""
    return np.array([own.weights(density).sum(1) @ own.members for own in found]).T.clip(0, 1)


def density_prior(rules: Rules, arcs: np.ndarray) -> tuple[float, float]:
    """The Beta distribution of the share of arcs that exist. Beforehand, one parent is expected."""
    present = float(arcs[rules.open].sum())
    return 1 + present, len(rules.sizes) + rules.open.sum() - present


def likely_density(found: Sequence[Candidates], rules: Rules) -> float:
    density = 1 / (len(rules.sizes) + 1)
    for _ in range(5):
        present, absent = density_prior(rules, arc_probabilities(found, density))
        density = min(present / (present + absent), 0.5)
    return density
