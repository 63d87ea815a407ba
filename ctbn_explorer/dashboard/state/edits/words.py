"""Wording shared by the edits."""

import math
from collections.abc import Collection

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.numbers import parse_number
from ctbn_explorer.model import checks


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def new_name(text: str, taken: Collection[str], what: str) -> str:
    if not text.strip():
        raise InputError(f"A {what} needs a name.")
    name = checks.label(text.strip(), f"The name of a {what}")
    if name in taken:
        raise InputError(f"There is already a {what} called {name}.")
    return name


def number_or_fraction(text: str) -> float | None:
    """As `parse_number`, and 1/3 too."""
    above, slash, below = text.partition("/")
    top, bottom = parse_number(above), parse_number(below) if slash else 1
    if top is None or not bottom or not math.isfinite(top / bottom):
        return None
    return top / bottom


def typed_number(value: object, what: str) -> float:
    number = number_or_fraction(str(value))
    if number is None:
        raise InputError(f"{checks.sentence(what)} must be a number, not {checks.show(value)}.")
    return number
