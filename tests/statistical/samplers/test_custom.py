"""Samplers that students write, the marker that grades them, and the three that are wrong."""

import itertools
import traceback
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from agreement import exact, measure, quiet_sample
from support import case

import ctbn_explorer as ce
from ctbn_explorer import textbook
from ctbn_explorer.dashboard.state.commands import perform
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.model.statistics import relative_error
from ctbn_explorer.samplers.methods import SAMPLERS, TEACHING

WRONG = [name for name, kind in TEACHING.items() if kind.flaw]
COIN = ce.Scenario(
    ce.Network([ce.Node("X", ["a", "b"], rates=[[0, 1], [2, 0]], initial=[0.3, 0.7])]),
    ce.Evidence(2),
)


def forwards(scenario, trajectory, node, rng):
    """Right for a lone node with two states and no evidence."""
    exits = -np.diag(scenario.network.rates(node))
    times, states = [0], [rng.choice(2, p=scenario.network.initial(node))]
    while (time := times[-1] + rng.exponential(1 / exits[states[-1]])) < scenario.evidence.horizon:
        times, states = [*times, time], [*states, 1 - states[-1]]
    return times, states


def with_rates_times(factor):
    scaled = {}

    def update(scenario, trajectory, node, rng):
        if id(scenario) not in scaled:
            network = scenario.network
            rates = {name: factor * network.rates(name) for name in network.names}
            scaled[id(scenario)] = scenario, scenario.replace(network=network.with_rates(rates))
        return textbook.update(scaled[id(scenario)][1], trajectory, node, rng)

    return update


def test_a_function_is_a_method():
    assert measure(COIN, forwards, 100) < 1
    assert quiet_sample(COIN, forwards, sweeps=10, burn_in=0).method == "forwards"


@pytest.mark.filterwarnings("ignore::ctbn_explorer.MixingWarning")
def test_a_seed_fixes_its_result_however_it_is_run():
    scenario, settings = case("cycle_with_open_start"), {"seed": 4, "scan": "random"}
    whole = quiet_sample(scenario, "textbook", 2, 6, 1, **settings)
    with ThreadPoolExecutor(2) as pool:
        parts = ce.sample(scenario, textbook.update, 2, 2, 1, executor=pool, **settings).extend(4)
    assert (whole.trace("A") == parts.trace("A")).all()
    assert (whole.trace("A")[0] != whole.trace("A")[1]).any()


def test_it_races_and_has_a_burn_in_curve():
    def gibbs(*arguments):
        return forwards(*arguments)

    result = ce.compare(COIN, ["gibbs", forwards, gibbs, forwards], seconds=0.05, progress=False)
    assert list(result.summary.method) == ["gibbs", "forwards", "gibbs (2)", "forwards (2)"]
    assert (result.summary.sweeps > 0).all()
    assert len(result.charts()) == 3
    chart = ce.plots.error_against_burn_in(COIN, forwards, chains=20, sweeps=4, seed=1)
    assert [curve.label for curve in chart] == ["forwards", "noise floor"]


SEEN = COIN.observe(
    ce.Point("X", "a", 0), ce.Interval("X", "b", 1, 1.5), ce.Reading("X", 2, {"b": 0.3})
)


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (([0, 0.5], [1, 1]), r"breaks the evidence X = a at .*'b' \(number 1\) at time 0"),
        (([0, 0.5, 1.2, 1.3], [0, 1, 0, 1]), "breaks the evidence X = b .* at time 1.2"),
        (([0, 1.1], [0, 1]), "breaks the evidence X = b .* at time 1"),
        (([0, 0.5, 1.7], [0, 1, 0]), "breaks the evidence .*at time 2"),
        (([0, 0.7, 0.5, 0.9], [0, 1, 0, 1]), "unordered times: 0.7 is followed by 0.5"),
        (([0, 0.5, 0.5, 0.9], [0, 1, 0, 1]), "unordered times"),
        (([0, 0.5], [0, 2]), "unknown state, 2"),
        (([0, 0.5], [0, -1]), "unknown state, -1"),
        (([0, 0.5], [0, 0.5]), "unknown state, 0.5"),
        (([0, 0.5], ["a", "c"]), "unknown state, 'c'"),
        (([0.1, 0.5], [0, 1]), "start at time 0"),
        (([0, 0.5, 3], [0, 1, 0]), "past the horizon"),
        (([0, np.nan], [0, 1]), "not a finite number"),
        (([0.5], [0, 1]), "1 times and 2 states"),
        (None, "must be a pair"),
    ],
)
def test_a_bad_path_is_told_what_is_wrong(path, words):
    def mine(scenario, trajectory, node, rng):
        return path

    with pytest.raises(ce.InputError, match=f"that mine returned for node 'X' .*{words}"):
        ce.sample(SEEN, mine)


def test_names_long_paths_and_jumps_that_go_nowhere_are_accepted():
    times = np.linspace(0, 0.9, 600)
    states = ["a", "a", "b"] * 200
    run = quiet_sample(SEEN, lambda *_: (times, states), 1, 2, 0)
    assert run.jumps("X").tolist() == [[399, 399]]


def test_an_exception_keeps_the_students_traceback():
    def buggy(scenario, trajectory, node, rng):
        return 1 / 0

    for call in (ce.sample, ce.plots.error_against_burn_in, lambda s, f: ce.compare(s, [f])):
        with pytest.raises(ZeroDivisionError) as caught:
            call(COIN, buggy)
        assert traceback.extract_tb(caught.tb)[-1].line == "return 1 / 0"
    marks = ce.check_sampler(buggy)
    assert not marks.passed
    assert "return 1 / 0" in marks.cases[0].comment
    assert "ctbn_explorer" not in marks.cases[0].comment


def test_a_function_with_other_arguments_is_told_the_right_ones():
    with pytest.raises(ce.InputError, match=r"\(scenario, trajectory, node, rng\)"):
        ce.sample(COIN, lambda node: None)


@pytest.mark.exhaustive
def test_the_marker_passes_the_textbook(capsys):
    assert ce.check_sampler(textbook.update).passed
    assert capsys.readouterr().out.count("pass  ") == 19


@pytest.mark.parametrize("factor", [1.25, pytest.param(0.75, marks=pytest.mark.exhaustive)])
@pytest.mark.exhaustive
def test_the_marker_fails_rates_that_are_a_quarter_off(factor):
    marks = ce.check_sampler(with_rates_times(factor), seconds=15)
    assert sum("came out as" in mark.comment for mark in marks.cases) >= 2


@pytest.mark.parametrize(("method", "seed"), [*itertools.product(SAMPLERS, [1, 2])])
@pytest.mark.exhaustive
def test_the_marker_passes_what_is_right(method, seed):
    assert ce.check_sampler(method, seed=seed).failed == []


@pytest.mark.parametrize(
    ("method", "failed"),
    [
        ("wrong-no-children", ["a child that stays put", "a child that jumps", "an initial child"]),
        ("wrong-no-jump-factor", ["a child that jumps"]),
    ],
)
def test_each_case_isolates_one_idea_and_is_drawn(method, failed, capsys):
    marks = ce.check_sampler(method)
    assert [mark.case for mark in marks.cases if mark.term] == failed
    assert len(marks.plot()) == len(marks.failed)
    assert "FAIL  a child that jumps" in capsys.readouterr().out


def test_the_marker_fails_a_sampler_that_never_moves():
    marks = ce.check_sampler(lambda _, trajectory, node, __: trajectory.path(node), seconds=3)
    assert all("the old one" in mark.comment for mark in marks.cases)


@pytest.mark.parametrize("method", WRONG)
@pytest.mark.parametrize("name", ["chain_e1", "two_components"])
def test_wrong_chains_agree_on_the_wrong_answer_and_say_why(method, name):
    with pytest.warns(ce.MixingWarning, match="wrong on purpose"):
        run = ce.sample(case(name), method, seed=1)
    assert run.verdict.r_hat < 1.01
    assert relative_error(run.statistics(), exact(case(name)).statistics()) > 0.2
    for seen in case(name).evidence.observations:
        assert run.last_trajectory().at(seen.node, seen.span[0]) == seen.state


def test_wrong_methods_are_never_chosen_for_the_user():
    assert len(WRONG) == 3
    assert all(kind.trusted for kind in SAMPLERS.values())


@pytest.mark.parametrize("value", ["lambda *a: 1", "os.system", {"code": "1"}, "written"])
def test_a_visitor_can_only_pick_from_the_menu(value):
    state = State(COIN)
    with pytest.raises(ce.InputError, match="Unknown method"):
        perform(state, "control", {"name": "method", "value": value})
    assert state.choice == "gibbs"
    state.close()


def test_one_pages_function_is_not_on_anothers_menu():
    mine, other = State(COIN, forwards), State(COIN)
    assert mine.choice is forwards
    assert "your forwards" not in other.param.method.objects
    mine.close()
    other.close()
