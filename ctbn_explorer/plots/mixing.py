"""Charts of how well the chains mix, and of the work that their updates do.

A statistic goes by a name such as "time X2 spends in s1", "number of jumps of X2", "log-density" or
"jumps of X2 s0→s1 given X1=s1". `run.summary()` and `run.verdict` use the same names.
"""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import Chart, holoviews, keyed, named_ticks, overlay, thinning_step
from ctbn_explorer.plots.style import ACCENT, GUIDE
from ctbn_explorer.results import estimators, per_draw
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.results.per_draw import LOG_DENSITY

MOST_CHAINS = 8  # on one chart; each has its own colour, and a line in the legend

_MOST_TRACE_POINTS = 500  # about one for each pixel of the chart's width
_MOST_LAGS = 300  # likewise; the curve is smooth, so it needs fewer
_NEGLIGIBLE_CORRELATION = 0.05  # about the sampling noise of a chain of a few hundred draws
_FEWEST_LAGS = 10  # so that even independent draws show a curve
_RANK_BINS = 20  # few enough that a short run fills each, and enough to show a slope
_MOST_NODES = 50  # with more, a bar would be only a pixel or two wide
_MOST_UNTILTED_LETTERS = 30  # in all the nodes' names; more do not fit side by side


def trace(run: SampledPosterior, statistic: str = LOG_DENSITY) -> Chart:
    """Draw a statistic's value in each sweep of each chain.

    Chains that have mixed cover the same band. A long run is thinned to 500 points.

    Args:
        run: the result of `sample`.
        statistic: a name from `run.summary()`, or that of any sufficient statistic.

    Returns:
        A HoloViews Overlay, with a curve for each of the first eight chains.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("two_components"), chains=2, seed=1)
        >>> chart = ce.plots.trace(run, "number of jumps of X")
        >>> [layer.label for layer in chart]
        ['chain 1', 'chain 2']
    """
    name, sweeps, values = per_draw.series(run, statistic)
    step = thinning_step(len(sweeps), _MOST_TRACE_POINTS)
    values = np.where(np.isfinite(values), values, np.nan)  # NaN leaves a gap in the curve
    curves = _chain_curves(sweeps[::step], values[:, ::step], "sweep", "value", line_width=1)
    return overlay(curves, f"Trace: {name}", "sweep", "value")


def autocorrelation(run: SampledPosterior, statistic: str = LOG_DENSITY) -> Chart:
    """Draw the correlation of a statistic with its own value some sweeps later.

    Args:
        run: the result of `sample`.
        statistic: a name from `run.summary()`, or that of any sufficient statistic.

    Returns:
        A HoloViews Overlay, with a curve against the lag for each of the first eight chains.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("two_components"), seed=1)
        >>> first_chain = ce.plots.autocorrelation(run).values()[0]
        >>> float(first_chain["correlation"][0])  # at a lag of 0
        1.0
    """
    name, sweeps, values = per_draw.series(run, statistic)
    correlations = estimators.autocorrelation(values[:MOST_CHAINS])
    lags = _lags_to_show(correlations.mean(axis=0))
    lags_in_sweeps = sweeps[lags] - sweeps[0]  # the stored draws may be several sweeps apart
    layers = _chain_curves(
        lags_in_sweeps, correlations[:, lags], "lag", "correlation", line_width=1.8
    )
    layers.append(holoviews().HLine(0).opts(color=GUIDE, line_width=1))
    return overlay(layers, f"Autocorrelation: {name}", "lag (sweeps)", "correlation")


def _lags_to_show(correlations: np.ndarray) -> np.ndarray:
    """Return lags up to three times the first at which the correlation (lag,) is negligible.

    They stop at half the run, beyond which too few pairs of draws remain.
    """
    count = len(correlations) // 2 + 1
    negligible = np.flatnonzero(correlations < _NEGLIGIBLE_CORRELATION)
    if len(negligible):
        count = min(count, max(3 * negligible[0], _FEWEST_LAGS))
    return np.arange(0, count, thinning_step(count, _MOST_LAGS))


def _chain_curves(
    x: np.ndarray, values: np.ndarray, x_name: str, y_name: str, line_width: float
) -> list[Chart]:
    """Draw a curve for each of the first chains. `values` is shaped (chain, x)."""
    curves = []
    for chain, row in enumerate(values[:MOST_CHAINS]):
        curve = holoviews().Curve((x, row), x_name, y_name, label=f"chain {chain + 1}")
        curves.append(curve.opts(**keyed(chain), line_width=line_width))
    return curves


def ranks(run: SampledPosterior, statistic: str = LOG_DENSITY) -> Chart:
    """Draw a histogram for each chain of where its values rank among those of all chains.

    Chains that agree have flat histograms, level with the dashed lines.

    Args:
        run: the result of `sample`.
        statistic: a name from `run.summary()`, or that of any sufficient statistic.

    Returns:
        A HoloViews Overlay, with a row of 20 bars for each of the first eight chains.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("two_components"), chains=4, seed=1)
        >>> bars, dashed_lines = ce.plots.ranks(run)
        >>> len(bars)
        80
    """
    hv = holoviews()
    name, _, values = per_draw.series(run, statistic)
    ranked = estimators.ranks(values)[:MOST_CHAINS]
    counts = np.array([np.histogram(row, _RANK_BINS, (0, 1))[0] for row in ranked])
    chains = np.arange(len(counts))

    # Chain c's histogram stands on the line y = c. Gaps are left between rows and between bars.
    tallest = 0.9
    bar_width = 0.92
    heights = tallest * counts / counts.max()
    flat_height = tallest * counts.mean() / counts.max()
    bars = []
    for (chain, bin_index), height in np.ndenumerate(heights):
        left = bin_index / _RANK_BINS
        right = (bin_index + bar_width) / _RANK_BINS
        bars.append((left, chain, right, chain + height, colour(chain)))
    flat_lines = [[(0, chain + flat_height), (1, chain + flat_height)] for chain in chains]

    layers = [
        hv.Rectangles(bars, vdims="colour").opts(color="colour", line_color=None),
        hv.Path(flat_lines).opts(color=GUIDE, line_dash="dashed"),
    ]
    ticks = named_ticks([str(chain + 1) for chain in chains], positions=chains + 0.4)
    x_label = "rank, from lowest to highest"
    return overlay(layers, f"Ranks: {name}", x_label, "chain", yticks=ticks, show_grid=False)


def jumps(run: SampledPosterior) -> Chart:
    """Draw each node's mean number of jumps, and of intervals between its blanket's jumps.

    The cost of updating a node grows with both, as in Figure 7 of the paper.

    Args:
        run: the result of `sample`.

    Returns:
        A HoloViews Overlay, with two bars for each of the first 50 nodes.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("two_components"), seed=1)
        >>> [layer.label for layer in ce.plots.jumps(run)]
        ['jumps', 'blanket intervals']
    """
    names = run.scenario.network.names[:_MOST_NODES]
    weights = run.weights
    mean_jumps = [(run.jumps(name) * weights).sum() for name in names]
    mean_intervals = [(per_draw.blanket_intervals(run, name) * weights).sum() for name in names]
    layers = [
        _bars(mean_jumps, -0.4, "jumps", fill=colour(0), outline=colour(0)),
        _bars(mean_intervals, 0, "blanket intervals", fill=None, outline=ACCENT),
    ]
    letters = sum(len(name) for name in names)
    axes = {
        "xticks": named_ticks(names),
        "xrotation": 60 if letters > _MOST_UNTILTED_LETTERS else 0,
        "legend_position": "top",
    }
    return overlay(layers, "Work for each node", "node", "mean count", **axes)


def _bars(
    heights: Sequence[float], offset: float, label: str, fill: str | None, outline: str
) -> Chart:
    """Draw one bar of each node's pair. Node i's has its left edge at i + `offset`."""
    width = 0.38
    bars = [(i + offset, 0, i + offset + width, height) for i, height in enumerate(heights)]
    layer = holoviews().Rectangles(bars, label=label)
    return layer.opts(fill_color=fill, line_color=outline, line_width=1.5, show_legend=True)
