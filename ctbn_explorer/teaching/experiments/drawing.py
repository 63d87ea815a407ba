"""The kinds of chart that the experiments share. Series differ in marker or dash, and in colour."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import Chart, finish, holoviews, log_ticks, plain
from ctbn_explorer.plots.style import GUIDE

ERROR, BURN_IN = "mean relative error", "burn-in (sweeps)"
DASHES = ("solid", "dashed", "dotdash", "dotted", "dashdot")
_MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "star", "hex")
_SMALLEST = 1e-6  # where an error of zero goes on a log axis
_LONGEST_LABEL = 32


def short(text: str) -> str:
    """A user's name, fit for a legend or an axis."""
    half = _LONGEST_LABEL // 2
    return plain(text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}")


def curve(x: Any, y: Any, label: str = "", **style: Any) -> Chart:
    line = holoviews().Curve((np.asarray(x, float), np.asarray(y, float)), label=short(label))
    return line.opts(backend="bokeh", show_legend=bool(label), **{"line_width": 2, **style})


def dots(x: Any, y: Any, label: str = "", **style: Any) -> Chart:
    points = holoviews().Scatter((np.asarray(x, float), np.asarray(y, float)), label=short(label))
    return points.opts(backend="bokeh", show_legend=bool(label), **{"size": 6, **style})


def guide(x: Any, y: Any, label: str = "", color: str = GUIDE, dash: str = "dotted") -> Chart:
    """A thin line to compare with. One value of `y` makes it level."""
    return curve(x, np.broadcast_to(y, len(x)), label, color=color, line_dash=dash, line_width=1.5)


def key(label: str, x: float, y: float) -> Chart:
    """One entry in the legend for guides that come in several colours."""
    return guide([x, x], y, label)


def series(x: Any, y: Any, label: str, index: int) -> list[Chart]:
    marker = _MARKERS[index % len(_MARKERS)]
    return [
        curve(x, y, label, color=colour(index)),
        dots(x, y, label, color=colour(index), marker=marker),
    ]


def positive(values: Any) -> np.ndarray:
    return np.maximum(np.asarray(values, float), _SMALLEST)


def overlay(layers: Sequence[Chart], title: str, x: str, y: str, **options: Any) -> Chart:
    defaults = {"legend_position": "right", "width": 600, "height": 380}
    return finish(holoviews().Overlay(list(layers)), title, x, y, **{**defaults, **options})


def log_log(layers: Sequence[Chart], title: str, x: str, y: str, **options: Any) -> Chart:
    for dimension, axis in enumerate("xy"):
        values = np.concatenate([layer.dimension_values(dimension) for layer in layers])
        low, high = np.nanmin(values) / 1.25, np.nanmax(values) * 1.25
        options |= {f"log{axis}": True, f"{axis}lim": (low, high)}
        options.setdefault(f"{axis}ticks", log_ticks(low, high, roomy=axis == "x"))
    return overlay(layers, title, x, y, **options)


def burn_in_chart(table: Any, labels: Sequence[str], title: str) -> Chart:
    """Error against burn-in, a curve for each distinct label, each with its noise floor."""
    layers, floors = [], []
    for index, (label, rows) in enumerate(table.groupby(np.array(labels), sort=False)):
        layers += series(rows.burn_in, positive(rows.error), str(label), index)
        floors.append(guide(rows.burn_in, positive(rows.noise_floor), color=colour(index)))
    entry = key("noise floor", table.burn_in.iloc[0], positive(table.noise_floor)[0])
    return log_log([*floors, *layers, entry], title, BURN_IN, ERROR)
