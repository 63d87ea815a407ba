"""Loads HoloViews when the first chart is drawn, and gives its charts a common finish."""

import math
import re
import sys
import threading
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.style import Look, restyle

Chart = Any  # a HoloViews element, overlay or layout

_rendering = threading.Lock()  # HoloViews keeps its options in one global store


@cache
def holoviews() -> Any:
    import holoviews as hv
    import holoviews.plotting.bokeh  # registers the backend

    if "ipykernel" in sys.modules and threading.current_thread() is threading.main_thread():
        hv.extension("bokeh", inline=True, logo=False)  # inline, or it is blank offline
    return hv


def plain(text: str) -> str:
    """Text that Bokeh will not typeset as mathematics: its delimiters get an invisible split."""
    return re.sub(r"(?<=\$)(?=\$)|(?<=\\)(?=[(\[])", "\u2060", text)


def finish(chart: Chart, title: str, x: str, y: str, **options: Any) -> Chart:
    """Give one chart its title, axis labels and look. The three texts may hold users' names."""
    defaults = {
        "width": 460,
        "height": 300,
        "show_grid": True,
        "active_tools": [],
        "hooks": [_hook],
    }
    heading = plain(title).replace("{", "{{").replace("}", "}}")
    labels = {"title": heading, "xlabel": plain(x), "ylabel": plain(y), "shared_axes": False}
    return chart.opts(backend="bokeh", **labels, **{**defaults, **options})


def _hook(plot: Any, _: Any) -> None:
    plot.state.toolbar.autohide = True
    plot.state.title.text_font_style = "normal"
    restyle(plot.state, Look())


def render(chart: Chart, look: Look | None = None) -> Any:
    """One chart as a Bokeh figure that fills the width it is given."""
    from bokeh.document import Document

    # Left to itself HoloViews takes Bokeh's current document, which may be another visitor's.
    with _rendering:
        renderer = holoviews().renderer("bokeh").instance(mode="server")  # the mode that heeds doc
        figure = renderer.get_plot_state(chart, doc=Document())
    figure.update(sizing_mode="stretch_width", width=None)
    restyle(figure, look or Look())
    return figure


def keyed(index: int) -> dict[str, str]:
    """A line's colour, and a dash that tells it apart without the colour."""
    dashes = ("solid", "dashed", "dotted", "dashdot", "dotdash")
    return {"color": colour(index), "line_dash": dashes[index % len(dashes)]}


def named_ticks(names: Sequence[str], positions: Iterable[float] | None = None) -> list[Any]:
    """Axis ticks for users' names, thinned if there are too many to read."""
    ticks = zip(range(len(names)) if positions is None else positions, names, strict=True)
    return [(at, plain(name)) for at, name in ticks][:: 1 + len(names) // 26]


def overlay(layers: Sequence[Chart], title: str, x: str, y: str, **options: Any) -> Chart:
    legend = {"legend_position": "right", "show_legend": any(layer.label for layer in layers)}
    return finish(holoviews().Overlay(list(layers)), title, x, y, **{**legend, **options})


def log_ticks(low: float, high: float, roomy: bool = False) -> list[tuple[float, str]]:
    """Labels that stand side by side must be `roomy`: fewer, and shorter."""
    decades = math.log10(high / low)
    crowded = decades * (1.6 if roomy else 1)
    steps = (1,) if crowded > 3.5 else (1, 3) if crowded > 2 else (1, 2, 5)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = [m * 10.0**e for e in powers for m in (steps if decades > 0.7 else range(1, 10))]
    return [(t, _tick_label(t, roomy)) for t in ticks if low <= t <= high]


def _tick_label(value: float, short: bool) -> str:
    if short and value >= 1e4:
        return f"{value / 1e6:g}M" if value >= 1e6 else f"{value / 1e3:g}k"
    return f"{value:,.0f}" if value >= 1 else f"{value:.1g}"
