"""The sequences of states that a node passes through, whatever the times of its jumps.

The probability of a sequence is the weighted share of the stored draws that have it.
"""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Trajectory, checks
from ctbn_explorer.results import possible
from ctbn_explorer.results.pooled import Batches, PooledDraws

if TYPE_CHECKING:
    from pandas import DataFrame

# Words with single spaces between them. Any other name could be mistaken for part of a sequence.
_PLAIN_NAME = re.compile(r"[\w.+%-]+( [\w.+%-]+)*")


class StoredDraw(NamedTuple):
    """One draw, and where in the run it is."""

    chain: int
    number: int
    trajectory: Trajectory


def sequence_text(states: Sequence[str]) -> str:
    """Join states with arrows. A name that holds an arrow, a comma or the like is put in quotes."""
    names = [
        name if _PLAIN_NAME.fullmatch(name) else json.dumps(name, ensure_ascii=False)
        for name in states
    ]
    return " → ".join(names)


def sequence_table(pool: PooledDraws, node: str, most: int | None) -> DataFrame:
    """Return a row for each of a node's most probable sequences, or for all that were drawn."""
    import pandas as pd

    index = pool.scenario.network.index(node)
    if most is not None:
        checks.whole(most, "most", 1)
    sequences = _most_probable(pool, index)[:most]
    batches = _sequence_batches(pool, index, sequences)
    errors = np.hypot(pool.spread(batches), pool.unseen() * _is_open(pool, index))
    names = pool.scenario.network[node].states
    states = [tuple(names[state] for state in sequence) for sequence in sequences]
    columns = {"probability": batches.mean(), "se": errors, "states": states}
    return pd.DataFrame(columns, pd.Index(map(sequence_text, states), name="sequence"))


def draws_with(pool: PooledDraws, node: str, states: Sequence[str], most: int) -> list[StoredDraw]:
    """Return up to `most` draws in which a node has this sequence, from all over the run.

    They are evenly spaced in cumulative weight, so a draw of little weight is seldom among them.
    """
    index = pool.scenario.network.index(node)
    wanted = bytes(pool.scenario.network[node].states.index(state) for state in states)
    places = []  # a chain, and a position among its stored draws
    weights = []
    for chain, (draws, chain_weights) in enumerate(pool.stored_draws()):
        for position, sequence in enumerate(_sequences_in(pool, draws, index)):
            if sequence == wanted and chain_weights[position] > 0:
                places.append((chain, position))
                weights.append(chain_weights[position])
    if not places:
        return []
    cumulative = np.cumsum(weights)
    levels = (np.arange(most) + 0.5) / most * cumulative[-1]
    chosen = np.unique(np.searchsorted(cumulative, levels))
    return [_stored_draw(pool, *places[k]) for k in chosen]


def _stored_draw(pool: PooledDraws, chain: int, position: int) -> StoredDraw:
    numbers, draws = pool.recorders[chain].trajectories.whole()
    trajectory = draw_arrays.trajectory(pool.scenario, draws, position)
    return StoredDraw(chain, int(numbers[position]), trajectory)


def _sequences_in(pool: PooledDraws, draws: Draws, node: int) -> list[bytes]:
    """Return the node's sequence in each draw, with one byte for each state."""
    checkpoint()
    nodes = len(pool.encoded.sizes)
    starts = draws.first[node:-1:nodes].tolist()
    end_marks = (draws.first[node + 1 :: nodes] - 1).tolist()
    states = draws.states.tobytes()
    return [states[start:end] for start, end in zip(starts, end_marks, strict=True)]


def _most_probable(pool: PooledDraws, node: int) -> list[bytes]:
    """Return every sequence that has some weight, the heaviest first, and then the shortest."""
    totals = defaultdict[bytes, float](float)
    for draws, weights in pool.stored_draws():
        for sequence, weight in zip(_sequences_in(pool, draws, node), weights, strict=True):
            if weight > 0:
                totals[sequence] += weight
    if not totals:
        raise InputError("No stored draw fits the evidence, so there are no sequences to list.")
    return sorted(totals, key=lambda sequence: (-totals[sequence], len(sequence), sequence))


def _sequence_batches(pool: PooledDraws, node: int, sequences: list[bytes]) -> Batches:
    """Return the weight of the draws that have each sequence: sums (chain, batch, sequence)."""
    column_of = {sequence: column for column, sequence in enumerate(sequences)}
    others = len(sequences)  # the column for all the rest

    def add_up(draws: Draws, weights: np.ndarray, batches: np.ndarray, count: int) -> np.ndarray:
        columns = [column_of.get(one, others) for one in _sequences_in(pool, draws, node)]
        sums = np.zeros((count, others + 1))
        np.add.at(sums, (batches, np.array(columns)), weights)
        return sums[:, :others]

    return pool.stored_batches(add_up)


def _is_open(pool: PooledDraws, node: int) -> bool:
    """Return whether the node's path may differ from one draw to another."""
    if pool.scenario.evidence.covers(pool.scenario.network.names[node]):
        return False
    return bool(possible.unseen_scales(pool.encoded, node).any())
