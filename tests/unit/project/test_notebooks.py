"""Every course notebook is committed clean, has exercises, and runs, answers included."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[3] / "notebooks").glob("*.ipynb"))
FOLDED = re.compile(r"<details>\s*<summary>.+?</summary>(.*?)</details>", re.DOTALL)
PYTHON = re.compile(r"```(?:python|py)\n(.*?)```", re.DOTALL)
CELL_SECONDS = 300  # the first cell that samples may have to compile the kernels

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def read(path):
    return nbformat.read(path, as_version=4)


def prose(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def test_the_course_is_found():
    assert len(NOTEBOOKS) >= 5


@every_notebook
def test_no_outputs_are_committed(path):
    notebook = read(path)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    for cell in notebook.cells:
        assert not cell.get("outputs")
        assert cell.get("execution_count") is None


@every_notebook
def test_it_has_exercises_with_folded_answers(path):
    text = prose(read(path))
    answers = FOLDED.findall(text)
    assert re.search(r"^#+ Exercises", text, re.MULTILINE)
    assert len(answers) == text.count("<details") >= 2
    for answer in answers:
        assert answer.strip()
        assert answer.startswith("\n\n"), "Markdown after </summary> needs a blank line to render"


@every_notebook
@pytest.mark.exhaustive
def test_it_runs_and_so_do_its_answers(path, tmp_path):
    notebook = read(path)
    for answer in FOLDED.findall(prose(notebook)):
        notebook.cells += [nbformat.v4.new_code_cell(code) for code in PYTHON.findall(answer)]
    resources = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, timeout=CELL_SECONDS, resources=resources).execute()
    # A value that fails to draw itself leaves an error among the outputs without failing its cell.
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.evalue for output in outputs if output.output_type == "error"] == []
