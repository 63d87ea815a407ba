"""A page of charts and tables in one HTML file, which needs no network to open."""

from collections.abc import Sequence
from html import escape
from numbers import Integral, Real
from typing import Any, NamedTuple

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.plots.holo import Chart, render
from ctbn_explorer.plots.style import FONT

_OPEN_ROWS, _MOST_ROWS = 25, 2000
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
    """One part of a page. `heading` and `text` are plain text; `table` is a pandas DataFrame."""

    heading: str
    text: str = ""
    charts: Sequence[Chart] = ()
    table: Any = None


def html_page(title: str, sections: Sequence[Section]) -> str:
    from bokeh.document import Document
    from bokeh.embed import components
    from bokeh.resources import Resources

    figures, own = [], Document()  # on a server, Bokeh's current document is some visitor's
    for chart in (chart for section in sections for chart in section.charts):
        figures.append(render(chart))
        own.add_root(figures[-1])
        checkpoint()
    script, slots = components(figures) if figures else ("", ())
    scripts = Resources("inline", components=["bokeh"]).js_raw if figures else []
    library = "".join(f"<script>{code}</script>" for code in scripts)
    places, parts = iter(slots), []
    for heading, text, charts, table in sections:
        parts += ["<section>", _tag("h2", heading), _tag("p", text), '<div class="charts">']
        parts += [f"<div>{next(places)}</div>" for _ in charts]
        parts += ["</div>", "" if table is None else table_html(table), "</section>"]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,">{_tag("title", title)}<style>{_STYLE}</style>{library}'
        f"</head><body><main>{_tag('h1', title)}{''.join(parts)}</main>{script}</body></html>\n"
    )


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>" if text else ""


def table_html(frame: Any) -> str:
    aligns = [' class="number"' if dtype.kind in "iuf" else "" for dtype in frame.dtypes]

    def row(tag: str, values: Any) -> str:
        cells = zip(aligns, map(_cell, values), strict=True)
        return f"<tr>{''.join(f'<{tag}{align}>{cell}</{tag}>' for align, cell in cells)}</tr>"

    body = "".join(row("td", values) for values in frame.head(_MOST_ROWS).itertuples(index=False))
    count = len(frame)
    shown = f"the first {_MOST_ROWS:,} of " if count > _MOST_ROWS else ""
    return (
        f"<details{' open' if count <= _OPEN_ROWS else ''}>"
        f"<summary>Table ({shown}{count:,} {'row' if count == 1 else 'rows'})</summary>"
        f'<div class="rows"><table><thead>{row("th", frame.columns)}</thead>'
        f"<tbody>{body}</tbody></table></div></details>"
    )


def _cell(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, Real):
        return "" if value is None else escape(str(value))
    if isinstance(value, Integral):
        return f"{int(value):,}"
    return f"{float(value):.4g}" if value == value else ""
