"""The score of a set of parents: the log marginal likelihood of a node's complete paths.

Take one transition of the node. Under each joint state of the parents it has a rate, with M jumps
in a time T. These rates share a Gamma prior with shape a and mean m, and integrating one out gives

    Γ(a + M) / Γ(a) · (m / a)^M · (a / (a + m T))^(a + M).

The score is the log of the product, over the parents' states and the transitions. It is the
Bayesian score of Nodelman, Shelton and Koller (UAI 2003), with a prior for each transition.

It is worked out under several priors, from loose to tight, and `weights.py` averages over them. In
most, m is the transition's own, and is integrated out too, since fixing it would use the data twice
and invent arcs. In the others m is the mean rate of the whole network, which is all that a few data
can tell where the rates are alike.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ctbn_explorer._compiled.parent_scores import (
    PRIOR_SHAPES,
    PRIORS_WITH_OWN_MEAN,
    JumpHistory,
    score_extra_parents,
)
from ctbn_explorer.learning.structure.constraints import ArcConstraints
from ctbn_explorer.learning.structure.history import family_counts, split_counts

PRIOR_COUNT = len(PRIOR_SHAPES)

# A pooled rate imagines this much of a jump, in this much of a gap between observations, so that no
# possible transition has a mean of 0.
_IMAGINED_JUMPS = 0.5


def prior_means(history: JumpHistory, constraints: ArcConstraints) -> list[np.ndarray]:
    """Return m for each node, shaped (prior, from, to). It is 0 for a jump that is impossible."""
    pooled_rates = []
    possible_rates = []
    for node, is_possible in enumerate(constraints.possible_jumps):
        jumps, times = family_counts(history, node, parents=())
        rates = (jumps[0] + _IMAGINED_JUMPS) / (times[0] + _IMAGINED_JUMPS * constraints.mean_gap)
        pooled_rates.append(rates)
        possible_rates.append(rates[is_possible])
    all_rates = np.concatenate(possible_rates)
    network_mean = all_rates.mean() if len(all_rates) else 0

    has_own_mean = np.arange(PRIOR_COUNT)[:, None, None] < PRIORS_WITH_OWN_MEAN
    return [
        is_possible * np.where(has_own_mean, rates, network_mean)
        for is_possible, rates in zip(constraints.possible_jumps, pooled_rates, strict=True)
    ]


def scores_with_one_more_parent(
    history: JumpHistory, node: int, parents: Sequence[int], means: np.ndarray
) -> np.ndarray:
    """Score `parents` together with each other node in turn: (extra parent, prior).

    The row of `node` itself has the score of `parents` alone, and their own rows are left at 0.
    `means` is the node's entry of `prior_means`.
    """
    counts = split_counts(history, node, parents)
    node_count = history.starts.shape[1]
    extras = np.array([other for other in range(node_count) if other not in parents])
    log_gammas = _log_gamma_ratios(int(counts.jumps.max()).bit_length())
    scores = np.zeros((node_count, PRIOR_COUNT))
    score_extra_parents(counts, history.columns, extras, means, log_gammas, scores)
    return scores


@cache
def _log_gamma_ratios(bits: int) -> np.ndarray:
    """Tabulate log (Γ(a + M) / (Γ(a) a^M)) for every count M of so many bits: (prior, M)."""
    terms = np.log1p(np.arange(2**bits) / PRIOR_SHAPES[:, None])
    return np.cumsum(terms, axis=1) - terms
