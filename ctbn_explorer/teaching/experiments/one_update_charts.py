"""The panels of Figure 1, drawn from the table that `one_update` describes."""

import numpy as np

from ctbn_explorer.model import Node, Scenario
from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import SHARE_LIMITS, Chart, Tick, holoviews, thinning_step
from ctbn_explorer.plots.style import ACCENT, GUIDE, LINE
from ctbn_explorer.teaching.experiments import drawing
from ctbn_explorer.teaching.experiments.result import DataFrame

_JUMP_OF_PANEL = {"a": "first", "b": "second"}
_DASHES = ("solid", "dashed", "dotdash", "dotted", "dashdot")

_HEIGHT = 300  # pixels; lower than other figures' panels, because there are six
_MOST_INTERVALS = 40  # with more, the lines between them would hide the curves, so none is drawn
_MOST_TICKS = 16  # more labels would overlap at this height
_MOST_LEGEND_STATES = 9  # as many as the palette has colours
_LARGEST_EXPONENT = 30  # a likelihood beyond exp(±30) is easier to read as its logarithm


def draw(scenario: Scenario, node: str, interval_ends: np.ndarray, table: DataFrame) -> list[Chart]:
    """Draw every panel. `interval_ends` are the times at which the blanket's intervals end."""
    horizon = scenario.evidence.horizon
    marked_times = interval_ends[:-1] if len(interval_ends) <= _MOST_INTERVALS else np.empty(0)

    def through_time(layers: list[Chart], title: str, y: str, **options: object) -> Chart:
        style = {"color": GUIDE, "line_width": 1, "alpha": 0.5, "backend": "bokeh"}
        lines = [holoviews().VLine(time).opts(**style) for time in marked_times]
        axes = {"xlim": (0, horizon), "show_grid": False, "height": _HEIGHT}
        return drawing.panel([*layers, *lines], title, "time t", y, **axes, **options)

    layers, ticks = _path_layers(scenario, table[table.panel == "paths"])
    title = f"The new path of {drawing.short(node)}, below its Markov blanket"
    charts = [through_time(layers, title, "state", yticks=ticks, padding=(0, 0.08))]

    next_states = table[table.quantity == "next state"]
    if len(next_states):
        charts.append(_next_state_chart(next_states))

    for panel, ordinal in _JUMP_OF_PANEL.items():
        rows = table[table.panel == panel]
        if len(rows):
            title = f"({panel}) When the {ordinal} jump comes"
            charts.append(
                through_time(_jump_layers(rows, horizon), title, "F(t)", ylim=SHARE_LIMITS)
            )

    for panel, title, likelihood in (
        ("c", "(c) Likelihood of the past, with no jump", "p_past(t)"),
        ("d", "(d) Likelihood of the future, from each state", "p_future(t)"),
    ):
        rows = table[table.panel == panel]
        as_logs = _needs_logs(rows)
        layers = _likelihood_layers(scenario.network[node], rows, as_logs)
        charts.append(through_time(layers, title, f"log {likelihood}" if as_logs else likelihood))
    return charts


def _path_layers(scenario: Scenario, rows: DataFrame) -> tuple[list[Chart], list[Tick]]:
    """Draw each path as steps in a band of its own, the updated node's at the bottom.

    Returns:
        The layers, and ticks that name every state or, if those are too many, every node.
    """
    layers = []
    state_ticks: list[Tick] = []
    node_ticks: list[Tick] = []
    bottom = 0
    for band, (name, path) in enumerate(rows.groupby("node", sort=False)):
        states = scenario.network[name].states
        times = [*path.time, scenario.evidence.horizon]
        levels = bottom + np.array([*path.value, path.value.iloc[-1]])
        line_colour = LINE if band == 0 else GUIDE
        layers.append(drawing.curve(times, levels, color=line_colour, interpolation="steps-post"))
        for index, state in enumerate(states):
            state_ticks.append((bottom + index, drawing.short(f"{name} = {state}")))
        node_ticks.append((bottom + len(states) // 2, drawing.short(name)))
        bottom += len(states) + 1
    return layers, state_ticks if len(state_ticks) <= _MOST_TICKS else node_ticks


def _jump_layers(rows: DataFrame, horizon: float) -> list[Chart]:
    """Draw F(t) for one stay, and a line that runs across from ξ and down to τ."""
    exact = rows[rows.quantity == "F"]
    layers = [drawing.curve(exact.time, exact.value, "F(t)", color=LINE)]

    sampled = rows[rows.quantity == "sampled F"]
    if len(sampled):
        layers.append(
            drawing.dots(sampled.time, sampled.value, "sampled", color=GUIDE, fill_alpha=0)
        )

    drawn = rows[rows.quantity == "xi"].iloc[0]
    xi = drawn.value
    tau = drawn.time
    if np.isnan(tau):
        layers.append(drawing.guide([0, horizon], xi, f"ξ = {xi:.2f}: none", ACCENT, "dashed"))
    else:
        layers.append(drawing.guide([0, tau, tau], [xi, xi, 0], f"ξ = {xi:.2f}", ACCENT, "dashed"))
        layers.append(drawing.dots([tau], [xi], f"τ = {tau:.3g}", color=ACCENT, size=9))
    return layers


def _needs_logs(rows: DataFrame) -> bool:
    """Say whether these log-likelihoods are too large or too small to draw as likelihoods."""
    finite = rows.value[np.isfinite(rows.value)]
    is_moderate = abs(finite.median()) < _LARGEST_EXPONENT and finite.max() <= _LARGEST_EXPONENT
    return not is_moderate


def _likelihood_layers(node: Node, rows: DataFrame, as_logs: bool) -> list[Chart]:
    """Draw a curve for each state that the rows have."""
    layers = []
    for position, (state, points) in enumerate(rows.groupby("state", sort=False)):
        values = points.value.replace(-np.inf, np.nan) if as_logs else np.exp(points.value)
        label = f"in {state}" if position < _MOST_LEGEND_STATES else ""
        index = node.index(state)
        style = {"color": colour(index), "line_dash": _DASHES[index % len(_DASHES)]}
        layers.append(drawing.curve(points.time, values, label, **style))
    return layers


def _next_state_chart(rows: DataFrame) -> Chart:
    """Draw the probability of each next state, with the two jumps' bars side by side."""
    states = list(dict.fromkeys(rows.state))
    jumps = rows.panel.nunique()
    bar_spacing = 0.36
    bar_width = 0.33
    layers = []
    for index, (panel, probabilities) in enumerate(rows.groupby("panel")):
        left = np.arange(len(states)) + bar_spacing * (index - jumps / 2)
        corners = (left, np.zeros(len(states)), left + bar_width, probabilities.value.to_numpy())
        bars = holoviews().Rectangles(corners, label=f"{_JUMP_OF_PANEL[panel]} jump")
        style = {
            "color": colour(index),
            "line_color": colour(index),
            "line_width": 1.5,
            "fill_alpha": 1 if index == 0 else 0.25,
        }
        layers.append(bars.opts(backend="bokeh", show_legend=True, **style))
    ticks = [(index, drawing.short(state)) for index, state in enumerate(states)]
    axes = {
        "xticks": ticks[:: thinning_step(len(ticks), _MOST_TICKS)],
        "xlim": (-0.6, len(states) - 0.4),
        "ylim": SHARE_LIMITS,
    }
    title = "Where the jumps of (a) and (b) lead"
    return drawing.panel(layers, title, "next state", "probability", height=_HEIGHT, **axes)
