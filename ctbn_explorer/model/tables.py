"""A node's conditional tables, which hold an entry for each configuration of its parents.

An entry is a rate matrix (see `rate_matrices`) or a row of initial probabilities. Users may write
these in several forms, whose types end in `Like`. A node stores them as tuples of floats.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, TypeAlias, TypeVar, Unpack

import numpy as np

from ctbn_explorer.errors import ErrorLocation, InputError
from ctbn_explorer.model import checks, labelled

if TYPE_CHECKING:
    import pandas as pd

Key = TypeVar("Key")
Value = TypeVar("Value")

# What a node stores.
Given = tuple[str, ...]  # a configuration: one state for each parent, in the parents' order
Row = tuple[float, ...]
Matrix = tuple[Row, ...]

# What a user may write. With one parent, a key may be its state rather than a tuple of one.
StateLike = str | int  # a number stands for its text, not for a position
RowLike: TypeAlias = "Sequence[float] | np.ndarray | pd.Series"
MatrixLike: TypeAlias = "Sequence[RowLike] | np.ndarray | pd.DataFrame"
ByConfiguration = Mapping[str, Value] | Mapping[int, Value] | Mapping[tuple[StateLike, ...], Value]
RatesLike: TypeAlias = "MatrixLike | ByConfiguration[MatrixLike]"
InitialLike: TypeAlias = "RowLike | ByConfiguration[RowLike]"

# People type rounded numbers, so a row may miss its proper sum. These are shares of that sum.
_ALWAYS_FORGIVEN = 1e-3  # whatever digits were typed
_NEVER_FORGIVEN = 0.02  # beyond this it is a mistake, however few digits were typed

# Probabilities whose sum is this close to 1 are not rescaled, so that saving and opening a
# scenario does not change their last digits.
_ALREADY_NORMALISED = 1e-12


class Frozen(Mapping[Key, Value]):
    """A mapping that cannot be changed, and so can be hashed."""

    def __init__(self, items: Mapping[Key, Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Key) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def describe(parents: Sequence[str], given: Given) -> str:
    """Return the words " given A=a, B=b", or an empty string if there are no parents."""
    pairs = ", ".join(f"{parent}={state}" for parent, state in zip(parents, given, strict=True))
    return f" given {pairs}" if pairs else ""


def by_configuration(
    table: object, node: str, parents: Sequence[str], what: str
) -> dict[Given, object]:
    """Key a user's table by tuples of the parents' states. Its entries are not checked here."""
    if not isinstance(table, Mapping):
        if parents:
            raise InputError(
                f"Node {node!r} depends on {', '.join(parents)}, so its {what} must be a dict from "
                "the parents' states (a tuple, if there are several parents) to the numbers.",
                node=node,
            )
        return {(): table}
    state_in_table = f"A state in the {what} of {node!r}"
    entries = {}
    for key, entry in table.items():
        states = key if isinstance(key, tuple) else (key,)
        given = tuple(checks.label(state, state_in_table) for state in states)
        if len(given) != len(parents):
            raise InputError(
                f"The {what} of node {node!r} are keyed by {checks.show(key)}, which must name one "
                f"state for each parent ({', '.join(parents) or 'it has none'}).",
                node=node,
            )
        entries[given] = entry
    return entries


def distribution(
    values: object, states: Sequence[str], owner: str, **where: Unpack[ErrorLocation]
) -> Row:
    """Check initial probabilities, and rescale them if rounding keeps their sum from being 1.

    Args:
        values: A probability for each state, as the user gave them.
        states: The node's states.
        owner: Whose they are, for messages: "node 'Grass' given Rain=no".
        **where: The same for programs, as for `InputError`.
    """
    what = f"the initial probabilities of {owner}"
    listed = checks.sequence(labelled.vector(values, states, what), what, **where)
    if len(listed) != len(states):
        raise InputError(f"There are {len(listed)} of {what}, for {len(states)} states.", **where)
    row = []
    for column, state in enumerate(states):
        in_cell: ErrorLocation = {"column": column, **where}
        cell = f"the initial probability of {state!r} for {owner}"
        row.append(checks.non_negative(listed[column], cell, **in_cell))
    total = sum(row)
    if total >= 2 or not equal_but_for_rounding(total, 1.0, row):  # the sum may be infinite
        raise InputError(f"{checks.sentence(what)} sum to {total:g}, not 1.", **where)
    if abs(total - 1) < _ALREADY_NORMALISED:
        return tuple(row)
    return tuple(probability / total for probability in row)


def equal_but_for_rounding(total: float, target: float, row: Sequence[float]) -> bool:
    """Tell whether a sum over `row` misses its target only because the entries were rounded.

    Each entry may be out by half a unit in the last decimal place that the row uses. Thus
    0.33 + 0.33 + 0.33 passes for 1, but 0.331 + 0.331 + 0.331 does not.
    """
    miss = abs(total - target)
    if miss <= _ALWAYS_FORGIVEN * total:
        return True
    last_place = min(int(Decimal(repr(value)).as_tuple().exponent) for value in row)
    largest_rounding_error = len(row) * 0.5 * 10.0**last_place
    return miss <= min(_NEVER_FORGIVEN * total, largest_rounding_error)
