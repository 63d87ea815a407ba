"""Exact times of entry: in the solver, every sampler, fitting and the file."""

import json

import numpy as np
import pytest
from agreement import CHAINS, disagreement, measure, quiet_sample
from scipy.linalg import expm
from support import random_scenario, with_entries
from test_methods import SWEEPS

import ctbn_explorer as ce
from ctbn_explorer import textbook
from ctbn_explorer.io import models
from ctbn_explorer.io.python_code import to_python
from ctbn_explorer.model.paths import checked_path

STAGE = ce.Node(
    "Stage", ["well", "ill", "dead"], rates=[[0, 0.2, 0.1], [0, 0, 0.3], [0] * 3], initial=[1, 0, 0]
)
DEATH = ce.Scenario(ce.Network([STAGE]), ce.Evidence(3, [ce.Entry("Stage", "dead", 2.4)]))


def test_the_likelihood_is_a_sum_over_the_state_that_was_left():
    rates = DEATH.network.rates("Stage")
    flows = expm(2.4 * rates)[0] * rates[:, 2]
    posterior = ce.exact_posterior(DEATH)
    assert posterior.log_likelihood == pytest.approx(np.log(flows.sum()))
    assert posterior.transitions("Stage")[:, 2] == pytest.approx(flows / flows.sum())
    assert posterior.marginal("Stage", [2.399, 2.4])[:, 2] == pytest.approx([0, 1])


@pytest.mark.parametrize("seed", range(6))
def test_an_entry_is_the_limit_of_a_reading_and_a_point(seed):
    scenario, gap, seen = with_entries(seed), 1e-7, []
    entries = [one for one in scenario.evidence.observations if isinstance(one, ce.Entry)]
    for one in scenario.evidence.observations:
        if one in entries:
            others = {s: 1 for s in scenario.network[one.node].states if s != one.state}
            seen.append(ce.Reading(one.node, one.time - gap, others))
        seen.append(ce.Point(one.node, one.state, one.time) if one in entries else one)
    near = scenario.replace(evidence=ce.Evidence(scenario.evidence.horizon, seen))
    found, limit = map(ce.exact_posterior, (scenario, near))
    assert found.statistics() == pytest.approx(limit.statistics(), abs=1e-4)
    densities = np.log(gap) * sum(
        not event.left
        for n in scenario.network.names
        for event in scenario.evidence.events(n)
        if event.jumps
    )
    assert found.log_likelihood + densities == pytest.approx(limit.log_likelihood, abs=1e-4)


@pytest.mark.parametrize("method", ["gibbs", *SWEEPS])
@pytest.mark.parametrize("seed", range(3))
def test_every_sampler_agrees_with_the_solver(method, seed):
    assert measure(with_entries(seed), method, SWEEPS.get(method, 600)) < 1


@pytest.mark.parametrize("method", ["gibbs", "blocked", "exact"])
def test_stiff_rates_take_entries_too(method):
    fast = ce.Node("X", ["a", "b", "c"], rates=[[0, 1e5, 0.2], [0, 0, 1], [3, 0.5, 0]])
    seen = [ce.Point("X", "b", 0), ce.Entry("X", "c", 1), ce.Entry("X", "b", 2)]
    scenario = ce.Scenario(ce.Network([fast]), ce.Evidence(3, seen))
    assert measure(scenario, method, 400) < 1


def test_the_test_tells_an_entry_from_a_point():
    point = DEATH.replace(evidence=ce.Evidence(3, [ce.Point("Stage", "dead", 2.4)]))
    with pytest.raises(AssertionError):  # it puts weight where there can be none
        disagreement(quiet_sample(point, "gibbs", CHAINS, 300, seed=1), DEATH)
    assert measure(DEATH, "textbook", 40) < 1


@pytest.mark.parametrize(
    "method", ["wrong-no-children", "wrong-no-jump-factor", "wrong-prior-stays"]
)
def test_even_the_wrong_samplers_keep_to_an_entry(method):
    times, states = quiet_sample(DEATH, method, sweeps=20, seed=1).last_trajectory().path("Stage")
    assert (times[-1], states[-1]) == (2.4, 2)


@pytest.mark.parametrize("seed", range(6))
def test_the_record_of_an_update_equals_the_textbook(seed):
    scenario = with_entries(seed)
    node = scenario.evidence.observations[0].node
    update = ce.gibbs_update(scenario, node, seed=seed)
    intervals = textbook.backward_pass(list(textbook.cut(scenario, update.before, node)))
    for k, stay in enumerate(update.stays):
        if stay.start < scenario.evidence.horizon:
            tau = textbook.jump_time(intervals, stay.state, stay.start, stay.xi)
            assert tau == pytest.approx(stay.tau, abs=1e-7)
        if stay.tau is not None:
            weights = textbook.next_state_weights(intervals, stay.state, stay.tau)
            assert update.next_state_probabilities(k) == pytest.approx(weights / weights.sum())


@pytest.mark.parametrize("seed", range(4))
def test_fitting_in_batches_agrees_with_the_solver(seed):
    scenario = with_entries(seed)
    fit = ce.fit(scenario.network, [scenario.evidence], iterations=0)
    assert fit.log_likelihood == pytest.approx(ce.exact_posterior(scenario).log_likelihood)


@pytest.mark.parametrize(
    ("others", "cause"),
    [
        ([ce.Interval("Stage", "dead", 1, 2.4)], "there already"),
        ([ce.Interval("Stage", "dead", 1, 3)], "there already"),
        ([ce.Point("Stage", "ill", 2.4)], "Conflicting"),
        ([ce.Point("Stage", "dead", 1)], "jumps to dead at t = 2.4"),
    ],
)
def test_impossible_entries_are_refused(others, cause):
    with pytest.raises(ce.ImpossibleEvidence, match=cause):
        ce.exact_posterior(DEATH.observe(*others))


def test_an_entry_needs_time_before_it_and_a_jump_in_the_path():
    with pytest.raises(ce.InputError, match="before time 0"):
        ce.Entry("Stage", "dead", 0)
    with pytest.raises(ce.InputError, match="no jump at that time"):
        checked_path(DEATH, "Stage", ([0, 2], [0, 2]))


def test_only_a_scenario_with_an_entry_is_written_as_version_2():
    text, scope = models.dumps(DEATH), {}
    exec(to_python(DEATH), scope)
    assert json.loads(text)["version"] == 2
    assert models.loads(text.encode()) == scope["scenario"] == DEATH
    assert json.loads(models.dumps(random_scenario(1)))["version"] == 1
    with pytest.raises(ce.InputError, match="no exact times of entry"):
        models.dumps(DEATH, "ctbn-rle")
