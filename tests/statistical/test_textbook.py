"""The paper in plain NumPy and the compiled kernel share no code, and must agree."""

from pathlib import Path

import numpy as np
import pytest
from agreement import measure
from support import CASES, case, random_scenario

import ctbn_explorer as ce
from ctbn_explorer import textbook


def jump_at_the_horizon():
    scenario = case("two_components")
    seen = [ce.Interval("X", "a", 2, 3), ce.Point("X", "b", 3)]
    return ce.Scenario(scenario.network, ce.Evidence(3, seen), name="jump at the horizon")


GENTLE = sorted(set(CASES) - {"stiff", "long_horizon"})
SCENARIOS = [*map(case, GENTLE), jump_at_the_horizon(), *map(random_scenario, range(30))]


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.name)
def test_it_equals_the_record_of_the_kernel(scenario):
    times = np.linspace(0, scenario.evidence.horizon, 14)
    for node in scenario.network.names:
        record = ce.gibbs_update(scenario, node, seed=3)
        intervals = textbook.backward_pass(list(textbook.cut(scenario, record.before, node)))
        assert [interval.end for interval in intervals] == record.ends.tolist()
        future = np.array([textbook.p_future(intervals, t) for t in times])
        assert future == pytest.approx(
            record.p_future(times), rel=1e-7, abs=1e-13 * future[0].max()
        )
        first = textbook.start_weights(scenario, record.before, node) * future[0]
        assert first / first.sum() == pytest.approx(record.start_probabilities, abs=1e-8)
        for i, (start, state, xi, tau, _) in enumerate(record.stays):
            if start == scenario.evidence.horizon:
                continue
            later = np.maximum(times, start)
            F = textbook.cdf(intervals, state, start)
            assert [*map(F, later)] == pytest.approx(record.cdf(later, i), abs=1e-7)
            assert textbook.jump_time(intervals, state, start, xi) == pytest.approx(tau, abs=1e-6)
            if tau is not None:
                weights = textbook.next_state_weights(intervals, state, tau)
                chances = record.next_state_probabilities(i)
                assert weights / weights.sum() == pytest.approx(chances, abs=1e-7)


def test_a_long_product_does_not_underflow():
    scenario = case("long_horizon")
    node = next(name for name in scenario.network.names if not scenario.evidence.covers(name))
    record = ce.gibbs_update(scenario, node, burn_in=1, seed=1)
    intervals = textbook.backward_pass(list(textbook.cut(scenario, record.before, node)))
    assert record.log_p_future(0).max() < -300
    for start, state, xi, tau, _ in record.stays[:5]:
        assert textbook.jump_time(intervals, state, start, xi) == pytest.approx(tau, abs=1e-6)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["noisy_and_edges", "zero_rates"])
def test_it_agrees_with_the_exact_solver(name):
    assert measure(case(name), "textbook", 60) < 1


def test_it_refuses_what_is_too_stiff():
    with pytest.raises(ce.InputError, match=r'too stiff for the textbook.*"gibbs"'):
        ce.sample(case("stiff"), "textbook")


def test_it_refuses_evidence_that_rounding_would_swamp():
    rates = [[0, 1e-9, 0], [1, 0, 1e-9], [0, 1, 0]]
    network = ce.Network([ce.Node("X", ["a", "b", "c"], rates=rates)])
    scenario = ce.Scenario(network, ce.Evidence(1, [ce.Point("X", "a", 0), ce.Point("X", "c", 1)]))
    with pytest.raises(ce.InputError, match="too stiff for the textbook"):
        ce.sample(scenario, "textbook")


def test_it_stays_short_and_plain():
    source = Path(textbook.__file__).read_text(encoding="utf-8")
    assert len(source.splitlines()) <= 250
    assert "numba" not in source.lower()
