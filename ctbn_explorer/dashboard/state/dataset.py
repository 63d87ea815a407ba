"""A data file that the user opened. It is read in the background, and again after each choice."""

import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.pool import Account, Job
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


class Understood(NamedTuple):
    """What came of reading it: `data`, or a `fault`, and whatever was learnt on the way."""

    data: Data | None = None
    fault: InputError | None = None
    proposed: bool = False  # whether the network is proposed, rather than the editor's
    header: Sequence[str] = ()
    rows: Sequence[Row] = ()  # the first few
    sheets: Sequence[str] = ()
    doubts: Sequence[str] = ()
    clocked: bool = False
    time_at_risk: float = 0.0
    moves: Sequence[account.Table] = ()

    def brings_network(self, document: Document) -> bool:
        """Whether there is a proposed network, and the editor does not hold a version of it."""
        proposal = self.data.network if self.data and self.proposed else ()
        return self.proposed and [(n.name, [*n.states]) for n in proposal] != drafts.outline(
            document
        )

    @property
    def asked(self) -> str:
        return self.fault.where["option"] if isinstance(self.fault, Question) else ""


class Dataset:
    NO_COLUMN = "\0"

    def __init__(self, name: str, content: bytes, payer: Account) -> None:
        self.name, self._content, self._account = name, content, payer
        self.answers: dict[str, str] = {}  # the user's choices: "network", and those of Options
        self.at = 0  # the subject on the timeline
        self.shown: Document | None = None  # the document that put it there
        self.latest = Understood()  # which may be out of date
        self.progress = ""  # of the reading under way, in words
        self._job: Job | None = None
        self._read_for: Any = None
        self._tried: Document | None = None
        self._lock = threading.Lock()

    def understood(self, document: Document) -> Understood | None:
        """The file as read for the network in this document; None until that is done."""
        nodes = drafts.outline(document)
        answers = {key: value for key, value in self.answers.items() if value}
        with self._lock:
            # A fault may lie in the network's numbers, so then any edit is worth another try.
            retry = self._job and self._job.error and document is not self._tried
            if not self._job or retry or (nodes, answers) != self._read_for:
                self.close()
                self._read_for, self._tried = (nodes, answers), document
                self._job = Job(self._account, lambda _: self._read(document, dict(answers)))
            job = self._job
        if not job.done:
            return None
        self.latest = job.result or Understood(fault=job.error)
        return self.latest

    def scenario(self, understood: Understood, document: Document) -> Document:
        """The subject's evidence, with the proposed network or else the document's."""
        assert understood.data
        subject, evidence = list(understood.data.items())[self.at % len(understood.data)]
        made = Scenario(understood.data.network, evidence, f"{self.name}: {subject}")
        shown = scenario_file.to_document(made)
        if understood.brings_network(document):
            return shown
        if held := [made.network[name] for name in understood.data.covariates]:
            network = with_covariates(drafts.network(document), held)
            return shown | {"network": scenario_file.network_fields(network)}
        return shown | {"network": document["network"]}

    def close(self) -> None:
        if self._job:
            self._job.cancel()

    def _read(self, document: Document, answers: dict[str, Any]) -> Understood:
        wanted = answers.pop("network", None)
        if answers.get("subject") == self.NO_COLUMN:
            answers["subject"] = False
        options = typed_options(answers)
        if wanted == "editor" or (not wanted and document["network"]["nodes"]):
            found = self._attempt(drafts.network(document), options)
            if wanted or not isinstance(found.fault, Unrelated):
                return found
        return self._attempt(None, options)

    def _report(self, progress: str) -> None:
        self.progress = progress
        checkpoint()

    def _attempt(self, network: Network | None, options: Options) -> Understood:
        reading, data, fault = Reading(self._content, network, options, self._report), None, None
        try:
            data = finish(reading)
        except InputError as error:
            fault = error.with_traceback(None)
        table, doubts = reading.table, reading.notes.doubts
        return Understood(
            data,
            fault,
            not network,
            table.header,
            table.rows[:20],
            reading.sheets,
            doubts,
            reading.clocked,
            account.time_at_risk(data) if data else 0,
            [*account.tables(data)] if data else (),
        )
