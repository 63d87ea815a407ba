"""The layers and axes that the experiments' charts share.

Series differ in marker or dash as well as in colour, so that they can be told apart in print.
Keyword arguments called `style` or `options` are HoloViews's own.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import Chart, finish, holoviews, log_ticks, plain
from ctbn_explorer.plots.style import GUIDE

ERROR_LABEL = "mean relative error"

_MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "star", "hex")
_SMALLEST = 1e-6  # where a zero goes on a log axis: below any error that sampling can reach
_LONGEST_LABEL = 32  # letters; a longer legend would squeeze the chart beside it
_LOG_MARGIN = 1.25  # a factor at each end of a log axis, so that no marker is cut in half


def short(text: str) -> str:
    """Fit a user's name for a legend or an axis, leaving out its middle if it is too long."""
    if len(text) > _LONGEST_LABEL:
        half = _LONGEST_LABEL // 2
        text = f"{text[:half]}…{text[-(half - 1) :]}"
    return plain(text)


def positive(values: ArrayLike) -> np.ndarray:
    """Raise zeros just enough for a logarithmic axis to show them."""
    return np.maximum(np.asarray(values, float), _SMALLEST)


def curve(x: ArrayLike, y: ArrayLike, label: str = "", **style: object) -> Chart:
    """Draw a line. It is in the legend if it has a label."""
    line = holoviews().Curve((np.asarray(x, float), np.asarray(y, float)), label=short(label))
    return line.opts(backend="bokeh", show_legend=bool(label), **({"line_width": 2} | style))


def dots(x: ArrayLike, y: ArrayLike, label: str = "", **style: object) -> Chart:
    """Draw markers. They are in the legend if they have a label."""
    points = holoviews().Scatter((np.asarray(x, float), np.asarray(y, float)), label=short(label))
    return points.opts(backend="bokeh", show_legend=bool(label), **({"size": 6} | style))


def series(x: ArrayLike, y: ArrayLike, label: str, index: int) -> list[Chart]:
    """Draw measurements as markers joined by a line, in the index-th colour and marker."""
    marker = _MARKERS[index % len(_MARKERS)]
    return [
        curve(x, y, label, color=colour(index)),
        dots(x, y, label, color=colour(index), marker=marker),
    ]


def guide(
    x: ArrayLike, y: ArrayLike, label: str = "", color: str = GUIDE, dash: str = "dotted"
) -> Chart:
    """Draw a thin line to compare measurements with. A single value of `y` makes it level."""
    heights = np.broadcast_to(y, np.shape(x))
    return curve(x, heights, label, color=color, line_dash=dash, line_width=1.5)


def legend_entry(label: str, x: float, y: float) -> Chart:
    """Make one grey entry in the legend for guides that come in several colours.

    It is a guide of no length. (x, y) should be a point on the chart, or the axes would stretch.
    """
    return guide([x, x], y, label)


def panel(layers: Sequence[Chart], title: str, x: str, y: str, **options: object) -> Chart:
    """Draw layers on the same axes, as one panel of a figure."""
    defaults = {"legend_position": "right", "width": 600, "height": 380}
    return finish(holoviews().Overlay(list(layers)), title, x, y, **(defaults | options))


def log_log_panel(layers: Sequence[Chart], title: str, x: str, y: str, **options: object) -> Chart:
    """Draw a panel with logarithmic axes that just hold the layers."""
    x_limits = _log_limits(layers, dimension=0)
    y_limits = _log_limits(layers, dimension=1)
    axes = {
        "logx": True,
        "logy": True,
        "xlim": x_limits,
        "ylim": y_limits,
        "xticks": log_ticks(*x_limits, roomy=True),
        "yticks": log_ticks(*y_limits),
    }
    return panel(layers, title, x, y, **(axes | options))


def _log_limits(layers: Sequence[Chart], dimension: int) -> tuple[float, float]:
    values = np.concatenate([layer.dimension_values(dimension) for layer in layers])
    return np.nanmin(values) / _LOG_MARGIN, np.nanmax(values) * _LOG_MARGIN
