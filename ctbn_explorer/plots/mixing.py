"""Charts of how well the chains mix.

`statistic` is a name such as "time X2 spends in s1", "number of jumps of X2", "log-density" or
"jumps of X2 s0→s1 given X1=s1"; `run.summary()` and `run.verdict` use the same names.
"""

import numpy as np

from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.holo import Chart, holoviews, keyed, named_ticks, overlay
from ctbn_explorer.plots.style import GUIDE
from ctbn_explorer.results import estimators, per_draw
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.results.per_draw import LOG_DENSITY

MOST_CHAINS = 8
_BINS = 20


def _per_chain(
    x: np.ndarray, rows: np.ndarray, dimensions: tuple[str, str], width: float
) -> list[Chart]:
    return [
        holoviews()
        .Curve((x, row), *dimensions, label=f"chain {chain + 1}")
        .opts(**keyed(chain), line_width=width)
        for chain, row in enumerate(rows[:MOST_CHAINS])
    ]


def trace(run: SampledPosterior, statistic: str = LOG_DENSITY) -> Chart:
    """A statistic's value in each sweep. Chains that have mixed cover the same band."""
    name, sweeps, values = per_draw.series(run, statistic)
    every = 1 + len(sweeps) // 500
    values = np.where(np.isfinite(values), values, np.nan)
    curves = _per_chain(sweeps[::every], values[:, ::every], ("sweep", "value"), 1)
    return overlay(curves, f"Trace: {name}", "sweep", "value")


def autocorrelation(run: SampledPosterior, statistic: str = LOG_DENSITY) -> Chart:
    """How much a statistic resembles itself some sweeps later."""
    name, sweeps, values = per_draw.series(run, statistic)
    correlations = estimators.autocorrelation(values[:MOST_CHAINS])
    faded = np.flatnonzero(correlations.mean(0) < 0.05)
    lags = np.arange(
        min(max(3 * faded[0], 10) if len(faded) else len(sweeps), len(sweeps) // 2 + 1)
    )
    lags = lags[:: 1 + len(lags) // 300]
    curves = _per_chain(
        sweeps[lags] - sweeps[0], correlations[:, lags], ("lag", "correlation"), 1.8
    )
    layers = [*curves, holoviews().HLine(0).opts(color=GUIDE, line_width=1)]
    return overlay(layers, f"Autocorrelation: {name}", "lag (sweeps)", "correlation")


def ranks(run: SampledPosterior, statistic: str = LOG_DENSITY) -> Chart:
    """Where each chain's values rank among all chains'. Flat histograms mean agreement."""
    hv, (name, _, values) = holoviews(), per_draw.series(run, statistic)
    ranked = estimators.ranks(values)[:MOST_CHAINS]
    counts = np.array([np.histogram(row, _BINS, (0, 1))[0] for row in ranked])
    heights, even = 0.9 * counts / counts.max(), 0.9 * counts.mean() / counts.max()
    boxes = [
        (b / _BINS, chain, (b + 0.92) / _BINS, chain + height, colour(chain))
        for (chain, b), height in np.ndenumerate(heights)
    ]
    level = [[(0, chain + even), (1, chain + even)] for chain in range(len(counts))]
    layers = [
        hv.Rectangles(boxes, vdims="colour").opts(color="colour", line_color=None),
        hv.Path(level).opts(color=GUIDE, line_dash="dashed"),
    ]
    ticks = named_ticks(
        [str(chain + 1) for chain in range(len(counts))], np.arange(len(counts)) + 0.4
    )
    return overlay(
        layers,
        f"Ranks: {name}",
        "rank, from lowest to highest",
        "chain",
        yticks=ticks,
        show_grid=False,
    )


def jumps(run: SampledPosterior) -> Chart:
    """Each node's mean number of jumps, and of intervals that its blanket cuts time into."""
    hv, names = holoviews(), run.scenario.network.names[:50]
    measures = {
        "jumps": run.jumps,
        "blanket intervals": lambda n: per_draw.blanket_intervals(run, n),
    }
    layers = []
    for side, (label, measure) in enumerate(measures.items()):
        means = [(measure(name) * run.weights).sum() for name in names]
        boxes = [(i - 0.4 + 0.4 * side, 0, i + 0.4 * side - 0.02, m) for i, m in enumerate(means)]
        look = {"fill_color": colour(0) if side == 0 else None, "line_color": colour(5 * side)}
        layers.append(
            hv.Rectangles(boxes, label=label).opts(**look, line_width=1.5, show_legend=True)
        )
    shape = {"xticks": named_ticks(names), "xrotation": 60 * (sum(map(len, names)) > 30)}
    return overlay(
        layers, "Work for each node", "node", "mean count", legend_position="top", **shape
    )
