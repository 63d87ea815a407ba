"""`read_data`, and the `Data` that it returns."""

import warnings
from html import escape

from ctbn_explorer.errors import DataWarning
from ctbn_explorer.io.data import summary
from ctbn_explorer.io.data.options import (
    CensoringCodes,
    ConfusionMatrices,
    DateOrder,
    DecimalMark,
    EndOfFollowUp,
    EnteredStates,
    Labels,
    Options,
    RowKind,
    StateColumns,
    Unit,
)
from ctbn_explorer.io.data.reading import TableReader
from ctbn_explorer.io.data.sources import DataSource
from ctbn_explorer.model import Network, display
from ctbn_explorer.model.cohort import Cohort


class Data(Cohort):
    """A dict from each subject's name to its `Evidence`, as `read_data` returns it.

    Its `repr`, which a notebook shows, sums up the data: the time at risk, how often each state is
    followed by each other, and the notes. Check that against what you know of the study.

    Attributes:
        network: The network that was given, with any covariates added, or else one proposed.
        notes: Sentences that say how the file was understood.
        unit: The unit of time if the file has dates or times of day, and otherwise empty.

    Examples:
        >>> import ctbn_explorer as ce
        >>> import pandas as pd
        >>> visits = pd.DataFrame({"id": ["A", "A"], "years": [0, 2], "state": ["well", "ill"]})
        >>> data = ce.read_data(visits, rows="snapshots")
        >>> data["A"].horizon
        2.0
        >>> data.network["state"].states
        ('ill', 'well')
    """

    notes: list[str]
    unit = ""

    def __str__(self) -> str:
        return summary.headline(self)

    def __repr__(self) -> str:
        tables = [table.as_text() for table in summary.state_tables(self)]
        return "\n".join([f"<Data: {self._title()}>", *tables, *self.notes])

    def _repr_html_(self) -> str:
        tables = "".join(display.table_html(*table) for table in summary.state_tables(self))
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return display.without_mathjax(f"<b>{self._title()}</b>{tables}<ul>{notes}</ul>")

    def _title(self) -> str:
        return f"{self}; time at risk {summary.time_at_risk(self):,.6g} {self.unit}".rstrip()


def read_data(
    path: DataSource,
    network: Network | None = None,
    *,
    rows: RowKind | None = None,
    subject: str | bool | None = None,
    time: str | None = None,
    state: StateColumns | None = None,
    horizon: float | None = None,
    censored: CensoringCodes | None = None,
    unit: Unit = "days",
    dates: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    end: EndOfFollowUp | None = None,
    entered: EnteredStates | None = None,
    covariates: Labels | None = None,
    confusion: ConfusionMatrices | None = None,
    ignore: Labels | None = None,
) -> Data:
    """Read observations of many subjects from a CSV, TSV, xlsx or PyCTBN file, or from pandas.

    The layout and the columns are recognised by their names and contents. Where a file could mean
    two things, an `InputError` asks for one of the keywords. Skipped rows, and unused columns that
    might matter, are reported in a `DataWarning`.

    Args:
        path: A file, a pandas table, or a list or dict with a table for each subject.
        network: The model, whose names are matched to the file's. Without it, one is proposed.
        rows: What a row is. "snapshots" have unseen jumps between them, "paths" have a row for
            every jump, and "durations" give the length of each stay. Rows with a start and a stop
            are "stays" if the state holds between them, and "outcomes" if it is entered at the
            stop.
        subject: The name of the column of subjects. False takes all rows as one subject's.
        time: The name of the column of times.
        state: The name of the column of states, a list of such names, or a dict from each node to
            the name of its column.
        horizon: How long every subject is followed. By default, each is followed to its last row.
        censored: A code that stands for any state that can be left, a list of such codes, or a
            dict from each code to the states that it stands for.
        unit: What dates are counted in, from "seconds" to "years".
        dates: How to read a date such as 01/02/2024: "day first" or "month first".
        decimal: The decimal mark, "." or ",".
        sheet: The name of the sheet to read from a workbook.
        encoding: The encoding of a text file, such as "cp1250".
        end: When follow-up ends, as a time like the file's own, or the name of the column that
            says so for each subject.
        entered: The states whose rows give the exact time of entry, such as ["dead"], or a dict
            from each node to such states.
        covariates: The columns of observed parents, whose values hold until the next row.
        confusion: For states that are recorded with error, a matrix of shape (true state, recorded
            state) with the probability of each record, or a dict from each node to such a matrix.
            A subject's first row is taken as true.
        ignore: The names of columns that do not matter.

    Returns:
        A dict from each subject's name to its `Evidence`, which also has `.network` and `.notes`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> import pandas as pd
        >>> stays = pd.DataFrame(
        ...     [("A", 0, 2, "well", "ill"), ("A", 2, 5, "ill", "dead"), ("B", 0, 6, "well", None)],
        ...     columns=["id", "start", "stop", "state", "next_state"],
        ... )
        >>> data = ce.read_data(stays)
        >>> list(data)
        ['A', 'B']
        >>> data["B"].observations == (ce.Interval("state", "well", 0, 6),)
        True
    """
    options = Options(
        rows=rows,
        subject=subject,
        time=time,
        state=state,
        horizon=horizon,
        censored=censored,
        unit=unit,
        dates=dates,
        decimal=decimal,
        sheet=sheet,
        encoding=encoding,
        end=end,
        entered=entered,
        covariates=covariates,
        confusion=confusion,
        ignore=ignore,
    )
    reader = TableReader(path, network, options)
    data = finish(reader)
    if reader.notes.doubts:
        warnings.warn(" ".join(reader.notes.doubts), DataWarning, stacklevel=2)
    return data


def finish(reader: TableReader) -> Data:
    """Read the table that a reader has opened. Unlike `read_data`, this issues no warning."""
    data = Data()
    reader.fill(data)
    data.notes = reader.notes.lines
    data.unit = reader.options.unit if reader.clocked else ""
    return data
