"""The ways of drawing trajectories from the posterior. Read `base`, and then `gibbs`.

Markov chains:
    gibbs            the paper's sampler, which redraws one node at a time
    uniformization   Rao and Teh's, which redraws one node on a random grid
    blocked          several neighbours at a time (`blocks` chooses them)
    followers        a node with its fast children (`follower_groups` chooses them)
    collapsed        a hub with its children integrated out (`hubs` chooses them)
    tempered         parallel tempering

Independent draws:
    exact            from the joint process (`parts` splits it)
    importance       weighted forward simulations
    particle         a particle filter (`rare_events` and `tilting` steer it)

For teaching:
    custom           an update written as a plain Python function
    mistakes         three updates that are wrong on purpose
    fixed_step       Gibbs sampling on a grid of times

`start` and `basins` find the chains' first trajectories, and `methods` finds a sampler by name.
`pair` couples two Gibbs chains so that they meet.

May import: errors, limits, model, textbook, _compiled, _runtime, simplify, exact.
"""
