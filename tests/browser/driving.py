"""Starts servers and Chromium, and works the page as a user would."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import pytest
from playwright.sync_api import expect

from ctbn_explorer.io.models import loads

ROOT = Path(__file__).parents[2]
SCREENSHOTS = ROOT / "screenshots"
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

PATIENCE = int(os.environ.get("PATIENCE_MS", 20_000))
expect.set_options(timeout=PATIENCE)

# Counts the replies that say that Python has finished every command. The page parses each reply
# just before drawing it, whether it comes from a server or from a notebook's kernel.
COUNT_REPLIES = """() => {
    if (window.replyCount === undefined) {
        window.replyCount = 0;
        const parse = JSON.parse;
        JSON.parse = (...parameters) => {
            const value = parse(...parameters);
            if (value?.client && value.working === false) window.replyCount += 1;
            return value;
        };
    }
    return window.replyCount;
}"""

DRAW_FRAMES = """async (count) => {
    for (let i = 0; i < count; i += 1) await new Promise(requestAnimationFrame);
    return true;
}"""

# Resolves once the page has not scrolled for several frames in a row.
STOP_SCROLLING = """async () => {
    let stillFrames = 0;
    while (stillFrames < 6) {
        const before = scrollY;
        await new Promise(requestAnimationFrame);
        stillFrames = scrollY === before ? stillFrames + 1 : 0;
    }
    return true;
}"""


def chromium_path():
    """The browser named by $CHROMIUM, or Chromium, Chrome or Edge in any of their usual places."""
    names = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]
    names += ["microsoft-edge", "msedge", "/opt/google/chrome/chrome", "/snap/bin/chromium"]
    for folder in ("/Applications", Path.home() / "Applications"):
        apps = "Google Chrome", "Chromium", "Microsoft Edge"
        names += [f"{folder}/{app}.app/Contents/MacOS/{app}" for app in apps]
    for folder in filter(
        None, map(os.environ.get, ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"))
    ):
        programs = ("Google/Chrome", "chrome"), ("Chromium", "chrome"), ("Microsoft/Edge", "msedge")
        names += [
            str(Path(folder, maker, "Application", f"{name}.exe")) for maker, name in programs
        ]
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def lacking(advice):
    """Skip a test that cannot run here. In CI everything must run."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(advice)


def free_port():
    """Return a local port that nothing is listening on."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def serving(command, port, **options):
    """Run a server until the block ends. Yields its process."""
    process = subprocess.Popen([str(part) for part in command], **options)
    try:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(600):
            assert process.poll() is None, "the server stopped"
            try:
                opener.open(f"http://localhost:{port}/favicon.ico", timeout=30).close()
                break
            except urllib.error.HTTPError:
                break
            except OSError:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(0.1)  # This returns early if the server fails to start.
        yield process
    finally:
        process.terminate()
        process.wait(30)


def panel_serve(port, *more, **options):
    """Serve the dashboard with `panel serve` until the block ends."""
    app = ROOT / "apps" / "explorer.py"
    command = [
        sys.executable,
        "-m",
        "panel",
        "serve",
        app,
        "--port",
        port,
        "--address",
        "127.0.0.1",
    ]
    return serving(
        [*command, "--allow-websocket-origin", f"localhost:{port}", *more], port, **options
    )


class User:
    """One tab. It fails the test on any script error, or any request that leaves the machine."""

    def __init__(self, page):
        self.page = page
        self.faults = []
        page.set_default_timeout(2 * PATIENCE)
        page.on("pageerror", lambda error: self.faults.append(error.stack or str(error)))
        page.on("request", self._check_request)

    def _check_request(self, request):
        if not re.match(r"blob:|data:|\w+://(localhost|127\.0\.0\.1)[:/]", request.url):
            self.faults.append(f"outside request: {request.url}")

    def visit(self, url):
        self.page.goto(url)
        return self.ready()

    def ready(self, seconds=120):
        expect(self.page.locator(".verdict")).to_have_text("ready", timeout=1000 * seconds)
        return self

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def labelled(self, label):
        return self.page.get_by_label(label, exact=True)

    def type(self, label, text):
        self.labelled(label).click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.type(text)
        self.page.keyboard.press("Enter")

    def choose(self, label, option):
        menu = self.labelled(label).and_(self.page.locator("select"))
        menu.select_option(**{"value" if label == "Method" else "label": option})

    def sees(self, text, **options):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible(**options)

    def sweeps(self):
        return int(self.page.locator(".counter").inner_text().split()[1])

    def until(self, condition, seconds=60):
        """Check a condition every few frames, and fail if it does not come true in time."""
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            self.frames(3)

    def frames(self, count):
        """Wait for the browser to draw this many animation frames."""
        self.page.wait_for_function(DRAW_FRAMES, arg=count)

    def round_trips(self, count=2):
        """Wait until Python has carried out every command so far, and the page shows the result.

        That takes two replies, since the first may answer a request from before the last action.
        """
        target = self.page.evaluate(COUNT_REPLIES) + count
        self.page.wait_for_function("(target) => window.replyCount >= target", arg=target)

    def settle(self):
        """Wait for the round trips, and then for the timeline's wipe to finish."""
        self.round_trips()
        self.until(lambda: not self.pixels("--warm"))

    def run(self, sweeps):
        """Run flat out for at least this many sweeps, then pause."""
        self.labelled("Speed").focus()
        self.page.keyboard.press("End")
        self.press("Run")
        for goal in [*range(500, sweeps, 500), sweeps]:  # a slow machine is no fault; a stall is
            self.until(lambda goal=goal: self.sweeps() >= goal)
        self.press("Pause")
        expect(self.button("Run")).to_be_visible()

    def node(self, name):
        return centre(self.labelled(f"Node {name}").locator(".body"))

    def spot(self, node, state, fraction):
        """Where a state's row is, this far along the time in view."""
        row = self.page.locator(f".lane[data-node={json.dumps(node, ensure_ascii=False)}]")
        box = row.locator(
            f".row[data-state={json.dumps(state, ensure_ascii=False)}]"
        ).bounding_box()
        return box["x"] + 6 + fraction * (box["width"] - 12), box["y"] + box["height"] / 2

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=6)
        self.page.mouse.up()

    def has(self, label):
        expect(self.labelled(label)).to_be_attached()

    def lacks(self, label):
        expect(self.labelled(label)).to_have_count(0)

    def figures(self, count):
        charts = self.page.locator(".figures figure:visible .bk-Figure")
        expect(charts).to_have_count(count, timeout=3 * PATIENCE)

    def picture(self):
        """The trajectories on the timeline, without the shading behind them."""
        script = """(canvas) => {
            const pen = canvas.getContext("2d");
            const { data } = pen.getImageData(0, 0, canvas.width, canvas.height);
            const lanes = [...canvas.parentElement.querySelectorAll(".lane")].map((lane) => {
                const rows = [...lane.querySelectorAll(".row")].map((row) => row.getBBox());
                const dark = (x, { y, height }) => {
                    const at = (Math.floor(y + height / 2) * canvas.width + x) * 4;
                    return data[at + 2] < 110 && data[at] < 90 && data[at + 1] < 100;
                };
                const [left, width] = [Math.ceil(rows[0].x) + 9, Math.floor(rows[0].width) - 18];
                return Array.from({ length: width }, (_, i) =>
                    rows.filter((row) => dark(left + i, row)).length === 1
                        ? rows.findIndex((row) => dark(left + i, row)) : "-").join("");
            });
            return lanes;
        }"""
        return self.page.locator(".lanes canvas").evaluate(script)

    def build(self, name):
        """Start a network of one node with this name."""
        self.press("New")
        self.sees("no network yet")
        self.press("+ Node")
        self.has("Node A")
        self.type("Node name", name)
        self.has(f"Node {name}")

    def tab(self, url):
        """Another tab of the same browser."""
        other = User(self.page.context.new_page())
        other.faults = self.faults
        return other.visit(url)

    def pixels(self, colour):
        """How many of the timeline's pixels have the colour of this CSS variable."""
        script = """(canvas, name) => {
            const hex = getComputedStyle(canvas).getPropertyValue(name).trim();
            const wanted = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
            const pen = canvas.getContext("2d");
            const { data } = pen.getImageData(0, 0, canvas.width, canvas.height);
            let count = 0;
            for (let i = 0; i < data.length; i += 4) {
                count += wanted.every((level, k) => data[i + k] === level);
            }
            return count;
        }"""
        return self.page.locator(".lanes canvas").evaluate(script, colour)

    def download(self, action):
        with self.page.expect_download() as pending:
            action()
        return Path(pending.value.path()).read_bytes()

    def saved(self):
        return loads(self.download(lambda: self.press("Save")))

    def open(self, path, button="Open"):
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files(path)

    def shoot(self, name):
        SCREENSHOTS.mkdir(exist_ok=True)
        self.page.wait_for_function(STOP_SCROLLING)
        self.page.screenshot(path=SCREENSHOTS / f"{name}.png", animations="disabled")


def centre(locator):
    """Return the middle of an element, in the coordinates that the mouse uses."""
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
