"""No run is wrong in silence: the cross-check, the errors of rare things, and the advice."""

import re
import warnings

import numpy as np
import pytest
from agreement import exact, measure, quiet_sample
from hard_cases import HARD, answer, exact_answer, hard, misses, random_fault_tree, tricky_scenario
from support import case

import ctbn_explorer as ce
from ctbn_explorer.diagnostics import convergence, cross_check, diagnosis, method_choice
from ctbn_explorer.examples.families import ising
from ctbn_explorer.runs import run_state
from ctbn_explorer.samplers.methods import SAMPLERS

exhaustive = pytest.mark.exhaustive


@pytest.fixture
def no_advice(monkeypatch):
    """Spares the trials behind the advice, where only the warning matters."""
    monkeypatch.setattr(run_state, "working_method", lambda *_: None)


@pytest.fixture
def nothing_solvable(monkeypatch):
    """Treats a small scenario as a large one would be, with only pilot runs to check against."""
    monkeypatch.setattr(cross_check.exact, "cost", lambda _: np.inf)


def silent_misses(scenario, method, seed, truth, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            run = ce.sample(scenario, method, seed=seed, progress=False, **options)
        except ce.InputError:
            return []  # refusing is not silent
    warned = any(issubclass(warning.category, ce.MixingWarning) for warning in caught)
    assert warned != run.verdict.mixed
    return [] if warned else misses(run, *truth)


@pytest.mark.parametrize(("name", "seed"), [("fast_alarm", 7), ("and_gate", 13), ("and_gate", 6)])
def test_chains_stuck_together_warn(name, seed):
    with pytest.warns(ce.MixingWarning, match="Not mixed"):
        ce.sample(hard(name), seed=seed)


@pytest.mark.parametrize("name", ["fast_alarm", "and_gate", "rare_jumps"])
def test_gibbs_is_never_wrong_in_silence_on_the_small_hard_cases(name, no_advice):
    for seed in range(20):
        assert not silent_misses(hard(name), "gibbs", seed, answer(name)), seed


@exhaustive
@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize("method", SAMPLERS)
def test_no_method_is_wrong_in_silence_on_a_hard_case(name, method, no_advice):
    if method == "exact" and name == "fault_tree_8":
        options, seeds = {"sweeps": 2}, [0]  # each draw takes a good part of a second
    else:
        quick = method in ("gibbs", "importance")
        options, seeds = {"sweeps": 500, "burn_in": 100}, range(20 if quick else 2)
    for seed in seeds:
        assert not silent_misses(hard(name), method, seed, answer(name), **options), seed


@pytest.mark.parametrize("solvable", [True, False])
@pytest.mark.parametrize(
    "seed", [seed if seed < 6 else pytest.param(seed, marks=exhaustive) for seed in range(40)]
)
def test_no_method_is_wrong_in_silence_on_random_gates(seed, solvable, no_advice, request):
    scenario = tricky_scenario(seed)
    truth = exact_answer(scenario)
    if not solvable:
        request.getfixturevalue("nothing_solvable")
    for method in ("gibbs", "followers", "importance", "particle"):
        assert not silent_misses(scenario, method, seed, truth, sweeps=600, burn_in=100), method


@pytest.mark.exhaustive
def test_it_is_the_cross_check_that_catches_them(monkeypatch, no_advice, nothing_solvable):
    """With the probes gone, and then with the cross-check gone too."""
    scenario = hard("fast_alarm")
    truth = answer("fast_alarm")

    def wrong_with(*checks):
        monkeypatch.setattr(diagnosis, "CHECKS", checks)
        return [
            seed for seed in range(20) if silent_misses(scenario, "gibbs", seed, truth, chains=2)
        ]

    assert not wrong_with(convergence.chains_agree, cross_check.matches_another_answer)
    assert wrong_with(convergence.chains_agree)


@pytest.mark.exhaustive
def test_a_rare_jump_that_blocks_seldom_make_is_right_or_warned_of(no_advice):
    truth = exact(hard("rare_jumps")).statistics()
    for seed in range(6):
        run = quiet_sample(hard("rare_jumps"), "blocked", seed=seed)
        gaps = np.abs(run.statistics() - truth)
        wrong = (gaps > 0.015) & (gaps > 5 * run.standard_error.statistics())
        assert not (wrong.any() and run.verdict.mixed)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["gibbs", "followers", "importance", "particle"])
@pytest.mark.parametrize("name", ["two_components", "cycle_with_open_start", "noisy_and_edges"])
@pytest.mark.exhaustive
def test_easy_cases_stay_quiet(name, method):
    for seed in range(4):
        sweeps = 20_000 if method == "importance" else 2000
        run = ce.sample(case(name), method, sweeps=sweeps, seed=seed)
        assert "The draws match the exact answer" in repr(run)


@pytest.mark.filterwarnings("error")
def test_a_large_easy_case_is_checked_by_another_method():
    assert 'match a trial of "followers"' in str(ce.sample(ising(5), seed=1).verdict)


def test_too_short_warns_with_a_class_of_its_own_and_shows_in_the_repr():
    with pytest.warns(ce.ShortRunWarning, match="Run more sweeps"):
        run = ce.sample(case("two_components"), sweeps=60, seed=1)
    assert issubclass(ce.ShortRunWarning, ce.MixingWarning)
    assert "Too short" in repr(run)


@pytest.mark.parametrize("method", ["gibbs", "importance", "auto"])
def test_what_was_never_drawn_has_an_error_that_shrinks_with_the_draws(method):
    few, many = (
        quiet_sample(hard("fault_tree_risk"), method, sweeps=n, seed=1) for n in (200, 2000)
    )
    times, truth, _ = answer("fault_tree_risk")
    errors = [run.standard_error.marginal("TOP", times)[0, 1] for run in (few, many)]
    assert many.marginal("TOP", times)[0, 1] == 0
    assert errors == pytest.approx([2 / 800, 2 / 8000], rel=0.5)
    assert truth["TOP"][0][1] < errors[1]
    assert many.standard_error.transitions("TOP")[1, 1, 0, 1] > 0
    assert many.summary(["TOP"]).se["number of jumps of TOP"] > 0


def test_what_is_known_has_no_error():
    error = quiet_sample(hard("and_gate"), "exact", sweeps=200, seed=1).standard_error
    assert not error.marginal("TOP", [0, 250, 500]).any()  # seen working at 500, and never mended
    assert error.marginal("TOP", [501]).all()
    assert not error.transitions("TOP")[..., 1, 0].any()
    assert not error.transitions("TOP")[0].any()


@pytest.mark.parametrize("seed", range(12))
def test_nothing_that_varies_is_said_to_be_known(seed):
    scenario = tricky_scenario(seed)
    error, truth = quiet_sample(scenario, "importance", 2, 8).standard_error, exact(scenario)
    times = [0, 1.1, 3, *(seen.span[1] for seen in scenario.evidence.observations)]
    for name in scenario.network.names:
        chances = truth.marginal(name, times)
        assert error.marginal(name, times)[(chances > 1e-12) & (chances < 1 - 1e-12)].all()
        jumps = truth.transitions(name)
        assert error.transitions(name)[np.abs(jumps - jumps.round()) > 1e-9].all()


@pytest.mark.parametrize("name", ["fast_alarm", "fault_tree_15", "cold_ising"])
def test_following_the_advice_gives_the_right_answer(name):
    advice = re.search(r'Method "(\w+)" worked', str(quiet_sample(hard(name), seed=1).verdict))[1]
    run = ce.sample(hard(name), advice, precision=0.01, seed=1)
    assert run.verdict.mixed
    assert not misses(run, *answer(name))


def test_where_nothing_works_the_advice_says_so(monkeypatch):
    monkeypatch.setattr(method_choice, "SAMPLERS", {"importance": SAMPLERS["importance"]})
    monkeypatch.setattr(method_choice, "ROUNDS", [method_choice.PilotRound(0.03, 2, 1)] * 2)
    monkeypatch.setattr(method_choice, "QUICK_SOLVE", 0)
    with pytest.warns(ce.MixingWarning, match="No other method mixed"):
        ce.sample(hard("fault_tree_diagnosis").replace(name="untried"), seed=1)


@pytest.mark.parametrize(
    "seed",
    [seed if seed in (4, 39, 42) else pytest.param(seed, marks=exhaustive) for seed in range(46)],
)
def test_particles_find_every_way_that_a_tree_can_fail(seed, no_advice):
    """Trees 39 and 42 have rival explanations that share no part, so that one tilt misses one."""
    scenario, truth = random_fault_tree(seed, [8, 12, 16, 18][seed % 4])
    run = quiet_sample(scenario, "particle", sweeps=1000, seed=seed)
    assert not misses(run, *truth)
    assert run.weight_ess > 100


@pytest.mark.parametrize("method", ["followers", "particle", "exact"])
@pytest.mark.parametrize("name", ["fast_alarm", "and_gate", "rare_jumps"])
@pytest.mark.exhaustive
def test_the_new_methods_agree_with_the_solver_where_gibbs_cannot(name, method):
    assert measure(hard(name), method, 300 if method == "particle" else 2000) < 1


@pytest.mark.parametrize("method", ["followers", "particle", "exact"])
@pytest.mark.parametrize("seed", range(100, 106))
@pytest.mark.exhaustive
def test_the_new_methods_agree_on_random_gates(seed, method):
    assert measure(tricky_scenario(seed), method, 500) < 1


def test_particles_tilt_a_rare_start_too():
    flaw = ce.Node("Flaw", ["no", "yes"], rates=[[0, 1e-7], [0, 0]], initial=[1 - 1e-6, 1e-6])
    rates = {"no": [[0, 1e-6], [0, 0]], "yes": [[0, 2], [0, 0]]}
    leak = ce.Node("Leak", ["no", "yes"], parents=["Flaw"], rates=rates, initial=[1, 0])
    scenario = ce.Scenario(ce.Network([flaw, leak]), ce.Evidence(1, [ce.Point("Leak", "yes", 1)]))
    assert measure(scenario, "particle", 500) < 1
