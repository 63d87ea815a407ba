"""Reads dates in the many ways that people write them, and asks where one could be two days."""

import datetime
import re
from collections.abc import Mapping

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.options import DateOrder, Question
from ctbn_explorer.model import checks

# Such as 31/12/2024 or 12-31-24: a day and a month in either order, and then a year.
_NUMERIC_DATE = re.compile(
    r"(?a)(?<![\d/.:-])(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?"
    r"(?P<year>\d{4}|\d\d)(?!\d)"
)
_YEAR_AND_MONTH = re.compile(r"(?a)(?P<year>(?:19|20)\d\d)-?(?P<month>0[1-9]|1[0-2])")
_YEAR_FIRST_OR_MONTH_NAMED = re.compile(
    r"(?ai)^\d{4}[-/]\d\d?([-/]\d\d?|$)|(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec).*\d\d$"
)
# dateutil would invert the sign in "GMT+2", and cannot read a zone's name in brackets.
_ZONE_NAME = re.compile(r"(?:GMT|UTC)(?=[+-]\d)| \(.*\)$")

_EPOCH = datetime.datetime(2000, 1, 1)
_UNLIKE_THE_EPOCH = datetime.datetime(2004, 3, 2)  # in its year, its month and its day

# Longer text is prose. The second bound also spares dateutil, which is slow on long text.
_LONGEST_RECOGNISED = 40
_LONGEST_PARSED = 80


def looks_like_date(text: str) -> bool:
    """Say, quickly and without parsing it, whether a cell seems to be a date."""
    if len(text) >= _LONGEST_RECOGNISED:
        return False
    return bool(_NUMERIC_DATE.search(text) or _YEAR_FIRST_OR_MONTH_NAMED.search(text))


def parse_dates(first_rows: Mapping[str, int], order: DateOrder | None) -> dict[str, float]:
    """Return each date in seconds since 2000. `first_rows` has the first row that holds each."""
    day_first = _is_day_first(first_rows, order)
    seconds = {}
    row_with_zone = None
    row_without_zone = None
    for text, row in first_rows.items():
        try:
            date = _parse_date(text, day_first)
            if date.utcoffset() is None:
                row_without_zone = row
            else:
                row_with_zone = row
            epoch = _EPOCH.replace(tzinfo=datetime.UTC) if date.tzinfo else _EPOCH
            seconds[text] = (date - epoch).total_seconds()
        except (ValueError, ArithmeticError, Warning):
            raise InputError(
                f"Row {row}: the time {checks.show(text)} is neither a number nor a whole date.",
                row=row,
            ) from None
    if row_with_zone is not None and row_without_zone is not None:
        raise InputError(
            f"Row {row_with_zone} has a time zone, but row {row_without_zone} has none."
        )
    return seconds


def _is_day_first(first_rows: Mapping[str, int], order: DateOrder | None) -> bool:
    """Settle the order of day and month, by the option or by a number above 12, or else ask."""
    dates = [match for text in first_rows if (match := _NUMERIC_DATE.search(text))]

    def place(date: re.Match[str]) -> str:
        return f"The date {date.string!r} in row {first_rows[date.string]}"

    for date in dates:
        if order is None and date["mark"] == "-" and len(date["year"]) == 2:
            cause = f"{place(date)} could even have the year first. If so, write years in full."
            raise Question(cause, "dates")

    surely_day_first = [date.string for date in dates if int(date["first"]) > 12]
    surely_month_first = [date.string for date in dates if int(date["second"]) > 12]
    day_first = order == "day first" if order else not surely_month_first
    contrary = surely_month_first if day_first else surely_day_first
    if contrary:
        row = first_rows[contrary[0]]
        raise InputError(
            f"Row {row}: the date {contrary[0]!r} does not have the "
            f"{'day' if day_first else 'month'} first, as the others do.",
            row=row,
        )

    if not (order or surely_day_first or surely_month_first):
        for date in dates:
            # Those who write dates with full stops put the day first.
            if date["mark"] != "." and int(date["first"]) != int(date["second"]):
                raise Question(f"{place(date)} could have the day or month first.", "dates")
    return day_first


def _parse_date(text: str, day_first: bool) -> datetime.datetime:
    if match := _YEAR_AND_MONTH.fullmatch(text):
        return datetime.datetime(int(match["year"]), int(match["month"]), 1)
    try:
        return datetime.datetime.fromisoformat(text)
    except ValueError:
        if len(text) > _LONGEST_PARSED:
            raise
    return _parse_with_dateutil(text, day_first)


def _parse_with_dateutil(text: str, day_first: bool) -> datetime.datetime:
    from dateutil import parser

    day_first = day_first and bool(_NUMERIC_DATE.search(text))
    text = _ZONE_NAME.sub("", text)
    # dateutil fills in a missing year, month or day from a default. Two defaults show if it did.
    date = parser.parse(text, default=_EPOCH, dayfirst=day_first, tzinfos=_zone)
    again = parser.parse(text, default=_UNLIKE_THE_EPOCH, dayfirst=day_first, tzinfos=_zone)
    if date != again:
        raise ValueError(text)

    century_is_guessed = str(date.year) not in text
    if century_is_guessed and date.year > datetime.date.today().year + 1:
        return date.replace(year=date.year - 100)
    return date


def _zone(name: str | None, offset: int | None) -> datetime.tzinfo | None:
    """Return the time zone. One that is only named, such as EST, could be any of several."""
    if offset is not None:
        return datetime.timezone(datetime.timedelta(seconds=offset))
    if name:
        raise ValueError(name)
    return None
