"""Recognises a source of data by its content, and turns it into a table of text."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ctbn_explorer.errors import InputError
from ctbn_explorer.io import code_pages
from ctbn_explorer.io.data import delimited, workbook
from ctbn_explorer.io.data.header import Header, known_name_test
from ctbn_explorer.io.data.notes import Notes
from ctbn_explorer.io.data.options import Options, Question
from ctbn_explorer.io.data.table import Row, TextTable, as_text, from_frame, stack, text_rows
from ctbn_explorer.io.peers import pyctbn
from ctbn_explorer.io.peers.ctbn_rle import reader as rle_reader
from ctbn_explorer.io.text import decode_as, evident_encoding, parse_json, read_bytes, refuse_pickle
from ctbn_explorer.model import Network, checks

if TYPE_CHECKING:
    import pandas as pd

# A path, a file's bytes, a pandas table, or a list or dict with a table for each subject.
DataSource: TypeAlias = (
    "str | os.PathLike[str] | bytes | pd.DataFrame | Sequence[pd.DataFrame]"
    " | Mapping[str, pd.DataFrame] | Mapping[int, pd.DataFrame]"
)

_JSON_START = re.compile(r'\s*+(\{\s*+["}]|\[\s*+[][{])')
_WORDS_COMPARED = 50  # the longest of so many is shown in each encoding; any fair sample will do


class OpenedSource(NamedTuple):
    """A source's table.

    Attributes:
        table: The table, as text.
        sheets: The names of all the sheets, if the source is a workbook.
        undecoded: The file's bytes, if its encoding could not be told. The table has then been
            decoded as Latin-1, which is enough to find out which of its cells are needed.
    """

    table: TextTable
    sheets: tuple[str, ...] = ()
    undecoded: bytes = b""


def open_source(
    source: DataSource, network: Network | None, options: Options, notes: Notes
) -> OpenedSource:
    """Return the table in any source that `read_data` accepts."""
    if isinstance(source, str | os.PathLike):
        source = read_bytes(source)
    if isinstance(source, bytes):
        return _open_file(source, network, options, notes)
    if _is_frame(source):
        return OpenedSource(from_frame(source))

    frames = dict(enumerate(source, 1)) if isinstance(source, list | tuple) else source
    if not (isinstance(frames, Mapping) and all(map(_is_frame, frames.values()))):
        shown = checks.show(source)
        raise InputError(f"Expected the path of a file or a pandas table, not {shown}.")
    table = stack((subject, from_frame(frame)) for subject, frame in frames.items())
    if Header(table.header[1:]).candidates("subject"):
        table.header[0] = ""  # the tables name their subjects themselves
    return OpenedSource(table)


def _is_frame(value: object) -> bool:
    """Recognise a pandas table without importing pandas."""
    return hasattr(value, "columns") and hasattr(value, "iloc")


def _open_file(
    data: bytes, network: Network | None, options: Options, notes: Notes
) -> OpenedSource:
    refuse_pickle(data)
    is_known = known_name_test(network, options)
    if workbook.recognises(data):
        table, sheets = workbook.read(data, options.sheet, is_known, notes)
        return OpenedSource(table, tuple(sheets))

    encoding = options.encoding or evident_encoding(data) or _guess_code_page(data, network, notes)
    text = decode_as(data, encoding or "latin-1")
    if _JSON_START.match(text):
        table = _pyctbn_table(parse_json(text), notes)
    elif rle_reader.recognises(text):
        table = _ctbn_rle_table(text, network)
    else:
        table = delimited.read(text, is_known, notes)
    return OpenedSource(table, undecoded=b"" if encoding else data)


def _guess_code_page(data: bytes, network: Network | None, notes: Notes) -> str | None:
    names = [name for node in network or () for name in (node.name, *node.states)]
    foreign_words = code_pages.foreign_words(data)
    page = code_pages.by_names(data, names) or code_pages.by_spelling(foreign_words)
    if page:
        example = checks.show(foreign_words[0].decode(page, "replace"))
        notes.say(f"The file is not UTF-8. It was read as {page}, which gives {example}.")
    return page


def encoding_of(cells: Iterable[str]) -> str:
    """Tell the encoding of an `undecoded` file from those of its cells that are needed, or ask."""
    foreign_words = code_pages.foreign_words(" ".join(cells).encode("latin-1", "ignore"))
    if page := code_pages.by_spelling(foreign_words):
        return page
    cause = "The file is not UTF-8, and its encoding cannot be told."
    longest = max(foreign_words[:_WORDS_COMPARED], key=len)
    if spellings := code_pages.spellings(longest):
        cause += f" One of its words could be {spellings}."
    raise Question(cause, "encoding")


def _ctbn_rle_table(text: str, network: Network | None) -> TextTable:
    """Return the trajectories in a CTBN-RLE file as an evidence table."""
    trajectories = rle_reader.read_trajectories(text, network or rle_reader.loads(text).network)
    rows = (
        (subject, observation.node, getattr(observation, "state", None), *observation.span)
        for subject, evidence in enumerate(trajectories, 1)
        for observation in evidence.observations
    )
    return TextTable(["subject", "node", "state", "start", "end"], text_rows(enumerate(rows, 1)))


def _pyctbn_table(document: object, notes: Notes) -> TextTable:
    """Return the samples in a PyCTBN file as one table, with a subject for each."""
    samples, others = pyctbn.samples(document)
    if others:
        notes.warn(f"Read the first network that has samples, and not the {others} after it.")
    numbered = enumerate(samples, 1)
    return stack((subject, _pyctbn_sample(sample, subject)) for subject, sample in numbered)


def _pyctbn_sample(sample: object, subject: int) -> TextTable:
    if not (isinstance(sample, list) and sample and all(isinstance(row, dict) for row in sample)):
        raise InputError(f"Sample {subject} must be a list of rows, not {checks.show(sample)}.")
    keys = sample[0].keys()
    rows = []
    for number, row in enumerate(sample, 1):
        if row.keys() != keys:
            raise InputError(f"Row {number} of sample {subject} has other keys than the first.")
        rows.append(Row(number, [as_text(row[key]) for key in keys]))
    return TextTable([as_text(key) for key in keys], rows)
