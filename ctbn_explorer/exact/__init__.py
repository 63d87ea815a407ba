"""Exact inference, by amalgamation (Eq. 2 of the paper) and the forward-backward algorithm.

A network is one Markov process on the joint states of its nodes, with a rate matrix Q. Between
observations, a vector over those states moves by exp(Qt). The cost grows exponentially with the
number of nodes, which is why the paper samples. In the order in which to read them:

    space            the joint states of the nodes that the evidence leaves free
    timeline         cuts time into segments within which the evidence does not change
    joint            the rate matrix Q on one space
    reachable        lists the joint states that can be reached, where those are few
    boundary         what the evidence does to a message between two segments
    support          which states are possible when, and why impossible evidence is so
    uniformization   carries a message across a segment by summing a series
    squaring         does the same by repeated squaring, where rates are stiff
    budget           chooses between those two, and refuses what would cost too much
    messages         the forward and backward passes
    marginals        the posterior at given times
    statistics       the expected residence times and transition counts
    questions        first passage and filtering
    solutions        one joint process, a product of independent parts, or a mixture of cases
    planner          chooses among those for each part that `simplify` finds
    posterior        `exact_posterior`, and the object that it returns

Three more serve other parts of the package, or all of these:

    bridge           lays out the backward messages for the sampler of exact draws
    proof            proves evidence impossible in a network too large to solve
    chunks           splits large matrix products, so that they can be cancelled

Every sum has non-negative terms, so tiny probabilities keep their relative accuracy.

May import: errors, limits, model, posterior, _compiled, _runtime, simplify.
"""

from ctbn_explorer.exact.budget import joint_cost
from ctbn_explorer.exact.messages import check_possible, joint_messages
from ctbn_explorer.exact.planner import cost
from ctbn_explorer.exact.posterior import ExactPosterior, exact_posterior

__all__ = [
    "ExactPosterior",
    "check_possible",
    "cost",
    "exact_posterior",
    "joint_cost",
    "joint_messages",
]
