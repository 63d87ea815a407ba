"""§3.2: what a fixed time step costs, in error and in time, beside the continuous sampler.

Cutting time into steps of length h turns the network into a dynamic Bayesian network, which
ordinary Gibbs sampling can handle. Its bias is in proportion to h, and its cost to 1/h.
"""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Literal, TypedDict

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.chains import Seeds, seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.model import Scenario
from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import Chart
from ctbn_explorer.samplers.fixed_step import FixedStep, check_steps, fewest_steps
from ctbn_explorer.teaching.experiments import arguments, drawing, tasks
from ctbn_explorer.teaching.experiments.ground_truth import (
    GroundTruth,
    describe_sources,
    find_ground_truth,
)
from ctbn_explorer.teaching.experiments.result import DataFrame, Result
from ctbn_explorer.teaching.experiments.runner import ExperimentRunner, Progress

TITLE = "§3.2: a fixed time step"

# The default sweeps are set by a budget of nodes × steps × sweeps, over all chains and grids, so
# that a large network takes no longer than a small one.
_QUICK_BUDGET = 10**8
_FULL_BUDGET = 10**9

_FEWEST_GRIDS = 3  # by default; so many points are needed to see a slope
_MOST_STEPS = 2000  # in any further grid, or the finest would use up nearly all of the budget
_CONTINUOUS_SHARE = 0.05  # of the progress bar, as the continuous sampler is much the quickest


class _StepRow(TypedDict):
    """The error and cost on one grid, or on none."""

    method: Literal["continuous", "fixed step"]
    steps: float  # NaN for the continuous sampler, as is h
    h: float
    error: float
    seconds_per_sweep: float
    truth: str


def fixed_step(
    scenario: Scenario | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: Progress = True,
    steps: Sequence[int] | None = None,
    chains: int = 4,
    sweeps: int | None = None,
) -> Result:
    """Measure the error and cost of Gibbs sampling on several grids of time steps, and on none.

    Args:
        scenario: by default, the two components of Figure 1.
        quick: True for small samples, which take seconds rather than minutes.
        seed: fixes every number but the measured times. None takes a fresh one.
        workers: the number of threads. None uses every core.
        executor: a `concurrent.futures.Executor` or a Dask Client, to use in place of threads.
        progress: True for a bar, or a function that is given the fraction done.
        steps: the number of steps in each grid. By default the grids start at the coarsest that
            the rates allow, and halve h each time.
        chains: the number of chains on each grid.
        sweeps: the sweeps of each chain, after a burn-in of a quarter as many. By default, as many
            as the size of the network and of the grids allows.

    Returns:
        A result whose table has a row for the continuous sampler and then one for each grid, with
        its `steps`, `h`, `error` and `seconds_per_sweep`. The error is NaN on a grid that is too
        coarse to hold the evidence.

    Examples:
        >>> import ctbn_explorer as ce
        >>> ce.experiments.fixed_step(steps=[50, 100], sweeps=20).table["method"].tolist()
        ['continuous', 'fixed step', 'fixed step']
    """
    with ExperimentRunner(TITLE, quick, seed, workers, executor, progress) as runner:
        chains = arguments.chain_count(chains, 4)
        encoded = EncodedScenario(arguments.scenario_or_example(scenario, "two_components"))
        if steps is None:
            steps = _default_steps(encoded, quick)
        steps = arguments.ascending_counts(steps, "steps", limits.SWEEPS)
        for count in steps:
            check_steps(encoded, count)
        work_per_sweep = chains * sum(steps) * len(encoded.sizes)
        sweeps = arguments.sweep_count(sweeps, _default_sweeps(work_per_sweep, quick))
        truth = find_ground_truth(runner, encoded)
        rows = _measure(runner, encoded, truth, steps, chains, sweeps)
    caption = (
        f"Each point is {chains:,} chains of {sweeps:,} sweeps, against "
        f"{describe_sources([truth.source])}. Halving h roughly halves the grid's bias and doubles "
        "its cost; the continuous sampler has no h, and its error is all sampling noise."
    )
    if missing := sum(math.isnan(row["error"]) for row in rows):
        caption += f" The evidence did not fit on {missing} of the grids, so they show no error."
    return Result(TITLE, caption, rows, _draw)


def _default_steps(encoded: EncodedScenario, quick: bool) -> list[int]:
    coarsest = max(fewest_steps(encoded), 4)
    doublings = [coarsest * 2**power for power in range(7 if quick else 8)]
    further = [steps for steps in doublings[_FEWEST_GRIDS:] if steps < _MOST_STEPS]
    return doublings[:_FEWEST_GRIDS] + further


def _default_sweeps(work_per_sweep: int, quick: bool) -> int:
    budget = _QUICK_BUDGET if quick else _FULL_BUDGET
    most = 10_000 if quick else 100_000
    return min(max(20, budget // work_per_sweep), most)


def _measure(
    runner: ExperimentRunner,
    encoded: EncodedScenario,
    truth: GroundTruth,
    steps: Sequence[int],
    chains: int,
    sweeps: int,
) -> list[_StepRow]:
    """Run the continuous sampler and then each grid, with the same seeds and the same sweeps."""
    burn_in = max(sweeps // 4, 1)
    chain_seeds = seeds(runner.seed, "fixed step", range(chains))

    def row(means: Iterable[tasks.ChainMean], grid_steps: int | None) -> _StepRow:
        by_chain = list(means)
        estimate = np.mean([chain.statistics for chain in by_chain], axis=0)
        return _StepRow(
            method="continuous" if grid_steps is None else "fixed step",
            steps=grid_steps or math.nan,
            h=encoded.scenario.evidence.horizon / grid_steps if grid_steps else math.nan,
            error=float(truth.error(estimate[truth.counted])),
            seconds_per_sweep=float(np.mean([chain.seconds_per_sweep for chain in by_chain])),
            truth=truth.source,
        )

    thinning = 1
    jobs = [(encoded, [seed], burn_in, sweeps, thinning) for seed in chain_seeds]
    rows = [row(runner.map(tasks.chain_mean, jobs, _CONTINUOUS_SHARE), None)]
    for index, grid_steps in enumerate(steps):
        jobs = [(encoded, [seed], burn_in, sweeps, grid_steps) for seed in chain_seeds]
        share_of_the_rest = grid_steps / sum(steps[index:])
        rows.append(row(runner.map(_grid_chain_mean, jobs, share_of_the_rest), grid_steps))
    return rows


def _grid_chain_mean(
    encoded: EncodedScenario, chain_seeds: Seeds, burn_in: int, sweeps: int, steps: int
) -> tasks.ChainMean:
    """Average one chain's draws on a grid. All is NaN if the evidence does not fit on it."""
    chain = FixedStep(encoded, chain_seeds, steps)
    timer = tasks.SlicedTimer()
    timer.repeat(chain.advance, burn_in)
    if chain.fits:
        timer.seconds = 0.0
        timer.repeat(partial(chain.advance, keep=True), sweeps)
    if not chain.fits:
        return tasks.ChainMean(np.full_like(chain.totals, math.nan), math.nan)
    return tasks.ChainMean(chain.totals / sweeps, timer.seconds / sweeps)


def _draw(table: DataFrame) -> list[Chart]:
    microseconds = 1e6 * table.seconds_per_sweep.to_numpy()
    return [
        _against_h(table, table.error.to_numpy(), "Error against h", drawing.ERROR_LABEL),
        _against_h(table, microseconds, "Cost against h", "time per sweep (µs)"),
    ]


def _against_h(table: DataFrame, values: np.ndarray, title: str, y_label: str) -> Chart:
    """Draw a value for each row of the table. The continuous sampler's is a level line."""
    continuous, *on_grids = drawing.positive(values)
    h = table.h.iloc[1:]
    layers = drawing.series(h, on_grids, "fixed step", index=1)
    layers.append(drawing.guide(h, continuous, "continuous", colour(0), "dashed"))
    return drawing.log_log_panel(layers, title, "time step h", y_label)
