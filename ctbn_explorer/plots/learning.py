"""Charts of learned rates: how a fit went, how uncertain its rates are, and what they predict."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer.learning.fitting.result import Fit, free_rates_by_iteration
from ctbn_explorer.learning.learned.rates import (
    Learned,
    free_rates_and_intervals,
    longest_follow_up,
    rate_labels,
)
from ctbn_explorer.learning.posterior.result import RatePosterior, free_rate_draws
from ctbn_explorer.model import checks
from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import (
    WIDE,
    Chart,
    holoviews,
    keyed,
    log_ticks,
    named_ticks,
    overlay,
    plain,
)
from ctbn_explorer.plots.style import LINE

if TYPE_CHECKING:
    import pandas as pd

# A chart shows only the first rates of a large network, as many as can still be told apart.
_MOST_CURVES = 60
_MOST_CURVES_IN_LEGEND = 9
_MOST_INTERVALS = 25
_MOST_HISTOGRAMS = 16


def likelihood_history(fit: Fit) -> Chart:
    """Plot the log-likelihood at the start of a fit and after each iteration.

    Args:
        fit: What `ce.fit` returned.

    Returns:
        A HoloViews chart.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
        >>> fit = ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
        >>> chart = ce.plots.likelihood_history(fit)
    """
    hv = holoviews()
    points = list(enumerate(fit.history))
    line = hv.Curve(points, "iteration", "log-likelihood").opts(color=LINE)
    dots = hv.Scatter(points, "iteration", "log-likelihood").opts(color=LINE, size=6)
    title = "Log-likelihood (estimated)" if fit.method == "gibbs" else "Log-likelihood"
    return overlay([line, dots], title, "iteration", "log-likelihood", **_iteration_axis(fit))


def rate_history(fit: Fit) -> Chart:
    """Plot each free rate at the start of a fit and after each iteration.

    Args:
        fit: What `ce.fit` returned.

    Returns:
        A HoloViews chart, with a curve for each of the first 60 rates.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
        >>> fit = ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
        >>> chart = ce.plots.rate_history(fit)
    """
    hv = holoviews()
    rates = free_rates_by_iteration(fit)[:, :_MOST_CURVES]
    rates = np.maximum(rates, 1e-4 * rates.max(initial=1e-300))  # The axis is logarithmic.
    labels = rate_labels(fit, _MOST_CURVES)
    if len(labels) > _MOST_CURVES_IN_LEGEND:
        labels = [""] * len(labels)
    layers = []
    for index, (label, values) in enumerate(zip(labels, rates.T, strict=True)):
        curve = hv.Curve(list(enumerate(values)), "iteration", "rate", label=plain(label))
        layers.append(curve.opts(**keyed(index)))
    if not layers:
        layers.append(hv.Curve([]))
    axis = _iteration_axis(fit)
    return overlay(layers, "Rates", "iteration", "rate", logy=True, width=WIDE, **axis)


def _iteration_axis(fit: Fit) -> dict[str, object]:
    """Return the options for an axis that has at most eight ticks, all at whole numbers."""
    count = len(fit.history)
    ticks = list(range(0, count, 1 + count // 8))
    return {"xticks": ticks, "xlim": (-0.2, max(count - 0.8, 1.2))}


def rate_intervals(fit: Learned, level: float = 0.95) -> Chart:
    """Plot each learned rate as a dot, on a bar that shows its interval.

    Args:
        fit: What `ce.fit` or `ce.sample_rates` returned.
        level: The probability that an interval is meant to hold.

    Returns:
        A HoloViews chart, with a row for each of the first 25 rates.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
        >>> fit = ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
        >>> chart = ce.plots.rate_intervals(fit, level=0.9)
    """
    title = f"Fitted rates, with {level:.0%} intervals"
    labels = rate_labels(fit, _MOST_INTERVALS)
    rates, ends = free_rates_and_intervals(fit, level)
    return _interval_chart(labels, rates[: len(labels)], ends[:, : len(labels)], title, "rate")


def _interval_chart(
    labels: list[str], values: np.ndarray, ends: np.ndarray, title: str, quantity: str
) -> Chart:
    """Draw a dot and a bar on each row. `ends` is shaped (2, row)."""
    hv = holoviews()
    rows = np.arange(len(labels))
    low, high = ends
    # A very long or unbounded interval runs off the edge, so that the others can still be read.
    largest_value = values[np.isfinite(values)].max(initial=1e-9)
    right_edge = 1.05 * np.fmin(high, 3 * largest_value).max(initial=1e-9)
    bars = hv.Segments((low, rows, np.minimum(high, right_edge), rows))
    dots = hv.Scatter((values, rows))
    return overlay(
        [bars.opts(color=LINE, line_width=2), dots.opts(color=LINE, size=7)],
        title,
        quantity,
        "",
        xlim=(0, right_edge),
        ylim=(-0.5, len(rows) - 0.5),
        yticks=named_ticks(labels),
        invert_yaxis=True,
        width=WIDE,
        height=max(300, 90 + 17 * len(rows)),
    )


def rate_histograms(posterior: RatePosterior) -> Chart:
    """Plot a histogram of each rate's draws, all on one logarithmic axis.

    Args:
        posterior: What `ce.sample_rates` returned.

    Returns:
        A HoloViews chart, with a row for each of the first 16 rates.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
        >>> posterior = ce.sample_rates(network, ce.simulate_many(network, 10, 50, seed=1), seed=1)
        >>> chart = ce.plots.rate_histograms(posterior)
    """
    labels = rate_labels(posterior, _MOST_HISTOGRAMS)
    draws = free_rate_draws(posterior)[..., : len(labels)]
    log_draws = np.log10(draws).reshape(-1, len(labels))
    # A rate near 0 has a long left tail. The axis omits its tip, and spans six decades at most.
    highest = log_draws.max() + 0.1
    lowest = max(np.quantile(log_draws, 0.003, axis=0).min() - 0.1, highest - 6)
    edges = np.linspace(lowest, highest, 90)

    bars = []
    for row, own_draws in enumerate(log_draws.T):
        counts, _ = np.histogram(own_draws, edges)
        heights = 0.88 * counts / max(counts.max(), 1)  # This leaves a gap below the row above.
        for i in np.flatnonzero(counts):
            bars.append((10 ** edges[i], -row, 10 ** edges[i + 1], heights[i] - row))
    return overlay(
        [holoviews().Rectangles(bars).opts(color=LINE, line_color=None)],
        "The posterior of each rate",
        "rate",
        "",
        logx=True,
        xlim=(10**lowest, 10**highest),
        xticks=log_ticks(10**lowest, 10**highest, roomy=True),
        ylim=(0.9 - len(labels), 1),
        yticks=named_ticks(labels, -np.arange(len(labels))),
        width=WIDE,
        height=max(300, 90 + 28 * len(labels)),
    )


def transition_probabilities(
    learned: Learned,
    node: str | None = None,
    start: str | None = None,
    times: ArrayLike | None = None,
    given: str | None = None,
) -> Chart:
    """Plot the probability of each state against the time since being in `start`.

    Args:
        learned: What `ce.fit` or `ce.sample_rates` returned.
        node: The node's name. It may be left out if only one node was learned.
        start: The state at time 0; by default, the one that is left most slowly.
        times: The times to plot; by default, a grid over the longest follow-up.
        given: The parents' states, written as in the column "given" of
            `learned.transition_probabilities`; by default, their first states.

    Returns:
        A HoloViews chart, with a curve for each state inside a band for its 95% interval.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
        >>> fit = ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
        >>> chart = ce.plots.transition_probabilities(fit, start="off", times=[0, 0.5, 1, 2])
    """
    if times is None:
        times = np.linspace(0, longest_follow_up(learned), 31)
    table = learned.transition_probabilities(times, node)
    if given is None:
        given = table["given"][0]
    given = checks.choice(given, table["given"].unique(), "parents' states")
    if start is None:
        start = _slowest_state(learned.mean_stays(node), default=table["from"][0])
    start = checks.choice(str(start), table["to"].unique(), "state")
    table = table[(table["given"] == given) & (table["from"] == start)]

    hv = holoviews()
    layers = []
    for index, (state, rows) in enumerate(table.groupby("to", sort=False)):
        band = hv.Area((rows.time, rows.low, rows.high), "time", ["probability", "high"])
        curve = hv.Curve((rows.time, rows.probability), "time", "probability", label=plain(state))
        layers.append(band.opts(color=colour(index), alpha=0.25, line_color=None))
        layers.append(curve.opts(**keyed(index)))
    title = f"Starting in {start}, with {given}" if given else f"Starting in {start}"
    return overlay(layers, title, "time since then", "probability", ylim=(0, 1.03), width=WIDE)


def _slowest_state(stays: "pd.DataFrame", default: str) -> str:
    """Return the state with the longest finite mean stay, or `default` if none can be left."""
    if not len(stays):
        return default
    finite_means = stays["mean"].replace(np.inf, 0)
    return stays["state"][finite_means.idxmax()]


def mean_stays(learned: Learned, node: str | None = None) -> Chart:
    """Plot how long a stay in each state lasts on average, with 95% intervals.

    Args:
        learned: What `ce.fit` or `ce.sample_rates` returned.
        node: The node's name. It may be left out if only one node was learned.

    Returns:
        A HoloViews chart of the first 25 rows of `learned.mean_stays`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
        >>> chart = ce.plots.mean_stays(ce.fit(network, ce.simulate_many(network, 10, 50, seed=1)))
    """
    table = learned.mean_stays(node).head(_MOST_INTERVALS)
    labels = [
        f"{state} | {given}" if given else state
        for state, given in zip(table["state"], table["given"], strict=True)
    ]
    means = table["mean"].to_numpy()
    ends = table[["low", "high"]].to_numpy().T
    return _interval_chart(labels, means, ends, "Mean stays, with 95% intervals", "time")


def prevalence(learned: Learned, node: str | None = None, times: ArrayLike | None = None) -> Chart:
    """Plot the share of subjects in each state: observed as dots, and expected as lines.

    Args:
        learned: What `ce.fit` or `ce.sample_rates` returned.
        node: The node's name. It may be left out if only one node was learned.
        times: Where to put the dots; by default, at the visits if all share a few, or on a grid.

    Returns:
        A HoloViews chart. The dots lie near the lines if the rates fit the data.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
        >>> chart = ce.plots.prevalence(ce.fit(network, ce.simulate_many(network, 10, 50, seed=1)))
    """
    table = learned.prevalence(times, node)
    last_time = table.time.max()
    line_table = table
    if table.time.nunique() < 20:  # So few times would not make smooth lines.
        line_table = learned.prevalence(np.linspace(0, last_time, 41), node)

    hv = holoviews()
    layers = []
    for index, (state, rows) in enumerate(table.groupby("state", sort=False)):
        line_rows = line_table[line_table.state == state]
        line = hv.Curve((line_rows.time, line_rows.expected), "time", "share", label=plain(state))
        dots = hv.Scatter((rows.time, rows.observed), "time", "share")
        layers.append(line.opts(**keyed(index)))
        layers.append(dots.opts(color=colour(index), size=6))
    return overlay(
        layers,
        "Observed (dots) and expected (lines)",
        "time",
        "share of subjects",
        xlim=(-0.02 * last_time, 1.02 * last_time),
        ylim=(-0.02, 1.03),
        width=WIDE,
    )
