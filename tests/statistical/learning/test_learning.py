"""Fitting rates to complete and to partial data."""

import json

import numpy as np
import pytest
from scipy import stats
from support import PEERS, needs_peers, random_scenario

import ctbn_explorer as ce
from ctbn_explorer.exact import timeline
from ctbn_explorer.learning.fitting.batched import SubjectBatch
from ctbn_explorer.learning.fitting.exact_step import ExactEStep
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.plots.holo import render


def switch(name, parent=None, *rates):
    matrices = [[[0, on], [off, 0]] for on, off in rates]
    if not parent:
        return ce.Node(name, ["0", "1"], rates=matrices[0])
    return ce.Node(name, ["0", "1"], parents=[parent], rates=dict(enumerate(matrices)))


TRUE = ce.Network(
    [
        switch("A", None, (0.6, 0.9)),
        switch("B", "A", (0.3, 1.5), (2, 0.4)),
        switch("C", "B", (0.4, 2.5), (3, 0.5)),
    ]
)
FLAT = TRUE.with_rates({name: np.ones_like(TRUE.rates(name)) for name in TRUE.names})


def partly_observed(count, seed):
    """A and C are seen throughout, and B five times."""
    return [
        path.observe(["A", "C"]).add(*path.observe(["B"], np.linspace(0, 5, 5)).observations)
        for path in ce.simulate_many(TRUE, 5, count, seed=seed)
    ]


def free(values):
    return np.concatenate([values(name)[TRUE.rates(name) > 0] for name in TRUE.names])


def test_complete_paths_give_jumps_over_time_with_an_optional_prior():
    network = ce.Network([switch("A", None, (1, 1))])
    stays = [("0", 0, 2), ("1", 2, 2.5), ("0", 2.5, 4), ("1", 4, 5)]
    path = ce.Evidence(5, [ce.Interval("A", *stay) for stay in stays])
    fit = ce.fit(network, [path])
    assert fit.method == "complete"
    assert fit.network.rates("A")[[0, 1], [1, 0]] == pytest.approx([2 / 3.5, 1 / 1.5])
    assert fit.standard_error("A")[0, 1] == pytest.approx(2**0.5 / 3.5)
    assert fit.log_likelihood == pytest.approx(2 * np.log(2 / 3.5) + np.log(1 / 1.5) - 3)
    assert ce.fit(network, [path], prior=(1, 2)).network.rates("A")[0, 1] == pytest.approx(3 / 5.5)
    assert ce.fit(network, [path], prior=4).network.rates("A")[0, 1] == pytest.approx(6 / 7.5)


@pytest.mark.parametrize("seed", range(25))
def test_the_batched_e_step_matches_the_exact_solver(seed):
    scenario = random_scenario(seed)
    parameters, exact = Parameters(scenario.network), ce.exact_posterior(scenario)
    first = [seen for seen in scenario.evidence.observations if seen.span == (0, 0)]
    first += [
        ce.Point(seen.node, seen.state, 0)
        for seen in scenario.evidence.observations
        if seen.span[0] == 0 < seen.span[1]
    ]
    start = ce.exact_posterior(scenario.replace(evidence=ce.Evidence(1, first))).log_likelihood
    step = ExactEStep(parameters, {"a": scenario, "b": scenario})
    statistics, log_likelihood = step.expect(parameters.start)
    assert statistics == pytest.approx(2 * exact.statistics(), rel=1e-6, abs=1e-9)
    assert log_likelihood == pytest.approx(2 * (exact.log_likelihood - start), abs=1e-6)


def test_a_batch_of_unlike_subjects_agrees_with_the_exact_solver_on_each():
    """The batch is called directly, so that it cannot hand its work to the solver."""
    subjects, solved, starts = [], [], []
    for visits, path in enumerate(ce.simulate_many(TRUE, 5, 6, seed=1), start=2):
        seen = path.observe(times=np.linspace(0, 5, visits))
        if visits % 2:
            seen = path.observe(["A"]).add(*path.observe(["B", "C"], [0, 2]).observations)
        scenario = ce.Scenario(TRUE, seen)
        subjects.append((scenario, list(timeline.segments(scenario))))
        solved.append(ce.exact_posterior(scenario))
        starts.append(ce.exact_posterior(ce.Scenario(TRUE, path.observe(times=[0]))))
    parameters = Parameters(TRUE)
    statistics, log_likelihoods = SubjectBatch(parameters, subjects).expect(parameters.start)
    assert statistics == pytest.approx(sum(each.statistics() for each in solved), rel=1e-9)
    given_start = [a.log_likelihood - b.log_likelihood for a, b in zip(solved, starts, strict=True)]
    assert log_likelihoods == pytest.approx(given_start, abs=1e-9)


@pytest.mark.exhaustive
def test_rates_are_recovered_within_their_intervals_when_a_node_is_seen_only_at_visits():
    fit = ce.fit(FLAT, partly_observed(500, seed=1), progress=False)
    level = 1 - 0.05 / len(free(TRUE.rates))  # 95% for all of them together
    low, high = (free(lambda name, end=end: fit.interval(name, level)[end]) for end in (0, 1))
    assert fit.method == "exact"
    assert ((low < free(TRUE.rates)) & (free(TRUE.rates) < high)).all()
    assert (high - low < 1.2 * free(TRUE.rates)).all()
    assert (np.diff(fit.history) > -1e-9).all()
    for chart in (ce.plots.likelihood_history, ce.plots.rate_history, ce.plots.rate_intervals):
        assert render(chart(fit)).renderers


@pytest.mark.exhaustive
def test_standard_errors_match_the_spread_between_data_sets():
    network, misses = ce.Network([TRUE["A"]]), []
    for seed in range(60):
        paths = ce.simulate_many(network, 4, 60, seed=seed)
        fit = ce.fit(network, [path.observe(times=range(5)) for path in paths], progress=False)
        rate = fit.network.rates("A")[0, 1]
        misses.append(np.log(rate / 0.6) * rate / fit.standard_error("A")[0, 1])
    low, high = stats.chi2.interval(0.999, len(misses))
    assert low < np.sum(np.square(misses)) < high


def test_the_gibbs_e_step_finds_the_same_rates():
    data = partly_observed(20, seed=2)
    exact, sampled = (
        ce.fit(FLAT, data, method=m, seed=1, progress=False) for m in ("exact", "gibbs")
    )
    errors = free(exact.standard_error)
    assert sampled.method == "gibbs"
    assert (abs(free(sampled.network.rates) - free(exact.network.rates)) < errors / 2).all()
    assert free(sampled.standard_error) == pytest.approx(errors, rel=0.3)
    assert sampled.log_likelihood == pytest.approx(exact.log_likelihood, abs=2)


def test_a_network_too_large_to_solve_is_fitted_by_gibbs():
    network = ce.Network([switch(f"N{i}", None, (0.5, 0.5)) for i in range(24)])
    data = [
        path.observe(times=np.linspace(0, 20, 41))
        for path in ce.simulate_many(network, 20, 2, seed=1)
    ]
    start = network.with_rates({name: 3 * network.rates(name) for name in network.names})
    fit = ce.fit(start, data, seed=1, progress=False)
    assert fit.method == "gibbs"
    assert 0.35 < fit.summary().rate.median() < 0.7


def test_zeros_are_kept_and_data_that_need_one_are_refused():
    ladder = ce.Network([ce.Node("S", [1, 2, 3], rates=[[0, 1, 0], [0, 0, 1], [0, 0, 0]])])
    data = [path.observe(times=[0, 1, 2]) for path in ce.simulate_many(ladder, 2, 50, seed=1)]
    fit = ce.fit(ladder, data)
    assert ((fit.network.rates("S") > 0) == (ladder.rates("S") > 0)).all()
    back = ce.Evidence(1, [ce.Point("S", "3", 0), ce.Point("S", "1", 1)])
    whole = ce.Evidence(2, [ce.Interval("S", "1", 0, 1), ce.Interval("S", "3", 1, 2)])
    for impossible in (back, whole):
        with pytest.raises(ce.ImpossibleEvidence, match="Subject 'odd'"):
            ce.fit(ladder, {"usual": data[0], "odd": impossible})


def test_a_start_in_the_wrong_unit_of_time_reaches_the_same_fit():
    network = ce.Network([TRUE["A"]])
    data = [path.observe(times=range(4)) for path in ce.simulate_many(network, 3, 60, seed=1)]
    hasty = network.with_rates({"A": 365 * network.rates("A")})
    assert ce.fit(hasty, data).log_likelihood == pytest.approx(ce.fit(network, data).log_likelihood)


@pytest.mark.filterwarnings("ignore::ctbn_explorer.errors.IntervalWarning")
def test_a_fit_that_starts_on_a_saddle_point_climbs_off_it():
    """A hidden parent that has no effect is a fixed point of EM, so one climb ends at once."""
    true = ce.Network([switch("A", None, (0.2, 0.2)), switch("B", "A", (0.3, 0.3), (4, 4))])
    data = [path.observe(["B"]) for path in ce.simulate_many(true, 10, 6, seed=1)]
    pooled = ce.fit(ce.Network([switch("B", None, (1, 1))]), data)
    saddle = true.with_rates({"B": np.array([pooled.network.rates("B")] * 2)})
    fit = ce.fit(saddle, data, progress=False)
    assert fit.history[1] == pytest.approx(pooled.log_likelihood)
    assert fit.log_likelihood > pooled.log_likelihood + 1


def test_stopping_early_warns():
    with pytest.warns(RuntimeWarning, match="Not yet converged"):
        ce.fit(FLAT, partly_observed(5, seed=1), iterations=1)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ([], {}, "no subjects"),
        ([ce.Evidence(1, [ce.Point("A", "0", 0)])], {}, "say nothing of rates"),
        ("visits.csv", {}, "read_data"),
        ([ce.Evidence(1, [ce.Point("Z", "0", 1)])], {}, "Subject '0'.* no node 'Z'"),
        ([ce.Evidence(1)], {"prior": -1}, "negative"),
        ([ce.Evidence(1)], {"method": "newton"}, "Unknown method"),
    ],
)
def test_bad_input_is_named(data, options, cause):
    with pytest.raises(ce.InputError, match=cause):
        ce.fit(TRUE, data, **options)


@needs_peers
def test_the_heart_transplant_data_give_the_published_likelihood():
    expected = json.loads((PEERS / "msm" / "cav.expected.json").read_text())
    published = expected["published"]
    network = ce.Network([ce.Node("state", expected["states"], rates=published["matrix"])])
    data = ce.read_data(PEERS / "msm" / "cav.csv", network)
    assert len(data) == expected["subjects"]
    assert sum(len(seen.observations) for seen in data.values()) == expected["rows"]
    at_given = ce.fit(network, data, iterations=0).log_likelihood
    assert -2 * at_given == pytest.approx(published["minus2loglik"], abs=1e-6)
    assert -2 * ce.fit(network, data).log_likelihood == pytest.approx(3986.09, abs=0.01)
