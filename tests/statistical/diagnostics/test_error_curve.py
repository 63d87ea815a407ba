"""An error curve is at its floor when the draws are right, and only then."""

import math

import numpy as np
import pytest

import ctbn_explorer as ce
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.burn_in import Ensemble, log_spaced_burn_ins
from ctbn_explorer.diagnostics.error_curve import ErrorCurve, ErrorPoint, Truth, thinned
from ctbn_explorer.model.statistics import relative_error
from ctbn_explorer.runs import references, run_state
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.samplers.methods import configured_method

EPIDEMIC = ce.examples.load("epidemic")


def points_after(burn_ins, scenario, method="gibbs", chains=140, true_scenario=None):
    truth = Truth(ce.exact_posterior(true_scenario or scenario))
    chosen = configured_method(EncodedScenario(scenario), method)
    ensemble = Ensemble(chosen, truth, chains, 1, burn_ins)
    while ensemble.goal < math.inf:
        ensemble.work()
    return ensemble.reached


def title(chart):
    return chart.opts.get("plot").kwargs["title"]


@pytest.mark.parametrize("name", ["epidemic", "locked_modes", "fault_tree"])
def test_stuck_chains_are_never_at_the_floor(name):
    points = points_after(log_spaced_burn_ins(256), ce.examples.load(name))
    outcomes = {ErrorCurve("burn-in", points[: i + 1]).outcome for i in range(len(points))}
    assert outcomes <= {"above", "hidden gap", "remembers", "too early"}


@pytest.mark.parametrize("chains", [30, 200])
def test_perfect_draws_seldom_leave_the_band_and_are_never_accused(chains):
    """One update of X is an exact draw, so the points are independent of each other."""
    points = points_after(range(1, 201), ce.examples.load("two_components"), chains=chains)
    assert sum(point.error > point.noise_limit for point in points) <= 6  # 1% would give 2
    assert not any(point.wrong or point.remembered for point in points)
    assert np.mean([point.error / point.noise_floor for point in points]) == pytest.approx(1, 0.25)


@pytest.mark.exhaustive
def test_a_biased_sampler_stays_above_the_band():
    points = points_after(range(20, 30), ce.examples.load("chain_e5"), "wrong-no-children")
    assert all(point.error > point.noise_limit for point in points)


@pytest.mark.exhaustive
def test_one_wrong_node_among_many_is_named_although_the_average_hides_it():
    def coins(first_rate):
        rates = [first_rate] + [1] * 199
        nodes = [
            ce.Node(f"C{i}", ["a", "b"], rates=[[0, rate], [1, 0]]) for i, rate in enumerate(rates)
        ]
        return ce.Scenario(ce.Network(nodes), ce.Evidence(3))

    curve = ErrorCurve("burn-in", points_after([2], coins(2), true_scenario=coins(1)))
    assert curve.outcome == "hidden gap"
    assert curve.points[-1].wrong.startswith("time C0 spends in")


@pytest.mark.parametrize(
    ("errors", "outcome"),
    [
        ([9, 1, 1, 1.5], "at the floor"),
        ([9, 1, 1, 1.6], "above"),
        ([1, 1, 1, 1.6], "strayed"),
        ([1.6], "above"),
    ],
)
def test_a_curve_whose_last_point_is_above_the_band_is_not_at_the_floor(errors, outcome):
    points = [ErrorPoint(i + 1, 50, 50, error, 1, 1.5, "") for i, error in enumerate(errors)]
    assert ErrorCurve("burn-in", points).outcome == outcome


def test_thinning_keeps_the_last_point_and_never_moves_another():
    points = [ErrorPoint(sweeps, 50, 50, 1, 1, 1.5, "") for sweeps in range(1, 1001)]
    assert thinned(points)[-1].sweeps == 1000
    assert len(thinned(points)) < 60
    assert set(thinned(points[:700])[:-1]) <= set(thinned(points))


@pytest.mark.exhaustive
def test_the_error_of_weighted_draws_is_that_of_the_run_and_falls_along_the_floor():
    exact = ce.exact_posterior(EPIDEMIC)
    truth = Truth(exact)
    live = LiveRun(configured_method(EncodedScenario(EPIDEMIC), "particle"), 4, 1)
    points = []
    for sweeps in (60, 900):
        live.advance(sweeps)
        points.append(truth.compare_run(live.pool()))
    curve = ErrorCurve("draws", points)
    assert curve.x == [240, 3840]
    assert curve.error[1] == pytest.approx(
        relative_error(live.results().statistics(), exact.statistics())
    )
    assert curve.noise_floor[0] == pytest.approx(4 * curve.noise_floor[1])
    assert curve.error[1] < curve.error[0] / 2
    assert curve.outcome == "at the floor"


@pytest.mark.exhaustive
def test_the_chart_of_collapsed_weights_says_so():
    chart = ce.plots.error_against_burn_in(ce.examples.load("chain_e1"), "importance", seed=1)
    assert "Too few to judge" in title(chart)
    assert chart.opts.get("plot").kwargs["xlabel"] == "draws"


@pytest.mark.exhaustive
def test_the_chart_of_stuck_chains_says_so():
    chart = ce.plots.error_against_burn_in(EPIDEMIC, sweeps=64, seed=1)
    assert title(chart).endswith("is still near its early value")


@pytest.fixture
def no_exact_answer(monkeypatch):
    monkeypatch.setattr(references, "exact_if_quick", lambda scenario: None)


def test_a_stuck_long_run_never_stands_in_for_the_truth(no_exact_answer, monkeypatch):
    scenario = ce.examples.load("locked_modes")
    chart = ce.plots.error_against_burn_in(scenario, sweeps=16, seed=1)
    assert "against a long run of blocked\n" in title(chart)
    monkeypatch.setattr(run_state, "working_method", lambda failed: None)
    with pytest.raises(ce.InputError, match=r"no truth to measure .* Not mixed"):
        ce.plots.error_against_burn_in(scenario, sweeps=16, seed=1)


def test_a_long_run_that_has_mixed_does(no_exact_answer):
    chart = ce.plots.error_against_burn_in(ce.examples.load("two_components"), sweeps=16, seed=1)
    assert title(chart) == "Error of 200 chains against a long run of gibbs"
