import contextlib
import json
import os
import re
import sys

import pytest
from driving import expect, free_port, serving

import ctbn_explorer as ce

pytestmark = pytest.mark.exhaustive

CELLS = [
    "import ctbn_explorer as ce\nexplorer = ce.explore(ce.examples.load('two_components'))"
    "\nexplorer",
    "print('names', *explorer.scenario.network.names, len(explorer.scenario.evidence.observations),"
    " explorer.run.sweeps > 50)",
]


OWN = [
    "import ctbn_explorer as ce\nfrom ctbn_explorer import textbook\nbroken = False\n"
    "def mine(*arguments):\n    return 1 / 0 if broken else textbook.update(*arguments)\n"
    "ce.explore(ce.examples.load('two_components'), method=mine)",
    "broken = True",
]

# The status bar says "Idle" a little before the notebook is able to run a cell.
SESSION_IS_ATTACHED = """() => {
    const context = window.jupyterapp.shell.currentWidget?.sessionContext;
    return context?.isReady && context.kernelDisplayStatus === "idle"
        && context.session.kernel.connectionStatus === "connected";
}"""

# Loses the next message to the kernel that has `lose.sent` in it, and likewise from the kernel.
LOSSY_SOCKETS = """
window.lose = {};
function isLost(direction, data) {
    if (!lose[direction]) return false;
    const text = typeof data === "string" ? data : new TextDecoder().decode(data);
    return text.includes(lose[direction]) && delete lose[direction];
}
window.WebSocket = class extends WebSocket {
    constructor(...parameters) {
        super(...parameters);
        this.addEventListener("message", (event) => {
            if (isLost("received", event.data)) event.stopImmediatePropagation();
        });
    }
    send(data) {
        if (!isLost("sent", data)) super.send(data);
    }
};"""

# How long ago the kernel was last active, by the record that Jupyter culls it by.
IDLE_SECONDS = """async () => {
    const [kernel] = await (await fetch("/api/kernels?token=test")).json();
    return (Date.now() - Date.parse(kernel.last_activity)) / 1000;
}"""


@contextlib.contextmanager
def jupyterlab(newcomer, tmp_path, sources):
    """A user who has opened a notebook of these cells and run the first, and the cells."""
    cell = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    notebook = {
        "cells": [{**cell, "source": source} for source in sources],
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        "nbformat": 4,
        "nbformat_minor": 4,
    }
    (tmp_path / "try.ipynb").write_text(json.dumps(notebook))
    port = free_port()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", f"--port={port}"]
    command += ["--IdentityProvider.token=test", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--LabApp.extension_manager=readonly", "--LabApp.expose_app_in_browser=True"]
    folders = {
        f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")
    }
    with serving(command, port, cwd=tmp_path, env={**os.environ, **folders}):
        user = newcomer(1600, 1150)
        user.page.add_init_script(LOSSY_SOCKETS)
        user.page.goto(f"http://localhost:{port}/doc/tree/try.ipynb?token=test")
        user.sees("Python 3 (ipykernel) | Idle", timeout=90_000)
        user.page.wait_for_function(SESSION_IS_ATTACHED)
        cells = user.page.locator(".jp-Cell .cm-content")
        cells.first.click()
        user.page.keyboard.press("Control+Enter")
        expect(user.page.locator(".verdict").first).to_have_text("ready", timeout=120_000)
        yield user, cells


def excuse_panels_style_sheets(user):
    """Panel fetches these for its own layouts in a notebook, and always with jupyter_bokeh."""
    user.faults[:] = [fault for fault in user.faults if not re.search(r"/panel/.*\.css", fault)]


def test_editing_and_running_inside_jupyterlab_offline(newcomer, tmp_path):
    with jupyterlab(newcomer, tmp_path, CELLS) as (user, cells):
        user.type("Node name", "abdm")  # each letter is a notebook command
        user.has("Node abdm")
        user.page.mouse.click(*user.spot("abdm", "b", 0.5))
        user.has("abdm = b at 1.5")
        user.ready().run(500)
        user.sees("against the exact answer")
        user.shoot("jupyterlab")
        expect(cells).to_have_count(2)
        cells.last.click()
        user.page.keyboard.press("Control+Enter")
        user.sees("names abdm Y 8 True")


def test_a_students_sampler_runs_live_and_shows_its_traceback(newcomer, tmp_path):
    with jupyterlab(newcomer, tmp_path, OWN) as (user, cells):
        expect(user.labelled("Method").and_(user.page.locator("select"))).to_have_value("your mine")
        user.run(30)
        user.sees("against the exact answer")
        user.shoot("own_sampler")
        cells.last.click()
        user.page.keyboard.press("Control+Enter")
        user.press("Run")
        expect(user.page.locator(".fault")).to_contain_text("return 1 / 0 if broken")
        user.shoot("own_sampler_fails")


ALIVE = [
    "import panel as pn\nimport ctbn_explorer as ce\n"
    "explorer = ce.explore(ce.examples.load('two_components'))\n"
    "def told(node, running, run):\n"
    "    return pn.pane.Str(f'{node} {running} {bool(run and run.sweeps > 20)}')\n"
    "p = explorer.param\n"
    "pn.Column(pn.bind(told, p.node, p.running, p.run), explorer.part('timeline'),\n"
    "    pn.Row(explorer.part('network'), explorer.part('error')))",
    "explorer.scenario = ce.examples.load('locked_modes')\nexplorer.node = 'Y'\n"
    "explorer.part('step-through')",
    "explorer.part('posterior').save('saved.html')\n"
    "pn.Row(explorer.part('posterior'), explorer.part('compare'))",
]


def test_parts_and_parameters_follow_the_page_and_drive_it(newcomer, tmp_path):
    with jupyterlab(newcomer, tmp_path, ALIVE) as (user, cells):
        user.sees("X False False")
        user.page.mouse.click(*user.node("Y"))
        user.sees("Y False False")
        user.button("Run").first.click()
        user.sees("Y True True")
        user.sees("against the exact answer")
        user.shoot("parts")
        user.button("Pause").last.click()
        user.sees("Y False True")
        cells.nth(1).click()
        user.page.keyboard.press("Control+Enter")
        user.sees("Pick a node: Y")
        user.sees("Y False False")
        user.shoot("part_step_through")
        cells.last.click()
        user.page.keyboard.press("Control+Enter")
        user.page.get_by_role("region", name="Posterior").scroll_into_view_if_needed()
        expect(user.page.locator(".bk-Figure").first).to_be_visible(timeout=60_000)
        user.sees("Tick the methods to race")
        user.shoot("tabs_in_a_notebook")
        excuse_panels_style_sheets(user)
    reader = newcomer()
    reader.page.goto((tmp_path / "saved.html").as_uri())
    reader.sees("A saved picture")
    expect(reader.page.locator(".bk-Figure").first).to_be_visible()
    reader.faults.remove(f"outside request: {reader.page.url}")  # the file itself


def test_edits_survive_a_restart_of_the_kernel(newcomer, tmp_path):
    with jupyterlab(newcomer, tmp_path, CELLS[:1]) as (user, _):
        user.type("Node name", "Kept")
        user.has("Node Kept")
        user.page.get_by_role("button", name="Restart the kernel and run all cells").click()
        user.page.get_by_role("button", name="Confirm Kernel Restart").click()
        user.sees("Your last edits are back", timeout=90_000)
        user.has("Node Kept")
        user.press("Undo")
        user.has("Node X")


def wait_until_the_kernel_is_idle(user):
    user.until(lambda: user.page.evaluate(IDLE_SECONDS) > 2)  # idle requests were 0.8 s apart


def test_the_explorer_works_through_jupyter_bokeh_as_in_vs_code_and_colab(newcomer, tmp_path):
    extension = "import panel as pn\npn.extension(comms='ipywidgets', inline=True)\n"
    sources = [extension + CELLS[0], "explorer.scenario = ce.examples.load('chain_e1')"]
    with jupyterlab(newcomer, tmp_path, sources) as (user, cells):
        expect(user.page.locator(".jupyter-widgets .verdict, .lm-Widget .verdict")).to_have_count(1)
        user.type("Node name", "abdm")
        user.has("Node abdm")
        user.ready().run(200)
        user.press("Posterior")
        user.figures(2)
        user.shoot("jupyter_bokeh")
        wait_until_the_kernel_is_idle(user)
        cells.last.click()
        user.page.keyboard.press("Control+Enter")
        user.has("Node X4")
        excuse_panels_style_sheets(user)


def test_lost_messages_the_largest_upload_and_an_idle_kernel(newcomer, tmp_path):
    sources = [CELLS[0], "explorer.part('network')"]
    with jupyterlab(newcomer, tmp_path, sources) as (user, cells):
        for direction, sign, node in [("sent", "add_node", "A"), ("received", "draft", "B")]:
            user.page.evaluate("([key, sign]) => { lose[key] = sign }", [direction, sign])
            user.press("+ Node")
            expect(user.labelled(f"Node {node}")).to_be_attached(timeout=60_000)
            assert user.page.evaluate("lose") == {}
        assert user.saved().network.names == ("X", "Y", "A", "B")

        path = tmp_path / "largest.json"
        ce.save(ce.examples.load("chain_e1"), path)
        path.write_bytes(path.read_bytes().ljust(ce.limits.UPLOAD_BYTES))
        user.open(path)
        user.has("Node X4")
        user.ready().run(100)

        cells.last.click()
        user.page.keyboard.press("Control+Enter")
        expect(user.labelled("Node X4")).to_have_count(2)
        wait_until_the_kernel_is_idle(user)
        user.press("Undo")  # which must also wake the card that is shown alone
        expect(user.labelled("Node B")).to_have_count(2)
