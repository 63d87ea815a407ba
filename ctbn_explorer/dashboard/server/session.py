"""Answers one browser's requests: carries out its commands, and sends it a frame.

The browser asks for a frame when it has drawn the last one. So a slow browser is never sent more
than it can draw, and a hidden or closed page, which stops asking, costs nothing.
"""

import json
import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache

from ctbn_explorer.dashboard.jobs.job import as_input_error
from ctbn_explorer.dashboard.jobs.shares import pages_awake
from ctbn_explorer.dashboard.protocol.frames import Frame, Message, to_json
from ctbn_explorer.dashboard.protocol.requests import (
    AbsenceNotice,
    CommandName,
    FrameRequest,
)
from ctbn_explorer.dashboard.server import memory
from ctbn_explorer.dashboard.server.inbox import Inbox
from ctbn_explorer.dashboard.state.commands import perform
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.errors import InputError
from ctbn_explorer.results import estimators

# How many milliseconds the browser is told to wait before it asks again.
_BUSY_WAIT = 45  # while things change: about 20 frames a second, between which it plays snapshots
_IDLE_WAIT = 800  # while nothing changes: seldom, but often enough to keep the page awake
_WAIT_PER_PAGE = 30  # on a busy server: this holds all pages together to about 33 frames a second
_LONGEST_WAIT = 3000  # however busy the server is: less than `shares.AWAKE_SECONDS`
_WAIT_AFTER_COMMAND = 120  # however busy the server is: so that a click is answered promptly

# On a busy server, the wait grows back after a command as this multiple of the time since then.
_WAIT_GROWTH = 1.5
_WAIT_GROWTH_WHILE_STARTING = 0.25  # slower, so that the first snapshot is not left waiting

# A frame is held back this long, divided among the pages, so that it can show what a quick
# command did. A slower command shows in a later frame.
_COMMAND_SECONDS = 0.04

# Jupyter takes every request for activity, and never culls an active kernel. So in a notebook the
# browser stops asking when nothing has changed for this long, which spans several idle frames.
_QUIET_SECONDS = 3

_PRELOAD_DELAY_SECONDS = 0.5  # lets the page finish its first drawing before a slow import

# These kinds of message answer a command. They go only to the client that sent it, so that a page
# which is shown as several cards downloads a file once.
_REPLIES = {"refusal", "download", "link", "code"}

_RevisedParts = dict[str, tuple[int, object]]  # each part's revision and value, by its name


@cache
def _preload_diagnostics() -> None:
    """Import what the first verdict needs, once and in the background, since it takes seconds."""
    timer = threading.Timer(_PRELOAD_DELAY_SECONDS, estimators.arviz)
    timer.daemon = True
    timer.start()


class Session:
    """The server's side of the conversation with one page."""

    def __init__(self, state: State, views: Sequence[View], in_notebook: bool = False) -> None:
        self.is_quiet = False  # whether the browser has been told to stop asking
        self._in_notebook = in_notebook
        self._last_change_time = time.monotonic()
        self._inboxes: defaultdict[float, Inbox] = defaultdict(Inbox)  # one for each client
        self._state = state
        self._views = views
        self._view_commands: dict[CommandName, Callable[..., None]] = {
            name: function for view in views for name, function in view.commands().items()
        }
        # Commands run in order on a thread of their own, so a slow one holds up no other page.
        self._command_thread = ThreadPoolExecutor(1, "ctbn-command")
        self._last_command: Future[None] | None = None
        self._last_command_time = -math.inf
        self._last_message_sent = 0  # its serial number
        self._last_commander: float | None = None  # the client that sent the last command
        self._commanders: dict[int, float | None] = {}  # the same, as it was for each message
        # Each client has parts of its own, since each may show another tab.
        self._parts: defaultdict[float, _RevisedParts] = defaultdict(dict)

    def receive(self, text: str) -> str | None:
        """Act on what the browser has sent. Return a frame as JSON, or None if it wants none."""
        received = json.loads(text)
        if self._note_absence(received):
            return None
        request: FrameRequest = received
        self._state.share.keep_awake()
        self._start_commands(request)
        self._state.screen.update(request)
        if request["have"]:  # so the page is already up
            _preload_diagnostics()
        return to_json(self._frame(request))

    def close(self) -> None:
        """Stop all of the page's work for good."""
        self._state.close()
        self._command_thread.shutdown(wait=False, cancel_futures=True)
        memory.release_soon()

    def _note_absence(self, notice: AbsenceNotice) -> bool:
        """Return whether the page is hidden or closed, and if so put its jobs to sleep."""
        if notice.get("gone"):
            self.close()
        if notice.get("hidden") or self._state.share.closed:
            self._state.share.sleep()
            return True
        return False

    def _start_commands(self, request: FrameRequest) -> None:
        if request["commands"] or "piece" in request:
            self._last_commander = request["client"]
        try:
            commands = self._inboxes[request["client"]].new_commands(request)
        except InputError as error:
            self._state.send(refusal=str(error))
            return
        if not commands:
            return
        futures = [self._command_thread.submit(self._perform, *command) for command in commands]
        self._last_command = futures[-1]
        self._last_command_time = time.monotonic()
        wait([futures[-1]], _COMMAND_SECONDS / pages_awake())

    def _perform(self, name: CommandName, arguments: dict[str, object], origin: str | None) -> None:
        try:
            if name in self._view_commands:
                self._view_commands[name](**arguments)
            else:
                perform(self._state, name, arguments)
        except Exception as error:
            self._state.send(refusal=str(as_input_error(error)), origin=origin)

    def _frame(self, request: FrameRequest) -> Frame:
        began = time.perf_counter()
        # These two are read before the parts, so that they never tell of what the parts lack.
        messages = self._state.messages
        working = self._last_command is not None and not self._last_command.done()
        parts = self._parts[request["client"]]
        self._refresh_parts(parts)

        heard = request["heard"]
        if heard < 0:  # a second view of the same page is not sent the old messages again
            heard = self._last_message_sent
        new_messages = [(serial, message) for serial, message in messages if serial > heard]
        self._last_message_sent = max((serial for serial, _ in new_messages), default=heard)

        new_parts = {
            name: (revision, part)
            for name, (revision, part) in parts.items()
            if request["have"].get(name) != revision
        }
        has_slow_work = any(view.has_slow_work for view in self._views)
        if working or new_parts or new_messages or has_slow_work or self._is_changing():
            self._last_change_time = time.monotonic()
        unchanged_seconds = time.monotonic() - self._last_change_time
        self.is_quiet = self._in_notebook and unchanged_seconds > _QUIET_SECONDS
        return {
            "client": request["client"],
            "serial": request.get("serial"),
            "parts": new_parts,
            "messages": self._addressed_to(request["client"], new_messages),
            "heard": self._last_message_sent,
            "working": working,
            "wait": _BUSY_WAIT if working else self._wait(time.perf_counter() - began),
        }

    def _addressed_to(
        self, client: float, messages: list[tuple[int, Message]]
    ) -> list[tuple[int, Message]]:
        """Leave out the messages that answer another client's commands."""
        self._commanders = {
            serial: self._commanders.get(serial, self._last_commander)
            for serial, _ in self._state.messages
        }
        return [
            (serial, message)
            for serial, message in messages
            if _REPLIES.isdisjoint(message) or self._commanders.get(serial) in (client, None)
        ]

    def _refresh_parts(self, parts: _RevisedParts) -> None:
        """Ask each view for its parts, and raise the revision of those that have changed."""
        for view in self._views:
            for name, part in view.parts().items():
                revision, old = parts.get(name, (0, None))
                if revision == 0 or (part is not old and part != old):
                    parts[name] = (revision + 1, part)

    def _is_changing(self) -> bool:
        return self._state.running or any(view.pending for view in self._views)

    def _wait(self, frame_seconds: float) -> float | None:
        """Return the milliseconds until the next frame, given how long this one took to make."""
        if self.is_quiet:
            return None
        milliseconds: float = _IDLE_WAIT
        if self._is_changing():
            twice_the_cost = 2 * 1000 * frame_seconds
            milliseconds = min(max(_BUSY_WAIT, twice_the_cost), _IDLE_WAIT)
        return max(milliseconds, self._wait_for_other_pages())

    def _wait_for_other_pages(self) -> float:
        """Return the milliseconds to wait so that the server has time for every page."""
        engine = self._state.current.engine
        is_starting = engine is not None and engine.latest is None
        growth = _WAIT_GROWTH_WHILE_STARTING if is_starting else _WAIT_GROWTH
        since_command = time.monotonic() - self._last_command_time
        after_command = max(_WAIT_AFTER_COMMAND, 1000 * growth * since_command)
        return min(_WAIT_PER_PAGE * pages_awake(), after_command, _LONGEST_WAIT)
