"""The coupled move of "followers" keeps the posterior, and speeds up a long chain of followers."""

import numpy as np
import pytest
from agreement import measure, quiet_sample
from support import case, random_scenario, with_entries

from ctbn_explorer.examples.families import chain
from ctbn_explorer.samplers import followers
from ctbn_explorer.samplers.follower_groups import plan_with_followers


@pytest.fixture
def mostly_coupled_moves(monkeypatch):
    """Every node leads so many coupled moves that its Gibbs update could not hide a bias."""

    def plan(encoded):
        usual = plan_with_followers(encoded)
        usual.leaders["chance"] = 0
        usual.leaders["couplings"] = 20
        return usual

    monkeypatch.setattr(followers, "plan_with_followers", plan)


@pytest.mark.usefixtures("mostly_coupled_moves")
@pytest.mark.parametrize(
    "name", ["two_components", "noisy_and_edges", "cycle_with_open_start", "zero_rates"]
)
def test_coupled_moves_agree_with_the_exact_solver(name):
    assert measure(case(name), "followers", 400) < 1


@pytest.mark.usefixtures("mostly_coupled_moves")
@pytest.mark.parametrize(
    "seed", [20, 21, *(pytest.param(s, marks=pytest.mark.exhaustive) for s in range(22, 32))]
)
def test_coupled_moves_agree_on_random_networks(seed):
    assert measure(random_scenario(seed), "followers", 400) < 1


@pytest.mark.usefixtures("mostly_coupled_moves")
@pytest.mark.parametrize("seed", [20, 21])
def test_coupled_moves_agree_where_jumps_are_seen(seed):
    assert measure(with_entries(seed), "followers", 400) < 1


@pytest.mark.exhaustive
def test_a_long_chain_of_followers_mixes_in_a_fraction_of_the_sweeps_of_gibbs():
    scenario = chain(nodes=20)

    def effective_draws(method):
        run = quiet_sample(scenario, method, 4, 1000, 200, seed=1)
        return np.median([run.ess(name) for name in scenario.network.names])

    assert effective_draws("followers") > 5 * effective_draws("gibbs")
