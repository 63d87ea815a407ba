"""The paper's experiments, on its own networks or on the scenario in the editor."""

from collections.abc import Callable
from typing import Any

from ctbn_explorer.dashboard.state.commands import valid_scenario
from ctbn_explorer.dashboard.tabs.base import STALE, Control, Sheet, Tab, waiting
from ctbn_explorer.io.csv_writer import csv_text
from ctbn_explorer.teaching.experiments import CATALOGUE

SUBJECTS = [("paper", "Its own networks"), ("mine", "The scenario above")]
SIZES = [("quick", "Quick (seconds)"), ("full", "Full (minutes)")]


class ExperimentsTab(Tab):
    title = "Experiments"

    def controls(self) -> list[Control]:
        controls = [
            self.menu("which", "Experiment", [(key, e.title) for key, e in CATALOGUE.items()])
        ]
        own = CATALOGUE[self.settings["which"]].takes_scenario
        controls += [
            self.menu("subject", "On", SUBJECTS if own else SUBJECTS[:1]),
            self.menu("size", "Sample sizes", SIZES),
            *self.start_or_cancel("start", "Run experiment"),
        ]
        if self.task and self.task.result:
            controls.append(self.button("download", "Download CSV"))
        return controls

    def start(self) -> None:
        name, quick = self.settings["which"], self.settings["size"] == "quick"
        scenario = valid_scenario(self.state) if self.settings["subject"] == "mine" else None
        options = {"quick": quick, "seed": self.state.seed, "workers": 1, "progress": self.report}
        self.begin(lambda _: (name, scenario, CATALOGUE[name].function(scenario, **options)))

    def download(self) -> None:
        if self.task and self.task.result:
            name, _, result = self.task.result
            self.state.say(download=f"{name}.csv", text=csv_text(result.table))

    def plan(self) -> Sheet | tuple[Any, Any, Callable[[], Sheet]]:
        if self.busy:
            return waiting("Running. The charts appear when it is done.")
        if not self.task or self.task.cancelled:
            return waiting("Choose an experiment and press Run experiment.")
        if self.task.error:
            return Sheet([("fault", str(self.task.error))])
        _, scenario, result = self.task.result
        notes = [("answer", result.title), ("plain", result.caption)]
        if scenario and scenario != self.state.current.scenario:
            notes.append(STALE)
        return (result, notes), 0, lambda: Sheet(notes, [(chart, "") for chart in result.charts()])
