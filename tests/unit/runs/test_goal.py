"""Asking for an answer: `precision`, `seconds`, and "auto"."""

import re

import numpy as np
import pytest
from hard_cases import HARD, answer, exact_answer, hard, misses, random_fault_tree
from support import case

import ctbn_explorer as ce
from ctbn_explorer import cli
from ctbn_explorer.examples.families import chain

pytestmark = pytest.mark.filterwarnings("error::ctbn_explorer.MixingWarning")


def largest_error(run):
    times = np.random.default_rng(0).uniform(0, run.scenario.evidence.horizon, 15)
    return max(
        run.standard_error.marginal(name, times).max() for name in run.scenario.network.names
    )


def asked(scenario, seed=1):
    run = ce.sample(scenario, "auto", precision=0.01, seconds=60, seed=seed, progress=False)
    assert run.verdict.mixed
    assert largest_error(run) <= 0.01
    return run


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.exhaustive) if "epidemic" in n else n for n in HARD]
)
def test_auto_answers_every_hard_case(name):
    assert not misses(asked(hard(name)), *answer(name))


@pytest.mark.parametrize("name", ce.examples.names())
@pytest.mark.exhaustive
def test_auto_answers_every_example(name):
    scenario = ce.examples.load(name)
    run = asked(scenario)
    if name == "ising_grid":  # too large to solve, but the same upside down
        assert run.marginal("A2", [1]) == pytest.approx(run.marginal("E2", [1]), abs=0.05)
    else:
        assert not misses(run, *exact_answer(scenario))


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", range(8))
def test_auto_answers_random_fault_trees(seed):
    scenario, truth = random_fault_tree(seed, 8 + seed)
    assert not misses(asked(scenario), *truth)


@pytest.mark.parametrize("name", ["fault_tree", "epidemic"])
def test_gibbs_is_stuck_on_the_examples_made_for_that(name):
    with pytest.warns(ce.MixingWarning, match="Not mixed"):
        ce.sample(ce.examples.load(name), seed=1)


def test_a_seed_fixes_the_choice_the_length_and_the_result():
    one, two = (
        ce.sample(
            hard("fault_tree_8").replace(name=str(w)), "auto", precision=0.02, seed=3, workers=w
        )
        for w in (1, 2)
    )
    assert (one.method, one.sweeps) == (two.method, two.sweeps)
    assert np.array_equal(one.statistics(), two.statistics())


@pytest.mark.exhaustive
def test_more_precision_takes_more_sweeps_and_seconds_alone_stop_at_mixed():
    runs = [
        ce.sample(case("chain_e2"), seed=1, **goal)
        for goal in ({"seconds": 60}, {"precision": 0.008})
    ]
    assert all(run.verdict.mixed for run in runs)
    assert runs[0].sweeps < runs[1].sweeps
    assert largest_error(runs[1]) <= 0.008 < largest_error(runs[0])


def test_running_out_of_time_warns_and_keeps_the_draws():
    with pytest.warns(ce.ShortRunWarning, match="largest standard error.*Allow more seconds"):
        run = ce.sample(case("two_components"), precision=1e-5, seconds=1.5, seed=1)
    assert run.sweeps > 250
    with pytest.warns(ce.MixingWarning, match="Not mixed: after 1 s"):
        ce.sample(case("locked_modes"), chains=8, seconds=1, seed=1)


def test_auto_with_no_time_for_trials_still_gives_a_run():
    with pytest.warns(ce.MixingWarning):
        run = ce.sample(chain(nodes=12), "auto", seconds=1e-3, seed=1)
    assert re.search("no time for trials", run.reason)


@pytest.mark.parametrize(
    "options",
    [{"precision": 0}, {"precision": 5}, {"precision": "x"}, {"seconds": -1}, {"seconds": np.nan}],
)
def test_bad_goals_are_named(options):
    with pytest.raises(ce.InputError, match=f"(?i){next(iter(options))}"):
        ce.sample(case("zero_rates"), **options)


@pytest.mark.exhaustive
def test_the_command_takes_a_goal_and_keeps_its_exit_codes(tmp_path, capsys):
    def code(*words):
        return cli.main(["sample", *words, "--out", str(tmp_path)])

    assert code("fault_tree", "--method", "auto", "--precision", "0.02", "--seconds", "60") == 0
    assert "Mixed" in capsys.readouterr().err
    assert code("two_components", "--sweeps", "60") == 0
    assert "Too short" in capsys.readouterr().err
    assert code("fault_tree", "--seconds", "1") == 4
