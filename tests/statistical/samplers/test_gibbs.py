import numpy as np
import pytest
from agreement import CHAINS, disagreement, measure, quiet_sample
from support import CASES, case, random_scenario

import ctbn_explorer as ce
from ctbn_explorer._compiled.structures import UpdateRange
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.examples.families import chain
from ctbn_explorer.samplers.gibbs import Gibbs

SWEEPS = {"long_horizon": 40, "stiff": 800, **{f"chain_e{i}": 8000 for i in range(1, 6)}}
COSTLY = {f"chain_e{i}" for i in range(2, 6)}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.exhaustive] * (name in COSTLY))
        for name in sorted(set(CASES) - {"locked_modes"})
    ],
)
def test_agrees_with_the_exact_solver(name):
    assert measure(case(name), "gibbs", SWEEPS.get(name, 2000)) < 1


@pytest.mark.parametrize("seed", range(12))
def test_agrees_on_random_networks(seed):
    scan = ("systematic", "random")[seed % 2]
    assert measure(random_scenario(seed), "gibbs", 1500, scan=scan) < 1


def test_the_test_catches_rates_five_percent_too_high():
    scenario = case("cycle_with_open_start")
    network = scenario.network
    faster = network.with_rates({name: 1.05 * network.rates(name) for name in network.names})
    run = quiet_sample(scenario.replace(network=faster), "gibbs", CHAINS, 2000, 500, seed=1)
    assert disagreement(run, scenario) > 1


def test_the_test_catches_a_sampler_that_ignores_the_blanket(monkeypatch):
    honest = Gibbs._run
    monkeypatch.setattr(
        Gibbs, "_run", lambda self, job: honest(self, UpdateRange(*job[:4], alone=True))
    )
    assert measure(case("two_components"), "gibbs", 2000) > 1


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("chains", [1, 4])
def test_locked_modes_always_warn(seed, chains):
    with pytest.warns(ce.MixingWarning):
        ce.sample(case("locked_modes"), chains=chains, sweeps=500, seed=seed)


def test_a_run_that_mixes_does_not_warn(recwarn):
    assert ce.sample(case("zero_rates"), seed=1).verdict.mixed
    assert not recwarn.list


def switch(on, off):
    return [[0, on], [off, 0]]


def test_a_message_that_underflows_is_redone_in_logarithms():
    """The child favours 'on' by e^2000, but X is 'off' at first and cannot leave it."""
    x = ce.Node("X", ["off", "on"], rates=switch(0, 0.1))
    y = ce.Node("Y", ["a", "b"], parents=["X"], rates={"off": switch(20, 1), "on": switch(0, 1)})
    seen = [ce.Point("X", "off", 0), ce.Interval("Y", "a", 0, 100)]
    run = ce.sample(ce.Scenario(ce.Network([x, y]), ce.Evidence(100, seen)), sweeps=20, burn_in=0)
    assert run.residence("X") == pytest.approx([100, 0])


def test_many_states_and_short_intervals():
    size = 40
    ladder = (np.eye(size, k=1) * 3 + np.eye(size, k=-1)).tolist()
    seen = [ce.Point("X", 0, 0), ce.Point("X", 30, 1), ce.Point("X", 33, 1.0001)]
    network = ce.Network([ce.Node("X", range(size), rates=ladder)])
    assert measure(ce.Scenario(network, ce.Evidence(2, seen)), "gibbs", 200) < 1


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_unit_of_time_does_not_matter(unit):
    usual = case("rare_evidence")
    network = usual.network.with_rates({n: usual.network.rates(n) / unit for n in "XY"})
    seen = [ce.Point("X", "a", 0), ce.Point("X", "d", unit)]
    scaled = ce.sample(ce.Scenario(network, ce.Evidence(unit, seen)), sweeps=300, seed=2)
    expected = ce.sample(usual, sweeps=300, seed=2).residence("X")
    assert scaled.residence("X") / unit == pytest.approx(expected, rel=1e-6)


def test_starts_are_dispersed():
    run = quiet_sample(case("locked_modes"), chains=40, sweeps=1, burn_in=0, seed=1)
    through_b = (run.trace("X")[:, 0, 1] > 0).mean()
    assert 0.15 < through_b < 0.85


def gated_chain(nodes):
    """A node can switch on only while its parent is on."""
    members = [ce.Node("G0", ["off", "on"], rates=switch(0.2, 3))]
    for i in range(1, nodes):
        rates = {"off": switch(0, 3), "on": switch(1, 3)}
        members.append(ce.Node(f"G{i}", ["off", "on"], parents=[f"G{i - 1}"], rates=rates))
    seen = [ce.Point(node.name, "off", 0) for node in members] + [
        ce.Point(members[-1].name, "on", 2)
    ]
    return ce.Scenario(ce.Network(members), ce.Evidence(2, seen))


def test_a_start_is_found_through_a_long_line_of_gates():
    run = quiet_sample(gated_chain(12), sweeps=10, burn_in=0, seed=1)
    assert np.isfinite(run.log_density).all()


def test_unreachable_evidence_is_proved_so_inside_a_large_network():
    blocked = gated_chain(40).observe(ce.Interval("G38", "off", 0, 2))
    with pytest.raises(ce.ImpossibleEvidence, match="G39") as error:
        ce.sample(blocked)
    assert 40 in error.value.where["observations"]


def test_what_is_not_proved_is_not_called_impossible():
    blocked = gated_chain(40).observe(ce.Interval("G0", "off", 0, 2))
    with pytest.raises(ce.InputError) as error:
        ce.sample(blocked, chains=1, seed=1)
    proved = isinstance(error.value, ce.ImpossibleEvidence)
    assert proved != ("No starting point was found" in str(error.value))


def test_leaving_an_absorbing_state_is_impossible():
    seen = [ce.Point("X", "on", 1), ce.Point("X", "off", 2)]
    network = ce.Network([ce.Node("X", ["off", "on"], rates=switch(1, 0))])
    with pytest.raises(ce.ImpossibleEvidence, match=r"'X'.*2"):
        ce.sample(ce.Scenario(network, ce.Evidence(3, seen)))


def test_too_many_jumps_are_refused():
    network = ce.Network([ce.Node("X", ["a", "b"], rates=switch(1e12, 1e12))])
    with pytest.raises(TooLarge, match=r"'X'.*jumps"):
        ce.sample(ce.Scenario(network, ce.Evidence(1)))


def test_a_long_chain_keeps_its_evidence():
    scenario = chain(300)
    run = quiet_sample(scenario, chains=2, sweeps=10, burn_in=0, seed=1)
    last = run.trajectories(1)[9]
    assert all(last.at(o.node, o.time) == o.state for o in scenario.evidence.observations)
