"""Marginals, sufficient statistics, and one question with its standard error."""

import math
from collections.abc import Callable
from typing import Any

from ctbn_explorer import plots
from ctbn_explorer.dashboard.jobs.latest import Memo
from ctbn_explorer.dashboard.jobs.pool import tick
from ctbn_explorer.dashboard.state.edits.words import typed_number
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.tabs.base import Control, Sheet, Tab, waiting
from ctbn_explorer.errors import InputError
from ctbn_explorer.inference.results import per_draw
from ctbn_explorer.inference.running import references
from ctbn_explorer.inference.running.run import Run

QUESTIONS = [("chance", "Probability of a state at a time"), ("time", "Time spent in a state")]


class PosteriorTab(Tab):
    title = "Posterior"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._prior = Memo()

    def controls(self) -> list[Control]:
        if (
            not (engine := self.state.current.engine)
            or self.state.node not in engine.scenario.network
        ):
            return []
        network, horizon = engine.scenario.network, engine.scenario.evidence.horizon
        controls = [
            self.menu("question", "Question", QUESTIONS),
            self.node_menu(network.names),
            self.menu("state", "State", network[self.state.node].states),
        ]
        if self.settings["question"] == "chance":
            controls.append(self.box("time", "At time", f"{horizon / 2:g}"))
        return [*controls, self.tick("prior", "Show the prior", True)]

    def plan(self) -> Sheet | tuple[Any, Any, Callable[[], Sheet]]:
        if not (engine := self.state.current.engine) or engine.error or not self.settings:
            return waiting("Waiting for a network without mistakes.")
        if not engine.exact and not engine.sweeps:
            return waiting("Press Run to estimate the posterior.")
        settings = dict(self.settings)
        return (
            (engine, settings, engine.exact),
            engine.sweeps,
            lambda: self._sheet(engine, settings),
        )

    def _sheet(self, engine: Engine, settings: dict[str, Any]) -> Sheet:
        run, exact, node = engine.run(), engine.exact, settings["node"]
        if not (shown := run or exact):
            return waiting("Press Run to estimate the posterior.")
        try:
            sheet = Sheet([("answer", _answer(engine, run, settings))])
        except InputError as error:
            sheet = Sheet([("fault", str(error))])
        prior = settings["prior"] and self._prior.get(
            engine.truth, lambda: references.prior(engine.scenario, tick)
        )
        parts = [
            "Bands: the estimate, give or take two standard errors."
            if run
            else "Press Run to add the estimate.",
            "Lines: the exact answer." if exact else "It is too large for an exact answer.",
            "Dotted: the prior, with no evidence." if prior else "",
        ]
        sheet.charts.append((plots.marginals(shown, node, exact, prior), " ".join(parts)))
        if run and exact:
            caption = (
                "Each point is an expected time or number of jumps. Accurate ones lie on the line."
            )
            sheet.charts.append((plots.statistics(run, exact), caption))
        return sheet


def _answer(engine: Engine, run: Run | None, settings: dict[str, Any]) -> str:
    node, state, exact = settings["node"], settings["state"], engine.exact
    s = engine.scenario.network[node].index(state)
    if settings["question"] == "chance":
        time = typed_number(settings["time"], "the time")
        asked = f"P({node} = {state} at t = {time:g})"
        true = exact and exact.marginal(node, time)[0, s]
        found = run and (
            run.marginal(node, time)[0, s],
            run.standard_error.marginal(node, time)[0, s],
        )
    else:
        asked = f"Expected {per_draw.time_name(node, state)}"
        true = exact and exact.residence(node)[..., s].sum()
        found = run and tuple(part[s] for part in run._times(node))
    if not found:
        return f"{asked} = {true:.4g} exactly"
    digits = max(1 - math.floor(math.log10(found[1])), 0) if 0 < found[1] < math.inf else 3
    estimate = f"{asked} ≈ {found[0]:.{digits}f} ± {found[1]:.{digits}f} (standard error)"
    return f"{estimate}; exactly {true:.4g}" if exact else estimate
