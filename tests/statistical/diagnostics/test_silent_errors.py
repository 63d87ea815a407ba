"""A seeded sample of `benchmarks.silent_errors`: large networks whose truth is known."""

import pytest

from benchmarks.planted import planted
from benchmarks.silent_errors import Outcome, trial
from ctbn_explorer.diagnostics import convergence, diagnosis
from ctbn_explorer.runs import run_state

# In these, the chains all agree on a wrong answer, so that R-hat alone would pass them.
DECEPTIVE = [34, 61]
EVERY_KIND = [pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(18)]


@pytest.fixture(autouse=True)
def no_advice(monkeypatch):
    monkeypatch.setattr(run_state, "working_method", lambda _: None)


@pytest.mark.parametrize("seed", [*DECEPTIVE, *EVERY_KIND])
def test_gibbs_is_right_or_warns_and_is_quiet_on_ordinary_networks(seed):
    result = trial(seed, "gibbs")
    allowed = (
        [Outcome.RIGHT]
        if planted(seed).ordinary
        else [Outcome.RIGHT, Outcome.VAGUE, Outcome.WARNED]
    )
    assert result.outcome in allowed, result.detail


@pytest.mark.parametrize("seed", DECEPTIVE)
def test_comparing_the_chains_is_not_enough(monkeypatch, seed):
    monkeypatch.setattr(diagnosis, "CHECKS", [convergence.chains_agree])
    assert trial(seed, "gibbs").outcome == Outcome.SILENT


# With even seeds the core stands alone, and is solved. With odd ones it must be sampled.
@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", [0, 4, 6, 10, 11])
def test_infer_is_right_and_quiet(seed):
    result = trial(seed, "infer")
    assert result.outcome == Outcome.RIGHT, result.detail
