"""The posterior distribution of a network's rates, by Gibbs sampling.

sample    `sample_rates` itself: starts the chains, and runs them until they have mixed
chain     one chain, which redraws the hidden paths and the rates in turn
result    `RatePosterior`, which holds the draws

May import: hidden_paths, learned, parameters, progress, subjects.
"""

from ctbn_explorer.learning.posterior.result import RatePosterior
from ctbn_explorer.learning.posterior.sample import sample_rates, sample_rates_in_stages

__all__ = ["RatePosterior", "sample_rates", "sample_rates_in_stages"]
