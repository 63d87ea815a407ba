"""One list of checks judges every run. Each check is tried here with the others taken away."""

import numpy as np
import pytest
from agreement import quiet_sample
from support import case

import ctbn_explorer as ce
from ctbn_explorer.diagnostics import convergence, cross_check, diagnosis, method_choice, probe
from ctbn_explorer.diagnostics.verdict import Finding
from ctbn_explorer.examples.families import ising
from ctbn_explorer.runs import run_state
from ctbn_explorer.runs.run import method_of
from ctbn_explorer.samplers import base
from ctbn_explorer.samplers.start import disperse


def hub(children=12, change=0.0, first=(0.5, 0.5), busy=3):
    """A parent that seldom or never changes. Its children jump far more often if it is busy."""
    parent = ce.Node("Hub", ["calm", "busy"], rates=[[0, change], [change, 0]], initial=first)
    rates = {"calm": [[0, 0.1], [0.1, 0]], "busy": [[0, busy], [busy, 0]]}
    names = [f"Child {i}" for i in range(children)]
    nodes = [ce.Node(name, ["a", "b"], parents=["Hub"], rates=rates) for name in names]
    seen = [ce.Point(name, "a", 1) for name in names]  # which says nothing about the hub
    return ce.Scenario(ce.Network([parent, *nodes]), ce.Evidence(2, seen))


def only(monkeypatch, *checks):
    monkeypatch.setattr(diagnosis, "CHECKS", checks)
    monkeypatch.setattr(run_state, "working_method", lambda _: None)


def use_the_papers_starts(monkeypatch):
    monkeypatch.setattr(base, "start_in_basin", lambda chains, _: disperse(chains))


@pytest.mark.parametrize("seed", range(5))
def test_chains_start_in_each_state_of_a_parent_that_seldom_jumps(seed):
    run = ce.sample(hub(first=(0.999, 0.001)), sweeps=5, burn_in=5, seed=seed, diagnose=False)
    assert {run.last_trajectory(chain).at("Hub", 1) for chain in range(4)} == {"calm", "busy"}


def test_the_evidence_overrules_the_state_that_a_chain_is_given():
    scenario = hub()
    seen = [*scenario.evidence.observations, ce.Point("Hub", "busy", 2)]
    run = ce.sample(scenario.replace(evidence=ce.Evidence(2, seen)), seed=1)
    assert run.marginal("Hub", 0).tolist() == [[0, 1]]


def test_a_network_with_no_such_parent_keeps_the_papers_starts(monkeypatch):
    def statistics():
        return ce.sample(case("chain_e1"), sweeps=3, burn_in=0, seed=1, diagnose=False).statistics()

    usual = statistics()
    use_the_papers_starts(monkeypatch)
    assert np.array_equal(usual, statistics())


@pytest.mark.parametrize("change", [0, 1e-6])
def test_a_probe_finds_the_state_that_every_chain_missed(monkeypatch, change):
    scenario = hub(change=change)
    use_the_papers_starts(monkeypatch)
    only(monkeypatch, convergence.chains_agree)
    runs = (quiet_sample(scenario, chains=2, sweeps=500, seed=seed) for seed in range(20))
    fooled = next(run for run in runs if run.verdict.mixed)
    assert fooled.marginal("Hub", 1).min() == 0  # the truth is 0.5

    only(monkeypatch, convergence.chains_agree, probe.unvisited_states_are_rare)
    with pytest.warns(ce.MixingWarning, match="Not mixed: .* never show that Hub is"):
        ce.sample(scenario, chains=2, sweeps=500, seed=fooled.seed)


@pytest.mark.filterwarnings("error")
def test_a_state_that_is_truly_rare_is_no_cause_for_a_warning(monkeypatch):
    only(monkeypatch, convergence.chains_agree, probe.unvisited_states_are_rare)
    flaw = ce.Node("Flaw", ["no", "yes"], rates=[[0, 1e-5], [1, 0]], initial=[1, 0])
    rates = {"no": [[0, 1], [1, 0]], "yes": [[0, 3], [1, 0]]}
    noise = ce.Node("Noise", ["off", "on"], parents=["Flaw"], rates=rates)
    scenario = ce.Scenario(ce.Network([flaw, noise]), ce.Evidence(2, [ce.Point("Noise", "on", 1)]))
    assert ce.sample(scenario, seed=1).marginal("Flaw", 1)[0, 1] < 0.001


@pytest.mark.filterwarnings("error")
def test_weights_that_take_two_values_are_judged():
    part = ce.Node("Part", ["sound", "cracked"], rates=[[0, 0], [0, 0]], initial=[0.94, 0.06])
    reading = ce.Reading("Part", 1, {"sound": 0.001, "cracked": 0.99})
    run = ce.sample(
        ce.Scenario(ce.Network([part]), ce.Evidence(1, [reading])), "importance", seed=1
    )
    truth = 0.06 * 0.99 / (0.06 * 0.99 + 0.94 * 0.001)
    error = run.standard_error.marginal("Part", 0)[0, 1]
    assert run.marginal("Part", 0)[0, 1] == pytest.approx(truth, abs=4 * error)


def test_a_check_that_fails_loses_no_draws_and_is_reported(monkeypatch):
    only(monkeypatch, convergence.chains_agree, lambda _: 1 / 0)
    with pytest.warns(ce.MixingWarning, match="a check could not be made .division by zero"):
        assert ce.sample(case("two_components"), seed=1).sweeps == 2000


def test_a_precision_out_of_reach_ends_in_a_warning():
    with pytest.warns(ce.ShortRunWarning, match="1e-300 was asked"):
        ce.sample(case("two_components"), precision=1e-300, seconds=0.5, seed=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{"sweeps": 30}, {"precision": 0.2}])
def test_the_bare_sampler_checks_nothing_until_it_is_asked(monkeypatch, options):
    calls = []
    only(monkeypatch, calls.append, convergence.chains_agree)
    run = ce.sample(case("two_components"), seed=1, diagnose=False, **options).extend(1)
    assert not calls
    assert run.verdict.status == ("too short" if "sweeps" in options else "mixed")
    assert len(calls) == 1


@pytest.mark.parametrize("failed", ["gibbs", "importance", "exact"])
def test_the_advice_never_names_the_method_that_failed(failed):
    run = ce.sample(case("two_components"), failed, sweeps=1, diagnose=False)
    assert method_choice.working_method(method_of(run)) not in (failed, None)


@pytest.mark.parametrize("rate", [200, 1e7])
def test_auto_points_to_infer_where_paths_are_too_long_to_draw(rate):
    seal = ce.Node("Seal", ["good", "worn"], rates=[[0, 0.002], [0, 0]], initial=[1, 0])
    rates = {"good": [[0, 0.001], [1e7, 0]], "worn": [[0, rate], [rate, 0]]}
    valve = ce.Node("Valve", ["shut", "open"], parents=["Seal"], rates=rates, initial=[1, 0])
    evidence = ce.Evidence(500, [ce.Point("Valve", "open", 500)])
    with pytest.raises(ce.errors.TooLarge, match=r"ce\.infer"):
        ce.sample(ce.Scenario(ce.Network([seal, valve]), evidence), "auto", seed=1)


def test_a_part_that_can_be_solved_is_checked_exactly_beside_one_that_cannot(monkeypatch):
    small = hub(children=4, busy=30)
    large = ising(5)
    network = ce.Network([*small.network, *large.network])
    seen = [*small.evidence.observations, *large.evidence.observations]
    scenario = ce.Scenario(network, ce.Evidence(max(2, large.evidence.horizon), seen))
    use_the_papers_starts(monkeypatch)
    only(monkeypatch, lambda _: Finding("mixed", ""), cross_check.matches_another_answer)
    with pytest.warns(ce.MixingWarning, match="not with the exact answer: .*(Hub|Child)"):
        ce.sample(scenario, chains=1, seed=1)
