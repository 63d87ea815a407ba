"""Reads pandas tables and series by their labels, whatever order their rows are in.

pandas is slow to import, so its values are recognised by their attributes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeGuard, TypeVar

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks

if TYPE_CHECKING:
    import pandas as pd

Value = TypeVar("Value")


def is_labelled(values: object) -> TypeGuard[pd.DataFrame | pd.Series]:
    """Tell whether a value is a pandas table or series."""
    return hasattr(values, "iloc")


def matrix(table: Value, states: Sequence[str], what: str) -> Value | list[list[float]]:
    """Return a pandas table as lists, with its rows and columns in the order of the states.

    In a square table, an axis without labels is taken to be in the same order as the other.
    Anything but a pandas table is returned as it is.
    """
    if is_labelled(table) and table.ndim == 2:
        return _ordered_cells(table, states, what)
    return table


def vector(series: Value, states: Sequence[str], what: str) -> Value | list[float]:
    """Return a pandas series as a list in the order of the states, with 0 for any it leaves out.

    Anything but a pandas series with labels is returned as it is.
    """
    if is_labelled(series) and series.ndim == 1 and _has_labels(series.index, states):
        names = _state_names(series.index, states, what)
        values = dict(zip(names, series.tolist(), strict=True))
        return [values.get(state, 0.0) for state in states]
    return series


def _ordered_cells(table: pd.DataFrame, states: Sequence[str], what: str) -> list[list[float]]:
    if _first_column_holds_labels(table, states):
        table = table.set_index(table.columns[0])
    rows = _positions(table.index, states, what)
    columns = _positions(table.columns, states, what)
    if table.shape[0] == table.shape[1]:
        rows = rows or columns
        columns = columns or rows
    everything = slice(None)
    return table.iloc[rows or everything, columns or everything].to_numpy().tolist()


def _first_column_holds_labels(table: pd.DataFrame, states: Sequence[str]) -> bool:
    """Tell whether the table was read from a file without pandas' option `index_col`."""
    return table.shape[1] == len(states) + 1 and table.iloc[:, 0].map(type).eq(str).all()


def _has_labels(axis: pd.Index, states: Sequence[str]) -> bool:
    """Take 0, 1, 2, … for pandas' default index, unless the states have those names."""
    is_default = list(axis) == list(range(len(axis)))
    return not is_default or set(map(str, axis)) == set(states)


def _state_names(axis: pd.Index, states: Sequence[str], what: str) -> tuple[str, ...]:
    """Check that every label along an axis is the name of a state."""
    names = checks.labels(axis, f"the labels of {what}")
    for name in names:
        if name not in states:
            hint = checks.suggest(name, states)
            raise InputError(f"The label {name!r} in {what} is not a state. {hint}")
    return names


def _positions(axis: pd.Index, states: Sequence[str], what: str) -> list[int]:
    """Find each state along an axis. The list is empty if the axis has no labels."""
    if not _has_labels(axis, states):
        return []
    names = _state_names(axis, states, what)
    for state in states:
        if state not in names:
            raise InputError(f"{checks.sentence(what)} needs a row and a column for {state!r}.")
    return [names.index(state) for state in states]
