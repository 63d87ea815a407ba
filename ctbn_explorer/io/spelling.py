"""Names and numbers in a model file that was edited by hand."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.numbers import parse_number
from ctbn_explorer.model import checks

_WHOLE = re.compile(r"(-?\d+)[.,]0+")
_SCIENTIFIC = re.compile(r"-?\d(\.\d+)?e\+0\d")  # as a spreadsheet may show a whole number
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def fold(name: object) -> str:
    """What is left of a name without letter case, stray spaces and the .0 of a whole number."""
    text = unicodedata.normalize("NFC", str(name)).translate(_FULL_WIDTH)
    text = " ".join(text.casefold().split())
    if _SCIENTIFIC.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


class Names:
    """Known names, to be found however they are spelt, provided that only one fits."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = set(known)
        self._folded: dict[str, str | None] = {}
        for name in self._known:
            key = fold(name)
            self._folded[key] = None if key in self._folded else name

    def match(self, name: Any) -> Any:
        """The known name that is meant, or else `name` as it is."""
        if type(name) not in (str, int, float) or name in self._known:
            return name
        return self._folded.get(fold(name)) or name

    def keys(self, value: Any) -> Any:
        """An object with its keys matched. Anything else is returned as it is."""
        if not isinstance(value, dict):
            return value
        matched = {}
        for key, item in value.items():
            if (name := self.match(key)) in matched:
                raise InputError(f"The key {checks.show(name)} appears twice in one JSON object.")
            matched[name] = item
        return matched


def numbers(value: Any, what: str) -> Any:
    """A value, or nested lists of them, with the numbers that were written as text read."""
    if isinstance(value, list):
        return [item if type(item) is float else numbers(item, what) for item in value]
    if not isinstance(value, str):
        return value
    if _GROUPED.fullmatch(text := value.strip()):
        raise InputError(
            f"{text!r} in {what} could be {text.replace(',', '.')} or {text.replace(',', '')}. "
            "Write the one that you mean."
        )
    number = parse_number(text)
    return value if number is None else number
