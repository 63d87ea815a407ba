"""The timeline: a chart of the evidence, with a run's posterior and one trajectory behind it.

Time runs to the right. Each node has a lane, and each of its states has a row of height 1 in that
lane. `rows` below is always the y of the middle of each of one node's rows, shaped (state,).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer.model import Entry, Observation, Reading, Scenario, Trajectory
from ctbn_explorer.model.palette import colour
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.plots.holo import Chart, Tick, holoviews, overlay, plain, thinning_step
from ctbn_explorer.plots.style import ON_PAGE
from ctbn_explorer.results.estimates import SampledPosterior

_MOST_LANES = 12  # by default; with five states each, they fill the tallest chart
_MOST_ROWS = 60  # the chart stops growing here, at about a screen's height
_LANE_GAP = 0.6  # rows; enough to see where one node ends and the next begins
_TIME_CELLS = 60  # in which the posterior is shaded, each about ten pixels wide
_DARKEST_SHADE = 0.8  # the opacity at probability 1, so that observed intervals stand out
_MARKER_SIZE = 11  # pixels, which fit inside a row


class _Shade(NamedTuple):
    """A cell of one state's row, as opaque as the state is probable."""

    start: float
    top: float
    end: float
    bottom: float
    colour: str
    opacity: float


class _IntervalBar(NamedTuple):
    """An observed interval."""

    start: float
    top: float
    end: float
    bottom: float
    colour: str


class _InstantMarker(NamedTuple):
    """An observation at one instant."""

    time: float
    row: float
    colour: str
    size: float
    shape: str


def timeline(
    source: Scenario | SampledPosterior, chain: int = 0, nodes: Sequence[str] | None = None
) -> Chart:
    """Draw the evidence through time, with a row for each state of each node.

    An observed interval is a bar, a point is a diamond, and an entry into a state is a triangle. A
    noisy reading is a circle on each state, with an area in proportion to its likelihood.

    Args:
        source: a scenario, or a run. For a run, each row is also shaded by its state's posterior
            probability, and a line follows one chain's last trajectory.
        chain: which chain's trajectory to draw, counting from 0.
        nodes: the names of the nodes to draw. By default, the first twelve.

    Returns:
        A HoloViews Overlay.

    Examples:
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("disease_progression")
        >>> [bars] = ce.plots.timeline(scenario, nodes=["Symptoms"])
        >>> bars["x0"].tolist(), bars["x1"].tolist()
        ([4.0], [5.5])
    """
    hv = holoviews()
    run = source if isinstance(source, SampledPosterior) else None
    scenario = require_scenario(getattr(source, "scenario", source))
    names = list(nodes or scenario.network.names[:_MOST_LANES])
    edges = np.linspace(0, scenario.evidence.horizon, _TIME_CELLS + 1)

    ticks: list[Tick] = []
    shades: list[_Shade] = []
    paths = []
    bars: list[_IntervalBar] = []
    markers: list[_InstantMarker] = []
    for lane, name in enumerate(names):
        states = scenario.network[name].states
        rows = len(ticks) + _LANE_GAP * lane + np.arange(len(states))
        for row, state in zip(rows.tolist(), states, strict=True):
            ticks.append((row, plain(f"{name} = {state}")))
        if run:
            shades += _shades(run, name, edges, rows)
            paths.append(_steps(run.last_trajectory(chain), name, rows))
        for observation in scenario.evidence.observations:
            if observation.node != name:
                continue
            start, end = observation.span
            if isinstance(observation, Reading) or end == start:
                markers += _markers(observation, states, rows)
            else:
                index = states.index(observation.state)
                row = rows[index]
                bars.append(_IntervalBar(start, row - 0.5, end, row + 0.5, colour(index)))

    layers = [
        hv.Rectangles(shades, vdims=["colour", "p"]).opts(
            color="colour", alpha="p", line_color=None
        ),
        hv.Path(paths).opts(color=ON_PAGE),
        hv.Rectangles(bars, vdims="colour").opts(color="colour"),
        hv.Points(markers, vdims=["colour", "size", "marker"]).opts(
            color="colour", size="size", marker="marker", line_color="black"
        ),
    ]
    # HoloViews takes an empty layer's colours for numbers, and then fails on the others'.
    layers = [layer for layer in layers if len(layer)] or [hv.Curve([])]
    title = "Evidence, last trajectory and posterior" if run else "Evidence"
    return overlay(layers, title, "time", "", **_axes(ticks, edges))


def _axes(ticks: list[Tick], edges: np.ndarray) -> dict[str, object]:
    """Return the chart's size and ranges, which leave room for markers at the borders."""
    last_row = max((row for row, _ in ticks), default=0)
    cell_width = edges[1]
    return {
        "width": 760,
        "height": 110 + 19 * min(len(ticks), _MOST_ROWS),  # the title and the axis, then the rows
        "xlim": (-cell_width, edges[-1] + cell_width),
        "ylim": (-0.8, last_row + 0.8),
        "yticks": ticks[:: thinning_step(len(ticks), _MOST_ROWS + 1)],
        "invert_yaxis": True,
    }


def _shades(run: SampledPosterior, node: str, edges: np.ndarray, rows: np.ndarray) -> list[_Shade]:
    """Shade each cell between two `edges` by the posterior probability at its middle."""
    middles = (edges[1:] + edges[:-1]) / 2
    return [
        _Shade(
            start=edges[cell],
            top=rows[state] - 0.5,
            end=edges[cell + 1],
            bottom=rows[state] + 0.5,
            colour=colour(state),
            opacity=_DARKEST_SHADE * probability,
        )
        for (cell, state), probability in np.ndenumerate(run.marginal(node, middles))
    ]


def _steps(trajectory: Trajectory, node: str, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the x and y of a node's path as a staircase, with a point at each end of each stay."""
    times, states = trajectory.path(node)
    x = np.repeat([*times, trajectory.horizon], 2)[1:-1]
    y = np.repeat(rows[states], 2)
    return x, y


def _markers(
    observation: Observation, states: Sequence[str], rows: np.ndarray
) -> list[_InstantMarker]:
    """Return a marker for each state that an observation at one instant names."""
    if isinstance(observation, Reading):
        likelihood = dict(observation.likelihood)
        shape = "circle"
    else:
        likelihood = {observation.state: 1.0}
        shape = "triangle" if isinstance(observation, Entry) else "diamond"
    time, _ = observation.span
    markers = []
    for state, weight in likelihood.items():
        index = states.index(state)
        size = _MARKER_SIZE * math.sqrt(weight / max(likelihood.values()))
        markers.append(_InstantMarker(time, rows[index], colour(index), size, shape))
    return markers
