"""An estimate has the same value and the same standard error wherever it is shown."""

import pytest
from agreement import quiet_sample
from numpy.testing import assert_allclose
from support import case

from ctbn_explorer.dashboard.tabs import posterior as posterior_tab
from ctbn_explorer.results import dataframes, estimate_list
from ctbn_explorer.results.estimates import pooled
from ctbn_explorer.results.per_draw import jumps_name, time_name


@pytest.fixture(scope="module", params=["gibbs", "importance", "exact"])
def run(request):
    return quiet_sample(case("chain_e1"), request.param, sweeps=300, seed=1, diagnose=False)


@pytest.mark.parametrize("node", ["X0", "X2"])
def test_the_posterior_tab_and_the_summary_agree_on_the_time_in_a_state(run, node):
    summary = run.summary([node])
    for state in run.scenario.network[node].states:
        query = posterior_tab._StateQuery(node, state, None, False, None)
        row = summary.loc[time_name(node, state)]
        assert posterior_tab._estimate(run, query) == (row["mean"], row["se"])


def test_a_node_without_parents_has_the_same_times_among_the_sufficient_statistics(run):
    rows = run.summary(["X0"]).iloc[:5]
    table = dataframes.statistics(run).query("node == 'X0' and kind == 'residence'")
    assert_allclose(rows["mean"], run.residence("X0"), rtol=1e-9)
    assert_allclose(rows["se"], run.standard_error.residence("X0"), rtol=1e-9)
    assert_allclose(rows["se"], table["se"], rtol=1e-9)


def test_the_verdict_quotes_the_errors_that_the_tables_give(run):
    pool = pooled(run)
    estimates = estimate_list.of_draws(pool)
    shown = dict(run.summary(["X0"])["se"])
    time = estimate_list.time_grid(run.scenario)[10]
    errors = run.standard_error.marginal("X0", time)[0]
    for state, error in zip(run.scenario.network["X0"].states, errors, strict=True):
        shown[f"probability that X0 is {state} at t = {time:.4g}"] = error
    compared = []
    for position in range(estimates.node_offsets[1]):
        name, unit = estimate_list.describe(pool, estimates, position)
        if name in shown:
            quoted = unit * estimate_list.standard_error(pool, estimates, position)
            assert quoted == pytest.approx(shown[name], rel=1e-6)
            compared.append(name)
    assert len(compared) == 11
    assert jumps_name("X0") in compared
