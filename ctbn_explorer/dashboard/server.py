"""Serves the dashboard, on this machine only unless asked to serve a room."""

import asyncio
import contextlib
import gc
import socket
import threading
import webbrowser

import panel as pn

from ctbn_explorer import examples
from ctbn_explorer.dashboard.explorer import open_explorer
from ctbn_explorer.errors import InputError
from ctbn_explorer.inference.stepping import gibbs_update
from ctbn_explorer.model import Scenario

USUAL_PORT = 5006
TITLE = "CTBN Explorer"


def serve(scenario: Scenario, port: int | None, browser: bool) -> None:
    """Run until Ctrl-C."""
    gc.freeze()  # what has been imported is never garbage, and scanning it stalls every tab
    threading.Thread(target=_warm_up, daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(_serve(scenario, port, browser))


async def _serve(scenario: Scenario, port: int | None, browser: bool) -> None:
    address = "127.0.0.1"
    port = _free_port(address, port)
    server = pn.serve(
        lambda: open_explorer(scenario),
        port=port,
        address=address,
        websocket_origin=[f"localhost:{port}", f"127.0.0.1:{port}"],
        title=TITLE,
        show=False,
        start=False,
        verbose=False,
    )
    server.start()
    url = f"http://localhost:{port}/"
    print(f"{TITLE} is at {url} (Ctrl-C stops it)", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    await asyncio.Event().wait()


def _free_port(address: str, wanted: int | None) -> int:
    for port in (USUAL_PORT, 0) if wanted is None else (wanted,):
        try:
            with socket.create_server((address, port)) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError) as error:
            reason = getattr(error, "strerror", None) or error
    raise InputError(f"Cannot listen on port {wanted}: {reason}. Choose another with --port.")


def _warm_up() -> None:
    """Load or compile the kernels while the browser is still opening."""
    gibbs_update(examples.load("two_components"), "X", burn_in=0)
