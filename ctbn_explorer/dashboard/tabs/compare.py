"""The methods race on the scenario in the editor."""

from collections.abc import Callable
from typing import Any

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.pool import Job
from ctbn_explorer.dashboard.state.commands import valid_scenario
from ctbn_explorer.dashboard.state.edits.words import typed_number
from ctbn_explorer.dashboard.tabs.base import STALE, Control, Sheet, Tab, waiting
from ctbn_explorer.model import Scenario
from ctbn_explorer.samplers.methods import Choice
from ctbn_explorer.teaching.experiments.race import ENTRANTS, race
from ctbn_explorer.teaching.experiments.result import Result

NAMES = {"mean_field": "mean field"}
CAPTIONS = (
    "The lowest curve gives the best answer for the time spent.",
    "A sweep of one method can cost, and be worth, far more than another's.",
    "How many independent draws a second of each method is worth.",
)


class CompareTab(Tab):
    title = "Compare"
    _scenario: Scenario | None = None
    _result: Result | None = None

    def _entrants(self) -> dict[str, Choice]:
        return {**{name: name for name in ENTRANTS}, **self.state.written}

    def controls(self) -> list[Control]:
        return [
            *(self.tick(name, NAMES.get(name, name), True) for name in self._entrants()),
            self.box("seconds", "Seconds each", "2"),
            *self.start_or_cancel("start", "Start the race"),
        ]

    def start(self) -> None:
        scenario, seed = valid_scenario(self.state), self.state.seed
        methods = [method for name, method in self._entrants().items() if self.settings[name]]
        seconds = typed_number(self.settings["seconds"], "the number of seconds")
        self.state.running, self._scenario, self._result = False, scenario, None

        def work(job: Job) -> None:
            for result in race(scenario, methods, seconds, seed, self.report):
                checkpoint()
                self._result = result

        self.begin(work)

    def plan(self) -> Sheet | tuple[Any, Any, Callable[[], Sheet]]:
        if self.task and self.task.error:
            return Sheet([("fault", str(self.task.error))])
        if not (result := self._result):
            idle = "Tick the methods to race on the scenario above, and press Start the race."
            return waiting("Finding the true answer, and warming up…" if self.busy else idle)
        notes = [("plain", result.caption)] + [STALE] * (
            self._scenario != self.state.current.scenario
        )

        def sheet() -> Sheet:
            made = Sheet(notes, list(zip(result.charts(), CAPTIONS, strict=False)))
            standings = result.summary.sort_values("error", kind="stable")
            made.add_table("Standings", standings.replace({"method": NAMES}))
            return made

        return (self.task, notes), result, sheet
