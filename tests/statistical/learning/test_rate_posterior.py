"""The posterior over rates."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm
from support import msm, needs_peers, random_scenario
from test_learning import FLAT, TRUE, partly_observed, switch

import ctbn_explorer as ce
from ctbn_explorer.learning.hidden_paths import start_cohort_chains
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.posterior.chain import RateChain

pytestmark = pytest.mark.filterwarnings("ignore::ctbn_explorer.MixingWarning")


def draw(network, data, **options):
    return ce.sample_rates(network, data, **{"seed": 1, "progress": False, **options})


@pytest.mark.parametrize("seed", range(6))
def test_a_chain_over_several_subjects_agrees_with_the_solver(seed):
    one = random_scenario(seed)
    other = one.replace(evidence=ce.simulate(one.network, 1.5, seed=seed).observe(["A"]))
    tables = Parameters(one.network).tables(Parameters(one.network).start)
    means = []
    for chain in start_cohort_chains({"one": one, "other": other}, one.network, 12, seed):
        means.append(np.mean([chain.sweep(tables) for _ in range(170)][20:], axis=0))
    truth = ce.exact_posterior(one).statistics() + ce.exact_posterior(other).statistics()
    allowed = stats.t.isf(1e-4 / len(truth), 11) * np.std(means, 0, ddof=1) / 12**0.5 + 1e-9
    assert (abs(np.mean(means, 0) - truth) < allowed)[truth > 0.1].all()


def calibration(repeats):
    """How even the true rates' ranks among the draws are, over data drawn from the prior."""
    network = ce.Network([TRUE["A"], TRUE["B"]])
    rng, ranks = np.random.default_rng(1), []
    for seed in range(repeats):
        rates = {name: rng.gamma(3, 1 / 3, network.rates(name).shape) for name in network.names}
        paths = ce.simulate_many(network.with_rates(rates), 3, 6, seed=seed)
        data = [
            p.observe(["B"], range(4)).add(*p.observe(["A"], [0, 3]).observations) for p in paths
        ]
        found = draw(
            network, data, prior=(3, 3), chains=1, sweeps=95, burn_in=15, seed=seed, workers=1
        )
        below = [(found.draws(n)[0, ::5] < rates[n]).sum(0)[network.rates(n) > 0] for n in rates]
        ranks.append(np.concatenate(below))
    counts = [np.bincount(column // 4, minlength=5) for column in np.transpose(ranks)]
    return min(stats.chisquare(each).pvalue for each in counts) * len(counts)


@pytest.mark.exhaustive
def test_simulation_based_calibration():
    assert calibration(150) > 0.01


@pytest.mark.exhaustive
def test_calibration_fails_a_biased_sampler(monkeypatch):
    sweep = RateChain.sweep
    monkeypatch.setattr(RateChain, "sweep", lambda self: 1.25 * sweep(self))
    assert calibration(150) < 0.01


def test_one_rate_agrees_with_numerical_integration():
    network = ce.Network([ce.Node("S", ["up", "down"], rates=[[0, 1], [0, 0]])])
    ends = ["up"] * 3 + ["down"] * 7
    data = [ce.Evidence(2, [ce.Point("S", "up", 0), ce.Point("S", end, 2)]) for end in ends]
    found, grid = draw(network, data, sweeps=3000), np.linspace(1e-3, 4, 4000)
    density = np.exp(-2 * grid) * np.exp(-6 * grid) * (1 - np.exp(-2 * grid)) ** 7
    draws = found.draws("S")[..., 0, 1]
    for power in (1, 2):
        chains = (draws**power).reshape(24, -1).mean(1)
        assert abs(chains.mean() - density @ grid**power / density.sum()) < 4 * stats.sem(chains)
    assert found.verdict.mixed
    assert found.network.rates("S")[0, 1] == np.median(draws)


def test_the_default_prior_does_not_depend_on_the_unit_of_time():
    network = ce.Network([switch("A", None, (0.6, 0.9))])
    paths, found = ce.simulate_many(network, 3, 5, seed=1), []
    for unit in (1, 1024):
        data = [
            ce.Evidence(3 * unit, [ce.Point("A", p.at("A", t), t * unit) for t in range(4)])
            for p in paths
        ]
        scaled = network.with_rates({"A": network.rates("A") / unit})
        found.append(unit * np.array(draw(scaled, data, sweeps=50).interval("A")))
    assert found[0] == pytest.approx(found[1], rel=1e-4)


def test_a_seed_gives_the_same_draws_on_threads_and_processes():
    data, options = partly_observed(5, seed=1), {"sweeps": 20, "burn_in": 5, "chains": 2}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        apart = draw(FLAT, data, executor=pool, **options)
    for workers in (1, 2):
        assert (draw(FLAT, data, workers=workers, **options).draws("B") == apart.draws("B")).all()
    assert apart.to_arviz().posterior["B rates"].shape == (2, 20, 4)
    assert len(apart.summary()) == 10


def test_a_short_run_warns_and_a_flat_prior_is_refused():
    with pytest.warns(ce.MixingWarning, match="rate of"):
        assert "rate of" in repr(draw(FLAT, partly_observed(5, seed=1), sweeps=20))
    with pytest.raises(ce.InputError, match="greater than 0"):
        draw(FLAT, partly_observed(1, seed=1), prior=0)


def test_forecasts_follow_from_the_draws():
    network = ce.Network([TRUE["A"]])
    found = draw(network, ce.simulate_many(network, 20, 10, seed=1))
    rates = found.network.rates("A")
    table, stays = found.transition_probabilities([0.5]), found.mean_stays()
    assert table.probability.tolist() == pytest.approx(expm(0.5 * rates).ravel())
    assert ((table.low < table.probability) & (table.probability < table.high)).all()
    assert stays.low[0] == pytest.approx(1 / found.interval("A")[1][0, 1], rel=0.01)


@needs_peers
@pytest.mark.parametrize(("name", "entered"), [("cav_panel", None), ("cav_deathexact", [4])])
def test_cav_mixes_with_its_medians_inside_the_intervals_of_msm(name, entered):
    right, network, data = msm(name, entered=entered)
    found, free = draw(network, data), network.rates("state") > 0
    medians = found.network.rates("state")
    assert found.verdict.mixed
    assert ((right["lower"] < medians) & (medians < right["upper"]))[free].all()
