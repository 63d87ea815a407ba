import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from support import case

import ctbn_explorer as ce
from ctbn_explorer._runtime.checkpoints import supervised
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.bound import BurnInBound
from ctbn_explorer.diagnostics.meeting_times import MeetingTimes
from ctbn_explorer.runs import progress

SCENARIO = case("chain_e5")


@pytest.fixture(scope="module")
def bound():
    return ce.burn_in_bound(SCENARIO, pairs=30, seed=1, workers=1)


def is_same(one, other):
    return one.lag == other.lag and np.array_equal(one.meeting_times, other.meeting_times)


def test_a_seed_gives_the_same_pairs_whatever_the_workers(bound):
    assert is_same(ce.burn_in_bound(SCENARIO, 30, seed=1, workers=3), bound)
    assert not is_same(ce.burn_in_bound(SCENARIO, 30, seed=2), bound)


@pytest.mark.exhaustive
def test_other_processes_give_the_same_pairs(bound):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert is_same(ce.burn_in_bound(SCENARIO, 30, seed=1, executor=executor), bound)


@pytest.mark.parametrize("workers", [1, 2])
def test_batches_add_up_and_a_cancelled_one_adds_nothing(bound, workers):
    def cancel():
        raise InterruptedError

    times = MeetingTimes(EncodedScenario(SCENARIO), seed=1)
    times.add(10, workers)
    with pytest.raises(InterruptedError), supervised(cancel):
        times.add(10_000, workers)
    assert times.bound.pairs == 10
    assert is_same(times.add(20, workers), bound)


def test_long_work_shows_a_bar(monkeypatch, capsys):
    monkeypatch.setattr(progress, "PROGRESS_DELAY", 0)
    ce.burn_in_bound(case("two_components"), 5, seed=1)
    assert "Coupling" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("seed", "max_sweeps"),
    [pytest.param(1, None, marks=pytest.mark.exhaustive), *((seed, 50) for seed in range(2, 12))],
)
def test_locked_modes_have_no_bound(seed, max_sweeps):
    with pytest.warns(ce.MixingWarning, match="no bound on burn-in"):
        bound = ce.burn_in_bound(case("locked_modes"), 1, seed, max_sweeps=max_sweeps)
    assert bound.sweeps(0.05) == bound.distance(10**6) == math.inf


def test_a_constant_that_its_child_pins_has_no_bound():
    """The paper's starts would all fall into the state that explains most anything."""
    cause = ce.Node("Cause", ["fast", "slow"], rates=[[0, 0], [0, 0]])
    rates = {"fast": [[0, 20], [20, 0]], "slow": [[0, 1], [1, 0]]}
    network = ce.Network([cause, ce.Node("Effect", ["a", "b"], parents=["Cause"], rates=rates)])
    with pytest.warns(ce.MixingWarning):
        bound = ce.burn_in_bound(ce.Scenario(network, ce.Evidence(10)), seed=1, max_sweeps=50)
    assert bound.unmet


def test_one_slow_pair_after_the_pilot_rules_out_a_bound():
    times = MeetingTimes(EncodedScenario(SCENARIO), seed=1, max_sweeps=45)
    assert not times.add(1).unmet
    assert times.add(400).unmet
    assert times.add(10).sweeps(0.5) == math.inf


def test_evidence_that_leaves_nothing_open_needs_no_burn_in():
    network = SCENARIO.network
    path = ce.simulate(network, 1, seed=1)
    seen = [stay for name in network.names for stay in path.intervals(name)]
    assert ce.burn_in_bound(ce.Scenario(network, ce.Evidence(1, seen)), 60, 1).sweeps(0.05) == 0


def test_the_bound_falls_from_one_to_what_the_pairs_can_show(bound):
    distances = [bound.distance(t) for t in range(200)]
    assert distances == sorted(distances, reverse=True)
    assert distances[0] == 1
    assert distances[-1] == bound.floor == pytest.approx(-math.log(0.05) / 30)
    assert bound.sweeps(0.3) == np.argmax(np.less(distances, 0.3))
    with pytest.warns(ce.ShortRunWarning, match="0.05 needs at least 60"):
        assert bound.sweeps(0.05) == math.inf
    assert "needs at least 60" in repr(bound)


def test_the_limit_is_poissons_if_no_pair_outlasts_the_lag():
    bound = BurnInBound(np.array([3.0] * 98 + [8, 9]), lag=10, max_sweeps=50, seed=1)
    assert bound.distance(3) == pytest.approx(6.2958 / 100, rel=1e-4)
    assert bound.distance(8) == pytest.approx(4.7439 / 100, rel=1e-4)
    assert "After 8 sweeps" in repr(bound)
    assert "starts that were tried" in repr(bound)


@pytest.mark.parametrize(
    "arguments",
    [
        {"pairs": 0},
        {"pairs": 2.5},
        {"workers": 0},
        {"max_sweeps": 0},
        {"executor": 2},
        {"seed": -1},
    ],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(ce.InputError, match=next(iter(arguments))):
        ce.burn_in_bound(SCENARIO, **arguments)


def test_bad_questions_are_refused(bound):
    for ask, value in [(bound.distance, -1), (bound.sweeps, 0), (bound.sweeps, 5)]:
        with pytest.raises(ce.InputError):
            ask(value)
    with pytest.raises(ce.InputError, match="not this Scenario"):
        ce.plots.burn_in_bound(SCENARIO)
