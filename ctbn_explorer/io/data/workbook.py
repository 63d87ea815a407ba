"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data import table
from ctbn_explorer.io.data.options import Notes, name_some
from ctbn_explorer.io.data.table import Known, Table
from ctbn_explorer.io.spelling import Names
from ctbn_explorer.model import checks

_NO_VALUE = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*(</f>)?(<v ?/>|<v></v>)?</c>')


def recognises(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(data: bytes, sheet: str | None, known: Known, notes: Notes) -> tuple[Table, list[str]]:
    """The sheet asked for, or the one with the most familiar header; and all the sheets' names."""
    with _reading():
        sheets = {each.title: each for each in _open(data).worksheets}
        if sheet is None:
            sheet = max(sheets, key=lambda name: _merit(sheets[name], known))
        sheet = checks.choice(Names(sheets).match(sheet), sheets, "sheet")
        rows = table.tidy(_counted(_marked_rows(data, sheets[sheet]), notes))
    if others := [name for name in sheets if name != sheet]:
        notes.warn(f"Read sheet {sheet!r}, and not {name_some(others)}.")
    return table.under_header(rows, known, notes), list(sheets)


def first_rows(data: bytes, most: int | None) -> dict[str, list[table.Row]]:
    """The first rows of every sheet."""
    with _reading():
        found = _open(data).worksheets
        return {each.title: table.tidy(islice(_marked_rows(data, each), most)) for each in found}


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # a damaged file can make openpyxl raise nearly anything
        raise InputError(
            "This is not an .xlsx workbook that can be read: it is damaged, locked with a "
            "password, or of another kind (.xls, .ods, .zip). Save it as .xlsx or CSV."
        ) from None


def _marked_rows(data: bytes, sheet: Any) -> Iterator[tuple[int, Any]]:
    """Programs other than spreadsheets write a formula without its value, which looks blank."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        suspect = any(map(_NO_VALUE.search, parts))
    if not suspect:
        yield from _rows(sheet)
        return
    written = _rows(_open(data, values=False)[sheet.title])
    for (number, cells), (_, formulas) in zip(_rows(sheet), written, strict=True):
        pairs = zip(cells, formulas, strict=True)
        yield number, [table.UNSTORED if v is None and f is not None else v for v, f in pairs]


def _open(data: bytes, values: bool = True) -> Any:
    import openpyxl

    # Of styles and extensions that it skips. Unlike `catch_warnings`, this is safe on any thread.
    warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    limits.check(size, limits.WORKBOOK_BYTES, "The workbook unpacks to {} bytes")
    return openpyxl.load_workbook(_with_dimensions(data), read_only=True, data_only=values)


def _with_dimensions(data: bytes) -> io.BytesIO:
    """If a sheet does not state its size, openpyxl parses all of it before it can be stopped."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as mended:
        for name in archive.namelist():
            part = archive.read(name)
            if "worksheets/" in name:
                part = part.replace(b"<sheetData", b'<dimension ref="A1"/><sheetData', 1)
            mended.writestr(name, part)
    return copy


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs record them wrongly
    return enumerate(sheet.iter_rows(values_only=True), 1)


def _counted(rows: Any, notes: Notes) -> Any:
    for number, values in rows:
        if number % 100 == 0:
            notes.report(f"{number:,} rows")
        yield number, values


def _merit(sheet: Any, known: Known) -> tuple[int, bool]:
    rows = table.tidy(islice(_rows(sheet), table.HEADER_WITHIN))
    return table.find_header(rows, known)[0], bool(rows)
