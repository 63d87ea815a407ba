"""What an experiment returns."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from ctbn_explorer.model import display
from ctbn_explorer.plots.holo import Chart, two_column_layout
from ctbn_explorer.plots.html import table_html

if TYPE_CHECKING:
    from pandas import DataFrame
else:
    DataFrame = object  # pandas is slow to import, so it is loaded with the first result

Row = Mapping[str, object]  # one row of a table, by the names of its columns


class Result:
    """The numbers that an experiment found, and their charts. In a notebook it draws itself.

    Args:
        title: the experiment's name.
        caption: a few sentences on how to read the charts.
        rows: the rows of `table`.
        draw: makes the charts from `table`.
        summary: the rows of `summary`, if there is one.

    Attributes:
        title: as given.
        caption: as given.
        table: a pandas DataFrame of the numbers that the charts show.
        summary: a shorter DataFrame where the experiment has one, and otherwise None.

    Examples:
        >>> import ctbn_explorer as ce
        >>> result = ce.experiments.figure7(chains=10, sweeps=4, nodes=["X0"])
        >>> result
        <Result: Figure 7: time scales, 4 rows>
        >>> result.table["sweep"].tolist()
        [1, 2, 3, 4]
    """

    def __init__(
        self,
        title: str,
        caption: str,
        rows: Sequence[Row],
        draw: Callable[[DataFrame], list[Chart]],
        summary: Sequence[Row] | None = None,
    ) -> None:
        import pandas as pd

        self.title = title
        self.caption = caption
        self.table: DataFrame = pd.DataFrame(rows)
        self.summary: DataFrame | None = None if summary is None else pd.DataFrame(summary)
        self._draw = draw

    def charts(self) -> list[Chart]:
        """Draw each panel of the figure on its own.

        Returns:
            A HoloViews Overlay for each panel.

        Examples:
            >>> import ctbn_explorer as ce
            >>> result = ce.experiments.figure1(draws=10)
            >>> result.charts()[-1].opts.get().kwargs["title"]
            '(d) Likelihood of the future, from each state'
        """
        return self._draw(self.table)

    def plot(self) -> Chart:
        """Draw the whole figure.

        Returns:
            A HoloViews Layout of all the panels, two to a row.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.experiments.figure1(draws=10).plot().shape
            (3, 2)
        """
        return two_column_layout(self.charts())

    def __repr__(self) -> str:
        return f"<Result: {self.title}, {len(self.table):,} rows>"

    def _ipython_display_(self) -> None:
        from IPython.display import display as show

        heading = display.without_mathjax(f"<b>{escape(self.title)}</b><br>{escape(self.caption)}")
        show({"text/html": heading, "text/plain": f"{self.title}\n{self.caption}"}, raw=True)
        if self.summary is not None:
            show({"text/html": display.without_mathjax(table_html(self.summary))}, raw=True)
        show(self.plot())
