"""The likely sets of parents of each node, and from them the probability of each arc."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.learning.structure.history import OWN, SHAPES, History, scores, table

Parents = tuple[int, ...]

MOST_RATES = 20_000  # of one node
_BEAM, _WIDEST, _DEEP = 3, 6, 4
_HOPELESS = 12  # so far below the best score, a set that has not been improved on is dropped


class Rules(NamedTuple):
    """What is known before the data. The matrices are (parent, child)."""

    sizes: Sequence[int]
    possible: list[np.ndarray]  # for each node, the transitions that are not structural zeros
    required: np.ndarray
    open: np.ndarray  # the arcs that are neither required nor forbidden
    spacing: float  # the data's own unit of time


class Beliefs(NamedTuple):
    """What the nodes learn from one another."""

    density: float  # the probability of an arc, beforehand
    shares: np.ndarray  # of each prior over rates

    @staticmethod
    def at_first(nodes: int) -> "Beliefs":
        return Beliefs(1 / (nodes + 1), np.full(len(SHAPES), 1 / len(SHAPES)))


class Candidates(NamedTuple):
    """The sets of parents that were tried for one node."""

    sets: list[Parents]
    scores: np.ndarray  # (set, prior)
    members: np.ndarray  # (set, node)

    def weights(self, beliefs: Beliefs) -> np.ndarray:
        """The posterior: (set, prior)."""
        odds = math.log(beliefs.density / (1 - beliefs.density))
        logs = self.scores + odds * self.members.sum(1)[:, None]
        weights = np.exp(logs - logs.max()) * beliefs.shares
        return weights / weights.sum()


def prior_means(history: History, rules: Rules) -> list[np.ndarray]:
    """For each node, (prior, from, to). Half a jump is imagined, so that no possible rate is 0."""
    tables = (table(history, node, ()) for node in range(len(rules.sizes)))
    pooled = [(jumps[0] + 0.5) / (times[0] + 0.5 * rules.spacing) for jumps, times in tables]
    rates = np.concatenate([own[mask] for own, mask in zip(pooled, rules.possible, strict=True)])
    common, is_own = rates.mean() if len(rates) else 0, np.arange(len(SHAPES))[:, None, None] < OWN
    return [
        possible * np.where(is_own, own, common)
        for possible, own in zip(rules.possible, pooled, strict=True)
    ]


def candidates(history: History, rules: Rules, node: int, means: np.ndarray) -> Candidates:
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
        checkpoint()
        return [*more]

    beam = [root]
    while beam:
        before = max(merit.values(), default=-math.inf)
        grown = {larger for parents in beam for larger in expand(parents)}
        floor = max(before, merit[root]) - 2 * penalty
        ranked = sorted(grown, key=lambda s: (-merit[s], s))
        beam = [s for s in ranked[:_BEAM] if merit[s] > max(floor, merit[ranked[0]] - _HOPELESS)]
        # Many parents can matter together though none does alone, so look on a little.
        if ranked and merit[root] == max(merit.values()) and len(ranked[0]) - len(root) < _DEEP:
            beam = ranked[: max(len(beam), min(len(sizes) ** 2 // 70, _WIDEST), 1)]
    while True:
        best = max(merit, key=merit.__getitem__)
        around = [best, *((*(i for i in best if i != gone),) for gone in best if gone not in root)]
        if not (untried := [parents for parents in around if parents not in expanded]):
            break
        for parents in untried:
            expand(parents)
    sets = [parents for parents in tried if merit[parents] > merit[best] - 2 * _HOPELESS]
    members = np.zeros((len(sets), len(sizes)))
    members[[row for row, own in enumerate(sets) for _ in own], [*chain(*sets)]] = 1
    return Candidates(sets, np.array([tried[parents] for parents in sets]), members)


def arc_probabilities(found: Sequence[Candidates], beliefs: Beliefs) -> np.ndarray:
    """(parent, child)"""
    return np.array([own.weights(beliefs).sum(1) @ own.members for own in found]).T.clip(0, 1)


def revised(found: Sequence[Candidates], rules: Rules, beliefs: Beliefs) -> Beliefs:
    """A step of EM. Beforehand, a node is expected to have one parent, and any of the priors."""
    present, used = 1.0 - rules.required.sum(), np.full(len(SHAPES), 1 / len(SHAPES))
    for own in found:
        weights = own.weights(beliefs)
        present, used = present + (weights.T @ own.members).sum(), used + weights.sum(0)
    return Beliefs(min(present / (1 + len(found) + rules.open.sum()), 0.5), used / used.sum())
