"""Random numbers, from a generator that each chain carries with it.

The generator is Doty-Humphrey's SFC64, as in NumPy. Its state `rng` is an array of four 64-bit
words, so a chain can be copied, rewound and sent to another machine.
"""

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.compiler.simd import Pointer
from ctbn_explorer._compiled.structures import Array

_SMALLEST_FLOAT = 5e-324  # a target of at least this can never select a weight of zero


@inline
def uniform(rng: Array) -> float:
    """Draw a number strictly between 0 and 1, so that its logarithm is finite."""
    a = rng[0]
    b = rng[1]
    c = rng[2]
    counter = rng[3]
    word = a + b + counter
    rng[0] = b ^ (b >> np.uint64(11))
    rng[1] = c + (c << np.uint64(3))
    rng[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    rng[3] = counter + np.uint64(1)
    top_52_bits = np.int64(word >> np.uint64(12))
    return (top_52_bits + 0.5) * 2.0**-52


@inline
def choose(weights: Pointer, count: int, rng: Array) -> int:
    """Draw an index below `count`, in proportion to its weight. Returns -1 if all are zero."""
    total = 0.0
    for i in range(count):
        total += weights[i]
    if not total > 0:
        return -1
    target = max(uniform(rng) * total, _SMALLEST_FLOAT)

    # Counting the running sums below the target avoids a branch that could not be predicted.
    chosen = 0
    running_sum = 0.0
    for i in range(count - 1):
        running_sum += weights[i]
        chosen += running_sum < target
    return chosen
