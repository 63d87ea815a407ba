"""Figure 7: the work of an update follows the time scales of its node and of its neighbours.

An update takes a step for each jump that it draws, and one for each interval between the jumps of
the node's Markov blanket. A slow node among slow neighbours is therefore cheap, however fast the
rest of the network is.
"""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.diagnostics.burn_in import log_spaced_burn_ins
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.palette import colour
from ctbn_explorer.model.statistics import transitions
from ctbn_explorer.plots.holo import Chart, log_ticks
from ctbn_explorer.teaching.experiments import arguments, drawing, tasks
from ctbn_explorer.teaching.experiments.ground_truth import (
    GroundTruth,
    describe_sources,
    find_ground_truth,
)
from ctbn_explorer.teaching.experiments.result import DataFrame, Result
from ctbn_explorer.teaching.experiments.runner import ExperimentRunner, Progress

TITLE = "Figure 7: time scales"


def figure7(
    scenario: Scenario | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: Progress = True,
    nodes: Sequence[str] | None = None,
    chains: int | None = None,
    sweeps: int | None = None,
) -> Result:
    """Count some nodes' jumps, and the intervals of their blankets, as the chains burn in.

    Args:
        scenario: by default, the chain whose rates halve from each node to the next.
        quick: True for small samples, which take seconds rather than minutes.
        seed: fixes every number but the measured times. None takes a fresh one.
        workers: the number of threads. None uses every core.
        executor: a `concurrent.futures.Executor` or a Dask Client, to use in place of threads.
        progress: True for a bar, or a function that is given the fraction done.
        nodes: the names of the nodes to follow. By default, the first four.
        chains: how many chains to average. By default 1,000, or 200 if quick.
        sweeps: how long to follow them. By default 300, or 100 if quick.

    Returns:
        A result whose table has a row for each `node` and `sweep`, with the mean `jumps` and
        `intervals`, and the posterior's `expected_jumps` and `expected_intervals`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> table = ce.experiments.figure7(chains=10, sweeps=1).table
        >>> table["node"].tolist()
        ['X0', 'X1', 'X2', 'X3']
    """
    with ExperimentRunner(TITLE, quick, seed, workers, executor, progress) as runner:
        chains = arguments.chain_count(chains, 200 if quick else 1000)
        sweeps = arguments.sweep_count(sweeps, 100 if quick else 300)
        encoded = EncodedScenario(arguments.scenario_or_example(scenario, "time_scales"))
        network = encoded.scenario.network
        names = network.names[:4] if nodes is None else checks.labels(nodes, "nodes")
        if not names:
            raise InputError("nodes must name at least one node.")
        blankets = {
            name: [network.index(member) for member in network.blanket(name)] for name in names
        }

        truth = find_ground_truth(runner, encoded)
        expected = _expected_jumps(encoded, truth)
        measured_sweeps = log_spaced_burn_ins(sweeps, 2)
        mean_jumps = _mean_jumps(runner, encoded, chains, measured_sweeps)
        rows = [
            {
                "node": name,
                "sweep": sweep,
                "jumps": jumps[network.index(name)],
                "expected_jumps": expected[network.index(name)],
                "intervals": 1 + jumps[blanket].sum(),
                "expected_intervals": 1 + expected[blanket].sum(),
                "truth": truth.source,
            }
            for name, blanket in blankets.items()
            for sweep, jumps in zip(measured_sweeps, mean_jumps, strict=True)
        ]
    caption = (
        f"Means over {chains:,} chains, with dotted lines at the values expected from "
        f"{describe_sources([truth.source])}. An update costs a step for each jump that it draws, "
        "and one for each interval between the jumps of its Markov blanket."
    )
    return Result(TITLE, caption, rows, _draw)


def _expected_jumps(encoded: EncodedScenario, truth: GroundTruth) -> np.ndarray:
    """Return the posterior mean of each node's number of jumps: (node,)."""
    names = encoded.scenario.network.names
    tables = [encoded.layout.table(truth.statistics, name) for name in names]
    return np.array([transitions(table).sum() for table in tables])


def _mean_jumps(
    runner: ExperimentRunner, encoded: EncodedScenario, chains: int, sweeps: Sequence[int]
) -> np.ndarray:
    """Return each node's jumps after each of `sweeps`, averaged over the chains: (sweep, node)."""
    groups = tasks.seed_groups(encoded, runner.seed, "time scales", chains, draws_per_chain=1)
    jobs = [(encoded, group, sweeps) for group in groups]
    totals = np.zeros((len(sweeps), len(encoded.sizes)))
    for counts in runner.map(tasks.jumps_by_sweep, jobs):
        totals += counts
    return totals / chains


def _draw(table: DataFrame) -> list[Chart]:
    return [
        _count_chart(table, "jumps", "Jumps sampled"),
        _count_chart(table, "intervals", "Intervals of the blanket"),
    ]


def _count_chart(table: DataFrame, column: str, title: str) -> Chart:
    """Draw one column against the sweeps for each node, with a guide at its expected value."""
    expected = f"expected_{column}"
    layers = []
    for index, (name, rows) in enumerate(table.groupby("node", sort=False)):
        layers.append(drawing.guide(rows.sweep, rows[expected], color=colour(index)))
        layers += drawing.series(rows.sweep, rows[column], name, index)
    layers.append(drawing.legend_entry("expected", 1, table[expected].iloc[0]))
    highest = max(table[column].max(), table[expected].max(), 1)
    axes = {
        "logx": True,
        "xticks": log_ticks(0.8, 1.25 * table.sweep.max()),
        "ylim": (0, 1.08 * highest),
    }
    return drawing.panel(layers, title, "sweeps", f"{column} per path", **axes)
