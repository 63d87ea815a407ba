"""The forward and backward passes that update one node in the mean-field approximation.

Mean field (Cohn, El-Hay, Friedman and Kupferman, JMLR 11, 2010) treats each node as a Markov
process of its own. Given the averages of the others, the node has a matrix G(t) that plays the part
of the paper's reduced rate matrix R (§4). Its marginal is in proportion to α ρ, where

    dα/dt = α G    and    dρ/dt = −G ρ.

So ρ is the p_future of §3.5. Time is cut into cells with one G each, and a factor for each state at
each cell's end. Both passes take these arguments:

    matrices    (cells, size, size) the cell's length times G, shifted so that no entry is negative
    factors     (cells, size) the factors at the cell's end
    entered     (cells,) the state that the node is seen to enter at the cell's end, or -1
    spare       (3 + len(POINTS), size + len(POINTS)) scratch space
"""

import math

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline, kernel
from ctbn_explorer._compiled.structures import Array

# Where α and ρ are wanted, as fractions of a cell: the three Gauss-Legendre points, and the end.
POINTS = np.array([0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15), 1])
_END = len(POINTS) - 1

_MOST_TERMS = 1000  # a safeguard; a series stops as soon as it has converged
_TOLERANCE = 1e-13  # of a term beside the sum, in every entry: not far above rounding error

# Rows 0 and 1 of `spare` hold a series' latest two terms. These are the others.
_POWERS = 2  # each of POINTS, raised to the number of the latest term
_CARRIED = 3  # from here on, a row for each of POINTS: ρ carried that far back through a cell


@kernel
def forward(
    matrices: Array, factors: Array, entered: Array, firsts: Array, alphas: Array, spare: Array
) -> float:
    """Fill in α from time 0 onwards, and return the log of its total at the horizon.

    `firsts` (cells + 1, size) must be zero, but for α at time 0 in its first row. It receives α at
    each cell's start, normalised. `alphas` (cells, len(POINTS), size) receives α at each point.
    """
    log_total = math.log(_normalise(firsts[0]))
    for cell in range(len(matrices)):
        _carry(matrices[cell], False, firsts[cell], alphas[cell], spare)
        for x in range(firsts.shape[1]):
            next_state = x if entered[cell] < 0 else entered[cell]
            firsts[cell + 1, next_state] += alphas[cell, _END, x] * factors[cell, x]
        log_total += math.log(_normalise(firsts[cell + 1]))
    return log_total


@kernel
def backward(
    matrices: Array, factors: Array, entered: Array, alphas: Array, rhos: Array, spare: Array
) -> None:
    """Fill in ρ from the horizon backwards, leaving out the states that α rules out.

    `rhos` has the shape of `alphas`. ρ at time 0 is left in the last row of `spare`.
    """
    size = factors.shape[1]
    carried = spare[_CARRIED:]
    for x in range(size):
        carried[_END, x] = 1
    for cell in range(len(matrices) - 1, -1, -1):
        for x in range(size):
            next_state = x if entered[cell] < 0 else entered[cell]
            possible = alphas[cell, _END, x] > 0
            rhos[cell, _END, x] = factors[cell, x] * carried[_END, next_state] * possible
        at_end = rhos[cell, _END]
        _normalise(at_end)
        _carry(matrices[cell], True, at_end, carried, spare)

        # Gauss's points are symmetric, so the first from the end is the last from the start.
        for p in range(_END):
            for x in range(size):
                rhos[cell, p, x] = carried[_END - 1 - p, x]


@inline
def _carry(matrix: Array, backwards: bool, vector: Array, out: Array, spare: Array) -> None:
    """Set out[p] to the vector carried POINTS[p] of the way across a cell, by a Taylor series.

    That is vector · exp(POINTS[p] · matrix), or exp(POINTS[p] · matrix) · vector if `backwards`.
    """
    size = len(vector)
    for p in range(len(POINTS)):
        spare[_POWERS, p] = 1
        for x in range(size):
            out[p, x] = spare[0, x] = vector[x]

    for n in range(1, _MOST_TERMS):
        previous = (n - 1) % 2
        latest = n % 2
        for p in range(len(POINTS)):
            spare[_POWERS, p] *= POINTS[p]
        converged = True
        for y in range(size):
            term = 0.0
            for x in range(size):
                term += spare[previous, x] * (matrix[y, x] if backwards else matrix[x, y])
            term /= n
            spare[latest, y] = term
            for p in range(len(POINTS)):
                out[p, y] += spare[_POWERS, p] * term
            converged &= term <= _TOLERANCE * out[_END, y]
        if converged:
            return


@inline
def _normalise(vector: Array) -> float:
    """Divide a vector by its sum, and return the sum."""
    total = 0.0
    for x in range(len(vector)):
        total += vector[x]
    for x in range(len(vector)):
        vector[x] /= total
    return total
