"""Tools for a course: the paper's experiments, and a check of a student's own sampler.

experiments/    the paper's figures, and the race between methods
sampler_check   `check_sampler`, which marks an update and names the term that is wrong
comparison      draws from an update until it is clear whether they match the exact answer

May import: errors, limits, model, posterior, io, examples, _runtime, exact, approximate, samplers,
results, diagnostics, runs, plots.
"""
