"""Several visitors on one server, first visits, and connections that come and go."""

import socket
import sys

import psutil
import pytest
from driving import ROOT, expect, free_port, serving

import ctbn_explorer as ce
from ctbn_explorer.examples.families import chain

pytestmark = pytest.mark.exhaustive


def command(port, *options):
    return serving(
        [sys.executable, "-m", "ctbn_explorer", "--no-browser", "--port", port, *options], port
    )


def listening(server):
    sockets = psutil.Process(server.pid).net_connections()
    return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}


@pytest.mark.parametrize(("size", "scheme"), [((1440, 900), "dark"), ((1280, 720), "light")])
def test_a_first_visit_is_guided_once(newcomer, url, size, scheme):
    user = newcomer(*size, guided=True, color_scheme=scheme).visit(url)
    callouts = user.page.locator(".callout")
    for title, action in (("Draw a network", "Next"), ("observed", "Next"), ("Run", "Got it")):
        expect(callouts).to_have_count(1)
        expect(callouts.locator("b")).to_contain_text(title)
        expect(callouts).to_be_in_viewport(ratio=1)
        user.shoot(f"guide_{scheme}")
        user.press(action)
    expect(callouts).to_have_count(0)
    user.page.reload()
    user.ready()
    expect(callouts).to_have_count(0)
    user.press("Show the guide")
    expect(callouts).to_have_count(1)
    user.page.keyboard.press("Escape")
    expect(callouts).to_have_count(0)


def test_a_huge_model_in_one_tab_leaves_another_working(newcomer, url, tmp_path):
    ce.save(chain(nodes=400, horizon=100), tmp_path / "huge.json")
    greedy = newcomer().visit(url)
    other = newcomer().visit(url)
    greedy.open(tmp_path / "huge.json")
    greedy.sees("of 400")
    greedy.press("Run")
    other.page.mouse.click(*other.spot("X2", "s4", 0.5))
    other.sees("Evidence table (11)")
    other.run(1000)
    greedy.sees("Evidence table (800)")
    assert len(other.saved().network) == 5


def test_a_hidden_tab_rests_and_a_lost_connection_loses_nothing(newcomer):
    port = free_port()
    user = newcomer()
    hide = """(hidden) => {
        Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    with command(port) as server:
        assert listening(server) == {"127.0.0.1"}
        user.visit(f"http://localhost:{port}/")
        user.page.mouse.click(*user.spot("X2", "s4", 0.5))
        user.sees("Evidence table (11)")
        user.press("Run")
        user.until(user.sweeps)
        user.page.evaluate(hide, True)
        process = psutil.Process(server.pid)
        assert any(process.cpu_percent(0.5) < 3 for _ in range(40))
        resting = user.sweeps()
        user.page.evaluate(hide, False)
        user.until(lambda: user.sweeps() > resting + 50)
    user.sees("The connection was lost")
    user.shoot("connection_lost")
    with command(port, "chain_e1"):
        user.ready()
        user.sees("Evidence table (11)")


def test_gestures_made_while_the_server_is_slow_all_count(newcomer):
    port = free_port()
    user = newcomer()
    with command(port) as server:
        user.visit(f"http://localhost:{port}/")
        process = psutil.Process(server.pid)
        process.suspend()
        try:
            user.page.mouse.click(*user.spot("X1", "s1", 1 / 3))
            user.page.mouse.click(*user.spot("X3", "s2", 0.5))
            user.drag(user.spot("X3", "s2", 0.5), user.spot("X3", "s3", 2 / 3))
        finally:
            process.resume()
        added = user.saved().evidence.observations[10:]
    assert added == (ce.Point("X1", "s1", 1), ce.Point("X3", "s3", 2))


def test_a_room_with_a_password(newcomer):
    port = free_port()
    user = newcomer()
    with command(
        port, ROOT / "tests/cases/zero_rates.json", "--room", "--password", "open sesame"
    ) as server:
        assert listening(server) == {"0.0.0.0"}
        user.page.goto(f"http://localhost:{port}/?example=locked_modes")
        user.type("Password", "guess")
        user.sees("That is not the password")
        user.shoot("login")
        user.type("Password", "open sesame")
        user.ready()
        user.has("Node Y")
        user.press("Undo")
        user.has("Node Gate")
        with socket.create_connection(("127.0.0.1", port)) as stranger:
            stranger.sendall(b"GET / HTTP/1.0\r\nHost: localhost\r\n\r\n")
            assert b" 302 " in stranger.recv(100)


def test_too_large_an_upload_is_refused_and_the_page_goes_on(user, tmp_path):
    (tmp_path / "big.csv").write_bytes(bytes(50_000_000))
    user.open(tmp_path / "big.csv")
    user.sees("the limit here is 8.0 MiB")
    user.press("Step")
    expect(user.page.locator(".node.resampled")).to_have_count(1)
