import contextlib
import json
import os
import re
import sys

import pytest
from driving import expect, free_port, serving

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
        user.page.goto(f"http://localhost:{port}/doc/tree/try.ipynb?token=test")
        user.sees("Python 3 (ipykernel) | Idle", timeout=90_000)
        user.page.wait_for_function(SESSION_IS_ATTACHED)
        cells = user.page.locator(".jp-Cell .cm-content")
        cells.first.click()
        user.page.keyboard.press("Control+Enter")
        expect(user.page.locator(".verdict").first).to_have_text("ready", timeout=120_000)
        yield user, cells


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
        cells.last.click()
        user.page.keyboard.press("Control+Enter")
        user.sees("Pick a node: Y")
        user.sees("Y False False")
        user.shoot("part_step_through")
        # Panel's own Column and Str, unlike our components, fetch their styles in a notebook.
        user.faults[:] = [f for f in user.faults if not re.search(r"/panel/.*\.css", f)]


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
