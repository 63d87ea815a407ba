"""Whatever a model file holds, it gives a Scenario or an InputError, and soon."""

import contextlib
import json
import random
import re
import time

import pytest
from fuzzing import with_other_values
from support import random_scenario
from test_peer_models import SMALL, pyctbn, rle_model

import ctbn_explorer as ce
from ctbn_explorer.io import link, models, scenario_file

pytestmark = pytest.mark.filterwarnings("ignore::ctbn_explorer.io.models.FormatWarning")

ROUNDS = 800
WORDS = [
    *("", "0", "1", "-1", "2", "3", "-0", "0.5", "1e308", "-1e308", "1e-320", "1e999", "nan", "é"),
    *("<", ">", "\\", '"', "[", "{", ",", "9" * 5000, "v", "cv", "Trajectory", "CTBN", "<a\\>"),
]
SAMPLES = {
    "scenario": lambda: models.dumps(SMALL.observe(ce.Reading("Lamp", 1, {"on": 0.5}))),
    "causal-hub": lambda: models.dumps(random_scenario(3), "causal-hub"),
    "pyctbn": lambda: json.dumps([pyctbn()]),
    "ctbn-rle": lambda: models.dumps(SMALL, "ctbn-rle"),
    "untagged": lambda: rle_model() + "1 1 4 2 0 3 1 1 2 0 2 -1 1 2 3 1 4 0",
}


def opens(data):
    try:
        document = models.as_document(data)
        return isinstance(scenario_file.from_document(document), ce.Scenario)
    except ce.InputError as error:
        str(error).encode()  # the dashboard has to send it
        return False


def with_other_words(rng, text):
    pieces = re.findall(r"[\w.-]+|\s+|.", text)
    numbers = [i for i, piece in enumerate(pieces) if piece[-1].isdigit()]
    for _ in range(rng.randint(1, 2)):
        at = rng.choice(rng.choice([range(len(pieces)), numbers, numbers[-20:]]))
        pieces[at] = rng.choice([rng.choice(WORDS), rng.choice(WORDS[:12]), rng.choice(pieces)])
    return "".join(pieces).encode()


def with_other_bytes(rng, text):
    data = text.encode()
    start = rng.randrange(len(data))
    end = min(len(data), start + rng.choice([0, 1, 5, 80, 10**6]))
    return data[:start] + rng.choice([b"", rng.randbytes(2), data[start:end] * 2]) + data[end:]


@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_files(kind):
    rng, text = random.Random(kind), SAMPLES[kind]()
    changes = [with_other_words, with_other_bytes]
    changes += [with_other_values] * 3 if text[0] in "[{" else [with_other_words]
    assert opens(text.encode())
    assert {opens(rng.choice(changes)(rng, text)) for _ in range(ROUNDS)} == {True, False}


def test_damaged_links():
    rng, packed = random.Random(1), link.pack(SAMPLES["scenario"]())
    assert opens(link.unpack(packed))
    for _ in range(ROUNDS):
        with contextlib.suppress(ce.InputError):
            opens(link.unpack(with_other_bytes(rng, packed).decode("latin-1")))


@pytest.mark.parametrize(
    ("head", "piece", "tail"),
    [
        ("", "[", ""),
        ("[", '"\\', ""),
        ("[", "{},", "{}]"),
        ("", " ", "x"),
        ("", "1 ", "<"),
        ("c", "a.", ""),
        ("<Markov>", "<a>", ""),
        ("<Markov>", "<", ""),
        ("<Markov>", "<a\\>\n", "<\\Markov>"),
        ("<Markov><a ", "b", ">"),
        ("<Markov><a ", 'b="', ">"),
        ("<Markov><a b", " ", ">"),
        ("MODEL", "0 1 0 ", "x"),
        ("MODEL", "0 1 0 ", ""),
        ("MODEL", "1 <a\\>", ""),
        ("MODEL 0 1 1 0 999999999 ", "0 0 ", ""),
        ('{"format": "ctbn-explorer", "version": "', "1", '"}'),
        ('{"format": 1, "network": {"nodes": [{"name": "a", "states": ["', "1", '"]}]}}'),
    ],
)
def test_long_and_repetitive_files_take_no_time(head, piece, tail):
    text = head.replace("MODEL", rle_model()) + piece * (200_000 // len(piece)) + tail
    started = time.process_time()
    opens(text.encode())
    assert time.process_time() - started < 3
