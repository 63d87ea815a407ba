"""`read_data`, and what it returns."""

import warnings
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from ctbn_explorer.errors import DataWarning, InputError
from ctbn_explorer.io.data import subjects
from ctbn_explorer.io.data.columns import Columns, find_columns, join_date_and_clock
from ctbn_explorer.io.data.entries import EntryReader, Subjects
from ctbn_explorer.io.data.options import Notes, Options, Report, name_rows, name_some
from ctbn_explorer.io.data.proposal import propose
from ctbn_explorer.io.data.sources import open_source
from ctbn_explorer.io.data.states import Vocabulary
from ctbn_explorer.io.peers.common import counted
from ctbn_explorer.model import Evidence, Network, Scenario, checks, display


class Data(dict[str, Evidence]):
    """Each subject's evidence, by name.

    `network` is the one given, or else one proposed. `notes` say how the file was understood.
    """

    network: Network
    notes: list[str]

    def __str__(self) -> str:
        seen = sum(len(evidence.observations) for evidence in self.values())
        return f"{counted(len(self), 'subject')} with {counted(seen, 'observation')}"

    def __repr__(self) -> str:
        return f"<Data: {self}>"

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return display.plain(f"<b>{self}</b><ul>{notes}</ul>")


def read_data(
    path: Any,
    network: Network | None = None,
    *,
    rows: str | None = None,
    subject: str | bool | None = None,
    time: str | None = None,
    state: str | Sequence[str] | Mapping[str, str] | None = None,
    horizon: float | None = None,
    censored: Any = None,
    unit: str = "days",
    dates: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Data:
    """Read observations from a CSV, TSV, xlsx or PyCTBN file, or from pandas tables.

    Returns a dict from each subject's name to its Evidence. Without a `network`, the dict's
    `.network` is proposed from the names found. Where the file cannot tell, an InputError asks for
    one of the keywords; skipped rows are reported in a DataWarning.

    rows            "snapshots", with unseen jumps between them, or "paths", a row for every jump
    subject, time   the names of those columns; subject=False takes all rows as one subject's
    state           the column of states, a list of them, or a dict from node to column
    horizon         where every subject's time ends; by default, at its last row
    censored        a code that stands for any state that can be left, or {code: [states]}
    unit            what dates are counted in, from "seconds" to "years"
    dates, decimal  "day first" or "month first"; "." or ","
    sheet, encoding of a workbook; of a text file
    """
    options = Options(
        rows, subject, time, state, horizon, censored, unit, dates, decimal, sheet, encoding
    )
    reading = Reading(path, network, options)
    data = reading.data()
    if reading.notes.doubts:
        warnings.warn(" ".join(reading.notes.doubts), DataWarning, stacklevel=2)
    return data


class Reading:
    """One attempt to understand a source. What it has settled stays here if a later step fails."""

    def __init__(
        self,
        source: Any,
        network: Network | None,
        options: Options,
        report: Report = lambda _: None,
    ) -> None:
        """`report` hears how it is getting on, often. It may wait, or raise to cancel."""
        network = network.network if isinstance(network, Scenario) else network
        if not isinstance(network, Network | None):
            raise InputError(f"read_data needs a ce.Network, not {checks.show(network)}.")
        self.network, self.options, self.notes = network, options, Notes()
        self._report = self.notes.report = report
        self.table, self.sheets = open_source(source, network, options, self.notes)
        if options.time is None:
            self.table = join_date_and_clock(self.table)
        self.clocked = False  # whether the times are dates, or hours and minutes
        self.rows = ""  # "snapshots" or "paths", for a table that could be either

    def data(self) -> Data:
        network, options, notes = self.network, self.options, self.notes
        columns = find_columns(self.table, network, options, notes)
        names = Vocabulary(network, options.censored)
        reader = EntryReader(self.table, columns, names, options, notes)
        self.clocked = reader.clocked
        found = self._interpreted(
            reader.read(lambda: self._report("checking the rows")), columns, reader.ended
        )
        usual = max((e.end or e.start for each in found.values() for e in each), default=0) or 1.0
        data = Data()
        for subject, entries in found.items():
            data[subject] = subjects.evidence(subject, entries, options.horizon, usual)
            self._report(f"{len(data):,} of {len(found):,} subjects")
        data.network = network or propose(names.found(), list(data.values()), notes)
        seen = {entry.node for each in found.values() for entry in each if entry.state is not None}
        if not seen:
            raise InputError("No row has a state.")
        if hidden := name_some(name for name in data.network.names if name not in seen):
            tell = notes.warn if columns.nodes and columns.unused else notes.say  # a misspelt name?
            tell(f"Never observed, and so hidden: {hidden}.")
        data.notes = [self._summary(columns, reader.ended), *notes.lines]
        return data

    def _interpreted(self, found: Subjects, columns: Columns, ended: bool) -> Subjects:
        asked, nudged = self.options.rows, list[int]()
        if columns.start is not None:
            return found
        if columns.leaving:
            found = {name: subjects.entering(entries) for name, entries in found.items()}
        if columns.leaving or ended:
            self.rows = asked or "paths"
        elif columns.nodes:
            unused = {n: [cells[i] for i in columns.unused] for n, cells in self.table.rows}
            self.rows = asked or subjects.kind_of_rows(found, self.network, unused, self.notes)
        else:
            self.rows = asked or "snapshots"
        if self.rows == "paths":
            horizon = self.options.horizon
            found = {name: subjects.as_paths(each, horizon, nudged) for name, each in found.items()}
        if nudged:
            self.notes.say(
                f"Jumps at one time were set a hair apart, in order: {name_rows(nudged)}."
            )
        return found

    def _summary(self, columns: Columns, ended: bool) -> str:
        layout = "An evidence table" if not columns.nodes else "A table with a column for each node"
        if columns.leaving or ended:
            layout = f"Trajectories from {'PyCTBN' if ended else 'pyAgrum'}"
        roles = {"subject": columns.subject, "time": columns.time, "start": columns.start}
        roles |= {"end": columns.end, "node": columns.node, "state": columns.state}
        header = self.table.header
        parts = [f"{role}: {header[i]!r}" for role, i in roles.items() if i is not None]
        if columns.nodes:
            parts.append(f"states: {name_some(header[i] for i in columns.nodes.values())}")
        kind = {"paths": ", as complete paths", "snapshots": ", as snapshots", "": ""}[self.rows]
        return f"{layout}: {counted(len(self.table.rows), 'row')}{kind} ({'; '.join(parts)})."
