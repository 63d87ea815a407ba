"""Solves one node's own Markov process, given the weights that the other nodes put on its paths.

This is the paper's Gibbs update with averages in place of the blanket's states. A forward pass
gives α and a backward pass gives ρ. The marginal of x is then α[x] ρ[x], and the density of a jump
from x to y is α[x] q̃[x,y] ρ[y], where log q̃ is the average of the log rates.
"""

from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled import mean_field_passes
from ctbn_explorer._compiled.mean_field_passes import POINTS
from ctbn_explorer.approximate.grid import WEIGHTS, EvidenceOnCells
from ctbn_explorer.approximate.log_tables import LOG_ZERO


class PathWeights(NamedTuple):
    """The log-weights that define one node's process."""

    start: np.ndarray  # (state,): of the first state
    cells: np.ndarray  # (cell, state, state): laid out as a log table
    ends: np.ndarray  # (cell, state): of the state at each cell's end


class NodeProcess(NamedTuple):
    """One node's distribution over paths."""

    start: np.ndarray  # (state,): the distribution at time 0
    marginals: np.ndarray  # (point, state), at every point of every cell
    statistics: np.ndarray  # (point, state × state), with the weights of Gauss's rule
    entropy: float  # together with the log-likelihood of the node's own readings
    # These give the marginals between the points.
    matrices: np.ndarray  # (cell, state, state): the cell's length times its generator
    alphas: np.ndarray  # (edge, state): α at each cell's start, and at the horizon
    rhos: np.ndarray  # (cell, state): ρ at each cell's end


def solve(weights: PathWeights, seen: EvidenceOnCells, lengths: np.ndarray) -> NodeProcess | None:
    """Return the process with these weights on cells of these lengths, or None if no path fits."""
    cells, size = weights.ends.shape
    jumps = _expected_jumps(weights, seen, lengths)
    diagonals, shifts = _shifted_diagonals(weights, seen, lengths)
    matrices = jumps + np.eye(size) * diagonals[:, None]
    factors = seen.weights * np.exp(weights.ends)

    edge_alphas = np.zeros((cells + 1, size))
    edge_alphas[0] = seen.start * np.exp(weights.start)
    alphas = np.empty((cells, len(POINTS), size))
    rhos = np.empty((cells, len(POINTS), size))
    scratch = np.zeros((3 + len(POINTS), size + len(POINTS)))
    log_total = mean_field_passes.forward(
        matrices, factors, seen.entered, edge_alphas, alphas, scratch
    )
    if not np.isfinite(log_total):
        return None
    mean_field_passes.backward(matrices, factors, seen.entered, alphas, rhos, scratch)
    first_rho = scratch[-1, :size]

    alphas /= np.einsum("cpx,cpx->cp", alphas, rhos)[..., None]
    marginals = alphas * rhos
    start = edge_alphas[0] * first_rho
    start /= start.sum()
    statistics = (alphas * WEIGHTS[:, None])[..., None] * jumps[:, None] * rhos[:, :, None]
    np.einsum("cpxx->cpx", statistics)[:] = marginals * np.outer(lengths, WEIGHTS)[..., None]

    # The entropy is the log of the total weight, less the expected log-weight.
    in_cells = np.einsum("cpxy,cxy->", statistics, weights.cells)
    at_ends = np.vdot(marginals[:, -1], weights.ends)
    entropy = log_total + shifts.sum() - (in_cells + at_ends) - start @ weights.start

    # An observed jump counts once, at the end of its cell.
    jumping = np.flatnonzero(seen.entered >= 0)
    statistics[jumping, -1, :, seen.entered[jumping]] = marginals[jumping, -1]
    return NodeProcess(
        start=start,
        marginals=marginals.reshape(-1, size),
        statistics=statistics.reshape(-1, size**2),
        entropy=entropy,
        matrices=matrices,
        alphas=edge_alphas,
        rhos=rhos[:, -1].copy(),
    )


def _expected_jumps(weights: PathWeights, seen: EvidenceOnCells, lengths: np.ndarray) -> np.ndarray:
    """Return q̃ times each cell's length, or zero where the node is held: (cell, from, to)."""
    is_diagonal = np.eye(len(weights.start), dtype=bool)
    rates = np.exp(np.where(is_diagonal, LOG_ZERO, weights.cells))
    free_time = np.where(seen.held < 0, lengths, 0)
    return rates * free_time[:, None, None]


def _shifted_diagonals(
    weights: PathWeights, seen: EvidenceOnCells, lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's diagonal less its smallest entry, and that entry.

    With no entry negative, the series for the exponential has no cancellation.
    """
    held = seen.held[:, None]
    is_allowed = (held < 0) | (held == np.arange(len(weights.start)))
    diagonals = np.einsum("cxx->cx", weights.cells) * lengths[:, None]
    shifts = np.where(is_allowed, diagonals, np.inf).min(1)
    return (diagonals - shifts[:, None]) * is_allowed, shifts
