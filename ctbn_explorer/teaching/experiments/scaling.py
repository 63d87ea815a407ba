"""Figures 5 and 6: what the size of the network costs, in sweeps and in seconds."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.burn_in import log_spaced_burn_ins
from ctbn_explorer.errors import InputError
from ctbn_explorer.examples.families import chain
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.plots.holo import Chart
from ctbn_explorer.teaching.experiments import drawing, tasks
from ctbn_explorer.teaching.experiments.convergence import burn_in_caption, burn_in_rows
from ctbn_explorer.teaching.experiments.lab import Lab, Progress, whole_numbers
from ctbn_explorer.teaching.experiments.result import Result, Row
from ctbn_explorer.teaching.experiments.truth import LongRun, against, find_truth

SIZE = "Figure 5: burn-in and network size"
RUN_TIME = "Figure 6: error against run time"

Family = Scenario | Callable[[int], Scenario] | None

_SIZES = (5, 10, 20)
_COMPARED_NODES = 5
_PAPER_RUN = LongRun(chains=100, burn_in=10_000, draws=10, gap=1000)


def figure5(
    scenario: Family = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    sizes: Sequence[int] | None = None,
    chains: int | None = None,
    burn_in: int | None = None,
) -> Result:
    """The error of the first five nodes against burn-in, in networks of several sizes.

    `scenario` is a function from each of `sizes` to a scenario, or one scenario.
    """
    with Lab(SIZE, quick, seed, workers, executor, progress) as lab:
        chains = lab.chains(chains, 150, 1000)
        burn_in = lab.sweeps(burn_in, 200, 500, "burn_in")
        rows = list[Row]()
        for encoded in _networks(lab, scenario, sizes):
            truth = find_truth(lab, encoded, _COMPARED_NODES, None if quick else _PAPER_RUN)
            found = burn_in_rows(lab, encoded, truth, chains, burn_in)
            rows += [{"nodes": len(encoded.sizes), **row} for row in found]
    caption = f"{burn_in_caption(chains, rows)} The error covers the first five nodes."
    return Result(SIZE, caption, rows, _draw_size)


def figure6(
    scenario: Family = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    sizes: Sequence[int] | None = None,
    chains: int = 10,
    sweeps: int | None = None,
    repeats: int | None = None,
) -> Result:
    """The error of the first five nodes against processor time, for a few long chains.

    Each estimate drops the first fifth of every chain, and the errors are averaged over `repeats`
    runs. `scenario` is a function from each of `sizes` to a scenario, or one scenario.
    """
    with Lab(RUN_TIME, quick, seed, workers, executor, progress) as lab:
        chains = checks.whole(chains, "chains", 1, limits.CHAINS)
        repeats = lab.sweeps(repeats, 4, 9, "repeats")
        sweeps = lab.sweeps(sweeps, 500, 4000)
        lengths = [n for n in log_spaced_burn_ins(sweeps, 1) if n >= min(5, sweeps // 4)]
        starts = range(0, repeats * chains, chains)
        runs = [seeds(lab.seed, "run time", range(first, first + chains)) for first in starts]
        rows = list[Row]()
        for encoded in _networks(lab, scenario, sizes):
            truth = find_truth(lab, encoded, _COMPARED_NODES)
            jobs = [(encoded, run, lengths, truth.counted) for run in runs]
            found = [(truth.error(means), s) for means, s in lab.map(tasks.running_means, jobs)]
            rows += [
                {
                    "nodes": len(encoded.sizes),
                    "chains": chains,
                    "sweeps": length,
                    "seconds": seconds,
                    "error": error,
                    "truth": truth.source,
                }
                for length, error, seconds in zip(lengths, *np.mean(found, axis=0), strict=True)
            ]
    caption = (
        f"{chains:,} chains with the first fifth of each dropped, averaged over {repeats:,} runs; "
        f"the error covers the first five nodes, against {against(row['truth'] for row in rows)}. "
        "If cost is linear in size, doubling the network shifts its curve to twice the time."
    )
    return Result(RUN_TIME, caption, rows, _draw_run_time)


def _networks(lab: Lab, family: Family, sizes: Sequence[int] | None) -> Iterator[EncodedScenario]:
    """Each network in turn, allotted a share of the work that follows its size."""
    build = chain if family is None else family
    if callable(build):
        chosen = whole_numbers(_SIZES if sizes is None else sizes, "sizes", limits.NODES)
        scenarios = [require_scenario(build(size)) for size in chosen]
    else:
        scenarios = [require_scenario(build)]
        if sizes is not None:
            raise InputError("To vary the size, give a function from size to scenario.")
    counts = [len(scenario.network) for scenario in scenarios]
    if len(set(counts)) < len(counts):
        raise InputError("Each size must give a network with a different number of nodes.")
    for scenario, count in zip(scenarios, counts, strict=True):
        lab.allot(count / sum(counts))
        yield EncodedScenario(scenario)


def _label(nodes: int) -> str:
    return "1 node" if nodes == 1 else f"{nodes:,} nodes"


def _draw_size(table: Any) -> list[Chart]:
    labels = [_label(nodes) for nodes in table.nodes]
    return [drawing.burn_in_chart(table, labels, "Error against burn-in, by network size")]


def _draw_run_time(table: Any) -> list[Chart]:
    layers = []
    for index, (nodes, rows) in enumerate(table.groupby("nodes")):
        points = drawing.positive(rows.seconds), drawing.positive(rows.error)
        layers += drawing.series(*points, _label(nodes), index)
    charts = [
        drawing.log_log(layers, "Error against run time", "processor time (s)", drawing.ERROR)
    ]
    last = table.groupby("nodes").last()
    if len(last) > 1:
        nodes = last.index.to_numpy()
        cost = drawing.positive(1e6 * last.seconds / last.sweeps / last.chains)
        layers = drawing.series(nodes, cost, "measured", 5)
        layers.append(drawing.guide(nodes, cost[0] * nodes / nodes[0], "linear"))
        y, ticks = "time per sweep (µs)", nodes.tolist()
        charts.append(drawing.log_log(layers, "Cost against size", "nodes", y, xticks=ticks))
    return charts
