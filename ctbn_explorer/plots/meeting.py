"""Charts of coupled chains: when the pairs met, and the bound on burn-in that follows."""

import math

import numpy as np

from ctbn_explorer.diagnostics.bound import BurnInBound
from ctbn_explorer.errors import InputError
from ctbn_explorer.plots.holo import SHARE_LIMITS, WIDE, Chart, holoviews, overlay
from ctbn_explorer.plots.style import GUIDE, LINE

_MOST_BARS = 30  # 200 pairs then give most bars a few
_MOST_POINTS = 200  # of the bound's curve, two or three pixels apart
_MARGIN = 1.1  # the curve goes on this far past the last meeting, to show its floor


def meeting_times(bound: BurnInBound) -> Chart:
    """Draw a histogram of the sweeps that the pairs of coupled chains took to meet.

    Args:
        bound: the result of `ce.burn_in_bound`.

    Returns:
        A HoloViews Overlay. Its title counts the pairs that never met, which have no bar.

    Examples:
        >>> import ctbn_explorer as ce
        >>> bound = ce.burn_in_bound(ce.examples.load("chain_e5"), pairs=20, seed=1)
        >>> [bars] = ce.plots.meeting_times(bound)
        >>> int(bars["pairs"].sum())
        20
    """
    times = _checked(bound).meeting_times
    met = times[np.isfinite(times)]
    values = met.max(initial=0) + 1
    width = math.ceil(values / _MOST_BARS)  # whole sweeps, so that each bar spans as many
    counts, edges = np.histogram(met, np.arange(0, values + width, width) - 0.5)
    bars = holoviews().Histogram((edges, counts), kdims="sweeps", vdims="pairs")
    title = "Meeting times"
    if bound.unmet:
        title += f": {bound.unmet:,} of {bound.pairs:,} never met in {bound.max_sweeps:,} sweeps"
    layers = [bars.opts(color=LINE, line_color=None)]
    return overlay(layers, title, "sweeps until the two chains are equal", "pairs")


def burn_in_bound(bound: BurnInBound) -> Chart:
    """Draw the bound on the distance from the posterior, against the length of burn-in.

    Args:
        bound: the result of `ce.burn_in_bound`.

    Returns:
        A HoloViews Overlay of the bound, and of the least that so many pairs can show. If some pair
        never met there is no bound, and the chart says so instead.

    Examples:
        >>> import ctbn_explorer as ce
        >>> bound = ce.burn_in_bound(ce.examples.load("chain_e5"), pairs=20, seed=1)
        >>> [layer.label for layer in ce.plots.burn_in_bound(bound)]
        ['least that 20 pairs can show', 'bound']
    """
    hv = holoviews()
    x = "burn-in (sweeps)"
    y = "total variation distance, at most"
    if _checked(bound).unmet:
        reason = f"{bound.unmet:,} of {bound.pairs:,} pairs were still apart at the end."
        note = hv.Text(bound.max_sweeps / 2, 0.5, reason).opts(color=GUIDE)
        limits = {"xlim": (0, bound.max_sweeps), "ylim": SHARE_LIMITS}
        return overlay([note], "No bound on burn-in", x, y, width=WIDE, **limits)

    last = math.ceil(_MARGIN * bound.meeting_times.max()) + 1
    sweeps = np.unique(np.linspace(0, last, _MOST_POINTS).round().astype(int))
    distances = [bound.distance(t) for t in sweeps]
    curve = hv.Curve((sweeps, distances), "sweeps", "distance", label="bound")
    label = f"least that {bound.pairs:,} pairs can show"
    floor = hv.Curve(([0, last], [bound.floor] * 2), "sweeps", "distance", label=label)
    layers = [
        floor.opts(color=GUIDE, line_dash="dashed"),
        curve.opts(color=LINE, interpolation="steps-post"),  # a bound holds for later sweeps too
    ]
    look = {"width": WIDE, "ylim": SHARE_LIMITS, "legend_position": "top_right"}
    return overlay(layers, "A bound on burn-in", x, y, **look)


def _checked(bound: BurnInBound) -> BurnInBound:
    if not isinstance(bound, BurnInBound):
        kind = type(bound).__name__
        raise InputError(f"This chart needs what ce.burn_in_bound returns, not this {kind}.")
    return bound
