"""How the model's values draw themselves in a notebook.

The pictures are plain HTML and SVG, so that no plotting library has to be imported. All lengths
are in pixels.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING

from ctbn_explorer.model import layout, tables
from ctbn_explorer.model.layout import Position
from ctbn_explorer.model.palette import colour

if TYPE_CHECKING:
    from ctbn_explorer.model import Network, Node, Observation, Scenario

# A notebook stores every picture in its file, so large values are drawn only in part.
_MOST_MATRICES = 12
_MOST_OBSERVATIONS = 2000

# The graph. The margins are measured from the outermost nodes' centres, and leave room for names.
_RADIUS = 24
_SIDE_MARGIN = 60
_TOP_MARGIN = 35
_ARROW_SHIFT = 7  # sideways, to keep apart the two arrows between nodes that depend on each other

# The timeline, which has one lane for each node.
_LANE_LEFT = 110  # leaves room for the node's name
_NAME_RIGHT = 86  # where that name ends
_LANE_WIDTH = 520
_LANE_HEIGHT = 34
_LETTER_WIDTH = 7  # roughly, in the 12-pixel font; tells whether a state's name fits its interval


def without_mathjax(html: str) -> str:
    """Wrap HTML so that a notebook does not typeset names that hold dollar signs as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html.replace("$", "&#36;")}</div>'


def table_html(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Write a table of text, with a caption."""
    lines = [_table_row(header, "th"), *(_table_row(row, "td") for row in rows)]
    return f"<table><caption>{escape(title)}</caption>{''.join(lines)}</table>"


def _table_row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def node_html(node: Node) -> str:
    """Show a node's rate matrices side by side."""
    parts = [_matrix_html(node, given) for given in islice(node.rates, _MOST_MATRICES)]
    if len(node.rates) > _MOST_MATRICES:
        parts.append(f"<p>and {len(node.rates) - _MOST_MATRICES} more matrices</p>")
    return without_mathjax(
        f'<div style="display:flex;flex-wrap:wrap;gap:1em">{"".join(parts)}</div>'
    )


def _matrix_html(node: Node, given: tables.Given) -> str:
    caption = escape(node.name + tables.describe(node.parents, given))
    lines = [_table_row(["→", *node.states], "th")]
    for state, row in zip(node.states, node.rates[given], strict=True):
        cells = "".join(f"<td>{rate:.4g}</td>" for rate in row)
        lines.append(f"<tr><th>{escape(state)}</th>{cells}</tr>")
    return f"<table><caption>{caption}</caption>{''.join(lines)}</table>"


def network_svg(network: Network) -> str:
    """Draw a network's graph, with the nodes at their own positions if they all have one."""
    positions = {node.name: node.position for node in network if node.position}
    if len(positions) < len(network):
        positions = layout.arrange({node.name: node.parents for node in network})
    parts = []
    for node in network:
        for parent in node.parents:
            is_mutual = node.name in network[parent].parents
            parts.append(_arrow(positions[parent], positions[node.name], is_mutual))
    parts += [_circle(name, position) for name, position in positions.items()]
    xs, ys = zip(*positions.values(), strict=True)
    return svg(
        left=min(xs) - _SIDE_MARGIN,
        top=min(ys) - _TOP_MARGIN,
        width=max(xs) - min(xs) + 2 * _SIDE_MARGIN,
        height=max(ys) - min(ys) + 2 * _TOP_MARGIN,
        parts=parts,
    )


def _circle(name: str, centre: Position) -> str:
    x, y = centre
    return (
        f'<circle cx="{x}" cy="{y}" r="{_RADIUS}" fill="{colour(0)}" fill-opacity=".15" '
        f'stroke="{colour(0)}"/>{svg_text(x, y, name)}'
    )


def _arrow(start: Position, end: Position, is_mutual: bool) -> str:
    """Draw an arrow along the x axis, and turn it to run from one node's circle to another's."""
    degrees = math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
    shift = _ARROW_SHIFT if is_mutual else 0
    transform = f"translate({start[0]} {start[1]}) rotate({degrees:.1f}) translate(0 {shift})"
    tip = math.dist(start, end) - _RADIUS
    shaft = f'<path d="M{_RADIUS} 0H{tip - 8:.1f}" stroke="currentColor"/>'
    head = f'<path d="M{tip:.1f} 0l-9 -4v8z"/>'
    return f'<g transform="{transform}">{shaft}{head}</g>'


def evidence_svg(
    horizon: float,
    observations: Sequence[Observation],
    network: Network | None = None,
    nodes: Sequence[str] = (),
) -> str:
    """Draw observations on a timeline.

    Given a network, every node has a lane and every state its own colour. Otherwise only the
    observed nodes have lanes. Given `nodes`, those alone do.
    """
    observed = tuple(dict.fromkeys(observation.node for observation in observations))
    names = nodes or (network.names if network else observed)
    lane_y = {name: 26 + _LANE_HEIGHT * lane for lane, name in enumerate(names)}
    parts = [_lane(name, y) for name, y in lane_y.items()]
    for observation in observations[:_MOST_OBSERVATIONS]:
        parts.append(_mark(observation, lane_y[observation.node], horizon, network))
    axis_y = 16 + _LANE_HEIGHT * len(names)
    parts.append(_time_axis(horizon, axis_y))
    return svg(left=0, top=0, width=_LANE_LEFT + _LANE_WIDTH + 40, height=axis_y + 14, parts=parts)


def _lane(name: str, y: int) -> str:
    line = f'<path d="M{_LANE_LEFT} {y}h{_LANE_WIDTH}" stroke="currentColor" opacity=".25"/>'
    return svg_text(_NAME_RIGHT, y, name, "end") + line


def _mark(observation: Observation, y: int, horizon: float, network: Network | None) -> str:
    """Draw an interval as a bar, and an instant as a dot, which is hollow for a noisy reading."""
    left, right = (_LANE_LEFT + _LANE_WIDTH * time / horizon for time in observation.span)
    width = right - left
    if width > 0:
        shape = f'<rect x="{left:.1f}" y="{y - 5}" width="{width:.1f}" height="10" rx="2"'
    else:
        shape = f'<circle cx="{left:.1f}" cy="{y}" r="5"'

    state = getattr(observation, "state", None)
    if state is None:
        paint = f'fill="none" stroke="{colour(0)}" stroke-dasharray="2"'
        label = "noisy"
    else:
        index = network[observation.node].index(state) if network else 0
        paint = f'fill="{colour(index)}"'
        label = getattr(observation, "arrow", "") + state

    mark = f"<g><title>{escape(str(observation))}</title>{shape} {paint}/></g>"
    if 0 < width <= _LETTER_WIDTH * len(label):
        return mark
    return mark + svg_text((left + right) / 2, y - 14, label)


def _time_axis(horizon: float, y: int) -> str:
    ticks = [
        svg_text(_LANE_LEFT + _LANE_WIDTH * quarter / 4, y, f"{horizon * quarter / 4:g}")
        for quarter in range(5)
    ]
    return "".join(ticks) + svg_text(_NAME_RIGHT, y, "time", "end")


def observation_svg(observation: Observation) -> str:
    """Draw one observation on a timeline that ends where it does."""
    _, end = observation.span
    horizon = end if end > 0 else 1.0
    return evidence_svg(horizon, [observation])


def scenario_html(scenario: Scenario) -> str:
    """Show a scenario's name and description above its graph and its evidence."""
    evidence = scenario.evidence
    graph = network_svg(scenario.network)
    timeline = evidence_svg(evidence.horizon, evidence.observations, scenario.network)
    return without_mathjax(
        f"<b>{escape(scenario.name)}</b> {escape(scenario.description)}"
        f'<div style="display:flex;flex-wrap:wrap;align-items:center">{graph}{timeline}</div>'
    )


def svg(left: float, top: float, width: float, height: float, parts: list[str]) -> str:
    """Wrap the parts of a picture, given the rectangle that is in view."""
    return without_mathjax(
        f'<svg viewBox="{left} {top} {width} {height}" width="{width}" fill="currentColor" '
        f'style="max-width:100%;font:12px sans-serif">{"".join(parts)}</svg>'
    )


def svg_text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    """Write words whose vertical centre is at y, which puts their baseline 4 pixels lower."""
    return f'<text x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}">{escape(words)}</text>'
