"""Printing never raises, whatever the encoding of the output."""

import io
import os
import subprocess
import sys

import pytest

import ctbn_explorer as ce
from ctbn_explorer.io.console import print_any_character

SCRIPT = """
import ctbn_explorer as ce
node = ce.Node("雨", ["α", "é"], rates=[[0, 1], [1, 0]])
scenario = ce.Scenario(ce.Network([node]), ce.Evidence(1, [ce.Entry("雨", "α", 0.5)]))
print(scenario.evidence.observations[0])
run = ce.sample(scenario, sweeps=10, seed=1, progress=False)
print(run.verdict)
print(run.summary(), run.to_dataframe(), ce.mean_field(scenario))
try:
    ce.Node("雨", ["α", "é"], rates=[[0, -1], [1, 0]])
except ce.InputError as error:
    print(error)
"""


def output_in_cp1252(*words):
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([sys.executable, *words], env=environment, capture_output=True)
    return done.returncode, (done.stdout + done.stderr).decode("cp1252")


def test_results_verdicts_and_errors_can_be_printed_in_cp1252():
    code, text = output_in_cp1252("-c", SCRIPT)
    assert code == 0, text
    assert "The rate from 'alpha' to 'é' of node '\\u96e8' is negative" in text


@pytest.mark.exhaustive
def test_the_command_can_print_any_name_in_cp1252(tmp_path):
    node = ce.Node("雨", ["α", "é"], rates=[[0, 1], [1, 0]])
    path = tmp_path / "雨.json"
    ce.save(ce.Scenario(ce.Network([node]), ce.Evidence(1)), path)
    options = ["--out", tmp_path / "雨", "--sweeps", "50"]
    code, text = output_in_cp1252("-m", "ctbn_explorer", "sample", path, *options)
    assert code == 0, text
    assert "\\u96e8" in text


@pytest.mark.parametrize(
    ("encoding", "errors", "written"),
    [
        ("cp1252", "strict", b"\xe9 ->>= \\u96e8"),
        ("ascii", "surrogateescape", b"\\xe9 ->>= \\u96e8"),
        ("cp1252", "replace", b"\xe9 ?? ?"),
        ("utf-8", "strict", "é →≥ 雨".encode()),
    ],
)
def test_only_what_would_have_raised_is_changed(monkeypatch, encoding, errors, written):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, errors)
    monkeypatch.setattr(sys, "stdout", stream)
    print_any_character()
    print("é →≥ 雨", end="", flush=True)
    assert stream.buffer.getvalue() == written
