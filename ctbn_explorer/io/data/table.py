"""Whatever the source, a table is numbered rows of text under a header."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.options import Notes, name_rows
from ctbn_explorer.io.numbers import parse_number

Row = tuple[int, list[str]]  # its number, as an editor or spreadsheet shows it, and its cells
Known = Callable[[str], bool]  # whether a cell could be the name of a column that is wanted

HEADER_WITHIN = 40  # rows
UNSTORED = "#FORMULA!"
UNSTORED_MEANING = "a formula with no stored value"
UNSTORED_ADVICE = "Open the workbook in a spreadsheet program and save it again."

_REMARK = re.compile("note|comment|remark|descr|text|reason|address", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sum|all|overall):?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[][^\d()]*[)\]]|(year|month|week|day|hour|minute|second)s|units?|-")
_GUARDED = re.compile(r"'[=+@-]")  # as our own exports keep a name from being a formula


class Table(NamedTuple):
    header: list[str]
    rows: list[Row]
    decimal_commas: bool = False  # whether its separator suggests them
    stacked: bool = False  # whether it joins one table for each subject
    spilled: tuple[int, str] | None = None  # a column of text that was mended, and why it had to be
    orders: Mapping[str, Sequence[str]] = {}  # of the values in pandas' categorical columns


def as_text(value: Any) -> str:
    """A typed cell, written so that it cannot be misread."""
    if isinstance(value, str):
        text = value.strip().strip("\ufeff\u200b")
        return text[1:] if _GUARDED.match(text) else text
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, datetime.timedelta):
        seconds = value.total_seconds()
        return f"{'-' * (seconds < 0)}0:00:{abs(seconds):012.9f}"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return str(float(value)).removesuffix(".0")
    return str(value).removesuffix(" 00:00:00")


def tidy(rows: Iterable[tuple[int, Iterable[Any]]]) -> list[Row]:
    """The rows that are not blank, without their trailing blank cells."""
    kept, count = [], 0
    for number, values in rows:
        cells = [*map(as_text, values)]
        count += len(cells) or 1
        if count > limits.DATA_CELLS:
            limits.check(count, limits.DATA_CELLS, "The table has at least {} cells")
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def find_header(rows: Sequence[Row], known: Known) -> tuple[int, int]:
    """How many columns the likeliest header names that we know, and its position."""
    top = [cells for _, cells in rows[:HEADER_WITHIN]]
    scores = [len({cell for cell in cells if len(cell) < 80 and known(cell)}) for cells in top]
    if max(scores, default=0) >= 2:
        at = max(range(len(top)), key=lambda i: (scores[i], scores[i] / sum(map(bool, top[i]))))
        return scores[at], at
    filled = [sum(map(bool, cells)) for cells in top]
    usual = Counter(count for count in filled if count > 1).most_common(1)
    least = max(usual[0][0] - 1, 2) if usual else 0
    wide = [i for i, count in enumerate(filled) if count >= least]
    at = next((i for i in wide if scores[i]), wide[0] if wide else 0)
    return scores[at] if top else 0, at


def under_header(rows: list[Row], known: Known, notes: Notes) -> Table:
    if not rows:
        raise InputError("The file is empty.")
    _, at = find_header(rows, known)
    number, header = rows[at]
    if at:
        notes.say(f"The header is row {number}; what is above it is taken as a title.")
    body = [row for row in rows[at + 1 :] if row[1] != header]
    if again := len(rows) - at - 1 - len(body):
        notes.say(f"Repeats of the header were passed over: {again}.")
    if not body:
        raise InputError(f"There is nothing under the header, row {number}.")
    if _has_row_names(header, body):
        header = ["", *header]
    limits.check(len(header) * len(body), limits.DATA_CELLS, "The table has {} cells")
    spilled = _mend_spills(header, body, known, notes)
    for _, cells in body:
        cells += [""] * (len(header) - len(cells))
    return Table(header, body, spilled=spilled)


def without_margins(table: Table, notes: Notes) -> Table:
    """Leave out a row of units under the header, and totals below and to the right."""
    header, body = table.header, table.rows
    if table.stacked or len(body) < 3:
        return table
    if all(_UNIT.fullmatch(cell) for cell in body[0][1] if cell):
        notes.skip([body[0][0]], "it gives units")
        body = body[1:]
    before, last = (next(filter(None, cells), "") for _, cells in body[-2:])
    if _TOTAL.fullmatch(last) and before != last:
        notes.skip([body[-1][0]], "it gives totals")
        body = body[:-1]
    if _TOTAL.fullmatch(header[-1]) and body[0][1][0] in header[1:-1]:  # a square of counts
        header, body = header[:-1], [(number, cells[:-1]) for number, cells in body]
    return table._replace(header=header, rows=body)


def _mend_spills(
    header: list[str], body: list[Row], known: Known, notes: Notes
) -> tuple[int, str] | None:
    """Join the cells of a remark that holds the separator and has no quotes round it."""
    if not (long := [row for row in body if len(row[1]) > len(header)]):
        return None
    fault = (
        f"Row {long[0][0]} has {len(long[0][1])} cells, but the header has {len(header)}. Name "
        "every column, and put quotes round any cell that holds the separator."
    )
    texts = [
        i
        for i, name in enumerate(header)
        if name and not known(name) and all(parse_number(cells[i]) is None for _, cells in long)
    ]
    remarks = [i for i in texts if _REMARK.search(header[i])] or texts
    if len(remarks) != 1:
        raise InputError(fault, row=long[0][0])
    (at,) = remarks
    for _, cells in long:
        beyond = at + 1 + len(cells) - len(header)
        cells[at:beyond] = [", ".join(cells[at:beyond])]
    rows = name_rows([number for number, _ in long])
    notes.warn(f"The extra cells of {rows} are taken as part of the text in {header[at]!r}.")
    return at, fault


def _has_row_names(header: list[str], body: list[Row]) -> bool:
    """R's write.table numbers the rows, in a column that has no cell in the header."""
    if not header[0] or any(len(cells) != len(header) + 1 for _, cells in body):
        return False
    names = [cells[0] for _, cells in body]
    return names[0] != "0" and all(map(str.isdigit, names)) and len(set(names)) == len(names)


def from_frame(frame: Any) -> Table:
    """A pandas table. An index with a name, or one of dates, is a column like the others."""
    index = frame.index
    if hasattr(index, "freq") and index.name is None:
        index = index.rename("time")
    extra = [name for name in index.names if name is not None and name not in frame.columns]
    limits.check(frame.size, limits.DATA_CELLS, "The table has {} cells")
    columns = [index.get_level_values(name).tolist() for name in extra]
    columns += [frame.iloc[:, i].tolist() for i in range(frame.shape[1])]
    texts = zip(*([*map(as_text, column)] for column in columns), strict=True)
    rows = [(number, list(cells)) for number, cells in enumerate(texts, 1) if any(cells)]
    if not rows:
        raise InputError("The table has no rows.")
    kinds = zip(frame.columns, frame.dtypes, strict=True)
    orders = {
        as_text(n): [*map(as_text, k.categories)] for n, k in kinds if hasattr(k, "categories")
    }
    return Table([*map(as_text, (*extra, *frame.columns))], rows, orders=orders)


def stacked(tables: Iterable[tuple[Any, Table]]) -> Table:
    """One table for each subject, joined. Rows keep the numbers that they have in their own."""
    header, rows = list[str](), list[Row]()
    for subject, table in tables:
        header = header or table.header
        if sorted(table.header) != sorted(header):
            raise InputError(f"The table of subject {subject!r} has other columns than the first.")
        order = [*map(table.header.index, header)]
        rows += [(n, [as_text(subject), *(cells[i] for i in order)]) for n, cells in table.rows]
        limits.check(len(rows) * len(header), limits.DATA_CELLS, "The tables have {} cells")
    if not rows:
        raise InputError("The data have no subjects.")
    return Table(["subject", *header], rows, stacked=True)
