"""Numbers as people type them."""

import math
import re

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)


def parse_number(text: str) -> float | None:
    """A finite number, written with a decimal point or a decimal comma; otherwise None."""
    text = text.strip().replace("−", "-")
    if len(text) > 400 or not _NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def parse_block(text: str) -> list[list[str]]:
    """The cells of a block copied from a spreadsheet, or from a plain-text matrix."""
    lines = [line for line in text.splitlines() if line.strip()]
    for separator in ("\t", ";"):
        if separator in text:
            return [[cell.strip() for cell in line.split(separator)] for line in lines]
    words = [re.sub(r"[][]", " ", line).replace(", ", " ").strip(" ,").split() for line in lines]
    if any(word.count(",") > 1 or {",", "."} <= set(word) for line in words for word in line):
        return [[cell for word in line for cell in word.split(",")] for line in words]
    return [line for line in words if line]
