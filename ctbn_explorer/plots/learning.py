"""Charts of a fit."""

import numpy as np

from ctbn_explorer.learning.fitting.result import Fit
from ctbn_explorer.plots.holo import Chart, holoviews, keyed, named_ticks, overlay, plain
from ctbn_explorer.plots.style import LINE

_MOST_CURVES, _MOST_NAMED, _MOST_INTERVALS = 60, 9, 25


def _names(fit: Fit, positions: np.ndarray) -> list[str]:
    described = map(fit._parameters.layout.describe, positions.tolist())
    several = len(fit.network) > 1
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
    shown = np.flatnonzero(fit._parameters.free)[:_MOST_CURVES]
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


def rate_intervals(fit: Fit, level: float = 0.95) -> Chart:
    """The first fitted rates, each with its confidence interval."""
    hv, shown = holoviews(), np.flatnonzero(fit._parameters.free)[:_MOST_INTERVALS]
    rates, (low, high) = fit._rates[shown], (ends[shown] for ends in fit._ends(level))
    rows, right = (
        np.arange(len(shown)),
        1.05 * np.fmin(high, 3 * rates.max(initial=1e-9)).max(initial=1e-9),
    )
    layers = [
        hv.Segments((low, rows, np.minimum(high, right), rows)).opts(color=LINE, line_width=2),
        hv.Scatter((rates, rows)).opts(color=LINE, size=7),
    ]
    axes = {"yticks": named_ticks(_names(fit, shown)), "invert_yaxis": True, "xlim": (0, right)}
    shape = {"height": max(300, 90 + 17 * len(rows)), "width": 560}
    return overlay(layers, f"Fitted rates, with {level:.0%} intervals", "rate", "", **axes, **shape)
