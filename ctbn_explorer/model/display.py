"""How the values draw themselves in a notebook: plain HTML and SVG, with no plotting library."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING, Any

from ctbn_explorer.model import layout, tables
from ctbn_explorer.model.palette import colour

if TYPE_CHECKING:
    from ctbn_explorer.model import Network, Node, Scenario

_MOST_MATRICES = 12
_MOST_MARKS = 2000
_RADIUS = 24


def plain(html: str) -> str:
    """Keep a notebook from typesetting names that hold dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html.replace("$", "&#36;")}</div>'


def _svg(left: float, top: float, width: float, height: float, parts: list[str]) -> str:
    return plain(
        f'<svg viewBox="{left} {top} {width} {height}" width="{width}" fill="currentColor" '
        f'style="max-width:100%;font:12px sans-serif">{"".join(parts)}</svg>'
    )


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}">{escape(words)}</text>'


def node_html(node: Node) -> str:
    head = "".join(f"<th>{escape(state)}</th>" for state in node.states)
    grids = []
    for given, matrix in islice(node.rates.items(), _MOST_MATRICES):
        rows = "".join(
            f"<tr><th>{escape(state)}</th>{''.join(f'<td>{q:.4g}</td>' for q in row)}</tr>"
            for state, row in zip(node.states, matrix, strict=True)
        )
        caption = escape(node.name + tables.describe(node.parents, given))
        grids.append(f"<table><caption>{caption}</caption><tr><th>→</th>{head}</tr>{rows}</table>")
    if len(node.rates) > _MOST_MATRICES:
        grids.append(f"<p>and {len(node.rates) - _MOST_MATRICES} more matrices</p>")
    return plain(f'<div style="display:flex;flex-wrap:wrap;gap:1em">{"".join(grids)}</div>')


def network_svg(network: Network) -> str:
    arranged = layout.arrange({node.name: node.parents for node in network})
    placed = {node.name: node.position for node in network if node.position}
    at = placed if len(placed) == len(network) else arranged
    parts = [
        _arrow(at[parent], at[node.name], bent=node.name in network[parent].parents)
        for node in network
        for parent in node.parents
    ]
    for name, (x, y) in at.items():
        parts.append(
            f'<circle cx="{x}" cy="{y}" r="{_RADIUS}" fill="{colour(0)}" fill-opacity=".15" '
            f'stroke="{colour(0)}"/>{_text(x, y, name)}'
        )
    xs, ys = zip(*at.values(), strict=True)
    return _svg(min(xs) - 60, min(ys) - 35, max(xs) - min(xs) + 120, max(ys) - min(ys) + 70, parts)


def _arrow(start: layout.Position, end: layout.Position, bent: bool) -> str:
    angle = math.atan2(end[1] - start[1], end[0] - start[0])
    length = math.dist(start, end) - _RADIUS
    return (
        f'<g transform="translate({start[0]} {start[1]}) rotate({math.degrees(angle):.1f}) '
        f'translate(0 {7 * bent})"><path d="M{_RADIUS} 0H{length - 8:.1f}" stroke="currentColor"/>'
        f'<path d="M{length:.1f} 0l-9 -4v8z"/></g>'
    )


def evidence_svg(horizon: float, seen: Sequence[Any], network: Network | None = None) -> str:
    left, width, lane = 110, 520, 34
    names = network.names if network else tuple(dict.fromkeys(o.node for o in seen))
    rows = {name: 26 + lane * i for i, name in enumerate(names)}
    parts = []
    for name, y in rows.items():
        parts.append(_text(left - 24, y, name, "end"))
        parts.append(f'<path d="M{left} {y}h{width}" stroke="currentColor" opacity=".25"/>')
    for observation in seen[:_MOST_MARKS]:
        x0, x1 = (left + width * t / horizon for t in observation.span)
        y, state = rows[observation.node], getattr(observation, "state", None)
        fill = colour(network[observation.node].index(state) if network and state else 0)
        shape = (
            f'<rect x="{x0:.1f}" y="{y - 5}" width="{x1 - x0:.1f}" height="10" rx="2"'
            if x1 > x0
            else f'<circle cx="{x0:.1f}" cy="{y}" r="5"'
        )
        paint = f'fill="{fill}"' if state else f'fill="none" stroke="{fill}" stroke-dasharray="2"'
        parts.append(f"<g><title>{escape(str(observation))}</title>{shape} {paint}/></g>")
        if x1 == x0 or x1 - x0 > 7 * len(state or ""):
            arrow = getattr(observation, "arrow", "")
            parts.append(_text((x0 + x1) / 2, y - 14, arrow + (state or "noisy")))
    bottom = 16 + lane * len(rows)
    parts += [_text(left + width * k / 4, bottom, f"{horizon * k / 4:g}") for k in range(5)]
    parts.append(_text(left - 24, bottom, "time", "end"))
    return _svg(0, 0, left + width + 40, bottom + 14, parts)


def observation_svg(observation: Any) -> str:
    return evidence_svg(max(observation.span[1], 0) or 1.0, [observation])


def scenario_html(scenario: Scenario) -> str:
    evidence = scenario.evidence
    return plain(
        f"<b>{escape(scenario.name)}</b> {escape(scenario.description)}"
        '<div style="display:flex;flex-wrap:wrap;align-items:center">'
        f"{network_svg(scenario.network)}"
        f"{evidence_svg(evidence.horizon, evidence.observations, scenario.network)}</div>"
    )


def table_html(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = line(header, "th") + "".join(line(row, "td") for row in rows)
    return f"<table><caption>{escape(title)}</caption>{body}</table>"
