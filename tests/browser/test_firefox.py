"""The main path in Firefox. Playwright drives only its own build of it, so this speaks BiDi."""

import base64
import contextlib
import itertools
import json
import shutil
import subprocess

import pytest
import websocket
from driving import SCREENSHOTS, free_port, lacking, serving

pytestmark = pytest.mark.exhaustive

FIND = """(selector, text) => {
    const search = (root) => [...root.querySelectorAll("*")].flatMap((element) =>
        [...(element.matches(selector) ? [element] : []),
         ...(element.shadowRoot ? search(element.shadowRoot) : [])]);
    return new Promise((resolve) => {
        const [began, pattern] = [Date.now(), new RegExp(text)];
        (function look() {
            const box = search(document).find((e) => pattern.test(e.textContent)
                && e.getBoundingClientRect().width)?.getBoundingClientRect();
            if (box || Date.now() - began > 60000) resolve(JSON.stringify(box ?? null));
            else requestAnimationFrame(look);
        })();
    });
}"""


class Firefox:
    def __init__(self, socket):
        self._socket = socket
        self._ids = itertools.count()
        self._ask("session.new", capabilities={})
        self._tab = self._ask("browsingContext.getTree")["contexts"][0]["context"]
        self.do("browsingContext.setViewport", viewport={"width": 1440, "height": 900})

    def _ask(self, method, **params):
        self._socket.send(json.dumps({"id": next(self._ids), "method": method, "params": params}))
        reply = json.loads(self._socket.recv())
        assert reply["type"] == "success", reply
        return reply["result"]

    def do(self, method, **params):
        return self._ask(method, context=self._tab, **params)

    def find(self, selector, text=""):
        """The box of a visible element, once there is one."""
        call = f"({FIND})({json.dumps(selector)}, {json.dumps(text)})"
        target = {"context": self._tab}
        found = self._ask("script.evaluate", expression=call, target=target, awaitPromise=True)
        box = json.loads(found["result"]["value"])
        assert box, f"no {selector} with {text!r}"
        return box

    def click(self, selector, text=""):
        box = self.find(selector, text)
        at = {"x": round(box["x"] + box["width"] / 2), "y": round(box["y"] + box["height"] / 2)}
        steps = [{"type": "pointerMove", **at}]
        steps += [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self.do("input.performActions", actions=[{"type": "pointer", "id": "m", "actions": steps}])

    def type(self, text):
        steps = [{"type": kind, "value": key} for key in text for kind in ("keyDown", "keyUp")]
        self.do("input.performActions", actions=[{"type": "key", "id": "k", "actions": steps}])


@pytest.fixture
def firefox(tmp_path):
    names = "firefox", "firefox-esr", "/Applications/Firefox.app/Contents/MacOS/firefox"
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        lacking("The page in Firefox: install Firefox.")
    port = free_port()
    command = [program, "--headless", "--profile", tmp_path, "--remote-debugging-port", port]
    with serving(command, port, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        options = {"suppress_origin": True, "http_no_proxy": ["127.0.0.1"]}
        socket = websocket.create_connection(f"ws://127.0.0.1:{port}/session", 120, **options)
        with contextlib.closing(socket):
            yield Firefox(socket)


def test_edit_run_step_through_and_reload(firefox, url):
    enter = "\ue007"
    right = "\ue014"
    firefox.do("browsingContext.navigate", url=url, wait="complete")
    firefox.find(".verdict", "ready")
    firefox.click("[data-node=X2] .row[data-state=s4]")
    firefox.find("button", r"Evidence table \(11\)")
    firefox.click("input.name")
    firefox.type(f"Fox{enter}")
    firefox.find(".node[data-name$=Fox]")
    firefox.click("button", "^Run$")
    firefox.find(".counter", r"\d{3}")
    firefox.find(".caption", "against the exact answer")
    picture = firefox.do("browsingContext.captureScreenshot")["data"]
    SCREENSHOTS.mkdir(exist_ok=True)
    (SCREENSHOTS / "firefox.png").write_bytes(base64.b64decode(picture))
    firefox.click("button", "^Step through")
    firefox.find(".lesson h2", "^1 of")
    firefox.type(right)
    firefox.find(".lesson h2", "^2 of")
    firefox.do("browsingContext.reload", wait="complete")
    firefox.find(".node[data-name$=Fox]")
