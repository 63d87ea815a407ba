import _thread
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from agreement import exact, quiet_sample
from support import case

import ctbn_explorer as ce
from ctbn_explorer.results.recorder import Budget, Recorder
from ctbn_explorer.runs import driver, progress, sampling


def same(a, b):
    node = a.scenario.network.names[-1]
    return (
        np.array_equal(a.statistics(), b.statistics())
        and np.array_equal(a.trace(node), b.trace(node))
        and np.array_equal(a.marginal(node, [0.4]), b.marginal(node, [0.4]))
    )


def test_shapes_follow_the_network():
    run = quiet_sample(case("cycle_with_open_start"), chains=3, sweeps=50, seed=1)
    assert run.marginal("C", [1.5, 0.5]).shape == (2, 4)
    assert np.array_equal(run.marginal("C", [1.5, 0.5])[1], run.marginal("C", 0.5)[0])
    assert run.residence("C").shape == run.standard_error.residence("C").shape == (3, 2, 4)
    assert run.transitions("C").shape == (3, 2, 4, 4)
    assert run.trace("C").shape == (3, 50, 4)
    assert run.trace("C").mean((0, 1)) == pytest.approx(run.residence("C").sum((0, 1)))
    assert run.jumps("C").mean() == pytest.approx(run.transitions("C").sum())


def test_a_seed_decides_everything_whatever_the_workers():
    one, two = (quiet_sample(case("chain_e1"), sweeps=700, seed=7, workers=w) for w in (1, 2))
    assert same(one, two)
    assert not same(one, quiet_sample(case("chain_e1"), sweeps=700, seed=8))


def test_a_summary_does_not_depend_on_how_the_run_was_cut_into_rounds(monkeypatch):
    def summary(sweeps_in_a_round):
        monkeypatch.setattr(driver, "next_size", lambda *_: sweeps_in_a_round)
        return quiet_sample(case("two_components"), sweeps=50, burn_in=5, seed=7).summary()

    assert summary(1).equals(summary(8))


def test_a_run_without_a_seed_reports_the_one_it_used():
    run = quiet_sample(case("zero_rates"), sweeps=50)
    assert same(run, quiet_sample(case("zero_rates"), sweeps=50, seed=run.seed))


def test_extending_equals_one_longer_run():
    scenario = case("noisy_and_edges")
    extended = ce.sample(scenario, sweeps=333, seed=1).extend(667)
    assert same(extended, ce.sample(scenario, sweeps=1000, seed=1))


def test_ctrl_c_keeps_what_was_drawn(monkeypatch):
    add, once = Recorder.add, threading.Semaphore()

    def interrupting(self, draws):
        add(self, draws)
        if self.draws > 300 and once.acquire(blocking=False):
            _thread.interrupt_main()

    monkeypatch.setattr(Recorder, "add", interrupting)
    with pytest.warns(RuntimeWarning, match="Interrupted"):
        run = ce.sample(case("zero_rates"), sweeps=10**9, seed=1)
    assert same(run.extend(10), ce.sample(case("zero_rates"), sweeps=run.sweeps, seed=1))


def test_memory_is_bounded_but_statistics_use_every_draw(monkeypatch):
    full = ce.sample(case("zero_rates"), sweeps=4000, seed=1)
    monkeypatch.setattr(sampling, "Budget", lambda: Budget(100_000, 100_000))
    thin = ce.sample(case("zero_rates"), sweeps=4000, seed=1)
    assert np.array_equal(thin.statistics(), full.statistics())
    assert 50 < len(thin.trajectories()) < 400
    assert np.array_equal(thin.trace("Gate"), full.trace("Gate")[:, thin.draw_numbers])


def test_standard_errors_describe_the_misses():
    scenario = case("cycle_with_open_start")
    truth, scores = exact(scenario), []
    for seed in range(12):
        run = ce.sample(scenario, sweeps=1000, seed=seed)
        for ask in (lambda p: p.residence("C"), lambda p: p.marginal("B", [0.3, 1.7])):
            scores += [*((ask(run) - ask(truth)) / ask(run.standard_error)).ravel()]
    assert 0.7 < np.std(scores) < 1.3


def test_diagnostics_tell_fast_from_slow():
    fast = ce.sample(case("two_components"), seed=1)
    assert (fast.r_hat("X") < 1.01).all()
    assert (fast.ess("X") > 6000).all()
    with pytest.warns(ce.MixingWarning, match="X[0-4]|log-density"):
        slow = ce.sample(case("chain_e1"), sweeps=50, burn_in=0, seed=1)
    assert slow.r_hat("X2").max() > 1.1
    assert not slow.verdict.mixed


def test_a_long_run_shows_its_progress(capsys, monkeypatch):
    monkeypatch.setattr(progress, "PROGRESS_DELAY", 0)
    ce.sample(case("zero_rates"), seed=1)
    assert "Sampling" in capsys.readouterr().err


@pytest.mark.parametrize(
    "options",
    [{"chains": 0}, {"sweeps": 2.5}, {"burn_in": -1}, {"seed": "x"}, {"workers": 0}, {"scan": "x"}],
)
def test_bad_settings_are_named(options):
    with pytest.raises(ce.InputError, match=next(iter(options))):
        ce.sample(case("zero_rates"), **options)


def test_simulation_matches_the_prior():
    network = case("cycle_with_open_start").network
    drawn = ce.simulate_many(network, 2, 4000, seed=1)
    prior = ce.exact_posterior(ce.Scenario(network, ce.Evidence(2)))
    for name in network.names:
        jumps = np.array([len(trajectory.path(name)[0]) - 1 for trajectory in drawn])
        assert abs(jumps.mean() - prior.transitions(name).sum()) < 4.5 * jumps.std() / 4000**0.5
        first = np.array([t.at(name, 0) == network[name].states[0] for t in drawn])
        assert abs(first.mean() - prior.marginal(name, 0)[0, 0]) < 4.5 * first.std() / 4000**0.5
    assert ce.simulate(network, 2, seed=1).observe() == drawn[0].observe()


def test_importing_loads_no_plotting_library():
    code = "import ctbn_explorer, sys; print({'panel', 'bokeh', 'holoviews'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, env=os.environ)
    assert done.stdout.strip() == b"set()"


@pytest.mark.parametrize("name", ce.examples.names())
def test_every_example_runs(name):
    scenario = ce.examples.load(name)
    assert scenario.description.count(". ") == 1
    assert np.isfinite(quiet_sample(scenario, sweeps=20, burn_in=0, seed=1).log_density).all()
