"""Charts of networks, evidence and trajectories."""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer.model import Entry, Reading, Scenario, Trajectory, layout
from ctbn_explorer.model.palette import colour
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.plots.holo import Chart, finish, holoviews, named_ticks, overlay, plain
from ctbn_explorer.plots.style import GUIDE, LINE
from ctbn_explorer.results import per_draw
from ctbn_explorer.results.estimates import SampledPosterior

MOST_LANES = 12
_INK = "#39414E"
_LONGEST_INSIDE = 5  # letters; a longer name goes under its disc


def network(scenario: Scenario) -> Chart:
    """The graph. Each arc runs beside its reverse, if there is one."""
    hv, nodes = holoviews(), scenario.network.nodes
    placed = {node.name: node.position for node in nodes if node.position}
    if len(placed) < len(nodes):
        placed = layout.arrange({node.name: node.parents for node in nodes})
    at = {name: complex(x, -y) for name, (x, y) in placed.items()}
    arcs = []
    for node in nodes:
        for parent in node.parents:
            way = np.exp(1j * np.angle(at[node.name] - at[parent]))
            aside = 6j * way * (node.name in scenario.network[parent].parents)
            tail, tip = at[parent] + 24 * way + aside, at[node.name] - 24 * way + aside
            line = np.array([tail, tip, tip - (9 + 4j) * way, tip, tip - (9 - 4j) * way])
            arcs.append((line.real, line.imag))
    under = 34 * (max(map(len, at), default=0) > _LONGEST_INSIDE)
    names = hv.Labels([(z.real, z.imag - under, name) for name, z in at.items()])
    discs = hv.Path([hv.Ellipse(z.real, z.imag, 44).array() for z in at.values()])
    layers = [
        hv.Path(arcs).opts(color=GUIDE, line_width=1.5),
        discs.opts(color=LINE, line_width=2),
        names.opts(text_font_size="12px", text_color=_INK),
    ]
    bare = {"xaxis": None, "yaxis": None, "gridstyle": {"grid_line_alpha": 0}}
    return overlay(layers, scenario.name, "", "", data_aspect=1, padding=0.1, **bare)


def _steps(trajectory: Trajectory, node: str, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    times, states = trajectory.path(node)
    edges = np.repeat([*times, trajectory.horizon], 2)[1:-1]
    return edges, np.repeat(rows[states], 2)


def timeline(
    source: Scenario | SampledPosterior, chain: int = 0, nodes: Sequence[str] | None = None
) -> Chart:
    """The evidence; for a run, also one chain's last trajectory over the estimated posterior."""
    hv, run = holoviews(), source if isinstance(source, SampledPosterior) else None
    scenario = require_scenario(getattr(source, "scenario", source))
    names = list(nodes or scenario.network.names[:MOST_LANES])
    edges = np.linspace(0, scenario.evidence.horizon, 61)
    shades, lines, bars, points, heights = [], [], [], [], []
    labels: list[str] = []
    for lane, name in enumerate(names):
        states = scenario.network[name].states
        rows, half = len(labels) + 0.6 * lane + np.arange(len(states)), 0.5
        labels += [f"{name} = {state}" for state in states]
        heights += rows.tolist()
        if run:
            chances = run.marginal(name, (edges[1:] + edges[:-1]) / 2)
            shades += [
                (edges[t], rows[s] - half, edges[t + 1], rows[s] + half, colour(s), 0.8 * p)
                for (t, s), p in np.ndenumerate(chances)
            ]
            lines.append(_steps(run.last_trajectory(chain), name, rows))
        for seen in (o for o in scenario.evidence.observations if o.node == name):
            weights = dict(seen.likelihood) if isinstance(seen, Reading) else {seen.state: 1.0}
            marker = {Reading: "circle", Entry: "triangle"}.get(type(seen), "diamond")
            for state, weight in weights.items():
                s, (start, end) = states.index(state), seen.span
                if end > start:
                    bars.append((start, rows[s] - half, end, rows[s] + half, colour(s)))
                else:
                    size = 11 * (weight / max(weights.values())) ** 0.5
                    points.append((start, rows[s], colour(s), size, marker))
    layers = [
        hv.Rectangles(shades, vdims=["colour", "p"]).opts(
            color="colour", alpha="p", line_color=None
        ),
        hv.Path(lines).opts(color=_INK),
        hv.Rectangles(bars, vdims="colour").opts(color="colour"),
        hv.Points(points, vdims=["colour", "size", "marker"]).opts(
            color="colour", size="size", marker="marker", line_color="black"
        ),
    ]
    # HoloViews takes an empty layer's colours for numbers, and then fails on the others'.
    layers = [layer for layer in layers if len(layer)] or [hv.Curve([])]
    ticks = [(at, plain(label)) for at, label in zip(heights, labels, strict=True)]
    shape = {"width": 760, "height": 110 + 19 * min(len(ticks), 60), "invert_yaxis": True}
    ranges = {
        "ylim": (-0.8, max(heights, default=0) + 0.8),
        "xlim": (-edges[1], edges[-1] + edges[1]),
    }
    title = "Evidence" + (", last trajectory and posterior" if run else "")
    return overlay(
        layers, title, "time", "", yticks=ticks[:: 1 + len(ticks) // 61], **shape, **ranges
    )


def _state_picture(
    times: np.ndarray, rows: np.ndarray, values: np.ndarray, states: Sequence[str]
) -> Chart:
    from bokeh.models import FixedTicker

    ticks = dict(named_ticks(states))
    step = rows[1] - rows[0] if len(rows) > 1 else 1
    bounds = (0, rows[0] - step / 2, times[0] + times[-1], rows[-1] + step / 2)
    return (
        holoviews()
        .Image(values[::-1].astype(float), ["time", "row"], "state", bounds=bounds)
        .opts(
            cmap=[colour(s) for s in range(len(states))],
            clim=(-0.5, len(states) - 0.5),
            colorbar=True,
            colorbar_opts={
                "ticker": FixedTicker(ticks=[*ticks]),
                "major_label_overrides": ticks,
                "width": 12,
            },
        )
    )


def _grid(run: SampledPosterior) -> np.ndarray:
    return (np.arange(300) + 0.5) / 300 * run.scenario.evidence.horizon


def chains(run: SampledPosterior, node: str) -> Chart:
    """The last trajectory of one node in every chain, side by side."""
    hv, states = holoviews(), run.scenario.network[node].states
    shown, boxes, words = range(min(run.chains, 16)), [], []
    horizon = run.scenario.evidence.horizon
    for chain in shown:
        times, path = run.last_trajectory(chain).path(node)
        for start, end, s in zip(times, [*times[1:], horizon], path, strict=True):
            boxes.append((start, chain - 0.38, end, chain + 0.38, colour(s)))
            if end - start > 0.025 * horizon * (1 + len(states[s])):
                words.append(((start + end) / 2, chain, states[s]))
    layers = [
        hv.Rectangles(boxes, vdims="colour").opts(color="colour", line_color=None),
        hv.Labels(words).opts(text_color="black", text_font_size="11px"),
    ]
    ticks = named_ticks([str(chain + 1) for chain in shown])
    shape = {"yticks": ticks, "invert_yaxis": True, "show_grid": False}
    return overlay(layers, f"{node} in each chain", "time", "chain", **shape)


def history(run: SampledPosterior, node: str, chain: int = 0) -> Chart:
    """One chain's paths of a node, sweep above sweep. Tall bands of one colour are sticking."""
    times = _grid(run)
    _, sweeps, values = per_draw.states_over_time(run, node, chain, times, 300)
    picture = _state_picture(times, sweeps, values, run.scenario.network[node].states)
    return finish(picture, f"History of {node} in chain {chain + 1}", "time", "sweep")
