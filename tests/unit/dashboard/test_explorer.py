"""The explorer's parameters, from Python, and what needs no browser to check."""

import itertools
import threading

import numpy as np
import pytest
from agreement import quiet_sample
from support import case

import ctbn_explorer as ce
from ctbn_explorer import textbook
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.dashboard.jobs import shares
from ctbn_explorer.dashboard.state.playback import PlaybackBuffer
from ctbn_explorer.model.palette import STATE_COLOURS
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.samplers.methods import SAMPLERS, configured_method


@pytest.fixture
def explorer():
    made = ce.explore(case("two_components"))
    yield made
    made.close()


@pytest.fixture
def has_results(monkeypatch):
    """An event that is set when a page's chains first have results. Pages stay awake."""
    monkeypatch.setattr(shares, "AWAKE_SECONDS", 1e6)
    event = threading.Event()
    keep = LiveRun.keep

    def keep_and_tell(live, sweeps):
        keep(live, sweeps)
        if live.has_results:
            event.set()

    monkeypatch.setattr(LiveRun, "keep", keep_and_tell)
    return event


def test_assigning_drives_the_page_and_watchers_hear_of_it(explorer, has_results):
    heard = []
    explorer.param.watch(lambda event: heard.append(event.new), "node")
    assert (explorer.method, explorer.node, explorer.running, explorer.run) == (
        "gibbs",
        "X",
        False,
        None,
    )
    explorer.scenario = case("chain_e1")
    assert explorer._state.current.scenario == case("chain_e1")
    assert heard == [explorer.node] == ["X1"]
    explorer.param.update(node="X3", method="followers", running=True)
    assert (explorer._state.node, explorer._state.method) == ("X3", "followers")
    assert has_results.wait(300)
    assert explorer.run.method == "followers"
    explorer.method = textbook.update
    assert explorer._state.choice is explorer.method


def test_closing_keeps_a_run_whose_chains_were_not_cancelled(explorer, has_results):
    explorer.running = True
    assert has_results.wait(300)
    engine = explorer._state.current.engine
    explorer.close()
    assert engine._sampling_job.join(60)
    engine.live.chains.clear()  # cancelling may have left them in the middle of a sweep
    assert explorer.run.sweeps > 0
    assert explorer.run.chains == 4


def test_assigning_a_run_shows_its_scenario_and_settings(explorer):
    explorer.run = quiet_sample(case("zero_rates"), "blocked", 3, 10, seed=7)
    assert (explorer.scenario, explorer.method) == (case("zero_rates"), "blocked")
    assert (explorer._state.chains, explorer._state.seed) == (3, 7)


@pytest.mark.parametrize(
    ("name", "value"), [("node", "Q"), ("method", "gibs"), ("scenario", 3), ("run", 3)]
)
def test_a_bad_value_is_refused_and_changes_nothing(explorer, name, value):
    before = getattr(explorer, name)
    with pytest.raises(ce.InputError):
        setattr(explorer, name, value)
    assert getattr(explorer, name) == before
    with pytest.raises(ce.InputError, match="Did you mean 'timeline'"):
        explorer.part("timelin")


@pytest.mark.parametrize("method", SAMPLERS)
def test_playback_goes_back_to_any_snapshot_with_all_its_chains_and_results(method):
    chosen = configured_method(EncodedScenario(case("cycle_with_open_start")), method)
    live, straight = (LiveRun(chosen, 3, 1) for _ in range(2))
    playback = PlaybackBuffer(live)
    for _ in range(3):
        playback.advance(40, 4, (1, "B"))
    shown = playback.snapshots[5]
    playback.rewind_to(shown.number)
    straight.advance(60)
    for name in "ABC":
        assert np.array_equal(
            live.snapshot(1, "B").trajectory.path(name), shown.snapshot.trajectory.path(name)
        )
    assert live.results().statistics() == pytest.approx(straight.results().statistics(), abs=1e-6)


def as_deuteranope_sees(colour):
    """CIELAB, after Machado, Oliveira and Fernandes (2009) at full severity."""
    rgb = np.array([int(colour[i : i + 2], 16) for i in (1, 3, 5)]) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    seen = [[0.3673, 0.8606, -0.228], [0.2801, 0.6725, 0.0474], [-0.0118, 0.0429, 0.9689]] @ linear
    xyz = [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0178, 0.1095, 0.8728]]
    x, y, z = np.cbrt(xyz @ seen.clip(0, 1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def test_any_two_colours_of_states_or_chains_differ_under_deuteranopia():
    for a, b in itertools.combinations(STATE_COLOURS, 2):
        assert np.linalg.norm(as_deuteranope_sees(a) - as_deuteranope_sees(b)) > 15, (a, b)
