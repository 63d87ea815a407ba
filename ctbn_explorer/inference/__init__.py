"""From a scenario to its posterior. Each room uses only those listed before it.

ticks, statistics, posterior   pausing long work; sufficient statistics; what any posterior answers
kernels/                       the compiled inner loops
exact/                         the exact solver
variational/                   mean field, an approximation
chains/                        a scenario as arrays, and chains in motion
samplers/, methods             a module for each method, and the list of their names
results/                       what a run keeps, and the estimates made from it
diagnostics/                   whether a run can be trusted
running/                       `sample`, and the other ways to set chains going

May import: errors, limits, model, textbook.
"""
