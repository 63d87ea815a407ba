"""The commands that open and save: examples, uploads, links and the browser's autosaves."""

import base64
import re

from ctbn_explorer import examples, limits
from ctbn_explorer.dashboard.state import drafts, saved_drafts
from ctbn_explorer.dashboard.state.dataset import Dataset
from ctbn_explorer.dashboard.state.history import first_version
from ctbn_explorer.dashboard.state.page import CHOOSE_NODE, State
from ctbn_explorer.io import link, models, scenario_file
from ctbn_explorer.io.scenario_file import Document

_LONGEST_STEM = 60  # characters; with any suffix, well within what file systems allow
_LONGEST_DATA_NAME = 100  # characters; the name is repeated in titles and notes


def new(state: State) -> None:
    """Open an empty document."""
    _open(state, drafts.empty())


def open_example(state: State, name: str, key: str = "") -> None:
    """Open one of the examples."""
    _open(state, scenario_file.to_document(examples.load(name)), str(key))


def open_file(state: State, data: str, name: str) -> None:
    """Open an upload, given in base 64, as a model if it is one and otherwise as data."""
    try:
        _open(state, _read_document(_decode_upload(data)))
    except models.NotAModel:
        open_data(state, data, name)


def open_data(state: State, data: str, name: str) -> None:
    """Open an upload, given in base 64, in the Data tab."""
    old = state.dataset
    state.dataset = Dataset(name[:_LONGEST_DATA_NAME], _decode_upload(data), state.share)
    if old:
        old.close()
    state.send(reveal="Data")


def open_link(state: State, packed: str, key: str = "") -> None:
    """Open the scenario that is packed into a link."""
    _open(state, _read_document(link.unpack(packed)), str(key))


def restore(state: State, text: str, key: str = "") -> None:
    """Begin with a document that the browser has autosaved. Undo cannot go back past it."""
    state.begin_with(first_version(_read_document(text.encode()), str(key)))
    state.send(opened=True)


def reopen(state: State, text: str, key: str) -> None:
    """Open a document that the browser has autosaved. Undo goes back to the one before."""
    _open(state, _read_document(text.encode()), str(key))


def resume(state: State, text: str, key: str) -> None:
    """Bring back a notebook's autosaved edits, if a restart of its kernel has lost them."""
    if state.history.is_untouched:
        reopen(state, text, key)
        state.send(note="Your last edits are back. Undo gives the scenario as the code has it.")


def save(state: State) -> None:
    """Have the browser download the document, even if it holds a mistake."""
    text = scenario_file.dumps(state.current.document) + "\n"
    state.send(download=f"{file_stem(state)}.json", text=text)
    if state.current.mistake:
        state.send(note="Saved as it is. It opens here, but ce.load will ask for the correction.")


def file_stem(state: State) -> str:
    """Return the document's name in a form that is safe to begin a file's name with."""
    name = state.current.document.get("name", "")
    return re.sub(r"[^\w-]+", "_", name)[:_LONGEST_STEM] or "scenario"


def _open(state: State, document: Document, key: str = "") -> None:
    state.commit(first_version(document, key), CHOOSE_NODE)
    state.send(opened=True)


def _read_document(content: bytes) -> Document:
    return saved_drafts.accept(models.as_document(content))


def _decode_upload(data: str) -> bytes:
    # Four characters stand for three bytes, of which the last two may be padding.
    limits.check(len(data) * 3 // 4 - 2, limits.UPLOAD_BYTES, "The file has {} bytes")
    return base64.b64decode(data)
