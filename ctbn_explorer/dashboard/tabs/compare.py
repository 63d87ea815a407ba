"""The Compare tab, on which the methods race on the scenario in the editor."""

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.protocol.tab_parts import Control, NoteLine
from ctbn_explorer.dashboard.state.text import typed_number
from ctbn_explorer.dashboard.tabs.base import Tab
from ctbn_explorer.dashboard.tabs.sheet import OUT_OF_DATE, DeferredSheet, Sheet, failure, waiting
from ctbn_explorer.model import Scenario
from ctbn_explorer.samplers.methods import Choice
from ctbn_explorer.teaching.experiments.race import RACE_METHODS, race
from ctbn_explorer.teaching.experiments.result import Result

_LABELS = {"mean_field": "mean field"}  # other methods are shown under their own names
_CAPTIONS = (
    "The lowest curve gives the best answer for the time spent.",
    "A sweep of one method can cost, and be worth, far more than another's.",
    "How many independent draws a second of each method is worth.",
)


class CompareTab(Tab):
    """Runs each chosen method for the same time, and charts its error as it goes."""

    title = "Compare"
    _scenario: Scenario | None = None  # of the latest race
    _result: Result | None = None  # so far

    def controls(self) -> list[Control]:
        checkboxes = [
            self.checkbox(name, _LABELS.get(name, name), True) for name in self._methods()
        ]
        return [
            *checkboxes,
            self.text_box("seconds", "Seconds each", "2"),
            *self.start_or_cancel(self.start, "Start the race"),
        ]

    def start(self) -> None:
        """Start a race, and pause the page's own chains so that they take none of its time."""
        scenario = self.state.valid_scenario()
        seed = self.state.seed
        methods = [method for name, method in self._methods().items() if self.is_checked(name)]
        seconds = typed_number(self.text("seconds"), "the number of seconds")
        self.state.running = False
        self._scenario = scenario
        self._result = None

        def run_race() -> None:
            for result in race(scenario, methods, seconds, seed, self.report_progress):
                checkpoint()  # so that a cancelled race does not overwrite the next one's result
                self._result = result

        self.start_task(run_race)

    def sheet(self) -> Sheet | DeferredSheet:
        if self.task and self.task.error:
            return failure(self.task.error)
        result = self._result
        if not result:
            if self.busy:
                return waiting("Finding the true answer, and warming up…")
            return waiting(
                "Tick the methods to race on the scenario above, and press Start the race."
            )
        notes: list[NoteLine] = [("plain", result.caption)]
        if self._scenario != self.state.current.scenario:
            notes.append(OUT_OF_DATE)
        return DeferredSheet((self.task, notes), result, lambda: _build_sheet(result, notes))

    def _methods(self) -> dict[str, Choice]:
        built_in = {name: name for name in RACE_METHODS}
        return {**built_in, **self.state.custom_methods}


def _build_sheet(result: Result, notes: list[NoteLine]) -> Sheet:
    sheet = Sheet(notes)
    for chart, caption in zip(result.charts(), _CAPTIONS, strict=False):
        sheet.add_chart(chart, caption)
    if result.summary is not None:
        standings = result.summary.sort_values("error", kind="stable")
        sheet.add_dataframe("Standings", standings.replace({"method": _LABELS}))
    return sheet
