"""Reads cells as times: numbers with either decimal mark, hours and minutes, or dates.

All of a table's times are read together, since one cell often settles how another is meant.
"""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.dates import looks_like_date, parse_dates
from ctbn_explorer.io.data.notes import Notes
from ctbn_explorer.io.data.options import SECONDS_IN, DecimalMark, Options, Question
from ctbn_explorer.io.numbers import parse_number
from ctbn_explorer.model import checks

FirstRows = Mapping[str, int]  # each distinct cell, and the number of the first row that has it

_SPACE_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)[ '\u00a0\u202f](?=\d{3}(?!\d))")
_THOUSANDS_MARKED_WITH = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?P<fraction>[.,]\d+)?")
    for mark in ",."
}
_HOURS_AND_MINUTES = re.compile(
    r"(?ai)(-?)(\d{1,9}):(\d\d)(?::(\d{2,15}(?:\.\d{1,20})?))? ?(am|pm)?"
)
# Such as 202403, 20240301 or 202403011230.
_DATE_IN_DIGITS = re.compile(
    r"(?a)(19|20)\d\d(0[1-9]|1[0-2])((0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?)?"
)

# Databases write a date such as 9999-12-31 for "not yet". No real follow-up reaches the year 2500.
_FAR_FUTURE = 500 * SECONDS_IN["years"]

# A column is judged to hold times from a sample of its distinct values, which keeps that quick.
# Not all of them need look like times, since a few may be typing errors or remarks.
SAMPLED_VALUES = 200
MOSTLY = 0.8


class ParsedTimes(NamedTuple):
    """The times in a table.

    Attributes:
        kind: How they are written.
        values: The number for each cell. Unless the cells are numbers, this is in seconds.
        per_unit: What a difference of two values is divided by, to have it in the user's unit.
    """

    kind: Literal["numbers", "hours and minutes", "dates"]
    values: dict[str, float]
    per_unit: float = 1.0

    @property
    def are_dates(self) -> bool:
        """Whether they are dates, which have no natural zero."""
        return self.kind == "dates"

    @property
    def use_unit(self) -> bool:
        """Whether the option `unit` applies to them."""
        return self.kind != "numbers"


def parse_times(cells: FirstRows, options: Options, decimal_commas: bool = False) -> ParsedTimes:
    """Read a table's times. `decimal_commas` is the hint that its separator gives."""
    numbers = [text for text in cells if _is_number(text)]
    dates_in_digits = [text for text in numbers if _DATE_IN_DIGITS.fullmatch(text)]
    if numbers and len(dates_in_digits) <= len(cells) / 2:
        mark = options.decimal or _decimal_mark(numbers, cells, decimal_commas)
        values = {text: _required_number(text, mark, row) for text, row in cells.items()}
        return ParsedTimes("numbers", values)

    per_unit = SECONDS_IN[options.unit]
    matches = [match for text in cells if (match := _HOURS_AND_MINUTES.fullmatch(text))]
    if len(matches) == len(cells):
        values = {match.string: _seconds(match) for match in matches}
        return ParsedTimes("hours and minutes", values, per_unit)
    return ParsedTimes("dates", parse_dates(cells, options.dates), per_unit)


def note_times(times: ParsedTimes, cells: FirstRows, options: Options, notes: Notes) -> None:
    """Say how the times were read."""
    if times.kind == "numbers":
        if options.unit != "days":
            notes.say("The times are numbers, not dates, so they keep their own unit.")
    elif times.kind == "hours and minutes":
        notes.say(f"Times were read as hours:minutes, and are counted in {options.unit}.")
    else:
        notes.say(f"Dates are counted in {options.unit} from each subject's first.")
        far = [text for text, seconds in times.values.items() if seconds > _FAR_FUTURE]
        if far:
            notes.warn(
                f"The date {far[0]!r} in row {cells[far[0]]} is centuries away. If it means "
                "that a stay is still going on, leave it blank and pass end=."
            )


def parse_end(text: str, times: ParsedTimes, cells: FirstRows, options: Options) -> float:
    """Read the time in `end=`, which must be of the same kind as the table's own `times`.

    It is tried alone first. If that fails, the table's `cells` may settle how it is meant.
    """
    parsed = _try_parse_times({text: 0}, options)
    if parsed is None or parsed.are_dates != times.are_dates:
        parsed = _try_parse_times({**cells, text: 0}, options)
    if parsed is None or parsed.kind != times.kind:
        raise InputError(
            f"end={checks.show(text)} is neither the name of a column nor a time like the file's "
            f"own, such as {checks.show(next(iter(cells)))}."
        )
    return parsed.values[text]


def _try_parse_times(cells: FirstRows, options: Options) -> ParsedTimes | None:
    try:
        return parse_times(cells, options)
    except InputError:
        return None


def looks_like_time(text: str) -> bool:
    """Say whether a cell seems to be a time of any kind."""
    return _is_number(text) or bool(_HOURS_AND_MINUTES.fullmatch(text)) or looks_like_date(text)


def _is_number(text: str) -> bool:
    return _number(text, ".") is not None or _number(text, ",") is not None


def _number(text: str, decimal_mark: DecimalMark) -> float | None:
    """Return the number that a text is with this decimal mark, or None if it is none."""
    text = _SPACE_BETWEEN_THOUSANDS.sub("", text)
    thousands_mark = "," if decimal_mark == "." else "."
    if thousands_mark in text:
        match = _THOUSANDS_MARKED_WITH[thousands_mark].fullmatch(text)
        if not match or thousands_mark in (match["fraction"] or ""):
            return None
        text = text.replace(thousands_mark, "")
    return parse_number(text)


def _required_number(text: str, decimal_mark: DecimalMark, row: int) -> float:
    value = _number(text, decimal_mark)
    if value is None:
        raise InputError(f"Row {row}: the time {checks.show(text)} is not a number.", row=row)
    return value


def _decimal_mark(numbers: list[str], cells: FirstRows, decimal_commas: bool) -> DecimalMark:
    """Settle the decimal mark by a number that can be read in only one way, or else ask."""
    marked = [text for text in numbers if "," in text or "." in text]
    with_comma = [text for text in marked if "," in text]
    if not with_comma:
        return "."

    needs_point = next((text for text in marked if _number(text, ",") is None), None)
    needs_comma = next((text for text in marked if _number(text, ".") is None), None)
    if needs_point and needs_comma:
        raise InputError(
            f"The times mix decimal points and commas: row {cells[needs_point]} has "
            f"{needs_point!r}, but row {cells[needs_comma]} has {needs_comma!r}."
        )
    if not (needs_point or needs_comma or decimal_commas):
        raise _ambiguous_number(with_comma[0], cells)

    mark: DecimalMark = "." if needs_point else ","
    # The other mark is taken to part thousands only if some number shows both, as 1,234.5 does.
    with_other_mark_only = [text for text in marked if mark not in text]
    if with_other_mark_only and not any("." in text for text in with_comma):
        raise _ambiguous_number(with_other_mark_only[0], cells)
    return mark


def _ambiguous_number(text: str, cells: FirstRows) -> Question:
    values = f"{_number(text, ','):.10g} or {_number(text, '.'):.10g}"
    return Question(f"The time {text!r} in row {cells[text]} could be {values}.", "decimal")


def _seconds(hours_and_minutes: re.Match[str]) -> float:
    minus, hours, minutes, seconds, am_or_pm = hours_and_minutes.groups()
    hour = int(hours)
    if am_or_pm:
        hour %= 12
        if am_or_pm.lower() == "pm":
            hour += 12
    total = 3600 * hour + 60 * int(minutes) + float(seconds or 0)
    return -total if minus else total
