"""How an explanation draws itself in a notebook.

Like the model's own pictures, these are plain HTML and SVG, so that no plotting library is needed
and they survive in a saved notebook. `plots/` has larger charts of the same numbers. All lengths
are in pixels.
"""

import math
from collections.abc import Sequence
from html import escape

import numpy as np

from ctbn_explorer.diagnostics.explanation.stories import Story
from ctbn_explorer.model import Scenario, display
from ctbn_explorer.model.palette import colour

# A notebook stores every picture in its file, so only the slowest nodes are drawn.
_MOST_LANES = 8
_MOST_CHAINS = 8
_MOST_POINTS = 520  # of a trace: one for each pixel

# The lanes line up with those of `display.evidence_svg`.
_LEFT = 110
_WIDTH = 520
_ROW = 20
_MOST_LETTERS = 14  # of a name, which must fit to the left of its lane

DARKEST_AT_LEAST = 100  # sweeps to forget, so that the map of a quick run is pale


def page(sentences: Sequence[str], pictures: Sequence[str]) -> str:
    """Put the words above the pictures."""
    words = f'<p style="max-width:48em">{escape(" ".join(sentences))}</p>'
    return display.without_mathjax(words + "".join(pictures))


def slowest_rows(sweeps: np.ndarray, carriers: Sequence[int], most: int) -> list[int]:
    """Choose the nodes of a map to draw: the carriers, then the slowest. Keep them in order."""
    slowest = np.argsort(-np.nan_to_num(sweeps).max(axis=1), kind="stable").tolist()
    return sorted(list(dict.fromkeys([*carriers, *slowest]))[:most])


def map_svg(scenario: Scenario, nodes: Sequence[str], edges: np.ndarray, sweeps: np.ndarray) -> str:
    """Shade each node's lane by the log of the sweeps that it takes to forget."""
    if np.isnan(sweeps).all():
        return ""
    network = scenario.network
    darkest = max(np.nanmax(sweeps), DARKEST_AT_LEAST)
    xs = _LEFT + _WIDTH * edges / edges[-1]
    rows = slowest_rows(sweeps, [network.index(node) for node in nodes], _MOST_LANES)
    parts = []
    for lane, node in enumerate(rows):
        top = lane * _ROW
        parts.append(_label(network.names[node], top + _ROW / 2))
        for cell in np.flatnonzero(np.isfinite(sweeps[node])):
            opacity = 0.05 + 0.95 * math.log(sweeps[node, cell]) / math.log(darkest)
            parts.append(
                f'<path d="M{xs[cell]:.1f} {top}H{xs[cell + 1]:.1f}v{_ROW - 2}H{xs[cell]:.1f}" '
                f'fill="{colour(5)}" opacity="{opacity:.2f}" shape-rendering="crispEdges"/>'
            )
    parts.append(_axis("time", 0, edges[-1], len(rows) * _ROW + 8))
    caption = f"Sweeps to forget, from 1 (palest) to {darkest:,.0f} (darkest)"
    return _captioned(caption, _svg(parts, len(rows) * _ROW + 20))


def stories_html(stories: Sequence[Story], nodes: Sequence[str]) -> str:
    """Draw a typical trajectory of each story, for the nodes that carry the mode."""
    pictures = []
    for number, story in enumerate(stories, 1):
        trajectory = story.trajectory
        network = trajectory.network
        shown = sorted(nodes[:_MOST_LANES], key=network.index)
        stays = [stay for node in shown for stay in trajectory.intervals(node)]
        svg = display.evidence_svg(trajectory.horizon, stays, network, shown)
        pictures.append(_captioned(f"Story {number}: {story.words}", svg))
    return f'<div style="display:flex;flex-wrap:wrap">{"".join(pictures)}</div>'


def trace_svg(numbers: np.ndarray, trace: np.ndarray) -> str:
    """Draw the mode in each chain, one above another, with the first story at the top of each."""
    step = 1 + len(numbers) // _MOST_POINTS
    shown = trace[:_MOST_CHAINS, ::step]
    xs = np.linspace(_LEFT, _LEFT + _WIDTH, shown.shape[1])
    heights = (shown - shown.min()) / (np.ptp(shown) or 1)
    lane = 2 * _ROW
    parts = []
    for chain, row in enumerate(heights):
        bottom = (chain + 1) * lane - 4
        ys = bottom - (lane - 8) * (1 - row)
        points = " ".join(f"{x:.0f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
        parts.append(_label(f"chain {chain + 1}", (chain + 0.5) * lane))
        parts.append(f'<path d="M{_LEFT} {bottom + 4}h{_WIDTH}" stroke="gray" opacity=".3"/>')
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colour(chain)}"/>')
    parts.append(_axis("sweep", numbers[0], numbers[-1] + 1, len(shown) * lane + 10))
    caption = "The slowest mode: story 1 above, and story 2 below"
    return _captioned(caption, _svg(parts, len(shown) * lane + 22))


def _captioned(caption: str, picture: str) -> str:
    return f'<div style="margin:.6em 0"><div><b>{escape(caption)}</b></div>{picture}</div>'


def _label(name: str, y: float) -> str:
    short = name if len(name) <= _MOST_LETTERS else f"{name[: _MOST_LETTERS - 1]}…"
    return display.svg_text(_LEFT - 10, y, short, "end")


def _axis(name: str, start: float, end: float, y: float) -> str:
    ticks = [
        display.svg_text(_LEFT + _WIDTH * share, y, _number(start + (end - start) * share))
        for share in (0, 0.5, 1)
    ]
    return display.svg_text(_LEFT - 24, y, name, "end") + "".join(ticks)


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _svg(parts: list[str], height: float) -> str:
    return display.svg(left=0, top=0, width=_LEFT + _WIDTH + 40, height=height, parts=parts)
