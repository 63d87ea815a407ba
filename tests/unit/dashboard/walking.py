"""Tabs for the random walk: the page's own scripts under Node.js, each with a real explorer."""

import functools
import json
import subprocess
import time
from pathlib import Path

import ctbn_explorer as ce
from ctbn_explorer.dashboard.explorer import Explorer
from ctbn_explorer.dashboard.state import saved_drafts

STAND_IN = Path(__file__).parents[1] / "frontend" / "browser_stand_in.mjs"
PATIENCE_SECONDS = 300  # a method may have to be compiled


@functools.cache
def content(text):
    """A document's text in a form that does not depend on how it was written."""
    return json.dumps(saved_drafts.accept(json.loads(text)), sort_keys=True)


class Browser:
    """The process that runs the scripts."""

    def __init__(self, node):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen([node, STAND_IN], encoding="utf-8", **pipes)
        self.stored = []  # the documents in its storage

    def act(self, action, tab=None, details=None):
        print(json.dumps([action, tab, details]), file=self.process.stdin, flush=True)
        line = self.process.stdout.readline()
        assert line, "a script has thrown an error"
        report = json.loads(line)
        self.stored = report["stored"] if report else []
        return report

    def close(self):
        self.process.communicate()


class Tab:
    """One tab, and the explorer that serves it. That is None while the server is gone."""

    def __init__(self, browser, name):
        self.browser = browser
        self.name = name
        self.explorer = None
        self.messages = []
        self.load("")

    @property
    def parts(self):
        return self.report["parts"]

    @property
    def text(self):
        return self.parts["draft"]["text"]

    @property
    def document(self):
        """The document as it is drawn, with any observations that Python has yet to confirm."""
        document = json.loads(self.text)
        document["evidence"]["observations"] = [
            {key: value for key, value in seen.items() if key != "id"}
            for seen in self.report["observations"]
        ]
        return document

    @property
    def settings(self):
        return {name: self.parts["controls"][name] for name in ("method", "chains", "seed")}

    @property
    def state(self):
        return self.explorer._state

    def act(self, action, details=None):
        self.report = self.browser.act(action, self.name, details)
        self.messages += self.report["messages"]
        return self.report

    def call(self, method, *parameters):
        """Call a method of `app`, as a card would. Python hears of it at the next `settle`."""
        self.act("call", [method, *parameters])

    def send(self, command, **details):
        self.call("send", command, details)

    def load(self, address=None):
        """Follow a link, or reload."""
        self.disconnect()
        self.explorer = Explorer(ce.examples.load("two_components"), True, "gibbs")
        self.act("load", {"address": address, "origin": self.explorer.origin})
        self.settle()

    def disconnect(self):
        if self.explorer:
            self.explorer.close()
        self.explorer = None

    def settle(self):
        """Exchange frames until every command is done and, unless the chains run, all is drawn."""
        if not self.explorer:
            self.act("wait")
            return
        deadline = time.monotonic() + PATIENCE_SECONDS
        quiet_frames = 0
        while quiet_frames < 2:
            assert time.monotonic() < deadline, "the page never came to rest"
            quiet_frames = quiet_frames + 1 if self._exchange() else 0

    def _exchange(self):
        """Carry one request and its frame. Return whether nothing more is on its way."""
        session = self.explorer._session
        (request,) = self.act("ask")["requests"]
        frame = session.receive(request)
        self.act("receive", frame)
        if json.loads(frame)["working"]:
            return False
        engine = self.state.current.engine
        if self.state.running and engine and not engine.error:
            return engine.sweeps > 0
        return not any(view.pending for view in session._views)

    def run_to(self, sweeps):
        """Run until the chains pause at this sweep, unless they are already past it."""
        self.call("pause")
        self.settle()
        engine = self.state.current.engine
        if engine and not engine.error and engine.sweeps < sweeps:
            engine.last_sweep = sweeps
            self.call("setControl", "running", True)
            self.wait_for_pause()

    def wait_for_pause(self):
        self.settle()
        while self.state.running and not self.state.current.problem:
            self.settle()
        self.settle()

    def show_tab(self, title):
        self.call("setUi", {"visibleTab": title})
        self.settle()

    def buttons(self):
        """The key of each button on the tab that is shown, by its label."""
        controls = self.parts["tab"]["controls"]
        pairs = [one["options"] for one in controls if one["kind"] == "pair"]
        buttons = [one for group in [controls, *pairs] for one in group if one["kind"] == "button"]
        return {button["label"]: button["key"] for button in buttons}

    def press(self, label):
        self.send("press_in_tab", tab=self.parts["tab"]["title"], key=self.buttons()[label])
        self.settle()

    def saved(self):
        """The document that Save writes."""
        self.messages.clear()
        self.send("save")
        self.settle()
        (text,) = [message["text"] for message in self.messages if "download" in message]
        return json.loads(text)
