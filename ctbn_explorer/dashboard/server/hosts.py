"""Answers only those browsers that ask for the server by a name that it is meant to have.

Any web site can point a name of its own at this machine, which is called DNS rebinding. The browser
then lets that site use the server, and only the Host header of each request shows the difference.
Bokeh's list of allowed origins does not stop this, because Tornado consults it only when a socket's
Origin differs from its Host.

The names allowed are the loopback ones and those on Bokeh's list. Ports are not compared, since
proxies and tunnels change them, and a name belongs to the same owner on every port.
"""

import gc
import html
import os
import weakref
from urllib.parse import urlsplit

import panel as pn
from bokeh.server.contexts import ApplicationContext
from bokeh.server.tornado import BokehTornado
from bokeh.server.util import match_host
from bokeh.settings import settings
from tornado.httputil import HTTPServerRequest, split_host_and_port
from tornado.routing import Matcher, Rule
from tornado.web import RequestHandler

_LOOPBACK = ("localhost", "127.0.0.1", "[::1]")

_REFUSAL = """
<main style="max-width: 36em; margin: 18vh auto; padding: 0 1em; font: 17px/1.5 system-ui">
<h1 style="font-size: 1.5em">This server does not answer to the name {host}</h1>
<p>If you are a visitor, use the address that you were given.</p>
<p>If you run the server and this name is yours, start it again with the environment variable
<code>BOKEH_ALLOW_WS_ORIGIN={host}</code>. That also suits a proxy, such as JupyterHub's.</p>
<p>Or add an option: <code>ctbn-explorer --room {host}</code>, which lets other computers connect,
or <code>panel serve --allow-websocket-origin {host}</code>.</p>
</main>
"""


class _UnknownHost(Matcher):
    """Matches the requests, for one path or any below it, whose Host is not allowed."""

    def __init__(self, origins: set[str], path: str) -> None:
        self._folder = path.rstrip("/") + "/"
        self._names = _allowed_names(origins)

    def match(self, request: HTTPServerRequest) -> dict[str, object] | None:
        """Return the handler's arguments, of which there are none, or None for no match."""
        is_guarded = f"{request.path}/".startswith(self._folder)
        return {} if is_guarded and not self.allows(request) else None

    def allows(self, request: HTTPServerRequest) -> bool:
        """Return whether the request's Host is allowed."""
        if request.host_name in _LOOPBACK:
            return True
        return any(match_host(request.host_name, name) for name in self._names)


class _Refusal(RequestHandler):
    """Refuses a request of any kind, and says how to have it allowed."""

    def prepare(self) -> None:
        """Answer before Tornado looks at the request's method."""
        self.set_status(403)
        self.finish(_refusal(self.request))


# Each application's check. It is None if the server is not Tornado's, as under Django.
_checks: weakref.WeakKeyDictionary[ApplicationContext, _UnknownHost | None] = (
    weakref.WeakKeyDictionary()
)


def check_hosts(server: BokehTornado, application: ApplicationContext) -> None:
    """From now on, refuse an application's pages and sockets if their Host is not allowed."""
    check = _UnknownHost(server.websocket_origins, server.prefix + application.url)
    server.add_handlers(".*", [Rule(check, _Refusal)])
    _checks[application] = check


def notice_if_unknown_host() -> pn.pane.HTML | None:
    """Return the page to show a new visitor whose Host is not allowed, and otherwise None.

    Under `panel serve`, none of our code runs until the first visit. So that visit is checked
    here, and it starts the check of all later ones.
    """
    document = pn.state.curdoc
    visit = document.session_context
    if visit.server_context is None or visit.request is None:
        return None  # Jupyter shows the page, or Panel is trying the script before any visit
    check = _check_of(visit.server_context.application_context)
    if check is None or check.allows(visit.request):
        return None
    # The page's socket will be refused, so the words must be in its HTML.
    document.template = "{% block body %}<body>{{ refusal | safe }}</body>{% endblock %}"
    document.template_variables["refusal"] = _refusal(visit.request)
    return pn.pane.HTML(_refusal(visit.request))


def _check_of(application: ApplicationContext) -> _UnknownHost | None:
    if application not in _checks:
        _checks[application] = None
        # Bokeh gives a script no way to reach its server, so it is sought among all objects.
        for thing in gc.get_objects():
            if issubclass(type(thing), BokehTornado) and application in thing.applications.values():
                check_hosts(thing, application)
    return _checks[application]


def _allowed_names(origins: set[str]) -> list[str]:
    """Return the names in Bokeh's options and its environment variable, and JupyterHub's own."""
    hub = urlsplit(os.environ.get("JUPYTERHUB_PUBLIC_URL", "")).netloc
    hosts = [*origins, *settings.allowed_ws_origin(), hub]
    return [
        split_host_and_port(host.strip().lower().removesuffix(":*"))[0] for host in hosts if host
    ]


def _refusal(request: HTTPServerRequest) -> str:
    return _REFUSAL.format(host=html.escape(request.host))
