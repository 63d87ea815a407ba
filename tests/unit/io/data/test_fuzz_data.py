"""Whatever a data file holds, it gives data or an InputError."""

import json
import random
import re

import pytest
from fuzzing import with_other_values
from test_data import CLEAN, NETWORK, SAVED

import ctbn_explorer as ce
from ctbn_explorer.io.numbers import parse_block

pytestmark = pytest.mark.filterwarnings("ignore::ctbn_explorer.errors.DataWarning")

CELLS = [
    *("", " ", "0", "1", "-1", "2", "1.0", "1,5", "1.234", "1,234.5", "99", "NA", "inf", "²", "٣"),
    *("1e308", "-1e308", "5e-324", "1e999", "9" * 5000, '"', '""', ",", ";", "\t", "\n", "\r"),
    *("2024-02-30", "31/12/99", "1/2/2024", "0001-01-01T00:00+23:59", "12:30", "20240101", "May"),
    *("time", "subject", "node", "state", "start", "end", "Rain", "no", "yes", "var", "x" * 300),
]
TEXTS = [
    CLEAN,
    SAVED["semicolons"],
    SAVED["dates %d/%m/%Y %H:%M"],
    "node,state,time,start,end\nRain,no,,0,1\nRain,yes,,1,2\nGrade,2,3,,\n",
    "IdSample,time,var,state\n0,0,Rain,no\n0,1,Rain,no\n0,2,Rain,yes\n",
    ",Time,Rain,Grade\n0,0,no,1\n1,1,yes,1\n2,1,yes,2\n3,2,-1,-1\n",
]
OPTIONS = [{}, {"rows": "paths"}, {"rows": "snapshots"}, {"censored": 99}, {"horizon": 2}]
SAMPLES = [{"samples": [[{"Time": t, "Rain": s} for t, s in enumerate(["no", "yes", -1])]]}]


def opens(rng, content):
    try:
        data = ce.read_data(content, rng.choice([NETWORK, None]), **rng.choice(OPTIONS))
    except ce.InputError as error:
        str(error).encode()  # the dashboard has to send it
        return False
    assert all(ce.Scenario(data.network, evidence) for evidence in data.values())
    return bool(" ".join(data.notes).encode())


def with_other_cells(rng, text):
    parts = re.split(r"([,;\n])", text)
    for _ in range(rng.randint(1, 3)):
        parts[rng.randrange(len(parts))] = rng.choice(CELLS)
    return "".join(parts)


@pytest.mark.parametrize("kind", range(len(TEXTS)))
def test_tables_with_other_cells(kind):
    rng = random.Random(kind)
    texts = [with_other_cells(rng, TEXTS[kind]) for _ in range(600)]
    assert {opens(rng, text.encode()) for text in texts} == {True, False}
    assert all(isinstance(cell, str) for text in texts for row in parse_block(text) for cell in row)


def test_samples_with_other_values():
    rng = random.Random(1)
    texts = (with_other_values(rng, json.dumps(SAMPLES)) for _ in range(600))
    assert {opens(rng, text) for text in texts} == {True, False}


@pytest.mark.parametrize("name", ["workbook", "utf-16", "cp1252"])
def test_files_with_other_bytes(name):
    rng, outcomes = random.Random(1), set()
    for _ in range(150):
        content = bytearray(SAVED[name])
        content[rng.randrange(len(content))] = rng.randrange(256)
        outcomes.add(opens(rng, bytes(content)))
    assert outcomes == {True, False}
