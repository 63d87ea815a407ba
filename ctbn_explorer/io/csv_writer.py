"""Tables as CSV in which text stays text when a spreadsheet opens it."""

from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_text(frame: Any) -> str:
    """A pandas DataFrame's columns as CSV. Text that looks like a formula gets a leading `'`.

    The index is left out. Lines end in CR LF, so write the text without translating newlines.
    """
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufcmM":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(_as_text))
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\r\n")


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
