"""Opens and saves scenarios, in our own format and in those of other programs."""

import re
from pathlib import Path
from typing import Any

from ctbn_explorer.errors import InputError
from ctbn_explorer.io import rate_tables, scenario_file, scenario_tidy
from ctbn_explorer.io.peers import causal_hub, common, pyctbn
from ctbn_explorer.io.peers.common import FormatWarning, NotAModel
from ctbn_explorer.io.peers.ctbn_rle import reader as rle_reader
from ctbn_explorer.io.peers.ctbn_rle import writer as rle_writer
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.io.spelling import fold
from ctbn_explorer.io.text import (
    FilePath,
    decode,
    parse_json,
    read_bytes,
    refuse_pickle,
    write_text,
)
from ctbn_explorer.model import checks
from ctbn_explorer.model.scenario import Scenario, require_scenario

__all__ = [
    "SUFFIXES",
    "FormatWarning",
    "NotAModel",
    "as_document",
    "dumps",
    "load",
    "loads",
    "losses",
    "save",
]

SUFFIXES = {"ctbn-explorer": ".json", "ctbn-rle": ".ctbn", "causal-hub": ".json"}

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_COMMENTED_JSON = re.compile(r"\s*+(//|/\*|```|#).*+\s++[{[]")
_KNOWN = (
    "Models are read from CTBN Explorer scenario files, CTBN-RLE files, PyCTBN JSON, causal-hub "
    "JSON, and tables of rates (a matrix, or the columns from, to and rate). For observations"
    " or trajectories, use ce.read_data."
)


def load(path: FilePath) -> Scenario:
    """Read a scenario file, a table of rates, or a model of CTBN-RLE, PyCTBN or causal-hub.

    The format is told from the content, whatever the suffix.
    """
    return loads(read_bytes(path))


def loads(data: bytes) -> Scenario:
    found = _read(data)
    return found if isinstance(found, Scenario) else scenario_file.from_document(found)


def as_document(data: bytes) -> Any:
    """What a file holds, as a scenario document. One in our own format is still unchecked."""
    found = _read(data)
    return scenario_file.to_document(found) if isinstance(found, Scenario) else found


def _read(data: bytes) -> Scenario | Document:
    refuse_pickle(data)
    try:
        return _read_text(_text(data))
    except NotAModel as error:
        if scenario := rate_tables.read(data):
            return scenario
        raise NotAModel(f"{error} {_KNOWN}") from None


def _text(data: bytes) -> str:
    if data.startswith(_WORKBOOKS):
        raise NotAModel("This is an archive, or a spreadsheet that holds no model.")
    if data.lstrip()[:1] in (b"{", b"["):
        return decode(data)
    try:
        return decode(data)
    except InputError as error:
        raise NotAModel(str(error)) from None


def _read_text(text: str) -> Scenario | Document:
    if text.lstrip()[:1] in ("", "{", "["):
        return _read_json(parse_json(text))
    if rle_reader.recognises(text):
        return rle_reader.loads(text)
    if _COMMENTED_JSON.match(text):
        raise InputError("JSON allows no comment or code fence: remove the file's first line.")
    raise NotAModel(f"This is not a model: it begins {checks.show(text.lstrip()[:40])}.")


def _read_json(document: Any) -> Scenario | Document:
    if isinstance(document, dict) and {"format", "network"} & set(map(fold, document)):
        return scenario_tidy.tidy(document)
    if causal_hub.recognises(document):
        return causal_hub.from_document(document)
    if pyctbn.recognises(document):
        return pyctbn.from_document(document)
    raise NotAModel("This JSON is not a continuous-time model in a known format.")


def save(scenario: Scenario, path: FilePath, format: str | None = None) -> None:
    """Write a scenario as "ctbn-explorer", "ctbn-rle" or "causal-hub".

    The default is our own format, or CTBN-RLE's for a path that ends in .ctbn. A FormatWarning
    tells what the format cannot hold.
    """
    try:
        suffix = Path(path).suffix.lower()
    except TypeError:
        raise InputError(f"Expected the path of a file, not {checks.show(path)}.") from None
    if format is None:
        format = "ctbn-rle" if suffix == ".ctbn" else scenario_file.FORMAT
    text = written(scenario, format)
    common.warn(losses(scenario, format))
    write_text(path, text)


def dumps(scenario: Scenario, format: str = scenario_file.FORMAT) -> str:
    """The text that `save` writes, with the same warning."""
    text = written(scenario, format)
    common.warn(losses(scenario, format))
    return text


def losses(scenario: Scenario, format: str) -> str:
    """A sentence on what a format leaves out of a scenario; empty if it leaves out nothing."""
    if checks.choice(format, SUFFIXES, "format") == scenario_file.FORMAT:
        return ""
    return (rle_writer.losses if format == "ctbn-rle" else causal_hub.losses)(scenario)


def written(scenario: Scenario, format: str) -> str:
    """The same text, without the warning."""
    require_scenario(scenario)
    if checks.choice(format, SUFFIXES, "format") == "ctbn-rle":
        return rle_writer.dumps(scenario)
    convert = causal_hub.to_document if format == "causal-hub" else scenario_file.to_document
    return scenario_file.dumps(convert(scenario)) + "\n"
