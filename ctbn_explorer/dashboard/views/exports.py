"""The Export menu: the scenario as a link, as code or for other programs, and the results."""

import json
from collections.abc import Callable
from typing import Any

from ctbn_explorer import examples, export
from ctbn_explorer.dashboard.jobs.pool import Job
from ctbn_explorer.dashboard.state.commands import file_stem, valid_scenario
from ctbn_explorer.dashboard.views import recording
from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import link, models, python_code, scenario_file
from ctbn_explorer.model import checks

RECORDING = "recording.html"
MENU = {
    "link": "Copy a link",
    "python": "Copy as Python",
    "report.html": "Report (HTML)",
    RECORDING: "Recording that plays (HTML)",
    "marginals.csv": "Marginals (CSV)",
    "statistics.csv": "Statistics (CSV)",
    "trajectories.csv": "Trajectories (CSV)",
    "ctbn-rle": "Model for CTBN-RLE",
    "causal-hub": "Model for causal-hub",
}


class ExportsView(View):
    _job: Job | None = None

    @property
    def pending(self) -> bool:
        return bool(self._job)

    def commands(self) -> dict[str, Callable[..., Any]]:
        return {"export": self._export}

    def frame(self) -> dict[str, Any]:
        if (job := self._job) and job.done:
            self._job = None
            self.state.say(**(job.result or {"refusal": str(job.error)}))
        return {"exports": list(MENU.items())}

    def _export(self, what: str) -> None:
        state = self.state
        if checks.choice(what, MENU, "export") == "link":
            state.say(link=self._link())
        elif what == "python":
            state.say(code=python_code.to_python(valid_scenario(state)))
        elif what in (*export.FILES, RECORDING):
            self._results(what)
        else:
            scenario, name = valid_scenario(state), f"{file_stem(state)}.{what}"
            text, note = models.written(scenario, what), models.losses(scenario, what)
            state.say(download=name + models.SUFFIXES[what], text=text, note=note)

    def _link(self) -> str:
        document = self.state.current.document
        name = document.get("name")
        if name in examples.names() and document == scenario_file.to_document(examples.load(name)):
            return f"?example={name}"
        return f"#scenario={link.pack(json.dumps(document, separators=(',', ':')))}"

    def _results(self, what: str) -> None:
        valid_scenario(self.state)
        engine, name = self.state.current.engine, f"{file_stem(self.state)}_{what}"
        if not engine or not (run := engine.run()):
            raise InputError("There are no results yet. Press Run first.")
        if self._job:
            raise InputError("The last export is still being prepared.")
        self.state.say(note=f"Preparing {name}…")
        current = self.state.current

        def work(_: Job) -> dict[str, str]:
            if what == RECORDING:
                text = recording.html(current, engine, run.chains)
            else:
                text = export.FILES[what](run, engine.exact)
            return {"download": name, "text": text, "note": f"Downloaded {name}."}

        self._job = Job(self.state.account, work)
