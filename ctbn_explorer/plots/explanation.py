"""Charts of why a run mixes slowly. Each takes a run, or what its `explain` returned."""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer.diagnostics.explanation.picture import DARKEST_AT_LEAST, slowest_rows
from ctbn_explorer.diagnostics.explanation.result import Explanation
from ctbn_explorer.diagnostics.explanation.stories import Story
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import (
    WIDE,
    Chart,
    finish,
    holoviews,
    log_ticks,
    named_ticks,
    overlay,
    thinning_step,
    two_column_layout,
)
from ctbn_explorer.plots.mixing import MOST_CHAINS
from ctbn_explorer.plots.style import GUIDE
from ctbn_explorer.runs.run import Run

_MOST_MAP_ROWS = 25  # as many names as an axis holds
_MOST_STORY_ROWS = 8  # the clearest carriers; more would crowd a story
_ROW_HEIGHT = 24  # pixels
_FRAME_HEIGHT = 110  # pixels, for a title and an axis
_HALF_HEIGHT = 0.42  # of a row, leaving a gap to the next
_LETTER_WIDTH = 0.022  # as a share of the horizon: about eight pixels
_MOST_TRACE_POINTS = 1000  # two for each pixel, so that short visits show
_LANE = 2.2  # the height of a chain's lane, in which its two stories are 1 apart


def mixing_map(source: Run | Explanation) -> Chart:
    """Shade each node at each time by the sweeps that it takes to forget its state.

    A cell is blank if every draw has the same state there.

    Args:
        source: a run, or its explanation. Of a large network, the 25 slowest nodes are drawn.

    Returns:
        A HoloViews Rectangles, with one for each cell of the explanation's `map`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("two_components"), seed=1)
        >>> bool(ce.plots.mixing_map(run)["sweeps"].max() < 3)
        True
    """
    from bokeh.models import FixedTicker

    why = _explained(source)
    network = why.scenario.network
    sweeps = why.map.to_numpy()
    rows = slowest_rows(sweeps, [network.index(node) for node in why.nodes], _MOST_MAP_ROWS)
    cells = [
        (why.edges[cell], row - _HALF_HEIGHT, why.edges[cell + 1], row + _HALF_HEIGHT, value)
        for (row, cell), value in np.ndenumerate(sweeps[rows])
        if np.isfinite(value)
    ]
    darkest = float(np.nanmax(sweeps, initial=DARKEST_AT_LEAST))
    ticks = dict(log_ticks(1, darkest))
    key = {"ticker": FixedTicker(ticks=list(ticks)), "major_label_overrides": ticks, "width": 12}
    shading = {
        "color": "sweeps",
        "line_color": "sweeps",
        "cmap": "YlOrRd",
        "logz": True,
        "clim": (1, darkest),
        "colorbar": True,
        "colorbar_opts": key,
    }
    chart = holoviews().Rectangles(cells, vdims="sweeps")
    axes = _node_axes([network.names[node] for node in rows], why.edges[-1])
    return finish(chart, "Sweeps to forget", "time", "", **axes, **shading, width=WIDE)


def slowest_mode(source: Run | Explanation) -> Chart:
    """Draw the slowest mode in each sweep, with a lane for each chain.

    A curve that goes from one of its lane's dotted lines to the other has crossed between the
    stories. The chart is empty if the run has no slow mode.

    Args:
        source: a run, or its explanation. The first eight chains are drawn.

    Returns:
        A HoloViews Overlay, with a curve for each chain.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("locked_modes"), seed=1, diagnose=False)
        >>> [layer.label for layer in ce.plots.slowest_mode(run) if layer.label]
        ['chain 1', 'chain 2', 'chain 3', 'chain 4']
    """
    hv = holoviews()
    why = _explained(source)
    if why.trace is None:
        return _no_mode("sweep")
    step = thinning_step(len(why.draw_numbers), _MOST_TRACE_POINTS)
    sweeps = why.draw_numbers[::step]
    traces = why.trace[:MOST_CHAINS, ::step]
    lane = max(_LANE, float(np.ptp(traces)))
    curves = []
    levels = []
    names = []
    for chain, values in enumerate(traces):
        curve = hv.Curve(
            (sweeps, chain * lane + values), "sweep", "mode", label=f"chain {chain + 1}"
        )
        curves.append(curve.opts(color=colour(chain), line_width=1))
        levels += [chain * lane, chain * lane + 1]
        names += [f"chain {chain + 1}, story 1", "story 2"]
    guides = hv.Path([[(sweeps[0], level), (sweeps[-1], level)] for level in levels])
    axes = {
        "width": WIDE,
        "height": _FRAME_HEIGHT + 60 * len(traces),
        "yticks": named_ticks(names, levels),
        "invert_yaxis": True,
        "show_grid": False,
        "show_legend": False,
    }
    title = f"The slowest mode, with {why.crossings:,} crossing{'' if why.crossings == 1 else 's'}"
    layers = [guides.opts(color=GUIDE, line_dash="dotted"), *curves]
    return overlay(layers, title, "sweep", "", **axes)


def stories(source: Run | Explanation) -> Chart:
    """Draw a typical trajectory of each story, side by side.

    Dashed lines mark the stretch over which they differ.

    Args:
        source: a run, or its explanation. The eight clearest of its `nodes` are drawn.

    Returns:
        A HoloViews Layout of two Overlays, or an empty Overlay if the run has no slow mode.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("locked_modes"), seed=1, diagnose=False)
        >>> len(ce.plots.stories(run))
        2
    """
    why = _explained(source)
    if why.stretch is None:
        return _no_mode("time")
    nodes = sorted(why.nodes[:_MOST_STORY_ROWS], key=why.scenario.network.index)
    numbered = enumerate(why.stories, 1)
    return two_column_layout(
        [_story(number, story, nodes, why.stretch) for number, story in numbered]
    )


def _story(number: int, story: Story, nodes: Sequence[str], stretch: tuple[float, float]) -> Chart:
    """Draw a box for each stay, with the state's name where it fits."""
    hv = holoviews()
    trajectory = story.trajectory
    boxes = []
    labels = []
    for row, node in enumerate(nodes):
        states = trajectory.network[node].states
        starts, path = trajectory.path(node)
        for start, end, state in zip(starts, [*starts[1:], trajectory.horizon], path, strict=True):
            boxes.append((start, row - _HALF_HEIGHT, end, row + _HALF_HEIGHT, colour(state)))
            if end - start > _LETTER_WIDTH * trajectory.horizon * (1 + len(states[state])):
                labels.append(((start + end) / 2, row, states[state]))
    limits = hv.Path([[(time, -1), (time, len(nodes))] for time in stretch])
    layers = [
        hv.Rectangles(boxes, vdims="colour").opts(color="colour", line_color=None),
        limits.opts(color=GUIDE, line_dash="dashed", line_width=2),
        hv.Labels(labels).opts(text_color="black", text_font_size="11px"),
    ]
    weight = "not known" if story.probability is None else story.figures
    title = f"Story {number}: probability {weight}"
    return overlay(layers, title, "time", "", **_node_axes(nodes, trajectory.horizon))


def _node_axes(nodes: Sequence[str], horizon: float) -> dict[str, object]:
    """Return the size and ranges of a chart that has a row for each node."""
    return {
        "height": _FRAME_HEIGHT + _ROW_HEIGHT * max(len(nodes), 4),
        "xlim": (0, horizon),
        "ylim": (-0.7, len(nodes) - 0.3),
        "yticks": named_ticks(nodes),
        "invert_yaxis": True,
        "show_grid": False,
    }


def _no_mode(x: str) -> Chart:
    return overlay([holoviews().Curve([])], "No slow mode was found", x, "", height=_FRAME_HEIGHT)


def _explained(source: Run | Explanation) -> Explanation:
    if isinstance(source, Run):
        return source.explain()
    if not isinstance(source, Explanation):
        raise InputError(f"This chart needs a run or its explanation, not {checks.show(source)}.")
    return source
