"""ArviZ's estimators load quickly, and give what the ordinary package gives."""

import subprocess
import sys

import numpy as np
import pytest
from arviz_stats.base import array_stats

from ctbn_explorer.results import arviz_loader, estimators

FIRST_USE = """
import sys
import numpy as np
from ctbn_explorer.results import estimators

trace = np.random.default_rng(1).random((4, 100))
estimators.r_hat(trace), estimators.ess(trace), estimators.pareto_k(trace.ravel())
print(*sys.modules)
"""


@pytest.mark.parametrize("digits", [0, 1, 12])  # with fewer digits, more values are tied
def test_the_estimates_are_those_of_arviz(digits):
    values = np.random.default_rng(1).normal(size=(3, 4, 201)).cumsum(-1).round(digits)
    ours = estimators.arviz()
    assert np.array_equal(ours.rhat(values, method="rank"), array_stats.rhat(values, method="rank"))
    assert ours.ess(values, method="mean") == pytest.approx(array_stats.ess(values, method="mean"))


def test_a_part_of_scipy_that_was_put_off_is_loaded_when_it_is_called():
    values = np.random.default_rng(1).normal(size=(4, 100))
    private = arviz_loader.array_module().array_stats
    assert private is not array_stats
    assert private.ess(values, method="bulk") == array_stats.ess(values, method="bulk")


def test_the_estimators_load_no_slow_library_and_leave_arviz_unimported():
    finished = subprocess.run(
        [sys.executable, "-c", FIRST_USE], capture_output=True, text=True, check=True
    )
    slow = {"arviz_stats", "pandas", "xarray", "scipy.stats", "scipy.signal", "scipy.optimize"}
    loaded = set(finished.stdout.split())
    assert "scipy.fft" in loaded
    assert not slow & loaded
