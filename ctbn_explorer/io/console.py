"""Lets anything that the library returns or raises be printed, whatever the output's encoding.

On Windows, Python writes to a pipe or a file in a code page such as cp1252, and `print` raises at
any other character. Ours come from users' names as well as from our own arrows and Greek letters,
and reach `print` inside pandas' tables too. So the stream is mended, rather than each text.
"""

import codecs
import io
import sys

_HANDLER = "ctbn_explorer.spell_out"
_SPELLINGS = {
    "→": "->",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "−": "-",
    "∕": "/",
    "√": "sqrt ",
    "α": "alpha",
    "β": "beta",
    "ξ": "xi",
    "τ": "tau",
}


def print_any_character() -> None:
    """Have the standard output spell out the characters at which it would have raised.

    A stream in Unicode is left alone, as is one that already has another way with them.
    """
    stream = sys.stdout
    if not isinstance(stream, io.TextIOWrapper) or stream.closed:
        return
    is_unicode = codecs.lookup(stream.encoding).name.startswith("utf")
    if not is_unicode and stream.errors in ("strict", "surrogateescape"):
        codecs.register_error(_HANDLER, _spell_out)
        stream.reconfigure(errors=_HANDLER)


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    """Return what to write for the first character at fault, and where to go on from."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":  # a byte of a file's name that could not be decoded
        return character.encode("ascii", "surrogateescape"), error.start + 1
    escaped = character.encode("ascii", "backslashreplace").decode()
    return _SPELLINGS.get(character, escaped), error.start + 1
