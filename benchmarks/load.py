"""A class on one server: 30 clients running chain_e1 flat out, then 100 at the default speed.

One of them is a real Chromium. The rest speak the page's protocol and receive all that a browser
would, but paint nothing. All share the machine's cores with the server, whose log is kept. An edit
is answered when a frame has both the new evidence and a trajectory drawn for it.
"""

import asyncio
import contextlib
import random
import re
import socket
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from playwright.async_api import async_playwright

from benchmarks import report
from benchmarks.client import Client
from benchmarks.page import PROBE, Measure, driving
from ctbn_explorer.dashboard.state.engine import SPEEDS


class Class(NamedTuple):
    clients: int
    flat_out: bool
    edit_seconds: float  # the targets: for 95% of edits,
    arrival_seconds: float | None = None  # for all to be running,
    frames: float | None = None  # and for the browser


CLASSES = Class(30, True, 0.5, 8, 15), Class(100, False, 1)
LOG = Path("server.log")
RUN_SECONDS, EDIT_SECONDS, THINK_SECONDS = 15, 30, 15  # the last is between one student's edits
FORGET_SECONDS = 45  # Bokeh keeps a closed tab's session for about 30 s
MEGABYTES, FLAT = 2000, 0.1  # flat: under this share of growth, once warm

Row = list[object]


@contextlib.contextmanager
def server() -> Iterator[tuple[int, psutil.Process]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "ctbn_explorer", "--no-browser", "--port", str(port)]
    with LOG.open("a") as log, psutil.Popen(command, stdout=subprocess.PIPE, stderr=log) as process:
        try:
            if not process.stdout.readline():
                raise SystemExit("The server stopped before it printed its address.")
            yield port, process
        finally:
            process.terminate()


def megabytes(process: psutil.Process) -> float:
    return process.memory_info().rss / 1e6


async def running(port: int, flat_out: bool = True) -> Client:
    client = await Client(port).open()
    if flat_out:
        client.send("control", name="speed", value=len(SPEEDS) - 1)
    client.send("control", name="running", value=True)
    await client.until(lambda: client.sweeps)
    return client


async def edit(client: Client, rng: random.Random) -> float:
    moment, began = round(rng.uniform(0.1, 2.9), 6), time.monotonic()
    client.send("observe", seen={"node": "X2", "state": "s1", "time": moment})
    await client.until(
        lambda: str(moment) in client.parts["draft"]["text"] and client.parts["chain"]
    )
    return time.monotonic() - began


async def editing(client: Client, seed: int, seconds: float) -> list[float]:
    rng, delays, end = random.Random(seed), list[float](), time.monotonic() + seconds
    while (pause := rng.uniform(0, 2 * THINK_SECONDS)) < end - time.monotonic() or not delays:
        await asyncio.sleep(min(pause, seconds))
        delays.append(await edit(client, rng))
    return delays


async def watching(browser: Any, port: int, flat_out: bool) -> Any:
    page = await browser.new_page(viewport={"width": 1440, "height": 900})
    await page.add_init_script(path=PROBE)
    await page.goto(f"http://localhost:{port}/", timeout=300_000)
    await page.wait_for_function("probe.ready", polling=100, timeout=300_000)
    if flat_out:
        await page.get_by_label("Speed", exact=True).press("End")
    await page.get_by_role("button", name="Run", exact=True).click()
    await page.get_by_text(re.compile("^sweep [1-9]")).wait_for(timeout=300_000)
    return page


async def classroom(browser: Any, kind: Class, scale: float) -> dict[Measure, float]:
    with server() as (port, process):
        (await running(port)).close()  # so that compiling is not timed
        await asyncio.sleep(3)  # as a lecturer starts it before the class comes
        began = time.monotonic()
        arrivals = (running(port, kind.flat_out) for _ in range(kind.clients - 1))
        page, *clients = await asyncio.gather(watching(browser, port, kind.flat_out), *arrivals)
        found = {
            Measure("Until all are running (s)", at_most=kind.arrival_seconds): time.monotonic()
            - began
        }
        before, start = [c.sweeps for c in clients], await page.evaluate("probe.now()")
        await asyncio.sleep(scale * RUN_SECONDS)
        speeds = np.subtract([c.sweeps for c in clients], before) / (scale * RUN_SECONDS)
        edits = (editing(c, i, scale * EDIT_SECONDS) for i, c in enumerate(clients))
        delays = np.concatenate(await asyncio.gather(*edits))
        end, paints = await page.evaluate("[probe.now(), probe.paints.timeline]")
        paints = [start, *(moment for moment in paints if moment > start), end]
        found |= {
            Measure("Frames a second that the browser paints", at_least=kind.frames): len(paints)
            / (end - start),
            Measure("Its longest stall (s)"): np.diff(paints).max(),
            Measure("Sweeps/s of the median client"): np.median(speeds),
            Measure("Sweeps/s of the slowest", at_least=0.1): speeds.min(),
            Measure("Median edit (s)"): np.median(delays),
            Measure("95th percentile of edits (s)", at_most=kind.edit_seconds): np.percentile(
                delays, 95
            ),
            Measure("Memory (MB)", at_most=MEGABYTES): megabytes(process),
        }
        for client in clients:
            client.close()
        await page.close()
        return found


async def classes(options: Any) -> AsyncIterator[Row]:
    async with async_playwright() as playwright:
        chromium = {"executable_path": driving.chromium_path(), "args": driving.FLAGS}
        browser = await playwright.chromium.launch(**chromium)
        for kind in (kind for kind in CLASSES if kind.clients in options.clients):
            kind, scale = (kind._replace(clients=3), 0.1) if options.quick else (kind, 1)
            runs = [await classroom(browser, kind, scale) for _ in range(options.runs)]
            for measure in runs[0]:
                values = [run[measure] for run in runs]
                yield [
                    kind.clients,
                    measure.label,
                    report.spread(values),
                    *measure.verdict(float(np.median(values))),
                ]


async def visits(options: Any) -> AsyncIterator[Row]:
    """Tabs are opened, run and closed in five batches, each left to expire."""
    with server() as (port, process):
        sizes = []
        for _ in range(5):
            for _ in range(options.visits // 5):
                (await running(port)).close()
            await asyncio.sleep(0 if options.quick else FORGET_SECONDS)
            sizes.append(megabytes(process))
        what = f"Memory after {options.visits // 5} and {options.visits} visits (MB)"
        flat = report.met(sizes[-1] < (1 + FLAT) * sizes[0])
        yield [1, what, f"{sizes[0]:,.0f}, {sizes[-1]:,.0f}", f"within {FLAT:.0%}", flat]


async def measure(options: Any) -> list[Row]:
    parts = [classes] + [visits] * bool(options.visits)
    return [row for part in parts async for row in part(options)]


def main() -> None:
    parser, sizes = report.parser("load", __doc__), [kind.clients for kind in CLASSES]
    parser.add_argument("--clients", type=int, nargs="*", choices=sizes, default=sizes)
    parser.add_argument("--runs", type=int, default=3, help="of each class")
    parser.add_argument("--visits", type=int, default=0, help="also open and close so many tabs")
    options = parser.parse_args()
    options.runs = 1 if options.quick else options.runs
    LOG.write_text("")
    report.table(["Clients", "Measure", "Result", "Target", "Met"], asyncio.run(measure(options)))
    print(f"The server's log is in {LOG}.")


if __name__ == "__main__":
    main()
