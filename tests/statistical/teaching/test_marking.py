"""`check_sampler` names the term that a wrong update gets wrong, and passes a right one."""

import itertools
import time

import pytest
from homework import GROSS_SLIPS, OTHER_SLIPS, SLIPS, by_uniformization

import ctbn_explorer as ce
from ctbn_explorer import textbook
from ctbn_explorer.examples.exercises import EXERCISES
from ctbn_explorer.teaching import sampler_check

CASES = {exercise.name: exercise for exercise in EXERCISES}


@pytest.fixture
def only(monkeypatch):
    """Keep the marker to some of its cases, as all of them take a plain Python update 15 s."""
    return lambda *names: monkeypatch.setattr(sampler_check, "EXERCISES", [CASES[n] for n in names])


@pytest.mark.parametrize(
    "name",
    [*GROSS_SLIPS, *(pytest.param(name, marks=pytest.mark.exhaustive) for name in OTHER_SLIPS)],
)
def test_a_slip_fails_its_own_case_and_not_those_that_it_builds_on(name, only, capsys):
    exercise = CASES[SLIPS[name].case]
    only(*exercise.builds_on, exercise.name)
    check = ce.check_sampler(SLIPS[name].update(), draws=400)
    assert check.failed == [exercise.name]
    assert check.terms == [exercise.term]
    assert f"Wrong or missing: {exercise.term}." in capsys.readouterr().out
    assert exercise.term in repr(check)


def test_a_case_that_builds_on_a_failure_points_to_it():
    check = ce.check_sampler("wrong-prior-stays", draws=400)
    assert check.terms == ["the time of a jump, F(t)"]
    later = [result for result in check.cases if not result.passed and not result.term]
    assert later
    assert all(result.comment.endswith('Mend "a later observation" first.') for result in later)


def test_every_case_has_a_slip_and_follows_what_it_builds_on():
    assert {slip.case for slip in SLIPS.values()} | {"a later observation"} == set(CASES)
    for position, exercise in enumerate(EXERCISES):
        assert set(exercise.builds_on) <= set(list(CASES)[:position])


@pytest.mark.exhaustive
def test_another_correct_update_passes():
    assert ce.check_sampler(by_uniformization).failed == []


@pytest.mark.exhaustive
def test_gibbs_passes_whatever_the_seed():
    assert [seed for seed in range(3, 13) if not ce.check_sampler("gibbs", seed=seed)] == []


def test_an_update_that_seldom_moves_fails_although_it_is_unbiased(only):
    def seldom(scenario, trajectory, node, rng):
        if rng.random() < 0.02:
            return textbook.update(scenario, trajectory, node, rng)
        return trajectory.path(node)

    only("no children")
    assert "the old one" in ce.check_sampler(seldom).cases[0].comment


def test_the_marks_do_not_depend_on_the_clock(only, monkeypatch):
    only("no children", "a cycle")
    usual = [result.comment for result in ce.check_sampler("gibbs").cases]
    hours = itertools.count(step=3600.0)
    for clock in ("monotonic", "perf_counter", "thread_time", "process_time"):
        monkeypatch.setattr(time, clock, lambda: next(hours))
    assert [result.comment for result in ce.check_sampler("gibbs").cases] == usual


@pytest.mark.parametrize(
    ("budget", "draws"), [({"draws": 3000}, 3000), ({"seconds": 100}, 2000), ({"seconds": 1}, 400)]
)
def test_the_budget_sets_the_draws(budget, draws, only):
    only("no children")
    run = ce.check_sampler("gibbs", **budget).cases[0].run
    assert run.chains * run.sweeps == pytest.approx(draws, rel=0.1)


@pytest.mark.parametrize("budget", [{"draws": 399}, {"draws": 450.5}, {"seconds": 0}])
def test_a_bad_budget_is_refused(budget):
    with pytest.raises(ce.InputError, match=f"(?i){next(iter(budget))}"):
        ce.check_sampler("gibbs", **budget)
