"""Reads and writes users' files, decodes their bytes as text, and parses text as JSON.

Whatever goes wrong on the way becomes an InputError that a user can act on.
"""

import codecs
import json
import os
import re
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import code_pages
from ctbn_explorer.model import checks

FilePath = str | os.PathLike[str]

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PICKLE_START = re.compile(
    rb"""
      \x80[\x02-\x05]                     # protocols 2 to 5 state their number
    | c[\w.]++\n\w++\n(p0\n|q\0|\()       # an object, in protocol 0 or 1
    | \([dl]p\d++\n                       # a dict or a list, in protocol 0
    | []}]q[\0\1]                         # the same, in protocol 1
    """,
    re.VERBOSE,
)
_JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?', re.DOTALL)

# Text may have a few NUL characters, since databases leave the odd one in a note. A binary file
# has many, or has one among the first few characters, in its header.
_MOST_NULS = 0.02  # as a share of all the characters
_HEADER_LENGTH = 12

# UTF-16 without a byte-order mark shows itself in the first lines: every second byte of ASCII text
# is zero. The share is well below 1, to allow for names in other alphabets.
_UTF16_SAMPLE_BYTES = 400
_UTF16_ZERO_SHARE = 0.6


def checked_path(path: FilePath) -> Path:
    """Check that a value is the path of a file, in which ~ may stand for the home folder."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {checks.show(path)}.")
    return Path(path).expanduser()


def read_bytes(path: FilePath) -> bytes:
    """Read a whole file, unless it is too large."""
    too_large = "The file has {} bytes"
    try:
        with checked_path(path).open("rb") as file:
            limits.check(os.fstat(file.fileno()).st_size, limits.FILE_BYTES, too_large)
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(path)!r}: {error.strerror}.") from None
    limits.check(len(data), limits.FILE_BYTES, too_large)  # a pipe tells no size beforehand
    return data


def refuse_pickle(data: bytes) -> None:
    """Raise an InputError that says what to do instead, if the data are a Python pickle."""
    if _PICKLE_START.match(data):
        raise InputError(
            "This is a Python pickle, which is never opened here, since that can run any code. If "
            "it is a pyAgrum model that you trust, load it yourself and call ce.from_pyagrum."
        )


def write_text(path: FilePath, text: str) -> None:
    """Write a text file, whole or not at all."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a file to write, which then replaces `path`. A failure leaves the old one as it was."""
    target = checked_path(path).resolve()
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        try:
            yield temporary
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)!r}: {error.strerror}.") from None


def writable_folder(folder: FilePath) -> Path:
    """Make a folder and try writing to it, so as to fail before minutes of sampling, not after."""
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
    """Decode a model's file: by its byte-order mark, else as UTF-8, else by a guessed code page."""
    encoding = evident_encoding(data)
    if encoding is None:
        encoding = code_pages.by_spelling(code_pages.foreign_words(data)) or "utf-8"
    try:
        data.decode(encoding)  # unlike `decode_as`, this lets no byte go unread
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"Line {line} is not UTF-8, and its encoding cannot be told. Save it as UTF-8."
        ) from None
    return decode_as(data, encoding)


def decode_as(data: bytes, encoding: str) -> str:
    """Decode text in a known encoding. Bytes that it has no letter for become U+FFFD."""
    try:
        text = data.decode(encoding, "replace")
    except (LookupError, UnicodeError, TypeError):
        raise InputError(f"Unknown encoding {encoding!r}.") from None
    has_many_nuls = text.count("\0") > max(1, _MOST_NULS * len(text))
    if has_many_nuls or "\0" in text[:_HEADER_LENGTH]:
        raise InputError("This is a binary file, not text.")
    text = text.replace("\0", "\ufffd")
    text = text.lstrip("\ufeff")  # a byte-order mark that the encoding did not take off
    return text.rstrip("\x1a")  # the end-of-file mark of DOS


def evident_encoding(data: bytes) -> str | None:
    """Return the encoding if it is a form of Unicode, or None if it would take a guess."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_UTF16_SAMPLE_BYTES]
    if _mostly_zero(sample[1::2]):
        return "utf-16-le"
    if _mostly_zero(sample[::2]):
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _mostly_zero(data: bytes) -> bool:
    return data.count(0) > _UTF16_ZERO_SHARE * len(data)


def parse_json(text: str) -> object:
    """Parse JSON, refusing very deep nesting and any object that repeats a key."""
    if not text.strip():
        raise InputError("The file is empty.")
    _check_nesting(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeated_keys)
    except InputError:  # a repeated key; the last clause would catch it as a ValueError
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"This is not valid JSON: {error.msg} ({place}).") from None
    except ValueError:
        raise InputError("The JSON holds a number with too many digits.") from None


def _check_nesting(text: str) -> None:
    """Count brackets before parsing, because deep nesting would overflow the parser's stack."""
    outside_strings = _JSON_STRING.sub("", text)
    depth = 0
    for bracket in re.finditer(r"[][{}]", outside_strings):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > limits.NESTING:
            limits.check(depth, limits.NESTING, "The JSON is nested at least {} levels deep")


def _without_repeated_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    result = dict(pairs)
    if len(result) < len(pairs):
        repeated = checks.commonest(key for key, _ in pairs)
        raise InputError(f"The key {checks.show(repeated)} appears twice in one JSON object.")
    return result
