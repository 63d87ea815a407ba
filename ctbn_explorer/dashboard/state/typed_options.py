"""Turns what is typed or chosen in the Data tab into the options of `read_data`."""

from collections.abc import Callable, Mapping
from typing import Any

from ctbn_explorer.dashboard.state.text import typed_number
from ctbn_explorer.io.data.options import Options

# The value of "none: one subject" in the menu of subject columns. No column has this name.
NO_COLUMN = "\0"


def typed_options(answers: Mapping[str, str]) -> Options:
    """Return the options that the user's answers stand for."""
    options: dict[str, Any] = dict(answers)  # each has its own type, which `Options` checks
    for name, text in answers.items():
        if name in _PARSERS:
            options[name] = _PARSERS[name](text)
    return Options(**options)


def _subject_column(text: str) -> str | bool:
    return False if text == NO_COLUMN else text


def _horizon(text: str) -> float:
    return typed_number(text, "the length of follow-up")


def _names(text: str) -> list[str]:
    """Read names with commas between them."""
    return [name.strip() for name in text.split(",") if name.strip()]


def _censoring_codes(text: str) -> list[str] | dict[str, list[str] | None]:
    """Read "99, 98", or "99 = well, ill; 98 = ill, dead", or "none"."""
    if text.strip().casefold() == "none":
        return []
    if "=" not in text:
        return _names(text)
    codes = {}
    for part in text.split(";"):
        if part.strip():
            code, _, states = part.partition("=")
            codes[code.strip()] = _names(states) or None
    return codes


def _confusion(text: str) -> object:
    """Read one matrix, or a dictionary with one for each of some nodes: "A: 1 0; 0 1 | B: …"."""
    if ":" not in text:
        return _matrix(text)
    matrices = {}
    for part in text.split("|"):
        node, _, rows = part.rpartition(":")
        matrices[node.strip()] = _matrix(rows)
    return matrices


def _matrix(text: str) -> list[list[float]]:
    """Read rows of numbers, with semicolons between the rows."""
    matrix = []
    for row in text.split(";"):
        if row.strip():
            cells = row.replace(",", " ").split()
            matrix.append([typed_number(c, "each entry of the confusion matrix") for c in cells])
    return matrix


# The other options are passed on as they are typed.
_PARSERS: dict[str, Callable[[str], object]] = {
    "subject": _subject_column,
    "horizon": _horizon,
    "entered": _names,
    "covariates": _names,
    "ignore": _names,
    "censored": _censoring_codes,
    "confusion": _confusion,
}
