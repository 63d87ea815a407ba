import json
import os
import sys

from driving import expect, free_port, serving

CELLS = [
    "import ctbn_explorer as ce\nexplorer = ce.explore(ce.examples.load('two_components'))"
    "\nexplorer",
    "print('names', *explorer.scenario.network.names, len(explorer.scenario.evidence.observations),"
    " explorer.run.sweeps > 50)",
]


def test_editing_and_running_inside_jupyterlab_offline(newcomer, tmp_path):
    cell = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    notebook = {
        "cells": [{**cell, "source": source} for source in CELLS],
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        "nbformat": 4,
        "nbformat_minor": 4,
    }
    (tmp_path / "try.ipynb").write_text(json.dumps(notebook))
    port = free_port()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", f"--port={port}"]
    command += ["--IdentityProvider.token=test", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--LabApp.extension_manager=readonly"]
    folders = {
        f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")
    }
    with serving(command, port, cwd=tmp_path, env={**os.environ, **folders}):
        user = newcomer(1600, 1150)
        user.page.goto(f"http://localhost:{port}/doc/tree/try.ipynb?token=test")
        user.sees("Python 3 (ipykernel) | Idle", timeout=90_000)
        user.page.wait_for_timeout(1500)  # it says so just before the session is attached
        cells = user.page.locator(".jp-Cell .cm-content")
        cells.first.click()
        user.page.keyboard.press("Control+Enter")
        user.ready()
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
