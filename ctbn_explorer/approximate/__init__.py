"""Deterministic approximations, which are quick but biased.

Mean field (Cohn, El-Hay, Friedman and Kupferman, JMLR 11, 2010):
    grid          cuts time into cells, and lays each node's evidence on them
    log_tables    writes the network's log-density as one table for each node
    process       solves one node's own Markov process
    field         updates each node in turn, and computes the lower bound
    mean_field    `mean_field` itself, and what it returns

May import: errors, limits, model, posterior, _compiled, _runtime, exact.
"""
