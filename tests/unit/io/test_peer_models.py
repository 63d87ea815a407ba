"""Other programs' models, in and out, and scenario files that were edited by hand."""

import itertools
import json
import pickle
import sys
import warnings

import numpy as np
import pytest
from support import CASES, PEERS, case, needs_peers, random_scenario

import ctbn_explorer as ce
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.io import models, scenario_file
from ctbn_explorer.io.peers.ctbn_rle import reader
from ctbn_explorer.io.peers.pyagrum import from_pyagrum, to_pyagrum

pytestmark = pytest.mark.filterwarnings("ignore::ctbn_explorer.io.models.FormatWarning")

LAMP = ce.Node("Lamp", ["off", "on"], rates=[[0, 1.5], [2.5, 0]], initial=[0.25, 0.75])
MOTH = ce.Node(
    "Moth",
    [0, 1],
    parents=["Lamp"],
    rates={"off": [[0, 0.5], [4, 0]], "on": [[0, 3], [0.125, 0]]},
)
SMALL = ce.Scenario(
    ce.Network([LAMP, MOTH]),
    ce.Evidence(2, [ce.Interval("Lamp", "on", 0, 0.5), ce.Point("Moth", "1", 2)]),
)


def read(content):
    return models.loads((content if isinstance(content, str) else json.dumps(content)).encode())


def rle_model():
    return models.dumps(SMALL, "ctbn-rle").partition("<Trajectory>")[0]


def pyctbn():
    def rows(up, down):
        return [{"1": up, "0": -up}, {"0": down, "1": -down}]

    return {
        "variables": [{"Name": name, "Value": 2} for name in "ABC"],
        "dyn.str": [{"From": "A", "To": "C"}, {"From": "B", "To": "C"}],
        "dyn.cims": {
            "A": {"A": rows(1, 2)},
            "B": {"B": [{"0": -0.0003, "1": 0.0002}, {"0": 1, "1": -1}]},
            "C": {f"B={b},A={a}": rows(1 + a + 2 * b, 9) for b in (1, 0) for a in (0, 1)},
        },
        "samples": [],
    }


def without_readings(scenario):
    seen = [o for o in scenario.evidence.observations if not isinstance(o, ce.Reading)]
    return scenario.replace(evidence=ce.Evidence(scenario.evidence.horizon, seen))


def assert_same_numbers(ours, theirs, initial=True):
    """`theirs` has the same nodes and states, in order, if perhaps under other names."""
    for a, b in zip(ours, theirs, strict=True):
        axes = [a.parents.index(ours.names[theirs.index(p)]) for p in b.parents]
        rates = ours.rates(a.name).transpose(*axes, -2, -1)
        np.testing.assert_array_equal(rates, theirs.rates(b.name))
        if initial:
            axes = [a.initial_parents.index(ours.names[theirs.index(p)]) for p in b.initial_parents]
            start = ours.initial(a.name).transpose(*axes, -1)
            np.testing.assert_array_equal(start, theirs.initial(b.name))


def assert_as_expected(network, name):
    expected = json.loads((PEERS / f"{name}.expected.json").read_text(encoding="utf-8"))
    assert sorted(network.names) == sorted(node["name"] for node in expected["nodes"])
    for wanted in expected["nodes"]:
        node = network[wanted["name"]]
        assert (list(node.states), set(node.parents)) == (wanted["states"], set(wanted["parents"]))
        for row in wanted["rates"]:
            found = node.rates[tuple(row["given"][p] for p in node.parents)]
            off = ~np.eye(len(found), dtype=bool)
            np.testing.assert_array_equal(np.array(found)[off], np.array(row["matrix"])[off])
    for wanted in expected.get("initial", ()):
        node = network[wanted["name"]]
        for row in wanted["probabilities"]:
            found = node.initial[tuple(row["given"][p] for p in node.initial_parents)]
            np.testing.assert_allclose(found, row["p"])


@needs_peers
@pytest.mark.parametrize(
    "name",
    [
        "ctbn-rle/drug.ctbn",
        "ctbn-rle/queryinput.data",
        "pyctbn/ternary3.json",
        "causal-hub/eating.json",
        "causal-hub/heating.json",
    ],
)
def test_real_models_are_read_as_their_programs_read_them(name):
    scenario = ce.load(PEERS / name)
    assert_as_expected(scenario.network, name.partition(".")[0])
    assert scenario_file.from_document(models.as_document((PEERS / name).read_bytes())) == scenario


@needs_peers
def test_the_drug_network_has_its_untagged_evidence():
    assert ce.load(PEERS / "ctbn-rle/drug.ctbn").evidence == ce.Evidence(
        10, [ce.Point("0", "1", 0.5), ce.Interval("1", "2", 2.5, 10), ce.Interval("6", "1", 5, 10)]
    )


def published_quantities(posterior):
    return posterior.residence("1")[:, 1], posterior.transitions("1")[:, 0, 1]


@needs_peers
def test_published_answers_by_the_exact_solver():
    exact = ce.exact_posterior(ce.load(PEERS / "ctbn-rle/queryinput.data"))
    assert np.sum(published_quantities(exact), 1) == pytest.approx([8.1538, 42.5293], abs=1e-4)


@needs_peers
def test_published_answers_by_gibbs():
    scenario = ce.load(PEERS / "ctbn-rle/queryinput.data")
    run = ce.sample(scenario, "gibbs", sweeps=5000, seed=1, workers=1, progress=False)
    errors = np.sum(published_quantities(run.standard_error), 1)  # a bound on a sum's error
    misses = np.abs(np.sum(published_quantities(run), 1) - [8.1538, 42.5293])
    assert (errors < [0.05, 0.2]).all()
    assert (misses < 4 * errors).all()


@needs_peers
def test_impossible_pyctbn_keys_are_refused_with_their_cause():
    with pytest.raises(ce.InputError, match=r"'Z'.*'X=2,Y=0'.*generator swaps"):
        ce.load(PEERS / "pyctbn/unequal_parents.json")


@pytest.mark.parametrize("source", [*CASES, *range(25)])
def test_ctbn_rle_round_trip(source):
    def known(scenario):
        """A point that repeats the state of the interval that it ends says nothing more."""
        for node in scenario.network:
            number = {state: i for i, state in enumerate(node.states)}.get
            held, changes = None, []
            for event in scenario.evidence.events(node.name):
                state = None if event.state == held and not event.held else event.state
                if (state, event.held) != (held, held):
                    changes.append((event.time, number(state), number(event.held)))
                held = event.held
            yield changes

    scenario = without_readings(case(source) if source in CASES else random_scenario(source))
    text = models.dumps(scenario, "ctbn-rle")
    loaded = read(text)
    assert_same_numbers(scenario.network, loaded.network)
    assert loaded.evidence.horizon == scenario.evidence.horizon
    assert list(known(loaded)) == list(known(scenario))
    assert models.dumps(loaded, "ctbn-rle") == text


@pytest.mark.parametrize(
    ("tail", "horizon", "seen", "note"),
    [
        ("0 4 1  1 2 1 0 1 -1", 4, [ce.Point(1, 0, 1)], ""),
        ("0 4 1  1 2 4 0 4 -1", 4, [ce.Point(1, 0, 4)], ""),
        ("0 4 1  1 3 3 -1 1 0 2 0", 4, [ce.Interval(1, 0, 1, 3)], ""),
        (
            "5 6 1  0 2 5 1 5.3 0",
            1,
            [ce.Interval(0, 1, 0, 0.3), ce.Interval(0, 0, 0.3, 1)],
            "t = 5",
        ),
        ("2  0 4 1 1 1 3 0  0 9 0", 4, [ce.Interval(1, 0, 3, 4)], "first of its 2 trajectories"),
        ("0 4 0  7.5 8", 4, [], "Not used: 7.5 8"),
        ("", 3, [], ""),
    ],
)
def test_ctbn_rle_trajectories_without_tags(tail, horizon, seen, note):
    scenario = read(rle_model() + tail)
    assert scenario.evidence == ce.Evidence(horizon, seen)
    assert note in scenario.description


def test_ctbn_rle_wrappers():
    model = rle_model()
    wrapped = "<CTBN>" + model.replace("<Markov>", '<Markov name="Markov">') + r"<\CTBN>"
    assert read(wrapped) == read(model)
    assert "first of its 2 models" in read(model + model).description
    bare = read(model[model.index("<CTBNDyn") : model.index(r"<\Markov>")])
    assert_same_numbers(SMALL.network, bare.network, initial=False)
    assert "uniform" in bare.description


def test_ctbn_rle_ids_may_have_gaps_and_any_order():
    network = read(rle_model().replace('key="0"', 'key="17"')).network
    assert network.names == ("1", "17")
    np.testing.assert_array_equal(network.rates("1"), SMALL.network.rates("Moth"))


def test_ctbn_rle_initial_weights_are_scaled():
    text = rle_model().replace('value="0.0"', f'value="{np.log(0.25)}"', 1)
    assert read(text.replace("0.25 0.75", "1 3")).network.initial("0") == pytest.approx(
        [0.25, 0.75]
    )


def test_ctbn_rle_data_set():
    text = "2\n" + 2 * models.dumps(SMALL, "ctbn-rle").removeprefix(rle_model())
    assert reader.read_trajectories(text, SMALL.network) == [SMALL.evidence] * 2
    assert "Not used" not in read(rle_model() + text).description
    with pytest.raises(models.NotAModel):
        read(text)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (r"<\Markov>", "", "Line 1: <Markov> is never closed"),
        (r"<\BN>", r"<\RV>", "closes <BN> of line 2"),
        ("MarkovSimple", "MarkovSimpleToggle", r"Line \d+: found <MarkovSimpleToggle>"),
        ("-1.5 1.5", "-1.5 x", r"Line \d+: 'x' is not a finite number"),
        ("-1.5 1.5", "-1.5", "2 × 2 matrix.*3 numbers"),
        ("-1.5 1.5", "-9 1.5", "node '0' has -9 on the diagonal"),
        ("nelem=2", "nelem=2000000000", "announces 2000000000"),
        ('value="2"', 'value="2000000000"', "states of node '0'.*limit"),
        (r"<\Markov>", r"<\Markov> 0 4 1 1 2 1 0", "ends early"),
        (r"<\Markov>", r"<\Markov> 0 4 1 7 0", "variable 7"),
        (r"<\Markov>", r"<\Markov> 0 4 1 1 1 1 2", "state 2 at t = 1, but"),
        (r"<\Markov>", r"<\Markov> 0 4 1 1 1 5 0", "t = 5, outside"),
    ],
)
def test_ctbn_rle_faults_are_named(old, new, words):
    with pytest.raises(ce.InputError, match=words):
        read(rle_model().replace(old, new))


def test_pyctbn_goes_by_its_keys_and_rebuilds_diagonals():
    network = read(pyctbn()).network
    assert network.rates("C")[:, :, 0, 1].tolist() == [[1, 3], [2, 4]]
    assert network.rates("B")[0].tolist() == [-0.0002, 0.0002]


def test_pyctbn_says_what_was_taken():
    description = read([pyctbn() | {"samples": [[], []]}, pyctbn()]).description
    assert "network 1 of its 2" in description
    assert "2 trajectories" in description


def test_pyctbn_faults_are_named():
    content = pyctbn()
    del content["dyn.cims"]["C"]["B=1,A=0"]
    with pytest.raises(ce.InputError, match="'C' given A=0, B=1 are missing"):
        read(content)
    content["dyn.str"].pop()
    with pytest.raises(ce.InputError, match=r"'C' has rates under the key 'B=1,A=1'.*\['A'\]"):
        read(content)


def test_pyctbn_limits_come_before_tables():
    content = pyctbn()
    content["variables"] += [{"Name": f"P{i}", "Value": 200} for i in range(50)]
    content["dyn.str"] += [{"From": f"P{i}", "To": "A"} for i in range(50)]
    with pytest.raises(TooLarge, match=r"'A'.*configurations"):
        read(content)


@pytest.mark.parametrize("seed", range(15))
def test_causal_hub_round_trip(seed):
    scenario = random_scenario(seed)
    loaded = read(models.dumps(scenario, "causal-hub"))
    assert_same_numbers(scenario.network, loaded.network)
    assert loaded.name == scenario.name


def unsorted_network():
    states = {"a": ["y", "x"], "X2": ["2", "10", "1"], "X10": ["on", "off"]}
    rates = {
        given: [[0, 1 + i], [0.5, 0]] for i, given in enumerate(itertools.product(*states.values()))
    }
    roots = [ce.Node(n, s, rates=1 - np.eye(len(s))) for n, s in states.items()]
    return ce.Network([*roots, ce.Node("C", ["q", "p"], parents=[*states], rates=rates)])


def by_label(network):
    return {
        (node.name, frozenset(zip(node.parents, given, strict=True)), a, b): round(rate, 9)
        for node in network
        for given, matrix in node.rates.items()
        for a, row in zip(node.states, matrix, strict=True)
        for b, rate in zip(node.states, row, strict=True)
    }


def test_causal_hub_ignores_the_order_of_keys_but_not_of_states():
    content = json.loads(
        models.dumps(ce.Scenario(unsorted_network(), ce.Evidence(1)), "causal-hub")
    )
    child, start = content["cims"][0], content["initial_distribution"]["cpds"][0]
    child["conditioning_states"] = dict(reversed(child["conditioning_states"].items()))
    start.update(states={"C": ["p", "q"]}, parameters=[[0.1, 0.9]])
    network = read(content).network
    assert by_label(network) == by_label(unsorted_network())
    assert network.initial("C").tolist() == [0.9, 0.1]
    content["graph"]["edges"].pop()
    with pytest.raises(ce.InputError, match=r"\['a', 'C'\].*missing from 'edges'"):
        read(content)


def test_causal_hub_itself_reads_our_export():
    hub = pytest.importorskip("causal_hub.models")
    others = [
        *(case(name).network for name in CASES),
        *(random_scenario(s).network for s in range(8)),
    ]
    for network in [unsorted_network(), *others]:
        text = models.dumps(ce.Scenario(network, ce.Evidence(1)), "causal-hub")
        again = read(hub.CatCTBN.from_json_string(text).to_json_string()).network
        assert by_label(again) == by_label(network)


def test_pyagrum_round_trip():
    pytest.importorskip("pyagrum.ctbn")
    for network in [unsorted_network(), *(random_scenario(seed).network for seed in range(8))]:
        ctbn = to_pyagrum(network)
        for node in network:
            for given, matrix in node.rates.items():
                selector = dict(zip(node.parents, given, strict=True)) or None
                np.testing.assert_array_equal(ctbn.CIM(node.name).toMatrix(selector), matrix)
        assert_same_numbers(network, from_pyagrum(ctbn), initial=False)
    with pytest.warns(models.FormatWarning, match="initial distribution.*2 observations"):
        to_pyagrum(SMALL)
    with pytest.raises(ce.InputError, match="Expected a pyagrum"):
        from_pyagrum(SMALL)


@needs_peers
def test_a_real_pyagrum_model():
    ctbn = pytest.importorskip("pyagrum.ctbn").CTBN()
    ctbn.__setstate__(json.loads((PEERS / "pyagrum/heating.state.json").read_text("utf-8")))
    assert_as_expected(from_pyagrum(ctbn), "pyagrum/heating.state")


def test_missing_pyagrum_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyagrum", None)
    with pytest.raises(ImportError, match="pip install pyagrum"):
        to_pyagrum(SMALL)


def test_save_picks_the_format_and_tells_what_is_lost(tmp_path):
    with pytest.warns(models.FormatWarning, match="names of nodes"):
        ce.save(SMALL, tmp_path / "a.CTBN")
    assert (tmp_path / "a.CTBN").read_text().startswith("<Markov>")
    with pytest.warns(models.FormatWarning, match="2 observations"):
        ce.save(SMALL, tmp_path / "a.json", "causal-hub")
    with warnings.catch_warnings(action="error"):
        ce.save(SMALL, tmp_path / "b.ctbn", "ctbn-explorer")
    assert ce.load(tmp_path / "b.ctbn") == SMALL
    with pytest.raises(ce.InputError, match="Did you mean 'causal-hub'"):
        ce.save(SMALL, tmp_path / "c", "causalhub")
    with pytest.raises(ce.InputError, match="no noisy readings"):
        ce.save(case("noisy_and_edges"), tmp_path / "c.ctbn")
    assert "become points" in models.losses(
        SMALL.observe(ce.Interval("Moth", 0, 0, 1e-11)), "ctbn-rle"
    )
    fast = SMALL.network.with_rates({"Lamp": [[0, 1e9], [1, 0]]})
    assert "may refuse" in models.losses(SMALL.replace(network=fast), "causal-hub")


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
@pytest.mark.parametrize("value", [{"nodes": []}, [1], LAMP], ids=["dict", "list", "object"])
def test_a_pickle_is_refused(value, protocol):
    with pytest.raises(ce.InputError, match="pickle") as caught:
        models.loads(pickle.dumps(value, protocol))
    assert not isinstance(caught.value, models.NotAModel)


@pytest.mark.parametrize(
    "data",
    [
        b"node,state,time\nA,a,0\n",
        b"PK\x03\x04\x14\x00",
        b"\x89PNG\r\n\x1a\n\x00\x00",
        b"<html></html>",
        b'[[{"Time": 0, "X": 1}]]',
        b'{"dyn.str": [], "variables": [], "samples": [[]]}',
    ],
)
def test_other_content_is_not_a_model(data):
    with pytest.raises(models.NotAModel, match=r"CTBN-RLE.*PyCTBN.*causal-hub.*read_data"):
        models.loads(data)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"format": "ctbn-explorer"', '"Format": "CTBN-Explorer "'),
        ('"horizon": 2.0', '" HORIZON": " 2,0"'),
        ('"name": "Lamp"', '"name": " Lamp\u00a0"'),
        ('["off", "on"]', '["off ", " on"]'),
        ('["Lamp"]', '["lamp"]'),
        ('{"Lamp": "on"}', '{"LAMP ": "On"}'),
        ('["0", "1"]', "[0, 1.0]"),
        ('"node": "Moth", "state": "1"', '"Node": "moth", "state": "1.0"'),
        ("[-1.5, 1.5]", '["−1,5", "1.5"]'),
        ("[0.25, 0.75]", '["0,25", "0,750"]'),
    ],
)
def test_a_hand_edited_scenario_reads_as_the_clean_one(old, new):
    assert old in models.dumps(SMALL)
    assert read(models.dumps(SMALL).replace(old, new)) == SMALL


def test_ambiguous_spellings_are_not_guessed():
    with pytest.raises(ce.InputError, match=r"'1,500'.*'Lamp' could be 1\.500 or 1500"):
        read(models.dumps(SMALL).replace("[-1.5, 1.5]", '[0, "1,500"]'))
    twins = ce.Network([ce.Node("A", ["ab", "AB", "ab "], rates=np.zeros((3, 3)))])
    scenario = ce.Scenario(twins, ce.Evidence(1, [ce.Point("A", "AB", 0)]))
    assert read(models.dumps(scenario)) == scenario
    with pytest.raises(ce.InputError, match="no state 'Ab'"):
        read(models.dumps(scenario).replace('"state": "AB"', '"state": "Ab"'))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("format", models.SUFFIXES)
def test_every_format_is_read_as_windows_saves_it(format, encoding):
    text = models.dumps(SMALL.replace(name="Café"), format)
    assert models.loads(text.replace("\n", "\r\n").encode(encoding)) == read(text)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ('{\n"name": "天气变化很快"}'.encode("gbk"), "Save it as UTF-8"),
        ('{"name": "Café",\n"description": "'.encode() + b'\xe9"}', "Line 2 is not UTF-8"),
        (b'// a note\r\n{"format": "ctbn-explorer"}', "no comment"),
    ],
)
def test_doubtful_text_is_refused_as_a_faulty_model(data, words):
    with pytest.raises(ce.InputError, match=words) as caught:
        models.loads(data)
    assert not isinstance(caught.value, models.NotAModel)
