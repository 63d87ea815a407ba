"""Charts of one Gibbs update of a node X, as `ce.gibbs_update` records it (the paper's §3).

The update draws X's new path one stay at a time. A stay in state x that began at time s has ended
by time t with probability

    F(t) = 1 − p_past(t) · p_future_x(t) / p_future_x(s).

p_past(t) is the likelihood that X stays in x from s to t while its Markov blanket does what it did.
p_future_x(t) is the likelihood of everything after t, given that X is in x at t. The update draws a
uniform ξ, and the stay ends at the time τ where F(τ) = ξ. `textbook.py` has the whole algorithm.

Dotted vertical lines mark the times at which the blanket jumps or the evidence changes.
"""

import numpy as np

from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.curves import jump_curve, update_times
from ctbn_explorer.plots.holo import SHARE_LIMITS, Chart, holoviews, keyed, named_ticks, overlay
from ctbn_explorer.plots.style import ACCENT, GUIDE, LINE
from ctbn_explorer.results.one_update import Update, normalised

_MOST_INTERVALS = 60  # with more, the lines between them would hide the curves, so none is drawn


def p_future(update: Update) -> Chart:
    """Draw the backward message p_future(t) for each state, as a share of the sum over states.

    Args:
        update: the result of `gibbs_update`.

    Returns:
        A HoloViews Overlay, with a curve for each state.

    Examples:
        >>> import ctbn_explorer as ce
        >>> update = ce.gibbs_update(ce.examples.load("disease_progression"), "Disease", seed=1)
        >>> [layer.label for layer in ce.plots.p_future(update) if layer.label]
        ['well', 'mild', 'severe', 'dead']
    """
    times = update_times(update)[:-1]  # at the horizon itself, nothing is left to explain
    shares = normalised(update.log_p_future(times))
    layers = []
    for index, state in enumerate(_states(update)):
        curve = holoviews().Curve((times, shares[:, index]), "time", "share", label=state)
        layers.append(curve.opts(**keyed(index)))
    layers.append(_interval_ends(update))
    return overlay(layers, f"p_future of {update.node}", "time t", "share")


def p_past(update: Update, stay: int = 0) -> Chart:
    """Draw log p_past(t), the log-likelihood of staying put until t and of the blanket's path.

    Args:
        update: the result of `gibbs_update`.
        stay: which stay of the new path, as a position in `update.stays`.

    Returns:
        A HoloViews Overlay, whose curve begins where the stay does.

    Examples:
        >>> import ctbn_explorer as ce
        >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
        >>> curve, interval_ends = ce.plots.p_past(update)
        >>> float(curve["log p_past"][0])  # at first there is nothing to explain
        0.0
    """
    chosen = update.stays[stay]
    times = update_times(update, chosen.start)[:-1]
    curve = holoviews().Curve((times, update.log_p_past(times, stay)), "time", "log p_past")
    layers = [curve.opts(color=LINE), _interval_ends(update)]
    title = f"p_past of {update.node} in {_states(update)[chosen.state]}"
    return overlay(layers, title, "time t", "log p_past(t)")


def jump_time(update: Update, stay: int = 0) -> Chart:
    """Draw F(t) for one stay, with the uniform ξ that was drawn and the jump time τ that it gave.

    Args:
        update: the result of `gibbs_update`.
        stay: which stay of the new path, as a position in `update.stays`.

    Returns:
        A HoloViews Overlay. A dashed line runs across from ξ to the curve and down to τ. If ξ is
        above the whole curve there is no jump, and the line runs on to the horizon.

    Examples:
        >>> import ctbn_explorer as ce
        >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
        >>> curve, dashed_line, interval_ends = ce.plots.jump_time(update)
        >>> round(float(curve["F"][-1]), 6)  # the evidence says that X must move
        1.0
    """
    hv = holoviews()
    start, state, xi, tau, _ = update.stays[stay]
    horizon = update.scenario.evidence.horizon
    if tau:
        corners = [(start, xi), (tau, xi), (tau, 0)]
        label = f"ξ = {xi:.2f}, τ = {tau:.3g}"
    else:
        corners = [(start, xi), (horizon, xi)]
        label = f"ξ = {xi:.2f}, no jump"
    times, probabilities = jump_curve(update, stay)
    layers = [
        hv.Curve((times, probabilities), "time", "F").opts(color=LINE),
        hv.Curve(corners, "time", "F", label=label).opts(color=ACCENT, line_dash="dashed"),
        _interval_ends(update),
    ]
    title = f"When {update.node} leaves {_states(update)[state]}"
    empty_corner = "bottom_left" if start > 0.4 * horizon else "bottom_right"
    axes = {"xlim": (0, horizon), "ylim": SHARE_LIMITS, "legend_position": empty_corner}
    return overlay(layers, title, "time t", "F(t)", **axes)


def next_state(update: Update, stay: int = 0) -> Chart:
    """Draw the probabilities from which the next state was drawn, at the end of one stay.

    Args:
        update: the result of `gibbs_update`.
        stay: which stay of the new path, as a position in `update.stays`.

    Returns:
        A HoloViews Overlay, with a bar for each state.

    Raises:
        InputError: if the stay lasts to the horizon.

    Examples:
        >>> import ctbn_explorer as ce
        >>> update = ce.gibbs_update(ce.examples.load("two_components"), "X", seed=1)
        >>> [bars] = ce.plots.next_state(update)
        >>> round(float(bars["y1"].sum()), 6)
        1.0
    """
    boxes = [
        (index - 0.4, 0, index + 0.4, probability, colour(index))
        for index, probability in enumerate(update.next_state_probabilities(stay))
    ]
    bars = holoviews().Rectangles(boxes, vdims="colour").opts(color="colour", line_color=None)
    axes = {"xticks": named_ticks(_states(update)), "ylim": (0, 1)}
    return overlay([bars], f"Where {update.node} goes at τ", "next state", "probability", **axes)


def _states(update: Update) -> tuple[str, ...]:
    return update.scenario.network[update.node].states


def _interval_ends(update: Update) -> Chart:
    """Draw a vertical line where each interval of the blanket ends, except at the horizon."""
    times = update.ends[:-1] if len(update.ends) <= _MOST_INTERVALS else np.empty(0)
    return holoviews().VLines(times, "time").opts(color=GUIDE, line_width=0.7, line_dash="dotted")
