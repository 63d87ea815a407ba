"""What the package needs of the machine: wheels, old versions, and its cores."""

import ast
import os
import shutil
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import pytest

import ctbn_explorer as ce
from ctbn_explorer._runtime import cores

ROOT = Path(__file__).parents[3]
UV = os.environ.get("UV") or shutil.which("uv")
needs_uv = pytest.mark.skipif(not (UV or os.environ.get("CI")), reason="Installing: needs uv.")

SMOKE = """
import datetime, io, openpyxl, ctbn_explorer as ce
scenario = ce.examples.load("two_components")
run = ce.sample(scenario, seed=1)
assert run.verdict.mixed and len(run.summary())
assert ce.plots.holo.render(ce.plots.marginals(run, "X")) and ce.explore(scenario).get_root()
stiff = ce.Network([ce.Node("X", list("abc"), rates=[[0, 1e4, 1], [1, 0, 1], [1, 1, 0]])])
assert ce.sample(ce.Scenario(stiff, ce.Evidence(1)), seed=1).marginal("X", [0.5])[0, 0] < 0.01
book = openpyxl.Workbook()
book.active.append(["subject", "time", "state"])
for hours, state in ((0, "a"), (36, "b"), (60, "a")):
    book.active.append([1, datetime.timedelta(hours=hours), state])
book.save("spans.xlsx")
data = ce.read_data("spans.xlsx", rows="snapshots", unit="hours")
assert [seen.time for seen in data["1"].observations] == [0, 36, 60]
"""


def uv(*words, **options):
    subprocess.run([UV, "--quiet", *map(str, words)], check=True, **options)


@needs_uv
@pytest.mark.exhaustive
@pytest.mark.parametrize("python", ["3.11", "3.13"])
@pytest.mark.parametrize(
    "platform",
    [
        "x86_64-pc-windows-msvc",
        "x86_64-apple-darwin",
        "aarch64-apple-darwin",
        "aarch64-manylinux_2_28",
    ],
)
def test_what_the_resolver_picks_has_wheels(platform, python, tmp_path):
    """Resolved freely first, since asking for wheels alone would quietly pick older versions."""
    target = "--python-platform", platform, "--python-version", python, "--no-header"
    uv("pip", "compile", ROOT / "pyproject.toml", *target, "-o", tmp_path / "picked.txt")
    assert "numba==" in (tmp_path / "picked.txt").read_text()
    uv("pip", "compile", tmp_path / "picked.txt", *target, "--only-binary", ":all:")


@needs_uv
@pytest.mark.exhaustive
def test_the_lowest_allowed_versions_work(tmp_path):
    uv("venv", "--python", sys.executable, "env", cwd=tmp_path)
    lowest = "--resolution", "lowest-direct", "-r", ROOT / "pyproject.toml"
    uv("pip", "install", "-p", "env", *lowest, cwd=tmp_path)
    python = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    settings = {**os.environ, "PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([python, "-c", SMOKE], cwd=tmp_path, env=settings, check=True)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "max 100000"}, 16),
        ({"pod/cpu.max": "50000 100000", "pod/box/cpu.max": "max 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
        ({}, 16),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, files, expected):
    for name, text in {**files, "own": "0::/pod/box"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(cores, "CGROUP", tmp_path)
    monkeypatch.setattr(cores, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    assert cores.cores() == expected


def catches_warnings(path):
    """Whether a file's code uses `warnings.catch_warnings`. An example in a docstring may."""
    nodes = ast.walk(ast.parse(path.read_text("utf-8")))
    return any(isinstance(node, ast.Attribute) and node.attr == "catch_warnings" for node in nodes)


def test_reading_and_judging_on_threads_leave_the_warnings_alone():
    visits = "".join(f"{i},March {1 + i % 9} 2020,a\n{i},April 2 2020,b\n" for i in range(100))
    scenario = ce.examples.load("two_components")

    def work():
        ce.read_data(f"subject,date,state\n{visits}".encode(), rows="snapshots")
        ce.sample(scenario, sweeps=300, seed=1, progress=False).summary()

    work()  # imports may add filters of their own
    before, threads = list(warnings.filters), [threading.Thread(target=work) for _ in range(6)]
    for action in (threading.Thread.start, threading.Thread.join):
        list(map(action, threads))
    assert warnings.filters == before
    users = [path.name for path in ROOT.glob("ctbn_explorer/**/*.py") if catches_warnings(path)]
    assert users == ["cli.py"]  # on the main thread, with no other at work
