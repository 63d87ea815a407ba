"""A sheet, which is what a tab shows under its controls: notes, charts and tables."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ctbn_explorer.dashboard.protocol.tab_parts import ChartWidth, NoteKind, NoteLine, TablePart
from ctbn_explorer.dashboard.state.text import short_number
from ctbn_explorer.plots.holo import Chart

if TYPE_CHECKING:
    import pandas as pd

# Good news and warnings borrow the colours of two of the verdicts.
GOOD: NoteKind = "mixed"
WARNING: NoteKind = "too short"

OUT_OF_DATE: NoteLine = (WARNING, "The scenario has been edited since this was run.")

# The headings, on the page, of the columns that summaries name briefly.
HEADINGS = {"se": "standard error", "ess": "effective draws", "r_hat": "R-hat"}


@dataclass
class Sheet:
    """The results on a tab."""

    notes: list[NoteLine] = field(default_factory=list)
    charts: list[tuple[Chart, str]] = field(default_factory=list)  # each with its caption
    tables: list[TablePart] = field(default_factory=list)
    widths: list[ChartWidth] = field(default_factory=list)  # one for each chart

    def add_note(self, kind: NoteKind, text: str) -> None:
        """Add a line of text, whose kind chooses its style."""
        self.notes.append((kind, text))

    def add_chart(self, chart: Chart, caption: str, width: ChartWidth = "auto") -> None:
        """Add a HoloViews chart, with a sentence that says how to read it."""
        self.charts.append((chart, caption))
        self.widths.append(width)

    def add_table(self, title: str, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """Add a table of text."""
        self.tables.append({"title": title, "columns": columns, "rows": rows})

    def add_dataframe(self, title: str, table: "pd.DataFrame", most_rows: int = 40) -> None:
        """Add the first rows of a pandas table, with its numbers rounded."""
        if len(table) > most_rows:
            title += f" (the first {most_rows} of {len(table):,} rows)"
        values = table.head(most_rows).to_numpy().tolist()
        rows = [[_cell_text(value) for value in row] for row in values]
        self.add_table(title, [str(column) for column in table.columns], rows)


class DeferredSheet(NamedTuple):
    """How to build a sheet that has charts, which takes too long for the server's thread."""

    inputs: object  # when these change, the sheet on screen is wrong, and is removed at once
    progress: object  # when this changes, the sheet is only old, and stays until the next is ready
    build: Callable[[], Sheet]  # it runs in a background job
    notes: Sequence[NoteLine] = ()  # shown at once, above those of the sheet that is built


class EstimateWithError(NamedTuple):
    """A Monte Carlo estimate."""

    value: float
    standard_error: float


def waiting(text: str) -> Sheet:
    """Return a sheet that only says why there are no results yet."""
    return Sheet([("waiting", text)])


def failure(error: Exception) -> Sheet:
    """Return a sheet that only shows an error."""
    return Sheet([("fault", str(error))])


def answer_in_words(quantity: str, estimate: EstimateWithError | None, exact: float | None) -> str:
    """State a quantity's estimate, its exact value, or both."""
    if estimate is None:
        return f"{quantity} = {exact:.4g} exactly"
    value, error = estimate
    decimals = 3
    if 0 < error < math.inf:
        decimals = max(1 - math.floor(math.log10(error)), 0)  # two digits of the error
    words = f"{quantity} ≈ {value:.{decimals}f} ± {error:.{decimals}f} (standard error)"
    return words if exact is None else f"{words}; exactly {exact:.4g}"


def _cell_text(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "–" if math.isnan(value) else short_number(value)
