"""Turns the scores of sets of parents into the posterior probability of each arc.

Beforehand each optional arc is present with the same probability, and each node follows one of the
priors over rates. So the posterior of a node's set of parents U and its prior is proportional to

    exp(score) · (odds of an arc)^|U| · (probability of that prior).

An arc's probability is the sum of this over the sets that hold it. The two hyperparameters are
shared by all the nodes, and are estimated from them by EM, as in empirical Bayes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer.learning.structure.constraints import ArcConstraints
from ctbn_explorer.learning.structure.scores import PRIOR_COUNT
from ctbn_explorer.learning.structure.search import ScoredParentSets

# Above this, an arc would be more likely than not without any evidence for it.
_LARGEST_ARC_PROBABILITY = 0.5


class Hyperparameters(NamedTuple):
    """What the nodes learn from one another."""

    arc_probability: float  # of each optional arc, before the data
    prior_probabilities: np.ndarray  # of each prior over rates


def initial_hyperparameters(node_count: int) -> Hyperparameters:
    """Expect each node to have about one parent, and take all the priors to be equally likely."""
    return Hyperparameters(1 / (node_count + 1), np.full(PRIOR_COUNT, 1 / PRIOR_COUNT))


def posterior_weights(scored: ScoredParentSets, hyperparameters: Hyperparameters) -> np.ndarray:
    """Return one node's posterior over its sets of parents and its priors: (set, prior)."""
    arc_probability, prior_probabilities = hyperparameters
    log_odds = math.log(arc_probability / (1 - arc_probability))
    parent_counts = scored.members.sum(1)
    log_weights = scored.scores + log_odds * parent_counts[:, None]
    weights = np.exp(log_weights - log_weights.max()) * prior_probabilities
    return weights / weights.sum()


def arc_probabilities(
    by_node: Sequence[ScoredParentSets], hyperparameters: Hyperparameters
) -> np.ndarray:
    """Return the probability of each arc into these nodes: (parent, child)."""
    by_child = []
    for scored in by_node:
        set_probabilities = posterior_weights(scored, hyperparameters).sum(1)
        by_child.append(set_probabilities @ scored.members)
    return np.array(by_child).T.clip(0, 1)


def updated_hyperparameters(
    by_node: Sequence[ScoredParentSets],
    constraints: ArcConstraints,
    hyperparameters: Hyperparameters,
) -> Hyperparameters:
    """Make one step of EM. One imagined node, which has the initial values, keeps them from 0."""
    arcs_present = 1.0 - constraints.required.sum()  # The sets hold the required arcs too.
    arcs_possible = 1 + len(by_node) + constraints.optional.sum()
    prior_counts = np.full(PRIOR_COUNT, 1 / PRIOR_COUNT)
    for scored in by_node:
        weights = posterior_weights(scored, hyperparameters)
        arcs_present += (weights.T @ scored.members).sum()
        prior_counts += weights.sum(0)
    arc_probability = min(arcs_present / arcs_possible, _LARGEST_ARC_PROBABILITY)
    return Hyperparameters(arc_probability, prior_counts / prior_counts.sum())
