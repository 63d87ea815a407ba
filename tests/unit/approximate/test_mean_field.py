"""Mean field: exact where the nodes are independent, and a lower bound elsewhere."""

import numpy as np
import pytest
from agreement import quantities
from support import case, random_scenario, with_entries

import ctbn_explorer as ce
from ctbn_explorer.examples.families import spins
from ctbn_explorer.learning.structure.networks import without_arcs
from ctbn_explorer.plots.holo import render


def ungated(scenario):
    network = scenario.network
    return scenario.replace(
        network=network.with_rates({n: network.rates(n) + 0.2 for n in network.names})
    )


SCENARIOS = [ungated(s) for s in (*map(random_scenario, range(20)), *map(with_entries, range(6)))]


@pytest.mark.parametrize(
    ("coupling", "rate", "likelihood", "bound", "error"),
    [
        (0, 2, -6.438, -6.438, 0),
        (0.5, 2, -6.033, -6.190, 0.012),
        (1, 2, -7.013, -7.613, 0.064),
        (1, 8, -4.208, -6.198, 0.256),
    ],
)
def test_a_chain_of_spins_gives_the_known_figures(coupling, rate, likelihood, bound, error):
    result = ce.experiments.mean_field_error(couplings=[coupling], rates=[rate], progress=False)
    found = result.table[["log_likelihood", "bound", "error"]].iloc[0].tolist()
    assert found == pytest.approx([likelihood, bound, error], abs=2e-3)


@pytest.mark.parametrize("scenario", SCENARIOS, ids=range(len(SCENARIOS)))
def test_it_is_exact_for_independent_nodes(scenario):
    nodes = (
        node.replace(initial=None, initial_parents=()) for node in without_arcs(scenario.network)
    )
    apart = scenario.replace(network=ce.Network(nodes))
    field, exact = ce.mean_field(apart), ce.exact_posterior(apart)
    assert field.bound == pytest.approx(exact.log_likelihood, abs=1e-8)
    assert quantities(field) == pytest.approx(quantities(exact), abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_it_is_exact_when_only_one_node_is_hidden(seed):
    network = ungated(random_scenario(seed)).network
    seen = ce.simulate(network, 2, seed=seed).observe(network.names[1:])
    field, exact = (
        solve(ce.Scenario(network, seen)) for solve in (ce.mean_field, ce.exact_posterior)
    )
    assert field.bound == pytest.approx(exact.log_likelihood, abs=1e-8)
    assert quantities(field) == pytest.approx(quantities(exact), abs=1e-6)


@pytest.mark.parametrize(
    "scenario", [*SCENARIOS, case("chain_e1"), case("chain_e2")], ids=range(28)
)
def test_the_bound_never_falls_and_stays_below_the_likelihood(scenario):
    field = ce.mean_field(scenario)
    assert (np.diff(field.history) >= 0).all()
    assert field.history[0] <= field.bound <= ce.exact_posterior(scenario).log_likelihood + 1e-8
    for name in scenario.network.names:
        assert field.residence(name).sum() == pytest.approx(scenario.evidence.horizon)


def test_a_switch_is_refused_unless_it_is_seen_throughout():
    lever = ce.Node("Lever", ["off", "on"], rates=[[0, 1], [1, 0]])
    rates = {"off": [[0, 0], [1, 0]], "on": [[0, 2], [1, 0]]}
    network = ce.Network([lever, ce.Node("Lamp", ["dark", "lit"], parents=["Lever"], rates=rates)])
    with pytest.raises(ce.InputError, match="'Lever' switches off a rate of 'Lamp'"):
        ce.mean_field(ce.Scenario(network, ce.Evidence(1)))
    nearly = network.with_rates({"Lamp": network.rates("Lamp") + 1e-6})
    with pytest.warns(RuntimeWarning, match="may be far off"):
        ce.mean_field(ce.Scenario(nearly, ce.Evidence(1)))
    stays = [ce.Interval("Lever", "off", 0, 1), ce.Interval("Lever", "on", 1, 2)]
    seen = ce.Scenario(network, ce.Evidence(2, [*stays, ce.Point("Lamp", "dark", 0)]))
    assert quantities(ce.mean_field(seen)) == pytest.approx(
        quantities(ce.exact_posterior(seen)), abs=1e-6
    )
    with pytest.raises(ce.ImpossibleEvidence):
        ce.mean_field(seen.observe(ce.Point("Lamp", "lit", 0.5)))


def test_it_says_that_it_is_an_approximation():
    field = ce.mean_field(spins())
    title = render(ce.plots.marginals(field, "S1")).title.text
    assert all("approximation" in text for text in (repr(field), field._repr_html_(), title))
    with pytest.warns(RuntimeWarning, match="not settled"):
        assert len(ce.mean_field(spins(), sweeps=1).history) == 2


def test_in_the_race_it_levels_off_above_gibbs():
    result = ce.compare(spins(8, 1, 2), ["gibbs", "mean_field"], seconds=0.5, progress=False)
    gibbs, field = result.summary.to_dict("records")
    curve = result.table[result.table.method == "mean_field"].error
    assert curve.iloc[-1] == curve.iloc[-3] > 2 * gibbs["error"]
    assert "approximation" in field["verdict"]
    assert all(render(chart).renderers for chart in result.charts())
