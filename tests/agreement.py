"""The statistical test that every sampler must pass: agreement with the exact solver."""

import warnings
from functools import cache

import numpy as np
from scipy import stats

import ctbn_explorer as ce
from ctbn_explorer.results.estimates import SampledPosterior

CHAINS = 24
FALSE_ALARMS = 1e-4  # of one comparison, over all its statistics

exact = cache(ce.exact_posterior)


def quiet_sample(scenario, *args, **options):
    with warnings.catch_warnings(action="ignore", category=ce.MixingWarning):
        return ce.sample(scenario, *args, progress=False, **options)


def quantities(posterior):
    """Every sufficient statistic, and every marginal at five times."""
    scenario = posterior.scenario
    times = scenario.evidence.horizon * np.array([0, 0.23, 0.52, 0.87, 1])
    marginals = [posterior.marginal(name, times).ravel() for name in scenario.network.names]
    return np.concatenate([posterior.statistics(), *marginals])


def disagreement(run, scenario):
    """The worst miss, as a fraction of what the spread between independent chains allows.

    Quantities below 0.05 are seen too rarely for a t-test; they must be zero where the truth is.
    """
    truth = quantities(exact(scenario))
    by_chain = np.array(
        [quantities(SampledPosterior([recorder])) for recorder in run._pool.recorders]
    )
    estimate = quantities(run)
    assert np.isfinite(estimate).all()
    assert (estimate[truth == 0] < 1e-12).all()
    # A probability next to 1 varies as rarely as one next to 0.
    tested = (truth > 0.05) & ~((truth > 0.95) & (truth < 1 - 1e-9) & (by_chain.max(0) < 1 + 1e-12))
    # So does a time that falls short of the whole horizon by a millionth.
    gap = np.abs(estimate - truth)
    tested &= ~((np.ptp(by_chain, axis=0) < 1e-12) & (gap > 1e-9) & (gap < 1e-6))
    error = by_chain.std(0, ddof=1)[tested] / np.sqrt(run.chains)
    allowed = stats.t.isf(FALSE_ALARMS / 2 / tested.sum(), run.chains - 1) * error
    return (np.abs(estimate - truth)[tested] / (allowed + 1e-9 * truth[tested])).max()


def measure(scenario, method, sweeps, **options):
    run = quiet_sample(scenario, method, CHAINS, sweeps, sweeps // 4, seed=1, **options)
    return disagreement(run, scenario)
