"""Reads the numbers and names that the user types, and writes numbers for messages."""

import math
from collections.abc import Collection

from ctbn_explorer.errors import InputError
from ctbn_explorer.io import spelling
from ctbn_explorer.model import checks
from ctbn_explorer.samplers.base import Settings


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 jump" or "1,200 jumps"."""
    ending = "" if number == 1 else "s"
    return f"{number:,} {noun}{ending}"


def new_name(text: str, taken: Collection[str], what: str) -> str:
    """Return the name typed for a node or a state, unless it is empty, invalid or `taken`."""
    if not text.strip():
        raise InputError(f"A {what} needs a name.")
    name = checks.label(text.strip(), f"The name of a {what}")
    if name in taken:
        raise InputError(f"There is already a {what} called {name}.")
    return name


def number_or_fraction(text: str, what: str) -> float | None:
    """Read a finite number, or a fraction such as 1/3. Return None if the text is neither.

    A number that can be read in two ways, such as 1,000, is an error that calls the text `what`.
    """
    above, slash, below = text.partition("/")
    numerator = spelling.number(above, what)
    denominator = spelling.number(below, what) if slash else 1
    if numerator is None or not denominator:
        return None
    number = numerator / denominator
    return number if math.isfinite(number) else None


def typed_number(value: object, what: str) -> float:
    """Read a number or a fraction, or raise an error that calls it `what`."""
    number = number_or_fraction(str(value), what)
    if number is None:
        raise InputError(f"{checks.sentence(what)} must be a number, not {checks.show(value)}.")
    return number


def short_number(value: float) -> str:
    """Write a number to three significant digits, or in full if it is in the thousands or so."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"


def blocks_in_words(settings: Settings) -> str:
    """Write the blocks among a method's settings as "(A + B, C + D)", or "" if it has none."""
    blocks = [" + ".join(block) for block in settings.get("blocks", ())]
    return f"({', '.join(blocks)})" if blocks else ""
