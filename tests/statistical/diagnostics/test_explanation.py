"""`run.explain()` finds the slow mode that is there, and none that is not."""

import math
from functools import cache
from html.parser import HTMLParser
from itertools import product

import numpy as np
import pytest
from agreement import exact, quiet_sample

import ctbn_explorer as ce
from benchmarks.explain import is_found
from benchmarks.planted import surroundings
from benchmarks.planted.slow_pair import slow_pair
from ctbn_explorer._runtime.checkpoints import supervised
from ctbn_explorer.diagnostics.explanation import stored_draws
from ctbn_explorer.diagnostics.explanation.arcs import guilty_arcs
from ctbn_explorer.diagnostics.explanation.slowest_mode import relaxation_time
from ctbn_explorer.plots.holo import render
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.runs.run import advised_method, method_of

exhaustive = pytest.mark.exhaustive
example = cache(ce.examples.load)  # so that the verdicts' trials are made once

LOCKED = example("locked_modes")
WELL_MIXING = ["two_components", "chain_e5", "drug_effect", "cardiac_assist"]


def seeds(plain, total):
    return [*range(plain), *(pytest.param(seed, marks=exhaustive) for seed in range(plain, total))]


def assert_names_nothing(why):
    assert (why.nodes, why.arcs, why.stories, why.stretch, why.trace) == ([], (), (), None, None)


def ends(why):
    return [(arc.parent, arc.child) for arc in why.arcs]


def route(story):
    return {int(story.trajectory.path(node)[1][1]) for node in "XY"}


# Modes that are there


@pytest.mark.parametrize("seed", seeds(1, 3))
def test_chain_e1_has_two_loops(seed):
    scenario = example("chain_e1")
    run = quiet_sample(scenario, seed=seed)
    why = run.explain()
    assert sorted(why.nodes) == ["X0", "X1", "X2", "X3", "X4"]
    assert sorted(ends(why)) == [("X0", "X1"), ("X1", "X2"), ("X2", "X3"), ("X3", "X4")]
    assert 50 < why.relaxation < 400
    loops = sorted(why.stories, key=lambda story: "s3" in story.words)
    for story, own, other in zip(loops, ["s1 s2", "s3 s4"], ["s3 s4", "s1 s2"], strict=True):
        assert any(state in story.words for state in own.split())
        assert not any(state in story.words for state in other.split())
        times = np.linspace(*why.stretch, 50)
        states = [story.trajectory.at("X2", time) for time in times]
        assert sum(state in own.split() for state in states) > len(times) / 3
    assert why.cure.method == advised_method(run)


@pytest.mark.parametrize("seed", seeds(2, 12))
def test_locked_modes_has_two_routes_whose_probabilities_are_not_known(seed):
    run = quiet_sample(LOCKED, chains=8, sweeps=1000, seed=seed)
    why = run.explain()
    assert sorted(map(route, why.stories), key=min) == [{1}, {2}]
    for story in why.stories:
        assert story.words.endswith(f"pass through {'abcd'[min(route(story))]}")
        assert (story.probability, story.error) == (None, None)
    assert (sorted(why.nodes), ends(why)) == (["X", "Y"], [("X", "Y")])
    assert (why.crossings, why.crossing_sweeps, why.relaxation) == (0, math.inf, math.inf)
    assert "probabilities are not known from this run" in str(why)
    assert why.cure.method == advised_method(run)


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        pytest.param(0, {"nodes": 6}, marks=exhaustive),
        (1, {"nodes": 6, "share": 0.005}),
        pytest.param(2, {}, marks=exhaustive),
        *(pytest.param(seed, {"nodes": 6, "share": 0.002}, marks=exhaustive) for seed in (4, 5)),
        pytest.param(6, {"nodes": 55, "share": 0.02}, marks=exhaustive),
    ],
)
def test_a_planted_pair_is_found_at_its_place_and_time(seed, options):
    pair = slow_pair(seed, **options)
    why = quiet_sample(pair.scenario, seed=seed).explain()
    assert is_found(why, pair), why
    start, end = pair.stretch
    told = {story.trajectory.at(pair.leader, (start + end) / 2): story for story in why.stories}
    assert abs(told["1"].probability - pair.first_route) < 4 * told["1"].error
    assert told["1"].probability + told["2"].probability == pytest.approx(1)
    # A chain with two states, of probabilities p and q, crosses 2pq times in a relaxation time.
    expected = why.relaxation / (2 * pair.first_route * (1 - pair.first_route))
    assert expected / 2 < why.crossing_sweeps < expected * 2
    node, time = why.map.stack().idxmax()
    assert node in why.nodes
    assert start < time < end


def test_the_planted_probability_is_the_exact_one():
    pair = slow_pair(0, nodes=5)
    marginal = exact(pair.scenario).marginal(pair.leader, sum(pair.stretch) / 2)
    assert marginal[0, 1] == pytest.approx(pair.first_route)


def test_one_chain_shows_a_mode_that_it_crosses():
    pair = slow_pair(2, nodes=5)
    assert is_found(quiet_sample(pair.scenario, chains=1, sweeps=6000, seed=1).explain(), pair)


@exhaustive
def test_thinning_changes_neither_the_mode_nor_its_pace(monkeypatch):
    pair = slow_pair(2, nodes=5)
    whole = quiet_sample(pair.scenario, sweeps=16_000, seed=1).explain()
    monkeypatch.setattr(stored_draws, "_MOST_DRAWS", 1000)
    thinned = quiet_sample(pair.scenario, sweeps=16_000, seed=1).explain()
    assert set(np.diff(thinned.draw_numbers)) == {64}
    assert is_found(thinned, pair)
    assert thinned.crossings < 0.7 * whole.crossings
    assert thinned.relaxation == pytest.approx(whole.relaxation, rel=0.3)
    assert thinned.crossing_sweeps == pytest.approx(whole.crossing_sweeps, rel=0.3)
    assert whole.verdict.mixed
    assert "passed its checks" in str(whole)
    assert whole.cure is None


@exhaustive
def test_a_node_with_many_states_is_described_by_a_few():
    """The leader walks on one of two rings, and the follower all but always knows which."""
    size = 30
    on_second = np.arange(2 * size) >= size
    walk = np.kron(np.eye(2), np.roll(np.eye(size), 1, axis=1))
    states = [f"s{state}" for state in range(2 * size)]
    leader = ce.Node("Walker", states, rates=walk.tolist())
    follower = ce.Node(
        "Ring",
        ["first", "second"],
        rates=[[0, 0], [0, 0]],
        initial_parents=["Walker"],
        initial={
            (state,): [0.005, 0.995] if second else [0.995, 0.005]
            for state, second in zip(states, on_second, strict=True)
        },
    )
    scenario = ce.Scenario(ce.Network([leader, follower]), ce.Evidence(1, []))
    why = quiet_sample(scenario, seed=1).explain()
    assert (sorted(why.nodes), ends(why)) == (["Ring", "Walker"], [("Walker", "Ring")])
    assert all(abs(story.probability - 0.5) < 4 * story.error for story in why.stories)
    assert all(len(story.words) < 120 for story in why.stories)


def test_relaxation_is_that_of_an_autoregression():
    noise = np.random.default_rng(1).normal(size=(50, 4000))
    trace = noise.copy()
    for draw in range(1, noise.shape[1]):
        trace[:, draw] += math.exp(-1 / 25) * trace[:, draw - 1]
    assert relaxation_time(trace) == pytest.approx(25, rel=0.1)
    assert relaxation_time(noise) == 0
    assert relaxation_time(np.repeat([[0.0], [1.0]], 100, axis=1)) == math.inf


def test_arcs_tie_rivals_to_a_common_child_and_a_hub_to_all_of_its_own():
    def child(name, *parents):
        rates = {
            given: [[0, 20 ** given.count("b")], [1, 0]]
            for given in product("ab", repeat=len(parents))
        }
        return ce.Node(name, ["a", "b"], parents=parents, rates=rates)

    roots = [child("A"), child("B"), child("Hub")]
    network = ce.Network([*roots, child("AB", "A", "B"), child("A1", "A"), child("H1", "Hub")])
    arcs = guilty_arcs(network, {"A": 1, "B": 1, "Hub": 0.5})
    assert [arc[:3] for arc in arcs] == [("A", "AB", 1), ("B", "AB", 1), ("Hub", "H1", 0.5)]


# Modes that are not


@pytest.mark.parametrize("seed", seeds(1, 5))
@pytest.mark.parametrize("name", [*WELL_MIXING, pytest.param("ising_grid", marks=exhaustive)])
def test_a_run_that_mixes_well_says_so(name, seed):
    why = quiet_sample(example(name), seed=seed).explain()
    assert str(why).startswith("This run mixes well.")
    assert_names_nothing(why)
    assert why.cure is None


@pytest.mark.parametrize("seed", seeds(3, 20))
def test_noise_in_a_short_run_of_many_nodes_is_not_a_mode(seed):
    """Here there are more features than draws, so some combination of them never changes."""
    rng = np.random.default_rng(seed)
    nodes, seen = surroundings.background(14, 1, rng)
    scenario = ce.Scenario(ce.Network(nodes), ce.Evidence(1, seen))
    why = quiet_sample(scenario, chains=2, sweeps=90, seed=seed, diagnose=False).explain()
    assert_names_nothing(why)
    assert why.relaxation < 5


@pytest.mark.parametrize("method", ["exact", "importance"])
def test_independent_draws_have_no_mode(method):
    run = quiet_sample(example("disease_progression"), method, seed=1)
    why = run.explain()
    assert_names_nothing(why)
    assert "independent" in str(why)
    assert ("mixes well" in str(why)) == run.verdict.mixed
    assert (why.relaxation, why.map.max(axis=None)) == (0, 1)


def test_collapsed_weights_are_not_cured_by_the_same_method():
    run = quiet_sample(example("chain_e1"), "importance", seed=1)
    why = run.explain()
    assert "the weights have collapsed" in str(why)
    assert why.cure.method == advised_method(run) != "importance"


def test_a_network_that_is_seen_whole_has_nothing_to_forget():
    network = example("two_components").network
    scenario = ce.Scenario(network, ce.simulate(network, 2, seed=1).observe())
    why = quiet_sample(scenario, seed=1).explain()
    assert_names_nothing(why)
    assert "nothing to forget" in str(why)
    assert why.map.isna().all(axis=None)
    assert render(ce.plots.mixing_map(why)).renderers


@pytest.mark.parametrize(("chains", "sweeps"), [(1, 1), (4, 1), (4, 7), (1, 7)])
def test_a_very_short_run_only_asks_for_more(chains, sweeps):
    run = quiet_sample(example("two_components"), chains=chains, sweeps=sweeps, seed=2)
    why = run.explain()
    assert run.verdict.status == "too short"
    assert_names_nothing(why)
    assert math.isnan(why.relaxation)
    assert run.extend(why.cure.sweeps).verdict.mixed
    assert run.explain().cure is None


def test_chains_in_one_basin_are_not_said_to_mix():
    start = quiet_sample(LOCKED, sweeps=1, seed=1).last_trajectory()
    run = quiet_sample(LOCKED, seed=1, start=start)
    why = run.explain()
    assert str(why).startswith("Not mixed: the draws agree with each other, but not with the exact")
    assert "stuck in the same story" in str(why)
    assert_names_nothing(why)
    assert why.cure.method == advised_method(run)


def test_a_sampler_that_is_wrong_on_purpose_gets_no_cure():
    why = quiet_sample(example("two_components"), "wrong-no-children", sweeps=60, seed=1).explain()
    assert "wrong on purpose" in str(why)
    assert "stuck" not in str(why)
    assert why.cure is None


# Cures


@pytest.mark.parametrize(
    "name",
    [
        "locked_modes",
        "disease_progression",
        *(pytest.param(name, marks=exhaustive) for name in ("fault_tree", "time_scales")),
    ],
)
def test_every_cure_works(name):
    run = quiet_sample(example(name), seed=1)
    assert run.explain().cures
    for cure in run.explain().cures:
        if cure.method is None:
            assert run.extend(cure.sweeps).verdict.mixed
        else:
            assert cure.method != "gibbs"
            assert cure.trial.draws >= cure.trial.ess > 0
            assert quiet_sample(run.scenario, cure.method, seed=2, **cure.settings).verdict.mixed


def test_the_block_is_that_of_the_guilty_nodes_and_crosses_quickly():
    (block,) = quiet_sample(LOCKED, seed=1).explain().cures
    assert (block.method, block.settings) == ("blocked", {"blocks": [["X", "Y"]]})
    assert block.trial.crossing_sweeps < 5


@exhaustive
def test_a_block_that_leaves_a_third_story_out_is_not_offered():
    why = quiet_sample(example("fault_tree"), seed=1).explain()
    assert why.arcs
    assert [cure.settings for cure in why.cures] == [{}]


def test_the_method_that_failed_is_not_offered_with_other_blocks():
    why = quiet_sample(LOCKED, "blocked", blocks=[["X"], ["Y"]], seed=1).explain()
    assert why.nodes
    assert "blocked" not in [cure.method for cure in why.cures]


# The explanation itself


def test_the_run_of_a_page_is_explained_without_its_burn_in():
    live = LiveRun(method_of(quiet_sample(LOCKED, sweeps=1, seed=1)), chains=4, seed=1)
    live.advance(1000 * live.per_sweep)
    run = live.results()
    why = run.explain()
    assert sorted(map(route, why.stories), key=min) == [{1}, {2}]
    assert why.draw_numbers.tolist() == run.draw_numbers.tolist()
    assert why.trace.shape == (4, run.sweeps)


def test_explaining_can_be_cancelled_and_leaves_the_run_as_it_was():
    def cancel():
        raise KeyboardInterrupt

    run, untouched = (quiet_sample(LOCKED, seed=1) for _ in range(2))
    with pytest.raises(KeyboardInterrupt), supervised(cancel):
        run.explain()
    assert str(run.explain()) == str(untouched.explain())
    with pytest.warns(ce.MixingWarning):
        longer = run.extend(10).log_density
    assert np.array_equal(longer, quiet_sample(LOCKED, sweeps=2010, seed=1).log_density)
    assert run.explain().trace.shape == (4, 2010)


def test_names_stay_text_in_a_notebook_and_in_the_charts():
    name = "<i>$$x$$"
    frozen = {"rates": [[0, 0], [0, 0]]}
    states = ["<u>", "\\(b"]
    copied = {(states[0],): [0.995, 0.005], (states[1],): [0.005, 0.995]}
    copy = ce.Node("Copy", states, initial_parents=[name], initial=copied, **frozen)
    network = ce.Network([ce.Node(name, states, **frozen), copy])
    why = quiet_sample(ce.Scenario(network, ce.Evidence(1, [])), seed=1).explain()

    tags = set()
    texts = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.handle_data = texts.append
    parser.feed(why._repr_html_())
    assert name in why.nodes
    assert {"svg", "polyline"} <= tags
    assert not {"i", "u"} & tags
    assert str(why) in texts
    assert "$" not in why._repr_html_()
    for chart in [ce.plots.mixing_map(why), *ce.plots.stories(why)]:
        labels = render(chart).yaxis[0].major_label_overrides.values()
        assert not any("$$" in label for label in labels)


def test_a_chart_refuses_what_is_not_a_run():
    with pytest.raises(ce.InputError, match="needs a run or its explanation"):
        ce.plots.stories(LOCKED)
