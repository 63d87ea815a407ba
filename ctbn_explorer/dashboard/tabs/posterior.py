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
from ctbn_explorer.inference.posterior import Posterior
from ctbn_explorer.inference.results import per_draw
from ctbn_explorer.inference.running import references
from ctbn_explorer.inference.running.run import Run
from ctbn_explorer.model import Scenario

QUESTIONS = [("chance", "Probability of a state at a time"), ("time", "Time spent in a state")]


class PosteriorTab(Tab):
    title = "Posterior"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._prior = Memo()
        self._before: Posterior | None = None

    def pin(self) -> None:
        engine = self.state.current.engine
        if not (pinned := engine and (engine.exact or engine.run())):
            raise InputError("There is no posterior to pin yet. Press Run first.")
        self._before = pinned

    def unpin(self) -> None:
        self._before = None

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
        controls += (
            self.tick("prior", "Show the prior", True),
            self.button("pin", "Pin as “before”"),
        )
        return controls + [self.button("unpin", "Forget “before”")] * bool(self._before)

    def plan(self) -> Sheet | tuple[Any, Any, Callable[[], Sheet]]:
        if not (engine := self.state.current.engine) or engine.error or not self.settings:
            return waiting("Waiting for a network without mistakes.")
        if not engine.exact and not engine.progress:
            return waiting("Press Run to estimate the posterior.")
        settings = {**self.settings, "before": _comparable(self._before, engine, self.state.node)}
        return (
            (engine, settings, engine.exact),
            engine.progress,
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
        if (before := settings["before"]) and sheet.notes[0][0] == "answer":
            sheet.notes.append(("strong", f"Before, it was {_value(before, settings):.4g}."))
        elif self._before and not before:
            sheet.notes.append(("plain", "“Before” had other states or another horizon."))
        prior = settings["prior"] and self._prior.get(
            engine.truth, lambda: references.prior(engine.scenario, tick)
        )
        parts = [
            "Bands: the estimate, give or take two standard errors."
            if run
            else "Press Run to add the estimate.",
            "Lines: the exact answer." if exact else "It is too large for an exact answer.",
            "Dotted: the prior, with no evidence." if prior else "",
            "Dashed: before." if before else "",
        ]
        sheet.charts.append(
            (plots.marginals(shown, node, exact, prior, before=before), " ".join(parts))
        )
        if run and exact:
            caption = (
                "Each point is an expected time or number of jumps. Accurate ones lie on the line."
            )
            sheet.charts.append((plots.statistics(run, exact), caption))
        return sheet


def _comparable(before: Posterior | None, engine: Engine, node: str) -> Posterior | None:
    def axes(scenario: Scenario) -> Any:
        states = scenario.network[node].states if node in scenario.network else None
        return states, scenario.evidence.horizon

    return before if before and axes(before.scenario) == axes(engine.scenario) else None


def _value(posterior: Posterior, settings: dict[str, Any]) -> float:
    node = settings["node"]
    s = posterior.scenario.network[node].index(settings["state"])
    if settings["question"] == "chance":
        return posterior.marginal(node, typed_number(settings["time"], "the time"))[0, s]
    return posterior.residence(node)[..., s].sum()


def _answer(engine: Engine, run: Run | None, settings: dict[str, Any]) -> str:
    node, state, exact = settings["node"], settings["state"], engine.exact
    s = engine.scenario.network[node].index(state)
    if settings["question"] == "chance":
        time = typed_number(settings["time"], "the time")
        asked = f"P({node} = {state} at t = {time:g})"
        found = run and (
            run.marginal(node, time)[0, s],
            run.standard_error.marginal(node, time)[0, s],
        )
    else:
        asked = f"Expected {per_draw.time_name(node, state)}"
        found = run and tuple(part[s] for part in run._times(node))
    true = exact and _value(exact, settings)
    if not found:
        return f"{asked} = {true:.4g} exactly"
    digits = max(1 - math.floor(math.log10(found[1])), 0) if 0 < found[1] < math.inf else 3
    estimate = f"{asked} ≈ {found[0]:.{digits}f} ± {found[1]:.{digits}f} (standard error)"
    return f"{estimate}; exactly {true:.4g}" if exact else estimate
