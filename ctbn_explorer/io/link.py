"""A scenario inside a link: its JSON, deflated (zlib) and written in URL-safe base 64."""

import base64
import zlib

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError


def pack(text: str) -> str:
    packed = base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")
    limits.check(len(packed), limits.LINK_CHARACTERS, "A link would need {} characters")
    return packed


def unpack(packed: str) -> bytes:
    limits.check(len(packed), limits.LINK_CHARACTERS, "The link has {} characters")
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(base64.urlsafe_b64decode(packed + "=="), limits.UPLOAD_BYTES + 1)
    except (ValueError, zlib.error):
        data = b""
    limits.check(len(data), limits.UPLOAD_BYTES, "The link unpacks to at least {} bytes")
    if not stream.eof:
        raise InputError("The link is damaged, perhaps cut short on its way. Ask for the file.")
    return data
