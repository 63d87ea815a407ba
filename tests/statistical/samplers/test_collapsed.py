"""The collapsed sampler: exact on small networks of every shape, and mobile on large hubs."""

import itertools

import numpy as np
import pytest
from agreement import measure, quiet_sample
from large_cases import large, truth
from scipy.linalg import expm
from support import case, random_scenario, with_entries

import ctbn_explorer as ce
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.examples.families import ising
from ctbn_explorer.samplers import collapsed, hubs

STATES = ["0", "1"]


def switch(up, down):
    return [[0, up], [down, 0]]


def child(name, parents, matrix, **options):
    """A node of two states, whose matrix is a function of its parents' states as numbers."""
    givens = itertools.product(range(2), repeat=len(parents))
    rates = {tuple(map(str, given)): matrix(*given) for given in givens}
    return ce.Node(name, STATES, parents=parents, rates=rates, **options)


def root(name, rate, share=0.5):
    return ce.Node(name, STATES, rates=switch(rate, rate), initial=[1 - share, share])


def seen_at_the_end(nodes, names, horizon=2, more=()):
    seen = [ce.Point(name, STATES[i % 3 == 0], horizon) for i, name in enumerate(names)]
    return ce.Scenario(ce.Network(nodes), ce.Evidence(horizon, [*seen, *more]))


def ring(count, tie, changes=0.2, more=()):
    """Each child's speed depends on the hub, and its leaning on both its neighbours."""
    names = [f"C{i}" for i in range(count)]

    def matrix(hub, left, right):
        return switch((0.3 + 2 * hub) * tie ** (left + right), 0.8 + 5 * hub)

    children = [
        child(name, ["Hub", names[i - 1], names[(i + 1) % count]], matrix, initial=[1, 0])
        for i, name in enumerate(names)
    ]
    return seen_at_the_end([root("Hub", changes), *children], names, more=more)


def gated():
    """The hub switches jumps and first states off, and is itself read, held and seen to jump."""
    starts = {"0": [1, 0], "1": [0.3, 0.7]}
    first = child(
        "A", ["Hub"], lambda hub: switch(2 * hub, 1), initial_parents=["Hub"], initial=starts
    )
    second = child("B", ["Hub", "A"], lambda hub, a: switch(0.3 + 3 * a * hub, 1 + hub))
    watched = child("Seen", ["Hub", "A", "B"], lambda *up: switch(0.2 + sum(up), 1))
    seen = [
        ce.Reading("Hub", 0, {"0": 1, "1": 0.4}),
        ce.Reading("A", 0, {"0": 0.3, "1": 1}),
        ce.Interval("Hub", "0", 1.0, 1.1),
        ce.Interval("Hub", "1", 1.1, 1.2),
        ce.Interval("Seen", "0", 0, 0.7),
        ce.Interval("Seen", "1", 0.7, 2),
    ]
    return seen_at_the_end([root("Hub", 0.7), first, second, watched], ["B"], more=seen)


def stiff():
    """The child is so quick that its normaliser comes from the update by squaring."""
    quick = child("A", ["Hub"], lambda hub: switch(0.5 + 2 * hub, 1e5 * (1 + hub)))
    seen = [ce.Point("A", "1", 0.5), ce.Point("A", "0", 1)]
    return ce.Scenario(ce.Network([root("Hub", 0.5), quick]), ce.Evidence(2, seen))


def two_hubs(count):
    """Only the hubs' sum matters, and it is 1: neither can change unless the other does."""
    names = [f"C{i}" for i in range(count)]

    def matrix(first, second):
        return switch(*[(0.1, 3), (1, 2), (6, 1)][first + second])

    children = [child(name, ["Hub", "Other"], matrix, initial=[1, 0]) for name in names]
    return seen_at_the_end([root("Hub", 0, 0.7), root("Other", 0), *children], names)


@pytest.fixture
def many_moves(monkeypatch):
    """Every parent is a hub, so that a wrong move is not hidden by right Gibbs updates."""
    monkeypatch.setattr(hubs, "_PINNED", 0.01)
    monkeypatch.setattr(hubs, "_SHARE_IF_NARROW", 0.3)


@pytest.fixture(params=["single nodes", "blocks"])
def any_blocks(request, many_moves, monkeypatch):
    if request.param == "single nodes":
        monkeypatch.setattr(hubs, "_TIED", np.inf)


SMALL = {
    "ring": ring(3, 3, more=[ce.Point("C0", "1", 0.2), ce.Point("C1", "1", 0.2)]),
    "gated": gated(),
    "stiff": stiff(),
    "two hubs": two_hubs(2),
    "a block that reads only a start": random_scenario(0),  # of a node whose rates read the hub
}


@pytest.mark.parametrize("name", SMALL)
def test_agrees_with_the_exact_solver_whatever_joins_the_children(name, any_blocks):
    assert hubs.hub_groups(EncodedScenario(SMALL[name]))
    assert measure(SMALL[name], "collapsed", 200, diagnose=False) < 1


@pytest.mark.exhaustive
@pytest.mark.parametrize("make", [random_scenario, with_entries])
@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6, 7])
def test_agrees_on_random_networks_in_which_every_parent_is_a_hub(make, seed, any_blocks):
    assert measure(make(seed), "collapsed", 200, diagnose=False) < 1


def test_the_test_catches_a_move_whose_blocks_never_read_the_twins(many_moves, monkeypatch):
    monkeypatch.setattr(collapsed, "_link_to_twins", lambda *_: None)
    assert measure(SMALL["ring"], "collapsed", 200, diagnose=False) > 1


def assert_is_precise_and_right(run, node, times, expected):
    error = run.standard_error.marginal(node, times)
    assert error.max() < 0.02
    assert (np.abs(run.marginal(node, times) - expected) < 4.5 * error).all()


@pytest.mark.parametrize(
    ("name", "hub"),
    [("slow_season", "Season"), ("hidden_class", "Supplier"), ("static_regime", "Regime")],
)
def test_crosses_between_the_states_of_a_hub_with_many_children(name, hub):
    run = quiet_sample(large(name), "collapsed", 4, 500, 50, seed=1, diagnose=False)
    times, marginals = truth(name)
    assert_is_precise_and_right(run, hub, times, marginals[hub])


def test_moves_two_hubs_that_can_only_change_together():
    run = quiet_sample(two_hubs(60), "collapsed", 4, 600, 50, seed=1, diagnose=False)
    assert_is_precise_and_right(run, "Hub", [1], [0.3, 0.7])


def test_integrates_out_the_children_of_children():
    """Each child is hidden, and a quick copy of it is seen."""
    speeds = [(0.3, 0.7), (2, 4)]
    nodes = [root("Hub", 0)]
    for i in range(30):
        nodes.append(child(f"C{i}", ["Hub"], lambda hub: switch(*speeds[hub]), initial=[1, 0]))
        nodes.append(child(f"G{i}", [f"C{i}"], lambda c: switch(9 * c, 9 - 9 * c), initial=[1, 0]))
    scenario = seen_at_the_end(nodes, [f"G{i}" for i in range(30)])

    likelihoods = []
    for up, down in speeds:  # the pair's states are 00, 01, 10 and 11
        rates = np.array([[0, 0, up, 0], [9, 0, 0, up], [down, 0, 0, 9], [0, down, 0, 0]])
        is_on = expm(2 * (rates - np.diag(rates.sum(1))))[0, 1::2].sum()
        likelihoods.append(is_on**10 * (1 - is_on) ** 20)
    run = quiet_sample(scenario, "collapsed", 4, 500, 50, seed=1, diagnose=False)
    assert_is_precise_and_right(run, "Hub", [1], np.array(likelihoods) / sum(likelihoods))


def test_crosses_although_the_children_are_tied_in_a_ring():
    run = quiet_sample(ring(40, 1.1, changes=0), "collapsed", 4, 500, 50, seed=1, diagnose=False)
    assert run.ess("Hub").min() > 200


def test_auto_tries_it_only_where_a_hub_has_many_children():
    assert collapsed.Collapsed.is_worth_trying(EncodedScenario(large("slow_season")))
    for scenario in (case("chain_e1"), case("locked_modes"), ising(5)):
        assert not collapsed.Collapsed.is_worth_trying(EncodedScenario(scenario))


@pytest.mark.exhaustive
def test_auto_chooses_it_for_a_hub_that_seldom_changes():
    run = quiet_sample(large("slow_season"), "auto", 4, 500, 50, seed=1, diagnose=False)
    assert run.method == "collapsed"
