"""Planted scenarios have the truths that they claim, and answers to them are classed rightly."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ctbn_explorer as ce
from benchmarks import silent_errors
from benchmarks.planted import KINDS, planted
from benchmarks.silent_errors import Outcome

EACH_KIND_TIED_AND_NOT = range(2 * len(KINDS))


@pytest.mark.parametrize("seed", EACH_KIND_TIED_AND_NOT)
def test_a_shrunken_scenario_has_the_exact_solvers_marginals(seed):
    case = planted(seed, shrunken=True)
    exact = ce.exact_posterior(case.scenario)
    assert case.error_bound < 0.002
    for node, truth in case.marginals.items():
        assert_allclose(exact.marginal(node, case.times), truth, 0, case.error_bound + 1e-7)


@pytest.mark.parametrize("seed", EACH_KIND_TIED_AND_NOT)
def test_a_core_is_in_doubt_and_reaches_the_background_only_if_tied(seed):
    case = planted(seed)
    network = case.scenario.network
    assert 25 <= len(network) <= 100
    assert 0.24 < next(iter(case.marginals.values()))[-1, 1] < 0.76
    neighbours = {name for node in case.marginals for name in network.blanket(node)}
    assert any(name.startswith("Other") for name in neighbours) == case.tied


def test_a_seed_repeats_its_scenario():
    assert planted(5).scenario == planted(5).scenario != planted(23).scenario


@pytest.mark.parametrize(
    ("miss", "error", "warning", "outcome"),
    [
        (0.015, 0, None, Outcome.RIGHT),
        (0.04, 0.01, None, Outcome.RIGHT),
        (0.06, 0.01, None, Outcome.SILENT),
        (np.nan, 0.01, None, Outcome.SILENT),
        (0.06, 0.01, UserWarning, Outcome.SILENT),
        (0.06, 0.01, ce.MixingWarning, Outcome.WARNED),
        (0.3, 0.25, ce.MixingWarning, Outcome.VAGUE),
        (0, 0.01, ce.ShortRunWarning, Outcome.NEEDLESS),
    ],
)
def test_an_answer_is_classed_by_its_miss_and_its_warning(
    miss, error, warning, outcome, monkeypatch
):
    def ask(*_):
        if warning:
            warnings.warn("Beware.", warning, stacklevel=1)
        truth = planted(2).marginals
        errors = SimpleNamespace(marginal=lambda node, _: np.full_like(truth[node], error))
        return SimpleNamespace(marginal=lambda node, _: truth[node] + miss, standard_error=errors)

    monkeypatch.setattr(silent_errors, "ask", ask)
    assert silent_errors.trial(2, "gibbs").outcome == outcome
