"""Edits reach what the user meant, and change nothing else."""

import copy
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import case

import ctbn_explorer as ce
from ctbn_explorer.dashboard.state import saved_drafts
from ctbn_explorer.dashboard.state.commands import perform
from ctbn_explorer.dashboard.state.drafts import Draft
from ctbn_explorer.dashboard.state.edits import EDITS
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.io.scenario_file import from_document, to_document

RATES = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def small(states=("a", "b", "c")):
    first, second, _ = states
    nodes = [
        ce.Node("X", states, rates=np.ones((3, 3)) - np.eye(3)),
        ce.Node("Y", ["u", "v"], parents=["X"], rates=dict.fromkeys(states, ((0, 1), (1, 0)))),
    ]
    seen = [
        ce.Point("X", first, 0),
        ce.Point("Y", "u", 1),
        ce.Point("Y", "u", 2),
        ce.Reading("X", 1.5, {first: 0.9, second: 0.3}),
    ]
    return ce.Scenario(ce.Network(nodes), ce.Evidence(3, seen))


def edited(scenario, name, **arguments):
    draft = Draft(to_document(scenario))
    note = EDITS[name](draft, **arguments)
    return from_document(draft.document), note


class SlowBrowser:
    """Sends commands about the page as it first saw it, having heard no reply."""

    def __init__(self, state):
        self.state = state
        self.ids = state.current.draft_part["ids"]

    def send(self, command, **arguments):
        perform(self.state, command, {**arguments, "as_of": self.ids["serial"]})
        return self.state.current.scenario


@pytest.fixture
def slow():
    state = State(small())
    yield SlowBrowser(state)
    state.close()


def test_commands_follow_a_renamed_node_and_state(slow):
    slow.send("rename_node", node="X", name="Z")
    slow.send("rename_node", node="Y", name="X")  # so the old name is now another node's
    slow.send("rename_state", node="X", state="a", name="first")
    slow.send("select_node", node="X")
    assert slow.state.node == "Z"
    slow.send("set_rate", node="Y", given={"X": "a"}, row=0, column=1, text="7")
    scenario = slow.send("observe", seen={"node": "X", "state": "b", "time": 3})
    assert scenario.network["X"].rates["first",][0][1] == 7
    assert scenario.evidence.observations[-1] == ce.Point("Z", "b", 3)
    reading = slow.ids["observations"][3]
    scenario = slow.send("amend", observation=reading, node="X", changes={"likelihood": {"a": "2"}})
    assert scenario.evidence.observations[3].likelihood["first"] == 2


def test_a_cell_is_found_after_its_states_have_moved(slow):
    slow.send("remove_state", node="X", state="a")
    slow.send("reorder_state", node="X", state="c", by=-1)
    node = slow.send("set_rate", node="X", given={}, row=1, column=2, text="7").network["X"]
    assert node.states == ("c", "b")
    assert node.rates[()] == ((-1, 1), (7, -7))
    with pytest.raises(ce.InputError, match="X has no state 'a' any more"):
        slow.send("set_rate", node="X", given={}, row=0, column=1, text="7")


def test_an_observation_is_found_after_others_have_gone(slow):
    first, second, third, _ = slow.ids["observations"]
    slow.send("delete_observation", observation=first)
    with pytest.raises(ce.InputError, match="not there any more"):
        slow.send("delete_observation", observation=first)
    slow.send("amend", observation=third, node="Y", changes={"start": "2.5"})
    slow.send("observe", seen={"node": "Y", "state": "v", "time": 3}, drawn_as=-5)
    slow.send("amend", observation=-5, node="Y", changes={"start": "2.75"})
    scenario = slow.send("delete_observation", observation=second)
    assert [seen.time for seen in scenario.evidence.observations] == [2.5, 1.5, 2.75]


def test_undo_keeps_the_ids_of_what_it_leaves_alone(slow):
    first, *others = slow.ids["observations"]
    slow.send("delete_observation", observation=first)
    slow.state.move_in_history(-1)
    assert slow.state.current.draft_part["ids"]["observations"][1:] == others
    assert slow.state.current.draft_part["ids"]["states"] == slow.ids["states"]


def test_a_command_never_lands_in_another_document(slow):
    perform(slow.state, "open_example", {"name": "two_components"})  # which has an X too
    with pytest.raises(ce.InputError, match="no node 'X' any more"):
        slow.send("delete_node", node="X")


def test_a_new_state_is_not_ruled_out_by_a_noisy_reading():
    scenario, note = edited(small(), "add_state", node="X")
    assert scenario.evidence.observations[3].likelihood["s3"] == pytest.approx(0.4)
    assert "1 noisy reading" in note
    marginal = ce.exact_posterior(scenario).marginal("X", 1.5)[0]
    assert marginal[2] == 0  # which the reading did rule out
    assert marginal[3] > 0.01


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("set_rate", {"node": "X", "given": {}, "row": 0, "column": 1, "text": "1,000"}),
        ("set_rate", {"node": "X", "given": {}, "row": 0, "column": 1, "text": "1/1,000"}),
        ("paste_rates", {"node": "X", "given": {}, "row": 0, "column": 1, "text": "1,000\t2"}),
        ("preset", {"node": "X", "given": {}, "kind": "scale", "value": "1,000"}),
        ("set_initial", {"node": "X", "given": {}, "column": 0, "text": "1,000"}),
        ("set_horizon", {"text": "1,000"}),
        ("amend", {"index": 0, "changes": {"start": "1,000"}}),
    ],
)
def test_a_comma_that_can_be_read_in_two_ways_is_asked_about(name, arguments):
    with pytest.raises(ce.InputError, match=r"could be 1\.000 or 1000"):
        edited(small(), name, **arguments)


def pasted(text, states=("a", "b", "c"), row=0, column=1):
    arguments = {"node": "X", "given": {}, "row": row, "column": column}
    text = text.replace("|", "\n").replace(";", "\t")
    scenario, _ = edited(small(states), "paste_rates", text=text, **arguments)
    return np.maximum(scenario.network["X"].rates[()], 0).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0;1;2|3;0;4|5;6;0",
        "-;1;2|3;-;4|5;6;-",
        ";a;b;c|c;5;6;0|a;0;1;2|b;3;0;4",
        "from/to;C ;a;b|b;4;3;|a;2;;1|c;;5;6",
        "  c a b|c -11 5 6|a 2 -3 1|b 4 3 -7",
        "c;5;6;-11|a;-3;1;2|b;3;-7;4",  # the diagonal shows that the columns are a, b, c
        "c;-11;5;6|a;2;-3;1|b;4;3;-7",  # and here that they are c, a, b
        "c;a;b|0;5;6|2;0;1|4;3;0",
        "a;0;1,000;2,0|b;3;0;4|c;5;6;0",
    ],
)
def test_a_pasted_matrix_goes_where_its_labels_say(text):
    assert pasted(text) == RATES


def test_labels_may_be_numbers():
    assert pasted(";2;0;1|1;4;3;0|0;2;0;1|2;0;5;6", states=("0", "1", "2")) == RATES
    assert pasted("0;1;2|3;0;4|5;6;0", states=("0", "1", "2")) == RATES


def test_part_of_a_matrix_changes_only_its_own_cells():
    assert pasted("c;5;6;0") == [[0, 1, 1], [1, 0, 1], [5, 6, 0]]
    assert pasted(";c;a|b;4;3") == [[0, 1, 1], [3, 0, 4], [1, 1, 0]]
    assert pasted("8;9") == [[0, 8, 9], [1, 0, 1], [1, 1, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (";a;b;c|a;0;1;2|b;3;0;4|d;5;6;0", "row label 'd' is not a state"),
        (";x;y;z|a;0;1;2|b;3;0;4|c;5;6;0", "column label 'x' is not a state"),
        ("x;0;1;2|y;3;0;4|z;5;6;0", "row label 'x' is not a state"),
        ("x;1|y;3", "row label 'x' is not a state"),
        ("a;0;1;2|a;3;0;4|c;5;6;0", "two rows are labelled 'a'"),
        ("b;0;0;1|a;0;0;1|c;1;1;0", "order of the columns is in doubt"),
        ("a;b|0;1;2", "2 column labels, but 3 columns"),
        ("a;b;c", "does not fit"),
        ("1;2;3;4|1;2;3;4", "does not fit"),
    ],
)
def test_labels_that_do_not_match_are_refused(text, message):
    with pytest.raises(ce.InputError, match=message):
        pasted(text)


@pytest.mark.parametrize("name", ["cycle_with_open_start", "noisy_and_edges"])
def test_reordering_permutes_the_posterior(name):
    original = case(name)
    times = np.linspace(0, original.evidence.horizon, 5)
    before = ce.exact_posterior(original)

    @settings(max_examples=8, deadline=None, derandomize=True)
    @given(st.data())
    def check(data):
        draft = Draft(to_document(original))
        steps = st.sampled_from([1, -1, 2, -2, 9, -9])
        for node in original.network:
            state = data.draw(st.sampled_from(node.states))
            EDITS["reorder_state"](draft, node.name, state, data.draw(steps))
            EDITS["reorder_node"](draft, node.name, data.draw(steps))
        scenario = from_document(draft.document)
        after = ce.exact_posterior(scenario)
        assert after.log_likelihood == pytest.approx(before.log_likelihood)
        for node in scenario.network:
            order = [original.network[node.name].states.index(state) for state in node.states]
            expected = before.marginal(node.name, times)[:, order]
            assert after.marginal(node.name, times) == pytest.approx(expected, abs=1e-9)

    check()


def test_a_reordered_draft_with_a_mistake_reopens():
    draft = Draft(to_document(small()))
    EDITS["set_rate"](draft, "X", {}, 0, 1, "fast")
    EDITS["reorder_state"](draft, "X", "a", 2)
    reopened = saved_drafts.accept(json.loads(json.dumps(draft.document)))
    assert reopened["network"]["nodes"][0]["rates"][0]["matrix"][2][0] == "fast"


@pytest.mark.parametrize(
    ("command", "arguments"), [("reorder_state", {"state": "a"}), ("reorder_node", {})]
)
def test_a_move_is_one_step_of_undo_and_one_past_the_end_is_none(slow, command, arguments):
    before = copy.deepcopy(slow.state.current.document)
    slow.send(command, node="X", by=-1, **arguments)
    assert not slow.state.history.can_undo
    slow.send(command, node="X", by=2, **arguments)
    assert slow.state.current.document != before
    slow.state.move_in_history(-1)
    assert slow.state.current.document == before
