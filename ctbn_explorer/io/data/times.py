"""Cells as times: numbers in either decimal convention, dates, or hours and minutes."""

import datetime
import re
from collections.abc import Mapping

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.options import UNITS, Notes, Options, Question
from ctbn_explorer.io.numbers import parse_number
from ctbn_explorer.model import checks

Cells = Mapping[str, int]  # each distinct text, and the first row that has it

_SPACED = re.compile(r"(?<=\d)[ '\u00a0\u202f](?=\d{3}(?!\d))")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d+)?") for mark in ",."}
_CLOCK = re.compile(r"(?ai)(-?)(\d{1,9}):(\d\d)(?::(\d{2,15}(?:\.\d{1,20})?))? ?(am|pm)?")
_DAY_MONTH = re.compile(r"(?a)(?<![\d/.:-])(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
_MONTH = re.compile(r"(?a)((?:19|20)\d\d)-?(0[1-9]|1[0-2])")
_COMPACT = re.compile(r"(?a)(19|20)\d\d(0[1-9]|1[0-2])((0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?)?")
_WRITTEN = re.compile(
    r"(?ai)^\d{4}[-/]\d\d?([-/]\d\d?|$)|(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec).*\d\d$"
)
_EPOCH = datetime.datetime(2000, 1, 1)


class Times:
    """`values` has the number for each text. Dates have no natural zero, so they are `dated`."""

    def __init__(self, cells: Cells, options: Options, commas: bool, notes: Notes) -> None:
        self.dated, self.per_unit = False, 1.0  # differences are divided by the latter
        self.clocked = False  # whether `unit` applies
        numbers = [text for text in cells if _number(text, ".") or _number(text, ",")]
        if numbers and 2 * sum(bool(_COMPACT.fullmatch(n)) for n in numbers) <= len(cells):
            mark = options.decimal or _decimal_mark(numbers, cells, commas)
            self.values = {text: _parsed(text, mark, row) for text, row in cells.items()}
            if options.unit != "days":
                notes.say("The times are numbers, not dates, so they keep their own unit.")
            return
        self.clocked, self.per_unit = True, UNITS[options.unit]
        clocks = {text: _CLOCK.fullmatch(text) for text in cells}
        if all(clocks.values()):
            self.values = {text: _seconds(match) for text, match in clocks.items() if match}
            notes.say(f"Times were read as hours:minutes, and are counted in {options.unit}.")
        else:
            self.dated, self.values = True, _dates(cells, options)
            notes.say(f"Dates are counted in {options.unit} from each subject's first.")
            if far := [text for text, value in self.values.items() if value > 500 * UNITS["years"]]:
                notes.warn(
                    f"The date {far[0]!r} in row {cells[far[0]]} is centuries away. If it means "
                    "that a stay is still going on, leave it blank and pass end=."
                )


def moment(text: str, times: Times, cells: Cells, options: Options) -> float:
    """A time that the user gave on the file's clock, whose other `cells` settle how it is read."""
    try:
        alone = Times({text: 0}, options, False, Notes())
    except InputError:
        alone = None
    try:
        if alone is None or alone.dated != times.dated:
            alone = Times({**cells, text: 0}, options, False, Notes())
        if (alone.dated, alone.clocked) == (times.dated, times.clocked):
            return alone.values[text]
    except InputError:
        pass
    raise InputError(
        f"end={checks.show(text)} is neither the name of a column nor a time like the file's own, "
        f"such as {checks.show(next(iter(cells)))}."
    )


def looks_like_time(text: str) -> bool:
    return bool(_number(text, ".") or _number(text, ",") or _CLOCK.fullmatch(text)) or is_date(text)


def is_date(text: str) -> bool:
    return len(text) < 40 and bool(_DAY_MONTH.search(text) or _WRITTEN.search(text))


def _number(text: str, mark: str) -> list[float]:
    """The number, if the text is one with this decimal mark."""
    text, other = _SPACED.sub("", text), "," if mark == "." else "."
    if other in text:
        if not (match := _GROUPED[other].fullmatch(text)) or other in (match[2] or ""):
            return []
        text = text.replace(other, "")
    return [] if (value := parse_number(text)) is None else [value]


def _decimal_mark(numbers: list[str], cells: Cells, commas: bool) -> str:
    marked = [text for text in numbers if "," in text or "." in text]
    if not any("," in text for text in marked):
        return "."
    sure = {
        mark: next((text for text in marked if not _number(text, other)), None)
        for mark, other in (".,", ",.")
    }
    if sure["."] and sure[","]:
        point, comma = (f"row {cells[text]} has {text!r}" for text in sure.values() if text)
        raise InputError(f"The times mix decimal points and commas: {point}, but {comma}.")
    mark = "." if sure["."] else "," if sure[","] or commas else None
    other = next((text for text in marked if mark and mark not in text), None)
    proved = any("," in text and "." in text for text in marked)
    if mark is None or (other and not proved):
        text = other or next(text for text in marked if "," in text)
        readings = " or ".join(f"{_number(text, each)[0]:.10g}" for each in ",.")
        raise Question(f"The time {text!r} in row {cells[text]} could be {readings}.", "decimal")
    return mark


def _parsed(text: str, mark: str, row: int) -> float:
    if not (value := _number(text, mark)):
        raise InputError(f"Row {row}: the time {checks.show(text)} is not a number.", row=row)
    return value[0]


def _seconds(clock: re.Match[str]) -> float:
    minus, hours, minutes, seconds, half = clock.groups()
    hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
    return (-1 if minus else 1) * (3600 * hour + 60 * int(minutes) + float(seconds or 0))


def _day_first(cells: Cells, options: Options) -> bool:
    short = [match for text in cells if (match := _DAY_MONTH.search(text))]
    if not options.dates and (two := [m.string for m in short if m[2] == "-" and len(m[4]) == 2]):
        cause = f"The date {two[0]!r} in row {cells[two[0]]} could even have the year first."
        raise Question(f"{cause} If so, write years in full.", "dates")
    day = next((m.string for m in short if int(m[1]) > 12), None)
    month = next((m.string for m in short if int(m[3]) > 12), None)
    first = options.dates == "day first" if options.dates else not month
    if against := month if first else day:
        raise InputError(
            f"Row {cells[against]}: the date {against!r} does not have the "
            f"{'day' if first else 'month'} first, as the others do.",
            row=cells[against],
        )
    doubtful = next((m.string for m in short if m[2] != "." and int(m[1]) != int(m[3])), None)
    if doubtful and not (day or month or options.dates):
        cause = f"The date {doubtful!r} in row {cells[doubtful]} could have the day or month first."
        raise Question(cause, "dates")
    return first


def _dates(cells: Cells, options: Options) -> dict[str, float]:
    day_first, values, zoned = _day_first(cells, options), {}, {}
    for text, row in cells.items():
        try:
            moment = _date(text, day_first)
            zoned[moment.utcoffset() is not None] = row
            values[text] = (
                moment - _EPOCH.replace(tzinfo=moment.tzinfo and datetime.UTC)
            ).total_seconds()
        except (ValueError, ArithmeticError, Warning):
            raise InputError(
                f"Row {row}: the time {checks.show(text)} is neither a number nor a whole date.",
                row=row,
            ) from None
    if len(zoned) > 1:
        raise InputError(f"Row {zoned[True]} has a time zone, but row {zoned[False]} has none.")
    return values


def _zone(name: str | None, offset: int | None) -> datetime.tzinfo | None:
    """A zone that is only named, such as EST, could be any of several."""
    if offset is None and name:
        raise ValueError(name)
    return None if offset is None else datetime.timezone(datetime.timedelta(seconds=offset))


def _date(text: str, day_first: bool) -> datetime.datetime:
    if month := _MONTH.fullmatch(text):
        return datetime.datetime(int(month[1]), int(month[2]), 1)
    try:
        return datetime.datetime.fromisoformat(text)
    except ValueError:
        if len(text) > 80:
            raise
    from dateutil import parser

    swap = day_first and bool(_DAY_MONTH.search(text))
    text = re.sub(r"(?:GMT|UTC)(?=[+-]\d)| \(.*\)$", "", text)  # dateutil would invert the sign
    found = {
        parser.parse(text, default=default, dayfirst=swap, tzinfos=_zone)
        for default in (_EPOCH, datetime.datetime(2004, 3, 2))
    }
    if len(found) > 1:  # it filled in a missing year, month or day
        raise ValueError(text)
    moment = found.pop()
    ahead = moment.year > datetime.date.today().year + 1 and str(moment.year) not in text
    return moment.replace(year=moment.year - 100) if ahead else moment
