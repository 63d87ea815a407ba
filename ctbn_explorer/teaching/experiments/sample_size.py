"""Figure 2: the error of the mean of n independent samples, for several burn-ins.

Each sample is the one draw of a chain of its own. After enough burn-in the error falls as 1/√n.
After too little it levels off at the bias that the start has left.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.diagnostics.burn_in import log_spaced_burn_ins
from ctbn_explorer.model import Scenario
from ctbn_explorer.plots.holo import Chart
from ctbn_explorer.teaching.experiments import arguments, drawing
from ctbn_explorer.teaching.experiments.burn_in import independent_draws, sample_variance
from ctbn_explorer.teaching.experiments.ground_truth import (
    EXACT,
    GroundTruth,
    describe_sources,
    find_ground_truth,
)
from ctbn_explorer.teaching.experiments.result import DataFrame, Result
from ctbn_explorer.teaching.experiments.runner import ExperimentRunner, Progress

TITLE = "Figure 2: error against the number of samples"

_FEWEST_SAMPLES = 10  # the noise floor takes their mean to be normal, which needs about so many


def figure2(
    scenario: Scenario | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: Progress = True,
    chains: int | None = None,
    burn_ins: Sequence[int] | None = None,
) -> Result:
    """Measure the error against the number of samples, for several burn-ins.

    The error at n samples is the mean over as many separate batches of n as the chains make.

    Args:
        scenario: by default, the paper's chain with evidence e1.
        quick: True for small samples, which take seconds rather than minutes.
        seed: fixes every number but the measured times. None takes a fresh one.
        workers: the number of threads. None uses every core.
        executor: a `concurrent.futures.Executor` or a Dask Client, to use in place of threads.
        progress: True for a bar, or a function that is given the fraction done.
        chains: how many chains give one sample each. By default 10,000, or 800 if quick.
        burn_ins: the burn-ins in sweeps. By default 3, 10, 30, 100 and 800, or 400 if quick.

    Returns:
        A result whose table has a row for each `burn_in` and number of `samples`, with the `error`
        and the `noise_floor`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("two_components")
        >>> ce.experiments.figure2(scenario, chains=64, burn_ins=[5]).table["samples"].tolist()
        [16, 32, 64]
    """
    with ExperimentRunner(TITLE, quick, seed, workers, executor, progress) as runner:
        chains = arguments.chain_count(chains, 800 if quick else 10_000)
        if burn_ins is None:
            burn_ins = (3, 10, 30, 100, 400 if quick else 800)
        burn_ins = arguments.ascending_counts(burn_ins, "burn_ins", limits.SWEEPS)
        encoded = EncodedScenario(arguments.scenario_or_example(scenario, "chain_e1"))
        truth = find_ground_truth(runner, encoded)

        fewest = min(_FEWEST_SAMPLES, chains // 4)
        sizes = [size for size in log_spaced_burn_ins(chains, 1) if size >= fewest]
        groups = independent_draws(runner, encoded, truth, chains, burn_ins)
        samples = (sample for statistics, _ in groups for sample in statistics.swapaxes(0, 1))
        errors, variance = _batch_errors(samples, chains, len(burn_ins), sizes, truth)
        rows = [
            {
                "burn_in": burn_in,
                "samples": size,
                "error": errors[size][index],
                "noise_floor": truth.noise_floor(variance, size),
                "truth": truth.source,
            }
            for index, burn_in in enumerate(burn_ins)
            for size in sizes
        ]
    caption = (
        f"Each sample comes from a chain of its own, and the error is against "
        f"{describe_sources([truth.source])}. Perfect samples would follow the dotted line; a "
        "curve that levels off above it has too short a burn-in, which more samples cannot mend."
    )
    return Result(TITLE, caption, rows, _draw)


def _batch_errors(
    samples: Iterable[np.ndarray],
    count: int,
    burn_ins: int,
    sizes: Sequence[int],
    truth: GroundTruth,
) -> tuple[dict[int, np.ndarray], np.ndarray]:
    """Cut `count` samples into batches of each size, and average the batches' errors.

    Each sample is shaped (burn-in, counted). Only running sums are kept, so a batch's sum is the
    running sum at its end less that at its start.

    Returns:
        For each size, the mean error (burn-in,). And the variance of one sample after the longest
        burn-in (counted,).
    """
    sums = np.zeros((burn_ins, len(truth.counted)))
    squares = np.zeros_like(sums)
    sums_at_batch_start = {size: np.zeros_like(sums) for size in sizes}
    errors = {size: np.zeros(burn_ins) for size in sizes}
    for seen, sample in enumerate(samples, start=1):
        sums += sample
        squares += sample**2
        for size in sizes:
            if seen % size == 0:
                batch_mean = (sums - sums_at_batch_start[size]) / size
                errors[size] += truth.error(batch_mean) / (count // size)
                sums_at_batch_start[size] = sums.copy()
    return errors, sample_variance(sums[-1], squares[-1], count)


def _draw(table: DataFrame) -> list[Chart]:
    layers = []
    for index, (burn_in, rows) in enumerate(table.groupby("burn_in")):
        errors = drawing.positive(rows.error)
        layers += drawing.series(rows.samples, errors, f"burn-in {burn_in:,}", index)

    # Every burn-in has the same noise floor. A long run's own error bends it away from 1/√n.
    floor = table.drop_duplicates("samples")
    label = "1/√n" if (table.truth == EXACT).all() else "noise floor"
    layers.append(drawing.guide(floor.samples, drawing.positive(floor.noise_floor), label))
    title = "Error against samples"
    return [drawing.log_log_panel(layers, title, "samples n", drawing.ERROR_LABEL)]
