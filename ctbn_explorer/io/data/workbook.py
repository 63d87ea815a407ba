"""Reads Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.cleaning import HEADER_WITHIN, NameTest, find_header, table_from_rows
from ctbn_explorer.io.data.notes import Notes, name_some
from ctbn_explorer.io.data.table import UNSTORED, Row, TextTable, text_rows
from ctbn_explorer.io.spelling import Names
from ctbn_explorer.model import checks

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet.worksheet import Worksheet

_SheetRow = tuple[int, Sequence[object]]  # its number, and its cells as openpyxl gives them

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # an .xls file, or an .xlsx that is locked with a password
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c (?![^>]*t="str")[^>]*><f[^<]*(</f>)?(<v ?/>|<v></v>)?</c>'
)
_ROWS_PER_REPORT = 100  # few enough for Cancel to act at once, and enough to cost nothing


def recognises(data: bytes) -> bool:
    """Say whether a file begins as workbooks do."""
    return data.startswith((_ZIP_SIGNATURE, _OLE_SIGNATURE))


def read(
    data: bytes, sheet_name: str | None, is_known: NameTest, notes: Notes
) -> tuple[TextTable, list[str]]:
    """Return the table on one sheet, and the names of all the sheets.

    Unless a sheet is named, it is the one whose header has the most known names.
    """
    with _refusing_damage():
        sheets = {sheet.title: sheet for sheet in _open(data).worksheets}
        if sheet_name is None:
            sheet_name = max(sheets, key=lambda name: _score(sheets[name], is_known))
        sheet_name = checks.choice(Names(sheets).match(sheet_name), sheets, "sheet")
    # This is outside the `with`, lest an exception that cancels the work be taken for damage.
    rows = text_rows(_with_progress(_marked_rows(data, sheets[sheet_name]), notes))
    others = [name for name in sheets if name != sheet_name]
    if others:
        notes.warn(f"Read sheet {sheet_name!r}, and not {name_some(others)}.")
    return table_from_rows(rows, is_known, notes), list(sheets)


def first_rows(data: bytes, most: int | None) -> dict[str, list[Row]]:
    """Return the first rows of every sheet, by its name. If `most` is None, return them all."""
    with _refusing_damage():
        sheets = _open(data).worksheets
        return {sheet.title: text_rows(islice(_marked_rows(data, sheet), most)) for sheet in sheets}


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # a damaged file can make openpyxl raise nearly anything
        raise InputError(
            "This is not an .xlsx workbook that can be read: it is damaged, locked with a "
            "password, or of another kind (.xls, .ods, .zip). Save it as .xlsx or CSV."
        ) from None


def _open(data: bytes, formulas: bool = False) -> "Workbook":
    import openpyxl

    # It warns of styles and extensions that it skips. Unlike `catch_warnings`, a filter is safe to
    # use on any thread.
    warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    limits.check(size, limits.WORKBOOK_BYTES, "The workbook unpacks to {} bytes")
    return openpyxl.load_workbook(_with_dimensions(data), read_only=True, data_only=not formulas)


def _with_dimensions(data: bytes) -> io.BytesIO:
    """Copy a workbook, making each sheet state a size.

    Otherwise openpyxl parses a whole sheet to measure it, and cannot be stopped meanwhile.
    """
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as mended:
        for name in archive.namelist():
            part = archive.read(name)
            if "worksheets/" in name:
                part = part.replace(b"<sheetData", b'<dimension ref="A1"/><sheetData', 1)
            mended.writestr(name, part)
    return copy


def _rows(sheet: "Worksheet") -> Iterator[_SheetRow]:
    sheet.reset_dimensions()  # some programs record them wrongly
    return enumerate(sheet.iter_rows(values_only=True), 1)


def _marked_rows(data: bytes, sheet: "Worksheet") -> Iterator[_SheetRow]:
    """Yield a sheet's rows, with UNSTORED for each formula that has no value.

    Programs other than spreadsheets write such formulas, which would otherwise look blank.
    """
    with _refusing_damage():
        if not _has_formula_without_value(data):
            yield from _rows(sheet)
            return
        formula_rows = _rows(_open(data, formulas=True)[sheet.title])
        for (number, values), (_, formulas) in zip(_rows(sheet), formula_rows, strict=True):
            marked = [
                UNSTORED if value is None and formula is not None else value
                for value, formula in zip(values, formulas, strict=True)
            ]
            yield number, marked


def _has_formula_without_value(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        return any(map(_FORMULA_WITHOUT_VALUE.search, sheets))


def _with_progress(rows: Iterable[_SheetRow], notes: Notes) -> Iterator[_SheetRow]:
    for number, values in rows:
        if number % _ROWS_PER_REPORT == 0:
            notes.progress(f"{number:,} rows")
        yield number, values


def _score(sheet: "Worksheet", is_known: NameTest) -> tuple[int, bool]:
    """Rank a sheet by the known names in its header, and then by whether it has any rows."""
    rows = text_rows(islice(_rows(sheet), HEADER_WITHIN))
    return find_header(rows, is_known).known_names, bool(rows)
