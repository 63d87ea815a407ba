"""A server as a course would run it: full, behind TLS, on two processes, with a rowdy visitor."""

import contextlib
import os
import shutil
import subprocess
import sys
import urllib.error
import urllib.request

import numpy as np
import openpyxl
import psutil
import pytest
from driving import (
    FLAGS,
    ROOT,
    User,
    chromium_path,
    expect,
    free_port,
    lacking,
    panel_serve,
    serving,
)

import ctbn_explorer as ce

pytestmark = pytest.mark.exhaustive

NGINX = """
daemon off; master_process off; pid {folder}/pid; error_log stderr;
events {{}}
http {{
  access_log off; client_body_temp_path {folder}; proxy_temp_path {folder};
  fastcgi_temp_path {folder}; uwsgi_temp_path {folder}; scgi_temp_path {folder};
  server {{
    listen 127.0.0.1:{outer} ssl;
    ssl_certificate {folder}/cert.pem; ssl_certificate_key {folder}/key.pem;
    {location}
  }}
}}
"""


def command(port, *options, **settings):
    words = [sys.executable, "-m", "ctbn_explorer", "--no-browser", "--port", port, *options]
    return serving(words, port, **settings)


def test_a_full_room_is_polite_and_a_place_comes_free_at_once(newcomer):
    port = free_port()
    address = f"http://localhost:{port}/"
    with command(port, env={**os.environ, "CTBN_EXPLORER_VISITORS": "2"}):
        first = newcomer().visit(address)
        second = newcomer().visit(address)
        third = newcomer()
        third.page.goto(address)
        third.sees("This room is full")
        third.shoot("full")
        first.run(50)
        second.page.goto("about:blank")

        def is_admitted():
            third.page.goto(address)
            apology = third.page.get_by_text("This room is full")
            expect(apology.or_(third.page.locator(".verdict"))).to_be_visible()
            return not apology.is_visible()

        # If the tab had not said that it was leaving, its place would be kept for 30 seconds.
        third.until(is_admitted, seconds=10)
        third.ready()


def test_two_processes_serve_a_bigger_course(newcomer):
    if not hasattr(os, "fork"):
        pytest.skip("Panel's --num-procs needs Linux or macOS.")
    port = free_port()
    with panel_serve(port, "--num-procs", "2") as server:
        children = psutil.Process(server.pid).children()
        try:
            assert len(children) == 2
            for _ in range(3):
                newcomer().visit(f"http://localhost:{port}/explorer").run(50)
        finally:
            for child in children:
                child.kill()


def test_the_documented_proxy_works_over_tls(browser, tmp_path):
    """The browser sees https://lab.example, on port 443, which is mapped to nginx on loopback."""
    if not (nginx := shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")):
        lacking("Serving behind a proxy: install nginx and openssl.")
    inner = free_port()
    outer = free_port()
    keys = ["-keyout", tmp_path / "key.pem", "-out", tmp_path / "cert.pem", "-subj", "/CN=lab"]
    subprocess.run(["openssl", "req", "-x509", "-nodes", "-newkey", "rsa:2048", *keys], check=True)
    documented = (ROOT / "docs/serving.md").read_text(encoding="utf-8").split("```nginx")[1]
    location = documented.split("```")[0].replace("5006", str(inner))
    (tmp_path / "conf").write_text(NGINX.format(folder=tmp_path, outer=outer, location=location))
    mapping = f"--host-resolver-rules=MAP lab.example:443 127.0.0.1:{outer}"
    room = ["--room", "lab.example:443", "--password", "sesame"]
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(command(inner, *room, stdout=subprocess.PIPE, text=True))
        stack.enter_context(serving([nginx, "-e", "stderr", "-c", tmp_path / "conf"], outer))
        assert [server.stdout.readline() for _ in range(3)][2].strip() == "https://lab.example/"
        flags = [*FLAGS, mapping, "--no-proxy-server"]
        mapped = browser.browser_type.launch(executable_path=chromium_path(), args=flags)
        user = User(stack.enter_context(mapped).new_page(ignore_https_errors=True))
        user.page.goto("https://lab.example/")
        user.type("Password", "sesame")
        user.ready().run(50)
        assert all("://lab.example/" in fault for fault in user.faults)


@pytest.mark.parametrize("password", ["trailing ", "secret.json"])
def test_any_password_can_be_entered_and_modules_cannot_be_run(newcomer, tmp_path, password):
    (tmp_path / "secret.json").write_text('{"visitor": "other"}')
    port = free_port()
    user = newcomer()
    with command(port, "--password", password, cwd=tmp_path) as server:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with pytest.raises(urllib.error.HTTPError):
            opener.open(f"http://localhost:{port}/components/ctbn_explorer.__main__/x/_css/y")
        user.page.goto(f"http://localhost:{port}/")
        user.type("Password", "other")
        user.sees("That is not the password")
        user.type("Password", password)
        user.ready()
        assert server.poll() is None


def costly_update(rowdy, folder):
    rowdy.open(ROOT / "tests/hard/costly_update.json")
    rowdy.sees("would take about")
    for _ in range(4):
        rowdy.press("Reset")
    rowdy.page.close()


def stiff_node(rowdy, folder):
    rates = np.random.default_rng(1).random((64, 64)) * (1 - np.eye(64))
    rates[0, 1] = 1e6
    node = ce.Node("Big", [f"s{i}" for i in range(64)], rates=rates.tolist())
    seen = [ce.Point("Big", "s1", time) for time in (0, 0.1, 0.2)]
    ce.save(ce.Scenario(ce.Network([node]), ce.Evidence(0.2, seen)), folder / "stiff.json")
    rowdy.open(folder / "stiff.json")
    rowdy.sees("that Big has left")
    rowdy.press("Step through an update")
    rowdy.sees("Pick a node: Big")


def many_arcs(rowdy, folder):
    nodes = [ce.Node(f"N{i}", ["no", "yes"], rates=[[0, 1], [1, 0]]) for i in range(17)]
    ce.save(ce.Scenario(ce.Network(nodes), ce.Evidence(1)), folder / "apart.json")
    rowdy.open(folder / "apart.json")
    rowdy.has("Node N16")
    for i in range(1, 13):
        rowdy.choose("Add a parent", f"N{i}")
        rowdy.has(f"Arc N{i} to N0")
    rowdy.choose("Add a parent", "N13")
    rowdy.sees("8,192 configurations, which is more than this page can save and reopen")
    rowdy.page.reload()
    rowdy.has("Arc N12 to N0")


def long_workbook(rowdy, folder):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["subject", "time", "state"])
    for i in range(100_000):
        sheet.append([i // 5, i % 5, "abc"[i % 3]])
    book.save(folder / "long.xlsx")
    rowdy.open(folder / "long.xlsx")
    rowdy.sees("00 rows")
    rowdy.shoot("reading")
    rowdy.press("Cancel")
    rowdy.sees("Open a CSV, TSV or Excel file")


@pytest.mark.parametrize("mischief", [costly_update, stiff_node, many_arcs, long_workbook])
def test_another_visitors_chains_go_on(newcomer, url, tmp_path, mischief):
    rowdy = newcomer().visit(url)
    other = newcomer().visit(url)
    other.press("Run")
    mischief(rowdy, tmp_path)
    before = other.sweeps()
    other.until(lambda: other.sweeps() > before + 100)
    expect(other.page.locator(".banner")).to_be_hidden()
