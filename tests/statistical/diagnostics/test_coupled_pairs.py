"""Each chain of a coupled pair is exact, and their meeting times bound the true distance."""

import itertools

import numpy as np
import pytest
from agreement import exact, measure
from support import case, with_entries

import ctbn_explorer as ce
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.bound import BurnInBound
from ctbn_explorer.samplers import pair as pair_module
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.methods import SAMPLERS
from ctbn_explorer.samplers.pair import CoupledPair

exhaustive = pytest.mark.exhaustive


class SecondChain(Sampler):
    """One chain of a pair. Before each sweep the other is put back at one and the same start.

    So the two never meet, and any leaning towards the other chain shows as a bias.
    """

    name = "one of a pair"
    row = 1

    def __init__(self, encoded, seeds):
        super().__init__(encoded, seeds)
        self.pair = CoupledPair(encoded, seeds[0])
        [origin, _] = CoupledPair(encoded, np.random.SeedSequence(0)).trajectories()
        self.origin = [origin.path(name) for name in origin.network.names]

    def start(self, tick):
        pass

    def _run(self, job):
        draws = [draw_arrays.blank(len(self.origin), 0, 0)]
        for _ in range(job.first, job.last):
            for node, path in enumerate(self.origin):
                self.pair.chains.write(1 - self.row, node, *path)
            self.pair.advance(1, stop_on_meeting=False)
            if job.keep:
                draws.append(self.pair.chains.snapshot([self.row]))
        return draw_arrays.joined(draws)


class FirstChain(SecondChain):
    row = 0


def disagreement_of(kind, scenario, sweeps, monkeypatch):
    monkeypatch.setitem(SAMPLERS, kind.name, kind)
    return measure(scenario, kind.name, sweeps, workers=1, diagnose=False)


def stiff_pair():
    """Each node has a state so brief that its update is made by squaring."""

    def matrix(a, b):
        return [[0, a, 0.5], [b, 0, 0.5], [3e4, 1e4 * a, 0]]

    nodes = [
        ce.Node(
            name,
            list("abc"),
            parents=[parent],
            rates={"a": matrix(0.4, 2), "b": matrix(2, 0.4), "c": matrix(1, 1)},
        )
        for name, parent in ("XY", "YX")
    ]
    seen = [ce.Entry("X", "b", 0.8), ce.Point("Y", "a", 1.2), ce.Interval("Y", "b", 0.3, 0.5)]
    return ce.Scenario(ce.Network(nodes), ce.Evidence(2, seen))


SCENARIOS = {
    "open start": lambda: case("cycle_with_open_start"),
    "entries": lambda: with_entries(1),
    "squaring": stiff_pair,
    "readings": lambda: case("noisy_and_edges"),
    "zero rates": lambda: case("zero_rates"),
    "more entries": lambda: with_entries(4),
}


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[exhaustive] * (i > 0)) for i, name in enumerate(SCENARIOS)],
)
def test_the_second_chain_alone_agrees_with_the_exact_solver(name, monkeypatch):
    assert disagreement_of(SecondChain, SCENARIOS[name](), 300, monkeypatch) < 1


@exhaustive
def test_the_first_chain_alone_agrees_with_the_exact_solver(monkeypatch):
    assert disagreement_of(FirstChain, case("cycle_with_open_start"), 200, monkeypatch) < 1


@exhaustive
def test_the_test_catches_a_coupling_that_is_too_eager(monkeypatch):
    """This one makes the second chain copy the first's path of one node, one time in five."""
    honest = pair_module.update_pair
    calls = itertools.count()

    def eager(model, rates, plan, rows, *others):
        status = honest(model, rates, plan, rows, *others)
        if next(calls) % 5 == 0:
            slots = slice(rows.first[0], rows.first[1])
            rows.times[1, slots] = rows.times[0, slots]
            rows.states[1, slots] = rows.states[0, slots]
        return status

    monkeypatch.setattr(pair_module, "update_pair", eager)
    assert disagreement_of(SecondChain, case("cycle_with_open_start"), 300, monkeypatch) > 1


def test_stiff_pairs_are_coupled_by_squaring_and_meet():
    pair = CoupledPair(EncodedScenario(stiff_pair()), np.random.SeedSequence(1))
    pair.advance(200)
    assert pair.chains.work.used["squared"][0]
    assert pair.has_met


@pytest.mark.parametrize("name", ["chain_e5", "noisy_and_edges", "zero_rates"])
def test_pairs_stop_at_their_first_meeting_and_then_stay_met(name):
    encoded = EncodedScenario(case(name))
    for seed in seeds(1, "test", range(3)):
        at_once = CoupledPair(encoded, seed)
        at_once.advance(1000)
        pair = CoupledPair(encoded, seed)
        has_met = []
        for _ in range(at_once.sweeps + 20):
            has_met.append(pair.has_met)
            pair.advance(1, stop_on_meeting=False)
        assert has_met == [False] * at_once.sweeps + [True] * 20
        assert not np.array_equal(pair.chains.snapshot().times, at_once.chains.snapshot().times)


def test_the_coupling_is_local_in_time():
    """Over a long horizon the paths hardly ever agree as wholes, unless they do piece by piece."""
    flip = {"a": [[0, 1], [2, 0]], "b": [[0, 2], [1, 0]]}
    network = ce.Network(
        [
            ce.Node("X", ["a", "b"], parents=["Y"], rates=flip),
            ce.Node("Y", ["a", "b"], parents=["X"], rates=flip),
        ]
    )
    pair = CoupledPair(
        EncodedScenario(ce.Scenario(network, ce.Evidence(1000))), np.random.SeedSequence(1)
    )
    pair.advance(100)
    assert pair.has_met


def sticky(pull):
    """Two constants that are tied together. A sweep is then a chain on four states."""
    still = [[0, 0], [0, 0]]
    x = ce.Node("X", ["a", "b"], rates=still, initial=[0.5, 0.5])
    same = {"a": [pull, 1 - pull], "b": [1 - pull, pull]}
    y = ce.Node("Y", ["a", "b"], rates=still, initial=same, initial_parents=["X"])
    reading = ce.Reading("X", 0.5, {"a": 1, "b": 0.5})
    return ce.Scenario(ce.Network([x, y]), ce.Evidence(1, [reading]))


@pytest.mark.parametrize("pull", [0.9, 0.98])
def test_the_bound_lies_above_the_true_distance(pull):
    """Here the distance is known exactly. Every start gives Y each state half of the time."""
    joint = np.array([[pull, 1 - pull], [0.5 * (1 - pull), 0.5 * pull]])  # (X, Y)
    joint /= joint.sum()
    bound = ce.burn_in_bound(sticky(pull), seed=1, workers=1)
    y = np.array([0.5, 0.5])
    for sweeps in range(1, 200):
        x = (joint / joint.sum(0)) @ y
        now = x[:, None] * joint / joint.sum(1, keepdims=True)
        y = now.sum(0)
        assert bound.distance(sweeps) > np.abs(now - joint).sum() / 2
    relaxation = -1 / np.log(np.linalg.det(joint) ** 2 / joint.sum(0).prod() / joint.sum(1).prod())
    assert bound.sweeps(0.05) < 8 * relaxation


@exhaustive
def test_the_bound_lies_above_the_error_of_every_marginal():
    scenario = case("chain_e5")
    bound = ce.burn_in_bound(scenario, seed=1)
    encoded = EncodedScenario(scenario)
    pairs = [CoupledPair(encoded, seed) for seed in seeds(2, "test", range(400))]
    times = np.linspace(0, scenario.evidence.horizon, 7)
    noise = 4 * 0.5 / np.sqrt(len(pairs))
    errors = []
    for sweeps, more in [(0, 0), (2, 2), (8, 6), (30, 22), (80, 50)]:
        for pair in pairs:
            pair.advance_first(more)
        draws = draw_arrays.joined([pair.chains.snapshot([0]) for pair in pairs])
        weights = np.full(len(pairs), 1 / len(pairs))
        groups = np.zeros(len(pairs), np.int64)
        gaps = [
            draw_arrays.occupancy(encoded, draws, i, times, weights, groups, 1)[0]
            - exact(scenario).marginal(node, times)
            for i, node in enumerate(scenario.network.names)
        ]
        errors.append(np.abs(gaps).max())
        assert errors[-1] < bound.distance(sweeps) + noise
    assert errors[0] > 2 * noise
    assert bound.distance(80) < noise


def test_the_upper_limit_covers_the_expectation():
    rng = np.random.default_rng(1)
    for lag, sweeps in itertools.product([70, 125], [200, 300, 500]):
        truth = 0.99**sweeps / (1 - 0.99**lag)
        bounds = [BurnInBound(1.0 * rng.geometric(0.01, 200), lag, 10**4, 1) for _ in range(300)]
        assert np.mean([bound.distance(sweeps) >= min(truth, 1) for bound in bounds]) > 0.9
