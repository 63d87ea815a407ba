"""The Experiments tab: the paper's experiments, on its networks or on the editor's scenario."""

from typing import NamedTuple

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.protocol.tab_parts import Control, NoteLine
from ctbn_explorer.dashboard.tabs.base import Tab
from ctbn_explorer.dashboard.tabs.sheet import OUT_OF_DATE, DeferredSheet, Sheet, failure, waiting
from ctbn_explorer.io.csv_writer import csv_text
from ctbn_explorer.model import Scenario
from ctbn_explorer.teaching.experiments import CATALOGUE
from ctbn_explorer.teaching.experiments.result import Result

_PAPERS_NETWORKS = ("paper", "Its own networks")
_EDITORS_SCENARIO = ("mine", "The scenario above")
_SIZES = [("quick", "Quick (seconds)"), ("full", "Full (minutes)")]


class _FinishedExperiment(NamedTuple):
    name: str
    scenario: Scenario | None  # None if it was run on the paper's networks
    result: Result


class ExperimentsTab(Tab):
    """Runs one experiment from the catalogue, and shows its charts."""

    title = "Experiments"
    _finished: _FinishedExperiment | None = None

    def controls(self) -> list[Control]:
        experiments = [(name, experiment.title) for name, experiment in CATALOGUE.items()]
        controls: list[Control] = [self.menu("which", "Experiment", experiments)]
        subjects = [_PAPERS_NETWORKS]
        if CATALOGUE[self.text("which")].takes_scenario:
            subjects.append(_EDITORS_SCENARIO)
        controls.append(self.menu("subject", "On", subjects))
        controls.append(self.menu("size", "Sample sizes", _SIZES))
        controls += self.start_or_cancel(self.start, "Run experiment")
        if self._finished:
            controls.append(self.button(self.download, "Download CSV"))
        return controls

    def start(self) -> None:
        """Run the chosen experiment."""
        name = self.text("which")
        quick = self.text("size") == "quick"
        scenario = self.state.valid_scenario() if self.text("subject") == "mine" else None
        seed = self.state.seed
        self._finished = None

        def run_experiment() -> None:
            # One worker, since the experiment must take its turns in the pool like any other job.
            result = CATALOGUE[name].function(
                scenario, quick=quick, seed=seed, workers=1, progress=self.report_progress
            )
            checkpoint()  # so that a cancelled experiment leaves no result
            self._finished = _FinishedExperiment(name, scenario, result)

        self.start_task(run_experiment)

    def download(self) -> None:
        """Have the browser download the experiment's table."""
        finished = self._finished
        if finished:
            self.state.send(download=f"{finished.name}.csv", text=csv_text(finished.result.table))

    def sheet(self) -> Sheet | DeferredSheet:
        if self.busy:
            return waiting("Running. The charts appear when it is done.")
        if self.task and self.task.error and not self.task.cancelled:
            return failure(self.task.error)
        finished = self._finished
        if not finished:
            return waiting("Choose an experiment and press Run experiment.")
        result = finished.result
        notes: list[NoteLine] = [("answer", result.title), ("plain", result.caption)]
        if finished.scenario and finished.scenario != self.state.current.scenario:
            notes.append(OUT_OF_DATE)
        return DeferredSheet((result, notes), None, lambda: _build_sheet(result, notes))


def _build_sheet(result: Result, notes: list[NoteLine]) -> Sheet:
    sheet = Sheet(notes)
    for chart in result.charts():
        sheet.add_chart(chart, "")  # the experiment's own caption covers them all
    return sheet
