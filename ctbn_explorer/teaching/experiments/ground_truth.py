"""The statistics that estimates are compared with: exact if possible, or else from a long run.

The error of an estimate is the paper's average relative error (§5): the mean of |θ̂ − θ| / θ over
the expected sufficient statistics θ that exceed 0.05. Those are called the counted statistics.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ctbn_explorer import exact
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model.statistics import counted_statistics
from ctbn_explorer.teaching.experiments import tasks
from ctbn_explorer.teaching.experiments.runner import ExperimentRunner

EXACT = "the exact answer"

# The exact solver may take about as long as the experiment itself: seconds, or minutes.
_QUICK_SOLVER_SECONDS = 10
_FULL_SOLVER_SECONDS = 120

_LONG_RUN_SHARE = 0.6  # of the progress bar; a rough guess, on which no result depends


class LongRun(NamedTuple):
    """Each chain gives `draws` draws, `thinning` sweeps apart, the first after `burn_in` sweeps."""

    chains: int
    burn_in: int
    draws: int
    thinning: int = 1

    def __str__(self) -> str:
        sweeps = self.burn_in + (self.draws - 1) * self.thinning
        return f"a long run ({self.chains} chains of {sweeps:,} sweeps)"


_QUICK_RUN = LongRun(chains=10, burn_in=500, draws=3501)  # 4,000 sweeps
_FULL_RUN = LongRun(chains=20, burn_in=2000, draws=18_001)  # 20,000 sweeps


class GroundTruth(NamedTuple):
    """The expected sufficient statistics, and how well they are known."""

    statistics: np.ndarray  # (statistic,)
    standard_error: np.ndarray  # (statistic,); zeros if exact
    counted: np.ndarray  # the positions of the statistics that the error averages
    source: str  # in words, for captions and for the tables' column "truth"
    log_likelihood: float  # of the evidence; NaN unless exact

    def error(self, estimate: np.ndarray) -> np.ndarray:
        """Return the mean relative error of estimates shaped (..., counted)."""
        return np.abs(estimate / self.statistics[self.counted] - 1).mean(axis=-1)

    def noise_floor(self, variance: np.ndarray, draws: int) -> float:
        """Return the error to expect of so many perfect draws, a long run's own error included.

        `variance` is that of one draw, shaped (counted,). The mean of many draws is nearly normal,
        and the mean absolute deviation of a normal variable is √(2/π) of its standard deviation.
        """
        deviation = np.sqrt(variance / draws + self.standard_error[self.counted] ** 2)
        relative_deviation = np.mean(deviation / self.statistics[self.counted])
        return float(relative_deviation * math.sqrt(2 / math.pi))


def find_ground_truth(
    runner: ExperimentRunner,
    encoded: EncodedScenario,
    nodes: int | None = None,
    long_run: LongRun | None = None,
) -> GroundTruth:
    """Solve a scenario exactly or, if that would take too long, make a long run.

    Args:
        runner: the experiment's own.
        encoded: the scenario.
        nodes: the error is to cover only so many of the first nodes. By default it covers all.
        long_run: the run to make, in place of the usual one.
    """
    allowed_seconds = _QUICK_SOLVER_SECONDS if runner.quick else _FULL_SOLVER_SECONDS
    if exact.cost(encoded.scenario) <= allowed_seconds:
        posterior = exact.exact_posterior(encoded.scenario)
        statistics = posterior.statistics()
        standard_error = np.zeros_like(statistics)
        source = EXACT
        log_likelihood = posterior.log_likelihood
    else:
        usual_run = _QUICK_RUN if runner.quick else _FULL_RUN
        long_run = long_run or usual_run
        statistics, standard_error = _estimate(runner, encoded, long_run)
        source = str(long_run)
        log_likelihood = math.nan

    covered_nodes = len(encoded.sizes) if nodes is None else min(nodes, len(encoded.sizes))
    covered = statistics[: encoded.layout.offsets[covered_nodes]]
    counted = np.flatnonzero(counted_statistics(covered))
    return GroundTruth(statistics, standard_error, counted, source, log_likelihood)


def _estimate(
    runner: ExperimentRunner, encoded: EncodedScenario, run: LongRun
) -> tuple[np.ndarray, np.ndarray]:
    """Return a long run's statistics, and their standard errors from the spread between chains."""
    jobs = [
        (encoded, [chain_seed], run.burn_in, run.draws, run.thinning)
        for chain_seed in seeds(runner.seed, "long run", range(run.chains))
    ]
    sums = np.zeros(encoded.layout.size)
    squares = np.zeros(encoded.layout.size)
    for chain in runner.map(tasks.chain_mean, jobs, share=_LONG_RUN_SHARE):
        sums += chain.statistics
        squares += chain.statistics**2
    mean = sums / run.chains
    variance = np.maximum(squares / run.chains - mean**2, 0)
    return mean, np.sqrt(variance / (run.chains - 1))


def describe_sources(sources: Iterable[str]) -> str:
    """Say what errors were measured against, given the `source` of each ground truth."""
    distinct = set(sources)
    if distinct == {EXACT}:
        return EXACT
    long_run = min(distinct - {EXACT})
    if EXACT in distinct:
        return f"{EXACT} or, where that costs too much, {long_run}"
    return f"{long_run}, as {EXACT} costs too much"
