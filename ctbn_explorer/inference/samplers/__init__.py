"""One module for each method. `base` says what they have in common.

May import: ticks, kernels, exact, chains.
"""
