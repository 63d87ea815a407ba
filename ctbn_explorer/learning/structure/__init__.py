"""Learning a network's arcs. Cycles are allowed, so each node's parents can be chosen on their own.

learn        `learn_structure` itself
result       `Structure`, which it returns
constraints  what is known before the data: required and forbidden arcs, and impossible jumps
history      complete paths as one list of jumps, and a node's counts under any parents
scores       the marginal likelihood of a set of parents
search       finds the likely sets of parents of one node
weights      turns their scores into the probability of each arc
chain        for paths that are partly hidden: redraws the paths and the arcs in turn
networks     builds a network with other arcs

May import: hidden_paths, parameters, progress, subjects.
"""
