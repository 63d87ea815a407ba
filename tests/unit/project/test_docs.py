"""The code in the docs runs, their links and paths lead somewhere, and they state every limit."""

import re
from pathlib import Path

import pytest

import ctbn_explorer as ce
from ctbn_explorer import limits
from ctbn_explorer.samplers.methods import SAMPLERS

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
PYTHON = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
SOURCE_ENDINGS = (".py", ".js", ".css", ".md", ".ipynb", ".toml", ".yml", ".cff", "/")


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
    assert page == PAGES[0] or f"]({page.relative_to(ROOT).as_posix()})" in text(PAGES[0])


def missing_paths(markdown):
    """List the paths in code spans and shell blocks that are not in the repository or the package.

    A path names a source file, ends with a slash, or starts with one of the project's folders.
    """
    prose = PYTHON.sub("", markdown)
    code = re.findall(r"^```sh\n(.*?)^```", prose, re.DOTALL | re.MULTILINE)
    code += re.findall(r"`([^`\n]+)`", prose)
    homes = [ROOT, ROOT / "ctbn_explorer"]
    folders = {path.name for home in homes for path in home.iterdir() if path.is_dir()} - {"build"}
    missing = []
    for word in " ".join(code).split():
        if not re.fullmatch(r"[A-Za-z_.][\w./-]*", word):
            continue
        first, slash, _ = word.partition("/")
        is_path = word.endswith(SOURCE_ENDINGS) or (slash and first in folders)
        is_found = any((home / word).exists() for home in homes)
        if is_path and not is_found and word != "__init__.py":
            missing.append(word)
    return missing


def test_a_stale_path_is_noticed():
    page = "`exact/proof.py`, `kernels/cut.py`, `1/3`, `tests/gone`\n```sh\nls web/ docs/\n```"
    assert missing_paths(page) == ["web/", "kernels/cut.py", "tests/gone"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_paths_that_a_page_names_exist(page):
    assert missing_paths(text(page)) == []


def test_every_limit_and_every_public_name_is_documented():
    stated = text(ROOT / "docs" / "limits.md")
    for name in filter(str.isupper, vars(limits)):
        value = getattr(limits, name)
        forms = f"{value:,.0f}", f"{value:.0e}".replace("+", ""), f"{value / 2**20:,.0f} MiB"
        row = next(line for line in stated.splitlines() if f"`{name}`" in line)
        assert any(f"| {form} |" in row for form in forms), name
    api = text(ROOT / "docs" / "api.md")
    assert [name for name in [*ce.__all__, *ce.plots.__all__] if name not in api] == []
