"""Charts of one node's sampled paths, across chains or across sweeps. Each state has a colour."""

from collections.abc import Mapping, Sequence

import numpy as np

from ctbn_explorer.model import Trajectory
from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import Chart, finish, holoviews, named_ticks, overlay
from ctbn_explorer.results import per_draw
from ctbn_explorer.results.estimates import SampledPosterior, pooled
from ctbn_explorer.results.sequences import draws_with, sequence_text

_MOST_CHAINS = 16  # with more, a row would be too low to hold a state's name
_MOST_DRAWS = 12  # of one sequence: three from each of the usual four chains
_HALF_HEIGHT = 0.38  # of a chain's row, leaving a gap to the next
_LETTER_WIDTH = 0.025  # as a share of the horizon: about ten pixels, to be safe
_IMAGE_SIZE = 300  # times, and at most as many sweeps: about one for each pixel


def chains(run: SampledPosterior, node: str) -> Chart:
    """Draw a node's last path in each chain, one above another.

    Args:
        run: the result of `sample`. Its first 16 chains are drawn.
        node: the node's name.

    Returns:
        A HoloViews Overlay of a box for each stay, and the states' names where they fit.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("disease_progression"), "exact", seed=1)
        >>> stays, names = ce.plots.chains(run, "Disease")
        >>> float(stays["x0"].min()), float(stays["x1"].max())
        (0.0, 10.0)
    """
    shown = range(min(run.chains, _MOST_CHAINS))
    rows = {str(chain + 1): run.last_trajectory(chain) for chain in shown}
    return _paths_in_rows(rows, node, f"{node} in each chain", "chain")


def with_sequence(run: SampledPosterior, node: str, states: Sequence[str]) -> Chart:
    """Draw a node's path in some of the draws in which it has this sequence of states."""
    draws = draws_with(pooled(run), node, states, _MOST_DRAWS)
    rows = {f"{draw.chain + 1}: {draw.number + 1:,}": draw.trajectory for draw in draws}
    return _paths_in_rows(rows, node, f"{node}: {sequence_text(states)}", "chain: sweep")


def _paths_in_rows(rows: Mapping[str, Trajectory], node: str, title: str, y_label: str) -> Chart:
    """Draw a node's path in each of some named trajectories, with a box for each stay."""
    hv = holoviews()
    boxes = []
    labels = []
    for row, trajectory in enumerate(rows.values()):
        states = trajectory.network[node].states
        starts, path = trajectory.path(node)
        ends = [*starts[1:], trajectory.horizon]
        for start, end, state in zip(starts, ends, path, strict=True):
            boxes.append((start, row - _HALF_HEIGHT, end, row + _HALF_HEIGHT, colour(state)))
            label_width = _LETTER_WIDTH * trajectory.horizon * (1 + len(states[state]))
            if end - start > label_width:
                labels.append(((start + end) / 2, row, states[state]))
    layers = [
        hv.Rectangles(boxes, vdims="colour").opts(color="colour", line_color=None),
        hv.Labels(labels).opts(text_color="black", text_font_size="11px"),
    ]
    axes = {"yticks": named_ticks(list(rows)), "invert_yaxis": True, "show_grid": False}
    return overlay(layers, title, "time", y_label, **axes)


def history(run: SampledPosterior, node: str, chain: int = 0) -> Chart:
    """Draw a node's path in each sweep of one chain, one above another.

    A tall band of one colour shows where the chain is stuck.

    Args:
        run: the result of `sample`. A long one is thinned to 300 sweeps.
        node: the node's name.
        chain: which chain to draw, counting from 0.

    Returns:
        A HoloViews Image of the state's index, by time and sweep.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("two_components"), sweeps=300, seed=1)
        >>> ce.plots.history(run, "X").data.shape
        (300, 300)
    """
    horizon = run.scenario.evidence.horizon
    pixel_centres = (np.arange(_IMAGE_SIZE) + 0.5) / _IMAGE_SIZE * horizon
    _, sweeps, values = per_draw.states_over_time(run, node, chain, pixel_centres, _IMAGE_SIZE)
    image = _state_image(values, horizon, sweeps, run.scenario.network[node].states)
    return finish(image, f"History of {node} in chain {chain + 1}", "time", "sweep")


def _state_image(
    values: np.ndarray, horizon: float, sweeps: np.ndarray, states: Sequence[str]
) -> Chart:
    """Draw states' indices (sweep, time) in the states' colours, with a colour bar as the key."""
    from bokeh.models import FixedTicker

    row_height = sweeps[1] - sweeps[0] if len(sweeps) > 1 else 1
    bounds = (0, sweeps[0] - row_height / 2, horizon, sweeps[-1] + row_height / 2)
    top_row_first = values[::-1].astype(float)
    image = holoviews().Image(top_row_first, ["time", "row"], "state", bounds=bounds)
    names = dict(named_ticks(states))
    return image.opts(
        cmap=[colour(index) for index in range(len(states))],
        clim=(-0.5, len(states) - 0.5),
        colorbar=True,
        colorbar_opts={
            "ticker": FixedTicker(ticks=list(names)),
            "major_label_overrides": names,
            "width": 12,
        },
    )
