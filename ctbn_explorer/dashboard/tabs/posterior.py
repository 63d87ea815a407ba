"""Marginals, sufficient statistics, and one question with its standard error."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ctbn_explorer import plots
from ctbn_explorer.dashboard.jobs.latest import Memo
from ctbn_explorer.dashboard.state.conditions import Condition
from ctbn_explorer.dashboard.state.edits.words import typed_number
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.tabs.base import Control, Sheet, Tab, estimate_in_words, waiting
from ctbn_explorer.dashboard.tabs.passage import Passage
from ctbn_explorer.errors import InputError
from ctbn_explorer.examples.gallery import GALLERY
from ctbn_explorer.model import Scenario
from ctbn_explorer.plots.holo import Chart
from ctbn_explorer.plots.questions import now_chart
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results import per_draw
from ctbn_explorer.results.estimates import time_in_states
from ctbn_explorer.runs import references
from ctbn_explorer.runs.filtering import as_known
from ctbn_explorer.runs.run import Run

QUESTIONS = [
    ("chance", "Probability of a state at a time"),
    ("time", "Time spent in a state"),
    ("passage", "When a condition first holds"),
]


class PosteriorTab(Tab):
    title = "Posterior"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._prior = Memo()
        self._before: Posterior | None = None
        self._passage, self._known, self._document = Passage(), Memo(), ""

    def set(self, key: str, value: Any) -> None:
        if key == "remove":
            self._passage.condition.remove(*value)
        else:
            super().set(key, value)

    def add_and(self) -> None:
        self._passage.condition.add(self.state.node, self.settings["state"], False)

    def add_or(self) -> None:
        self._passage.condition.add(self.state.node, self.settings["state"], True)

    def _follow_the_document(self) -> None:
        """Another document starts with its example's condition, or with none."""
        current = self.state.current
        if current.version.key != self._document:
            self._document, example = (
                current.version.key,
                GALLERY.get(current.document.get("name", "")),
            )
            self._passage.condition = Condition(example.condition if example else ())
            if example and example.condition:
                self.settings["question"] = "passage"

    def pin(self) -> None:
        engine = self.state.current.engine
        if not (pinned := engine and (engine.exact or engine.run())):
            raise InputError("There is no posterior to pin yet. Press Run first.")
        self._before = pinned

    def show_now(self) -> None:
        self.state.say(now=True, top=True)

    def unpin(self) -> None:
        self._before = None

    def controls(self) -> list[Control]:
        if (
            not (engine := self.state.current.engine)
            or self.state.node not in engine.scenario.network
        ):
            return []
        network, horizon = engine.scenario.network, engine.scenario.evidence.horizon
        self._follow_the_document()
        controls = [
            self.menu("question", "Question", QUESTIONS),
            self.node_menu(network.names),
            self.menu("state", "State", network[self.state.node].states),
        ]
        if self.settings["question"] == "passage":
            chips = self._passage.condition.chips(network)
            labels = {"add_and": "+ and", "add_or": "+ or"} if chips else {"add_and": "Add"}
            buttons = [self.button(key, label) for key, label in labels.items()]
            controls += (
                {"kind": "pair", "options": buttons},
                {**self.box("by", "By time", ""), "example": f"{horizon:g}"},
            )
            return [*controls, {"kind": "condition", "key": "remove", "value": chips}]
        if self.settings["question"] == "chance":
            controls.append(self.box("time", "At time", f"{horizon / 2:g}"))
        controls += (
            self.tick("prior", "Show the prior", True),
            self.button("pin", "Pin as “before”"),
        )
        controls += [self.button("show_now", "Show a “now” line")] * (self.state.now is None)
        return controls + [self.button("unpin", "Forget “before”")] * bool(self._before)

    def plan(self) -> Sheet | tuple[Any, Any, Callable[[], Sheet]]:
        if not (engine := self.state.current.engine) or engine.error or not self.settings:
            return waiting("Waiting for a network without mistakes.")
        if not engine.exact and not engine.progress:
            return waiting("Press Run to estimate the posterior.")
        settings = {**self.settings, "before": _comparable(self._before, engine, self.state.node)}
        if settings["question"] == "passage":
            asked = self._passage.condition.clauses or [{settings["node"]: settings["state"]}]
            by = settings["by"]
            return (
                (engine, asked, by, engine.exact),
                engine.progress,
                lambda: self._passage.sheet(engine, asked, by),
            )
        now = self.state.now
        subject = engine, settings, engine.exact, now is None
        return subject, (engine.progress, now), lambda: self._sheet(engine, settings, now)

    def _sheet(self, engine: Engine, settings: dict[str, Any], now: float | None) -> Sheet:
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
            engine.truth, lambda: references.prior(engine.scenario)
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
        if now is not None:
            if settings["question"] == "chance" and sheet.notes[0][0] == "answer":
                sheet.notes.insert(1, ("strong", _as_known_then(engine.scenario, settings, now)))
            sheet.charts.insert(0, self._at_the_line(exact or shown, node, settings["state"], now))
        elif run and exact:
            caption = (
                "Each point is an expected time or number of jumps. Accurate ones lie on the line."
            )
            sheet.charts.append((plots.statistics(run, exact), caption))
        return sheet

    def _at_the_line(
        self, posterior: Posterior, node: str, state: str, now: float
    ) -> tuple[Chart, str]:
        scenario = posterior.scenario
        now = min(now, scenario.evidence.horizon)
        times = np.union1d(np.linspace(0, scenario.evidence.horizon, 121), [now])
        known = self._known.get(
            (scenario, node, now), lambda: as_known(scenario, [node], times, now)
        )
        caption = f"Only hindsight uses the evidence that comes later. {known.doubt}"
        return now_chart(posterior, node, state, now, times, known.tables[0]), caption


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


def _as_known_then(scenario: Scenario, settings: dict[str, Any], now: float) -> str:
    node, time = settings["node"], typed_number(settings["time"], "the time")
    found = as_known(scenario, [node], np.array([time]), now).tables[0]
    chance = found[0, scenario.network[node].index(settings["state"])]
    return f"That is hindsight. As known at t = {min(now, time):.3g}, it is {chance:.3g}."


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
        found = run and tuple(part[s] for part in time_in_states(run, node))
    return estimate_in_words(asked, found or None, _value(exact, settings) if exact else None)
