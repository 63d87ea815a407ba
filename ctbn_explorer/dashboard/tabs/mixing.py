"""The Mixing tab, which shows whether the chains have mixed, and if they have not, why."""

from typing import NamedTuple

from ctbn_explorer import plots
from ctbn_explorer.dashboard.protocol.tab_parts import Control
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.tabs.base import Tab
from ctbn_explorer.dashboard.tabs.sheet import HEADINGS, DeferredSheet, Sheet, waiting
from ctbn_explorer.model import Network
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.results import per_draw
from ctbn_explorer.runs.run import Run

_WORST = "the worst statistic"
_MOST_STATISTICS = 300  # in the menu; a node with many parents has thousands
_LEAST_SWEEPS = 10  # with fewer, the charts have too few points to show anything


class _MixingChoices(NamedTuple):
    node: str
    statistic: str
    chain: int  # counted from 0


class MixingTab(Tab):
    """Shows the verdict with the usual diagnostics: traces, autocorrelation, ranks and R-hat."""

    title = "Mixing"

    def controls(self) -> list[Control]:
        engine = self.state.current.engine
        node = self.state.node
        if not engine or node not in engine.scenario.network:
            return []
        network = engine.scenario.network
        chains = [str(chain + 1) for chain in range(self.state.chains)]
        return [
            self.node_menu(network.names),
            self.menu("statistic", "Statistic", [_WORST, *_statistics_of(network, node)]),
            self.menu("chain", "History of chain", chains),
        ]

    def sheet(self) -> Sheet | DeferredSheet:
        engine = self.state.current.engine
        has_results = engine and not engine.error and engine.recorded_sweeps >= _LEAST_SWEEPS
        if not engine or not has_results or not self.settings:
            return waiting("Press Run. After ten sweeps the chains are compared here.")
        chain = int(self.text("chain")) - 1
        choices = _MixingChoices(self.text("node"), self.text("statistic"), chain)
        return DeferredSheet(
            inputs=(engine, choices),
            progress=engine.recorded_sweeps,
            build=lambda: _build_sheet(engine, choices),
        )


def _statistics_of(network: Network, node: str) -> list[str]:
    """List the names of a node's totals, and then of its sufficient statistics."""
    layout = StatisticsLayout(network)
    indices = range(layout.size)[layout.span(node)]
    names = [per_draw.time_name(node, state) for state in network[node].states]
    names.append(per_draw.jumps_name(node))
    names += [layout.name(index) for index in indices[:_MOST_STATISTICS]]
    return list(dict.fromkeys(names))  # without parents, a total is also a sufficient statistic


def _build_sheet(engine: Engine, choices: _MixingChoices) -> Sheet:
    sheet = Sheet()
    run = engine.run()
    if not run:
        return sheet
    sheet.add_note(run.verdict.status, str(run.verdict))
    sheet.add_note(
        "plain",
        f"From {run.sweeps:,} sweeps of each chain; the first {run.burn_in:,} were discarded.",
    )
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


def _add_markov_chain_charts(sheet: Sheet, run: Run, choices: _MixingChoices) -> None:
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
