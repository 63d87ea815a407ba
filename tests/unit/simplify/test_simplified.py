"""The parts of a scenario give the same answers as the whole."""

import numpy as np
import pytest
from large_cases import HORIZON, TIMES, Unsimplified, large, loose_scenario
from numpy.testing import assert_allclose

import ctbn_explorer as ce
from ctbn_explorer.simplify import Simplified, independent_parts, part_for


@pytest.mark.parametrize("seed", range(15))
def test_parts_have_the_posterior_and_the_likelihood_of_the_whole(seed):
    scenario = loose_scenario(seed)
    whole = Unsimplified(scenario)
    simplified = Simplified(scenario)
    covered = set()
    for part in simplified.covering(scenario.network.names):
        alone = Unsimplified(part.scenario)
        covered.update(part.nodes)
        for name in part.nodes:
            assert_allclose(alone.marginal(name, TIMES), whole.marginal(name, TIMES), atol=1e-10)
            assert_allclose(alone.transitions(name), whole.transitions(name), atol=1e-10)
    assert covered == set(scenario.network.names)

    log_likelihood = sum(
        Unsimplified(part.scenario).log_likelihood
        - part.stand_ins_log_likelihood(np.array([HORIZON]))[0]
        for part in [*simplified.parts, *simplified.starts()]
    )
    assert log_likelihood == pytest.approx(whole.log_likelihood, abs=1e-9)


def test_barren_nodes_are_dropped_until_they_are_asked_about():
    (core,) = independent_parts(large("wear_or_shock"))
    assert core.nodes == ("Shock", "Wear")
    assert part_for(large("wear_or_shock"), ["Lamp7"]).nodes == ("Shock", "Wear", "Lamp7")
    assert part_for(large("filtered_queue"), ["Till3"]).nodes == ("Till3",)


def test_a_node_seen_throughout_separates_its_children():
    scenario = large("slow_season")
    assert len(independent_parts(scenario)) == 1
    seen = scenario.observe(ce.Interval("Season", "dry", 0, 2), ce.Interval("Season", "mild", 2, 5))
    parts = independent_parts(seen)
    assert [part.nodes for part in parts] == [(name,) for name in scenario.network.names]
    assert parts[1].scenario.network.names == ("Season", "Pump1")
