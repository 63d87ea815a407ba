"""Learning arcs, from complete paths and from snapshots."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import gammaln
from support import random_scenario

import ctbn_explorer as ce
from benchmarks.networks import arcs_of, f1, random_network
from ctbn_explorer._compiled import parent_scores
from ctbn_explorer.learning.structure import search, weights
from ctbn_explorer.learning.structure.constraints import ArcConstraints
from ctbn_explorer.learning.structure.history import merge_jumps, pack_trajectories
from ctbn_explorer.learning.structure.scores import prior_means, scores_with_one_more_parent
from ctbn_explorer.learning.subjects import count_statistics
from ctbn_explorer.model.statistics import StatisticsLayout, residence, transitions


def learn(network, data, **options):
    return ce.learn_structure(network, data, seed=1, progress=False, **options)


@pytest.mark.parametrize("seed", range(8))
def test_the_compiled_scores_equal_the_formula(seed):
    network = random_scenario(seed).network
    paths, layout = ce.simulate_many(network, 6, 5, seed=seed), StatisticsLayout(network)
    merged = merge_jumps([pack_trajectories(paths)], network.shape(network.names))
    statistics = sum(count_statistics(layout, path) for path in paths)
    for i, node in enumerate(network):
        *others, last = [*map(network.index, node.parents)] or [i]
        table, means = layout.table(statistics, node.name), 0.7 * (1 - np.eye(len(node.states)))
        jumps, times, right = transitions(table), residence(table)[..., None], []
        for prior, a in enumerate(parent_scores.PRIOR_SHAPES):
            axes, given = (*range(len(node.parents)),), a + 0.7 * times
            slope = (a * (jumps - 0.7 * times) / given).sum(axes)
            bend = (a * 0.7 * times / given).sum(axes) + parent_scores.LOG_MEAN_PRECISION
            terms = gammaln(a + jumps) - gammaln(a) + a * np.log(a / 0.7)
            terms = (terms - (a + jumps) * np.log(given / 0.7)).sum(axes)
            if prior < parent_scores.PRIORS_WITH_OWN_MEAN:
                terms += (slope**2 / bend - np.log(bend)) / 2
            right.append(terms[means > 0].sum())
        found = scores_with_one_more_parent(merged, i, others, np.array([means] * len(right)))
        assert found[last] == pytest.approx(right)


@pytest.mark.parametrize(("nodes", "density"), [(10, 0.2), (20, 0.1)])
def test_complete_paths_reveal_the_arcs(nodes, density):
    found = []
    for seed in range(5):
        network = random_network(nodes, density, seed)
        learned = learn(network, ce.simulate_many(network, 10, 30, seed=seed))
        found.append(f1(arcs_of(learned.network), arcs_of(network)))
        assert arcs_of(learned.network) == {arc for arc, p in learned.arcs.items() if p > 0.5}
    assert np.mean(found) >= 0.9


@pytest.mark.parametrize(("count", "length"), [(30, 10), (2, 1)])
def test_independent_nodes_get_no_arcs(count, length):
    networks = [random_network(10, 0, seed) for seed in range(10)]
    found = [learn(n, ce.simulate_many(n, length, count, seed=i)) for i, n in enumerate(networks)]
    assert np.mean([len(arcs_of(each.network)) for each in found]) < 1


def test_the_probabilities_are_calibrated():
    said, true = [], []
    for seed in range(150):
        network = random_network(8, 0.2, seed)
        arcs = learn(network, ce.simulate_many(network, 10, 2 + seed % 4, seed=seed)).arcs
        said += arcs.values()
        true += [arc in arcs_of(network) for arc in arcs]
    said, true = np.array(said), np.array(true)
    about = (said > 0.7) & (said < 0.9)
    assert about.sum() > 100
    assert stats.binomtest(true[about].sum(), about.sum(), said[about].mean()).pvalue > 0.001


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_what_trying_every_set_would(seed):
    paths = ce.simulate_many(random_network(6, 0.3, seed), 10, 5, seed=seed)
    merged, eye = merge_jumps([pack_trajectories(paths)], [3] * 6), np.eye(6, dtype=bool)
    constraints = ArcConstraints([3] * 6, [~eye[:3, :3]] * 6, eye & False, ~eye, 1)
    means = prior_means(merged, constraints)[0]
    sets = [s for size in range(6) for s in itertools.combinations(range(1, 6), size)]
    scores = np.array(
        [scores_with_one_more_parent(merged, 0, parents, means)[0] for parents in sets]
    )
    every = search.ScoredParentSets(sets, scores, np.array([np.isin(range(6), s) for s in sets]))
    searched = search.likely_parent_sets(merged, constraints, 0, means)
    found = weights.arc_probabilities([every, searched], weights.initial_hyperparameters(6))
    assert found[:, 1] == pytest.approx(found[:, 0], abs=0.03)


def test_a_cycle_is_found_from_snapshots_whatever_the_unit_of_time():
    follow = {"0": [[0, 0.3], [2, 0]], "1": [[0, 2], [0.3, 0]]}
    oppose = {"0": follow["1"], "1": follow["0"]}
    a, b = (
        ce.Node(n, ["0", "1"], parents=[p], rates=r)
        for n, p, r in [("A", "B", follow), ("B", "A", oppose)]
    )
    true = ce.Network([a, b, ce.Node("C", ["0", "1"], rates=[[0, 1], [1, 0]])])
    paths = ce.simulate_many(true, 5, 40, seed=1)
    data = [path.observe(times=np.linspace(0, 5, 21)) for path in paths]
    hasty = true.with_rates({name: 365 * true.rates(name) for name in true.names})
    found = learn(hasty, data, sweeps=60)
    assert arcs_of(found.network) == {("A", "B"), ("B", "A")}
    assert found.network.rates("A") == pytest.approx(true.rates("A"), abs=0.7)
    assert found.arcs == learn(true, data, sweeps=60, workers=1).arcs


@pytest.mark.exhaustive
def test_snapshots_of_five_nodes_reveal_the_arcs():
    found = []
    for seed in range(3):
        network = random_network(5, 0.2, seed)
        paths = ce.simulate_many(network, 5, 100, seed=seed)
        learned = learn(network, [path.observe(times=np.linspace(0, 5, 51)) for path in paths])
        found.append(f1(arcs_of(learned.network), arcs_of(network)))
    assert np.mean(found) >= 0.8


@pytest.mark.parametrize("times", [None, [0, 0.5, 1, 1.5, 2]])
def test_zeros_and_what_is_known_of_arcs_are_kept(times):
    wear = {"no": [[0, 0.2, 0], [0, 0, 0.2], [0] * 3], "yes": [[0, 3, 0], [0, 0, 3], [0] * 3]}
    load = ce.Node("Load", ["no", "yes"], rates=[[0, 0.5], [0.5, 0]])
    part = ce.Node("Part", [1, 2, 3], parents=["Load"], rates=wear, initial=[1, 0, 0])
    true = ce.Network([load, part])
    data = [path.observe(times=times) for path in ce.simulate_many(true, 2, 80, seed=1)]
    found = learn(true, data, sweeps=40).network
    assert arcs_of(found) == {("Load", "Part")}
    assert ((found.rates("Part") > 0) == (true.rates("Part") > 0)).all()
    assert found["Part"].initial == part.initial
    told = learn(true, data, sweeps=40, required=[("Part", "Load")], forbidden=[("Load", "Part")])
    assert told.arcs == {("Load", "Part"): 0, ("Part", "Load"): 1}
    assert learn(true, data, sweeps=40, covariates="Load").network["Load"] == load
    back = ce.Evidence(
        2, [ce.Interval("Load", "no", 0, 2), ce.Interval("Part", 3, 0, 1), ce.Point("Part", 1, 1)]
    )
    with pytest.raises(ce.ImpossibleEvidence, match="Subject '80'"):
        learn(true, [*data, back.add(ce.Interval("Part", 1, 1, 2)) if times is None else back])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"required": [("X0", "X1")], "forbidden": [("X0", "X1")]}, "X0 → X1 is required, but"),
        ({"required": [("X0", "X0")]}, "its own node"),
        ({"forbidden": [("X0", "Y")]}, "no node 'Y'"),
        ({"required": ("X0", "X1")}, "list of pairs"),
    ],
)
def test_bad_arcs_are_named(options, cause):
    network = random_network(2, 0, 1)
    with pytest.raises(ce.InputError, match=cause):
        learn(network, ce.simulate_many(network, 1, 1, seed=1), **options)
