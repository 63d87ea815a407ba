"""First passage, expectations of whole paths, and filtering."""

import numpy as np
import pytest
from agreement import quiet_sample
from scipy import stats
from support import CASES, case, random_scenario, with_entries

import ctbn_explorer as ce
from ctbn_explorer.plots.holo import render
from ctbn_explorer.runs.filtering import known_by

SCENARIOS = [*map(random_scenario, range(10)), *map(with_entries, range(3))]
PART = ce.Network([ce.Node("P", ["ok", "failed"], rates=[[0, 0.5], [3, 0]], initial=[1, 0])])
MENDED = ce.Scenario(PART, ce.Evidence(2))


def condition(scenario):
    a, b = scenario.network.nodes[:2]
    return [
        {a.name: a.states[0], b.name: b.states[1:]},
        {a.name: a.states[-1], b.name: b.states[0]},
    ]


def grid(scenario):
    seen = [time for one in scenario.evidence.observations for time in one.span]
    return np.array([*np.linspace(0, scenario.evidence.horizon, 5)[::-1], *seen[:6]])


def test_a_condition_that_has_held_counts_even_if_it_holds_no_longer():
    times = np.array([2, 0, 0.5])
    found = ce.exact_posterior(MENDED).first_passage({"P": "failed"}, times)
    assert found == pytest.approx(1 - np.exp(-0.5 * times), abs=1e-12)
    seen = ce.exact_posterior(MENDED.observe(ce.Entry("P", "failed", 1)))
    assert seen.first_passage({"P": "failed"}, [0.999, 1]).round(1).tolist() == [0.3, 1]
    assert seen.first_passage({"P": ["ok", "failed"]}, 0) == [1]


def test_the_cardiac_assist_system_has_its_published_unreliability():
    scenario, failure = ce.examples.load("cardiac_assist"), ce.examples.condition("cardiac_assist")
    assert ce.exact_posterior(scenario).first_passage(failure, [1]) == pytest.approx(
        0.6579003, abs=1e-7
    )


def test_a_rare_failure_keeps_its_digits():
    rare = MENDED.replace(network=PART.with_rates({"P": [[0, 1e-10], [3, 0]]}))
    assert ce.exact_posterior(rare).first_passage({"P": "failed"}, 2) == pytest.approx(
        2e-10, rel=1e-4
    )


@pytest.mark.parametrize("method", ["blocked", "particle"])
@pytest.mark.parametrize("scenario", SCENARIOS, ids=range(len(SCENARIOS)))
def test_sampled_first_passage_agrees_with_the_exact(scenario, method):
    run, asked = (
        quiet_sample(scenario, method, 4, 1500, 100, seed=1),
        (condition(scenario), grid(scenario)),
    )
    miss = run.first_passage(*asked) - ce.exact_posterior(scenario).first_passage(*asked)
    assert (abs(miss) <= 4.5 * run.standard_error.first_passage(*asked) + 1e-9).all()
    assert run.standard_error.first_passage(*asked).max() < 0.03


@pytest.mark.parametrize("method", ["gibbs", "importance"])
def test_the_error_of_an_expectation_matches_the_spread_between_runs(method):
    follow = {"ok": [[0, 0.3], [6, 0]], "failed": [[0, 6], [0.3, 0]]}
    network = PART.with_node(ce.Node("Q", ["ok", "failed"], parents=["P"], rates=follow))
    scenario, misses = ce.Scenario(network, ce.Evidence(2, [ce.Point("Q", "failed", 2)])), []
    truth = ce.exact_posterior(scenario).transitions("P").sum()
    for seed in range(25):
        run = quiet_sample(scenario, method, 2, 400, 20, seed=seed)
        estimate, error = run.expectation(lambda path: len(path.path("P")[0]) - 1)
        assert estimate == pytest.approx(run.transitions("P").sum())
        misses.append((estimate - truth) / error)
    low, high = stats.chi2.interval(0.999, len(misses))
    assert low < np.square(misses).sum() < high


def test_expectations_of_arrays_and_of_what_was_never_seen():
    run = quiet_sample(MENDED, sweeps=200, seed=1)
    estimate, _ = run.expectation(lambda path: [path.at("P", t) == "failed" for t in (1, 2)])
    assert estimate == pytest.approx(run.marginal("P", [1, 2])[:, 1])
    with pytest.warns(ce.ShortRunWarning, match="All but 0 of the 800 draws"):
        estimate, error = run.expectation(lambda path: len(path.path("P")[0]) > 30)
    assert estimate == 0 < error < 0.01
    with pytest.warns(ce.ShortRunWarning):
        assert run.expectation(lambda path: 0.0) == (0, np.inf)
    with pytest.raises(ce.InputError, match=r"finite number.*returned '(ok|failed)'"):
        run.expectation(lambda path: path.at("P", 1))


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({}, "is a dict"),
        ([], "is a dict"),
        ("P", "is a dict"),
        ({"Q": "ok"}, "no node 'Q'"),
        ({"P": "broken"}, "no state 'broken'"),
        ({"P": []}, "no state"),
    ],
)
def test_a_bad_condition_is_named(asked, cause):
    with pytest.raises(ce.InputError, match=cause):
        ce.exact_posterior(MENDED).first_passage(asked, [1])


@pytest.mark.parametrize("scenario", [*SCENARIOS, *(case(n) for n in CASES if "chain" not in n)])
@pytest.mark.exhaustive
def test_filtering_is_the_posterior_given_the_evidence_so_far(scenario):
    times = grid(scenario)
    for node in scenario.network.names[:2]:
        right = [ce.exact_posterior(known_by(scenario, t)).marginal(node, t)[0] for t in times]
        assert ce.filtered(scenario, node, times) == pytest.approx(np.array(right), abs=1e-8)


def test_what_is_seen_later_does_not_count():
    later = MENDED.observe(ce.Interval("P", "failed", 1, 1.5))
    found = ce.filtered(later, "P", [0.999, 1, 1.2, 2])[:, 1]
    steady = 0.5 / 3.5
    right = [steady * (1 - np.exp(-3.5 * 0.999)), 1, 1, steady + (1 - steady) * np.exp(-1.75)]
    assert found == pytest.approx(right)


@pytest.mark.parametrize("scenario", SCENARIOS[:4], ids=range(4))
@pytest.mark.exhaustive
def test_particles_filter_as_the_solver_does(scenario):
    times = grid(scenario)[:4]
    found = ce.filtered(scenario, "A", times, method="particle", seed=1, progress=False)
    assert found == pytest.approx(ce.filtered(scenario, "A", times), abs=4.5 * 0.5 / 4000**0.5)


def test_a_network_too_large_to_solve_is_filtered_by_particles():
    found = ce.filtered(ce.examples.load("ising_grid"), "C3", [0, 1], seed=1, progress=False)
    assert found[0] == pytest.approx([1, 0])
    assert 0.01 < found[1, 1] < 0.3


def test_particles_say_when_they_are_imprecise():
    with pytest.warns(ce.MixingWarning, match="standard error"):
        ce.filtered(MENDED, "P", [1], method="particle", draws=500, seed=1)


def test_charts_name_an_argument_of_the_wrong_kind():
    exact = ce.exact_posterior(MENDED)
    for chart in (
        ce.plots.first_passage(exact, {"P": "failed"}),
        ce.plots.now(exact, "P", "ok", 1),
    ):
        assert render(chart).renderers
    with pytest.raises(ce.InputError, match="exact must be"):
        ce.plots.first_passage(exact, {"P": "failed"}, [1, 2])
    with pytest.raises(ce.InputError, match="posterior must be"):
        ce.plots.now(MENDED, "P", "ok", 1)
    with pytest.raises(ce.InputError, match="Time 5 is outside"):
        ce.plots.now(exact, "P", "ok", 5)
