"""Simplifying changes no exact answer, and nodes that cannot matter cause no refusal."""

import math

import numpy as np
import pytest
from large_cases import (
    HORIZON,
    LARGE,
    TIMES,
    Unsimplified,
    large,
    loose_scenario,
    random_node,
    truth,
)
from numpy.testing import assert_allclose

import ctbn_explorer as ce
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.exact import check_possible, cost, planner, reachable
from ctbn_explorer.exact.joint import JointProcess


def refuse(*_):
    raise TooLarge("This way is closed.")


def unless_it_has_a_constant(scenario):
    return refuse() if planner.best_constant(scenario) else JointProcess(scenario)


@pytest.fixture(params=["conditioning", "listing"])
def forced(request, monkeypatch):
    """Makes small parts take the ways that only large ones need."""
    monkeypatch.setattr(reachable, "_LEAST_SAVING", 1e-3)
    if request.param == "listing":
        monkeypatch.setattr(planner, "JointProcess", refuse)
        monkeypatch.setattr(planner, "best_constant", lambda *_: None)
    else:
        monkeypatch.setattr(planner, "ReachableProcess", refuse)
        monkeypatch.setattr(planner, "JointProcess", unless_it_has_a_constant)


def random_condition(seed, names):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 3, rng.integers(1, 4))
    return [{str(n): "1" for n in rng.choice(names, size, replace=False)} for size in sizes]


def assert_same_answers(scenario, small, seed):
    """Compare every answer about the nodes of a small scenario with the unsimplified one."""
    names = small.network.names
    found, whole = ce.exact_posterior(scenario), Unsimplified(small)
    for name in names:
        assert_allclose(found.marginal(name, TIMES), whole.marginal(name, TIMES), atol=1e-10)
        assert_allclose(found.residence(name), whole.residence(name), atol=1e-10)
        assert_allclose(found.transitions(name), whole.transitions(name), atol=1e-10)
    for name, table in list(zip(names, whole.filtered(TIMES), strict=True))[:3]:
        assert_allclose(ce.filtered(scenario, name, TIMES, method="exact"), table, atol=1e-10)
    condition = random_condition(seed, names)
    passed = whole.first_passage(condition, TIMES)
    assert_allclose(found.first_passage(condition, TIMES), passed, atol=1e-10)
    return found, whole


def seeds(quick, all_told):
    rest = [pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(quick, all_told)]
    return [*range(quick), *rest]


@pytest.mark.usefixtures("forced")
@pytest.mark.parametrize("seed", seeds(8, 50))
def test_simplified_equals_unsimplified(seed):
    scenario = loose_scenario(seed)
    found, whole = assert_same_answers(scenario, scenario, seed)
    assert found.log_likelihood == pytest.approx(whole.log_likelihood, abs=1e-9)
    assert_allclose(ce.exact_posterior(scenario).statistics(), whole.statistics(), atol=1e-10)


def with_bystanders(scenario, seed):
    """Add barren nodes that are too many to solve, and observed ones that are separated."""
    rng = np.random.default_rng(seed)
    network = scenario.network
    sizes = {node.name: len(node.states) for node in network}
    sizes |= {f"{letter}{i}": 2 for letter in "BS" for i in range(25)}
    known = [name for name in network.names if scenario.evidence.covers(name)]
    nodes, seen = list(network), []
    for i in range(25):
        parents = [f"B{(i - 1) % 25}", str(rng.choice(network.names))]
        nodes.append(random_node(rng, f"B{i}", sizes, parents))
        nodes.append(random_node(rng, f"S{i}", sizes, known[:1]))
        seen += [ce.Point(f"B{i}", "0", 0), ce.Point(f"S{i}", "1", rng.uniform(0, HORIZON))]
    shuffled = ce.Network([nodes[i] for i in rng.permutation(len(nodes))])
    return ce.Scenario(shuffled, scenario.evidence.add(*seen))


@pytest.mark.parametrize("seed", seeds(4, 16))
def test_nodes_that_cannot_matter_change_no_answer(seed):
    small = loose_scenario(seed)
    scenario = with_bystanders(small, seed)
    found, _ = assert_same_answers(scenario, small, seed)
    with pytest.raises(TooLarge, match="joint states"):
        found.marginal("B0", 1)
    assert cost(scenario) == math.inf


@pytest.mark.usefixtures("forced")
def test_impossible_evidence_is_reported_as_by_the_whole_network():
    refused = 0
    for seed in range(40):
        scenario, rng = loose_scenario(seed), np.random.default_rng(seed)
        hidden = [n for n in scenario.network.names if not scenario.evidence.covers(n)]
        try:
            for name in hidden[:2]:
                times = rng.uniform(0, HORIZON, 2)
                scenario = scenario.observe(*map(ce.Point, [name] * 2, "01", times))
        except ce.ImpossibleEvidence:
            continue
        try:
            check_possible(scenario)
        except ce.ImpossibleEvidence as whole:
            refused += 1
            for solve in (ce.exact_posterior, ce.infer):
                with pytest.raises(ce.ImpossibleEvidence) as caught:
                    solve(scenario)
                assert (str(caught.value), caught.value.where) == (str(whole), whole.where)
            with pytest.raises(ce.ImpossibleEvidence):
                ce.filtered(scenario, scenario.network.names[0], HORIZON)
    assert refused >= 10


def test_evidence_that_no_state_of_a_constant_allows():
    seen = ce.Point("Supplier", "steady", 1), ce.Point("Supplier", "flaky", 3)
    with pytest.raises(ce.ImpossibleEvidence, match="'Supplier' is flaky at t = 3") as caught:
        ce.exact_posterior(large("hidden_class").observe(*seen))
    assert caught.value.where["observations"] == [140, 141]


@pytest.mark.parametrize("name", sorted(set(LARGE) - {"slow_season", "filtered_queue"}))
def test_small_problem_in_a_large_network(name):
    times, marginals = truth(name)
    found = ce.exact_posterior(large(name))
    for node, table in marginals.items():
        assert_allclose(found.marginal(node, times), table, atol=1e-6)


def test_filtering_ignores_unrelated_nodes():
    times, marginals = truth("filtered_queue")
    found = ce.filtered(large("filtered_queue"), "Server", times)
    assert_allclose(found, marginals["Server"], atol=1e-8)


def test_first_passage_of_any_of_many_independent_nodes():
    scenario = large("separate_machines")
    found = ce.exact_posterior(scenario)
    condition = [{name: "down"} for name in scenario.network.names]
    spared = math.prod(1 - found.first_passage(clause, 0.1)[0] for clause in condition)
    assert 0.01 < spared < 0.99
    assert found.first_passage(condition, 0.1)[0] == pytest.approx(1 - spared)


def test_only_reachable_states_are_listed():
    segments = reachable.ReachableProcess(large("river_epidemic")).segments()
    assert max(segment.space.size for segment in segments) == 16_382
