"""Has it mixed, and if not, why not?"""

from collections.abc import Callable
from typing import Any

from ctbn_explorer import plots
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.tabs.base import Control, Sheet, Tab, waiting
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.plots.holo import Chart
from ctbn_explorer.results import per_draw
from ctbn_explorer.runs.run import Run

WORST = "the worst statistic"
_MOST_LISTED = 300
_WORK = "An update costs about as much as the intervals in the node's blanket."


class MixingTab(Tab):
    title = "Mixing"

    def controls(self) -> list[Control]:
        if (
            not (engine := self.state.current.engine)
            or self.state.node not in engine.scenario.network
        ):
            return []
        network, node = engine.scenario.network, self.state.node
        layout = StatisticsLayout(network)
        names = [per_draw.time_name(node, state) for state in network[node].states]
        names += [
            per_draw.jumps_name(node),
            *map(layout.name, range(layout.size)[layout.span(node)][:_MOST_LISTED]),
        ]
        return [
            self.node_menu(network.names),
            self.menu("statistic", "Statistic", [WORST, *dict.fromkeys(names)]),
            self.menu("chain", "History of chain", [str(i + 1) for i in range(self.state.chains)]),
        ]

    def plan(self) -> Sheet | tuple[Any, Any, Callable[[], Sheet]]:
        engine = self.state.current.engine
        if not engine or engine.error or engine.progress < 10 or not self.settings:
            return waiting("Press Run. After ten sweeps the chains are compared here.")
        settings = dict(self.settings)
        return (engine, settings), engine.progress, lambda: _sheet(engine, **settings)


def _sheet(engine: Engine, node: str, statistic: str, chain: str) -> Sheet:
    if not (run := engine.run()):
        return Sheet()
    verdict = run.verdict
    if statistic == WORST:
        statistic = verdict.statistic or per_draw.LOG_DENSITY
    used = f"From {run.sweeps:,} sweeps of each chain; the first {run.burn_in:,} were discarded."
    sheet = Sheet([(verdict.status, str(verdict)), ("plain", used)])
    if run.log_likelihood is not None:
        caption = "If a few draws carry most of the weight, the rest were wasted."
        sheet.charts = [(plots.weights(run), caption), (plots.jumps(run), _WORK)]
    else:
        sheet.charts = _charts(run, node, statistic, int(chain) - 1)
    names = {"se": "standard error", "ess": "effective draws", "r_hat": "R-hat"}
    table = run.summary([node]).reset_index().rename(columns=names)
    sheet.add_table(f"{node}: R-hat should be below 1.05, and effective draws above 400", table)
    return sheet


def _charts(run: Run, node: str, statistic: str, chain: int) -> list[tuple[Chart, str]]:
    charts = [
        (plots.chains(run, node), "Where each chain is now. They should differ only by chance."),
        (
            plots.history(run, node, chain),
            "One row for each sweep. Tall streaks mean that the chain is stuck on one story.",
        ),
        (
            plots.trace(run),
            "How probable each draw is. It can level off long before the chains have mixed.",
        ),
        (plots.trace(run, statistic), "Chains that have mixed cover the same band."),
        (
            plots.autocorrelation(run, statistic),
            "The sooner it reaches zero, the more a sweep is worth.",
        ),
        (
            plots.ranks(run, statistic),
            "If the chains agree, every histogram is flat along its dashed line.",
        ),
        (plots.jumps(run), _WORK),
    ]
    if run.swap_rates is not None:
        charts.insert(
            2, (plots.swap_rates(run), "A pair that seldom swaps cuts the ladder in two.")
        )
    return charts
