"""Edits of rates and initial probabilities."""

from typing import Any

import numpy as np

from ctbn_explorer.dashboard.state.drafts import Draft, lookup
from ctbn_explorer.dashboard.state.edits.words import number_or_fraction, typed_number
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.numbers import parse_block
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import checks, presets

__all__ = [
    "normalise_initial",
    "paste_rates",
    "preset",
    "set_initial",
    "set_rate",
    "uniform_initial",
]


def _cell(text: str) -> float | str:
    """A number if it is one. Anything else is kept as typed, and marked."""
    number = number_or_fraction(text or "0")
    return text[:40] if number is None else number


def set_rate(draft: Draft, node: str, given: Document, row: int, column: int, text: str) -> None:
    lookup(draft.edit(node), "rates")(given)[row][column] = _cell(text.strip())


def paste_rates(draft: Draft, node: str, given: Document, row: int, column: int, text: str) -> str:
    """Paste a block at a cell. A whole matrix, with or without headers, goes in from the corner."""
    states, block = draft.node(node)["states"], parse_block(text)
    size = len(states)
    if len(block) == size + 1 and block[0][-size:] == states:
        block = block[1:]
    if all(len(line) == size + 1 and line[0] in states for line in block):
        block = [line[1:] for line in block]
    height, width = len(block), max(map(len, block), default=0)
    if height == width == size:
        row = column = 0
    if not 0 < height <= size - row or width > size - column:
        raise InputError(f"A block of {height} × {width} does not fit there, in {size} × {size}.")
    matrix = lookup(draft.edit(node), "rates")(given)
    for a, line in enumerate(block, row):
        matrix[a][column : column + len(line)] = map(_cell, line)
        matrix[a][a] = 0.0
    return f"Pasted {height} × {width} cells. The diagonal is always worked out from the rest."


def preset(
    draft: Draft, node: str, given: Document, kind: str, value: str, parent: str = ""
) -> str:
    owner = draft.edit(node)
    size, shown = len(owner["states"]), lookup(owner, "rates")(given)
    amount = checks.non_negative(typed_number(value, "the value"), "the value")
    rng, where = np.random.default_rng(), "every configuration"
    for entry in owner["rates"]:
        if kind == "follow":
            state, states = entry["given"][parent], draft.node(parent)["states"]
            alike = set(states) <= set(owner["states"])
            spread = round(states.index(state) * (size - 1) / max(len(states) - 1, 1))
            matrix = presets.follow(size, owner["states"].index(state) if alike else spread, amount)
        elif kind == "copy":
            matrix = _numbers(shown)
        elif kind == "scale":
            matrix = _numbers(entry["matrix"]) * amount
        elif kind == "sharpen":
            matrix = presets.sharpen(_numbers(entry["matrix"]), amount)
        elif kind == "random":
            matrix = presets.off_diagonal(rng.exponential(1, (size, size)).round(2) + 0.01) * amount
        elif entry["matrix"] is shown:
            matrix = {"cycle": presets.cycle, "birth_death": presets.birth_death}[kind](
                size, amount
            )
            where = "the configuration shown"
        else:
            continue
        if not np.isfinite(matrix).all():
            raise InputError("That would make a rate too large to represent.")
        entry["matrix"] = [[float(f"{rate:.15g}") for rate in row] for row in matrix]
    return f"Set the rates of {node}" + (f" for {where}." if owner["parents"] else ".")


def _numbers(matrix: list[list[Any]]) -> np.ndarray:
    if any(isinstance(cell, str) for row in matrix for cell in row):
        raise InputError("First correct the rate that is not a number.")
    return presets.off_diagonal(np.array(matrix, float))


def set_initial(draft: Draft, node: str, given: Document, column: int, text: str) -> None:
    """With two states, the other probability follows."""
    owner = draft.edit(node)
    size = len(owner["states"])
    owner.setdefault("initial", [{"given": {}, "probabilities": [1 / size] * size}])
    row = lookup(owner, "initial")(given)
    row[column] = value = _cell(text.strip())
    if size == 2 and isinstance(value, float) and 0 <= value <= 1:
        row[1 - column] = float(f"{1 - value:.15g}")


def normalised(row: list[Any]) -> list[float]:
    weights = [0.0 if isinstance(p, str) else min(max(p, 0.0), 1e300) for p in row]
    return [p / sum(weights) for p in weights] if any(weights) else [1 / len(row)] * len(row)


def normalise_initial(draft: Draft, node: str, given: Document) -> None:
    row = lookup(draft.edit(node), "initial")(given)
    row[:] = normalised(row)


def uniform_initial(draft: Draft, node: str) -> None:
    draft.edit(node).pop("initial", None)
