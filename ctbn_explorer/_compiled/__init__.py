"""The samplers' inner loops, compiled by Numba.

Section numbers such as §3.5 refer to El-Hay, Friedman and Kupferman, "Gibbs Sampling in Factorized
Continuous-Time Markov Processes" (UAI 2008). `textbook.py` is the same update in plain NumPy, and
is the easier place to start. Then read `structures.py` with `records.py`, and these:

    update.py           §3.1  one Gibbs update, and sweeps of them
    start_weights.py          what is known of the state at time 0
    cut.py              §4    the intervals between the Markov blanket's jumps, and 𝕋 at their ends
    reduced_matrix.py   §4    the reduced rate matrix R of an interval
    backward.py         §3.5  p_future, using `series.py` for the propagator exp(Δt R)
    forward.py          §3.7  the new path, using `next_jump.py` for τ = F⁻¹(ξ) and the next state

`two_states.py` and `squaring.py` make the same update for a node of two states and for stiff rates.
`pair_update.py` makes it in two coupled chains at once, with the help of `hazards.py`.
The other modules belong to other samplers, or record and summarise draws.

Compiled code allocates nothing, raises nothing and never holds the GIL. In it math.log(0) is minus
infinity, and dividing by zero gives infinity or NaN, as in NumPy. A kernel that runs out of room
returns a status that names the buffer; its caller enlarges the buffer and runs it again from the
same random state. One that has worked for a while pauses, so that it can be stopped (`effort.py`).

A few words from `compiler/` appear everywhere:

    @kernel             Python calls this function
    @step, @inline      only compiled code calls it; `inline` also copies it into each caller
    at(a, i)            a[i:], as a pointer
    item(a, i)          a[i], for an array of records
    load, store         read or write `LANES` numbers at once, as one vector
    splat(x)            a vector with x in every lane
    short_loops()       a hint to the compiler, with no effect on the result

May import: nothing.
"""
