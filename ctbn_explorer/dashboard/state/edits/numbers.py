"""Edits of rates and initial probabilities. `given` is the configuration of parents on screen."""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer.dashboard.protocol.requests import PresetName
from ctbn_explorer.dashboard.state.drafts import Cell, Configuration, Draft, lookup
from ctbn_explorer.dashboard.state.edits import pasting
from ctbn_explorer.dashboard.state.text import number_or_fraction, typed_number
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, presets

_LONGEST_CELL = 40  # characters of text that is not a number; enough to recognise the mistake
_LARGEST_WEIGHT = 1e300  # so that a row of weights cannot sum to infinity
_LEAST_RANDOM_RATE = 0.01  # added to random rates, so that rounding leaves none of them at zero

# These presets set only the configuration on screen. The others set every configuration.
_ONE_MATRIX_PRESETS = {"cycle": presets.cycle, "birth_death": presets.birth_death}


def set_rate(
    draft: Draft, node: str, given: Configuration, row: int, column: int, text: str
) -> None:
    """Set one cell of a rate matrix."""
    matrix = lookup(draft.editable_node(node), "rates")(given)
    matrix[row][column] = _cell(text.strip(), "the rate")


def paste_rates(
    draft: Draft, node: str, given: Configuration, row: int, column: int, text: str
) -> str:
    """Paste a block at a cell, or where its labels say. A whole matrix fills the grid."""
    block = pasting.place(text, draft.node(node)["states"], row, column)
    matrix = lookup(draft.editable_node(node), "rates")(given)
    for i, line in zip(block.rows, block.cells, strict=True):
        for j, typed in zip(block.columns, line, strict=False):  # a line may be short
            if i != j:
                matrix[i][j] = _cell(typed, "the pasted rates")
    how = ", matched to the states by their labels" if block.is_labelled else ""
    return (
        f"Pasted {len(block.rows)} × {len(block.columns)} cells{how}. The diagonal is always "
        "worked out from the rest."
    )


def apply_preset(
    draft: Draft, node: str, given: Configuration, kind: PresetName, value: str, parent: str = ""
) -> str:
    """Fill a node's rates from a preset, whose one number is typed in `value`.

    Only the preset "follow" uses `parent`, which is the node to follow.
    """
    fields = draft.editable_node(node)
    size = len(fields["states"])
    shown = lookup(fields, "rates")(given)
    amount = checks.non_negative(typed_number(value, "the value"), "the value")

    def new_matrix(configuration: Configuration, old: list[list[Cell]]) -> np.ndarray:
        if kind == "follow":
            parent_states = draft.node(parent)["states"]
            target = _state_to_follow(configuration[parent], parent_states, fields["states"])
            return presets.follow(size, target, amount)
        if kind == "copy":
            return _as_array(shown)
        if kind == "scale":
            return _as_array(old) * amount
        if kind == "sharpen":
            return presets.sharpen(_as_array(old), amount)
        if kind == "random":
            return _random_rates(size) * amount
        return _ONE_MATRIX_PRESETS[kind](size, amount)

    only_shown = kind in _ONE_MATRIX_PRESETS
    for entry in fields["rates"]:
        if entry["matrix"] is shown or not only_shown:
            entry["matrix"] = _as_cells(new_matrix(entry["given"], entry["matrix"]))
    if not fields["parents"]:
        return f"Set the rates of {node}."
    where = "the configuration shown" if only_shown else "every configuration"
    return f"Set the rates of {node} for {where}."


def set_initial(draft: Draft, node: str, given: Configuration, column: int, text: str) -> None:
    """Set one initial probability. If the node has two states, the other is set to match."""
    fields = draft.editable_node(node)
    size = len(fields["states"])
    fields.setdefault("initial", [{"given": {}, "probabilities": [1 / size] * size}])
    row = lookup(fields, "initial")(given)
    probability = _cell(text.strip(), "the probability")
    row[column] = probability
    if size == 2 and isinstance(probability, float) and 0 <= probability <= 1:
        row[1 - column] = _without_rounding_error(1 - probability)


def normalise_initial(draft: Draft, node: str, given: Configuration) -> None:
    """Rescale one row of initial probabilities so that it sums to 1."""
    if "initial" in draft.node(node):
        row = lookup(draft.editable_node(node), "initial")(given)
        row[:] = normalised(row)


def uniform_initial(draft: Draft, node: str) -> None:
    """Make a node's initial distribution uniform, which is what a document without one means."""
    draft.editable_node(node).pop("initial", None)


def normalised(row: Sequence[Cell]) -> list[float]:
    """Rescale cells to sum to 1. Text and negative numbers count as 0; all zeros give uniform."""
    weights = []
    for cell in row:
        weight = 0.0 if isinstance(cell, str) else cell
        weights.append(min(max(weight, 0.0), _LARGEST_WEIGHT))
    total = sum(weights)
    if total == 0:
        return [1 / len(row)] * len(row)
    return [weight / total for weight in weights]


def _cell(text: str, what: str) -> Cell:
    """Return the number typed. Any other text is kept as it is, and marked as a mistake."""
    number = number_or_fraction(text or "0", what)
    return text[:_LONGEST_CELL] if number is None else number


def _state_to_follow(state: str, parent_states: list[str], child_states: list[str]) -> int:
    """Return the child's state that matches a parent's: by name if all can, or else by position."""
    if set(parent_states) <= set(child_states):
        return child_states.index(state)
    last_of_child = len(child_states) - 1
    last_of_parent = max(len(parent_states) - 1, 1)
    return round(parent_states.index(state) * last_of_child / last_of_parent)


def _random_rates(size: int) -> np.ndarray:
    rates = np.random.default_rng().exponential(1, (size, size)).round(2)
    return presets.off_diagonal(rates + _LEAST_RANDOM_RATE)


def _as_array(matrix: list[list[Cell]]) -> np.ndarray:
    if any(isinstance(cell, str) for row in matrix for cell in row):
        raise InputError("First correct the rate that is not a number.")
    return presets.off_diagonal(np.array(matrix, float))


def _as_cells(matrix: np.ndarray) -> list[list[float]]:
    if not np.isfinite(matrix).all():
        raise InputError("That would make a rate too large to represent.")
    return [[_without_rounding_error(rate) for rate in row] for row in matrix]


def _without_rounding_error(number: float) -> float:
    """Round to 15 digits, so that 1 − 0.7 is shown as 0.3."""
    return float(f"{number:.15g}")
