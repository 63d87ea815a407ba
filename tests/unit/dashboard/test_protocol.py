"""The protocol's types agree with the code on both sides, and let mypy catch a misspelt key."""

import re
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest
from support import case

import ctbn_explorer as ce
from ctbn_explorer.dashboard.bundle import FRONTEND
from ctbn_explorer.dashboard.protocol.parts import ControlsPart
from ctbn_explorer.dashboard.protocol.requests import EditName, PageCommandName, ViewCommandName
from ctbn_explorer.dashboard.state.commands import COMMANDS
from ctbn_explorer.dashboard.state.edits import EDITS
from ctbn_explorer.dashboard.state.page import State

IMPORTS = """
from ctbn_explorer.dashboard.protocol.frames import Message, Parts
from ctbn_explorer.dashboard.protocol.requests import CommandName, FrameRequest
from ctbn_explorer.dashboard.protocol.tab_parts import Control
"""

# A line with a gap, the right word for the gap, and a wrong one.
SPELLINGS = [
    ('def f() -> Parts: return {"_": None}', "shading", "shadng"),
    ('def f() -> Parts: return {"status": {"_": 3}}', "sweep", "sweeps"),
    ('def f() -> Parts: return {"status": {"kind": "_"}}', "mixed", "mixd"),
    ('def f() -> Message: return {"_": "Saved."}', "note", "notes"),
    ('def f() -> Control: return {"kind": "_", "value": 0.5}', "progress", "progres"),
    ('def f() -> CommandName: return "_"', "add_state", "add_stat"),
    ('def f(request: FrameRequest) -> object: return request["_"]', "commands", "comands"),
]


def test_every_command_that_is_named_has_one_function():
    assert set(EDITS) == set(get_args(EditName))
    assert set(COMMANDS) == set(get_args(PageCommandName))
    explorer = ce.explore(case("two_components"))
    explorer.close()
    assert set(explorer._session._view_commands) == set(get_args(ViewCommandName))
    names = get_args(EditName) + get_args(PageCommandName) + get_args(ViewCommandName)
    assert len(names) == len(set(names))


def test_the_scripts_send_only_commands_that_are_named():
    scripts = "".join(path.read_text(encoding="utf-8") for path in FRONTEND.rglob("*.js"))
    sent = set(re.findall(r'\.(?:send|edit)\(\s*"(\w+)"', scripts))
    named = {*get_args(EditName), *get_args(PageCommandName), *get_args(ViewCommandName)}
    assert len(sent) > 30
    assert sent - named <= {"seek"}  # which a recording answers itself


def test_the_browser_is_sent_every_setting():
    assert set(State.param) - {"name"} <= set(ControlsPart.__annotations__)


@pytest.mark.exhaustive
def test_mypy_catches_a_misspelt_key(tmp_path):
    pytest.importorskip("mypy")
    lines = IMPORTS.splitlines()
    misspelt = set()
    for template, right, wrong in SPELLINGS:
        for word in (right, wrong):
            line = template.replace('"_"', f'"{word}"')
            lines.append(line.replace("def f", f"def f{len(lines)}"))
        misspelt.add(len(lines))
    source = tmp_path / "spellings.py"
    source.write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", str(source)]
    report = subprocess.run(command, cwd=Path(ce.__file__).parents[1], capture_output=True)
    errors = re.findall(r"spellings\.py:(\d+): error", report.stdout.decode())
    assert {int(line) for line in errors} == misspelt
