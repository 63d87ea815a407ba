"""Only one folder knows Numba: its internals are guarded, and its cache can only save time."""

import ast
import errno
import gc
import importlib.util
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numba
import pytest
from numba.core import caching, event

from ctbn_explorer._compiled.compiler import cache, environment, jit
from ctbn_explorer._compiled.compiler.events import compilations

PACKAGE = Path(__file__).parents[3] / "ctbn_explorer"
COMPILED = PACKAGE / "_compiled"


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def files_importing(prefixes, outside):
    files = [path for path in PACKAGE.rglob("*.py") if not path.is_relative_to(outside)]
    return [
        str(path.relative_to(PACKAGE))
        for path in files
        if any(name.startswith(prefixes) for name in imported_modules(path))
    ]


def run_python(code, **variables):
    finished = subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, **variables},
        cwd=PACKAGE.parent,
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def double(x):
    return 2 * x


@pytest.fixture
def cached_double(tmp_path, monkeypatch):
    """A function that counts as one of the package's kernels, with its cache in `tmp_path`."""
    source = tmp_path / "doubling.py"
    source.write_text("def double(x):\n    return 2 * x\n")
    spec = importlib.util.spec_from_file_location("doubling", source)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setitem(sys.modules, "doubling", module)
    monkeypatch.setattr(cache, "SOURCES", tmp_path.resolve())
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path / "cache")
    return module.double


def test_only_the_compiler_imports_numba():
    assert files_importing(("numba", "llvmlite"), outside=COMPILED / "compiler") == []


def test_all_compiled_code_lies_where_the_cache_key_covers_it():
    decorators = ("jit.kernel", "jit.step", "jit.inline", "addresses")
    names = tuple(f"ctbn_explorer._compiled.compiler.{name}" for name in decorators)
    assert files_importing(names, outside=COMPILED) == []


def test_an_edit_to_any_compiled_file_changes_the_cache_key(tmp_path, monkeypatch):
    copy = shutil.copytree(COMPILED, tmp_path / "copy", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(cache, "SOURCES", copy)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    folders = [cache.cache_folder.__wrapped__()]
    for path in copy.rglob("*.py"):
        path.write_bytes(path.read_bytes() + b"# edited\n")
        folders.append(cache.cache_folder.__wrapped__())
    assert len(set(folders)) == len(folders) > 20


def test_a_kernel_that_the_key_does_not_cover_is_not_cached():
    assert jit.kernel(double).stats.cache_path is None


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [b"", b"junk"])
def test_a_damaged_cache_is_rebuilt(tmp_path, cached_double, suffix, damage):
    assert jit.kernel(cached_double)(2) == 4
    (file,) = tmp_path.glob(f"**/*.{suffix}")
    file.write_bytes(damage)
    assert jit.kernel(cached_double)(3) == 6
    mended = jit.kernel(cached_double)
    assert mended(4) == 8
    assert mended.stats.cache_hits[(numba.int64,)] == 1


@pytest.mark.parametrize("unwritable", [".nbi", ".nbc", (".nbi", ".nbc")])
def test_a_full_disk_does_not_fail_the_run(cached_double, monkeypatch, unwritable):
    open_for_write = caching.IndexDataCacheFile._open_for_write
    refused = []

    def open_on_a_full_disk(self, path):
        if path.endswith(unwritable):
            refused.append(path)
            raise OSError(errno.ENOSPC, "No space left on device")
        return open_for_write(self, path)

    with monkeypatch.context() as full:
        full.setattr(caching.IndexDataCacheFile, "_open_for_write", open_on_a_full_disk)
        assert jit.kernel(cached_double)(2) == 4
    assert refused

    assert jit.kernel(cached_double)(3) == 6
    saved = jit.kernel(cached_double)
    assert saved(4) == 8
    assert saved.stats.cache_hits[(numba.int64,)] == 1


def test_kernels_run_where_no_cache_can_be_made(tmp_path, cached_double, monkeypatch):
    (tmp_path / "cache").write_text("a file in the folder's place")
    compiled = jit.kernel(cached_double)
    assert compiled(2) == 4
    assert compiled.stats.cache_path is None


def test_stale_caches_are_pruned_and_nothing_else(tmp_path, monkeypatch):
    days = {f"kernels-{i:016x}": age for i, age in enumerate([0, 1, 2, 3, 30])}
    for name, age in {**days, "kernels-of-someone-else": 99}.items():
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - age * 86400,) * 2)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    own = cache.cache_folder.__wrapped__()
    kept = {*list(days)[:3], "kernels-of-someone-else", own.name}
    assert {path.name for path in tmp_path.iterdir()} == kept


class CollectorLog(event.Listener):
    """Notes whether garbage collection is on during each of Numba's passes."""

    def __init__(self):
        self.seen = set()

    def on_start(self, _):
        self.seen.add(gc.isenabled())

    def on_end(self, _):
        pass


def collector_while_compiling(function):
    log = CollectorLog()
    with event.install_listener("numba:run_pass", log):
        assert function(2) == 4
    return log.seen


def test_garbage_collection_is_off_only_while_our_kernels_compile():
    assert collector_while_compiling(numba.njit(lambda x: 2 * x)) == {True}
    assert collector_while_compiling(jit.kernel(double)) == {False}
    assert gc.isenabled()


def test_garbage_is_collected_again_after_a_failed_compilation():
    with pytest.raises(numba.TypingError):
        jit.kernel(lambda x: x.missing)(2)
    assert gc.isenabled()
    assert compilations.active == 0


def test_a_collector_that_the_user_switched_off_stays_off():
    gc.disable()
    try:
        assert jit.kernel(double)(2) == 4
        assert not gc.isenabled()
    finally:
        gc.enable()


def test_watchers_hear_of_our_compilations_alone():
    heard = []
    before = compilations.seconds
    with compilations.watched(lambda: heard.append("start"), lambda: heard.append("end")):
        numba.njit(lambda x: 2 * x)(2)
        assert heard == []
        assert compilations.seconds == before
        jit.kernel(double)(2)
    jit.kernel(double)(2)
    assert heard == ["start", "end"]
    assert compilations.seconds > before


@pytest.mark.parametrize(
    ("version", "tested"),
    [("0.62.0", True), ("0.68.0rc1", True), ("0.61.2", False), ("1.0", False), ("unknown", False)],
)
def test_versions_are_told_apart(version, tested):
    assert environment.is_tested(version) == tested


UNTESTED_NUMBA = """
import sys, numba
numba.__version__ = "0.999.0"
import ctbn_explorer
assert not [name for name in sys.modules if name.endswith((".linking", ".address_internals"))]
"""

ADDRESSES = """
from typing import NamedTuple
import numpy as np
from ctbn_explorer._compiled.compiler.addresses import OnDemand, by_address, call_at
from ctbn_explorer._compiled.compiler.jit import kernel

@by_address
class Box(NamedTuple):
    values: np.ndarray

@OnDemand
def first(box):
    return box.values[0]

@kernel
def ask(box, address):
    return call_at(address, (box,)) if address else -1

box = Box(np.array([7]))
print(ask(box, first.address))
first.compile(box)
print(ask(box, first.address))
"""

EVERY_METHOD = """
import warnings
import ctbn_explorer as ce
warnings.simplefilter("ignore")
scenario = ce.examples.load("two_components")
for method in METHODS:
    print(*ce.sample(scenario, method, sweeps=50, burn_in=10, seed=1).statistics())
stiff = ce.Network([ce.Node("X", list("abc"), rates=[[0, 1e4, 1], [1, 0, 1], [1, 1, 0]])])
print(*ce.sample(ce.Scenario(stiff, ce.Evidence(1)), sweeps=50, seed=1).statistics())
"""


@pytest.mark.parametrize("preamble", ["", UNTESTED_NUMBA], ids=["tested", "untested"])
def test_addresses_work_with_any_version(preamble):
    assert run_python(preamble + ADDRESSES).split() == ["-1", "7"]


@pytest.mark.exhaustive
def test_an_untested_version_gives_the_same_answers(tmp_path):
    methods = "gibbs uniformization blocked followers tempered importance particle exact"
    program = f"METHODS = {methods.split()}" + EVERY_METHOD
    usual = run_python(program)
    public = run_python(UNTESTED_NUMBA + program, NUMBA_CACHE_DIR=str(tmp_path))
    expected = pytest.approx(list(map(float, usual.split())), rel=1e-9)
    assert list(map(float, public.split())) == expected
