"""Charts of learned rates."""

from typing import Any

import numpy as np

from ctbn_explorer.learning.fitting.result import Fit
from ctbn_explorer.learning.learned import Learned
from ctbn_explorer.learning.posterior import RatePosterior
from ctbn_explorer.model import checks
from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import Chart, holoviews, keyed, log_ticks, named_ticks, overlay, plain
from ctbn_explorer.plots.style import LINE

_MOST_CURVES, _MOST_NAMED, _MOST_INTERVALS, _MOST_HISTOGRAMS = 60, 9, 25, 16


def _names(fit: Learned, positions: np.ndarray) -> list[str]:
    described = map(fit._parameters.layout.describe, positions.tolist())
    several = len(fit.network) - len(fit._subjects.covariates) > 1
    return [
        f"{f'{node} ' * several}{a}→{b}{given.replace(' given', ' |', 1)}"
        for node, given, a, b in described
    ]


def _iterations(fit: Fit) -> dict[str, object]:
    count = len(fit.history)
    return {"xticks": list(range(0, count, 1 + count // 8)), "xlim": (-0.2, max(count - 0.8, 1.2))}


def likelihood_history(fit: Fit) -> Chart:
    """The log-likelihood at the start and after each iteration."""
    hv, points = holoviews(), list(enumerate(fit.history))
    layers = [
        hv.Curve(points, "iteration", "log-likelihood").opts(color=LINE),
        hv.Scatter(points, "iteration", "log-likelihood").opts(color=LINE, size=6),
    ]
    title = "Log-likelihood" + " (estimated)" * (fit.method == "gibbs")
    return overlay(layers, title, "iteration", "log-likelihood", **_iterations(fit))


def rate_history(fit: Fit) -> Chart:
    """Each free rate at the start and after each iteration."""
    shown = np.flatnonzero(fit._reported)[:_MOST_CURVES]
    rates = np.array([point.rates[shown] for point in fit._iterates])
    rates = np.maximum(rates, 1e-4 * rates.max(initial=1e-300))
    labels = _names(fit, shown) if len(shown) <= _MOST_NAMED else [""] * len(shown)
    layers = [
        holoviews()
        .Curve(list(enumerate(values)), "iteration", "rate", label=plain(label))
        .opts(**keyed(i))
        for i, (label, values) in enumerate(zip(labels, rates.T, strict=True))
    ]
    layers = layers or [holoviews().Curve([])]
    return overlay(layers, "Rates", "iteration", "rate", logy=True, width=560, **_iterations(fit))


def rate_intervals(fit: Learned, level: float = 0.95) -> Chart:
    """The first rates of a fit or a posterior, each with its interval."""
    shown = np.flatnonzero(fit._reported)[:_MOST_INTERVALS]
    title = f"Fitted rates, with {level:.0%} intervals"
    return _intervals(
        _names(fit, shown), fit._rates[shown], fit._ends(level)[:, shown], title, "rate"
    )


def _intervals(
    names: list[str], values: np.ndarray, ends: np.ndarray, title: str, what: str
) -> Chart:
    hv, rows, largest = (
        holoviews(),
        np.arange(len(names)),
        values[np.isfinite(values)].max(initial=1e-9),
    )
    low, high = ends
    right = 1.05 * np.fmin(high, 3 * largest).max(initial=1e-9)
    layers = [
        hv.Segments((low, rows, np.minimum(high, right), rows)).opts(color=LINE, line_width=2),
        hv.Scatter((values, rows)).opts(color=LINE, size=7),
    ]
    axes = {"yticks": named_ticks(names), "invert_yaxis": True, "xlim": (0, right)}
    shape = {"height": max(300, 90 + 17 * len(rows)), "width": 560, "ylim": (-0.5, len(rows) - 0.5)}
    return overlay(layers, title, what, "", **axes, **shape)


def rate_histograms(posterior: RatePosterior) -> Chart:
    """The draws of the first rates, a histogram to a row, on one logarithmic axis."""
    logs = np.log10(posterior._trace[..., :_MOST_HISTOGRAMS]).reshape(
        -1, min(len(posterior._free), _MOST_HISTOGRAMS)
    )
    low, high = np.quantile(logs, 0.003, 0).min() - 0.1, logs.max() + 0.1
    edges, bars = np.linspace(max(low, high - 6), high, 90), []
    for row, column in enumerate(logs.T):
        counts = np.histogram(column, edges)[0]
        heights = 0.88 * counts / max(counts.max(), 1)
        bars += [
            (10 ** edges[i], -row, 10 ** edges[i + 1], heights[i] - row)
            for i in np.flatnonzero(counts)
        ]
    names = _names(posterior, posterior._free[:_MOST_HISTOGRAMS])
    layers = [holoviews().Rectangles(bars).opts(color=LINE, line_color=None)]
    axes = {
        "logx": True,
        "xlim": (10 ** edges[0], 10**high),
        "xticks": log_ticks(10 ** edges[0], 10**high, roomy=True),
    }
    rows = {"yticks": named_ticks(names, -np.arange(len(names))), "ylim": (0.9 - len(names), 1)}
    shape = {"height": max(300, 90 + 28 * len(names)), "width": 560}
    return overlay(layers, "The posterior of each rate", "rate", "", **axes, **rows, **shape)


def transition_probabilities(
    learned: Learned,
    node: str | None = None,
    start: str | None = None,
    times: Any = None,
    given: str | None = None,
) -> Chart:
    """The probability of each state some time after `start`, with 95% intervals.

    By default `start` is the state that is left most slowly, the parents are in their first states,
    and time runs over the longest follow-up. `given` is written as in the table's column.
    """
    times = np.linspace(0, learned._subjects.longest, 31) if times is None else times
    table, stays = learned.transition_probabilities(times, node), learned.mean_stays(node)
    given = checks.choice(
        table.given[0] if given is None else given, table.given.unique(), "parents' states"
    )
    if start is None:
        start = (
            stays.state[stays["mean"].replace(np.inf, 0).idxmax()]
            if len(stays)
            else table["from"][0]
        )
    table = table[
        (table.given == given)
        & (table["from"] == checks.choice(str(start), table.to.unique(), "state"))
    ]
    hv, layers = holoviews(), list[Chart]()
    for s, (state, rows) in enumerate(table.groupby("to", sort=False)):
        band = hv.Area((rows.time, rows.low, rows.high), "time", ["probability", "high"])
        curve = hv.Curve((rows.time, rows.probability), "time", "probability", label=plain(state))
        layers += band.opts(color=colour(s), alpha=0.25, line_color=None), curve.opts(**keyed(s))
    title = f"Starting in {start}" + f", with {given}" * bool(given)
    return overlay(layers, title, "time since then", "probability", ylim=(0, 1.03), width=560)


def mean_stays(learned: Learned, node: str | None = None) -> Chart:
    """How long a stay in each state lasts on average, with 95% intervals."""
    table = learned.mean_stays(node).head(_MOST_INTERVALS)
    names = [
        f"{state} | {given}".removesuffix(" | ")
        for state, given in table[["state", "given"]].to_numpy()
    ]
    return _intervals(
        names,
        table["mean"].to_numpy(),
        table[["low", "high"]].to_numpy().T,
        "Mean stays, with 95% intervals",
        "time",
    )


def prevalence(learned: Learned, node: str | None = None, times: Any = None) -> Chart:
    """The share of subjects in each state: observed as dots, and expected as lines."""
    hv, layers = holoviews(), list[Chart]()
    table = learned.prevalence(times, node)
    last = table.time.max()
    smooth = (
        learned.prevalence(np.linspace(0, last, 41), node) if table.time.nunique() < 20 else table
    )
    for s, (state, rows) in enumerate(table.groupby("state", sort=False)):
        expected = smooth[smooth.state == state]
        line = hv.Curve((expected.time, expected.expected), "time", "share", label=plain(state))
        dots = hv.Scatter((rows.time, rows.observed), "time", "share")
        layers += line.opts(**keyed(s)), dots.opts(color=colour(s), size=6)
    title = "Observed (dots) and expected (lines)"
    limits = {"xlim": (-0.02 * last, 1.02 * last), "ylim": (-0.02, 1.03)}
    return overlay(layers, title, "time", "share of subjects", **limits, width=560)
