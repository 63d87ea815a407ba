"""A data file that the user has opened, which is read in the background after each choice."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.job import Job
from ctbn_explorer.dashboard.jobs.shares import Share
from ctbn_explorer.dashboard.state import drafts
from ctbn_explorer.dashboard.state.typed_options import typed_options
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.data import account
from ctbn_explorer.io.data.options import Options, Question, Unrelated
from ctbn_explorer.io.data.reader import Data, finish
from ctbn_explorer.io.data.reading import Reading
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import Network, Scenario
from ctbn_explorer.model.cohort import with_covariates

_ROWS_KEPT = 20  # enough for the preview; the rest of a large table is let go


class ParsedFile(NamedTuple):
    """What came of reading a file: its `data` or an `error`, and what was found on the way."""

    data: Data | None = None
    error: InputError | None = None
    is_proposed: bool = False  # whether the network was proposed from the data, or is the editor's
    header: Sequence[str] = ()
    rows: Sequence[Row] = ()  # the first few
    sheets: Sequence[str] = ()  # of a workbook
    doubts: Sequence[str] = ()  # those of the data's notes that are warnings
    has_dates: bool = False  # whether its times are dates or times of day, and so need a unit
    time_at_risk: float = 0.0
    summaries: Sequence[account.Table] = ()  # counts of the moves between states

    @property
    def option_asked(self) -> str:
        """The option that the reader needs the user to choose, or "" if there is none."""
        return self.error.where["option"] if isinstance(self.error, Question) else ""

    def brings_network(self, document: Document) -> bool:
        """Return whether a network was proposed whose nodes and states the document lacks."""
        if not self.is_proposed:
            return False
        proposed = drafts.network_outline(self.data.network) if self.data else []
        return proposed != drafts.outline(document)


class Dataset:
    """An uploaded file, the user's answers about it, and the job that reads it."""

    def __init__(self, name: str, content: bytes, share: Share) -> None:
        self.name = name
        self.answers: dict[str, str] = {}  # as typed: "network", and the options of `read_data`
        self.subject_index = 0  # of the subject on the timeline
        self.subject_document: Document | None = None  # the document that put it there
        self.latest = ParsedFile()  # which may be out of date
        self.progress = ""  # of the reading under way, in words
        self._content = content
        self._share = share
        self._lock = threading.Lock()  # the server's thread and the command thread both start jobs
        self._job: Job[ParsedFile] | None = None
        self._job_inputs: tuple[drafts.Outline, dict[str, str]] | None = None
        self._job_document: Document | None = None

    def parsed_for(self, document: Document) -> ParsedFile | None:
        """Return the file as read for the network in this document, or None until that is done."""
        job = self._job_for(document)
        if not job.done:
            return None
        self.latest = job.result or ParsedFile(error=job.error)
        return self.latest

    def document_for_subject(self, parsed: ParsedFile, document: Document) -> Document:
        """Return the chosen subject's evidence, with the proposed or the document's network."""
        data = parsed.data
        assert data
        subject, evidence = list(data.items())[self.subject_index % len(data)]
        scenario = Scenario(data.network, evidence, f"{self.name}: {subject}")
        shown = scenario_file.to_document(scenario)
        if parsed.brings_network(document):
            return shown
        if data.covariates:
            covariates = [data.network[name] for name in data.covariates]
            network = with_covariates(drafts.network(document), covariates)
            return {**shown, "network": scenario_file.network_fields(network)}
        return {**shown, "network": document["network"]}

    def close(self) -> None:
        """Cancel any reading that is under way."""
        if self._job:
            self._job.cancel()

    def _job_for(self, document: Document) -> Job[ParsedFile]:
        """Return the job that reads the file for this document, starting one if need be."""
        answers = {key: value for key, value in self.answers.items() if value}
        inputs = (drafts.outline(document), answers)
        with self._lock:
            job = self._job
            # A failure may lie in the network's numbers, so then any edit is worth another try.
            should_retry = job and job.error and document is not self._job_document
            if job is None or should_retry or inputs != self._job_inputs:
                self.close()
                job = Job(self._share, lambda _: self._read(document, dict(answers)))
                self._job = job
                self._job_inputs = inputs
                self._job_document = document
            return job

    def _read(self, document: Document, answers: dict[str, str]) -> ParsedFile:
        """Read the file for the network asked for. By default that is the editor's, if it fits."""
        wanted = answers.pop("network", None)
        options = typed_options(answers)
        if wanted == "editor":
            return self._read_for(drafts.network(document), options)
        if not wanted and drafts.node_names(document):
            parsed = self._read_for(drafts.network(document), options)
            if not isinstance(parsed.error, Unrelated):
                return parsed
        return self._read_for(None, options)

    def _read_for(self, network: Network | None, options: Options) -> ParsedFile:
        reading = Reading(self._content, network, options, self._report)
        data = None
        failure = None
        try:
            data = finish(reading)
        except InputError as error:
            failure = error.with_traceback(None)
        return ParsedFile(
            data=data,
            error=failure,
            is_proposed=not network,
            header=reading.table.header,
            rows=reading.table.rows[:_ROWS_KEPT],
            sheets=reading.sheets,
            doubts=reading.notes.doubts,
            has_dates=reading.clocked,
            time_at_risk=account.time_at_risk(data) if data else 0,
            summaries=list(account.tables(data)) if data else (),
        )

    def _report(self, progress: str) -> None:
        self.progress = progress
        checkpoint()
