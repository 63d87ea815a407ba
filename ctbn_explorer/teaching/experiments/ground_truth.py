"""The statistics that estimates are compared with: exact, or from a long run."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ctbn_explorer import exact
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model.statistics import counted_statistics
from ctbn_explorer.teaching.experiments import tasks
from ctbn_explorer.teaching.experiments.lab import Lab

EXACT = "the exact answer"
_QUICK_SECONDS, _FULL_SECONDS = 10, 120


class LongRun(NamedTuple):
    """Each chain gives `draws` draws, `gap` sweeps apart, the first after `burn_in` sweeps."""

    chains: int
    burn_in: int
    draws: int
    gap: int = 1

    def __str__(self) -> str:
        sweeps = self.burn_in + (self.draws - 1) * self.gap
        return f"a long run ({self.chains} chains of {sweeps:,} sweeps)"


QUICK_RUN, FULL_RUN = LongRun(10, 500, 3501), LongRun(20, 2000, 18_001)


class Truth(NamedTuple):
    statistics: np.ndarray
    standard_error: np.ndarray
    counted: np.ndarray  # the positions of the statistics that the error averages
    source: str
    log_likelihood: float  # of the evidence; NaN unless exact

    def error(self, estimate: np.ndarray) -> np.ndarray:
        """The mean relative error. The last axis of `estimate` is the counted statistics."""
        return np.abs(estimate / self.statistics[self.counted] - 1).mean(-1)

    def noise_floor(self, variance: np.ndarray, draws: int) -> float:
        """The error expected of so many perfect draws, a long run's own error included."""
        spread = np.sqrt(variance / draws + self.standard_error[self.counted] ** 2)
        return float(np.mean(spread / self.statistics[self.counted]) * math.sqrt(2 / math.pi))


def find_truth(
    lab: Lab, encoded: EncodedScenario, nodes: int | None = None, long_run: LongRun | None = None
) -> Truth:
    """The error will cover the first `nodes` nodes, or all of them."""
    if exact.cost(encoded.scenario) <= (_QUICK_SECONDS if lab.quick else _FULL_SECONDS):
        posterior = exact.exact_posterior(encoded.scenario)
        statistics, source = posterior.statistics(), EXACT
        error, log_likelihood = np.zeros_like(statistics), posterior.log_likelihood
    else:
        run = long_run or (QUICK_RUN if lab.quick else FULL_RUN)
        chains = seeds(lab.seed, "long run", range(run.chains))
        jobs = [(encoded, [one], run.burn_in, run.draws, run.gap) for one in chains]
        sums = np.zeros((2, encoded.layout.size))
        for mean, _ in lab.map(tasks.chain_mean, jobs, share=0.6):
            sums += mean, mean**2
        statistics, source, log_likelihood = sums[0] / run.chains, str(run), math.nan
        error = np.sqrt(np.maximum(sums[1] / run.chains - statistics**2, 0) / (run.chains - 1))
    end = encoded.layout.offsets[: None if nodes is None else nodes + 1][-1]
    counted = np.flatnonzero(counted_statistics(statistics[:end]))
    return Truth(statistics, error, counted, source, log_likelihood)


def against(sources: Iterable[str]) -> str:
    """What a caption says the errors were measured against."""
    distinct = set(sources)
    if distinct == {EXACT}:
        return EXACT
    run = min(distinct - {EXACT})
    if EXACT in distinct:
        return f"{EXACT} or, where that costs too much, {run}"
    return f"{run}, as {EXACT} costs too much"
