"""Finds the sets of parents of one node that hold nearly all the posterior probability.

There are too many sets to score them all. A beam search starts from the required parents, and adds
one parent at a time to the best few sets. It then tries the best set without each of its parents,
until that finds nothing new. Sets are compared by their *penalised score*: the score under the
prior that suits them best, less a penalty for each parent.
"""

import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.parent_scores import JumpHistory
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.learning.structure.constraints import MOST_RATES_PER_NODE, ArcConstraints
from ctbn_explorer.learning.structure.networks import ParentSet
from ctbn_explorer.learning.structure.scores import scores_with_one_more_parent

# The sets that are extended at each depth. Each costs a pass over the data, so there are few.
_BEAM_WIDTH = 3

# Several parents can matter together though none does alone. So while no set beats the required
# parents, the search still looks this many parents ahead. A larger network has more sets among
# which the right one can be lost, so that beam grows with the square of the number of nodes. It is
# 1 wide up to 11 nodes, and at its widest from 21.
_LOOK_AHEAD_DEPTH = 4
_SQUARED_NODES_PER_LOOK_AHEAD = 70
_WIDEST_LOOK_AHEAD = 6

# A set this far below the best of its size is about 160,000 times less probable, and is not
# extended. One that is twice as far below the best of all is left out of the result.
_NEGLIGIBLE_GAP = 12


class ScoredParentSets(NamedTuple):
    """The sets of parents that are worth considering for one node."""

    sets: list[ParentSet]
    scores: np.ndarray  # (set, prior)
    members: np.ndarray  # (set, node): 1 if the node is in the set, and otherwise 0


def likely_parent_sets(
    history: JumpHistory, constraints: ArcConstraints, node: int, means: np.ndarray
) -> ScoredParentSets:
    """Search for a node's parents. `means` is its entry of `prior_means`."""
    search = _ParentSearch(history, constraints, node, means)
    search.add_parents()
    search.drop_parents()
    return search.result()


class _ParentSearch:
    """The sets that have been scored so far, and the steps that score more."""

    def __init__(
        self, history: JumpHistory, constraints: ArcConstraints, node: int, means: np.ndarray
    ) -> None:
        self._history = history
        self._node = node
        self._means = means
        self._sizes = constraints.sizes
        self._optional = np.flatnonzero(constraints.optional[:, node]).tolist()
        self._required: ParentSet = tuple(np.flatnonzero(constraints.required[:, node]).tolist())
        # This is about the log of the prior odds against an arc, if a node expects one parent.
        self._penalty = math.log(len(self._sizes) + 1)
        self._scores: dict[ParentSet, np.ndarray] = {}  # each is shaped (prior,)
        self._penalised: dict[ParentSet, float] = {}
        self._extended: set[ParentSet] = set()

    def add_parents(self) -> None:
        """Run the beam search, one depth at a time, until no set is worth extending."""
        beam = [self._required]
        while beam:
            best_before = max(self._penalised.values(), default=-math.inf)
            larger_sets = set()
            for parents in beam:
                larger_sets.update(self._extend(parents))
            beam = self._next_beam(larger_sets, best_before)

    def _next_beam(self, sets: set[ParentSet], best_before: float) -> list[ParentSet]:
        if not sets:
            return []
        penalised = self._penalised
        ranked = sorted(sets, key=lambda parents: (-penalised[parents], parents))
        # A set may lag the smaller ones by two penalties, as another parent could make that up.
        near_smaller_sets = max(best_before, penalised[self._required]) - 2 * self._penalty
        threshold = max(near_smaller_sets, penalised[ranked[0]] - _NEGLIGIBLE_GAP)
        beam = [parents for parents in ranked[:_BEAM_WIDTH] if penalised[parents] > threshold]

        nothing_helps_yet = penalised[self._required] == max(penalised.values())
        depth = len(ranked[0]) - len(self._required)
        if nothing_helps_yet and depth < _LOOK_AHEAD_DEPTH:
            width = min(len(self._sizes) ** 2 // _SQUARED_NODES_PER_LOOK_AHEAD, _WIDEST_LOOK_AHEAD)
            return ranked[: max(len(beam), width, 1)]
        return beam

    def drop_parents(self) -> None:
        """Add, drop or swap one parent of the best set, until none of that improves on it."""
        while True:
            best = max(self._penalised, key=self._penalised.__getitem__)
            neighbours = [best]
            for dropped in best:
                if dropped not in self._required:
                    neighbours.append(tuple(parent for parent in best if parent != dropped))
            untried = [parents for parents in neighbours if parents not in self._extended]
            if not untried:
                return
            for parents in untried:
                self._extend(parents)

    def _extend(self, parents: ParentSet) -> list[ParentSet]:
        """Score a set and each allowed set that has one more parent, and return the latter."""
        self._extended.add(parents)
        scores = scores_with_one_more_parent(self._history, self._node, parents, self._means)
        best_scores = scores.max(1).tolist()

        def keep(scored: ParentSet, row: int) -> None:
            self._scores[scored] = scores[row]
            self._penalised[scored] = best_scores[row] - self._penalty * len(scored)

        rate_count = math.prod(self._sizes[i] for i in (*parents, self._node, self._node))
        larger_sets = []
        for extra in self._optional:
            if extra not in parents and rate_count * self._sizes[extra] <= MOST_RATES_PER_NODE:
                larger = tuple(sorted((*parents, extra)))
                keep(larger, row=extra)
                larger_sets.append(larger)
        keep(parents, row=self._node)
        checkpoint()
        return larger_sets

    def result(self) -> ScoredParentSets:
        threshold = max(self._penalised.values()) - 2 * _NEGLIGIBLE_GAP
        sets = [parents for parents, score in self._penalised.items() if score > threshold]
        rows = [row for row, parents in enumerate(sets) for _ in parents]
        columns = [parent for parents in sets for parent in parents]
        members = np.zeros((len(sets), len(self._sizes)))
        members[rows, columns] = 1
        return ScoredParentSets(
            sets, np.array([self._scores[parents] for parents in sets]), members
        )
