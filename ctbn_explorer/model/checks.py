"""Checks of single values, each raising an InputError that says what was wanted."""

import difflib
import math
import reprlib
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError

_short = reprlib.Repr()
_short.maxstring = _short.maxother = 60
show = _short.repr


def label(value: object, what: str, **where: Any) -> str:
    """The name of a node or state. Whole numbers are accepted, as their text."""
    if type(value) is str and value.isalnum() and len(value) <= limits.NAME_LENGTH:
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        whole = isinstance(value, Integral) or float(value).is_integer()
        value = str(int(value)) if whole else str(value)  # type: ignore[call-overload]
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be some text, not {show(value)}.", **where)
    limits.check(len(value), limits.NAME_LENGTH, what + " has {} characters", **where)
    return text(value, what)


def text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {show(value)}.")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{what} holds a broken Unicode character: {value!a:.60}") from None
    return str(value)


def labels(values: object, what: str, **where: Any) -> tuple[str, ...]:
    names = tuple(label(v, f"Each of {what}", **where) for v in sequence(values, what, **where))
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise InputError(f"{twice!r} appears twice in {what}.", **where)
    return names


def sequence(values: Any, what: str, **where: Any) -> list[Any]:
    scalar = getattr(values, "ndim", 1) == 0
    if scalar or isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{sentence(what)} must be a list, not {show(values)}.", **where)
    return list(values)


def number(value: Any, what: str, **where: Any) -> float:
    """A finite number."""
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{sentence(what)} must be a number, not {show(value)}.", **where)
        try:
            value = float(value)
        except OverflowError:
            value = math.inf
    if not math.isfinite(value):
        found = "NaN" if math.isnan(value) else "infinite"
        raise InputError(f"{sentence(what)} is {found}; it must be a finite number.", **where)
    return value


def non_negative(value: Any, what: str, **where: Any) -> float:
    result = number(value, what, **where)
    if result < 0:
        raise InputError(f"{sentence(what)} is negative ({result:g}); use 0 or more.", **where)
    return result + 0.0  # -0.0 becomes 0.0


def positive(value: Any, what: str) -> float:
    if (result := number(value, what)) <= 0:
        raise InputError(f"{what} must be above 0, not {result:g}.")
    return result


def whole(value: Any, what: str, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {show(value)}.")
    limits.check(int(value), most, what + " is {}")
    return int(value)


def choice(value: Any, options: Collection[str], what: str) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"Unknown {what} {show(value)}. {suggest(value, options)}")
    return value


def suggest(name: object, known: Collection[str]) -> str:
    """A sentence that points from a mistyped name to the right ones."""
    folded = {option.casefold(): option for option in known}
    close = difflib.get_close_matches(str(name).strip().casefold(), folded, n=1, cutoff=0.75)
    if close:
        return f"Did you mean {folded[close[0]]!r}?"
    listed = ", ".join(repr(option) for option in list(known)[:12])
    return f"Choose from {listed}{', …' if len(known) > 12 else '.'}"


def sentence(words: str) -> str:
    return words[:1].upper() + words[1:]
