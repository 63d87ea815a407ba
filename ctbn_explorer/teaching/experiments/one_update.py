"""Figure 1: how one update draws its first two jumps."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.curves import jump_curve, update_times
from ctbn_explorer.plots.holo import Chart, holoviews
from ctbn_explorer.plots.style import ACCENT, GUIDE, LINE
from ctbn_explorer.results.one_update import Update
from ctbn_explorer.runs.stepping import recorded_update
from ctbn_explorer.samplers.gibbs import Gibbs
from ctbn_explorer.teaching.experiments import drawing, tasks
from ctbn_explorer.teaching.experiments.lab import Lab, Progress, or_example
from ctbn_explorer.teaching.experiments.result import Result, Row

ONE_UPDATE = "Figure 1: sampling one node"

_TRIES = 50
_MOST_NEIGHBOURS, _MOST_CUTS, _MOST_TICKS, _MOST_STATES = 3, 40, 16, 9
_ORDINALS = {"a": "first", "b": "second"}
_HEIGHT = 300


def figure1(
    scenario: Scenario | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    node: str | None = None,
    burn_in: int = 20,
    draws: int | None = None,
) -> Result:
    """One update of `node` (the first that is not fully observed), after `burn_in` sweeps.

    The update is repeated a few times if need be, to find one with two jumps, and then `draws`
    times more, to set the sampled times of the first jump beside F(t). It is too little work to
    share, so it all runs in the calling thread.
    """
    with Lab(ONE_UPDATE, quick, seed, workers, executor, progress) as lab:
        draws = lab.chains(draws, 2000, 10_000, "draws")
        encoded = EncodedScenario(or_example(scenario, "two_components"))
        network = encoded.scenario.network
        position = encoded.free[0] if node is None else network.index(node)
        runner = tasks.Runner(encoded, seeds(lab.seed, "chains", range(1)))
        runner.advance_to(checks.whole(burn_in, "burn_in", 0))
        for _ in range(_TRIES):
            update = recorded_update(runner.sampler, network.names[position])
            checkpoint()
            if len(update.stays) > 2:
                break
        rows = list(_rows(update))
        ends = _first_jumps(lab, runner.sampler, position, update.stays[0].state, draws)
        times = np.linspace(0, encoded.scenario.evidence.horizon, 25 if len(ends) else 0)
        rows += _curve(
            "a", "sampled F", update.node, "", times, [np.mean(ends <= t) for t in times]
        )
    caption = (
        f"With the other paths fixed, each jump of {update.node} comes at the time τ where F(t) "
        f"reaches a uniform draw ξ; circles show how many of {len(ends):,} repeats had jumped by "
        "then. In (a), 1 − F(t) is (c) times the starting state's curve in (d), scaled to begin "
        "at 1; grey lines mark the blanket's jumps and the evidence."
    )
    return Result(
        ONE_UPDATE, caption, rows, partial(_draw, update.scenario, update.node, update.ends)
    )


def _first_jumps(lab: Lab, sampler: Gibbs, node: int, state: int, draws: int) -> np.ndarray:
    """When the node first jumps in repeats of its update that start in `state`; inf for never."""
    sampler.plan = sampler.plan._replace(scan=np.array([node]))
    found = []

    def repeat(count: int) -> None:
        tape = sampler.advance(count, keep=True)
        first = tape.first[node : -1 : len(sampler.encoded.sizes)]
        lab.count(count / draws)
        found.append(tape.times[first + 1][tape.states[first] == state])

    tasks.Pacer().repeat(repeat, draws)
    return np.concatenate(found)


def _curve(panel: str, quantity: str, node: str, state: str, times: Any, values: Any) -> list[Row]:
    shared = {"panel": panel, "quantity": quantity, "node": node, "state": state}
    return [{**shared, "time": t, "value": v} for t, v in zip(times, values, strict=True)]


def _rows(update: Update) -> Iterator[Row]:
    network, name = update.scenario.network, update.node
    states = network[name].states
    assert update.after
    for member in (name, *network.blanket(name)[:_MOST_NEIGHBOURS]):
        for time, state in zip(*update.after.path(member), strict=True):
            yield from _curve(
                "paths", "enters", member, network[member].states[state], [time], [state]
            )
    for index, (panel, stay) in enumerate(zip(_ORDINALS, update.stays, strict=False)):
        left = states[stay.state]
        yield from _curve(panel, "F", name, left, *jump_curve(update, index))
        yield from _curve(panel, "xi", name, left, [stay.tau or np.nan], [stay.xi])
        if stay.tau is not None:
            for state, chance in zip(states, update.next_state_probabilities(index), strict=True):
                yield from _curve(panel, "next state", name, state, [stay.tau], [chance])
    times = update_times(update)[:-1]  # at the horizon itself, nothing is left to explain
    start = states[update.stays[0].state]
    yield from _curve("c", "log p_past", name, start, times, update.log_p_past(times))
    for state, values in zip(states, update.log_p_future(times).T, strict=True):
        yield from _curve("d", "log p_future", name, state, times, values)


def _draw(scenario: Scenario, node: str, ends: np.ndarray, table: Any) -> list[Chart]:
    horizon = scenario.evidence.horizon
    cuts = ends[: -1 if len(ends) <= _MOST_CUTS else 0]

    def over_time(layers: list[Chart], title: str, y: str, **options: Any) -> Chart:
        style = {"color": GUIDE, "line_width": 1, "alpha": 0.5, "backend": "bokeh"}
        marks = [holoviews().VLine(time).opts(**style) for time in cuts]
        options = {"xlim": (0, horizon), "show_grid": False, "height": _HEIGHT, **options}
        return drawing.overlay([*layers, *marks], title, "time t", y, **options)

    layers, ticks = _paths(scenario, table[table.panel == "paths"])
    title = f"The new path of {drawing.short(node)}, below its Markov blanket"
    charts = [over_time(layers, title, "state", yticks=ticks, padding=(0, 0.08))]
    if len(chances := table[table.quantity == "next state"]):
        charts.append(_next_states(chances))
    for panel, ordinal in _ORDINALS.items():
        if len(rows := table[table.panel == panel]):
            title = f"({panel}) When the {ordinal} jump comes"
            charts.append(over_time(_jump(rows, horizon), title, "F(t)", ylim=(0, 1.04)))
    for panel, title, y in (
        ("c", "(c) Likelihood of the past, with no jump", "p_past(t)"),
        ("d", "(d) Likelihood of the future, from each state", "p_future(t)"),
    ):
        rows, layers = table[table.panel == panel], []
        logs = rows.value[np.isfinite(rows.value)]
        in_logs = not -30 < logs.median() < 30 or logs.max() > 30
        for index, (state, own) in enumerate(rows.groupby("state", sort=False)):
            values = own.value.replace(-np.inf, np.nan) if in_logs else np.exp(own.value)
            i = scenario.network[node].index(state)
            style = {"color": colour(i), "line_dash": drawing.DASHES[i % len(drawing.DASHES)]}
            label = f"in {state}" if index < _MOST_STATES else ""
            layers.append(drawing.curve(own.time, values, label, **style))
        charts.append(over_time(layers, title, f"log {y}" if in_logs else y))
    return charts


def _paths(scenario: Scenario, rows: Any) -> tuple[list[Chart], list[tuple[int, str]]]:
    """Each path as steps in a band of its own, and the names of the levels."""
    layers, ticks, middles, base = list[Chart](), list[tuple[int, str]](), [], 0
    for name, path in rows.groupby("node", sort=False):
        states = scenario.network[name].states
        times, levels = [*path.time, scenario.evidence.horizon], [*path.value, path.value.iloc[-1]]
        style = {"color": GUIDE if layers else LINE, "interpolation": "steps-post"}
        layers.append(drawing.curve(times, np.add(levels, base), **style))
        ticks += [(base + i, drawing.short(f"{name} = {s}")) for i, s in enumerate(states)]
        middles.append((base + len(states) // 2, drawing.short(name)))
        base += len(states) + 1
    return layers, ticks if len(ticks) <= _MOST_TICKS else middles


def _jump(rows: Any, horizon: float) -> list[Chart]:
    exact, sampled, drawn = (rows[rows.quantity == name] for name in ("F", "sampled F", "xi"))
    layers = [drawing.curve(exact.time, exact.value, "F(t)", color=LINE)]
    if len(sampled):
        layers.append(
            drawing.dots(sampled.time, sampled.value, "sampled", color=GUIDE, fill_alpha=0)
        )
    tau, xi = drawn.time.iloc[0], drawn.value.iloc[0]
    if np.isnan(tau):
        return [*layers, drawing.guide([0, horizon], xi, f"ξ = {xi:.2f}: none", ACCENT, "dashed")]
    return [
        *layers,
        drawing.guide([0, tau, tau], [xi, xi, 0], f"ξ = {xi:.2f}", ACCENT, "dashed"),
        drawing.dots([tau], [xi], f"τ = {tau:.3g}", color=ACCENT, size=9),
    ]


def _next_states(rows: Any) -> Chart:
    layers, states = [], list(dict.fromkeys(rows.state))
    for index, (panel, own) in enumerate(rows.groupby("panel")):
        left = np.arange(len(states)) + 0.36 * (index - rows.panel.nunique() / 2)
        corners = left, np.zeros(len(states)), left + 0.33, own.value.to_numpy()
        bars = holoviews().Rectangles(corners, label=f"{_ORDINALS[panel]} jump")
        style = {"line_color": colour(index), "fill_alpha": 0.25 if index else 1, "line_width": 1.5}
        layers.append(bars.opts(backend="bokeh", color=colour(index), show_legend=True, **style))
    ticks = [*enumerate(map(drawing.short, states))][:: 1 + len(states) // _MOST_TICKS]
    axes = {"xticks": ticks, "xlim": (-0.6, len(states) - 0.4), "ylim": (0, 1.04)}
    title = "Where the jumps of (a) and (b) lead"
    return drawing.overlay(layers, title, "next state", "probability", height=_HEIGHT, **axes)
