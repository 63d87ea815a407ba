"""The model's values: what they accept, what they refuse and how they say so."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ctbn_explorer as ce
from ctbn_explorer import limits
from ctbn_explorer.errors import TooLarge

RATES = [[0, 1], [2, 0]]
MARKUP = "<b>x</b>"


def rain(**changes):
    return ce.Node(**{"name": "Rain", "states": ["no", "yes"], "rates": RATES} | changes)


def grass(**changes):
    fields = {"parents": ["Rain"], "rates": {"no": RATES, "yes": [[0, 5], [0.1, 0]]}}
    return ce.Node("Grass", ["dry", "wet"], **fields | changes)


def garden(*seen):
    return ce.Scenario(ce.Network([rain(), grass()]), ce.Evidence(3, seen))


def values(name="Rain", state="no"):
    """One value of each kind."""
    node = ce.Node(name, [state, "yes"], rates=RATES, initial=[0.5, 0.5])
    child = grass(parents=[name], rates={state: RATES, "yes": RATES})
    seen = [
        ce.Point(name, state, 0),
        ce.Interval(name, state, 1, 2),
        ce.Reading(name, 3, {state: 0.5}),
    ]
    network, evidence = ce.Network([node, child]), ce.Evidence(3, seen)
    return [node, child, *seen, network, evidence, ce.Scenario(network, evidence, name, state)]


each_value = pytest.mark.parametrize(
    "kind", range(len(values())), ids=[type(value).__name__ for value in values()]
)


@each_value
def test_values_compare_hash_and_pickle(kind):
    value, twin = values()[kind], values()[kind]
    assert value == twin != values(name="Snow")[kind]
    assert hash(value) == hash(twin)
    assert {pickle.loads(pickle.dumps(value))} == {value}


@each_value
def test_values_are_immutable(kind):
    value = values()[kind]
    field = next(iter(vars(value)))
    with pytest.raises(AttributeError):
        setattr(value, field, None)
    with pytest.raises(AttributeError):
        delattr(value, field)


@each_value
def test_drawings_escape_names(kind):
    html = values(name=MARKUP, state=MARKUP)[kind]._repr_html_()
    assert MARKUP not in html
    assert "&lt;b&gt;x&lt;/b&gt;" in html


def test_trajectory_is_drawn_and_observed():
    network = ce.Network([rain(name=MARKUP)])
    trajectory = ce.Trajectory(network, 2.0, [(np.array([0, 0.5]), np.array([1, 0]))])
    assert MARKUP not in trajectory._repr_html_()
    assert [trajectory.at(MARKUP, t) for t in (0, 0.5, 2)] == ["yes", "no", "no"]
    assert [event.left for event in trajectory.observe().events(MARKUP)] == [None, "yes", None]


def test_values_share_nothing_with_their_inputs_or_outputs():
    matrix, weights = [[0.0, 1.0], [2.0, 0.0]], {"no": 1.0}
    network, reading = ce.Network([rain(rates=matrix)]), ce.Reading("Rain", 0, weights)
    assert matrix == [[0, 1], [2, 0]]
    matrix[0][1] = weights["no"] = network.rates("Rain")[0, 1] = 9
    assert network.rates("Rain")[0, 1] == reading.likelihood["no"] == 1
    with pytest.raises(TypeError):
        network["Rain"].rates[()] = matrix


def test_edits_return_new_values():
    scenario = garden()
    assert len(scenario.observe(ce.Point("Rain", "no", 1)).evidence.observations) == 1
    doubled = scenario.network.with_rates({"Grass": 2 * scenario.network.rates("Grass")})
    assert doubled.rates("Grass")[1, 0, 1] == 10
    assert scenario.network.with_node(rain(initial=[1, 0])).initial("Rain").tolist() == [1, 0]
    assert scenario == garden()


@pytest.mark.parametrize(
    "matrix",
    [RATES, np.array(RATES), [[None, 1], [2, None]], [[-1, 1], [2, -2]], [[-1.0001, 1], [2, -2]]],
)
def test_diagonal_is_derived(matrix):
    assert rain(rates=matrix).rates[()] == ((-1, 1), (2, -2))


def test_axes_of_rates_follow_the_order_of_parents():
    table = {
        (g, r): [[0, 1 + 10 * i + j], [1, 0]]
        for j, r in enumerate(["no", "yes"])
        for i, g in enumerate(["dry", "wet"])
    }
    shoes = ce.Node("Shoes", [0, 1], parents=["Grass", "Rain"], rates=table)
    network = ce.Network([rain(), grass(), shoes])
    assert_allclose(network.rates("Shoes")[..., 0, 1], [[1, 2], [11, 12]])
    assert network.blanket("Rain") == ("Grass", "Shoes")
    assert network.joint_states == 8


@pytest.mark.parametrize(
    ("matrix", "words", "row"),
    [
        ([[0, 1], [-2, 0]], "from 'wet' to 'dry'.*negative", 1),
        ([[0, math.nan], [2, 0]], "from 'dry' to 'wet'.*NaN", 0),
        ([[0, math.inf], [2, 0]], "from 'dry' to 'wet'.*infinite", 0),
        ([[0, "1"], [2, 0]], "from 'dry' to 'wet'.*must be a number", 0),
        ([[0, 1], [2]], "Row 'wet'.*1 entries, not 2", 1),
        ([[0, 1]], "1 rows", None),
        ([[0.9, 0.1], [0.3, 0.7]], "Row 'dry'.*probabilities", 0),
        ([[-1, 2], [1, -2]], "Row 'dry'.*transposed", 0),
        ([[0, 1], [2, -7]], "Row 'wet'.*diagonal", 1),
    ],
)
def test_bad_rates_are_located(matrix, words, row):
    with pytest.raises(ce.InputError, match=words) as caught:
        grass(rates={"no": RATES, "yes": matrix})
    assert "node 'Grass' given Rain=yes" in str(caught.value)
    where = caught.value.where
    assert (where["node"], where["given"], where.get("row")) == ("Grass", ("yes",), row)


def initial_cycle():
    half = [0.5, 0.5]
    first = rain(initial={"dry": half, "wet": half}, initial_parents=["Grass"])
    return ce.Network([first, grass(initial={"no": half, "yes": half}, initial_parents=["Rain"])])


FAULTS = {
    "'Grass' given Rain=yes are missing": lambda: ce.Network([rain(), grass(rates={"no": RATES})]),
    "'Grass' depend on 'rain'.*Did you mean 'Rain'": lambda: ce.Network(
        [rain(), grass(parents=["rain"])]
    ),
    "'Grass' are given Rain=maybe": lambda: ce.Network([rain(), grass(rates={"maybe": RATES})]),
    "'Rain' appears twice": lambda: ce.Network([rain(), rain()]),
    "at least one node": lambda: ce.Network([]),
    "'no' appears twice.*'Rain'": lambda: rain(states=["no", "no"]),
    "'Rain' has no states": lambda: rain(states=[]),
    "'Rain' cannot be among its own parents": lambda: rain(parents=["Rain"]),
    "'Rain' sum to 0.7": lambda: rain(initial=[0.3, 0.4]),
    "initial distribution has a cycle": initial_cycle,
    "Observation 1.*no node 'Rian'": lambda: garden(ce.Point("Rian", "no", 1)),
    "'Rain' has no state 'Yes'.*'yes'": lambda: garden(ce.Point("Rain", "Yes", 1)),
    "'Rain' has no state 'wet'": lambda: garden(ce.Reading("Rain", 1, {"wet": 1})),
    "Rain = no at t = 3.5.*outside the horizon": lambda: garden(ce.Point("Rain", "no", 3.5)),
    "Rain = no at t = -1.*outside the horizon": lambda: garden(ce.Point("Rain", "no", -1)),
    r"Rain = no on \[2, 4\).*outside": lambda: garden(ce.Interval("Rain", "no", 2, 4)),
    "must end after it starts": lambda: ce.Interval("Rain", "no", 1, 1),
    "time of an observation of 'Rain' is NaN": lambda: ce.Point("Rain", "no", math.nan),
    "weight of 'no'.*negative": lambda: ce.Reading("Rain", 1, {"no": -1}),
    "horizon must be greater than 0": lambda: ce.Evidence(0),
}


@pytest.mark.parametrize("words", FAULTS)
def test_faults_are_named(words):
    with pytest.raises(ce.InputError, match=words):
        FAULTS[words]()


@pytest.mark.parametrize(
    "seen",
    [
        [ce.Point("Rain", "no", 1), ce.Point("Rain", "yes", 1)],
        [ce.Interval("Rain", "no", 0, 2), ce.Point("Rain", "yes", 1)],
        [ce.Interval("Rain", "no", 0, 2), ce.Interval("Rain", "yes", 1, 3)],
        [ce.Interval("Rain", "no", 0, 2), ce.Reading("Rain", 1, {"yes": 1})],
        [ce.Reading("Rain", 1, {"no": 1}), ce.Reading("Rain", 1, {"yes": 1})],
    ],
)
def test_conflicts_are_impossible_evidence(seen):
    with pytest.raises(ce.ImpossibleEvidence, match="Rain") as caught:
        garden(*seen)
    assert caught.value.where == {"node": "Rain", "time": 1, "observations": [0, 1]}


def test_two_nodes_cannot_jump_together():
    with pytest.raises(ce.ImpossibleEvidence, match=r"'Rain' and 'Grass'.* t = 1"):
        garden(
            ce.Interval("Rain", "no", 0, 1),
            ce.Point("Rain", "yes", 1),
            ce.Interval("Grass", "dry", 0, 1),
            ce.Interval("Grass", "wet", 1, 2),
        )


def test_overlaps_merge_and_a_change_of_state_is_a_jump():
    evidence = garden(
        ce.Interval("Rain", "yes", 2, 3),
        ce.Interval("Rain", "no", 0, 1.5),
        ce.Interval("Rain", "no", 1, 2),
    ).evidence
    assert [(e.time, e.held, e.left) for e in evidence.events("Rain")] == [
        (0, "no", None),
        (1, "no", None),
        (1.5, "no", None),
        (2, "yes", "no"),
        (3, None, None),
    ]
    assert evidence.events("Grass") == ()


def test_too_many_states_are_refused():
    with pytest.raises(TooLarge, match=r"'Rain' has .* states; the limit is"):
        rain(states=range(limits.STATES + 1))


def test_errors_keep_their_place_when_pickled():
    error = pickle.loads(pickle.dumps(ce.ImpossibleEvidence("No.", node="Rain")))
    assert (type(error), str(error)) == (ce.ImpossibleEvidence, "No.")
    assert error.where == {"node": "Rain"}
