"""Learning rates from data. The best rate is always jumps made over time spent.

fit                   `fit` itself: checks the data and picks the E-step
parameters            the rates as one vector, and the M-step
complete              statistics of subjects that are seen throughout
batched, solved       exact E-steps: for few hidden states, and for many
monte_carlo           the E-step by Gibbs sampling
em                    the iterations
uncertainty, result   standard errors and intervals, and what `fit` returns

May import: errors, limits, model, inference.
"""
