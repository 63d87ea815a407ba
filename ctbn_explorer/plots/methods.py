"""Charts that belong to one method."""

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.plots.holo import Chart, holoviews, keyed, overlay
from ctbn_explorer.plots.mixing import MOST_CHAINS
from ctbn_explorer.plots.style import GUIDE, LINE
from ctbn_explorer.runs.run import Run


def weights(run: Run) -> Chart:
    """The share of all the weight that the heaviest draws carry, beside that of equal weights."""
    hv, shares = holoviews(), np.sort(run.weights.ravel())[::-1].cumsum()
    counts = np.unique(np.geomspace(1, len(shares), 200).astype(int))
    layers = [
        hv.Curve((counts, shares[counts - 1]), "draws", "share", label="this run").opts(color=LINE),
        hv.Curve((counts, counts / len(shares)), "draws", "share", label="equal weights").opts(
            color=GUIDE, line_dash="dashed"
        ),
    ]
    axes = {"logx": True, "ylim": (0, 1.04)}
    return overlay(layers, "Where the weight is", "heaviest draws", "share of the weight", **axes)


def swap_rates(run: Run) -> Chart:
    """How often each pair of neighbouring rungs swaps, in a run of method "tempered"."""
    if (rates := run.swap_rates) is None:
        raise InputError(f'Only method "tempered" has swap rates, and this run is "{run.method}".')
    pairs = np.arange(rates.shape[1])
    layers = []
    for chain, row in enumerate(rates[:MOST_CHAINS]):
        curve = holoviews().Curve((pairs, row), "pair", "rate", label=f"chain {chain + 1}")
        layers += [curve.opts(**keyed(chain))]
    dots = holoviews().Scatter((pairs, rates.mean(0)), "pair", "rate").opts(color=GUIDE, size=6)
    ticks = [(pair, f"{pair}–{pair + 1}") for pair in pairs.tolist()][:: 1 + len(pairs) // 7]
    x = "pair of rungs (0 is the network itself)"
    return overlay([*layers, dots], "Swap rates", x, "share accepted", ylim=(0, 1.04), xticks=ticks)
