"""Open a table of observations, check how it was understood, and fit rates to it."""

from collections.abc import Callable
from typing import Any

from ctbn_explorer import plots
from ctbn_explorer.dashboard.jobs.pool import Job, tick
from ctbn_explorer.dashboard.state import drafts
from ctbn_explorer.dashboard.state.dataset import Dataset, Understood
from ctbn_explorer.dashboard.state.edits.words import typed_number
from ctbn_explorer.dashboard.state.page import Version
from ctbn_explorer.dashboard.tabs.base import Control, Sheet, Tab, waiting
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.csv_writer import csv_text
from ctbn_explorer.io.data.options import CHOICES, Question
from ctbn_explorer.learning.fitting.fit import fitting
from ctbn_explorer.learning.fitting.result import Fit
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import Network

AUTOMATIC = ("", "automatic")
NETWORKS = [AUTOMATIC, ("editor", "the one in the editor"), ("proposed", "propose one")]
ROWS = [AUTOMATIC, ("snapshots", "snapshots (visits)"), ("paths", "complete paths (every jump)")]
LABELS = {
    "network": "Network",
    "sheet": "Sheet",
    "subject": "Subject column",
    "time": "Time column",
    "state": "State column",
    "rows": "Rows are",
    "unit": "Count time in",
    "dates": "Dates have the",
    "decimal": "Decimal mark",
    "censored": "Censoring code",
}
_WAY_OUT = "If the data are not about the network above, choose “propose one” under Network."
_PREVIEWED = 8
_PRIOR = "Pulls the fit towards the current rates, as if seen for this long. 0 is no prior."


class DataTab(Tab):
    title = "Data"
    _fitted: tuple[Understood, Fit] | None = None  # so far

    def set(self, key: str, value: Any) -> None:
        if key in LABELS and self.state.dataset:
            self.state.dataset.answers[key] = value
        else:
            super().set(key, value)

    def controls(self) -> list[Control]:
        dataset = self.state.dataset
        opener = {"kind": "file", "label": "Open data…", "primary": not dataset}
        if not dataset:
            return [opener]
        controls = [opener, *self._questions(dataset)]
        if not (understood := self._understood()):
            return [*controls, self.button("close", "Cancel")]
        if not understood.data:
            return controls
        controls += [{"kind": "break"}, self.button("browse", "Show subjects on the timeline")]
        controls.append({**self.box("prior", "Prior weight", "0"), "hint": _PRIOR})
        finished = self._fit() and not self.busy
        controls += self.start_or_cancel("start", "Fit rates", primary=not finished)
        if finished:
            controls.append(self.button("adopt", "Use these rates", primary=True))
            controls.append(self.button("download", "Download rates"))
        return controls

    def _questions(self, dataset: Dataset) -> list[Control]:
        """A menu for each thing that may need saying of this file."""
        answers, seen = dataset.answers, dataset.latest
        columns = [AUTOMATIC, *dict.fromkeys(filter(None, seen.header[:200]))]
        offered: dict[str, list[Any]] = {"network": NETWORKS}
        if len(seen.sheets) > 1:
            offered["sheet"] = [AUTOMATIC, *seen.sheets]
        if seen.header:
            offered["subject"] = [*columns, (Dataset.NO_COLUMN, "none: one subject")]
            offered |= {"time": columns, "state": columns, "rows": ROWS}
        if seen.clocked:
            offered["unit"] = [*CHOICES["unit"]]
        for key in ("dates", "decimal"):
            if key == seen.asked or answers.get(key):
                offered[key] = [AUTOMATIC, *CHOICES[key]]
        controls = []
        for key, options in offered.items():
            self.settings[key] = answers.get(key)
            options = [("", "choose…"), *options[1:]] if key == seen.asked else options
            controls.append({**self.menu(key, LABELS[key], options), "asked": key == seen.asked})
        if "censored" in answers or "censored" in str(seen.fault):
            self.settings["censored"] = answers.get("censored", "")
            controls.append(self.box("censored", LABELS["censored"], ""))
        return controls

    def _understood(self) -> Understood | None:
        dataset = self.state.dataset
        return dataset.understood(self.state.current.document) if dataset else None

    def _fit(self) -> Fit | None:
        """The fit, unless it is of other data than those on show."""
        understood = self._understood()
        if not (understood and self._fitted):
            return None
        source, fit = self._fitted
        if source is not understood and source.data == understood.data:  # merely read again
            self._fitted = source, fit = understood, fit
        return fit if source is understood else None

    def _network(self, understood: Understood) -> Network:
        if understood.data and understood.brings_network(self.state.current.document):
            return understood.data.network
        return drafts.network(self.state.current.document)

    def close(self) -> None:
        dataset, self.state.dataset = self.state.dataset, None
        if dataset:
            dataset.close()

    def browse(self) -> None:
        self.state.show_subject(self.state.dataset.at if self.state.dataset else 0)
        self.state.say(top=True)

    def start(self) -> None:
        if not (understood := self._understood()):
            return
        network, seed = self._network(understood), self.state.seed
        prior = typed_number(self.settings["prior"] or 0, "the prior's weight")
        self.state.running, self._fitted = False, None

        def work(job: Job) -> None:
            for fit, fraction in fitting(
                Subjects(network, understood.data), prior, seed=seed, tick=tick
            ):
                self.report(fraction)
                self._fitted = understood, fit

        self.begin(work)

    def adopt(self) -> None:
        """One undoable edit. The evidence on the timeline stays, if it belongs to this network."""
        state, understood, fit = self.state, self._understood(), self._fit()
        if not (state.dataset and understood and fit):
            return
        document, now = state.current.document, self._network(understood)
        if _outline(now) != _outline(fit.network):
            raise InputError("The network's arcs have changed since this fit. Fit again.")
        if understood.brings_network(document):
            document = state.dataset.shown = state.dataset.scenario(understood, document)
        network = now.with_rates({name: fit.network.rates(name) for name in now.names})
        document = {**document, "network": scenario_file.network_fields(network)}
        state.commit(Version(document))
        state.say(note="The fitted rates are in the editor. Undo brings back the old.", top=True)

    def download(self) -> None:
        if fit := self._fit():
            self.state.say(download="rates.csv", text=csv_text(fit.summary()))

    @property
    def pending(self) -> bool:
        return self.busy or bool(self.state.dataset and not self._understood())

    def plan(self) -> Sheet | tuple[Any, Any, Callable[[], Sheet]]:
        if not (dataset := self.state.dataset):
            return waiting(
                "Open a CSV, TSV or Excel file of observations, or drop one on the page. A table "
                "of visits needs a subject, a time and a state in each row."
            )
        if not (understood := self._understood()):
            return waiting(f"Reading {dataset.name}… {dataset.progress}")
        sheet = _preview(dataset.name, understood)
        if self.task and self.task.error and understood.data:
            sheet.notes.insert(1, ("fault", f"The fit failed. {self.task.error}"))
        if not (fit := self._fit()):
            return sheet
        done, counted = not self.busy, dataset.answers.get("unit") or "days"
        unit = counted.removesuffix("s") if understood.clocked else "unit of time"
        return (self.task, sheet.notes), (fit, done), lambda: _results(fit, done, sheet, unit)


def _outline(network: Network) -> list[Any]:
    return [(node.name, node.states, node.parents) for node in network]


def _preview(name: str, understood: Understood) -> Sheet:
    data, fault = understood.data, understood.fault
    sheet = Sheet([("answer", f"{name}: {data}" if data else name)])
    if isinstance(fault, Question):
        sheet.notes.append(
            ("too short", f"{fault.cause} Choose under “{LABELS[understood.asked]}”.")
        )
    elif fault:
        sheet.notes.append(("fault", str(fault)))
        if understood.header and not understood.proposed:
            sheet.notes.append(("plain", _WAY_OUT))
    if data:
        if understood.proposed:
            nodes = "; ".join(
                f"{n.name} ({', '.join(n.states[:12])})" for n in data.network.nodes[:8]
            )
            sheet.notes.append(("strong", f"Proposed from the data: {nodes}."))
        sheet.notes += [("too short" if n in understood.doubts else "plain", n) for n in data.notes]
        subject, evidence = next(iter(data.items()))
        rows = [[subject, str(seen)] for seen in evidence.observations[:_PREVIEWED]]
        sheet.add_rows("The first subject, as understood", ["subject", "observation"], rows)
    if understood.header:
        rows = [[str(number), *cells[:20]] for number, cells in understood.rows[:_PREVIEWED]]
        sheet.add_rows("The file's first rows", ["row", *understood.header[:20]], rows)
    return sheet


def _results(fit: Fit, done: bool, preview: Sheet, unit: str) -> Sheet:
    doubts = [note for note in preview.notes[1:] if note[0] != "plain"]
    kind = "mixed" if done and fit.converged else "too short"
    sheet = Sheet([preview.notes[0], (kind, f"{fit}."), *doubts])
    sheet.charts = [
        (
            plots.likelihood_history(fit),
            "It climbs until no change of rates explains the data better.",
        ),
        (plots.rate_history(fit), "They start from the network's own. A rate of 0 stays 0."),
    ]
    if done and fit.converged:
        sheet.charts.append((plots.rate_intervals(fit), "A long bar: the data say little of it."))
    table = fit.summary().rename(columns={"se": "standard error"})
    table = table if table["given"].any() else table.drop(columns="given")
    sheet.add_table(f"Rates, in jumps per {unit}, with 95% intervals", table, 200)
    sheet.tables[0]["leading"] = True
    return sheet
