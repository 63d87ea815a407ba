"""The expected sufficient statistics, from the forward and backward messages.

    E[time in i]         = ∫ α_i(t) β_i(t) dt / (α · β)
    E[jumps from i to j] = Q[i, j] ∫ α_i(t) β_j(t) dt / (α · β)

These are summed over the joint states i that agree with each state of a node and of its parents. A
jump that was observed counts once, shared among the states that it may have come from. See
Nodelman, Shelton and Koller, "Expectation maximization and complex duration distributions for
continuous time Bayesian networks" (arXiv:1207.1402).
"""

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.exact.messages import Messages
from ctbn_explorer.model.statistics import StatisticsLayout


def expected_statistics(messages: Messages, layout: StatisticsLayout) -> np.ndarray:
    """Return every expected residence time and transition count, as one flat vector."""
    flat = np.zeros(layout.size)
    names = messages.process.scenario.network.names
    tables = [layout.table(flat, name) for name in names]  # views of `flat`
    for k, segment in enumerate(messages.segments):
        _add_observed_jump(messages, k, tables)
        if segment.length > 0:
            _add_segment(messages, k, tables)
    return flat


def _add_observed_jump(messages: Messages, k: int, tables: list[np.ndarray]) -> None:
    """Count the jump at the start of segment k, if one is observed there."""
    boundary = messages.boundaries[k]
    if boundary.jump is None:
        return
    node, entered = boundary.jump
    family = messages.process.nodes[node].family
    boundary.before.collect(messages.at_end(k - 1), tables[node][..., entered], family)


def _add_segment(messages: Messages, k: int, tables: list[np.ndarray]) -> None:
    """Count the time spent and the jumps made inside segment k."""
    nodes = messages.process.nodes
    segment = messages.segments[k]
    space = segment.space
    propagator = messages.propagator(k)
    piece_length = segment.length / propagator.pieces
    share_of_horizon = segment.length / messages.process.scenario.evidence.horizon
    piece_share = share_of_horizon / propagator.pieces  # because the rates are per horizon

    residence = np.zeros(space.size)
    for alpha, beta in zip(messages.alphas[k][:-1], messages.betas[k][1:], strict=True):
        integrals = propagator.integrals(alpha, beta, space)
        # The times in all states add up to the piece's length, which fixes the common factor.
        total = integrals.stays.sum()
        residence += integrals.stays / total * piece_length
        for node, jump_integrals in integrals.jumps:
            by_family = np.zeros_like(tables[node])
            space.collect(jump_integrals, by_family, nodes[node].family)
            tables[node] += by_family / total * (piece_share * nodes[node].rates)

    for node_rates, table in zip(nodes, tables, strict=True):
        checkpoint()
        diagonal = np.einsum("...aa->...a", table)  # a view that can be written to
        space.collect(residence, diagonal, node_rates.family)
