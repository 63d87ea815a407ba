"""How the kernels become machine code. This is the only folder that imports Numba or llvmlite.

Kernels are written with these three modules:

    jit                 the decorators `kernel`, `step` and `inline`
    simd                vectors of eight numbers, and pointers
    addresses           passing large tuples, and calling rarely used code, by address

The rest serve those:

    environment         whether this version of Numba has been tested, and whether it is switched on
    cache               where machine code is kept between runs
    events              whether a kernel is being compiled at the moment
    linking             a quicker way to compile the functions that only kernels call
    address_internals   the Numba types and instructions behind `addresses`

The last two rely on Numba's internals, and are imported only with a version that has been tested.

May import: nothing.
"""
