"""The sheet with the usual diagnostics: traces, autocorrelations, ranks and R-hat."""

from typing import NamedTuple

from ctbn_explorer import plots
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.tabs.sheet import HEADINGS, Sheet
from ctbn_explorer.model import Network
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.results import per_draw
from ctbn_explorer.runs.run import Run

_WORST = "the worst statistic"
_MOST_STATISTICS = 300  # in the menu; a node with many parents has thousands


class DiagnosticChoices(NamedTuple):
    """What the user has chosen in the sheet's menus."""

    node: str
    statistic: str
    chain: int  # counted from 0


def statistic_options(network: Network, node: str) -> list[str]:
    """List the worst statistic, then a node's totals, and then its sufficient statistics."""
    layout = StatisticsLayout(network)
    indices = range(layout.size)[layout.span(node)]
    names = [_WORST, *(per_draw.time_name(node, state) for state in network[node].states)]
    names.append(per_draw.jumps_name(node))
    names += [layout.name(index) for index in indices[:_MOST_STATISTICS]]
    return list(dict.fromkeys(names))  # without parents, a total is also a sufficient statistic


def source_of(run: Run) -> str:
    """Say which sweeps a sheet was made from."""
    return f"From {run.sweeps:,} sweeps of each chain; the first {run.burn_in:,} were discarded."


def add_verdict(sheet: Sheet, run: Run) -> None:
    """Begin a sheet with the run's verdict and its length."""
    sheet.add_note(run.verdict.status, str(run.verdict))
    sheet.add_note("plain", source_of(run))


def diagnostics_sheet(engine: Engine, choices: DiagnosticChoices) -> Sheet:
    """Chart the diagnostics of the engine's run as it is now."""
    sheet = Sheet()
    run = engine.run()
    if not run:
        return sheet
    add_verdict(sheet, run)
    if run.log_likelihood is not None:  # the draws are independent and weighted
        sheet.add_chart(
            plots.weights(run), "If a few draws carry most of the weight, the rest were wasted."
        )
    else:
        _add_markov_chain_charts(sheet, run, choices)
    sheet.add_chart(
        plots.jumps(run), "An update costs about as much as the intervals in the node's blanket."
    )
    sheet.add_dataframe(
        f"{choices.node}: R-hat should be below 1.05, and effective draws above 400",
        run.summary([choices.node]).reset_index().rename(columns=HEADINGS),
    )
    return sheet


def _add_markov_chain_charts(sheet: Sheet, run: Run, choices: DiagnosticChoices) -> None:
    statistic = choices.statistic
    if statistic == _WORST:
        statistic = run.verdict.statistic or per_draw.LOG_DENSITY
    sheet.add_chart(
        plots.chains(run, choices.node),
        "Where each chain is now. They should differ only by chance.",
    )
    sheet.add_chart(
        plots.history(run, choices.node, choices.chain),
        "One row for each sweep. Tall streaks mean that the chain is stuck on one story.",
    )
    if run.swap_rates is not None:
        sheet.add_chart(plots.swap_rates(run), "A pair that seldom swaps cuts the ladder in two.")
    sheet.add_chart(
        plots.trace(run),
        "How probable each draw is. It can level off long before the chains have mixed.",
    )
    sheet.add_chart(plots.trace(run, statistic), "Chains that have mixed cover the same band.")
    sheet.add_chart(
        plots.autocorrelation(run, statistic),
        "The sooner it reaches zero, the more a sweep is worth.",
    )
    sheet.add_chart(
        plots.ranks(run, statistic),
        "If the chains agree, every histogram is flat along its dashed line.",
    )
