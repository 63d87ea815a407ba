"""`read_data`, and what it returns."""

import warnings
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from ctbn_explorer.errors import DataWarning
from ctbn_explorer.io.data import account
from ctbn_explorer.io.data.options import Options
from ctbn_explorer.io.data.reading import Reading
from ctbn_explorer.model import Network, display
from ctbn_explorer.model.cohort import Cohort


class Data(Cohort):
    """Each subject's evidence, by name. Printing it in a notebook gives an account of the data.

    `network` is the one given, with any covariates, or else one proposed. `notes` say how the file
    was understood.
    """

    notes: list[str]
    unit = ""  # of time, if the file has dates

    def __str__(self) -> str:
        return account.headline(self)

    def _headline(self) -> str:
        return f"{self}; time at risk {account.time_at_risk(self):,.6g} {self.unit}".rstrip()

    def __repr__(self) -> str:
        tables = map(account.as_text, account.tables(self))
        return "\n".join([f"<Data: {self._headline()}>", *tables, *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        tables = "".join(display.table_html(*table) for table in account.tables(self))
        return display.plain(f"<b>{self._headline()}</b>{tables}<ul>{notes}</ul>")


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
    end: Any = None,
    entered: Any = None,
    covariates: Any = None,
    confusion: Any = None,
    ignore: Any = None,
) -> Data:
    """Read observations from a CSV, TSV, xlsx or PyCTBN file, or from pandas tables.

    Where the file cannot tell what it means, an InputError asks for one of the keywords. Skipped
    rows, and unused columns that might matter, are reported in a DataWarning.

    Args:
        path: a file, a pandas table, or a list or dict with a table for each subject.
        network: its names are matched to the file's. Without it, one is proposed.
        rows: "snapshots", with unseen jumps between them; "paths", a row for every jump;
            "durations" of stays; or, with a start and a stop, "stays" if the state holds between
            them and "outcomes" if it is entered at the stop.
        subject: the name of that column; False takes all rows as one subject's.
        time: the name of that column.
        state: the column of states, a list of them, or a dict from node to column.
        horizon: how long every subject is followed; by default, until its last row.
        censored: a code, or a list of codes, for any state that can be left; or {code: [states]}.
        unit: what dates are counted in, from "seconds" to "years".
        dates: "day first" or "month first".
        decimal: "." or ",".
        sheet: of a workbook.
        encoding: of a text file.
        end: when follow-up ends, on the file's own clock, or the column that says so.
        entered: states whose rows give the exact time of entry, such as ["dead"].
        covariates: columns of observed parents, whose values hold until the next row.
        confusion: for states recorded with error, the probability of each record (column) given
            each true state (row); or a dict from node to such a matrix. First rows count as true.
        ignore: columns that do not matter.

    Returns:
        A dict from each subject's name to its Evidence, with `.network` and `.notes`.
    """
    reading = Reading(
        path,
        network,
        Options(
            *(rows, subject, time, state, horizon, censored, unit, dates, decimal, sheet, encoding),
            *(end, entered, covariates, confusion, ignore),
        ),
    )
    data = finish(reading)
    if reading.notes.doubts:
        warnings.warn(" ".join(reading.notes.doubts), DataWarning, stacklevel=2)
    return data


def finish(reading: Reading) -> Data:
    data = Data()
    reading.fill(data)
    data.notes, data.unit = reading.notes.lines, reading.options.unit if reading.clocked else ""
    return data
