import json

import numpy as np
import pytest
from scipy.linalg import expm
from support import CASES, FOLDER, case, random_scenario

import ctbn_explorer as ce


def test_the_first_jump_follows_the_exact_distribution():
    expected = json.loads((FOLDER / "two_components.first_jump.json").read_text(encoding="utf-8"))
    update = ce.gibbs_update(case("two_components"), expected["node"], seed=1)
    assert update.cdf(expected["times"]) == pytest.approx(expected["F"], rel=1e-8)


SCENARIOS = [*map(case, sorted(set(CASES) - {"long_horizon"})), *map(random_scenario, range(6))]


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.name)
def test_every_jump_is_where_its_curve_meets_its_xi(scenario):
    for node in scenario.network.names:
        update = ce.gibbs_update(scenario, node, seed=3)
        observed = {event.time for event in scenario.evidence.events(node) if event.left}
        times, states = update.after.path(node)
        assert [(stay.start, stay.state) for stay in update.stays] == [
            *zip(times, states, strict=True)
        ]
        for i, stay in enumerate(update.stays):
            if stay.tau is None:
                assert update.cdf(scenario.evidence.horizon, i) < stay.xi
                assert update.jump_time(stay.xi, i) is None
                continue
            if stay.tau not in observed:
                assert update.cdf(stay.tau, i) == pytest.approx(stay.xi, abs=1e-7)
            assert update.jump_time(stay.xi, i) == pytest.approx(stay.tau, abs=1e-6)
            chances = update.next_state_probabilities(i)
            assert chances.sum() == pytest.approx(1)
            assert chances[stay.state] == 0 < chances[stay.next_state]


@pytest.mark.parametrize(("name", "node"), [("cycle_with_open_start", "A"), ("stiff", "X")])
def test_p_future_is_the_product_of_propagators_and_factors(name, node):
    update = ce.gibbs_update(case(name), node, seed=5)
    message = 1.0
    for interval in reversed(update.intervals):
        middle = (interval.start + interval.end) / 2
        half = expm(interval.matrix * (middle - interval.start))
        message = half @ (interval.factor * message)
        assert update.p_future(middle)[0] == pytest.approx(message, rel=1e-6)
        message = half @ message


def test_intervals_end_at_the_jumps_of_the_blanket():
    scenario = case("chain_e1")
    update = ce.gibbs_update(scenario, "X2", seed=1)
    jumps = sorted(t for name in ("X1", "X3") for t in update.before.path(name)[0][1:])
    assert [interval.end for interval in update.intervals] == [*jumps, 3]
    assert np.array_equal(update.before.path("X1")[0], update.after.path("X1")[0])
    assert update.p_past(0) == 1
