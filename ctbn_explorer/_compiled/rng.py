"""Random numbers. A chain's generator is four words that it carries with it.

The generator is Doty-Humphrey's SFC64, as in NumPy. Holding its state in an array lets a chain be
copied, rewound and sent to another machine.
"""

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline
from ctbn_explorer._compiled.compiler.simd import Pointer

Array = np.ndarray


@inline
def uniform(rng: Array) -> float:
    """A number strictly between 0 and 1."""
    a, b, c, counter = rng[0], rng[1], rng[2], rng[3]
    word = a + b + counter
    rng[0] = b ^ (b >> np.uint64(11))
    rng[1] = c + (c << np.uint64(3))
    rng[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    rng[3] = counter + np.uint64(1)
    return (np.int64(word >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def choose(weights: Pointer, count: int, rng: Array) -> int:
    """An index below `count`, in proportion to its weight; -1 if all are zero."""
    total = 0.0
    for i in range(count):
        total += weights[i]
    if not total > 0:
        return -1
    target = max(uniform(rng) * total, 5e-324)
    chosen, passed = 0, 0.0
    for i in range(count - 1):
        passed += weights[i]
        chosen += passed < target
    return chosen
