"""The Export menu: the scenario as a link, as code or for other programs, and the results."""

from ctbn_explorer import export
from ctbn_explorer.dashboard.jobs.job import Job
from ctbn_explorer.dashboard.protocol.frames import Message, Parts
from ctbn_explorer.dashboard.state.files import file_stem
from ctbn_explorer.dashboard.views import recording
from ctbn_explorer.dashboard.views.base import View, ViewCommands
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import link, models, python_code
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
    """Sends the menu, and makes the exports. Those of results are made in the background."""

    _job: Job[Message] | None = None

    @property
    def pending(self) -> bool:
        return self._job is not None

    def commands(self) -> ViewCommands:
        return {"export": self._export}

    def parts(self) -> Parts:
        job = self._job
        if job and job.done:
            self._job = None
            message = job.result or Message(refusal=str(job.error))
            self.state.send(**message)
        return {"exports": list(MENU.items())}

    def _export(self, what: str) -> None:
        checks.choice(what, MENU, "export")
        if what == "link":
            self.state.send(link=self._link())
        elif what == "python":
            self.state.send(code=python_code.to_python(self.state.valid_scenario()))
        elif what == RECORDING or what in export.FILES:
            self._export_results(what)
        else:
            self._export_model(what)

    def _link(self) -> str:
        """Return the end of an address that opens the document. An example needs only its name."""
        draft = self.state.current.draft_part
        if draft["example"]:
            return f"?example={draft['example']}"
        return f"#scenario={link.pack(draft['text'])}"

    def _export_model(self, format: str) -> None:
        scenario = self.state.valid_scenario()
        self.state.send(
            download=f"{file_stem(self.state)}.{format}{models.SUFFIXES[format]}",
            text=models.text_without_warning(scenario, format),
            note=models.losses(scenario, format),
        )

    def _export_results(self, what: str) -> None:
        self.state.valid_scenario()
        current = self.state.current
        engine = current.engine
        run = engine.run() if engine else None
        if not engine or not run:
            raise InputError("There are no results yet. Press Run first.")
        if self._job:
            raise InputError("The last export is still being prepared.")
        name = f"{file_stem(self.state)}_{what}"
        self.state.send(note=f"Preparing {name}…")

        def write(_: Job[Message]) -> Message:
            if what == RECORDING:
                text = recording.html(current, engine, run.chains)
            else:
                text = export.FILES[what](run, engine.exact)
            return {"download": name, "text": text, "note": f"Downloaded {name}."}

        self._job = Job(self.state.share, write)
