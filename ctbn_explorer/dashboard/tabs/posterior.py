"""The Posterior tab: the marginals, and the answer to one question with its standard error."""

from typing import NamedTuple

import numpy as np

from ctbn_explorer import plots
from ctbn_explorer.dashboard.jobs.caching import Memo
from ctbn_explorer.dashboard.protocol.tab_parts import Control, NoteLine, SettingValue
from ctbn_explorer.dashboard.state.conditions import ConditionBuilder
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.state.text import typed_number
from ctbn_explorer.dashboard.tabs.base import Tab
from ctbn_explorer.dashboard.tabs.passage import PassageSheets
from ctbn_explorer.dashboard.tabs.sheet import (
    DeferredSheet,
    EstimateWithError,
    Sheet,
    answer_in_words,
    waiting,
)
from ctbn_explorer.errors import InputError
from ctbn_explorer.examples.gallery import GALLERY
from ctbn_explorer.model import Scenario
from ctbn_explorer.plots.questions import now_chart
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results import per_draw
from ctbn_explorer.results.estimates import time_in_states
from ctbn_explorer.runs import references
from ctbn_explorer.runs.filtering import as_known
from ctbn_explorer.runs.run import Run

_QUESTIONS = [
    ("chance", "Probability of a state at a time"),
    ("time", "Time spent in a state"),
    ("passage", "When a condition first holds"),
]

_NOW_CHART_TIMES = 121  # as many as in the timeline's shading of what was known


class _StateQuery(NamedTuple):
    """A question about one state: its probability at a time, or the expected time spent in it."""

    node: str
    state: str
    typed_time: str | None  # None asks for the time spent
    shows_prior: bool
    before: Posterior | None  # the pinned posterior, if it can be compared with this one

    @property
    def time(self) -> float:
        return typed_number(self.typed_time, "the time")

    def state_index(self, scenario: Scenario) -> int:
        return scenario.network[self.node].index(self.state)


class PosteriorTab(Tab):
    """Answers a question about the posterior, from the run, the exact solver or both."""

    title = "Posterior"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._pinned: Posterior | None = None  # shown as "before"
        self._condition = ConditionBuilder()
        self._document_key = ""  # of the document that the condition belongs to
        self._passage_sheets = PassageSheets()
        self._prior = Memo[Posterior | None]()
        self._known = Memo[tuple[np.ndarray, str]]()

    def controls(self) -> list[Control]:
        engine = self.state.current.engine
        node = self.state.node
        if not engine or node not in engine.scenario.network:
            return []
        self._follow_document()
        network = engine.scenario.network
        menus: list[Control] = [
            self.menu("question", "Question", _QUESTIONS),
            self.node_menu(network.names),
            self.menu("state", "State", network[node].states),
        ]
        if self.text("question") == "passage":
            return menus + self._condition_controls(engine.scenario)
        return menus + self._state_controls(engine.scenario)

    def _condition_controls(self, scenario: Scenario) -> list[Control]:
        labels = self._condition.labels(scenario.network)
        if labels:
            buttons = [self.button(self.add_and, "+ and"), self.button(self.add_or, "+ or")]
        else:
            buttons = [self.button(self.add_and, "Add")]
        time_box = self.text_box("by", "By time", "")
        time_box["example"] = f"{scenario.evidence.horizon:g}"
        return [
            {"kind": "pair", "options": buttons},
            time_box,
            {"kind": "condition", "key": "remove", "value": labels},
        ]

    def _state_controls(self, scenario: Scenario) -> list[Control]:
        controls: list[Control] = []
        if self.text("question") == "chance":
            controls.append(self.text_box("time", "At time", f"{scenario.evidence.horizon / 2:g}"))
        controls.append(self.checkbox("prior", "Show the prior", True))
        controls.append(self.button(self.pin, "Pin as “before”"))
        if self.state.screen.now is None:
            controls.append(self.button(self.show_now, "Show a “now” line"))
        if self._pinned:
            controls.append(self.button(self.unpin, "Forget “before”"))
        return controls

    def _follow_document(self) -> None:
        """When another document is opened, start with its example's condition, or with none."""
        current = self.state.current
        if current.version.key == self._document_key:
            return
        self._document_key = current.version.key
        example = GALLERY.get(current.document.get("name", ""))
        self._condition = ConditionBuilder(example.condition if example else ())
        if self._condition.clauses:
            self.settings["question"] = "passage"

    def change_setting(self, key: str, value: SettingValue) -> None:
        match key, value:
            case "remove", [int(clause), str(node)]:
                self._condition.remove(clause, node)
            case _:
                super().change_setting(key, value)

    def add_and(self) -> None:
        """Add the chosen node and state to the condition's last clause."""
        self._condition.add(self.state.node, self.text("state"), as_new_clause=False)

    def add_or(self) -> None:
        """Add the chosen node and state to the condition as a clause of their own."""
        self._condition.add(self.state.node, self.text("state"), as_new_clause=True)

    def pin(self) -> None:
        """Keep the posterior as "before", to compare with after an edit."""
        engine = self.state.current.engine
        posterior = (engine.exact or engine.run()) if engine else None
        if not posterior:
            raise InputError("There is no posterior to pin yet. Press Run first.")
        self._pinned = posterior

    def unpin(self) -> None:
        """Forget the pinned posterior."""
        self._pinned = None

    def show_now(self) -> None:
        """Put the "now" line on the timeline."""
        self.state.send(now=True, top=True)

    def sheet(self) -> Sheet | DeferredSheet:
        engine = self.state.current.engine
        if not engine or engine.error or not self.settings:
            return waiting("Waiting for a network without mistakes.")
        if not engine.exact and not engine.recorded_sweeps:
            return waiting("Press Run to estimate the posterior.")
        if self.text("question") == "passage":
            return self._passage_sheet(engine)
        node = self.text("node")
        query = _StateQuery(
            node=node,
            state=self.text("state"),
            typed_time=self.text("time") if self.text("question") == "chance" else None,
            shows_prior=self.is_checked("prior"),
            before=_if_comparable(self._pinned, engine.scenario, node),
        )
        now = self.state.screen.now
        return DeferredSheet(
            inputs=(engine, query, engine.exact, now is None),
            progress=(engine.recorded_sweeps, now),
            build=lambda: self._build_sheet(engine, query, now),
        )

    def _passage_sheet(self, engine: Engine) -> DeferredSheet:
        condition = self._condition.clauses or [{self.text("node"): self.text("state")}]
        typed_time = self.text("by")
        return DeferredSheet(
            inputs=(engine, condition, typed_time, engine.exact),
            progress=engine.recorded_sweeps,
            build=lambda: self._passage_sheets.build(engine, condition, typed_time),
        )

    def _build_sheet(self, engine: Engine, query: _StateQuery, now: float | None) -> Sheet:
        run = engine.run()
        exact = engine.exact
        shown = run or exact
        if not shown:
            return waiting("Press Run to estimate the posterior.")
        sheet = Sheet(_notes(run, exact, query, now, engine.scenario))
        if self._pinned and not query.before:
            sheet.add_note("plain", "“Before” had other states or another horizon.")
        if now is not None:
            self._add_now_chart(sheet, exact or shown, query, now)

        prior = None
        if query.shows_prior:
            prior = self._prior.get(engine.exact_job, lambda: references.prior(engine.scenario))
        sheet.add_chart(
            plots.marginals(shown, query.node, exact, prior or False, before=query.before),
            _marginals_caption(run, exact, prior, query.before),
        )
        if now is None and run and exact:
            sheet.add_chart(
                plots.statistics(run, exact),
                "Each point is an expected time or number of jumps. Accurate ones lie on the line.",
            )
        return sheet

    def _add_now_chart(
        self, sheet: Sheet, posterior: Posterior, query: _StateQuery, now: float
    ) -> None:
        """Chart the state's probability as it was known at each time, and with hindsight."""
        scenario = posterior.scenario
        horizon = scenario.evidence.horizon
        now = min(now, horizon)
        times = np.union1d(np.linspace(0, horizon, _NOW_CHART_TIMES), [now])

        def filter_and_forecast() -> tuple[np.ndarray, str]:
            known = as_known(scenario, [query.node], times, now)
            return known.tables[0], known.doubt

        marginals, doubt = self._known.get((scenario, query.node, now), filter_and_forecast)
        sheet.add_chart(
            now_chart(posterior, query.node, query.state, now, times, marginals),
            f"Only hindsight uses the evidence that comes later. {doubt}",
        )


def _if_comparable(pinned: Posterior | None, scenario: Scenario, node: str) -> Posterior | None:
    """Return the pinned posterior if it has the same horizon, and the same states for the node."""
    if not pinned or node not in pinned.scenario.network or node not in scenario.network:
        return None
    same_states = pinned.scenario.network[node].states == scenario.network[node].states
    same_horizon = pinned.scenario.evidence.horizon == scenario.evidence.horizon
    return pinned if same_states and same_horizon else None


def _notes(
    run: Run | None,
    exact: Posterior | None,
    query: _StateQuery,
    now: float | None,
    scenario: Scenario,
) -> list[NoteLine]:
    """Return the answer with what to compare it to, or else what is wrong with the question."""
    try:
        quantity = _quantity(query)
        estimate = _estimate(run, query) if run else None
        exact_value = _value(exact, query) if exact else None
    except InputError as error:
        return [("fault", str(error))]
    notes: list[NoteLine] = [("answer", answer_in_words(quantity, estimate, exact_value))]
    if now is not None and query.typed_time is not None:
        notes.append(("strong", _as_known_then(scenario, query, now)))
    if query.before:
        notes.append(("strong", f"Before, it was {_value(query.before, query):.4g}."))
    return notes


def _quantity(query: _StateQuery) -> str:
    if query.typed_time is None:
        return f"Expected {per_draw.time_name(query.node, query.state)}"
    return f"P({query.node} = {query.state} at t = {query.time:g})"


def _value(posterior: Posterior, query: _StateQuery) -> float:
    state = query.state_index(posterior.scenario)
    if query.typed_time is None:
        return posterior.residence(query.node)[..., state].sum()
    return posterior.marginal(query.node, query.time)[0, state]


def _estimate(run: Run, query: _StateQuery) -> EstimateWithError:
    state = query.state_index(run.scenario)
    if query.typed_time is None:
        means, errors = time_in_states(run, query.node)
        return EstimateWithError(means[state], errors[state])
    error = run.standard_error.marginal(query.node, query.time)[0, state]
    return EstimateWithError(_value(run, query), error)


def _as_known_then(scenario: Scenario, query: _StateQuery, now: float) -> str:
    marginals = as_known(scenario, [query.node], np.array([query.time]), now).tables[0]
    chance = marginals[0, query.state_index(scenario)]
    return f"That is hindsight. As known at t = {min(now, query.time):.3g}, it is {chance:.3g}."


def _marginals_caption(
    run: Run | None, exact: Posterior | None, prior: Posterior | None, before: Posterior | None
) -> str:
    sentences = []
    if run:
        sentences.append("Bands: the estimate, give or take two standard errors.")
    else:
        sentences.append("Press Run to add the estimate.")
    if exact:
        sentences.append("Lines: the exact answer.")
    else:
        sentences.append("It is too large for an exact answer.")
    if prior:
        sentences.append("Dotted: the prior, with no evidence.")
    if before:
        sentences.append("Dashed: before.")
    return " ".join(sentences)
