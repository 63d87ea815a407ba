"""Kernels pause, refuse steps that are too long, and draw the same paths whichever way they go."""

import _thread
import threading

import numpy as np
import pytest
from agreement import quiet_sample
from hard_cases import hard, tricky_scenario
from support import case, random_scenario

import ctbn_explorer as ce
from ctbn_explorer._compiled.structures import UpdateRange
from ctbn_explorer._runtime import chains
from ctbn_explorer._runtime.checkpoints import checkpoint, supervised
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.examples.families import ising
from ctbn_explorer.samplers.methods import SAMPLERS, configured_method


def started(scenario, method, chain_count=3):
    sampler = configured_method(EncodedScenario(scenario), method).make(
        chains.seeds(1, "", range(chain_count))
    )
    sampler.start(checkpoint)
    return sampler


@pytest.mark.parametrize("method", ["gibbs", "blocked", "followers", "tempered", "exact"])
def test_a_costly_update_is_refused_with_its_cost(method):
    with pytest.raises(ce.InputError, match=r"node 'A' would take about [\d.]+ s.*256 states"):
        ce.sample(hard("costly_update"), method)


def test_too_many_particles_for_one_step_are_refused():
    with pytest.raises(ce.InputError, match="fewer particles"):
        ce.sample(ising(5), "particle", particles=100_000)


@pytest.mark.parametrize("method", SAMPLERS)
def test_pausing_changes_nothing_and_gives_a_chance_to_stop(method, monkeypatch):
    straight = started(case("cycle_with_open_start"), method)
    paused, chances = straight.copy(), []
    first = straight.advance(40 * straight.per_sweep, keep=True)
    monkeypatch.setattr(chains, "_EFFORT_BETWEEN_PAUSES", 1)
    with supervised(lambda: chances.append(1)):
        second = paused.advance(40 * paused.per_sweep, keep=True)
    assert all(map(np.array_equal, first, second))
    assert len(chances) >= 3 * 40 - 1
    assert straight.chains.effort == paused.chains.effort > 0


def test_fetching_the_squaring_code_on_the_way_changes_no_draw(monkeypatch):
    node = ce.Node("X", list("abc"), rates=[[0, 1e4, 1], [1, 0, 1], [1, 1, 0]])
    scenario = ce.Scenario(ce.Network([node]), ce.Evidence(1))
    monkeypatch.setattr(chains.draw_by_squaring, "address", 0)
    first, second = (quiet_sample(scenario, sweeps=50, seed=1).statistics() for _ in range(2))
    assert chains.draw_by_squaring.address
    assert np.array_equal(first, second)


def test_ctrl_c_stops_a_round_that_would_never_end(monkeypatch):
    from ctbn_explorer.runs import driver

    def endless(*_):
        threading.Timer(0.2, _thread.interrupt_main).start()
        return 10**10

    monkeypatch.setattr(driver, "next_size", endless)
    with pytest.raises(KeyboardInterrupt):
        ce.sample(case("chain_e1"), burn_in=10**10, progress=False)


@pytest.mark.parametrize(
    "scenario",
    [
        ising(3),
        case("stiff"),
        case("zero_rates"),
        *map(tricky_scenario, range(40)),
        *map(random_scenario, range(12)),
    ],
)
def test_the_closed_form_draws_the_path_that_the_general_update_does(scenario):
    sampler = started(scenario, "gibbs", 1)
    for number in range(100):
        general = sampler.copy()
        general._run(UpdateRange(number, number + 1, recorded=True))
        sampler.advance(1)
        ours, theirs = sampler.current(), general.current()
        assert np.array_equal(
            ours.states[np.isfinite(ours.times)], theirs.states[np.isfinite(theirs.times)]
        )
        assert ours.times == pytest.approx(theirs.times, abs=1e-7)


def test_exact_draws_split_a_scenario_into_its_parts():
    """The relay has 65,536 joint states, of which twelve nodes' worth only stand by."""
    run = quiet_sample(hard("relay"), "exact", sweeps=10, seed=1)
    assert sorted(run._state.method.options["guide"].blocks["size"]) == [2] * 12 + [16]
