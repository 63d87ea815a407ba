"""Estimates how many jumps a trajectory holds, and refuses those too long to store."""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.model import Scenario

# Kernels multiply times together, and beyond these a product could underflow or overflow.
_SHORTEST_HORIZON = 1e-100
_LONGEST_HORIZON = 1e100

# Below this rate × horizon, the mean exit rate will do, since an overestimate wastes little room.
# Above it, that would refuse a node with one very fast state, in which it spends hardly any time.
_ROUGH_BELOW = 1000

_EXTRA_DOUBLINGS = 4  # so that a short step has a chance of at most 1 in 8 of holding a jump


def expected_jumps(scenario: Scenario, jump_tables: Sequence[np.ndarray]) -> np.ndarray:
    """Return each node's expected jumps, from a uniform start and with its busiest parents' state.

    `jump_tables` has each node's rates as (configuration, from, to), with a zero diagonal. Raises
    TooLarge if a trajectory would be past the limits.
    """
    horizon = scenario.evidence.horizon
    if not _SHORTEST_HORIZON < horizon < _LONGEST_HORIZON:
        raise TooLarge(f"A horizon of {horizon:g} is too extreme to sample; change the time unit.")
    tables = zip(scenario.network.names, jump_tables, strict=True)
    counts = [_jumps_of_node(name, table, horizon) for name, table in tables]
    limits.check(sum(counts), limits.TRAJECTORY_JUMPS, "A trajectory would hold about {} jumps")
    return np.array(counts)


def _jumps_of_node(name: str, table: np.ndarray, horizon: float) -> float:
    with np.errstate(over="ignore"):
        exits = table.sum(axis=-1) * horizon
    what = f"The fastest rate of node {name!r} times the horizon is {{}}"
    limits.check(exits.max(), limits.RATE_TIMES_HORIZON, what, node=name)

    if exits.max() < _ROUGH_BELOW:
        jumps = exits.mean(axis=-1).max()
    else:
        jumps = _integrate_exit_rate(table * horizon)
    what = f"With these rates and this horizon, node {name!r} would make about {{}} jumps"
    limits.check(jumps, limits.EXPECTED_JUMPS, what, node=name)
    return jumps


def _integrate_exit_rate(table: np.ndarray) -> float:
    """Return the largest ∫ p(t) · (exit rates) dt over [0, 1], among the parents' configurations.

    It starts from a step so short that it holds at most one jump, and doubles it.
    """
    exits = table.sum(axis=-1, keepdims=True)
    doublings = int(np.log2(exits.max())) + _EXTRA_DOUBLINGS
    steps = 2.0**doublings
    jumps = exits / steps  # expected within one step, from each state
    transition = table / steps + np.eye(table.shape[-1]) * (1 - jumps)
    for _ in range(doublings):
        jumps = jumps + transition @ jumps
        transition = transition @ transition
        transition /= transition.sum(axis=-1, keepdims=True)  # or rounding errors would double too
    return float(jumps.mean(axis=-2).max())
