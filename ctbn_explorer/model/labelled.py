"""pandas tables and series, read by their labels."""

from collections.abc import Sequence
from typing import Any

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks


def is_labelled(values: Any) -> bool:
    return hasattr(values, "iloc")


def matrix(table: Any, states: Sequence[str], what: str) -> Any:
    """A table's rows in the order of the states. An axis without labels follows the other."""
    if not (is_labelled(table) and table.ndim == 2):
        return table
    if table.shape[1] == len(states) + 1 and table.iloc[:, 0].map(type).eq(str).all():
        table = table.set_index(table.columns[0])  # read without index_col
    rows, columns = (_places(axis, states, what) for axis in (table.index, table.columns))
    if table.shape[0] == table.shape[1]:
        rows, columns = rows or columns, columns or rows
    return table.iloc[rows or slice(None), columns or slice(None)].to_numpy().tolist()


def vector(series: Any, states: Sequence[str], what: str) -> Any:
    """A series' values in the order of the states. A state that it leaves out has 0."""
    if not (is_labelled(series) and series.ndim == 1 and _has_labels(series.index, states)):
        return series
    values = dict(zip(_names(series.index, states, what), series.tolist(), strict=True))
    return [values.get(state, 0.0) for state in states]


def _has_labels(axis: Any, states: Sequence[str]) -> bool:
    """0, 1, 2, … is what pandas writes for no labels, unless the states have those names."""
    return list(axis) != list(range(len(axis))) or {*map(str, axis)} == set(states)


def _names(axis: Any, states: Sequence[str], what: str) -> tuple[str, ...]:
    names = checks.labels(axis, f"the labels of {what}")
    if stray := [name for name in names if name not in states]:
        raise InputError(
            f"The label {stray[0]!r} in {what} is not a state. {checks.suggest(stray[0], states)}"
        )
    return names


def _places(axis: Any, states: Sequence[str], what: str) -> list[int]:
    if not _has_labels(axis, states):
        return []
    names = _names(axis, states, what)
    if absent := [state for state in states if state not in names]:
        raise InputError(f"{checks.sentence(what)} needs a row and a column for {absent[0]!r}.")
    return [names.index(state) for state in states]
