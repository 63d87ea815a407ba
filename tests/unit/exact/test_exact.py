"""The exact solver against the reference cases, a plain dense solver, and closed forms."""

import itertools
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from support import CASES, case, expected, random_scenario

import ctbn_explorer as ce
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.exact import budget, check_possible, cost, exact_posterior


def switch(name, up=1.0, down=1.0, **fields):
    return ce.Node(name, ["0", "1"], rates=[[0, up], [down, 0]], **fields)


def follower(name, parent, when_off, when_on):
    rates = {s: [[0, q], [q, 0]] for s, q in (("0", when_off), ("1", when_on))}
    return ce.Node(name, ["0", "1"], parents=[parent], rates=rates)


def ring(count, rate):
    """Nodes that each depend on the last, and so cannot be solved apart."""
    return [follower(f"X{i}", f"X{(i - 1) % count}", rate, 2 * rate) for i in range(count)]


def scenario_of(nodes, horizon, *seen):
    return ce.Scenario(ce.Network(nodes), ce.Evidence(horizon, seen))


@pytest.fixture(params=["series", "squaring"])
def method(request, monkeypatch):
    """Forces one way of crossing segments; the series is cut into several pieces."""

    def plan(process, space, jumps):
        return budget.SegmentPlan(0, 0, 1 + int(jumps / 4), request.param == "squaring")

    monkeypatch.setattr(budget, "plan", plan)


class Dense:
    """The textbook solver: full matrices, `expm`, and Van Loan's block matrix for integrals."""

    def __init__(self, scenario, times):
        self.network, self.seen = scenario.network, scenario.evidence.observations
        self.states = [
            dict(zip(self.network.names, states, strict=True))
            for states in self.network.configurations(self.network.names)
        ]
        self.moves = list(self._moves())
        self.q = np.zeros((len(self.states),) * 2)
        for i, j, name, cell in self.moves:
            self.q[i, j] += self.network[name].rates[self._given(name, i)][cell[-2]][cell[-1]]
        spans = [t for seen in self.seen for t in seen.span]
        self.cuts = sorted({0.0, scenario.evidence.horizon, *times, *spans})
        self._solve()

    def _given(self, name, i):
        return tuple(self.states[i][parent] for parent in self.network[name].parents)

    def _moves(self):
        positions = {tuple(state.values()): i for i, state in enumerate(self.states)}
        for (i, state), node in itertools.product(enumerate(self.states), self.network):
            cell = [self.network[n].index(state[n]) for n in (*node.parents, node.name)]
            for b, target in enumerate(node.states):
                j = positions[tuple((state | {node.name: target}).values())]
                yield i, j, node.name, (*cell, b)

    def _initial(self, state):
        return math.prod(
            node.initial[tuple(state[p] for p in node.initial_parents)][
                node.index(state[node.name])
            ]
            if node.initial
            else 1 / len(node.states)
            for node in self.network
        )

    def _held(self, t):
        return [o for o in self.seen if o.span[0] <= t < o.span[1]]

    def _mask(self, observations):
        return np.array([all(s[o.node] == o.state for o in observations) for s in self.states])

    def _instant(self, t):
        """The matrix that applies the evidence at t, and the node seen to jump."""
        now = [o for o in self.seen if o.span == (t, t)]
        known = self._held(t) + [o for o in now if isinstance(o, ce.Point)]
        weights = self._mask(known).astype(float)
        for o in now:
            if isinstance(o, ce.Reading):
                weights *= [o.likelihood.get(s[o.node], 0) for s in self.states]
        ended = [o for o in self.seen if o.span[0] < t == o.span[1]]
        for old, new in itertools.product(ended, known):
            if old.node == new.node and old.state != new.state:
                return self._mask([old])[:, None] * self.q * weights, old.node
        return np.diag(weights), None

    def _solve(self):
        steps = []
        for start, end in itertools.pairwise(self.cuts):
            mask = self._mask(self._held(start))
            steps.append(self.q * np.outer(mask, mask) * (end - start))
        instants = [self._instant(t) for t in self.cuts]
        matrices = [m for (b, _), q in zip(instants, steps, strict=False) for m in (b, expm(q))]
        matrices.append(instants[-1][0])
        alphas = [np.array([self._initial(state) for state in self.states])]
        betas = [np.ones(len(self.states))]
        for ahead, behind in zip(matrices, matrices[::-1], strict=True):
            alphas.append(alphas[-1] @ ahead)
            betas.insert(0, behind @ betas[0])
        self.likelihood = alphas[-1].sum()
        self.joint = {t: alphas[2 * k + 1] * betas[2 * k + 1] for k, t in enumerate(self.cuts)}
        n, counts = len(self.states), np.zeros_like(self.q)
        for k, (matrix, jumper) in enumerate(instants):
            if jumper:
                counts += np.outer(alphas[2 * k], betas[2 * k + 1]) * matrix
        for k, q in enumerate(steps):
            corner = np.outer(betas[2 * k + 2], alphas[2 * k + 1]) / self.likelihood
            size = corner.max()
            integral = size * expm(np.block([[q, corner / size], [0 * q, q]]))[:n, n:].T
            length = self.cuts[k + 1] - self.cuts[k]
            counts += integral * np.where(np.eye(n), length, q) * self.likelihood
        self.tables = {name: np.zeros_like(self.network.rates(name)) for name in self.network.names}
        for i, j, name, cell in self.moves:
            self.tables[name][cell] += counts[i, j] / self.likelihood

    def marginal(self, name, times):
        is_in = [[s[name] == state for state in self.network[name].states] for s in self.states]
        return np.array([self.joint[t] for t in times]) @ is_in / self.likelihood


def assert_matches_dense(scenario):
    horizon = scenario.evidence.horizon
    times = [0.61 * horizon, horizon, 0.0, *(o.span[1] for o in scenario.evidence.observations)]
    exact, dense = exact_posterior(scenario), Dense(scenario, times)
    assert exact.log_likelihood == pytest.approx(math.log(dense.likelihood), abs=1e-9)
    for name in scenario.network.names:
        assert_allclose(exact.marginal(name, times), dense.marginal(name, times), 1e-8, 1e-12)
    flat = np.concatenate([table.ravel() for table in dense.tables.values()])
    assert_allclose(exact.statistics(), flat, 1e-8, 1e-12)


@pytest.mark.parametrize("name", CASES)
def test_reference_case(name):
    scenario, truth = case(name), expected(name)
    exact = exact_posterior(scenario)
    assert exact.log_likelihood == pytest.approx(truth["log_likelihood"], rel=1e-8)
    for node in scenario.network.names:
        assert_allclose(exact.marginal(node, truth["times"]), truth["marginal"][node], 1e-7)
        assert_allclose(exact.residence(node), truth["residence"][node], 1e-7)
        assert_allclose(exact.transitions(node), truth["transitions"][node], 1e-7)
        assert exact.residence(node).sum() == pytest.approx(scenario.evidence.horizon, rel=1e-12)
    assert 0 < cost(scenario) < 10


@pytest.mark.usefixtures("method")
@pytest.mark.parametrize("seed", range(12))
def test_random_scenario_matches_dense_solver(seed):
    assert_matches_dense(random_scenario(seed))


EDGES = {
    "nothing observed": [],
    "jump at the horizon": [ce.Interval("B", "0", 1, 2), ce.Point("B", "1", 2)],
    "interval to the horizon": [ce.Interval("A", "1", 0, 2), ce.Reading("A", 2, {"1": 0.3})],
    "jump into a point": [ce.Interval("B", "0", 0, 1), ce.Point("B", "1", 1)],
    "jump as the parent is revealed": [
        ce.Interval("B", "0", 0, 1),
        ce.Interval("B", "1", 1, 2),
        ce.Interval("A", "1", 1, 1.5),
        ce.Reading("B", 1, {"0": 0.1, "1": 0.7}),
    ],
    "everything pinned": [ce.Interval("A", "1", 0, 2), ce.Interval("B", "0", 0, 2)],
    "one-state node observed": [ce.Interval("C", "c", 0.5, 1), ce.Point("C", "c", 2)],
}


@pytest.mark.usefixtures("method")
@pytest.mark.parametrize("name", EDGES)
def test_edges_of_the_evidence(name):
    constant = ce.Node("C", ["c"], parents=["B"], rates={"0": [[0]], "1": [[0]]})
    nodes = [switch("A", 0.7, 1.3), follower("B", "A", 0, 2), constant]
    assert_matches_dense(scenario_of(nodes, 2, *EDGES[name]))


@pytest.mark.usefixtures("method")
def test_all_rates_zero():
    exact = exact_posterior(scenario_of([switch("A", 0, 0)], 5, ce.Point("A", "1", 2)))
    assert exact.log_likelihood == pytest.approx(math.log(0.5))
    assert_allclose(exact.marginal("A", [0, 1, 5]), [[0, 1]] * 3)
    assert_allclose(exact.statistics(), [0, 0, 0, 5])


@pytest.mark.parametrize("unit", [1e-200, 1e-9, 1e9, 1e200])
def test_unit_of_time_is_irrelevant(unit):
    def solve(u):
        nodes = [switch("A", 0.7 / u, 1.3 / u), follower("B", "A", 0.1 / u, 2 / u)]
        seen = ce.Interval("B", "0", 0, u), ce.Point("B", "1", u), ce.Point("A", "0", 2 * u)
        return exact_posterior(scenario_of(nodes, 3 * u, *seen))

    scaled, plain = solve(unit), solve(1.0)
    assert scaled.log_likelihood + math.log(unit) == pytest.approx(plain.log_likelihood)
    assert_allclose(scaled.marginal("A", 0.4 * unit), plain.marginal("A", 0.4), 1e-10)
    assert_allclose(scaled.residence("B") / unit, plain.residence("B"), 1e-10)
    assert_allclose(scaled.transitions("B"), plain.transitions("B"), 1e-10)


@pytest.mark.parametrize("fast", [1e10, 1e12, 1e18])
def test_slow_rates_keep_their_accuracy_beside_fast_ones(fast):
    """The child of a very fast parent behaves as if it had the parent's average rate."""
    seen = ce.Interval("B", "0", 0, 1), ce.Point("B", "1", 1), ce.Point("B", "0", 3)
    nodes = [switch("A", fast, 3 * fast), follower("B", "A", 1, 5)]
    stiff = exact_posterior(scenario_of(nodes, 3, *seen))
    averaged = exact_posterior(scenario_of([switch("B", 2, 2)], 3, *seen))
    assert stiff.log_likelihood == pytest.approx(averaged.log_likelihood, abs=1e-8)
    assert_allclose(stiff.marginal("B", [1.1, 2.9]), averaged.marginal("B", [1.1, 2.9]), 1e-8)
    assert_allclose(stiff.residence("B").sum(axis=0), averaged.residence("B"), 1e-8)
    assert_allclose(stiff.transitions("B").sum(axis=0), averaged.transitions("B"), 1e-8)
    assert stiff.transitions("A")[0, 1] == pytest.approx(0.75 * 3 * fast, rel=1e-8)


def test_long_interval_far_below_the_smallest_float():
    nodes = [switch("A"), follower("B", "A", 1, 3)]
    exact = exact_posterior(scenario_of(nodes, 1e5, ce.Interval("B", "0", 0, 1e5)))
    values, vectors = np.linalg.eigh([[-2, 1], [1, -4]])
    leading = vectors[:, -1]
    truth = 1e5 * values[-1] + math.log(leading.sum() ** 2 / 4)
    assert exact.log_likelihood == pytest.approx(truth, rel=1e-12)
    assert_allclose(exact.marginal("A", 4e4), [leading**2], 1e-9)


def test_survival_against_the_odds():
    exact = exact_posterior(scenario_of([switch("A", 1e4, 0)], 1, ce.Point("A", "0", 1)))
    assert exact.log_likelihood == pytest.approx(math.log(0.5) - 1e4, rel=1e-12)
    assert_allclose(exact.residence("A"), [1, 0])


@pytest.mark.usefixtures("method")
def test_very_rare_evidence():
    names = "ABCDEFG"
    seen = [ce.Point(name, state, t) for name in names for state, t in (("0", 0), ("1", 1))]
    exact = exact_posterior(scenario_of([switch(name, 1e-30, 0) for name in names], 1, *seen))
    assert exact.log_likelihood == pytest.approx(7 * math.log(0.5e-30), rel=1e-12)
    assert_allclose(exact.marginal("C", 0.25), [[0.75, 0.25]], 1e-10)
    assert_allclose(exact.transitions("C"), [[0, 1], [0, 0]], 1e-10)


def test_explanation_lost_to_underflow_is_refused_rather_than_ignored():
    odds = ["0"] * 2 + ["1"] * 5 + ["0"] * 2
    seen = [ce.Reading("A", t, {"0": 1e-200, "1": 1e-200, s: 1}) for t, s in enumerate(odds)]
    with pytest.raises(TooLarge, match=r"is possible.*floating point"):
        exact_posterior(scenario_of([switch("A", 0, 0)], 9, *seen))


def test_131072_states_match_the_closed_form():
    rates = {f"X{i}": 0.02 + 0.005 * i for i in range(17)}
    seen = [ce.Point(name, state, t) for name in rates for state, t in (("0", 0), ("1", 1))]
    # Arcs that have no effect keep the nodes in one part.
    nodes = [follower(n, f"X{(i - 1) % 17}", q, q) for i, (n, q) in enumerate(rates.items())]
    exact = exact_posterior(scenario_of(nodes, 1, *seen))
    truth = sum(math.log(-math.expm1(-2 * q) / 4) for q in rates.values())
    assert exact.log_likelihood == pytest.approx(truth, rel=1e-11)
    for name, q in rates.items():
        still_off = math.cosh(0.3 * q) * math.sinh(0.7 * q) / math.sinh(q)
        assert exact.marginal(name, 0.3)[0, 0] == pytest.approx(still_off, rel=1e-10)
        assert exact.transitions(name).sum() == pytest.approx(q / math.tanh(q), rel=1e-10)


def test_pinned_nodes_do_not_count_towards_the_limit():
    seen = [ce.Interval(f"X{i}", "0", 0, 1) for i in range(1, 100)]
    exact = exact_posterior(scenario_of([switch(f"X{i}") for i in range(100)], 1, *seen))
    assert exact.log_likelihood == pytest.approx(99 * (math.log(0.5) - 1))
    assert_allclose(exact.residence("X0"), [0.5, 0.5])


@pytest.mark.parametrize(
    ("count", "rate", "words"),
    [(20, 1, "1,048,576 joint states"), (2000, 1, "joint states"), (15, 1e7, "longer")],
)
def test_large_jobs_are_refused(count, rate, words):
    scenario = scenario_of(ring(count, rate), 1, ce.Point("X0", "1", 1))
    with pytest.raises(TooLarge, match=f"{words}.*sampling"):
        exact_posterior(scenario)
    assert cost(scenario) == math.inf


def test_rates_that_overflow_are_refused():
    with pytest.raises(TooLarge, match="node 'A'"):
        exact_posterior(scenario_of([switch("A", 1e300)], 1e300, ce.Point("A", "1", 1)))


def test_possibility_is_decided_for_jobs_too_slow_to_solve():
    assert check_possible(scenario_of([switch(f"X{i}", 1e7) for i in range(15)], 1)) is None
    with pytest.raises(TooLarge):
        check_possible(scenario_of([switch(f"X{i}") for i in range(20)], 1))


IMPOSSIBLE = {
    "leaves an absorbing state": ([ce.Point("A", "1", 1), ce.Point("A", "0", 2)], "A", 2, [2]),
    "starts where it cannot": ([ce.Point("A", "1", 0)], "A", 0, [1]),
    "is held where it cannot start": ([ce.Interval("A", "1", 0, 1)], "A", 0, [1]),
    "passes a closed gate": (
        [ce.Point("A", "0", 1), ce.Point("B", "0", 1), ce.Point("B", "1", 0.5)],
        "A",
        1,
        [1],
    ),
    "jumps at rate zero": (
        [ce.Interval("A", "0", 0, 3), ce.Interval("B", "0", 1, 2), ce.Point("B", "1", 2)],
        "B",
        2,
        [2, 3],
    ),
    "contradicts a reading": ([ce.Point("A", "1", 1), ce.Reading("A", 3, {"0": 1})], "A", 3, [2]),
}


@pytest.mark.parametrize("solve", [exact_posterior, check_possible])
@pytest.mark.parametrize("barren_nodes", [1, 7])
@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_impossible_evidence_is_located(name, barren_nodes, solve):
    seen, node, time, sources = IMPOSSIBLE[name]
    nodes = [switch(f"X{i}") for i in range(barren_nodes)]
    nodes += [switch("A", 1, 0, initial=[1, 0]), follower("B", "A", 0, 1)]
    scenario = scenario_of(nodes, 3, ce.Point("X0", "1", time), *seen)
    with pytest.raises(ce.ImpossibleEvidence, match=f"'{node}'.* t = {time}") as caught:
        solve(scenario)
    where = caught.value.where
    assert (where["node"], where["time"]) == (node, time)
    assert set(sources) <= set(where["observations"])
    assert 0 not in where["observations"]


def test_marginals_of_all_nodes_in_any_order():
    exact = exact_posterior(case("cycle_with_open_start"))
    times = [2.0, 0.3, 0.0, 1.7, 0.3, 2.0]
    for name, table in exact.marginals(times).items():
        assert_allclose(table, [exact.marginal(name, t)[0] for t in times], 1e-12)
        assert exact.marginal(name, []).shape == (0, table.shape[1])


def test_bad_questions_are_input_errors():
    exact = exact_posterior(scenario_of([switch("A")], 1))
    with pytest.raises(ce.InputError, match="no node 'B'"):
        exact.marginal("B", [0.5])
    with pytest.raises(ce.InputError, match="outside the horizon"):
        exact.marginals([1.5])
    with pytest.raises(ce.InputError, match="Expected a Scenario"):
        exact_posterior("chain.json")


def test_results_survive_editing_and_pickling():
    exact = exact_posterior(scenario_of([switch("A")], 1))
    exact.marginal("A", 0.5)[:] = 7
    exact.residence("A")[:] = 7
    copy = pickle.loads(pickle.dumps(exact))
    assert_allclose([copy.marginal("A", 0.5)[0], copy.residence("A")], 0.5)


@pytest.mark.parametrize("name", ["noisy_and_edges", "stiff"])
def test_tick_cancels_without_spoiling_the_result(name):
    allowed = math.inf

    def tick():
        nonlocal allowed
        allowed -= 1
        if allowed < 0:
            raise InterruptedError

    scenario = case(name)
    exact = exact_posterior(scenario, tick=tick)
    for work in (
        exact.statistics,
        lambda: exact.marginals([0.1, 1.1, 2.1]),
        lambda: exact_posterior(scenario, tick=tick),
    ):
        allowed = 20
        with pytest.raises(InterruptedError):
            work()
    allowed = math.inf
    assert_allclose(exact.statistics(), exact_posterior(scenario).statistics(), 1e-14)
