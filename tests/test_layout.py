"""Imports point one way, and the library starts without the drawing packages."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "ctbn_explorer"
BASE = {"errors", "limits"}
MAY_IMPORT = {
    "errors": set(),
    "limits": {"errors"},
    "model": BASE,
    "io": {*BASE, "model"},
    "inference": {*BASE, "model"},
    "examples": {*BASE, "model", "io"},
    "plots": {*BASE, "model", "inference"},
    "export": {*BASE, "model", "io", "inference", "plots"},
    "experiments": {*BASE, "model", "io", "inference", "examples", "plots"},
    "dashboard": {*BASE, "model", "io", "inference", "examples", "plots", "export", "experiments"},
}


def imported(path):
    """The dotted names that a file imports from the package, without the package's own."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for package, _, rest in ((prefix + name.name).partition(".") for name in node.names):
                if package == PACKAGE.name:
                    yield rest


def test_every_part_has_a_rule():
    parts = {
        path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")
    }
    assert parts == {*MAY_IMPORT, "cli", "__init__", "__main__"}


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_part_imports_only_those_below_it(part):
    for path in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        assert {name.split(".")[0] for name in imported(path)} <= {part, *MAY_IMPORT[part]}, path


def test_views_do_not_import_each_other():
    for path in PACKAGE.glob("dashboard/*/*.py"):
        views = {name for name in imported(path) if name.endswith(("View", "Tab", "Chart"))}
        assert {name.split(".")[-1] for name in views} <= {"View", "Tab", "Chart", "LiveChart"}, (
            path
        )


def test_importing_the_library_loads_nothing_that_draws():
    code = "import sys, ctbn_explorer; print({'panel', 'bokeh', 'holoviews'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
