import numpy as np
import pytest
from agreement import quiet_sample
from support import case, random_scenario, with_entries

import ctbn_explorer as ce

MARKOV_CHAINS = ["gibbs", "uniformization", "blocked", "followers", "collapsed", "textbook"]


def switches(states=("off", "on"), back=0):
    """A node that never jumps, and a child that can only copy it."""
    off, on = states.index("off"), states.index("on")
    towards_on = np.zeros((2, 2))
    towards_on[off, on] = 20
    towards_on[on, off] = back
    rates = {("off",): towards_on.T, ("on",): towards_on}
    lamp = ce.Node("Lamp", states, parents=["Switch"], rates=rates)
    switch = ce.Node("Switch", states, rates=np.zeros((2, 2)))
    return ce.Scenario(ce.Network([switch, lamp]), ce.Evidence(5))


def trajectory(scenario, *paths):
    arrays = [(np.array(times, float), np.array(states)) for times, states in paths]
    return ce.Trajectory(scenario.network, scenario.evidence.horizon, arrays)


def held(scenario, state):
    return trajectory(scenario, ([0], [state]), ([0], [state]))


def switch_in_each_chain(run):
    return [run.last_trajectory(chain).at("Switch", 1) for chain in range(run.chains)]


def briefly(scenario, method="gibbs", **options):
    return ce.sample(scenario, method, sweeps=3, burn_in=0, seed=1, diagnose=False, **options)


@pytest.mark.parametrize("method", ["gibbs", "uniformization", "textbook"])
def test_each_chain_begins_where_it_is_told(method):
    scenario = switches()
    on, off = held(scenario, 1), held(scenario, 0)
    assert switch_in_each_chain(briefly(scenario, method, start=on)) == ["on"] * 4
    mixed = briefly(scenario, method, start=[on, on, off], chains=3)
    assert switch_in_each_chain(mixed) == ["on", "on", "off"]
    again = briefly(scenario, method, start=mixed, chains=5)
    assert switch_in_each_chain(again) == ["on", "on", "off", "on", "on"]


def test_states_are_matched_by_name():
    start = held(switches(("on", "off"), back=1), 0)
    assert switch_in_each_chain(briefly(switches(), start=start)) == ["on"] * 4


@pytest.mark.parametrize("method", [*MARKOV_CHAINS, "tempered", "auto"])
def test_a_run_as_start_stands_for_its_last_trajectories(method):
    scenario = case("two_components")
    first = briefly(scenario)
    lasts = [first.last_trajectory(chain) for chain in range(4)]
    from_run = briefly(scenario, method, start=first)
    assert from_run.to_dataframe().equals(briefly(scenario, method, start=lasts).to_dataframe())


@pytest.mark.parametrize("seed", range(10))
def test_any_draw_of_a_random_network_serves_as_a_start(seed):
    scenario = with_entries(seed) if seed % 2 else random_scenario(seed)
    weighted = ce.sample(scenario, "particle", sweeps=20, seed=1, diagnose=False)
    assert np.isfinite(briefly(scenario, start=weighted).log_density).all()


def test_chains_that_agree_only_because_they_began_alike_are_not_called_mixed():
    scenario = ce.examples.load("locked_modes")
    run = quiet_sample(scenario, start=briefly(scenario).last_trajectory(), seed=1)
    assert run.verdict.status == "not mixed"


def test_a_start_that_does_not_fit_is_refused_with_the_reason():
    scenario = switches()
    on = held(scenario, 1)
    alone = ce.Network([scenario.network["Switch"]])
    for start, message in [
        ("on", "must be a Trajectory"),
        ([], "lists 0 trajectories"),
        ([on, on], "lists 2 trajectories, and chains is 4"),
        (ce.simulate(scenario.network, 2), "ends at 2.0, but the horizon is 5"),
        (ce.simulate(alone, 5), "no path for node 'Lamp'"),
        (trajectory(scenario, ([0], [1]), ([0, 3, 2], [0, 1, 0])), "'Lamp', has unordered times"),
        (trajectory(scenario, ([0], [1]), ([0], [-1])), "unknown state"),
        ([on, on, on, trajectory(scenario, ([0, 1], [0, 1]), ([0], [1]))], "chain 3 has probab"),
    ]:
        with pytest.raises(ce.InputError, match=message):
            briefly(scenario, start=start)
    with pytest.raises(ce.InputError, match="breaks the evidence Lamp = off at t = 2"):
        briefly(scenario.observe(ce.Point("Lamp", "off", 2)), start=on)
    with pytest.raises(ce.InputError, match="independent, so it takes no start"):
        briefly(scenario, "importance", start=on)
