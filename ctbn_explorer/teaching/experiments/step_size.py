"""§3.2: what a fixed time step costs, in error and in time, beside the continuous sampler."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.chains import Seeds, seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import Scenario
from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import Chart
from ctbn_explorer.samplers.fixed_step import FixedStep, check_steps, fewest_steps
from ctbn_explorer.teaching.experiments import drawing, tasks
from ctbn_explorer.teaching.experiments.lab import Lab, Progress, or_example, whole_numbers
from ctbn_explorer.teaching.experiments.result import Result, Row
from ctbn_explorer.teaching.experiments.truth import against, find_truth

FIXED_STEP = "§3.2: a fixed time step"

_QUICK_CELLS, _FULL_CELLS = 10**8, 10**9  # nodes × steps × sweeps, over all chains and grids


def fixed_step(
    scenario: Scenario | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    steps: Sequence[int] | None = None,
    chains: int = 4,
    sweeps: int | None = None,
) -> Result:
    """The error and cost of Gibbs sampling on grids of several numbers of `steps`, and on none.

    By default the grids start at the coarsest that the rates allow and halve h each time. Every
    method gets the same `sweeps`, after a burn-in of a quarter as many. The error is NaN on a grid
    too coarse to hold the evidence.
    """
    with Lab(FIXED_STEP, quick, seed, workers, executor, progress) as lab:
        chains = lab.chains(chains, 4, 4)
        encoded = EncodedScenario(or_example(scenario, "two_components"))
        if steps is None:
            least = max(fewest_steps(encoded), 4)
            steps = [least * 2**k for k in range(7 if quick else 8) if k < 3 or least << k < 2000]
        steps = whole_numbers(steps, "steps", limits.SWEEPS)
        for count in steps:
            check_steps(encoded, count)
        cells = chains * sum(steps) * len(encoded.sizes)
        small, large = (max(20, budget // cells) for budget in (_QUICK_CELLS, _FULL_CELLS))
        sweeps = lab.sweeps(sweeps, min(small, 10_000), min(large, 100_000))
        burn_in = max(sweeps // 4, 1)
        truth = find_truth(lab, encoded)
        starts, rows = seeds(lab.seed, "fixed step", range(chains)), list[Row]()
        for i, grid in enumerate([None, *steps]):
            if grid is None:
                jobs = [(encoded, [one], burn_in, sweeps, 1) for one in starts]
                found = list(lab.map(tasks.chain_mean, jobs, 0.05))
            else:
                jobs = [(encoded, [one], burn_in, sweeps, grid) for one in starts]
                found = list(lab.map(_grid_mean, jobs, grid / sum(steps[i - 1 :])))
            means, seconds = (np.mean(part, axis=0) for part in zip(*found, strict=True))
            rows.append(
                {
                    "method": "continuous" if grid is None else "fixed step",
                    "steps": grid or math.nan,
                    "h": encoded.scenario.evidence.horizon / (grid or math.nan),
                    "error": float(truth.error(means[truth.counted])),
                    "seconds_per_sweep": float(seconds),
                    "truth": truth.source,
                }
            )
    caption = (
        f"Each point is {chains:,} chains of {sweeps:,} sweeps, against {against([truth.source])}. "
        "Halving h roughly halves the grid's bias and doubles its cost; the continuous sampler "
        "has no h, and its error is all sampling noise."
    )
    if missing := sum(math.isnan(row["error"]) for row in rows):
        caption += f" The evidence did not fit on {missing} of the grids, so they show no error."
    return Result(FIXED_STEP, caption, rows, _draw)


def _grid_mean(
    encoded: EncodedScenario, seeds: Seeds, burn_in: int, sweeps: int, steps: int
) -> tuple[np.ndarray, float]:
    """One chain's mean statistics and its seconds per sweep; NaN if the evidence does not fit."""
    chain, pacer = FixedStep(encoded, seeds, steps), tasks.Pacer()
    pacer.repeat(chain.advance, burn_in)
    if chain.fits:
        pacer.seconds = 0.0
        pacer.repeat(partial(chain.advance, keep=True), sweeps)
    if not chain.fits:
        return chain.totals * math.nan, math.nan
    return chain.totals / sweeps, pacer.seconds / sweeps


def _draw(table: Any) -> list[Chart]:
    grids, charts = table[table.method == "fixed step"], []
    for title, y, values in (
        ("Error against h", drawing.ERROR, table.error),
        ("Cost against h", "time per sweep (µs)", 1e6 * table.seconds_per_sweep),
    ):
        level, *rest = drawing.positive(values)
        layers = drawing.series(grids.h, rest, "fixed step", 1)
        layers.append(drawing.guide(grids.h, level, "continuous", colour(0), "dashed"))
        charts.append(drawing.log_log(layers, title, "time step h", y))
    return charts
