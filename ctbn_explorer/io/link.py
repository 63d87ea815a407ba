"""Packs a scenario into a link: its JSON, compressed with zlib and written in URL-safe base 64."""

import base64
import zlib

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError


def pack(text: str) -> str:
    """Turn the text of a scenario file into characters that can stand in a URL."""
    compressed = zlib.compress(text.encode(), level=zlib.Z_BEST_COMPRESSION)
    packed = base64.urlsafe_b64encode(compressed).decode().rstrip("=")
    limits.check(len(packed), limits.LINK_CHARACTERS, "A link would need {} characters")
    return packed


def unpack(packed: str) -> bytes:
    """Recover the bytes of a scenario file from what `pack` made of it."""
    limits.check(len(packed), limits.LINK_CHARACTERS, "The link has {} characters")
    stream = zlib.decompressobj()
    try:
        compressed = base64.urlsafe_b64decode(packed + "==")  # spare padding is ignored
        # A short link can unpack to gigabytes, so stop just past the limit.
        data = stream.decompress(compressed, max_length=limits.UPLOAD_BYTES + 1)
    except (ValueError, zlib.error):
        data = b""
    limits.check(len(data), limits.UPLOAD_BYTES, "The link unpacks to at least {} bytes")
    if not stream.eof:
        raise InputError("The link is damaged, perhaps cut short on its way. Ask for the file.")
    return data
