"""The rates that explain the data best, and how well the data determine them.

fit             `fit` itself
result          `Fit`, which it returns
problem         the likelihood of one set of data, with the E-step that suits it
em              the iterations of EM
exact_step      the exact E-step, which gives each subject to `batched` or to the exact solver
batched         forward-backward for many subjects at once, where few joint states are hidden
batch_arrays    the arrays that `batched` works on
gibbs_step      the Monte Carlo E-step, by the paper's sampler
uncertainty     standard errors and intervals, from the curvature of the log-likelihood
profile         the profile likelihood of a rate
interval_check  replaces an interval by the profile's, where the curvature misleads

May import: learned, parameters, progress, subjects.
"""
