"""Recognises a source of data by its content, and gives it to the reader that fits."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ctbn_explorer.errors import InputError
from ctbn_explorer.io import code_pages
from ctbn_explorer.io.data import delimited, table, workbook
from ctbn_explorer.io.data.columns import familiar, names_subjects
from ctbn_explorer.io.data.options import Notes, Options, Question
from ctbn_explorer.io.data.table import Table
from ctbn_explorer.io.peers import pyctbn
from ctbn_explorer.io.peers.ctbn_rle import reader as rle_reader
from ctbn_explorer.io.text import decode_as, evident_encoding, parse_json, read_bytes, refuse_pickle
from ctbn_explorer.model import Network, checks

_JSON = re.compile(r'\s*+(\{\s*+["}]|\[\s*+[][{])')


class Source(NamedTuple):
    table: Table
    sheets: tuple[str, ...] = ()
    undecoded: bytes = b""  # the file, if its encoding is in doubt. The table then has Latin-1.


def open_source(source: Any, network: Network | None, options: Options, notes: Notes) -> Source:
    """A path, a file's bytes, a pandas table, or a list or dict of tables, one for each subject."""
    if isinstance(source, str | os.PathLike):
        source = read_bytes(source)
    if isinstance(source, bytes):
        return _from_bytes(source, network, options, notes)
    if _is_frame(source):
        return Source(table.from_frame(source))
    frames = dict(enumerate(source, 1)) if isinstance(source, list | tuple) else source
    if isinstance(frames, Mapping) and all(map(_is_frame, frames.values())):
        joined = table.stacked((name, table.from_frame(f)) for name, f in frames.items())
        if names_subjects(joined.header[1:]):  # the tables' own names for their subjects
            joined.header[0] = ""
        return Source(joined)
    raise InputError(f"Expected the path of a file or a pandas table, not {checks.show(source)}.")


def _is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def _from_bytes(data: bytes, network: Network | None, options: Options, notes: Notes) -> Source:
    refuse_pickle(data)
    known = familiar(network, options)
    if workbook.recognises(data):
        found, sheets = workbook.read(data, options.sheet, known, notes)
        return Source(found, tuple(sheets))
    encoding = options.encoding or evident_encoding(data) or _guess(data, network, notes)
    text, undecoded = decode_as(data, encoding or "latin-1"), b"" if encoding else data
    if _JSON.match(text):
        return Source(_samples(parse_json(text), notes), (), undecoded)
    if rle_reader.recognises(text):
        return Source(_trajectories(text, network), (), undecoded)
    return Source(delimited.read(text, known, notes), (), undecoded)


def _guess(data: bytes, network: Network | None, notes: Notes) -> str | None:
    names = [name for node in network or () for name in (node.name, *node.states)]
    words = code_pages.foreign_words(data)
    if page := code_pages.by_names(data, names) or code_pages.by_spelling(words):
        shown = checks.show(words[0].decode(page, "replace"))
        notes.say(f"The file is not UTF-8. It was read as {page}, which gives {shown}.")
    return page


def encoding_of(cells: Iterable[str]) -> str:
    """The encoding of a file in doubt, judged by the cells that are used alone."""
    words = code_pages.foreign_words(" ".join(cells).encode("latin-1", "ignore"))
    if page := code_pages.by_spelling(words):
        return page
    spellings = code_pages.readings(max(words[:50], key=len))
    raise Question(
        "The file is not UTF-8, and its encoding cannot be told."
        + f" One of its words could be {spellings}." * bool(spellings),
        "encoding",
    )


def _trajectories(text: str, network: Network | None) -> Table:
    """CTBN-RLE's, as an evidence table."""
    drawn = rle_reader.read_trajectories(text, network or rle_reader.loads(text).network)
    rows = (
        (subject, seen.node, getattr(seen, "state", None), *seen.span)
        for subject, evidence in enumerate(drawn, 1)
        for seen in evidence.observations
    )
    return Table(["subject", "node", "state", "start", "end"], table.tidy(enumerate(rows, 1)))


def _samples(document: Any, notes: Notes) -> Table:
    samples, others = pyctbn.samples(document)
    if others:
        notes.warn(f"Read the first network that has samples, and not the {others} after it.")
    return table.stacked(
        (subject, _sample(rows, subject)) for subject, rows in enumerate(samples, 1)
    )


def _sample(rows: Any, subject: int) -> Table:
    if not (isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)):
        raise InputError(f"Sample {subject} must be a list of rows, not {checks.show(rows)}.")
    for number, row in enumerate(rows, 1):
        if row.keys() != rows[0].keys():
            raise InputError(f"Row {number} of sample {subject} has other keys than the first.")
    cells = ([table.as_text(row[key]) for key in rows[0]] for row in rows)
    return Table([*map(table.as_text, rows[0])], list(enumerate(cells, 1)))
