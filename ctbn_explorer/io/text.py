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
_DOUBTFUL = re.compile("[\u2e80-\ud7ff\uff61-\uff9f]|[ÂÃ][\xa0-\xbf]")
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


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text from bytes: by their byte-order mark, else as UTF-8, else as a Windows code page."""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"The file is not valid {encoding} text.") from None
        text = _decode_code_page(data)
    if "\0" in text:
        raise InputError("This is a binary file, not text.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def unless_doubtful(text: str, data: bytes) -> str:
    """Refuse a guess at the code page that would garble names: damaged UTF-8, or East Asian."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if b"\0" not in data and _DOUBTFUL.search(text):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"Line {line} is not UTF-8, and its encoding cannot be told. Save it as UTF-8."
            ) from None
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) > 0:
            return name
    return None


def _decode_code_page(data: bytes) -> str:
    """Western text has the odd accent; whole words of high bytes mean another alphabet."""
    if not re.search(rb"[\x80-\xff]{3}", data):
        try:
            return data.decode("cp1252")
        except UnicodeDecodeError:
            pass
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\w\x80-\xff]*+", data[:200_000]))
    foreign = b" ".join(word for word in words.split() if not word.isascii())
    pages = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp936", "cp949", "cp950", "cp1250"]
    best = from_bytes(foreign, cp_isolation=pages).best()
    try:
        if best is not None:
            return data.decode(best.encoding)
    except UnicodeDecodeError:
        pass
    raise InputError("The file's text encoding is not recognised. Save it as UTF-8.")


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
