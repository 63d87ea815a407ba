"""A run's results as files: three CSV tables and one HTML report.

May import: io, _runtime, exact, results, runs, plots.
"""

from collections.abc import Callable

import numpy as np

from ctbn_explorer import plots
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.exact import ExactPosterior
from ctbn_explorer.io.csv_writer import csv_text
from ctbn_explorer.plots.html import Section, html_page
from ctbn_explorer.results import dataframes
from ctbn_explorer.runs.run import Run

MARGINAL_TIMES = 101
TRAJECTORY_ROWS = 100_000
CHARTED_NODES = 12
TABLED_NODES = 100


def trajectories(run: Run, exact: ExactPosterior | None) -> str:
    return csv_text(dataframes.trajectories(run, TRAJECTORY_ROWS))


def marginals(run: Run, exact: ExactPosterior | None) -> str:
    times = np.linspace(0, run.scenario.evidence.horizon, MARGINAL_TIMES)
    return csv_text(dataframes.marginals(run, times, exact))


def statistics(run: Run, exact: ExactPosterior | None) -> str:
    return csv_text(dataframes.statistics(run, exact))


def report(run: Run, exact: ExactPosterior | None) -> str:
    scenario, verdict = run.scenario, run.verdict
    names = list(scenario.network.names)
    how = (
        f'Method "{run.method}", seed {run.seed}: {run.chains} chains of {run.sweeps:,} sweeps, '
        f"after a burn-in of {run.burn_in:,}. {run.reason} {verdict}"
    )
    reading = "Bands are the estimate, give or take two standard errors."
    if exact:
        reading += f" Lines are exact. The evidence has log-likelihood {exact.log_likelihood:.4f}."
    if len(names) > CHARTED_NODES:
        reading += f" These are the first {CHARTED_NODES} of {len(names):,} nodes."
    curves = []
    for name in names[:CHARTED_NODES]:
        curves.append(plots.marginals(run, name, exact))
        checkpoint()
    mixing = [plots.trace(run), plots.jumps(run)]
    if run.log_likelihood is not None:
        mixing[0] = plots.weights(run)
    sections = [
        Section("Scenario", scenario.description, [plots.network(scenario), plots.timeline(run)]),
        Section("The run", how, mixing, run.summary(names[:TABLED_NODES]).reset_index()),
        Section("Posterior through time", reading, curves),
        Section(
            "Sufficient statistics",
            "The expected time in each state, and the expected number of each jump.",
            [plots.statistics(run, exact)] if exact else [],
            dataframes.statistics(run, exact),
        ),
    ]
    return html_page(scenario.name or "CTBN Explorer report", sections)


FILES: dict[str, Callable[..., str]] = {
    "trajectories.csv": trajectories,
    "marginals.csv": marginals,
    "statistics.csv": statistics,
    "report.html": report,
}
