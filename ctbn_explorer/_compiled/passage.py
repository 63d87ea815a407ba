"""Finds the first passage time of each draw: the first moment at which a condition holds."""

import math

from ctbn_explorer._compiled.compiler.jit import inline, kernel
from ctbn_explorer._compiled.structures import Array, Draws


@kernel
def lower_passage_times(
    draws: Draws, nodes: int, members: Array, allowed: Array, slots: Array, times: Array
) -> None:
    """Lower each draw's entry of `times` to when all the members are first in allowed states.

    `members` are nodes' indices, `allowed` is a mask (member, state), and `slots` is scratch space.
    """
    for draw in range(len(times)):
        for i in range(len(members)):
            slots[i] = draws.first[draw * nodes + members[i]]
        times[draw] = min(times[draw], _first_time(draws, allowed, slots))


@inline
def _first_time(draws: Draws, allowed: Array, slots: Array) -> float:
    """Skip to the next jump of any member that is in a wrong state, until none is."""
    now = 0.0
    satisfied = 0  # how many members in a row have been found in allowed states at `now`
    i = 0
    while satisfied < len(slots) and now < math.inf:
        while draws.times[slots[i] + 1] <= now:
            slots[i] += 1
        if allowed[i, draws.states[slots[i]]]:
            satisfied += 1
            i = (i + 1) % len(slots)
        else:
            now = draws.times[slots[i] + 1]
            satisfied = 0
    return now
