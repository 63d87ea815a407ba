"""Checks of single values that a user gave.

Each check returns the value in its standard form, or raises an InputError that says what was
wanted. The argument `what` names the value in that message, as in "the horizon", and `where` is
passed on to the error.
"""

import difflib
import math
import reprlib
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeGuard, TypeVar, Unpack

from ctbn_explorer import limits
from ctbn_explorer.errors import ErrorLocation, InputError

Option = TypeVar("Option", bound=str)

_LONGEST_QUOTE = 60  # characters of a faulty value, so that a message stays a line or two long
_MOST_OPTIONS = 12  # listed in a message, for the same reason
_LEAST_SIMILARITY = 0.75  # of a suggestion to what was typed: one wrong letter in four

_abbreviator = reprlib.Repr()
_abbreviator.maxstring = _LONGEST_QUOTE
_abbreviator.maxother = _LONGEST_QUOTE


def show(value: object) -> str:
    """Return a value's `repr`, cut short if it is too long for a message."""
    return _abbreviator.repr(value)


def label(value: object, what: str, **where: Unpack[ErrorLocation]) -> str:
    """Check the name of a node or a state. A number is accepted, and becomes its text."""
    if type(value) is str and value.isalnum() and len(value) <= limits.NAME_LENGTH:
        return value  # by far the commonest case, so it is settled first
    if isinstance(value, Real) and not isinstance(value, bool):
        value = _numeral(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be some text, not {show(value)}.", **where)
    limits.check(len(value), limits.NAME_LENGTH, what + " has {} characters", **where)
    return text(value, what)


def _numeral(value: Real) -> str:
    """Write a number so that 2 and 2.0 name the same state."""
    if isinstance(value, Integral):
        return str(int(value))
    if float(value).is_integer():
        return str(math.floor(value))
    return str(value)


def text(value: object, what: str) -> str:
    """Check that a value is text which can be saved as UTF-8."""
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {show(value)}.")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{what} holds a broken Unicode character: {value!a:.60}") from None
    return str(value)


def labels(values: object, what: str, **where: Unpack[ErrorLocation]) -> tuple[str, ...]:
    """Check a list of names, no two of which may be the same."""
    listed = sequence(values, what, **where)
    names = tuple(label(value, f"Each of {what}", **where) for value in listed)
    if len(set(names)) < len(names):
        raise InputError(f"{commonest(names)!r} appears twice in {what}.", **where)
    return names


def commonest(names: Iterable[str]) -> str:
    """Return the name that appears most often."""
    [(name, _count)] = Counter(names).most_common(1)
    return name


def sequence(values: object, what: str, **where: Unpack[ErrorLocation]) -> list[Any]:
    """Copy an iterable into a list. Text and dicts are refused, though Python can iterate them."""
    is_array_scalar = getattr(values, "ndim", 1) == 0
    is_text_or_dict = isinstance(values, str | bytes | Mapping)
    if is_array_scalar or is_text_or_dict or not isinstance(values, Iterable):
        raise InputError(f"{sentence(what)} must be a list, not {show(values)}.", **where)
    return list(values)


def number(value: object, what: str, **where: Unpack[ErrorLocation]) -> float:
    """Check that a value is a finite number."""
    if type(value) is float:
        result = value
    elif isinstance(value, Real) and not isinstance(value, bool):
        result = _as_float(value)
    else:
        raise InputError(f"{sentence(what)} must be a number, not {show(value)}.", **where)
    if not math.isfinite(result):
        found = "NaN" if math.isnan(result) else "infinite"
        raise InputError(f"{sentence(what)} is {found}; it must be a finite number.", **where)
    return result


def _as_float(value: Real) -> float:
    try:
        return float(value)
    except OverflowError:  # an integer with over 308 digits
        return math.inf


def non_negative(value: object, what: str, **where: Unpack[ErrorLocation]) -> float:
    """Check that a value is a finite number, 0 or more."""
    result = number(value, what, **where)
    if result < 0:
        raise InputError(f"{sentence(what)} is negative ({result:g}); use 0 or more.", **where)
    return result + 0.0  # adding zero turns -0.0 into 0.0


def positive(value: object, what: str) -> float:
    """Check that a value is a finite number above 0."""
    result = number(value, what)
    if result <= 0:
        raise InputError(f"{what} must be above 0, not {result:g}.")
    return result


def whole(value: object, what: str, least: int, most: float = math.inf) -> int:
    """Check that a value is an integer from `least` to `most`, both included."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {show(value)}.")
    limits.check(int(value), most, what + " is {}")
    return int(value)


def choice(value: object, options: Collection[Option], what: str) -> Option:
    """Check that a value is one of the options."""
    if _is_among(value, options):
        return value
    raise InputError(f"Unknown {what} {show(value)}. {suggest(value, options)}")


def _is_among(value: object, options: Collection[Option]) -> TypeGuard[Option]:
    return isinstance(value, str) and value in options


def suggest(name: object, known: Collection[str]) -> str:
    """Return a sentence that offers the known name closest to a mistyped one, or lists them all."""
    by_lower_case = {option.casefold(): option for option in known}
    typed = str(name).strip().casefold()
    closest = difflib.get_close_matches(typed, by_lower_case, n=1, cutoff=_LEAST_SIMILARITY)
    if closest:
        return f"Did you mean {by_lower_case[closest[0]]!r}?"
    listed = ", ".join(repr(option) for option in list(known)[:_MOST_OPTIONS])
    ending = ", …" if len(known) > _MOST_OPTIONS else "."
    return f"Choose from {listed}{ending}"


def sentence(words: str) -> str:
    """Capitalise the first letter, and leave the others as they are."""
    return words[:1].upper() + words[1:]
