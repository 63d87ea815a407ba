"""A scenario as arrays, and chains in motion.

encoding, workload   the scenario as the kernels read it, and how many jumps to make room for
blocks, plan         which nodes are redrawn together, and which tables each block reads
buffers              the memory that kernels write into
population           the chains' current trajectories, and the loop that runs a kernel on them
tapes                finished draws, stored end to end
parts, retinues      which nodes can be drawn apart, and which move together
rare, swarms         rare jumps, and particles as arrays
start                over-dispersed starting points

May import: errors, limits, model, _compiled.
"""
