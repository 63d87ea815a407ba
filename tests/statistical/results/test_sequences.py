"""A node's sequences of states have the probabilities that a matrix exponential gives them."""

import numpy as np
import pytest
from agreement import quiet_sample
from scipy import stats
from scipy.linalg import expm

import ctbn_explorer as ce
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.results.estimates import SampledPosterior, pooled
from ctbn_explorer.results.recorder import Budget
from ctbn_explorer.results.sequences import draws_with, sequence_table, sequence_text
from ctbn_explorer.runs.driver import recorded_chains
from ctbn_explorer.samplers.methods import configured_method

HORIZON = 1.5
CHAINS = 16
STATES = ["a", "b", "a → b"]  # the last could be taken for the first two
PARENT_RATES = np.array([[0, 1.0], [0.5, 0]])
CHILD_RATES = np.array(
    [[[0, 1.5, 0.2], [0.3, 0, 1.0], [0.6, 0.1, 0]], [[0, 0.2, 0.9], [1.2, 0, 0.3], [0.2, 0.8, 0]]]
)
READING = [0.05, 1.0]  # of the parent at the end, which makes importance weights unequal

SCENARIO = ce.Scenario(
    ce.Network(
        [
            ce.Node("P", ["off", "on"], rates=PARENT_RATES, initial=[1, 0]),
            ce.Node(
                "C",
                STATES,
                parents=["P"],
                rates={"off": CHILD_RATES[0], "on": CHILD_RATES[1]},
                initial=[0.7, 0.3, 0],
            ),
        ]
    ),
    ce.Evidence(HORIZON, [ce.Reading("P", HORIZON, {"off": READING[0], "on": READING[1]})]),
)


def exact_probability(states):
    """Solve the process of the parent and of how far the child has got along the sequence."""
    sequence = [STATES.index(state) for state in states]
    parent = PARENT_RATES - np.diag(PARENT_RATES.sum(1))
    generator = np.kron(np.eye(len(sequence)), parent)
    for k, state in enumerate(sequence):
        here = slice(2 * k, 2 * k + 2)
        generator[here, here] -= np.diag(CHILD_RATES[:, state].sum(1))
        if k + 1 < len(sequence):
            generator[here, 2 * k + 2 : 2 * k + 4] = np.diag(CHILD_RATES[:, state, sequence[k + 1]])
    joint = [0.7, 0.3, 0][sequence[0]] * expm(HORIZON * generator)[0, -2:] @ READING
    return joint / (expm(HORIZON * parent)[0] @ READING)


def thinned_run(method):
    """A run whose memory holds only a fraction of its draws."""
    configured = configured_method(EncodedScenario(SCENARIO), method)
    chains = recorded_chains(configured, CHAINS, 1, Budget(trajectories=CHAINS * 60_000))
    for chain in chains:
        chain.start()
        chain.advance(20 * chain.sampler.per_sweep, keep=False)
        chain.advance(3000 * chain.sampler.per_sweep, keep=True)
    assert chains[0].recorder.trajectories.stride > 2
    return SampledPosterior([chain.recorder for chain in chains], configured.kind.independent)


def errors_between_chains(run, table):
    tables = [
        sequence_table(pooled(SampledPosterior([recorder])), "C", None)
        for recorder in pooled(run).recorders
    ]
    estimates = [one.probability.reindex(table.index, fill_value=0) for one in tables]
    return np.std(estimates, axis=0, ddof=1) / np.sqrt(CHAINS)


def worst_miss(run):
    """The largest error, as a fraction of what the spread between chains allows."""
    table = sequence_table(pooled(run), "C", 6)
    allowed = stats.t.isf(1e-4 / 2 / len(table), CHAINS - 1) * errors_between_chains(run, table)
    return (abs(table.probability - table.states.map(exact_probability)) / allowed).max()


@pytest.mark.parametrize("method", ["gibbs", "uniformization", "importance"])
@pytest.mark.parametrize("is_thinned", [False, True])
def test_the_probabilities_are_exact_within_their_errors(method, is_thinned):
    run = (
        thinned_run(method) if is_thinned else quiet_sample(SCENARIO, method, CHAINS, 1000, seed=1)
    )
    assert worst_miss(run) < 1
    table = sequence_table(pooled(run), "C", 6)
    assert 0.6 < np.median(table.se / errors_between_chains(run, table)) < 1.7


def test_a_biased_sampler_would_be_caught():
    assert worst_miss(quiet_sample(SCENARIO, "wrong-prior-stays", CHAINS, 1000, seed=1)) > 1


@pytest.mark.parametrize("method", ["gibbs", "importance"])
def test_a_sequence_has_the_mean_and_error_that_expectation_gives_it(method):
    run = quiet_sample(SCENARIO, method, sweeps=300, seed=2)
    row = run.sequences("C").loc["a → b"]
    mean, error = run.expectation(lambda path: path.path("C")[1].tolist() == [0, 1])
    assert (row.probability, row.se) == pytest.approx((mean, error))


def test_the_table_is_sorted_whole_and_unambiguous():
    run = quiet_sample(SCENARIO, sweeps=500, seed=1)
    table = run.sequences("C", most=None)
    assert table.probability.sum() == pytest.approx(1)
    assert table.probability.is_monotonic_decreasing
    assert table.index.is_unique
    assert table.states["a → b"] == ("a", "b")
    assert table.states['a → "a → b"'] == ("a", "a → b")
    assert run.sequences("C").equals(table.head(10))
    assert sequence_text(["x, y", 'a"', "->", "very ill"]) == r'"x, y" → "a\"" → "->" → very ill'


def test_a_node_that_is_seen_throughout_has_one_sequence_and_no_error():
    table = quiet_sample(ce.examples.load("two_components"), sweeps=50, seed=1).sequences("Y")
    assert table[["probability", "se"]].to_numpy().tolist() == [[1, 0]]


def test_the_draws_shown_have_the_sequence_and_come_from_every_chain():
    run = quiet_sample(SCENARIO, sweeps=300, seed=1)
    draws = draws_with(pooled(run), "C", ("a", "a → b"), 12)
    assert [draw.trajectory.path("C")[1].tolist() for draw in draws] == 12 * [[0, 2]]
    assert {draw.chain for draw in draws} == {0, 1, 2, 3}
    chain, number, trajectory = draws[-1]
    assert np.array_equal(run.trajectories(chain)[number].path("C"), trajectory.path("C"))
    assert draws_with(pooled(run), "C", ("a → b",), 12) == []


def test_bad_input_is_named():
    run = quiet_sample(SCENARIO, sweeps=20, seed=1)
    with pytest.raises(ce.InputError, match="Q"):
        run.sequences("Q")
    with pytest.raises(ce.InputError, match="most"):
        run.sequences("C", most=0)
