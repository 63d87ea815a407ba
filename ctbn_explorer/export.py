"""Turns a run's results into files: three CSV tables and one HTML report.

`FILES` lists them for `ctbn-explorer sample` and for the dashboard's downloads. Each function there
takes the run and, if there is one, the exact posterior, and returns the text of its file.

May import: io, examples, _runtime, exact, results, runs, plots.
"""

from collections.abc import Callable

import numpy as np

from ctbn_explorer import plots
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.exact import ExactPosterior
from ctbn_explorer.examples import gallery
from ctbn_explorer.io.csv_writer import csv_text
from ctbn_explorer.plots.html import Section, html_page
from ctbn_explorer.results import dataframes
from ctbn_explorer.runs.run import Run, method_of

_MARGINAL_TIMES = 101  # every hundredth of the horizon, as in `plots.marginals`
_TRAJECTORY_ROWS = 100_000  # a few megabytes, which a spreadsheet opens with ease
_CHARTED_NODES = 12  # as many as the timeline shows; each chart takes a moment to render
_SUMMARISED_NODES = 100  # each needs R-hat and an effective sample size for every state


def trajectories(run: Run, exact: ExactPosterior | None) -> str:
    """Return sampled trajectories as CSV, in a layout that `read_data` reads."""
    return csv_text(dataframes.trajectories(run, _TRAJECTORY_ROWS))


def marginals(run: Run, exact: ExactPosterior | None) -> str:
    """Return the probability of each state of each node through time, as CSV."""
    times = np.linspace(0, run.scenario.evidence.horizon, _MARGINAL_TIMES)
    return csv_text(dataframes.marginals(run, times, exact))


def statistics(run: Run, exact: ExactPosterior | None) -> str:
    """Return the expected sufficient statistics and their standard errors, as CSV."""
    return csv_text(dataframes.statistics(run, exact))


def report(run: Run, exact: ExactPosterior | None) -> str:
    """Return an HTML page on the scenario, the run's diagnostics and the posterior."""
    scenario = run.scenario
    sections = [
        Section("Scenario", scenario.description, [plots.network(scenario), plots.timeline(run)]),
        _run_section(run),
        _posterior_section(run, exact),
        Section(
            "Sufficient statistics",
            "The expected time in each state, and the expected number of each jump.",
            [plots.statistics(run, exact)] if exact else [],
            dataframes.statistics(run, exact),
        ),
    ]
    return html_page(gallery.title(scenario.name) or "CTBN Explorer report", sections)


def _run_section(run: Run) -> Section:
    text = (
        f'Method "{run.method}", seed {run.seed}: {run.chains} chains of {run.sweeps:,} sweeps, '
        f"after a burn-in of {run.burn_in:,}. {run.reason} {run.verdict}"
    )
    diagnostic = plots.weights(run) if method_of(run).kind.weighted else plots.trace(run)
    summary = run.summary(list(run.scenario.network.names[:_SUMMARISED_NODES]))
    return Section("The run", text, [diagnostic, plots.jumps(run)], summary.reset_index())


def _posterior_section(run: Run, exact: ExactPosterior | None) -> Section:
    names = run.scenario.network.names
    text = "Bands are the estimate, give or take two standard errors."
    if exact:
        text += f" Lines are exact. The evidence has log-likelihood {exact.log_likelihood:.4f}."
    if len(names) > _CHARTED_NODES:
        text += f" These are the first {_CHARTED_NODES} of {len(names):,} nodes."
    charts = []
    for name in names[:_CHARTED_NODES]:
        charts.append(plots.marginals(run, name, exact))
        checkpoint()
    return Section("Posterior through time", text, charts)


FILES: dict[str, Callable[[Run, ExactPosterior | None], str]] = {
    "trajectories.csv": trajectories,
    "marginals.csv": marginals,
    "statistics.csv": statistics,
    "report.html": report,
}
