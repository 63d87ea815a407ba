"""The code in the docs runs, their links lead somewhere, and they state every limit."""

import re
from pathlib import Path

import pytest

import ctbn_explorer as ce
from ctbn_explorer import limits
from ctbn_explorer.samplers.methods import SAMPLERS

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PYTHON = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::ctbn_explorer.io.models.FormatWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if PYTHON.search(text(p))], ids=lambda p: p.stem)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    known, names = dict(SAMPLERS), {"__name__": "__main__"}
    try:
        for code in PYTHON.findall(text(page)):
            exec(compile(code, str(page), "exec"), names)
    finally:
        SAMPLERS.clear()  # one page adds a sampler
        SAMPLERS.update(known)
    assert names["ce"] is ce


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text(page)):
        assert (page.parent / target).exists(), target
    assert page.name == "README.md" or f"docs/{page.name}" in text(PAGES[0])


def test_every_limit_and_every_public_name_is_documented():
    stated = text(ROOT / "docs" / "limits.md")
    for name in filter(str.isupper, vars(limits)):
        value = getattr(limits, name)
        forms = f"{value:,.0f}", f"{value:.0e}".replace("+", ""), f"{value / 2**20:,.0f} MiB"
        row = next(line for line in stated.splitlines() if f"`{name}`" in line)
        assert any(f"| {form} |" in row for form in forms), name
    api = text(ROOT / "docs" / "api.md")
    assert [name for name in [*ce.__all__, *ce.plots.__all__] if name not in api] == []
