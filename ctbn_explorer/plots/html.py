"""Writes a page of charts and tables as one HTML file, which needs no network to open.

Every text and every cell may hold users' names, so all of them are escaped.
"""

import math
from collections.abc import Iterable, Sequence
from html import escape
from numbers import Integral, Real
from typing import TYPE_CHECKING, NamedTuple

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.plots.holo import Chart, render
from ctbn_explorer.plots.style import FONT

if TYPE_CHECKING:
    import pandas as pd

_MOST_UNFOLDED_ROWS = 25  # about a screenful; a longer table starts folded
_MOST_ROWS = 2000  # nobody reads more on a page, and the CSV files have them all

_STYLE = f"""
body {{ margin: 0; background: #F4F6F9; color: #222933; font: 15px/1.5 {FONT}; }}
main {{ max-width: 1180px; margin: 0 auto; padding: 24px 16px; }}
h1 {{ font-size: 26px; font-weight: 600; margin: 0 0 16px; }}
h2 {{ font-size: 18px; font-weight: 600; margin: 0 0 6px; }}
h1, h2, p {{ overflow-wrap: anywhere; }}
p {{ max-width: 90ch; margin: 0 0 16px; color: #39414E; }}
section {{ background: white; border: 1px solid #DFE3EA; border-radius: 10px; padding: 20px;
  margin-bottom: 16px; }}
.charts {{ display: grid; gap: 20px 28px;
  grid-template-columns: repeat(auto-fit, minmax(min(440px, 100%), 1fr)); }}
.charts > div {{ min-width: 0; max-width: 860px; }}
summary {{ cursor: pointer; margin-top: 12px; color: #1F62A8; }}
.rows {{ max-height: 480px; overflow: auto; margin-top: 8px; }}
table {{ border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 3px 12px; border-bottom: 1px solid #E6E9EE; text-align: left; }}
th {{ position: sticky; top: 0; background: white; }}
.number {{ text-align: right; }}
"""


class Section(NamedTuple):
    """One part of a page: a heading and a paragraph in plain text, then charts, then a table."""

    heading: str
    text: str = ""
    charts: Sequence[Chart] = ()
    table: "pd.DataFrame | None" = None


class _EmbeddedCharts(NamedTuple):
    """The pieces of HTML that put charts on a page."""

    library: str  # Bokeh's JavaScript, for the head
    placeholders: Sequence[str]  # an empty element for each chart
    script: str  # draws the charts into those, at the end of the body


def html_page(title: str, sections: Sequence[Section]) -> str:
    """Return the text of a whole HTML file, with Bokeh inside it if there are charts."""
    embedded = _embed([chart for section in sections for chart in section.charts])
    placeholders = iter(embedded.placeholders)
    body = _tag("h1", title)
    for section in sections:
        charts = "".join(f"<div>{next(placeholders)}</div>" for _ in section.charts)
        table = "" if section.table is None else table_html(section.table)
        body += (
            f"<section>{_tag('h2', section.heading)}{_tag('p', section.text)}"
            f'<div class="charts">{charts}</div>{table}</section>'
        )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<link rel="icon" href="data:,">'
        f"{_tag('title', title)}<style>{_STYLE}</style>{embedded.library}</head>"
        f"<body><main>{body}</main>{embedded.script}</body></html>\n"
    )


def _embed(charts: Sequence[Chart]) -> _EmbeddedCharts:
    from bokeh.document import Document
    from bokeh.embed import components
    from bokeh.resources import Resources

    if not charts:
        return _EmbeddedCharts("", (), "")
    document = Document()  # on a server, Bokeh's current document is some visitor's
    figures = []
    for chart in charts:
        figure = render(chart)
        document.add_root(figure)
        figures.append(figure)
        checkpoint()
    script, placeholders = components(figures)
    sources = Resources("inline", components=["bokeh"]).js_raw
    library = "".join(f"<script>{source}</script>" for source in sources)
    return _EmbeddedCharts(library, placeholders, script)


def _tag(name: str, text: str) -> str:
    """Return an element that holds plain text, or nothing if there is no text."""
    return f"<{name}>{escape(text)}</{name}>" if text else ""


def table_html(frame: "pd.DataFrame") -> str:
    """Return a table as HTML that can be folded away, with its numbers aligned on the right."""
    is_numeric = [dtype.kind in "iuf" for dtype in frame.dtypes]
    head = _table_row("th", frame.columns, is_numeric)
    rows = frame.head(_MOST_ROWS).itertuples(index=False)
    body = "".join(_table_row("td", values, is_numeric) for values in rows)

    size = "1 row" if len(frame) == 1 else f"{len(frame):,} rows"
    if len(frame) > _MOST_ROWS:
        size = f"the first {_MOST_ROWS:,} of {size}"
    details = "<details open>" if len(frame) <= _MOST_UNFOLDED_ROWS else "<details>"
    return (
        f"{details}<summary>Table ({size})</summary>"
        f'<div class="rows"><table><thead>{head}</thead>'
        f"<tbody>{body}</tbody></table></div></details>"
    )


def _table_row(tag: str, values: Iterable[object], is_numeric: Sequence[bool]) -> str:
    cells = ""
    for value, numeric in zip(values, is_numeric, strict=True):
        attributes = ' class="number"' if numeric else ""
        cells += f"<{tag}{attributes}>{_cell_text(value)}</{tag}>"
    return f"<tr>{cells}</tr>"


def _cell_text(value: object) -> str:
    """Return a cell's content as HTML. None and NaN leave it empty."""
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return escape(str(value))
    if isinstance(value, Integral):
        return f"{int(value):,}"
    return "" if math.isnan(value) else f"{float(value):.4g}"
