"""With NUMBA_DISABLE_JIT=1 the exact solver and the textbook work, and the rest says why not."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import case, random_scenario

from ctbn_explorer._compiled.structures import UpdateRange
from ctbn_explorer._compiled.update import gibbs
from ctbn_explorer._runtime import draw_arrays, uncompiled
from ctbn_explorer._runtime.chains import Chains, seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model.paths import checked_path

PREAMBLE = """
import warnings
import numpy as np, pytest
import ctbn_explorer as ce
warnings.simplefilter("ignore")
scenario = ce.examples.load("two_components")
exact = ce.exact_posterior(scenario)
assert exact.log_likelihood == pytest.approx(-6.451279955)
"""

TEXTBOOK = """
run = ce.sample(scenario, "textbook", chains=2, sweeps=150, burn_in=5, seed=1)
assert run.marginal("X", [0.5]) == pytest.approx(exact.marginal("X", [0.5]), abs=0.1)
assert run.residence("X") == pytest.approx(exact.residence("X"), abs=0.15)
assert len(run.summary()) and str(run.verdict)
"""

TEXTBOOK_WITH_AN_UNSEEN_JUMP = """
node = ce.Node("X", ["well", "dead"], rates=[[0, 1], [0, 0]], initial=[1, 0])
mortal = ce.Scenario(ce.Network([node]), ce.Evidence(1))
run = ce.sample(mortal, "textbook", chains=2, sweeps=200, burn_in=5, seed=1)
assert run.marginal("X", [1])[0, 0] == pytest.approx(np.exp(-1), abs=0.1)
"""

THE_REST = """
methods = "gibbs uniformization blocked followers collapsed tempered importance particle exact"
for method in methods.split():
    with pytest.raises(ce.InputError, match="NUMBA_DISABLE_JIT is set"):
        ce.sample(scenario, method, seed=1)
with pytest.raises(ce.InputError, match="NUMBA_DISABLE_JIT is set"):
    ce.simulate(scenario.network, 1, seed=1)
with pytest.raises(RuntimeError, match="NUMBA_DISABLE_JIT is set"):
    ce.mean_field(scenario)
"""


@pytest.mark.parametrize(
    "program",
    [TEXTBOOK, TEXTBOOK_WITH_AN_UNSEEN_JUMP, THE_REST],
    ids=["textbook", "textbook with an unseen jump", "the rest"],
)
def test_with_numba_switched_off(program):
    finished = subprocess.run(
        [sys.executable, "-c", PREAMBLE + program],
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr


SCENARIOS = [
    case("cycle_with_open_start"),
    case("noisy_and_edges"),
    *map(random_scenario, range(6)),
]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_stand_ins_count_as_the_kernels_do(scenario, monkeypatch):
    encoded = EncodedScenario(scenario)
    nodes = len(encoded.sizes)
    chains = Chains(encoded, seeds(1, "", range(4)))
    every_node = encoded.plan._replace(scan=np.arange(nodes))
    chains.run(gibbs, encoded.rates, every_node, UpdateRange(0, nodes, alone=True))
    draws = chains.snapshot()
    times = scenario.evidence.horizon * np.array([1, 0, 0.3, 0.6])
    weights = np.array([1, 0, 2, 0.5])
    groups = np.array([0, 1, 1, 0])

    def everything():
        occupancy = draw_arrays.occupancy(encoded, draws, nodes - 1, times, weights, groups, 2)
        return *draw_arrays.statistics(encoded, draws), occupancy

    compiled = everything()
    monkeypatch.setattr(draw_arrays, "JIT_DISABLED", True)
    for plain, expected in zip(everything(), compiled, strict=True):
        assert_allclose(plain, expected, atol=1e-12)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_starting_path_agrees_with_the_evidence(scenario):
    encoded = EncodedScenario(scenario)
    for node, name in enumerate(scenario.network.names):
        checked_path(scenario, name, uncompiled.draw_alone(encoded, node, np.random.default_rng(1)))
