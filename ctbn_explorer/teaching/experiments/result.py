"""What an experiment returns."""

from collections.abc import Callable
from html import escape
from typing import Any

from ctbn_explorer.model import display
from ctbn_explorer.plots.holo import Chart, holoviews
from ctbn_explorer.plots.html import table_html

Row = dict[str, Any]


class Result:
    """An experiment's `table` of numbers, its charts, and a `caption` on how to read them.

    `summary` is a shorter table, where the experiment has one, and otherwise None.
    """

    def __init__(
        self,
        title: str,
        caption: str,
        rows: list[Row],
        draw: Callable[[Any], list[Chart]],
        summary: list[Row] | None = None,
    ) -> None:
        import pandas as pd

        self.title, self.caption, self.table = title, caption, pd.DataFrame(rows)
        self.summary: Any = None if summary is None else pd.DataFrame(summary)
        self._draw = draw

    def charts(self) -> list[Chart]:
        """Each panel as a HoloViews chart of its own."""
        return self._draw(self.table)

    def plot(self) -> Chart:
        """All the panels, as a HoloViews Layout."""
        return holoviews().Layout(self.charts()).opts(shared_axes=False, backend="bokeh").cols(2)

    def __repr__(self) -> str:
        return f"<Result: {self.title}, {len(self.table):,} rows>"

    def _ipython_display_(self) -> None:
        from IPython.display import display as show

        words = display.plain(f"<b>{escape(self.title)}</b><br>{escape(self.caption)}")
        show({"text/html": words, "text/plain": f"{self.title}\n{self.caption}"}, raw=True)
        if self.summary is not None:
            show({"text/html": display.plain(table_html(self.summary))}, raw=True)
        show(self.plot())
