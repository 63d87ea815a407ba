"""How quickly the dashboard starts, animates and answers: chain_e1, in Chromium at 1440×900.

The server, its sampler and the browser share the machine. Times are read on the page's own clock,
and a frame or repaint counts only if the lines in it differ from those in the last.
"""

import contextlib
import importlib
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from playwright.sync_api import Browser, sync_playwright

from benchmarks import report

driving: Any = importlib.import_module("tests.browser.driving")  # untyped, so hidden from mypy

PROBE = Path(__file__).with_name("probe.js")
LAUNCHES = 3
WATCH_SECONDS = 5
SETTLE_MS = 1200
READING_MS = 4000  # before Run is pressed; the server imports ArviZ meanwhile
EDITS = (("X2", "s4", 0.3), ("X1", "s2", 0.5), ("X3", "s3", 0.7))


class Measure(NamedTuple):
    label: str
    at_least: float | None = None
    at_most: float | None = None

    def verdict(self, value: float) -> tuple[str, str]:
        if self.at_least is not None:
            return f"≥ {self.at_least:g}", report.met(value >= self.at_least)
        if self.at_most is not None:
            return f"≤ {self.at_most:g}", report.met(value <= self.at_most)
        return "", ""


SERVER_UP = Measure("Launch to server up (s)")
PAGE_READY = Measure("Server up to page ready (s)")
RELOAD = Measure("Another page from the running server (s)", at_most=3)
USABLE = Measure("Launch to page ready (s)", at_most=2.5)
REPAINTS = {
    "timeline": Measure("Timeline frames a second", at_least=30),
    "jump-chart": Measure("First-jump chart repaints a second", at_least=10),
    "error-chart": Measure("Error chart repaints a second", at_least=10),
}
PAUSE = Measure("Pause to a still trajectory (ms)", at_most=100)
EDIT = Measure("Edit to a redrawn trajectory (ms)", at_most=200)

Readings = Iterator[tuple[Measure, float]]


@contextlib.contextmanager
def launched(browser: Browser) -> Iterator[tuple[Any, dict[Measure, float]]]:
    """A new server with its page open in a new profile, and how long that took."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        user, port = driving.User(context.new_page()), driving.free_port()
        user.page.add_init_script(path=PROBE)
        command = [sys.executable, "-m", "ctbn_explorer", "--no-browser", "--port", str(port)]
        began = time.time()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
            try:
                if not (server.stdout and server.stdout.readline()):
                    raise SystemExit("The server stopped before it printed its address.")
                up = time.time()
                user.page.goto(f"http://localhost:{port}/")
                waiting = user.page.wait_for_function("probe.ready", polling=100, timeout=180_000)
                ready = waiting.json_value()
                yield user, {SERVER_UP: up - began, PAGE_READY: ready - up, USABLE: ready - began}
            finally:
                server.terminate()
        if user.faults:
            raise SystemExit(f"The page failed: {user.faults[0]}")


def run_flat_out(user: Any, seconds: float) -> Readings:
    user.page.wait_for_timeout(READING_MS)
    user.labelled("Speed").focus()
    user.page.keyboard.press("End")
    user.press("Run")
    user.sees("against the exact answer")
    start = user.page.evaluate("probe.now()")
    user.page.wait_for_timeout(1000 * seconds)
    end, paints = user.page.evaluate("[probe.now(), probe.paints]")
    for card, measure in REPAINTS.items():
        yield measure, sum(moment > start for moment in paints[card]) / (end - start)


def pause(user: Any) -> Readings:
    """Until the button has changed back and the trajectory has moved for the last time."""
    user.press("Pause")
    user.page.wait_for_function("probe.paused", polling=100)
    user.page.wait_for_timeout(SETTLE_MS)
    delay = "Math.max(probe.paused, probe.paints.timeline.at(-1)) - probe.released"
    yield PAUSE, 1000 * user.page.evaluate(delay)


def edit(user: Any, node: str, state: str, fraction: float) -> Readings:
    """Observe a point, with the chains paused so that only the edit can change the trajectory."""
    user.page.mouse.click(*user.spot(node, state, fraction))
    redrawn = "probe.paints.timeline.find((moment) => moment > probe.released) - probe.released"
    yield EDIT, 1000 * user.page.wait_for_function(redrawn, polling=100).json_value()
    user.page.keyboard.press("Escape")
    user.page.wait_for_timeout(SETTLE_MS)


def readings(browser: Browser, quick: bool) -> Readings:
    with launched(browser):
        pass  # warms the caches of kernels and files
    for _ in range(1 if quick else LAUNCHES):
        with launched(browser) as (user, start_up):
            yield from start_up.items()
            yield from run_flat_out(user, 2 if quick else WATCH_SECONDS)
            yield from pause(user)
            for change in EDITS[: 1 if quick else None]:
                yield from edit(user, *change)
            began = time.time()
            user.page.reload()
            yield (
                RELOAD,
                user.page.wait_for_function("probe.ready", polling=100).json_value() - began,
            )


def main() -> None:
    parser = report.parser("page", __doc__)
    quick = parser.parse_args().quick
    if not (chromium := driving.chromium_path()):
        parser.error("install Chromium, or set $CHROMIUM")
    results: dict[Measure, list[float]] = defaultdict(list)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=driving.FLAGS)
        for measure, value in readings(browser, quick):
            results[measure].append(value)
    rows = []
    for measure, values in results.items():
        median = statistics.median(values)
        spread = f"{report.figure(min(values))} to {report.figure(max(values))}"
        rows.append([measure.label, median, spread, *measure.verdict(median)])
    report.table(["Measure", "Median", "Range", "Target", "Met"], rows)


if __name__ == "__main__":
    main()
