"""Mean field (Cohn, El-Hay, Friedman and Kupferman, JMLR 11, 2010): a deterministic approximation.

grid          cuts time into cells, and lays each node's evidence on them
passes        the compiled forward and backward passes of one node
field         the updates, and the lower bound
mean_field    `mean_field` itself, and what it returns

May import: errors, limits, model, posterior, _compiled, _runtime, exact.
"""
