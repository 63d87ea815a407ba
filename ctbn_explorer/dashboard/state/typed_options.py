"""The options of `read_data`, from what is typed into the Data tab's boxes."""

from typing import Any

from ctbn_explorer.dashboard.state.edits.words import typed_number
from ctbn_explorer.io.data.options import Options


def typed_options(answers: dict[str, Any]) -> Options:
    readers: dict[str, Any] = dict.fromkeys(("entered", "covariates", "ignore"), _names)
    readers |= {"censored": _codes, "confusion": _matrix}
    readers["horizon"] = lambda text: typed_number(text, "the length of follow-up")
    return Options(**{k: readers[k](v) if k in readers else v for k, v in answers.items()})


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _codes(text: str) -> Any:
    """Such as "99, 98", or "99 = well, ill; 98 = ill, dead", or "none"."""
    if "=" not in text:
        return [] if text.strip().casefold() == "none" else _names(text)
    parts = (part.partition("=") for part in text.split(";") if part.strip())
    return {code.strip(): _names(states) or None for code, _, states in parts}


def _matrix(text: str) -> Any:
    """Rows with semicolons between. With several nodes: "A: 1 0; 0 1 | B: …"."""
    if ":" in text:
        parts = (part.rpartition(":") for part in text.split("|"))
        return {node.strip(): _matrix(rows) for node, _, rows in parts}
    rows = (row.replace(",", " ").split() for row in text.split(";") if row.strip())
    return [
        [typed_number(cell, "each entry of the confusion matrix") for cell in row] for row in rows
    ]
