"""`run.explain()` finds the slow mode that is there, and none that is not."""

import math

import pytest
from agreement import quiet_sample

import ctbn_explorer as ce
from ctbn_explorer.runs.run import advised_method


def assert_names_nothing(why):
    assert (why.nodes, why.arcs, why.stories, why.stretch, why.trace) == ([], (), (), None, None)


def states_at(story, nodes, time):
    return {story.trajectory.at(node, time) for node in nodes}


def test_locked_modes_has_two_routes_whose_probabilities_are_not_known():
    run = quiet_sample(ce.examples.load("locked_modes"), seed=1)
    why = run.explain()
    routes = [{int(story.trajectory.path(node)[1][1]) for node in "XY"} for story in why.stories]
    assert sorted(routes, key=min) == [{1}, {2}]
    assert sorted(why.nodes) == ["X", "Y"]
    assert [(arc.parent, arc.child) for arc in why.arcs] == [("X", "Y")]
    assert (why.crossings, why.crossing_sweeps, why.relaxation) == (0, math.inf, math.inf)
    assert [story.probability for story in why.stories] == [None, None]
    assert "not known from this run" in str(why)
    assert why.cure.method == advised_method(run)


@pytest.mark.parametrize("name", ["two_components", "chain_e5", "drug_effect"])
def test_a_run_that_mixes_well_says_so(name):
    why = quiet_sample(ce.examples.load(name), seed=1).explain()
    assert str(why).startswith("This run mixes well.")
    assert_names_nothing(why)
    assert why.cure is None
