"""Opens and saves scenarios, in our own format and in those of other programs.

docs/formats.md describes each format. A file's format is told from its content, never its name.
"""

import re
from pathlib import Path
from typing import Literal

from ctbn_explorer.errors import InputError
from ctbn_explorer.io import rate_tables, run_archive, scenario_file, scenario_tidy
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

# The formats that can be written, and the usual suffix of each.
FormatName = Literal["ctbn-explorer", "ctbn-rle", "causal-hub"]
SUFFIXES = {"ctbn-explorer": ".json", "ctbn-rle": ".ctbn", "causal-hub": ".json"}

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # of a zip file (.xlsx), and of an .xls
_COMMENTED_JSON = re.compile(r"\s*+(//|/\*|```|#).*+\s++[{[]")  # a comment or fence, then JSON
_KNOWN_FORMATS = (
    "Models are read from CTBN Explorer scenario files, CTBN-RLE files, PyCTBN JSON, causal-hub "
    "JSON, and tables of rates (a matrix, or the columns from, to and rate). For observations"
    " or trajectories, use ce.read_data."
)


def load(path: FilePath) -> Scenario:
    """Read a scenario from a file.

    The file may be one that `save` wrote, a model of CTBN-RLE, PyCTBN or causal-hub, or a table of
    rates in CSV or a workbook. The format is told from the content, whatever the suffix.

    Args:
        path: The file's path.

    Returns:
        The scenario. If the file holds a model without evidence, the horizon is a round length of
        time in which a typical node jumps a few times.

    Raises:
        InputError: If the file cannot be read, or holds no valid model.

    Examples:
        >>> from pathlib import Path
        >>> import ctbn_explorer as ce
        >>> _ = Path("rates.csv").write_text("from,to,rate\\nwell,ill,0.1\\nill,well,2\\n")
        >>> ce.load("rates.csv").network.rates("state")
        array([[-0.1,  0.1],
               [ 2. , -2. ]])
    """
    return loads(read_bytes(path))


def loads(data: bytes) -> Scenario:
    """Read a scenario from the bytes of a file, as `load` does from its path."""
    found = _read(data)
    return found if isinstance(found, Scenario) else scenario_file.from_document(found)


def as_document(data: bytes) -> Document:
    """Read a file in any format as the JSON of a scenario file.

    A file in our own format is not checked, so that an editor can open it and show its faults.
    """
    found = _read(data)
    return scenario_file.to_document(found) if isinstance(found, Scenario) else found


def _read(data: bytes) -> Scenario | Document:
    """Return an unchecked document for a file in our own format, and a scenario for any other."""
    refuse_pickle(data)
    if run_archive.is_saved_run(data):
        raise InputError("This is a saved run, not a model. In Python, ce.load_run opens it.")
    try:
        return _read_text(_decode(data))
    except NotAModel as error:
        if scenario := rate_tables.read(data):
            return scenario
        raise NotAModel(f"{error} {_KNOWN_FORMATS}") from None


def _decode(data: bytes) -> str:
    """Decode a file. One that cannot be decoded may yet be a table, unless it starts like JSON."""
    if data.startswith(_WORKBOOK_STARTS):
        raise NotAModel("This is an archive, or a spreadsheet that holds no model.")
    try:
        return decode(data)
    except InputError as error:
        if data.lstrip().startswith((b"{", b"[")):
            raise
        raise NotAModel(str(error)) from None


def _read_text(text: str) -> Scenario | Document:
    stripped = text.lstrip()
    if not stripped or stripped.startswith(("{", "[")):
        return _read_json(parse_json(text))
    if rle_reader.recognises(text):
        return rle_reader.loads(text)
    if _COMMENTED_JSON.match(text):
        raise InputError("JSON allows no comment or code fence: remove the file's first line.")
    raise NotAModel(f"This is not a model: it begins {checks.show(stripped[:40])}.")


def _read_json(document: object) -> Scenario | Document:
    if isinstance(document, dict):
        if any(fold(key) in ("format", "network") for key in document):
            return scenario_tidy.tidy(document)
        if causal_hub.recognises(document):
            return causal_hub.from_document(document)
    if pyctbn.recognises(document):
        return pyctbn.from_document(document)
    raise NotAModel("This JSON is not a continuous-time model in a known format.")


def save(scenario: Scenario, path: FilePath, format: FormatName | None = None) -> None:
    """Write a scenario to a file.

    The file is written whole or not at all. Our own format holds everything. For another, a
    `FormatWarning` says what had to be left out.

    Args:
        scenario: The scenario to write.
        path: The file's path. A file that is already there is replaced.
        format: "ctbn-explorer", "ctbn-rle" or "causal-hub". The default is the first, which is our
            own, unless the path ends in .ctbn, which stands for the second.

    Examples:
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("two_components")
        >>> ce.save(scenario, "scenario.json")
        >>> ce.load("scenario.json") == scenario
        True
    """
    try:
        suffix = Path(path).suffix.lower()
    except TypeError:
        raise InputError(f"Expected the path of a file, not {checks.show(path)}.") from None
    if format is None:
        format = "ctbn-rle" if suffix == ".ctbn" else "ctbn-explorer"
    text = text_without_warning(scenario, format)
    common.warn(losses(scenario, format))
    write_text(path, text)


def dumps(scenario: Scenario, format: FormatName = "ctbn-explorer") -> str:
    """Return the text that `save` would write, and give the same warning."""
    text = text_without_warning(scenario, format)
    common.warn(losses(scenario, format))
    return text


def text_without_warning(scenario: Scenario, format: str) -> str:
    """Return the text that `save` would write, without a warning. See `losses` for its words."""
    require_scenario(scenario)
    match checks.choice(format, SUFFIXES, "format"):
        case "ctbn-rle":
            return rle_writer.dumps(scenario)
        case "causal-hub":
            return scenario_file.dumps(causal_hub.to_document(scenario)) + "\n"
        case _:
            return scenario_file.dumps(scenario_file.scenario_fields(scenario)) + "\n"


def losses(scenario: Scenario, format: str) -> str:
    """Say what a format leaves out of a scenario. The text is empty if it leaves out nothing."""
    match checks.choice(format, SUFFIXES, "format"):
        case "ctbn-rle":
            return rle_writer.losses(scenario)
        case "causal-hub":
            return causal_hub.losses(scenario)
        case _:
            return ""
