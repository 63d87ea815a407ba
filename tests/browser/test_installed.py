"""The package as users get it: installed into a clean environment, far from the checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from driving import ROOT, free_port, lacking, serving

pytestmark = pytest.mark.exhaustive

UV = os.environ.get("UV") or shutil.which("uv")


def newest_python():
    """Of this one, those on the PATH and those that pyenv keeps."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = [shutil.which(f"python3.{minor}") for minor in range(12, 20)]
    versions = {sys.version_info.minor: sys.executable}
    for python in filter(None, [*found, *pyenv.glob("versions/3.*/bin/python")]):
        said = subprocess.run([python, "--version"], capture_output=True, text=True).stdout
        if match := re.fullmatch(r"Python 3\.(\d+)\.\d+\s*", said):
            versions[int(match[1])] = python
    return versions[max(versions)]


def install(folder, python, requirement):
    """Returns the command's path."""
    if not UV:
        lacking("Install uv.")
    for words in (
        ["venv", "--python", python, "env"],
        ["pip", "install", "-p", "env", requirement],
    ):
        subprocess.run([UV, "--quiet", *words], cwd=folder, check=True)
    return folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "ctbn-explorer"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    if not UV:
        lacking("Install uv.")
    subprocess.run([UV, "--quiet", "build", "--out-dir", folder], cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("python", ["this", "newest"])
def test_the_wheel_serves_the_dashboard_from_a_read_only_folder(newcomer, wheel, tmp_path, python):
    program = install(tmp_path, sys.executable if python == "this" else newest_python(), wheel)
    package = next(tmp_path.glob("env/**/site-packages/ctbn_explorer"))
    before = set(package.rglob("*"))
    for folder in filter(Path.is_dir, [package, *before]):
        folder.chmod(0o555)
    port = free_port()
    user = newcomer()
    settings = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with serving([program, "--no-browser", "--port", port], port, cwd=tmp_path, env=settings):
        user.page.goto(f"http://localhost:{port}/")
        user.sees("Compiling the sampler")
        user.shoot("compiling")
        user.page.mouse.click(*user.spot("X2", "s4", 0.5))
        user.sees("Evidence table (11)")
        user.ready(seconds=240)
        user.run(100)
        user.sees("against the exact answer")
        user.shoot(f"installed_{python}")
        user.press("Posterior")
        user.figures(2)
    # Permissions do not stop root, so also check that nothing was written.
    assert {path for path in package.rglob("*") if "__pycache__" not in str(path)} <= before
    assert not [*package.rglob("*.nb[ic]")]
    assert [*tmp_path.glob("cache/**/*.nbi")]


def test_a_git_url_brings_the_scripts_examples_and_notebooks(tmp_path):
    if not (ROOT / ".git").exists():
        lacking("This is not a git checkout.")
    program = install(tmp_path, sys.executable, f"git+{ROOT.as_uri()}")
    subprocess.run([program, "notebooks", "course"], cwd=tmp_path, check=True)
    assert len([*tmp_path.glob("course/*.ipynb")]) >= 7
    package = next(tmp_path.glob("env/**/site-packages/ctbn_explorer"))
    for name in (
        "dashboard/frontend/page/page.js",
        "dashboard/frontend/styles/base.css",
        "examples/chain_e1.json",
    ):
        assert (package / name).is_file()
