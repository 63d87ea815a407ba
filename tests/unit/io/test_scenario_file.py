"""The scenario file: round trips, and what is said of a faulty one."""

import json
import math

import pytest
from support import CASES, case, random_scenario

import ctbn_explorer as ce

MISSING = object()
MATRIX = ("network", "nodes", 1, "rates", 1, "matrix")
SEEN = ("evidence", "observations")


def document():
    rates = [{"given": {"A": state}, "matrix": [[0, 1], [2, 0]]} for state in ("a0", "a1")]
    return {
        "format": "ctbn-explorer",
        "version": 1,
        "name": "Température",
        "network": {
            "nodes": [
                {"name": "A", "states": ["a0", "a1"], "rates": [{"matrix": [[None, 1], [2, -2]]}]},
                {"name": "B", "states": ["b0", "b1"], "parents": ["A"], "rates": rates},
            ]
        },
        "evidence": {
            "horizon": 2,
            "observations": [
                {"node": "A", "state": "a0", "start": 0, "end": 1},
                {"node": "B", "state": "b1", "time": 0.5},
                {"node": "B", "time": 2, "likelihood": {"b0": 0.2}},
            ],
        },
    }


def edited(keys, value):
    root = parent = document()
    for key in keys[:-1]:
        parent = parent[key]
    if value is MISSING:
        del parent[keys[-1]]
    else:
        parent[keys[-1]] = value
    return root


@pytest.fixture
def path(tmp_path):
    return tmp_path / "scenario.json"


def load(path, content, encoding="utf-8"):
    path.write_text(json.dumps(content, ensure_ascii=False), encoding=encoding)
    return ce.load(path)


def assert_round_trip(scenario, path):
    ce.save(scenario, path)
    first, loaded = path.read_bytes(), ce.load(path)
    assert loaded == scenario
    ce.save(loaded, path)
    assert path.read_bytes() == first


@pytest.mark.parametrize("name", CASES)
def test_reference_case_round_trips(name, path):
    assert_round_trip(case(name), path)


@pytest.mark.parametrize("seed", range(10))
def test_random_scenario_round_trips(seed, path):
    assert_round_trip(random_scenario(seed), path)


def test_awkward_names_and_numbers_round_trip(path):
    name = '雨 "[{\\ <b>'
    node = ce.Node(name, ["é", 1], rates=[[0, 1e-300], [1 / 3, 0]], position=(-1.5, 2))
    evidence = ce.Evidence(1e300, [ce.Point(name, "é", 0.1 + 0.2)])
    assert_round_trip(ce.Scenario(ce.Network([node]), evidence, name, "two\nlines"), path)


def test_every_kind_of_observation_is_read(path):
    assert load(path, document()).evidence.observations == (
        ce.Interval("A", "a0", 0, 1),
        ce.Point("B", "b1", 0.5),
        ce.Reading("B", 2, {"b0": 0.2}),
    )


def test_rates_may_come_in_any_order(path):
    content = edited(MATRIX, [[0, 7], [8, 0]])
    content["network"]["nodes"][1]["rates"].reverse()
    assert load(path, content).network.rates("B")[:, 0, 1].tolist() == [1, 7]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_other_encodings_are_read(encoding, path):
    assert load(path, document(), encoding) == load(path, document())


@pytest.mark.parametrize(
    ("keys", "value", "words"),
    [
        (("version",), 3, "version 3, newer.*Upgrade"),
        (("version",), MISSING, "version"),
        (("evidence",), MISSING, 'no "evidence"'),
        (("evidence", "horizont"), 1, "'horizont'.*Did you mean 'horizon'"),
        (("network", "nodes"), {}, '"nodes" must be a list'),
        (("network", "nodes", 1, "states"), MISSING, "'B' has no \"states\""),
        (MATRIX, [[0, -1], [2, 0]], "'b0' to 'b1' of node 'B' given A=a1 is negative"),
        (MATRIX, [[0, 1], [math.nan, 0]], "'b1' to 'b0' of node 'B' given A=a1 is NaN"),
        (MATRIX, [[0, 1], [2]], "Row 'b1'.*'B' given A=a1 has 1 entries"),
        (MATRIX, [[0.9, 0.1], [0.5, 0.5]], "Row 'b0'.*'B' given A=a1.*probabilities"),
        (MATRIX, [[-1, 2], [1, -2]], "Row 'b0'.*'B' given A=a1.*transposed"),
        (MATRIX, [[0.9, 0.1], [0.5, "x"]], "'b1'.*'B' given A=a1 must be a number"),
        (MATRIX[:-1], MISSING, "'B' given A=a1 are missing"),
        ((*MATRIX[:-1], "given"), {"A": "a0"}, "'B' has two entries given A=a0"),
        ((*MATRIX[:-1], "given"), {"C": "a1"}, "'B' is given.*'C'"),
        ((*SEEN, 1, "node"), "C", "Observation 2.*no node 'C'"),
        ((*SEEN, 1, "state"), "b2", "Observation 2.*'B' has no state 'b2'"),
        ((*SEEN, 1, "time"), 2.5, "Observation 2.*t = 2.5.*outside the horizon"),
        ((*SEEN, 0, "end"), MISSING, 'Observation 1.*no "end"'),
        ((*SEEN, 1), {"node": "A", "state": "a1", "time": 0.5}, "Conflicting.*A = a1 at t = 0.5"),
    ],
)
def test_faults_are_named(keys, value, words, path):
    with pytest.raises(ce.InputError, match=words):
        load(path, edited(keys, value))


def every_place(value, keys=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*keys, key)
            yield from every_place(value[key], (*keys, key))


@pytest.mark.parametrize("value", [MISSING, None, True, -1, 10**400, "x", [], [[]], {"x": {}}])
def test_a_wrong_value_anywhere_gives_a_scenario_or_an_input_error(value, path):
    outcomes = set()
    for keys in every_place(document()):
        try:
            outcomes.add(type(load(path, edited(keys, value))))
        except ce.InputError:
            outcomes.add(ce.InputError)
    assert ce.InputError in outcomes <= {ce.InputError, ce.Scenario}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b'{"format": "ctbn-explorer",\n"version": }', "not valid JSON.*line 2"),
        (b'{"format": "ctbn-explorer", "name": "a", "name": "b"}', "'name' appears twice"),
        (b"[" * 1000, "nested"),
    ],
    ids=["empty", "broken", "repeated key", "deep"],
)
def test_broken_text_is_explained(data, words, path):
    path.write_bytes(data)
    with pytest.raises(ce.InputError, match=words):
        ce.load(path)


def test_missing_file_and_folder_are_named(path):
    with pytest.raises(ce.InputError, match=r"Cannot read.*scenario\.json"):
        ce.load(path)
    with pytest.raises(ce.InputError, match=r"Cannot write.*copy\.json"):
        ce.save(case("stiff"), path / "copy.json")


def test_failed_save_leaves_the_old_file(path):
    ce.save(case("stiff"), path)
    with pytest.raises(ce.InputError, match="Expected a Scenario"):
        ce.save(case("stiff").network, path)
    assert ce.load(path) == case("stiff")
    assert list(path.parent.iterdir()) == [path]
