"""Every method but the paper's own, which test_gibbs.py covers, against the exact solver."""

import re

import numpy as np
import pytest
from agreement import CHAINS, disagreement, exact, measure, quiet_sample
from support import CASES, case, random_scenario

import ctbn_explorer as ce
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.examples.families import chain, ising
from ctbn_explorer.samplers.blocks import choose_blocks
from ctbn_explorer.samplers.importance import Importance
from ctbn_explorer.samplers.methods import SAMPLERS
from ctbn_explorer.samplers.tempered import Tempered

SWEEPS = {
    "uniformization": 3000,
    "blocked": 600,
    "followers": 600,
    "collapsed": 600,
    "tempered": 400,
    "importance": 3000,
    "particle": 600,
    "exact": 600,
}
METHODS = list(SWEEPS)
COLLAPSING = ["chain_e1", "chain_e2", "chain_e3", "chain_e5", "long_horizon"]
BEYOND = {
    "uniformization": ["stiff", "locked_modes"],
    "importance": COLLAPSING,
    "particle": ["chain_e1", "chain_e5"],
}


def sweeps_for(method, name):
    return {"long_horizon": 20, "stiff": 200}.get(name, SWEEPS[method])


def pairing(method, name):
    """The chains e2 to e5 differ from e1 only in their evidence, and cost the most."""
    costly = method not in ("importance", "exact") and re.match("chain_e[2-5]", name)
    costly = costly or (method == "tempered" and name in ("chain_e1", "long_horizon"))
    return pytest.param(method, name, marks=[pytest.mark.exhaustive] if costly else [])


@pytest.mark.parametrize(
    ("method", "name"),
    [pairing(m, n) for m in METHODS for n in CASES if n not in BEYOND.get(m, ())],
)
def test_agrees_with_the_exact_solver(method, name):
    assert measure(case(name), method, sweeps_for(method, name)) < 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "seed", [20, 21, 22, *(pytest.param(s, marks=pytest.mark.exhaustive) for s in (23, 24, 25))]
)
def test_agrees_on_random_networks(method, seed):
    assert measure(random_scenario(seed), method, SWEEPS[method]) < 1


@pytest.mark.parametrize("method", METHODS)
def test_the_test_catches_each_method_with_rates_too_high(method):
    scenario = case("two_components")
    network = scenario.network
    faster = network.with_rates({name: 1.1 * network.rates(name) for name in network.names})
    run = quiet_sample(scenario.replace(network=faster), method, CHAINS, SWEEPS[method], seed=1)
    assert disagreement(run, scenario) > 1


def test_the_test_catches_importance_sampling_without_its_weights(monkeypatch):
    honest = Importance._run

    def unweighted(self, job):
        draws = honest(self, job)
        return draws._replace(log_weights=np.where(np.isfinite(draws.log_weights), 0.0, -np.inf))

    monkeypatch.setattr(Importance, "_run", unweighted)
    assert measure(case("two_components"), "importance", 3000) > 1


@pytest.mark.parametrize("name", CASES)
@pytest.mark.exhaustive
def test_auto_is_right_and_says_why(name, recwarn):
    run = ce.sample(case(name), "auto", CHAINS, sweeps_for("exact", name) // 2 + 10, seed=2)
    assert f'"{run.method}"' in run.reason
    assert run.reason in repr(run)
    assert disagreement(run, case(name)) < 1
    assert [w.message for w in recwarn if w.category is not ce.ShortRunWarning] == []


def locked_in_a_large_network():
    locked, large = case("locked_modes"), chain(nodes=12)
    nodes = [*locked.network, *large.network]
    return ce.Scenario(ce.Network(nodes), locked.evidence.add(*large.evidence.observations))


def unobserved(scenario):
    return scenario.replace(evidence=ce.Evidence(scenario.evidence.horizon))


@pytest.mark.parametrize(
    ("scenario", "method"),
    [
        (ising(5), "gibbs"),
        (unobserved(ising(5)), "importance"),
        (locked_in_a_large_network(), "blocked|followers"),
    ],
)
@pytest.mark.exhaustive
def test_auto_on_networks_too_large_to_solve(scenario, method):
    assert re.fullmatch(method, quiet_sample(scenario, "auto", 1, 2, 0).method)


@pytest.mark.parametrize("name", COLLAPSING)
def test_collapsed_weights_warn_and_name_a_way_out(name):
    with pytest.warns(ce.MixingWarning, match='collapsed.*Method "exact" worked'):
        ce.sample(case(name), "importance", sweeps=100 if name == "long_horizon" else 2000, seed=1)


def test_equal_weights_that_miss_the_real_explanation_warn():
    """A fault once in a million explains the alarm a billion times better than chance does."""
    fault = ce.Node("Fault", ["no", "yes"], rates=[[0, 1e-6], [0, 0]], initial=[1, 0])
    rates = {"no": [[0, 1e-9], [0, 0]], "yes": [[0, 1], [0, 0]]}
    alarm = ce.Node("Alarm", ["off", "on"], parents=["Fault"], rates=rates)
    seen = [ce.Interval("Alarm", "off", 0, 1), ce.Point("Alarm", "on", 1)]
    scenario = ce.Scenario(ce.Network([fault, alarm]), ce.Evidence(1, seen))
    with pytest.warns(ce.MixingWarning, match="not with the exact answer"):
        ce.sample(scenario, "importance", seed=1)


@pytest.mark.parametrize(("method", "sweeps"), [("importance", 3000), ("particle", 150)])
@pytest.mark.parametrize("name", ["two_components", "noisy_and_edges", "rare_evidence", "stiff"])
def test_weights_estimate_the_likelihood(name, method, sweeps):
    runs = [quiet_sample(case(name), method, 1, sweeps, seed=seed) for seed in range(12)]
    ratios = np.exp([run.log_likelihood - exact(case(name)).log_likelihood for run in runs])
    assert ratios.mean() == pytest.approx(1, abs=5 * ratios.std(ddof=1) / np.sqrt(len(runs)))
    assert runs[0].weights.sum() == pytest.approx(1)
    assert runs[0].weight_ess == pytest.approx(1 / (runs[0].weights ** 2).sum())


def test_uniformization_says_what_it_cannot_do():
    with pytest.raises(ce.InputError, match=r"'X'.*\"gibbs\""):
        ce.sample(case("stiff"), "uniformization")
    with pytest.warns(ce.MixingWarning, match='"exact" worked'):
        ce.sample(case("locked_modes"), "uniformization", seed=1)


def test_uniformization_refuses_weights_that_underflow():
    x = ce.Node("X", ["off", "on"], rates=[[0, 0], [0.1, 0]])
    rates = {"off": [[0, 20], [1, 0]], "on": [[0, 0], [1, 0]]}
    y = ce.Node("Y", ["a", "b"], parents=["X"], rates=rates)
    seen = [ce.Point("X", "off", 0), ce.Interval("Y", "a", 0, 100)]
    with pytest.raises(ce.InputError, match=r"floating point.*\"gibbs\""):
        ce.sample(ce.Scenario(ce.Network([x, y]), ce.Evidence(100, seen)), "uniformization")


def test_exact_draws_are_refused_at_once_on_a_large_network():
    with pytest.raises(TooLarge, match=r'33,554,432 joint states.*"gibbs"'):
        ce.sample(ising(5), "exact")


def test_exact_draws_are_independent():
    run = ce.sample(case("chain_e1"), "exact", sweeps=2000, seed=1)
    assert run.burn_in == 0
    assert run.ess("X0").min() > 0.8 * 8000


def test_the_users_blocks_are_used():
    locked = case("locked_modes")
    assert ce.sample(locked, "blocked", blocks=[["Y", "X"]], seed=1).verdict.mixed
    with pytest.warns(ce.MixingWarning, match="chains disagree"):
        ce.sample(locked, "blocked", blocks=[["X"]], seed=1)


@pytest.mark.parametrize("scenario", [chain(), chain(states=2), chain(states=20), ising(4)])
def test_automatic_blocks_cover_every_node_and_every_arc_that_fits(scenario):
    network = scenario.network
    blocks = [set(block) for block in choose_blocks(network, range(len(network)))]
    assert set.union(*blocks) == set(range(len(network)))
    arcs = [{network.index(p), i} for i, node in enumerate(network) for p in node.parents]
    fits = len(network.nodes[0].states) < 20
    assert all(any(arc <= block for block in blocks) == fits for arc in arcs)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "blocked", "blocks": [["X0", "X9"]]}, "no node 'X9'"),
        ({"method": "blocked", "blocks": ["X0", "X1"]}, "must be a list"),
        ({"method": "blocked", "blocks": [["X0", "X1", "X2", "X3"]]}, "625 joint states"),
        ({"method": "gibbs", "blocks": [["X0"]]}, 'setting of method "blocked"'),
        ({"method": "tempered", "levels": 1}, "levels"),
        ({"method": "particle", "particles": 0}, "particles"),
        ({"method": "auto", "particles": 10}, 'setting of method "particle"'),
        ({"method": "tempred"}, "Did you mean 'tempered'"),
    ],
)
def test_bad_settings_are_named(options, words):
    with pytest.raises(ce.InputError, match=words):
        ce.sample(case("chain_e1"), **options)


def test_the_ladder_is_tuned_in_burn_in_and_never_after():
    def ladder(burn_in, sweeps):
        run = quiet_sample(case("chain_e1"), "tempered", 1, sweeps, burn_in, seed=1, levels=8)
        assert isinstance(run._state.chains[0].sampler, Tempered)
        return run._state.chains[0].sampler.ladder, run.swap_rates[0]

    (first, untuned), (tuned, rates) = ladder(0, 300), ladder(600, 300)
    assert (ladder(0, 1)[0] == first).all()
    assert (ladder(600, 1)[0] == tuned).all()
    assert np.ptp(rates) < np.ptp(untuned) / 2


@pytest.mark.filterwarnings("ignore::ctbn_explorer.MixingWarning")
@pytest.mark.parametrize("method", SAMPLERS)
def test_a_seed_fixes_the_result_however_it_is_run(method):
    scenario = case("cycle_with_open_start")
    whole = quiet_sample(scenario, method, 3, 200, 40, seed=5, workers=1)
    in_parts = quiet_sample(scenario, method, 3, 70, 40, seed=5, workers=3)
    in_parts.extend(130)
    assert (whole.trace("A") == in_parts.trace("A")).all()


@pytest.mark.parametrize("method", [*SAMPLERS, "auto"])
def test_every_method_calls_impossible_evidence_so(method):
    seen = [ce.Point("X", "on", 1), ce.Point("X", "off", 2)]
    network = ce.Network([ce.Node("X", ["off", "on"], rates=[[0, 1], [0, 0]])])
    with pytest.raises(ce.ImpossibleEvidence):
        ce.sample(ce.Scenario(network, ce.Evidence(3, seen)), method)


def test_a_race_reports_every_method():
    result = ce.compare(case("stiff"), ["gibbs", "uniformization", "importance"], seconds=0.2)
    summary = result.summary.set_index("method")
    assert "cannot cope" in summary.verdict["uniformization"]
    assert (summary["effective draws/s"][["gibbs", "importance"]] > 0).all()
    assert set(result.table.method) == {"gibbs", "importance"}
    assert result.table.groupby("method").sweeps.is_monotonic_increasing.all()
    assert len(result.charts()) == 3


def test_moving_all_jump_times_together_speeds_mixing():
    """With one node to a block, that move is all that "blocked" adds to "gibbs"."""
    plain, moved = (
        quiet_sample(case("chain_e1"), method, 4, 5000, seed=1, **options)
        for method, options in [("gibbs", {}), ("blocked", {"blocks": []})]
    )
    assert np.median(moved.ess("X2")) > 2 * np.median(plain.ess("X2"))
