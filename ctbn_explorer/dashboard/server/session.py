"""Answers the browser's messages.

The browser asks for a frame when it has dealt with the last one, so a slow browser is never sent
more than it can draw, and a hidden or closed tab, which stops asking, costs nothing. While the
chains run, a frame holds a reel of states, which the browser plays at its own pace.
"""

import json
import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any

from ctbn_explorer.dashboard.jobs.pool import as_input_error, tabs_awake
from ctbn_explorer.dashboard.server import memory
from ctbn_explorer.dashboard.state.commands import perform
from ctbn_explorer.dashboard.state.page import State, Window
from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.plots.style import Look
from ctbn_explorer.results import estimators

# Milliseconds until the browser should ask again.
BUSY_WAIT, IDLE_WAIT, LONGEST_WAIT, WAIT_PER_TAB = 45, 800, 3000, 30
ATTENTIVE_WAIT = 120  # just after a command, however crowded the server is
MOST_LANES = 60


@cache
def _preload() -> None:
    """Once a page is up, import what the first verdict needs, which takes seconds."""
    timer = threading.Timer(0.5, estimators.arviz)
    timer.daemon = True
    timer.start()


class Session:
    def __init__(self, state: State, views: Sequence[View]) -> None:
        self._state, self._views = state, views
        self._commands = ThreadPoolExecutor(1, "ctbn-command")  # off the server's own thread
        self._own_commands = {k: v for view in views for k, v in view.commands().items()}
        self._last: Future[None] | None = None
        self._commanded = -math.inf
        self._told = 0  # a second view of the same page is not sent old messages again
        self._parts: dict[str, tuple[int, Any]] = {}

    def receive(self, text: str) -> str | None:
        message, state = json.loads(text), self._state
        if message.get("gone"):
            self.close()
        if message.get("hidden") or state.account.closed:
            state.account.sleep()
            return None
        state.account.touch()
        for name, arguments, origin in message["commands"]:
            self._last = self._commands.submit(self._perform, name, arguments, origin)
        if message["commands"] and self._last:
            self._commanded = time.monotonic()
            wait([self._last], 0.04 / tabs_awake())
        self._note_screen(message)
        if message["have"]:
            _preload()
        return self._frame(message)

    def _note_screen(self, message: Document) -> None:
        """A part of the page that is shown alone says nothing of the others."""
        state = self._state
        if "window" in message:
            start, end, first, last = message["window"]
            state.window = Window(start, end, first, min(last, first + MOST_LANES))
            state.now = None if message.get("now") is None else max(float(message["now"]), 0)
        if "tab" in message:
            state.look, state.tab = Look(*message["look"]), message["tab"]
        state.charts_on_screen = message.get("charts", state.charts_on_screen)
        state.shown, state.received = message.get("reel", (math.inf, math.inf))

    def _perform(self, name: str, arguments: Document, origin: str | None) -> None:
        try:
            if name in self._own_commands:
                self._own_commands[name](**arguments)
            else:
                perform(self._state, name, arguments)
        except Exception as error:
            self._state.say(refusal=str(as_input_error(error)), origin=origin)

    def _frame(self, message: Document) -> str:
        state, began = self._state, time.perf_counter()
        messages = state.messages
        working = bool(self._last and not self._last.done())
        for view in self._views:
            for name, part in view.frame().items():
                revision, old = self._parts.get(name, (0, None))
                if not revision or (part is not old and part != old):
                    self._parts[name] = revision + 1, part
        have, heard = message["have"], message["heard"] if message["heard"] >= 0 else self._told
        changing = working or state.running or any(view.pending for view in self._views)
        least = max(BUSY_WAIT, 2000 * (time.perf_counter() - began)) if changing else IDLE_WAIT
        frame = {
            "client": message["client"],
            "parts": {
                name: pair for name, pair in self._parts.items() if have.get(name) != pair[0]
            },
            "messages": [pair for pair in messages if pair[0] > heard],
            "heard": max([heard, *(serial for serial, _ in messages)]),
            "working": working,
            "wait": BUSY_WAIT if working else max(min(least, IDLE_WAIT), self._crowding()),
        }
        self._told = frame["heard"]
        return json.dumps(frame, separators=(",", ":"), default=lambda value: value.tolist())

    def _crowding(self) -> float:
        """The wait that a crowd imposes.

        After a command it is short. It grows back slowly while the chains are starting afresh.
        """
        engine = self._state.current.engine
        growth = 0.25 if engine and not engine.shot else 1.5
        attentive = max(ATTENTIVE_WAIT, 1000 * growth * (time.monotonic() - self._commanded))
        return min(WAIT_PER_TAB * tabs_awake(), attentive, LONGEST_WAIT)

    def close(self) -> None:
        self._state.account.close()
        self._commands.shutdown(wait=False, cancel_futures=True)
        memory.release_soon()
