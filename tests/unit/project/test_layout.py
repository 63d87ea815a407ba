"""Imports point one way, and the library starts without the drawing packages.

A folder, or a module beside folders, ends its docstring with "May import: …", which names the
neighbours that it may use. What lies further out is ruled by the folder around it.
"""

import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[3] / "ctbn_explorer"
FOLDERS = sorted({path.parent for path in PACKAGE.rglob("*.py")})


def parse(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imported(path):
    """The names that a file imports from the package, split at the dots, less the first."""
    for node in ast.walk(parse(path)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for package, *rest in ((prefix + name.name).split(".") for name in node.names):
                if package == PACKAGE.name:
                    yield tuple(rest)


def parts(folder):
    found = [*folder.glob("*.py"), *(inner for inner in FOLDERS if inner.parent == folder)]
    return [path for path in found if not path.name.startswith("__")]


def neighbours_used(part):
    home = part.parent.relative_to(PACKAGE).parts
    files = part.rglob("*.py") if part.is_dir() else [part]
    names = (name for path in files for name in imported(path) if name[: len(home)] == home)
    return {name[len(home)] for name in names} - {part.stem}


def neighbours_allowed(part):
    docstring = ast.get_docstring(parse(part / "__init__.py" if part.is_dir() else part))
    rule = re.search(r"\n\nMay import: ([^.]+)\.$", docstring)
    assert rule, f"{part} must say what lives there, and then what it may import"
    return set(re.findall(r"\w+", rule[1])) - {"nothing"}


def short(path):
    return str(path.relative_to(PACKAGE.parent))


RULED = [p for folder in FOLDERS for p in parts(folder) if p.is_dir() or folder == PACKAGE]


@pytest.mark.parametrize("part", RULED, ids=short)
def test_a_part_imports_only_what_it_says(part):
    allowed = neighbours_allowed(part)
    assert neighbours_used(part) <= allowed <= {other.stem for other in parts(part.parent)}


@pytest.mark.parametrize("folder", FOLDERS, ids=short)
def test_nothing_in_a_folder_imports_in_a_circle(folder):
    uses = {
        part.stem: neighbours_allowed(part) if part in RULED else neighbours_used(part)
        for part in parts(folder)
    }
    assert set(graphlib.TopologicalSorter(uses).static_order()) >= set(uses)


def test_the_top_level_has_few_loose_modules():
    assert len([part for part in parts(PACKAGE) if part.is_file()]) <= 8


def test_files_and_inference_meet_only_in_saved_runs():
    inference = {"exact", "samplers", "approximate", "results", "diagnostics"}
    for room in inference:
        assert "io" not in neighbours_allowed(PACKAGE / room)
    # A run saves itself, so these are the one place where the two meet.
    sources = {path.stem: path.read_text(encoding="utf-8") for path in PACKAGE.glob("runs/*.py")}
    users_of_files = {name for name, source in sources.items() if "ctbn_explorer.io" in source}
    assert users_of_files == {"run", "saved_run", "saved_chain"}
    assert not {*inference, "runs", "learning"} & neighbours_allowed(PACKAGE / "io")


def test_views_do_not_import_each_other():
    for path in PACKAGE.glob("dashboard/*/*.py"):
        views = {name[-1] for name in imported(path) if name[-1].endswith(("View", "Tab", "Chart"))}
        assert views <= {"View", "Tab", "Chart", "LiveChart"}, path


def test_importing_the_library_loads_nothing_that_draws():
    code = "import sys, ctbn_explorer; print({'panel', 'bokeh', 'holoviews'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
