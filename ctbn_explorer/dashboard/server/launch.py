"""Starts a server for the dashboard. Only this machine can connect, unless a room is asked for."""

import asyncio
import contextlib
import gc
import re
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable, Sequence
from typing import NotRequired, TypedDict

import panel as pn

from ctbn_explorer import examples
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.dashboard.bundle import FRONTEND
from ctbn_explorer.dashboard.server.capacity import capacity
from ctbn_explorer.dashboard.server.hosts import check_hosts
from ctbn_explorer.errors import InputError
from ctbn_explorer.runs.references import long_run
from ctbn_explorer.samplers.methods import configured_method

USUAL_PORT = 5006  # the default of Panel and Bokeh
TITLE = "CTBN Explorer"

PageFactory = Callable[[], pn.viewable.Viewable]

_OTHER_PORT = f"""
Port {USUAL_PORT} is taken. A browser keeps work for each port apart, so Recent will not list what
you did there, and the next start may not list what you do here. To carry work over, use
"Export all" and "Import" in Recent, or always start with the same --port."""


class _ServerSettings(TypedDict):
    """The keywords of `pn.serve` that say who can connect."""

    address: str
    port: int
    websocket_origin: list[str]
    basic_auth: NotRequired[dict[str, str]]
    login_template: NotRequired[str]
    cookie_secret: NotRequired[str]


class _OnePassword(dict[str, str]):
    """A table of passwords that has the same one for every user name.

    If Panel were given the password as a string, it would look for a file of that name.
    """

    def __contains__(self, _: object) -> bool:
        return True

    def __missing__(self, _: str) -> str:
        return self["visitor"]


def serve(
    page: PageFactory,
    port: int | None,
    browser: bool,
    room: Sequence[str] | None = None,
    password: str | None = None,
) -> None:
    """Serve the dashboard until Ctrl-C is pressed.

    Args:
        page: Makes the page for each visitor.
        port: The port to listen on. None means the usual one, or any free one if that is taken.
        browser: Whether to open the page in a browser.
        room: If given, other computers may connect, by these host names or this machine's own.
        password: If given, visitors must type it.
    """
    if password is not None and not password.strip():
        raise InputError("The password is empty.")
    capacity()  # so that a bad setting is refused now, and not at the first visit
    address = "127.0.0.1" if room is None else "0.0.0.0"
    is_usual_port_wanted = port is None
    port = _free_port(address, port)
    hosts = [] if room is None else _room_hosts(room, port)
    settings: _ServerSettings = {
        "address": address,
        "port": port,
        "websocket_origin": _allowed_origins(hosts, port),
    }
    if password:
        _require_password(settings, password)
    gc.freeze()  # what has been imported is never garbage, and scanning it stalls every page
    threading.Thread(target=_warm_up, daemon=True).start()
    announcement = _announcement(port, hosts, bool(password))
    if is_usual_port_wanted and port != USUAL_PORT:
        announcement += _OTHER_PORT
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(_serve(page, settings, announcement, browser))


async def _serve(
    page: PageFactory, settings: _ServerSettings, announcement: str, browser: bool
) -> None:
    server = pn.serve(page, title=TITLE, show=False, start=False, verbose=False, **settings)
    for application in server._tornado.applications.values():
        check_hosts(server._tornado, application)
    server.start()
    print(announcement, flush=True)
    if browser:
        url = f"http://localhost:{settings['port']}/"
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    await asyncio.Event().wait()  # which is never set


def _require_password(settings: _ServerSettings, password: str) -> None:
    # The server strips whatever is typed, so the password must be stripped too.
    settings["basic_auth"] = _OnePassword(visitor=password.strip())
    # Panel's own login page needs the internet.
    settings["login_template"] = str(FRONTEND / "page" / "login.html")
    settings["cookie_secret"] = secrets.token_hex(32)


def _announcement(port: int, hosts: list[str], has_password: bool) -> str:
    lines = [f"{TITLE} is at http://localhost:{port}/ (Ctrl-C stops it)"]
    if hosts:
        lines.append("Others can join at:")
        lines += [f"  {_url(host)}" for host in hosts]
        if not has_password:
            lines.append("Anyone who can reach it may; --password limits that.")
    return "\n".join(lines)


def _room_hosts(room: Sequence[str], port: int) -> list[str]:
    """Return each name by which other computers may connect, as "name:port"."""
    names = [_checked_host(name) for name in room] + _own_hosts()
    return [name if ":" in name else f"{name}:{port}" for name in names]


def _allowed_origins(hosts: list[str], port: int) -> list[str]:
    origins = [f"localhost:{port}", f"127.0.0.1:{port}", *hosts]
    for host in hosts:
        # A browser leaves port 443 out of an https origin, and Bokeh then takes it for port 80.
        if host.endswith(":443"):
            origins.append(host.removesuffix("443") + "80")
    return origins


def _url(host: str) -> str:
    name, port = host.split(":")
    if port == "443":
        return f"https://{name}/"
    if port == "80":
        return f"http://{name}/"
    return f"http://{host}/"


def _checked_host(name: str) -> str:
    if not re.fullmatch(r"[\w.-]+(:[0-9]+)?", name):
        raise InputError(
            f"--room takes names such as lab.example or lab.example:443, not {name!r}."
        )
    return name.lower()


def _own_hosts() -> list[str]:
    """Return this machine's IPv4 addresses, other than the loopback ones, and its name."""
    import psutil

    hosts = []
    for interface in psutil.net_if_addrs().values():
        for entry in interface:
            if entry.family == socket.AF_INET and not entry.address.startswith("127."):
                hosts.append(entry.address)
    return [*hosts, socket.gethostname().lower()]


def _free_port(address: str, wanted: int | None) -> int:
    candidates = [USUAL_PORT, 0] if wanted is None else [wanted]  # 0 lets the system choose
    for port in candidates:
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
