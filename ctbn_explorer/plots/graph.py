"""The chart of a network's graph.

Points are complex numbers x + iy here, so that multiplying by 1j turns a direction by a right
angle. Lengths are in the units of `Node.position`.
"""

import numpy as np

from ctbn_explorer.model import Network, Scenario, layout
from ctbn_explorer.plots.holo import Chart, holoviews, overlay
from ctbn_explorer.plots.style import GUIDE, LINE, ON_PAGE

_RADIUS = 22  # of a node's disc, which then holds a short name
_LONGEST_NAME_INSIDE = 5  # letters; if any name is longer, all go under their discs
_NAME_BELOW = _RADIUS + 12  # from the centre of a disc to a name that is clear of it
_ARC_CLEARANCE = _RADIUS + 2  # from the centre of a disc to the end of an arc, leaving a gap
_ARC_SHIFT = 6  # sideways, so that the heads of an arc and its reverse do not touch
_BARB = 9 + 4j  # of an arrowhead: so far back along the arc, and so far to one side


def network(scenario: Scenario) -> Chart:
    """Draw the network's graph, with an arrow from each parent to its child.

    Nodes stand at their `position`. If any has none, all are arranged automatically.

    Args:
        scenario: the scenario whose network is drawn.

    Returns:
        A HoloViews Overlay of the arrows, the discs and the names.

    Examples:
        >>> import ctbn_explorer as ce
        >>> arrows, discs, names = ce.plots.network(ce.examples.load("disease_progression"))
        >>> names["Label"].tolist()
        ['Treated', 'Disease', 'Symptoms']
    """
    hv = holoviews()
    centres = _centres(scenario.network)
    arrows = []
    for child in scenario.network:
        for parent in child.parents:
            has_reverse = child.name in scenario.network[parent].parents
            arrow = _arrow(centres[parent], centres[child.name], has_reverse)
            arrows.append((arrow.real, arrow.imag))
    discs = [hv.Ellipse(at.real, at.imag, 2 * _RADIUS).array() for at in centres.values()]
    names_fit_inside = all(len(name) <= _LONGEST_NAME_INSIDE for name in centres)
    drop = 0 if names_fit_inside else _NAME_BELOW
    names = [(at.real, at.imag - drop, name) for name, at in centres.items()]

    layers = [
        hv.Path(arrows).opts(color=GUIDE, line_width=1.5),
        hv.Path(discs).opts(color=LINE, line_width=2),
        hv.Labels(names).opts(text_font_size="12px", text_color=ON_PAGE),
    ]
    no_axes = {"xaxis": None, "yaxis": None, "gridstyle": {"grid_line_alpha": 0}}
    return overlay(layers, scenario.name, "", "", data_aspect=1, padding=0.1, **no_axes)


def _centres(graph: Network) -> dict[str, complex]:
    """Return where each node stands. A position's y runs down the page, and a chart's runs up."""
    positions = {node.name: node.position for node in graph if node.position}
    if len(positions) < len(graph):
        positions = layout.arrange({node.name: node.parents for node in graph})
    return {name: complex(x, -y) for name, (x, y) in positions.items()}


def _arrow(parent: complex, child: complex, has_reverse: bool) -> np.ndarray:
    """Return the points of one line that runs from disc to disc and then draws the arrowhead."""
    forwards = np.exp(1j * np.angle(child - parent))
    shift = _ARC_SHIFT * 1j * forwards if has_reverse else 0
    tail = parent + _ARC_CLEARANCE * forwards + shift
    tip = child - _ARC_CLEARANCE * forwards + shift
    right_barb = tip - _BARB * forwards
    left_barb = tip - _BARB.conjugate() * forwards
    return np.array([tail, tip, right_barb, tip, left_barb])
