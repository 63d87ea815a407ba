"""Reads numbers as people type or paste them."""

import math
import re

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_LONGEST = 400  # characters: any float written out in full fits, and the pattern stays quick


def parse_number(text: str) -> float | None:
    """Read a number with a decimal point or a decimal comma. Return None unless it is finite."""
    text = text.strip().replace("−", "-")  # the typographer's minus sign
    if len(text) > _LONGEST or not _NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def parse_block(text: str) -> list[list[str]]:
    """Split a block that was copied from a spreadsheet, or from a printed matrix, into cells.

    Tabs separate the cells if there are any, or else semicolons, or else spaces. A comma with no
    space after it is a decimal comma, unless some word shows that it cannot be.
    """
    lines = [line for line in text.splitlines() if line.strip()]
    for separator in ("\t", ";"):
        if separator in text:
            return [[cell.strip() for cell in line.split(separator)] for line in lines]
    rows = [_words(line) for line in lines]
    if any(_has_separating_comma(word) for row in rows for word in row):
        return [[cell for word in row for cell in word.split(",")] for row in rows]
    return [row for row in rows if row]


def _words(line: str) -> list[str]:
    """Split a line such as "[1.5, 2]," at its spaces, without its brackets and spaced commas."""
    line = line.replace("[", " ").replace("]", " ")
    line = line.replace(", ", " ")
    return line.strip(" ,").split()


def _has_separating_comma(word: str) -> bool:
    """Tell whether a word is like "1,2,3" or "1.5,2", which cannot be one number."""
    return word.count(",") > 1 or ("," in word and "." in word)
