"""Whether a run can be trusted.

verdict   compares the chains with each other
scouts    looks for explanations that no chain visited
burn_in   the paper's error against burn-in

May import: ticks, statistics, kernels, exact, chains, samplers, methods, results.
"""
