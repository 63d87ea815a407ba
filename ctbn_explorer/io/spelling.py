"""Recognises names and numbers in a file that was edited by hand, or by a spreadsheet."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, TypeVar

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.numbers import parse_number
from ctbn_explorer.model import checks

Value = TypeVar("Value")

# Two ways in which a spreadsheet may show a whole number: 12.0, and 1.2e+01.
_WITH_ZERO_DECIMALS = re.compile(r"(-?\d+)[.,]0+")
_SCIENTIFIC = re.compile(r"-?\d(\.\d+)?e\+0\d")

# East Asian keyboards type full-width forms of ASCII, which lie at a fixed offset in Unicode.
_FULL_WIDTH_TO_ASCII = {code + 0xFEE0: code for code in range(0x21, 0x7F)}

# A number such as 1,500, whose comma is either a decimal comma or a thousands separator.
_AMBIGUOUS_COMMA = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def fold(name: object) -> str:
    """Reduce a name to a form for comparing, without letter case, stray spaces or a final .0."""
    text = unicodedata.normalize("NFC", str(name)).translate(_FULL_WIDTH_TO_ASCII)
    text = " ".join(text.casefold().split())
    if _SCIENTIFIC.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    if whole_number := _WITH_ZERO_DECIMALS.fullmatch(text):
        return whole_number[1]
    return text


class Names:
    """A set of known names, which can be found by any spelling that `fold` makes equal.

    If two known names fold to the same text, only their exact spellings find them.
    """

    def __init__(self, known: Iterable[str]) -> None:
        self._known = set(known)
        self._by_folded: dict[str, str | None] = {}
        for name in self._known:
            folded = fold(name)
            is_ambiguous = folded in self._by_folded
            self._by_folded[folded] = None if is_ambiguous else name

    def match(self, name: Value) -> Value | str:
        """Return the known name that is meant, or else `name` as it is."""
        if type(name) not in (str, int, float) or name in self._known:
            return name
        return self._by_folded.get(fold(name)) or name

    def keys(self, value: Any) -> Any:
        """Match the keys of a JSON object. Any other JSON value is returned as it is."""
        if not isinstance(value, dict):
            return value
        matched = {}
        for key, item in value.items():
            name = self.match(key)
            if name in matched:
                raise InputError(f"The key {checks.show(name)} appears twice in one JSON object.")
            matched[name] = item
        return matched


def is_ambiguous(text: str) -> bool:
    """Return whether a number's comma may be either a decimal comma or a thousands separator."""
    return bool(_AMBIGUOUS_COMMA.fullmatch(text))


def number(text: str, what: str) -> float | None:
    """Read a number, or return None if the text is not one. An ambiguous comma is an error."""
    text = text.strip()
    if is_ambiguous(text):
        raise InputError(
            f"{text!r} in {what} could be {text.replace(',', '.')} or {text.replace(',', '')}. "
            "Write the one that you mean."
        )
    return parse_number(text)


def numbers(value: Any, what: str) -> Any:
    """Read the numbers that were written as text in a JSON value, or in nested lists of them.

    Everything else is left as it is, for a later check to accept or refuse.
    """
    if isinstance(value, list):
        return [item if type(item) is float else numbers(item, what) for item in value]
    if not isinstance(value, str):
        return value
    parsed = number(value, what)
    return value if parsed is None else parsed
