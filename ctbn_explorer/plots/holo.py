"""What every chart needs from HoloViews: loading it, titles, axis ticks and rendering.

HoloViews and Bokeh are slow to import, so they are loaded when the first chart is drawn.
"""

import math
import re
import sys
import threading
from collections.abc import Iterable, Sequence
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.style import Look, restyle

if TYPE_CHECKING:
    from bokeh.models import Plot
    from holoviews.core import Dimensioned as Chart  # an element, an overlay or a layout
    from holoviews.plotting.bokeh import ElementPlot
else:
    Chart = object  # so that annotations can be evaluated without loading HoloViews

Tick = tuple[float, str]  # a position on an axis, and its label

WIDE = 560  # pixels, for a chart whose curves need more room than the usual 460
SHARE_LIMITS = (0, 1.04)  # for an axis of probabilities, so that a line at 1 is not cut in half

_MOST_NAMES = 25  # on one axis; more would overlap on a chart of the usual size
_DASHES = ("solid", "dashed", "dotted", "dashdot", "dotdash")

# The place between the two characters of $$, \( or \[, with which Bokeh begins mathematics.
_INSIDE_MATH_DELIMITER = re.compile(r"(?<=\$)(?=\$)|(?<=\\)(?=[(\[])")
_INVISIBLE = "\N{WORD JOINER}"

_render_lock = threading.Lock()  # HoloViews keeps its options in one global store


@cache
def holoviews() -> ModuleType:
    """Return the HoloViews module, ready to draw with Bokeh."""
    import holoviews as hv
    import holoviews.plotting.bokeh  # registers the backend

    if "ipykernel" in sys.modules and threading.current_thread() is threading.main_thread():
        hv.extension("bokeh", inline=True, logo=False)  # inline, or it is blank offline
    return hv


def plain(text: str) -> str:
    """Return text that looks the same, but that Bokeh will not typeset as mathematics."""
    return _INSIDE_MATH_DELIMITER.sub(_INVISIBLE, text)


def overlay(layers: Sequence[Chart], title: str, x: str, y: str, **options: object) -> Chart:
    """Draw layers on the same axes, the first at the back, and `finish` the chart.

    Layers that have a label are listed in a legend on the right.
    """
    legend = {"legend_position": "right", "show_legend": any(layer.label for layer in layers)}
    chart = holoviews().Overlay(list(layers))
    return finish(chart, title, x, y, **(legend | options))


def finish(chart: Chart, title: str, x: str, y: str, **options: object) -> Chart:
    """Give a chart its title, the labels of its x and y axes, and the common look.

    The three texts may hold users' names. `options` are HoloViews's, and override the defaults.
    """
    defaults = {
        "width": 460,
        "height": 300,
        "show_grid": True,
        "active_tools": [],
        "hooks": [_style_figure],
    }
    return chart.opts(
        backend="bokeh",
        title=_title_format(title),
        xlabel=plain(x),
        ylabel=plain(y),
        shared_axes=False,
        **(defaults | options),
    )


def retitled(chart: Chart, title: str) -> Chart:
    """Give a finished chart another title, which may hold users' names."""
    return chart.opts(backend="bokeh", title=_title_format(title))


def _title_format(title: str) -> str:
    """Return the format string from which HoloViews makes exactly this title."""
    return plain(title).replace("{", "{{").replace("}", "}}")


def _style_figure(plot: "ElementPlot", _element: Chart) -> None:
    """Style the Bokeh figure of a chart. HoloViews calls this whenever it has drawn one."""
    figure = plot.state
    figure.toolbar.autohide = True
    figure.title.text_font_style = "normal"
    restyle(figure, Look())


def two_column_layout(charts: Sequence[Chart]) -> Chart:
    """Lay charts out two to a row, each with its own axes."""
    return holoviews().Layout(charts).opts(shared_axes=False, backend="bokeh").cols(2)


def render(chart: Chart, look: Look | None = None) -> "Plot":
    """Turn a chart into a Bokeh figure that fills the width it is given."""
    from bokeh.document import Document

    # Left to itself HoloViews takes Bokeh's current document, which may be another visitor's.
    with _render_lock:
        renderer = holoviews().renderer("bokeh").instance(mode="server")  # the mode that heeds doc
        figure = renderer.get_plot_state(chart, doc=Document())
    figure.update(sizing_mode="stretch_width", width=None)
    restyle(figure, look or Look())
    return figure


def keyed(index: int) -> dict[str, str]:
    """Return the style of a chart's index-th line: a colour, and a dash for print in grey."""
    return {"color": colour(index), "line_dash": _DASHES[index % len(_DASHES)]}


def thinning_step(count: int, most: int) -> int:
    """Return a step such that `items[::step]` keeps no more than `most` of `count` items."""
    return 1 + count // most


def named_ticks(names: Sequence[str], positions: Iterable[float] | None = None) -> list[Tick]:
    """Return axis ticks for users' names, thinned if there are too many to read.

    The names stand at 0, 1, 2, … unless `positions` are given.
    """
    if positions is None:
        positions = range(len(names))
    ticks = [(position, plain(name)) for position, name in zip(positions, names, strict=True)]
    return ticks[:: thinning_step(len(ticks), _MOST_NAMES + 1)]


def log_ticks(low: float, high: float, roomy: bool = False) -> list[Tick]:
    """Return ticks at round numbers for a logarithmic axis from `low` to `high`.

    Labels on a horizontal axis stand side by side, so they must be `roomy`: fewer, and shorter.
    """
    multiples = _multiples_per_decade(math.log10(high / low), roomy)
    ticks = []
    for exponent in range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1):
        for multiple in multiples:
            value = multiple * 10.0**exponent
            if low <= value <= high:
                ticks.append((value, _tick_label(value, short=roomy)))
    return ticks


def _multiples_per_decade(decades: float, roomy: bool) -> Sequence[int]:
    """Choose which multiples of each power of ten get a tick, so that an axis has a handful."""
    if decades <= 0.7:
        return range(1, 10)
    crowding = 1.6 * decades if roomy else decades
    if crowding <= 2:
        return (1, 2, 5)
    if crowding <= 3.5:
        return (1, 3)
    return (1,)


def _tick_label(value: float, short: bool) -> str:
    if short and value >= 1e6:
        return f"{value / 1e6:g}M"
    if short and value >= 1e4:
        return f"{value / 1e3:g}k"
    if value >= 1:
        return f"{value:,.0f}"
    return f"{value:.1g}"


def error_band(
    times: np.ndarray, estimate: np.ndarray, standard_error: np.ndarray, band_colour: str
) -> Chart:
    """Draw a probability, give or take two standard errors. The arrays are shaped (time,)."""
    low = np.clip(estimate - 2 * standard_error, 0, 1)
    high = np.clip(estimate + 2 * standard_error, 0, 1)
    band = holoviews().Area((times, low, high), "time", ["probability", "high"])
    return band.opts(color=band_colour, alpha=0.3, line_color=None)
