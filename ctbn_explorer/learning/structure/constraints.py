"""What is known of a network's structure before the data are looked at."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.parameters import as_matrices
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import Network, checks

Arcs = Sequence[tuple[str, str]]  # each is (parent, child)

# The most entries in one node's table of rates. The table grows exponentially with the number of
# parents, and this bounds the memory and the time of scoring one set of them.
MOST_RATES_PER_NODE = 20_000


class ArcConstraints(NamedTuple):
    """The arcs that must or may exist, and the facts about the nodes that scoring them needs."""

    sizes: Sequence[int]  # each node's number of states
    possible_jumps: list[np.ndarray]  # for each node, (from, to): False if the rate is always 0
    required: np.ndarray  # (parent, child)
    optional: np.ndarray  # (parent, child): neither required nor forbidden
    mean_gap: float  # the mean time between observations, which is the data's own unit of time


def checked_constraints(subjects: Subjects, required: Arcs, forbidden: Arcs) -> ArcConstraints:
    """Check the user's arcs. No node may be its own parent, and a covariate may have none."""
    network = subjects.network
    is_required = _arc_matrix(network, required, "required")
    is_forbidden = _arc_matrix(network, forbidden, "forbidden")
    for name in subjects.covariates:
        is_forbidden[:, network.index(name)] = True
    np.fill_diagonal(is_forbidden, True)

    conflicts = np.argwhere(is_required & is_forbidden)
    if len(conflicts):
        parent, child = conflicts[0]
        raise InputError(
            f"The arc {network.names[parent]} → {network.names[child]} is required, but it is "
            "forbidden, or leads to a covariate or back to its own node."
        )

    sizes = network.shape(network.names)
    for child, name in enumerate(network.names):
        matrix_entries = sizes[child] ** 2
        parent_sizes = np.array(sizes, float)[is_required[:, child]]  # Integers could overflow.
        limits.check(
            matrix_entries * np.prod(parent_sizes),
            max(MOST_RATES_PER_NODE, matrix_entries),
            f"The required arcs give {name!r} {{}} rates",
        )

    possible_jumps = [as_matrices(network.rates(name) > 0).max(0) for name in network.names]
    is_optional = ~(is_required | is_forbidden)
    return ArcConstraints(sizes, possible_jumps, is_required, is_optional, subjects.mean_gap)


def _arc_matrix(network: Network, arcs: Arcs, argument: str) -> np.ndarray:
    """Mark the arcs that the user listed under this argument: (parent, child)."""
    matrix = np.zeros((len(network), len(network)), bool)
    for arc in checks.sequence(arcs, f"{argument}="):
        pair = [] if isinstance(arc, str) else checks.sequence(arc, f"each of {argument}=")
        if len(pair) != 2:
            raise InputError(
                f"{argument}= takes a list of pairs (parent, child), not {checks.show(arc)}."
            )
        parent, child = pair
        matrix[network.index(parent), network.index(child)] = True
    return matrix
