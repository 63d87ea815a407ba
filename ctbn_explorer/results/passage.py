"""When a condition first holds in each draw on a tape."""

import math

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline, kernel
from ctbn_explorer._compiled.structures import Array, Draws
from ctbn_explorer.model.condition import Clause


def first_times(tape: Draws, sizes: np.ndarray, clauses: list[Clause]) -> np.ndarray:
    """Infinity for a draw in which it never does."""
    found = np.full(len(tape.log_weights), np.inf)
    for clause in clauses:
        allowed = np.zeros((len(clause), sizes.max()), bool)
        for row, states in zip(allowed, clause.values(), strict=True):
            row[: len(states)] = states
        _earlier(
            tape, len(sizes), np.array([*clause]), allowed, np.zeros(len(clause), np.int64), found
        )
    return found


@inline
def _first(tape: Draws, allowed: Array, slots: Array) -> float:
    """Move on to the next jump of any node that is in a wrong state, until none is."""
    now, agreed, i = 0.0, 0, 0
    while agreed < len(slots) and now < math.inf:
        while tape.times[slots[i] + 1] <= now:
            slots[i] += 1
        if allowed[i, tape.states[slots[i]]]:
            agreed, i = agreed + 1, (i + 1) % len(slots)
        else:
            now, agreed = tape.times[slots[i] + 1], 0
    return now


@kernel
def _earlier(
    tape: Draws, nodes: int, members: Array, allowed: Array, slots: Array, found: Array
) -> None:
    for draw in range(len(found)):
        for i in range(len(members)):
            slots[i] = tape.first[draw * nodes + members[i]]
        found[draw] = min(found[draw], _first(tape, allowed, slots))
