"""Learning arcs. Cycles are allowed, so each node's parents are chosen apart from the others'.

learn       `learn_structure` itself, and what it returns
history     complete paths as one list of jumps, and the compiled scores of sets of parents
search      the likely sets of parents of each node, and from them the probability of each arc
chain       for paths that are partly hidden: redraws them and the arcs in turn

May import: hidden_paths, subjects.
"""
