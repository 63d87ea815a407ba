"""The charts of a race: error against time, error against sweeps, and effective draws a second."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import Chart, holoviews, log_ticks
from ctbn_explorer.plots.style import ON_PAGE
from ctbn_explorer.teaching.experiments import drawing
from ctbn_explorer.teaching.experiments.competitors import SPEED
from ctbn_explorer.teaching.experiments.result import DataFrame

_SLOWEST = 0.01  # effective draws a second; where a speed of zero or NaN goes on the log axis
_HALF_BAR = 0.3  # leaves a gap between one method's bar and the next


def draw(table: DataFrame, built_in: Sequence[str], approximations: Collection[str]) -> list[Chart]:
    """Draw a race's table.

    Args:
        table: a row for each method in each round.
        built_in: the methods that keep their colours from race to race, in order of colour.
        approximations: the methods that make no draws, and so have no speed.
    """
    if not len(table):
        return []
    curves = dict(list(table.groupby("method", sort=False)))
    colour_order = list(dict.fromkeys([*built_in, *curves]))

    def error_chart(column: str, title: str, x_label: str) -> Chart:
        layers = []
        for name, rows in curves.items():
            label = f"{name.replace('_', ' ')} (approximation)" if name in approximations else name
            errors = drawing.positive(rows.error)
            layers += drawing.series(rows[column], errors, label, colour_order.index(name))
        legend = _legend_below(len(curves))
        return drawing.log_log_panel(layers, title, x_label, drawing.ERROR_LABEL, **legend)

    charts = [
        error_chart("seconds", "Error against processor time", "processor time (s)"),
        error_chart("sweeps", "Error against sweeps", "sweeps, of all chains together"),
    ]
    speeds = {
        name: rows[SPEED].iloc[-1] for name, rows in curves.items() if name not in approximations
    }
    if speeds:
        charts.append(_speed_chart(speeds, colour_order))
    return charts


def _legend_below(entries: int) -> dict[str, object]:
    """Return the options for a legend in two columns under a chart, and the room for it."""
    legend_rows = math.ceil(entries / 2)
    return {
        "legend_position": "bottom",
        "legend_cols": 2,
        "legend_opts": {"label_width": 88},  # parts the columns, and still fits a phone
        "height": 330 + 13 * entries,
        "backend_opts": {"plot.min_border_bottom": 70 + 28 * legend_rows},
    }


def _speed_chart(speeds: Mapping[str, float], colour_order: Sequence[str]) -> Chart:
    """Draw a bar for each sampler on a logarithmic axis, with its speed written at the end."""
    hv = holoviews()
    values = np.maximum(np.nan_to_num(list(speeds.values())), _SLOWEST)
    left = values.min() / 4  # so that even the slowest has a bar
    right = values.max() * 12  # leaves room for the fastest's number
    bars = []
    numbers = []
    for row, (name, speed) in enumerate(zip(speeds, values, strict=True)):
        bar_colour = colour(colour_order.index(name))
        bars.append((left, row - _HALF_BAR, speed, row + _HALF_BAR, bar_colour))
        text = f"{speed:,.0f}" if speed >= 10 else f"{speed:.2f}"
        numbers.append((1.15 * speed, row, text))
    layers = [
        hv.Rectangles(bars, vdims="colour").opts(color="colour", line_color=None),
        hv.Labels(numbers).opts(text_align="left", text_color=ON_PAGE, text_font_size="12px"),
    ]
    axes = {
        "logx": True,
        "xlim": (left, right),
        "xticks": log_ticks(left, right, roomy=True),
        "yticks": [(row, drawing.short(name)) for row, name in enumerate(speeds)],
        "invert_yaxis": True,
        "height": 340,
    }
    return drawing.panel(layers, "Effective draws a second", SPEED, "method", **axes)
