"""The one place where a user's file becomes text, and text becomes JSON."""

import codecs
import json
import os
import re
import tempfile
import uuid
from collections import Counter
from pathlib import Path
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import code_pages
from ctbn_explorer.model import checks

FilePath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PICKLE = re.compile(rb"\x80[\x02-\x05]|c[\w.]++\n\w++\n(p0\n|q\0|\()|\([dl]p\d++\n|[]}]q[\0\1]")
_MOST_NULS = 0.02  # of the characters; databases leave the odd one in a note
_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?', re.DOTALL)


def read_bytes(path: FilePath) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {checks.show(path)}.")
    try:
        with Path(path).expanduser().open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = file.read(limits.FILE_BYTES + 1) if size <= limits.FILE_BYTES else b""
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(path)!r}: {error.strerror}.") from None
    limits.check(max(size, len(data)), limits.FILE_BYTES, "The file has {} bytes")
    return data


def refuse_pickle(data: bytes) -> None:
    if _PICKLE.match(data):
        raise InputError(
            "This is a Python pickle, which is never opened here, since that can run any code. If "
            "it is a pyAgrum model that you trust, load it yourself and call ce.from_pyagrum."
        )


def write_text(path: FilePath, text: str) -> None:
    """Write a file whole or not at all, so that a failure leaves the old one as it was."""
    target = Path(path).expanduser().resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        try:
            draft.write_text(text, encoding="utf-8", newline="")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)!r}: {error.strerror}.") from None


def writable_folder(folder: Any) -> Path:
    """Make the folder and try it now, rather than after minutes of sampling."""
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"The folder must be a path, not {checks.show(folder)}.")
    path = Path(folder).expanduser()
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise InputError(f"Cannot write to the folder {path}: {error.strerror}.") from None
    return path


def decode(data: bytes) -> str:
    """A model's text: by its byte-order mark, else as UTF-8, else as a Windows code page."""
    encoding = evident_encoding(data) or code_pages.by_spelling(code_pages.foreign_words(data))
    try:
        data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"Line {line} is not UTF-8, and its encoding cannot be told. Save it as UTF-8."
        ) from None
    return decode_as(data, encoding or "utf-8")


def decode_as(data: bytes, encoding: str) -> str:
    """Bytes that the encoding has no letter for become U+FFFD."""
    try:
        text = data.decode(encoding, "replace")
    except (LookupError, UnicodeError, TypeError):
        raise InputError(f"Unknown encoding {encoding!r}.") from None
    if text.count("\0") > max(1, _MOST_NULS * len(text)) or "\0" in text[:12]:
        raise InputError("This is a binary file, not text.")
    return text.replace("\0", "\ufffd").lstrip("\ufeff").rstrip("\x1a")


def evident_encoding(data: bytes) -> str | None:
    """The encoding, if it takes no guess."""
    if marked := _marked_encoding(data):
        return marked
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) > 0:
            return name
    return None


def parse_json(text: str) -> Any:
    if not text.strip():
        raise InputError("The file is empty.")
    depth = 0
    for bracket in re.finditer(r"[][{}]", _STRING.sub("", text)):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > limits.NESTING:
            limits.check(depth, limits.NESTING, "The JSON is nested at least {} levels deep")
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"This is not valid JSON: {error.msg} ({where}).") from None
    except ValueError:
        raise InputError("The JSON holds a number with too many digits.") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"The key {checks.show(twice)} appears twice in one JSON object.")
    return result
