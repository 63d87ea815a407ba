"""A visitor without a browser: speaks Bokeh's protocol, and asks for frames as the page does."""

import asyncio
import itertools
import json
import re
import time
from typing import Any

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import WebSocketClientConnection, websocket_connect


class Client:
    """`parts` are those of the latest frames, as in `web/app.js`."""

    _socket: WebSocketClientConnection

    def __init__(self, port: int) -> None:
        self._place, self._ids = f"127.0.0.1:{port}", itertools.count()
        self.parts: dict[str, Any] = {}
        self._have: dict[str, int] = {}
        self._heard, self._model = -1, ""
        self._queue: list[list[Any]] = []
        self._urgent, self._fresh = asyncio.Event(), asyncio.Condition()
        self._asking: asyncio.Task[None] | None = None

    @property
    def sweeps(self) -> int:
        return self.parts["status"]["sweep"]

    async def open(self) -> "Client":
        page = await AsyncHTTPClient().fetch(f"http://{self._place}/", request_timeout=300)
        token = re.findall(r'"token":"([^"]+)"', page.body.decode())[0]
        self._socket = await websocket_connect(
            f"ws://{self._place}/ws", subprotocols=["bokeh", token]
        )
        await self._read('"ACK"')
        self._write("PULL-DOC-REQ", {})
        roots = json.loads(await self._read('{"doc":'))["doc"]["roots"]
        self._model = next(root["id"] for root in roots if root["name"].endswith("ReactiveESM"))
        self._event("document_ready", [])
        self._asking = asyncio.create_task(self._ask())
        await self.until(lambda: self.parts.get("chain"))
        return self

    def send(self, name: str, /, **arguments: Any) -> None:
        self._queue.append([name, arguments, None])
        self._urgent.set()

    async def until(self, condition: Any) -> None:
        async with asyncio.timeout(300), self._fresh:
            await self._fresh.wait_for(condition)

    def close(self) -> None:
        if self._asking:
            self._asking.cancel()
        self._event("data_event", [["model", {"id": self._model}], ["data", '{"gone": true}']])
        self._socket.close()

    async def _ask(self) -> None:
        view = {"window": [0, 3, 0, 5], "look": [False, False], "tab": None, "charts": True}
        while True:
            began, commands, self._queue = time.monotonic(), self._queue, []
            self._urgent.clear()
            request = {"client": 1, "have": self._have, "heard": self._heard, "commands": commands}
            snapshot = (self.parts.get("chain") or {}).get("snapshot", 0)
            text = json.dumps(request | view | {"snapshots": [snapshot, snapshot]})
            self._event("data_event", [["model", {"id": self._model}], ["data", text]])
            frame = _frame(json.loads(await self._read('{\\"client\\":')))
            for name, (revision, part) in frame["parts"].items():
                self._have[name], self.parts[name] = revision, part
            self._heard = frame["heard"]
            async with self._fresh:
                self._fresh.notify_all()
            pause = max(frame["wait"] / 1000 - (time.monotonic() - began), 0.016)
            try:
                await asyncio.wait_for(self._urgent.wait(), pause)
            except TimeoutError:
                continue

    def _event(self, name: str, entries: list[Any]) -> None:
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        sent = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._write("PATCH-DOC", {"events": [sent]})

    def _write(self, kind: str, content: Any) -> None:
        for part in ({"msgid": str(next(self._ids)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _read(self, sign: str) -> str:
        """The next message with this in it."""
        while (text := await self._socket.read_message()) is not None:
            if isinstance(text, str) and sign in text:
                return text
        raise ConnectionError("The server closed the connection.")


def _frame(value: Any) -> Any:
    """The page's frame, wherever Bokeh has put it in a message."""
    if isinstance(value, str):
        return json.loads(value) if value.startswith('{"client":') else None
    inside = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return next(filter(None, map(_frame, inside)), None)
