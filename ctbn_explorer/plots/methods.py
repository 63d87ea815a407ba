"""Charts that belong to one kind of method: importance weights, and the swaps of tempering."""

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.plots.holo import SHARE_LIMITS, Chart, holoviews, keyed, overlay, thinning_step
from ctbn_explorer.plots.mixing import MOST_CHAINS
from ctbn_explorer.plots.style import GUIDE, LINE
from ctbn_explorer.runs.run import Run

_WEIGHT_POINTS = 200  # evenly spaced on the log axis, a pixel or two apart
_MOST_PAIR_LABELS = 7  # such as "10–11", side by side


def weights(run: Run) -> Chart:
    """Draw the share of all the weight that the n heaviest draws carry, against n.

    A curve far above that of equal weights means that a few draws decide every estimate.

    Args:
        run: the result of `sample`, with a method that weights its draws.

    Returns:
        A HoloViews Overlay of the run's curve and that of equal weights.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("likely_evidence"), "importance", seed=1)
        >>> chart = ce.plots.weights(run)
        >>> [layer.label for layer in chart]
        ['this run', 'equal weights']
    """
    hv = holoviews()
    heaviest_first = np.sort(run.weights.ravel())[::-1]
    shares = heaviest_first.cumsum()
    counts = np.unique(np.geomspace(1, len(shares), _WEIGHT_POINTS).astype(int))
    actual = hv.Curve((counts, shares[counts - 1]), "draws", "share", label="this run")
    equal = hv.Curve((counts, counts / len(shares)), "draws", "share", label="equal weights")
    layers = [actual.opts(color=LINE), equal.opts(color=GUIDE, line_dash="dashed")]
    axes = {"logx": True, "ylim": SHARE_LIMITS}
    return overlay(layers, "Where the weight is", "heaviest draws", "share of the weight", **axes)


def swap_rates(run: Run) -> Chart:
    """Draw how often each pair of neighbouring tempering levels swaps its trajectories.

    Args:
        run: the result of `sample` with the method "tempered".

    Returns:
        A HoloViews Overlay, with a curve for each of the first eight chains and dots for the mean
        of all.

    Raises:
        InputError: if the run's method does not temper.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("locked_modes"), "tempered", chains=2, seed=1)
        >>> chart = ce.plots.swap_rates(run)
        >>> [layer.label for layer in chart if layer.label]
        ['chain 1', 'chain 2']
    """
    rates = run.swap_rates  # (chain, pair)
    if rates is None:
        raise InputError(f'Only method "tempered" has swap rates, and this run is "{run.method}".')
    hv = holoviews()
    pairs = np.arange(rates.shape[1])
    layers = []
    for chain, row in enumerate(rates[:MOST_CHAINS]):
        curve = hv.Curve((pairs, row), "pair", "rate", label=f"chain {chain + 1}")
        layers.append(curve.opts(**keyed(chain)))
    means = hv.Scatter((pairs, rates.mean(axis=0)), "pair", "rate")
    layers.append(means.opts(color=GUIDE, size=6))

    labelled = range(0, len(pairs), thinning_step(len(pairs), _MOST_PAIR_LABELS))
    ticks = [(pair, f"{pair}–{pair + 1}") for pair in labelled]
    x_label = "pair of levels (0 is the network itself)"
    return overlay(layers, "Swap rates", x_label, "share accepted", ylim=SHARE_LIMITS, xticks=ticks)
