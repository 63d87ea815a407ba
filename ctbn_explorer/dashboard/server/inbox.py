"""Takes the commands out of requests, so that each is carried out once and whole.

A notebook can lose a message in either direction, so the browser repeats a request that gets no
answer. Jupyter also drops any message of more than 10 MiB, so long commands come in pieces.
"""

import json

from ctbn_explorer import limits
from ctbn_explorer.dashboard.protocol.requests import FrameRequest, SentCommand
from ctbn_explorer.errors import InputError

# Base 64 makes a file a third longer, and escaping can double a document. This allows for either.
_MOST_CHARACTERS = 3 * limits.UPLOAD_BYTES


class Inbox:
    """What has arrived from one view of a page."""

    def __init__(self) -> None:
        self._last_serial = -1
        self._pieces: list[str] = []
        self._characters = 0

    def new_commands(self, request: FrameRequest) -> list[SentCommand]:
        """Return the commands that this request completes. A repeated request has none."""
        if "serial" in request:
            if request["serial"] <= self._last_serial:
                return []
            self._last_serial = request["serial"]
        if "piece" not in request:
            return request["commands"]
        text, is_last = request["piece"]
        self._characters += len(text)
        if self._characters <= _MOST_CHARACTERS:
            self._pieces.append(text)
        return self._join_pieces() if is_last else []

    def _join_pieces(self) -> list[SentCommand]:
        text = "".join(self._pieces)
        is_whole = len(text) == self._characters
        self._pieces = []
        self._characters = 0
        if not is_whole:
            raise InputError("That is too much to send from the page at once. Open it from Python.")
        # JavaScript counts in UTF-16, so a cut may have fallen between the halves of a character.
        return json.loads(text.encode("utf-16", "surrogatepass"))
