"""Writes tables as CSV in which text stays text when a spreadsheet opens it.

A spreadsheet runs a cell that starts like a formula. Names come from users' files, so such a cell
gets a leading apostrophe, which marks it as text.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_KINDS_WITHOUT_TEXT = "biufcmM"  # NumPy's codes for Booleans, numbers, durations and dates


def csv_text(frame: pd.DataFrame) -> str:
    """Write a table's columns as CSV, without its index.

    Lines end in CR LF, so save the text without translating newlines.
    """
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in _KINDS_WITHOUT_TEXT:
            column = frame.iloc[:, position].astype(object)
            safe.isetitem(position, column.map(_escaped))
    safe = safe.rename(columns=_escaped)
    return safe.to_csv(index=False, lineterminator="\r\n")


def _escaped(value: object) -> object:
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
