"""Figures 5 and 6: what the size of the network costs, in sweeps and in seconds.

An update looks only at one node's Markov blanket. So a sweep should cost time in proportion to the
number of nodes, and the burn-in of the first few nodes should hardly depend on how many follow.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.chains import Seeds, seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.diagnostics.burn_in import log_spaced_burn_ins
from ctbn_explorer.errors import InputError
from ctbn_explorer.examples.families import chain
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.plots.holo import Chart
from ctbn_explorer.teaching.experiments import arguments, drawing, tasks
from ctbn_explorer.teaching.experiments.burn_in import burn_in_caption, burn_in_chart, burn_in_rows
from ctbn_explorer.teaching.experiments.ground_truth import (
    LongRun,
    describe_sources,
    find_ground_truth,
)
from ctbn_explorer.teaching.experiments.result import DataFrame, Result, Row
from ctbn_explorer.teaching.experiments.runner import ExperimentRunner, Progress

SIZE_TITLE = "Figure 5: burn-in and network size"
RUN_TIME_TITLE = "Figure 6: error against run time"

ScenarioBySize = Callable[[int], Scenario]

_SIZES = (5, 10, 20)  # the paper's chain, doubled and doubled again

# These two are the paper's own choices.
_COMPARED_NODES = 5
_PAPER_RUN = LongRun(chains=100, burn_in=10_000, draws=10, thinning=1000)

_SHORTEST_RUN = 5  # sweeps; a shorter run has no fifth to drop


def figure5(
    scenario: Scenario | ScenarioBySize | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: Progress = True,
    sizes: Sequence[int] | None = None,
    chains: int | None = None,
    burn_in: int | None = None,
) -> Result:
    """Measure the error of the first five nodes against the burn-in, in networks of several sizes.

    Args:
        scenario: a function from a size to a scenario, or one scenario. By default, the paper's
            chain at each size.
        quick: True for small samples, which take seconds rather than minutes.
        seed: fixes every number but the measured times. None takes a fresh one.
        workers: the number of threads. None uses every core.
        executor: a `concurrent.futures.Executor` or a Dask Client, to use in place of threads.
        progress: True for a bar, or a function that is given the fraction done.
        sizes: what to give that function. By default 5, 10 and 20.
        chains: how many chains give one draw each. By default 1,000, or 150 if quick.
        burn_in: the longest burn-in, in sweeps. By default 500, or 200 if quick.

    Returns:
        A result whose table has a row for each number of `nodes` and `burn_in`, with the `error`,
        the `noise_floor` and the draws' `mean_log_likelihood`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> ce.experiments.figure5(sizes=[2, 3], chains=20, burn_in=2).table["nodes"].tolist()
        [2, 2, 3, 3]
    """
    with ExperimentRunner(SIZE_TITLE, quick, seed, workers, executor, progress) as runner:
        chains = arguments.chain_count(chains, 150 if quick else 1000)
        burn_in = arguments.sweep_count(burn_in, 200 if quick else 500, "burn_in")
        long_run = None if quick else _PAPER_RUN
        rows: list[Row] = []
        for encoded in _each_size(runner, scenario, sizes):
            truth = find_ground_truth(runner, encoded, _COMPARED_NODES, long_run)
            for row in burn_in_rows(runner, encoded, truth, chains, burn_in):
                rows.append({"nodes": len(encoded.sizes), **row})
    caption = f"{burn_in_caption(chains, rows)} The error covers the first five nodes."
    return Result(SIZE_TITLE, caption, rows, _draw_size)


def figure6(
    scenario: Scenario | ScenarioBySize | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: Progress = True,
    sizes: Sequence[int] | None = None,
    chains: int = 10,
    sweeps: int | None = None,
    repeats: int | None = None,
) -> Result:
    """Measure the error of the first five nodes against processor time, for a few long chains.

    Each estimate drops the first fifth of every chain.

    Args:
        scenario: a function from a size to a scenario, or one scenario. By default, the paper's
            chain at each size.
        quick: True for small samples, which take seconds rather than minutes.
        seed: fixes every number but the measured times. None takes a fresh one.
        workers: the number of threads. None uses every core.
        executor: a `concurrent.futures.Executor` or a Dask Client, to use in place of threads.
        progress: True for a bar, or a function that is given the fraction done.
        sizes: what to give that function. By default 5, 10 and 20.
        chains: the number of chains in a run.
        sweeps: the length of each chain. By default 4,000, or 500 if quick.
        repeats: the number of runs whose errors are averaged. By default 9, or 4 if quick.

    Returns:
        A result whose table has a row for each number of `nodes` and of `sweeps`, with the `error`
        and the `seconds` that all the chains of one run took.

    Examples:
        >>> import ctbn_explorer as ce
        >>> ce.experiments.figure6(sizes=[2], sweeps=32, repeats=1).table["sweeps"].tolist()
        [8, 16, 32]
    """
    with ExperimentRunner(RUN_TIME_TITLE, quick, seed, workers, executor, progress) as runner:
        chains = checks.whole(chains, "chains", 1, limits.CHAINS)
        repeats = arguments.sweep_count(repeats, 4 if quick else 9, "repeats")
        sweeps = arguments.sweep_count(sweeps, 500 if quick else 4000)
        shortest = min(_SHORTEST_RUN, sweeps // 4)
        lengths = [length for length in log_spaced_burn_ins(sweeps, 1) if length >= shortest]
        seeds_by_repeat = [
            seeds(runner.seed, "run time", range(repeat * chains, (repeat + 1) * chains))
            for repeat in range(repeats)
        ]
        rows: list[Row] = []
        for encoded in _each_size(runner, scenario, sizes):
            rows += _run_time_rows(runner, encoded, seeds_by_repeat, lengths)
    against = describe_sources(str(row["truth"]) for row in rows)
    caption = (
        f"{chains:,} chains with the first fifth of each dropped, averaged over {repeats:,} runs; "
        f"the error covers the first five nodes, against {against}. "
        "If cost is linear in size, doubling the network shifts its curve to twice the time."
    )
    return Result(RUN_TIME_TITLE, caption, rows, _draw_run_time)


def _run_time_rows(
    runner: ExperimentRunner,
    encoded: EncodedScenario,
    seeds_by_repeat: Sequence[Seeds],
    lengths: Sequence[int],
) -> list[Row]:
    """Measure one network's error and processor time at each length of run."""
    truth = find_ground_truth(runner, encoded, _COMPARED_NODES)
    jobs = [(encoded, chain_seeds, lengths, truth.counted) for chain_seeds in seeds_by_repeat]
    repeats = [
        (truth.error(estimates), seconds)
        for estimates, seconds in runner.map(tasks.running_means, jobs)
    ]
    mean_errors, mean_seconds = np.mean(repeats, axis=0)
    return [
        {
            "nodes": len(encoded.sizes),
            "chains": len(seeds_by_repeat[0]),
            "sweeps": length,
            "seconds": mean_seconds[index],
            "error": mean_errors[index],
            "truth": truth.source,
        }
        for index, length in enumerate(lengths)
    ]


def _each_size(
    runner: ExperimentRunner, given: Scenario | ScenarioBySize | None, sizes: Sequence[int] | None
) -> Iterator[EncodedScenario]:
    """Yield each scenario in turn, as a stage whose share of the progress follows its size."""
    scenarios = _scenarios(chain if given is None else given, sizes)
    node_counts = [len(scenario.network) for scenario in scenarios]
    if len(set(node_counts)) < len(node_counts):
        raise InputError("Each size must give a network with a different number of nodes.")
    for scenario in scenarios:
        runner.begin_stage(len(scenario.network) / sum(node_counts))
        yield EncodedScenario(scenario)


def _scenarios(given: Scenario | ScenarioBySize, sizes: Sequence[int] | None) -> list[Scenario]:
    if callable(given):
        sizes = _SIZES if sizes is None else sizes
        sizes = arguments.ascending_counts(sizes, "sizes", limits.NODES)
        return [require_scenario(given(size)) for size in sizes]
    scenario = require_scenario(given)
    if sizes is not None:
        raise InputError("To vary the size, give a function from size to scenario.")
    return [scenario]


def _size_label(nodes: int) -> str:
    return "1 node" if nodes == 1 else f"{nodes:,} nodes"


def _draw_size(table: DataFrame) -> list[Chart]:
    labels = [_size_label(nodes) for nodes in table.nodes]
    return [burn_in_chart(table, labels, "Error against burn-in, by network size")]


def _draw_run_time(table: DataFrame) -> list[Chart]:
    layers = []
    for index, (nodes, rows) in enumerate(table.groupby("nodes")):
        seconds = drawing.positive(rows.seconds)
        errors = drawing.positive(rows.error)
        layers += drawing.series(seconds, errors, _size_label(nodes), index)
    title = "Error against run time"
    charts = [drawing.log_log_panel(layers, title, "processor time (s)", drawing.ERROR_LABEL)]
    if table.nodes.nunique() > 1:
        charts.append(_cost_chart(table))
    return charts


def _cost_chart(table: DataFrame) -> Chart:
    """Draw the time of one sweep of one chain against the size, beside a linear growth."""
    longest_runs = table.groupby("nodes").last()
    nodes = longest_runs.index.to_numpy()
    microseconds = drawing.positive(
        1e6 * longest_runs.seconds / longest_runs.sweeps / longest_runs.chains
    )
    linear = microseconds[0] * nodes / nodes[0]
    layers = drawing.series(nodes, microseconds, "measured", index=5)  # not a size's colour
    layers.append(drawing.guide(nodes, linear, "linear"))
    return drawing.log_log_panel(
        layers, "Cost against size", "nodes", "time per sweep (µs)", xticks=nodes.tolist()
    )
