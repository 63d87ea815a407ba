"""Estimates how many jumps a trajectory holds, and refuses those too long to store."""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.model import Scenario

_ROUGH_BELOW = 1000


def expected_jumps(scenario: Scenario, jump_tables: Sequence[np.ndarray]) -> np.ndarray:
    """For each node, its jumps under the busiest state of its parents, from a uniform start."""
    horizon = scenario.evidence.horizon
    if not 1e-100 < horizon < 1e100:
        raise TooLarge(f"A horizon of {horizon:g} is too extreme to sample; change the time unit.")
    counts = []
    for name, table in zip(scenario.network.names, jump_tables, strict=True):
        with np.errstate(over="ignore"):
            exits = table.sum(-1) * horizon
        what = f"The fastest rate of node {name!r} times the horizon is {{}}"
        limits.check(exits.max(), limits.RATE_TIMES_HORIZON, what, node=name)
        rough = exits.max() < _ROUGH_BELOW
        counts.append(exits.mean(-1).max() if rough else _integrate(table * horizon))
        what = f"With these rates and this horizon, node {name!r} would make about {{}} jumps"
        limits.check(counts[-1], limits.EXPECTED_JUMPS, what, node=name)
    limits.check(sum(counts), limits.TRAJECTORY_JUMPS, "A trajectory would hold about {} jumps")
    return np.array(counts)


def _integrate(table: np.ndarray) -> float:
    """∫ p(t) · exit rates dt over [0, 1], by doubling a step so short that it holds one jump."""
    exits = table.sum(-1, keepdims=True)
    doublings = int(np.log2(exits.max())) + 4
    jumps = exits / 2.0**doublings
    moves = table / 2.0**doublings + np.eye(table.shape[-1]) * (1 - jumps)
    for _ in range(doublings):
        jumps = jumps + moves @ jumps
        moves = moves @ moves
        moves /= moves.sum(-1, keepdims=True)
    return float(jumps.mean(-2).max())
