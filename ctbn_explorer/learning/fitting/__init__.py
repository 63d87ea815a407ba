"""The rates that explain the data best, and how well the data determine them.

fit                   `fit` itself
problem               the likelihood of one set of data, with the E-step that suits it
batched, solved       exact E-steps: for few hidden states, and for many
monte_carlo           the E-step by Gibbs sampling
em                    the iterations
uncertainty           standard errors and intervals, from the likelihood's curvature
profile               intervals from the likelihood itself, where its curvature misleads
result                what `fit` returns

May import: learned, parameters, subjects.
"""
