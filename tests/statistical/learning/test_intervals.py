"""Intervals, covariates, states recorded with error, and what follows from a fit."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from support import msm, needs_peers
from test_learning import switch

import ctbn_explorer as ce
from benchmarks.coverage import HIDDEN, covered
from ctbn_explorer.errors import IntervalWarning
from ctbn_explorer.learning.fitting import problem

STAGE = ce.Node("S", [1, 2, 3], rates=[[0, 0.4, 0.1], [0, 0, 0.5], [0] * 3], initial=[1, 0, 0])
CONFUSION = np.array([[0.9, 0.1, 0, 0], [0.1, 0.8, 0.1, 0], [0, 0.1, 0.9, 0], [0, 0, 0, 1]])


def fit(network, data, **options):
    return ce.fit(network, data, progress=False, **options)


def visits(network, count, seed, **columns):
    paths = enumerate(ce.simulate_many(network, 4, count, seed=seed))
    rows = [(f"{seed}.{i}", t, path.at("S", t)) for i, path in paths for t in range(5)]
    return pd.DataFrame(rows, columns=["id", "time", "S"]).assign(**columns)


@pytest.mark.exhaustive
def test_intervals_cover_the_rates_of_a_hidden_parent():
    assert (np.mean([covered(seed) for seed in range(30)], axis=0) >= 0.9).all()


def test_a_profile_ends_where_the_likelihood_has_fallen_far_enough():
    network = ce.Network([ce.Node("S", ["up", "down"], rates=[[0, 1], [0, 0]])])
    ends = ["up"] + ["down"] * 30
    found = fit(
        network, [ce.Evidence(1, [ce.Point("S", "up", 0), ce.Point("S", e, 1)]) for e in ends]
    )
    high = found.interval("S")[1][0, 1]
    fall = found.log_likelihood + high - 30 * np.log1p(-np.exp(-high))
    assert np.sqrt(2 * fall) == pytest.approx(1.96, abs=0.11)
    assert pickle.loads(pickle.dumps(found)).summary().equals(found.summary())


def test_a_rate_with_no_upper_limit_is_a_warning_and_a_column():
    network = ce.Network([ce.Node("S", ["up", "down"], rates=[[0, 1], [0, 0]])])
    with pytest.warns(IntervalWarning, match="1 of the 1 rates, the data set no upper limit"):
        found = fit(
            network, [ce.Evidence(1, [ce.Point("S", "up", 0), ce.Point("S", "down", 1)])] * 9
        )
    (row,) = found.summary().itertuples()
    assert (row.high, row.caveat) == (np.inf, "the data set no upper limit")
    assert 9 * np.log1p(-np.exp(-row.low)) == pytest.approx(-(1.96**2) / 2, abs=0.25)


def test_a_doubt_that_is_too_costly_to_check_is_said(monkeypatch):
    monkeypatch.setattr(problem, "_PROFILE_SECONDS", 0)
    data = [p.observe(["child"], range(11)) for p in ce.simulate_many(HIDDEN, 10, 200, seed=1)]
    with pytest.warns(IntervalWarning, match="may be too narrow"):
        assert fit(HIDDEN, data).summary().caveat.str.contains("narrow").any()


def test_a_covariate_gives_what_fitting_each_group_apart_does():
    slow = ce.Network([STAGE])
    fast = slow.with_rates({"S": 2 * slow.rates("S")})
    groups = visits(slow, 200, 1, smoker="no"), visits(fast, 200, 2, smoker="yes")
    apart = [fit(slow, ce.read_data(group, slow, ignore="smoker")) for group in groups]
    found = fit(slow, ce.read_data(pd.concat(groups), slow, covariates=["smoker"]))
    assert found.log_likelihood == pytest.approx(sum(each.log_likelihood for each in apart))
    ratios = found.rate_ratios(level=1 - 0.05 / 3)
    assert ratios.ratio.tolist() == pytest.approx(
        apart[1].summary().rate / apart[0].summary().rate, rel=1e-2
    )
    assert ((ratios.low < 2) & (ratios.high > 2)).all()
    assert set(found.summary().node) == {"S"}
    check = found.prevalence()
    assert check.observed.tolist() == pytest.approx(check.expected.tolist(), abs=0.03)


def test_a_covariate_that_changes_adds_nothing_to_the_likelihood():
    network = ce.Network([switch("Z", None, (0, 0)), switch("A", "Z", (1, 1), (3, 1))])
    stays = [("Z", 0, 0, 1), ("Z", 1, 1, 3), ("A", 0, 0, 2), ("A", 1, 2, 3)]
    seen = ce.Evidence(3, [ce.Interval(*stay) for stay in stays])
    found = fit(network, [seen], covariates=["Z"], iterations=0)
    assert found.log_likelihood == pytest.approx(-1 - 3 + np.log(3) - 1)
    assert found.network == network


def test_a_confusion_matrix_is_learned():
    network, rng = ce.Network([STAGE]), np.random.default_rng(1)
    table = visits(network, 1500, 1)
    wrong = (table.time > 0) & (rng.random(len(table)) < table.S.map({"1": 0.05, "2": 0.2}))
    table.loc[wrong, "S"] = table.S.map({"1": "2", "2": "1"})
    guess = [[0.9, 0.1, 0], [0.1, 0.9, 0], [0, 0, 1]]
    found = fit(network, ce.read_data(table, network, confusion=guess), learn_confusion=True)
    low, high = found.confusion_interval("S", 0.99)
    assert low[0, 1] < 0.05 < high[0, 1] < low[1, 0] < 0.2 < high[1, 0]
    again = ce.read_data(table, network, confusion=found.confusion)
    assert fit(found.network, again, iterations=0).log_likelihood == pytest.approx(
        found.log_likelihood
    )
    check = found.prevalence()
    assert check.observed.tolist() == pytest.approx(check.expected.tolist(), abs=0.03)
    with pytest.raises(ce.InputError, match="first guess"):
        fit(network, ce.read_data(visits(network, 9, 1), network), learn_confusion=True)


def test_prevalence_allows_for_those_who_leave_and_shows_a_poor_fit():
    network = ce.Network([STAGE])
    table = visits(network, 2000, 1)
    table = table[table.time <= 1 + table.index // 5 % 4]
    data = ce.read_data(table, network)
    check = fit(network, data, iterations=0).prevalence([4])
    assert check.expected.tolist() == pytest.approx(expm(4 * network.rates("S"))[0])
    assert check.observed.tolist() == pytest.approx(check.expected.tolist(), abs=0.04)
    assert set(check.followed) == {500}
    poor = fit(network.with_rates({"S": network.rates("S") / 3}), data, iterations=0).prevalence(
        [4]
    )
    assert abs(poor.observed - poor.expected).max() > 0.3


@needs_peers
@pytest.mark.parametrize(
    ("name", "reading", "fitting"),
    [
        ("cav_panel", {}, {}),
        ("cav_deathexact", {"entered": [4]}, {}),
        ("cav_misclass_fixedE_panel", {"confusion": CONFUSION}, {}),
        (
            "cav_misclass_deathexact",
            {"confusion": CONFUSION, "entered": [4]},
            {"learn_confusion": True},
        ),
        ("psor", {}, {}),
    ],
)
def test_fits_agree_with_msm(name, reading, fitting):
    with warnings.catch_warnings(action="error"):
        right, network, data = msm(name, **reading)
        found = fit(network, data, **fitting)
    assert -2 * found.log_likelihood == pytest.approx(right["minus2loglik"], abs=2e-3)
    assert found.network.rates("state") == pytest.approx(right["rates"], abs=1e-3)
    forecast = found.transition_probabilities([5]).probability.to_numpy()
    assert forecast == pytest.approx(right["pmatrix_5"].ravel(), abs=1e-3)
    stays = found.mean_stays()[["mean", "low", "high"]].to_numpy()
    assert stays == pytest.approx(right["sojourn"][:, [0, 2, 3]], rel=0.06)
    if "ematrix" in right:
        assert found.confusion["state"] == pytest.approx(right["ematrix"], abs=1e-3)


@needs_peers
def test_rate_ratios_agree_with_msm():
    right, network, data = msm("psor_hieffusn", covariates=["hieffusn"])
    found, ratios = fit(network, data), np.array(right["hazard_ratios"]["hieffusn"])
    assert -2 * found.log_likelihood == pytest.approx(right["minus2loglik"], abs=1e-3)
    assert found.rate_ratios().ratio.tolist() == pytest.approx(ratios[:, 0], abs=1e-3)
    assert found.rate_ratios()[["low", "high"]].to_numpy() == pytest.approx(ratios[:, 1:], rel=0.15)
