"""Serves the dashboard, on this machine only unless asked to serve a room."""

import asyncio
import contextlib
import gc
import re
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable, Sequence
from typing import Any

import panel as pn

from ctbn_explorer import examples
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.dashboard.bundle import FRONTEND
from ctbn_explorer.dashboard.server.capacity import most_visitors
from ctbn_explorer.errors import InputError
from ctbn_explorer.runs.references import long_run
from ctbn_explorer.samplers.methods import configured_method

USUAL_PORT = 5006
TITLE = "CTBN Explorer"


def serve(
    page: Callable[[], Any],
    port: int | None,
    browser: bool,
    room: Sequence[str] | None = None,
    password: str | None = None,
) -> None:
    """Give each visitor a `page()`, until Ctrl-C.

    With `room`, other computers may connect, by these names among others.
    """
    if password is not None and not password.strip():
        raise InputError("The password is empty.")
    most_visitors()  # so that a bad setting is refused now
    address = "127.0.0.1" if room is None else "0.0.0.0"
    port = _free_port(address, port)
    shared = [] if room is None else [*map(_host, room), *_own_hosts()]
    places = [host if ":" in host else f"{host}:{port}" for host in shared]
    settings: dict[str, Any] = {
        "address": address,
        "port": port,
        "websocket_origin": [f"localhost:{port}", f"127.0.0.1:{port}", *_origins(places)],
    }
    if password:
        login = str(FRONTEND / "page" / "login.html")  # Panel's own needs the internet
        settings |= {"basic_auth": _AnyVisitor(visitor=password.strip()), "login_template": login}
        settings["cookie_secret"] = secrets.token_hex(32)
    lines = [f"{TITLE} is at http://localhost:{port}/ (Ctrl-C stops it)"]
    if room is not None:
        lines += ["Others can join at:", *(f"  {_address(place)}" for place in places)]
        lines += ["Anyone who can reach it may; --password limits that."] * (not password)
    gc.freeze()  # what has been imported is never garbage, and scanning it stalls every tab
    threading.Thread(target=_warm_up, daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(_serve(page, settings, "\n".join(lines), browser))


async def _serve(
    page: Callable[[], Any], settings: dict[str, Any], news: str, browser: bool
) -> None:
    quiet = {"show": False, "start": False, "verbose": False}
    pn.serve(page, title=TITLE, **quiet, **settings).start()
    print(news, flush=True)
    if browser:
        url = f"http://localhost:{settings['port']}/"
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    await asyncio.Event().wait()


class _AnyVisitor(dict[str, str]):
    """One password for every name. Given as a string, Panel would look for a file of that name.

    It is stripped, as the server strips whatever is typed.
    """

    def __contains__(self, _: object) -> bool:
        return True

    def __missing__(self, _: str) -> str:
        return self["visitor"]


def _origins(places: list[str]) -> list[str]:
    """A browser leaves port 443 out of an https origin, and Bokeh then takes it for port 80."""
    return places + [place.removesuffix("443") + "80" for place in places if place.endswith(":443")]


def _address(place: str) -> str:
    host, port = place.split(":")
    return {"443": f"https://{host}/", "80": f"http://{host}/"}.get(port, f"http://{place}/")


def _host(name: str) -> str:
    if not re.fullmatch(r"[\w.-]+(:[0-9]+)?", name):
        raise InputError(
            f"--room takes names such as lab.example or lab.example:443, not {name!r}."
        )
    return name.lower()


def _own_hosts() -> list[str]:
    import psutil

    cards = (entry for card in psutil.net_if_addrs().values() for entry in card)
    found = [entry.address for entry in cards if entry.family == socket.AF_INET]
    return [*(a for a in found if not a.startswith("127.")), socket.gethostname().lower()]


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
    method = configured_method(EncodedScenario(examples.load("two_components")), "gibbs")
    long_run(method, 1, seed=0).results().marginal("X", 0)
