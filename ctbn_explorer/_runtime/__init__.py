"""The machinery between a scenario and the compiled kernels. No statistical method lives here.

What the kernels read:

    encoding          the network and the evidence, as flat arrays
    plan              which tables each block of nodes depends on, and how to find their rows
    workload          how many jumps a trajectory will hold

What they write:

    buffers           the scratch space, and the room for the chains' current trajectories
    draw_arrays       finished draws, stored end to end, and the statistics read from them
    particle_arrays   the particle filter's arrays

How they are run:

    chains            seeds, and the loop that runs a kernel until its buffers suffice
    checkpoints       the one way to pause or cancel long work
    parallel          tasks on threads or on an executor
    cores             how many threads are worth starting
    uncompiled        stand-ins for the few kernels that the textbook needs, if Numba is off

May import: errors, limits, model, textbook, _compiled.
"""
