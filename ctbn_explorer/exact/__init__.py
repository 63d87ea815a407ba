"""Exact inference on the joint state space, by amalgamation (Eq. 2) and forward-backward.

    space, joint       the joint states left free by the evidence, and their rate matrix
    timeline           the evidence as segments of time, with a boundary operator before each
    support            which states are possible when; proves evidence impossible
    series, squaring   two ways to carry a message across a segment
    messages           the forward and backward passes
    posterior          marginals and expected statistics
    questions          first passage and filtering
    bridge             the messages as the sampler of exact draws reads them
    proof              impossible evidence in a network too large to solve
    budget             what a scenario will cost, and when to refuse it

Every sum has non-negative terms, so tiny probabilities keep their relative accuracy.

May import: errors, limits, model, posterior, _compiled, _runtime.
"""

from ctbn_explorer.exact.budget import cost
from ctbn_explorer.exact.posterior import ExactPosterior, check_possible, exact_posterior

__all__ = ["ExactPosterior", "check_possible", "cost", "exact_posterior"]
