"""Runs the front end's unit tests under Node.js, and checks that its scripts can be bundled.

To run them without Python: `node --test tests/unit/frontend/*.test.mjs`.
"""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from ctbn_explorer.dashboard import bundle

TEST_FILES = sorted(Path(__file__).parent.glob("*.test.mjs"))


@pytest.fixture
def node():
    """Return a function that runs Node.js, and fails the test with its output if that fails."""
    program = shutil.which("node")
    if not program:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("The front end's logic: install Node.js 18 or later.")

    def run(*arguments):
        result = subprocess.run([program, *arguments], capture_output=True, encoding="utf-8")
        assert result.returncode == 0, result.stdout + result.stderr

    return run


@pytest.mark.parametrize("path", TEST_FILES, ids=lambda path: path.name)
def test_the_unit_tests_pass(node, path):
    node("--test", path)


@pytest.mark.parametrize("entry", ["page/page", "page/part", "page/replay"])
def test_a_bundle_loads(node, entry, tmp_path):
    module = tmp_path / "bundle.mjs"
    module.write_text(bundle.script(entry), encoding="utf-8")
    node(module)


def test_bundling_drops_comments_but_not_code_that_looks_like_one(tmp_path, monkeypatch):
    kept = ['const url = "http://example"; // beside', "/** @type {A} */ (url).trim();"]
    lines = ["// dropped", *kept, "/**", " * dropped", " */", "export function render() {}", ""]
    (tmp_path / "entry.js").write_text("\n".join(lines), encoding="utf-8")
    monkeypatch.setattr(bundle, "FRONTEND", tmp_path)
    script = bundle.script("entry")
    assert "dropped" not in script
    assert "\n".join(kept) in script
