"""A server answers only to its own names. Whatever its Host, each request goes to loopback."""

import http.client
import os
import sys

import pytest
from driving import free_port, panel_serve, serving

pytestmark = pytest.mark.exhaustive

SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


def get(port, path, host, **headers):
    """Return the status and the text of the reply."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    connection.request("GET", path, headers={"Host": host, **headers})
    reply = connection.getresponse()
    text = reply.read().decode()
    connection.close()
    return reply.status, text


def statuses(port, path, host):
    """Return the statuses of the page and of its socket, when a browser asks for them as `host`."""
    page, _ = get(port, path, host)
    socket, _ = get(port, path.rstrip("/") + "/ws", host, Origin=f"http://{host}", **SOCKET)
    return page, socket


def launcher(port, *options, **variables):
    words = [sys.executable, "-m", "ctbn_explorer", "--no-browser", "--port", port, *options]
    return serving(words, port, env={**os.environ, **variables})


def test_the_launcher_answers_to_loopback_its_room_and_the_environments_names():
    port = free_port()
    variables = {
        "BOKEH_ALLOW_WS_ORIGIN": "Proxy.example,*.course.example:8000",
        "JUPYTERHUB_PUBLIC_URL": "https://hub.example/user/ada/",
    }
    own = [f"localhost:{port}", "127.0.0.1:9", "lab.example", "LAB.example:8443"]
    own += ["proxy.example", "a.course.example", "hub.example"]
    others = [f"other.example:{port}", "localhost.other.example", "lab.example.other.example"]
    with launcher(port, "--room", "lab.example:8443", **variables):
        for host in own:
            assert statuses(port, "/", host) == (200, 101), host
        for host in others:
            assert statuses(port, "/", host) == (403, 403), host
        _, advice = get(port, "/", "other.example:81")
        assert "BOKEH_ALLOW_WS_ORIGIN=other.example:81" in advice
        assert "--room other.example:81" in advice


def test_panel_serve_refuses_from_the_first_visit_and_keeps_its_prefix(newcomer):
    port = free_port()
    path = "/course/explorer"
    options = ["--prefix", "course", "--liveness", "--allow-websocket-origin", "lab.example:443"]
    with panel_serve(port, *options):
        _, first = get(port, path, "other.example")
        assert "<h1" in first
        assert "--allow-websocket-origin other.example" in first
        assert statuses(port, path, "other.example") == (403, 403)
        assert statuses(port, path, "lab.example") == (200, 101)
        assert get(port, "/course/liveness", "other.example")[0] == 200  # it is not the explorer's
        newcomer().visit(f"http://localhost:{port}{path}")


def test_the_page_works_through_jupyter_server_proxy(newcomer, tmp_path):
    inner = free_port()
    outer = free_port()
    jupyter = [sys.executable, "-m", "jupyter_server", "--allow-root", f"--port={outer}"]
    jupyter += ["--IdentityProvider.token=test"]
    folders = {f"JUPYTER_{kind}_DIR": str(tmp_path) for kind in ("CONFIG", "DATA", "RUNTIME")}
    with launcher(inner), serving(jupyter, outer, cwd=tmp_path, env={**os.environ, **folders}):
        user = newcomer()
        user.page.goto(f"http://localhost:{outer}/?token=test")
        user.visit(f"http://localhost:{outer}/proxy/{inner}/").run(20)
        user.press("Posterior")
        user.figures(2)
