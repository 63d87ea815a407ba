"""The version is the same wherever it is stated, and every benchmark still starts."""

import re
import runpy
import sys
import tomllib
from pathlib import Path

import pytest

import ctbn_explorer as ce

ROOT = Path(__file__).parents[3]
BENCHMARKS = sorted(
    path.stem
    for path in ROOT.glob("benchmarks/*.py")
    if '__name__ == "__main__"' in path.read_text(encoding="utf-8")
)


def test_the_package_and_its_citation_have_the_same_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (\S+)$", citation, re.MULTILINE) == [ce.__version__]
    assert project["version"] == ce.__version__


@pytest.mark.filterwarnings("ignore:.*found in sys.modules:RuntimeWarning")
@pytest.mark.parametrize("name", BENCHMARKS)
def test_a_benchmark_imports_and_explains_itself(name, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name, "--help"])
    with pytest.raises(SystemExit) as stopped:
        runpy.run_module(f"benchmarks.{name}", run_name="__main__")
    assert stopped.value.code == 0
    assert f"python -m benchmarks.{name}" in capsys.readouterr().out
