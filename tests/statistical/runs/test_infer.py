"""`infer` is exact where it can be, and samples only the parts that need it."""

import pickle

import numpy as np
import pytest
from large_cases import LARGE, large, truth
from numpy.testing import assert_allclose, assert_array_equal

import ctbn_explorer as ce
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.runs import inference

RATES = [[0, 1], [2, 0]]


def ring(letter, other_parent=None, rates=RATES):
    """Twenty nodes in one part. The arcs have no effect, so each is like a node alone."""
    extra = [other_parent] if other_parent else []
    return [
        ce.Node(
            f"{letter}{i}",
            ["0", "1"],
            parents=[f"{letter}{(i - 1) % 20}", *extra],
            rates=dict.fromkeys([(a, b)[: 1 + len(extra)] for a in "01" for b in "01"], rates),
        )
        for i in range(20)
    ]


def scenario_of(nodes, *seen):
    alone = ce.Node("Alone", ["0", "1"], rates=RATES)
    return ce.Scenario(
        ce.Network([alone, *nodes]), ce.Evidence(1, [ce.Point("Alone", "1", 1), *seen])
    )


ALONE = ce.exact_posterior(scenario_of([]))


@pytest.mark.parametrize("name", sorted(set(LARGE) - {"slow_season", "filtered_queue"}))
def test_small_problems_in_large_networks_are_exact(name):
    times, marginals = truth(name)
    found = ce.infer(large(name))
    assert found.reason.startswith("Solved exactly.")
    assert found.verdict.mixed
    for node, table in marginals.items():
        assert_allclose(found.marginal(node, times), table, atol=1e-6)
        assert not found.standard_error.marginal(node, times).any()


def test_exact_answers_are_those_of_the_solver():
    scenario = large("wear_or_shock")
    found, exact = pickle.loads(pickle.dumps(ce.infer(scenario))), ce.exact_posterior(scenario)
    assert found.log_likelihood == pytest.approx(exact.log_likelihood)
    assert "Solved exactly." in found._repr_html_()
    assert_allclose(found.statistics(), exact.statistics())
    condition = {"Lamp1": "on", "Lamp2": "on"}
    assert_allclose(found.first_passage(condition, 5), exact.first_passage(condition, 5))


def test_only_the_large_part_is_sampled():
    scenario = scenario_of(ring("R"), ce.Point("R0", "1", 1))
    found = ce.infer(scenario, precision=0.02, seed=1)
    (run,) = found.runs
    assert len(run.scenario.network) == 20
    assert "Sampled 'R0', 'R1', 'R2' and 17 more" in found.reason
    assert found.verdict.mixed
    assert found.log_likelihood is None
    assert_array_equal(found.marginal("Alone", 0.8), ALONE.marginal("Alone", 0.8))
    assert not found.standard_error.transitions("Alone").any()

    errors = found.standard_error
    assert 0 < errors.marginal("R0", 0.8).max() <= 0.02
    gap = found.marginal("R0", 0.8) - ALONE.marginal("Alone", 0.8)
    assert (np.abs(gap) < 5 * errors.marginal("R0", 0.8)).all()
    assert_array_equal(found.residence("R0"), run.residence("R0"))
    gap = found.first_passage({"R0": "1"}, 0.5) - ALONE.first_passage({"Alone": "1"}, 0.5)
    assert abs(gap) < 5 * errors.first_passage({"R0": "1"}, 0.5)
    with pytest.raises(TooLarge, match="no one run has them all"):
        found.first_passage({"R0": "1", "Alone": "1"}, 0.5)

    bystander = ce.Node("Other", ["0", "1"], rates=RATES)
    more = scenario.replace(network=scenario.network.with_node(bystander))
    again = ce.infer(more, precision=0.02, seed=1)
    assert_array_equal(again.marginal("R7", 0.3), found.marginal("R7", 0.3))


def test_barren_nodes_are_sampled_without_spoiling_the_rest():
    found = ce.infer(scenario_of(ring("B", "Alone")), precision=0.02, seed=1)
    assert found.verdict.mixed
    assert found.log_likelihood == ALONE.log_likelihood
    assert not found.standard_error.marginal("Alone", 0.5).any()
    gap = found.marginal("B3", 1)[0, 1] - (1 / 3 + np.exp(-3) / 6)
    assert abs(gap) < 5 * found.standard_error.marginal("B3", 1)[0, 1]


def test_a_run_that_contradicts_the_exact_part_is_not_mixed(monkeypatch):
    sample = inference.sample_automatically

    def ignoring_the_evidence(scenario, *arguments):
        return sample(scenario.replace(evidence=ce.Evidence(1)), *arguments)

    monkeypatch.setattr(inference, "sample_automatically", ignoring_the_evidence)
    with pytest.warns(ce.MixingWarning, match="off by .* of 'Alone'"):
        found = ce.infer(scenario_of(ring("B", "Alone")), precision=0.02, seed=1)
    assert found.verdict.status == "not mixed"


def test_running_out_of_time_is_one_warning():
    scenario = scenario_of(ring("R"), ce.Point("R0", "1", 1))
    with pytest.warns(ce.MixingWarning, match="for 'R0'") as caught:
        found = ce.infer(scenario, precision=1e-6, seconds=0.3, seed=1)
    assert len(caught) == 1
    assert not found.verdict.mixed


def test_what_can_be_neither_solved_nor_sampled_is_refused():
    nodes = ring("B", "Alone", [[0, 1e9], [1e9, 0]])
    found = ce.infer(scenario_of(nodes))
    assert "no answer for 'B0'" in found.reason
    assert_array_equal(found.marginal("Alone", 0.8), ALONE.marginal("Alone", 0.8))
    with pytest.raises(TooLarge, match="sampling is refused too"):
        found.marginal("B4", 0.5)
    with pytest.raises(TooLarge, match="sampling is refused too"):
        ce.infer(scenario_of(nodes, ce.Point("B0", "1", 1)))


@pytest.mark.parametrize(
    ("name", "value"), [("precision", 2), ("seconds", -1), ("seed", "x"), ("workers", 0)]
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ce.InputError, match=name):
        ce.infer(scenario_of([]), **{name: value})
