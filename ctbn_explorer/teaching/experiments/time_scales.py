"""Figure 7: the work of an update follows the time scales of its node and of its neighbours."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.burn_in import log_spaced_burn_ins
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.palette import colour
from ctbn_explorer.model.statistics import transitions
from ctbn_explorer.plots.holo import Chart
from ctbn_explorer.teaching.experiments import drawing, tasks
from ctbn_explorer.teaching.experiments.lab import Lab, Progress, or_example
from ctbn_explorer.teaching.experiments.result import Result
from ctbn_explorer.teaching.experiments.truth import against, find_truth

TIME_SCALES = "Figure 7: time scales"


def figure7(
    scenario: Scenario | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    nodes: Sequence[str] | None = None,
    chains: int | None = None,
    sweeps: int | None = None,
) -> Result:
    """The jumps of some nodes (the first four), and the intervals of their blankets, by sweep."""
    with Lab(TIME_SCALES, quick, seed, workers, executor, progress) as lab:
        chains, sweeps = lab.chains(chains, 200, 1000), lab.sweeps(sweeps, 100, 300)
        encoded = EncodedScenario(or_example(scenario, "time_scales"))
        network = encoded.scenario.network
        names = network.names[:4] if nodes is None else checks.labels(nodes, "nodes")
        if not names:
            raise InputError("nodes must name at least one node.")
        blankets = {name: [*map(network.index, network.blanket(name))] for name in names}
        truth = find_truth(lab, encoded)
        tables = (encoded.layout.table(truth.statistics, name) for name in network.names)
        expected = np.array([transitions(table).sum() for table in tables])
        marks = log_spaced_burn_ins(sweeps, 2)
        groups = tasks.groups(encoded, lab.seed, "time scales", chains, 1)
        jumps = np.zeros((len(marks), len(network)))
        for counts in lab.map(tasks.jumps_by_sweep, [(encoded, g, marks) for g in groups]):
            jumps += counts
        rows = [
            {
                "node": name,
                "sweep": sweep,
                "jumps": mean[network.index(name)],
                "expected_jumps": expected[network.index(name)],
                "intervals": 1 + mean[blanket].sum(),
                "expected_intervals": 1 + expected[blanket].sum(),
                "truth": truth.source,
            }
            for name, blanket in blankets.items()
            for sweep, mean in zip(marks, jumps / chains, strict=True)
        ]
    caption = (
        f"Means over {chains:,} chains, with dotted lines at the values expected from "
        f"{against([truth.source])}. An update costs a step for each jump that it draws, and one "
        "for each interval between the jumps of its Markov blanket."
    )
    return Result(TIME_SCALES, caption, rows, _draw)


def _draw(table: Any) -> list[Chart]:
    charts = []
    for what, title in (("jumps", "Jumps sampled"), ("intervals", "Intervals of the blanket")):
        layers, column = [], f"expected_{what}"
        for index, (name, rows) in enumerate(table.groupby("node", sort=False)):
            layers.append(drawing.guide(rows.sweep, rows[column], color=colour(index)))
            layers += drawing.series(rows.sweep, rows[what], name, index)
        layers.append(drawing.key("expected", 1, table[column].iloc[0]))
        top, last = 1.08 * max(table[what].max(), table[column].max(), 1), table.sweep.max()
        axes = {"logx": True, "xticks": drawing.log_ticks(0.8, 1.25 * last), "ylim": (0, top)}
        charts.append(drawing.overlay(layers, title, "sweeps", f"{what} per path", **axes))
    return charts
