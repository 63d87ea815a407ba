"""A class on one server: clients on loopback, all running chain_e1 flat out.

The clients share the machine's cores with the server. They speak the page's protocol and receive
all that a browser would, but paint nothing. An edit is answered when a frame has both the new
evidence and a trajectory drawn for it.
"""

import asyncio
import contextlib
import random
import socket
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Iterator
from typing import Any

import numpy as np
import psutil

from benchmarks import report
from benchmarks.client import Client
from ctbn_explorer.dashboard.state.engine import SPEEDS

CLIENTS, CYCLES, RUN_MINUTES = 30, 100, 10
EDIT_SECONDS, THINK_SECONDS = 60, 15  # how long the class edits, and how often each student does
FORGET_SECONDS = 45  # Bokeh keeps a closed tab's session for about 30 s
MEGABYTES, FLAT = 2000, 0.1  # flat: under this share of growth, once warm

Row = list[object]


@contextlib.contextmanager
def server() -> Iterator[tuple[int, psutil.Process]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "ctbn_explorer", "--no-browser", "--port", str(port)]
    with psutil.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            if not process.stdout.readline():
                raise SystemExit("The server stopped before it printed its address.")
            yield port, process
        finally:
            process.terminate()


def megabytes(process: psutil.Process) -> float:
    return process.memory_info().rss / 1e6


async def running(port: int) -> Client:
    client = await Client(port).open()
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


async def classroom(options: Any) -> AsyncIterator[Row]:
    with server() as (port, process):
        (await running(port)).close()  # so that compiling is not timed
        began = time.monotonic()
        clients = await asyncio.gather(*(running(port) for _ in range(options.clients)))
        yield [f"All {len(clients)} arrive at once and are running (s)", time.monotonic() - began]
        await asyncio.sleep(2 if options.quick else 20)
        spell, sizes, slowest = 60 * options.minutes / 20, list[float](), np.inf
        first = np.array([[client.sweeps, client.frames] for client in clients])
        for _ in range(20):
            before = [client.sweeps for client in clients]
            await asyncio.sleep(spell)
            gains = np.subtract([client.sweeps for client in clients], before)
            sizes, slowest = [*sizes, megabytes(process)], min(slowest, gains.min() / spell)
        rates = (np.array([[c.sweeps, c.frames] for c in clients]) - first) / (20 * spell)
        yield ["Sweeps/s of the median client", float(np.median(rates[:, 0]))]
        yield [f"Of the slowest, in its worst {spell:g} s", slowest, "> 0", report.met(slowest > 0)]
        yield ["Frames/s of the median client", float(np.median(rates[:, 1]))]
        yield growth(f"Memory after {options.minutes / 4:g} and {options.minutes:g} min", sizes[4:])
        seconds = 2 if options.quick else EDIT_SECONDS
        edits = await asyncio.gather(*(editing(c, i, seconds) for i, c in enumerate(clients)))
        delays = np.concatenate(edits)
        middle, tail = np.percentile(delays, [50, 95]).tolist()
        yield [f"Median of {len(delays)} edits (s)", middle]
        yield ["95th percentile (s)", tail, "≤ 1", report.met(tail <= 1)]
        peak = max(*sizes, megabytes(process))
        yield ["Most memory (MB)", peak, f"< {MEGABYTES:,}", report.met(peak < MEGABYTES)]
        for client in clients:
            client.close()
        await asyncio.sleep(6)
        yield ["CPU once all have left (% of a core)", process.cpu_percent(2)]


async def visits(options: Any) -> AsyncIterator[Row]:
    """Tabs are opened, run and closed in five batches, each left to expire."""
    with server() as (port, process):
        sizes = []
        for _ in range(5):
            for _ in range(options.cycles // 5):
                (await running(port)).close()
            await asyncio.sleep(0 if options.quick else FORGET_SECONDS)
            sizes.append(megabytes(process))
        yield growth(f"Memory after {options.cycles // 5} and {options.cycles} visits", sizes)


def growth(what: str, sizes: list[float]) -> Row:
    flat = report.met(sizes[-1] < (1 + FLAT) * sizes[0])
    return [f"{what} (MB)", f"{sizes[0]:,.0f}, {sizes[-1]:,.0f}", f"within {FLAT:.0%}", flat]


async def measure(options: Any) -> list[Row]:
    parts = [classroom] * bool(options.clients) + [visits] * bool(options.cycles)
    return [[*row, "", ""][:4] for part in parts async for row in part(options)]


def main() -> None:
    parser = report.parser("load", __doc__)
    parser.add_argument("--clients", type=int, default=CLIENTS, help="0 skips the class")
    parser.add_argument("--minutes", type=float, default=RUN_MINUTES, help="of the class's run")
    parser.add_argument("--cycles", type=int, default=CYCLES, help="tabs to open and close")
    options = parser.parse_args()
    if options.quick:
        options.clients, options.minutes, options.cycles = 3, 0.05, 5
    report.table(["Measure", "Result", "Target", "Met"], asyncio.run(measure(options)))


if __name__ == "__main__":
    main()
