"""What the random walk checks of the error chart."""

import pytest

import ctbn_explorer as ce
from ctbn_explorer.dashboard.state.burn_in_study import LAST_BURN_IN
from ctbn_explorer.diagnostics.burn_in import Ensemble
from ctbn_explorer.diagnostics.error_curve import Truth
from ctbn_explorer.model.statistics import relative_error


def check_error_chart(chart, engine, is_running):
    """The chart is that of the scenario, method and seed on screen, and says what it draws."""
    if "waiting" in chart:
        assert is_running or not engine.sweeps
        return
    live = engine.live
    error = chart["error"]
    assert "forgotten" not in chart["caption"]["full"]
    if "At the floor" in chart["caption_if_mixed"]["full"]:
        assert error["y"][-1] <= error["noise_limit"][-1]
    assert engine.bound._scenario == engine.scenario
    if chart["bound"]:
        assert live.method.name == "gibbs"
        assert engine.bound._pairing()._scenario == engine.scenario
    assert error["axis"] == ("draws" if live.method.kind.independent else "burn-in")
    if error["axis"] == "burn-in":
        check_first_point(error, engine)
        assert error["x"][-1] <= chart["sweeps"]
        assert is_running or error["x"][-1] > min(engine.sweeps - 10, LAST_BURN_IN - 1)
    elif not is_running:
        run = engine.run()
        truth = ce.exact_posterior(engine.scenario).statistics()
        assert error["x"][-1] == run.chains * run.sweeps
        assert error["y"][-1] == pytest.approx(relative_error(run.statistics(), truth), abs=1e-6)


def check_first_point(error, engine):
    chains = engine.study.curve(1).points[0].draws
    truth = Truth(ce.exact_posterior(engine.scenario))
    again = Ensemble(engine.live.method, truth, chains, engine.live.seed, [1])
    while not again.reached:
        again.work()
    assert error["y"][0] == pytest.approx(again.reached[0].error, abs=1e-6)
