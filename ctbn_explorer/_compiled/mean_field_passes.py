"""The two passes of the Gibbs update, α' = αG and ρ' = −Gρ, with one G for each cell."""

import math

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline, kernel
from ctbn_explorer._compiled.structures import Array

POINTS = np.array([0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15), 1])

_MOST_TERMS, _ACCURACY = 1000, 1e-13


@inline
def _carry(matrix: Array, backward: bool, vector: Array, out: Array, spare: Array) -> None:
    """out[p] is the vector carried POINTS[p] of the way across a cell, by the series of exp.

    `matrix` is the cell's length times G, shifted so that no entry is negative.
    """
    size = len(vector)
    for p in range(len(POINTS)):
        spare[2, p] = 1
        for x in range(size):
            out[p, x] = spare[0, x] = vector[x]
    for n in range(1, _MOST_TERMS):
        old, new, done = (n - 1) % 2, n % 2, True
        for p in range(len(POINTS)):
            spare[2, p] *= POINTS[p]
        for y in range(size):
            term = 0.0
            for x in range(size):
                term += spare[old, x] * (matrix[y, x] if backward else matrix[x, y])
            spare[new, y] = term = term / n
            for p in range(len(POINTS)):
                out[p, y] += spare[2, p] * term
            done &= term <= _ACCURACY * out[len(POINTS) - 1, y]
        if done:
            return


@inline
def _normalise(vector: Array) -> float:
    total = 0.0
    for x in range(len(vector)):
        total += vector[x]
    for x in range(len(vector)):
        vector[x] /= total
    return total


@kernel
def forward(
    matrices: Array, factors: Array, entered: Array, firsts: Array, alphas: Array, spare: Array
) -> float:
    """From firsts[0], fill in α at each cell's start and points. Returns the log of its total."""
    log_total = math.log(_normalise(firsts[0]))
    for cell in range(len(matrices)):
        _carry(matrices[cell], False, firsts[cell], alphas[cell], spare)
        for x in range(firsts.shape[1]):
            target = x if entered[cell] < 0 else entered[cell]
            firsts[cell + 1, target] += alphas[cell, len(POINTS) - 1, x] * factors[cell, x]
        log_total += math.log(_normalise(firsts[cell + 1]))
    return log_total


@kernel
def backward(
    matrices: Array, factors: Array, entered: Array, alphas: Array, rhos: Array, spare: Array
) -> None:
    """Fill in ρ at each cell's points, except in states that α rules out."""
    last, size = len(POINTS) - 1, factors.shape[1]
    for x in range(size):
        spare[3 + last, x] = 1
    for cell in range(len(matrices) - 1, -1, -1):
        for x in range(size):
            later = spare[3 + last, x if entered[cell] < 0 else entered[cell]]
            rhos[cell, last, x] = factors[cell, x] * later * (alphas[cell, last, x] > 0)
        _normalise(rhos[cell, last])
        _carry(matrices[cell], True, rhos[cell, last], spare[3:], spare)
        for p in range(last):  # Gauss's points are symmetric
            for x in range(size):
                rhos[cell, p, x] = spare[3 + last - 1 - p, x]
