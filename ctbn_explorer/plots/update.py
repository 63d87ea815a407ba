"""Charts of one Gibbs update, from `ce.gibbs_update`. `stay` counts the stays of the new path."""

from ctbn_explorer.model.palette import colour
from ctbn_explorer.plots.curves import jump_curve, update_times
from ctbn_explorer.plots.holo import Chart, holoviews, keyed, named_ticks, overlay
from ctbn_explorer.plots.style import ACCENT, GUIDE, LINE
from ctbn_explorer.results.one_update import Update, normalised


def _states(update: Update) -> tuple[str, ...]:
    return update.scenario.network[update.node].states


def _cuts(update: Update) -> Chart:
    cuts = update.ends[: -1 if len(update.ends) <= 60 else 0]
    return holoviews().VLines(cuts, "time").opts(color=GUIDE, line_width=0.7, line_dash="dotted")


def p_future(update: Update) -> Chart:
    """The backward message for each state, as a share of their sum."""
    times = update_times(update)[:-1]
    shares = normalised(update.log_p_future(times))
    curves = [
        holoviews().Curve((times, shares[:, s]), "time", "share", label=state).opts(**keyed(s))
        for s, state in enumerate(_states(update))
    ]
    return overlay([*curves, _cuts(update)], f"p_future of {update.node}", "time t", "share")


def p_past(update: Update, stay: int = 0) -> Chart:
    """The likelihood of staying put until t, and of what the blanket did meanwhile."""
    times = update_times(update, update.stays[stay].start)[:-1]
    curve = holoviews().Curve((times, update.log_p_past(times, stay)), "time", "log p_past")
    title = f"p_past of {update.node} in {_states(update)[update.stays[stay].state]}"
    return overlay([curve.opts(color=LINE), _cuts(update)], title, "time t", "log p_past(t)")


def jump_time(update: Update, stay: int = 0) -> Chart:
    """F(t), with the ξ that was drawn and the τ that it gave."""
    hv, (start, state, xi, tau, _) = holoviews(), update.stays[stay]
    horizon = update.scenario.evidence.horizon
    corner = [(tau, xi), (tau, 0)] if tau else [(horizon, xi)]
    label = f"ξ = {xi:.2f}, " + (f"τ = {tau:.3g}" if tau else "no jump")
    layers = [
        hv.Curve(jump_curve(update, stay), "time", "F").opts(color=LINE),
        hv.Curve([(start, xi), *corner], "time", "F", label=label).opts(
            color=ACCENT, line_dash="dashed"
        ),
        _cuts(update),
    ]
    title = f"When {update.node} leaves {_states(update)[state]}"
    free_corner = "bottom_left" if start > 0.4 * horizon else "bottom_right"
    axes = {"xlim": (0, horizon), "ylim": (0, 1.04), "legend_position": free_corner}
    return overlay(layers, title, "time t", "F(t)", **axes)


def next_state(update: Update, stay: int = 0) -> Chart:
    """The probabilities that the state entered was drawn from."""
    states, chances = _states(update), update.next_state_probabilities(stay)
    boxes = [(s - 0.4, 0, s + 0.4, chance, colour(s)) for s, chance in enumerate(chances)]
    bars = holoviews().Rectangles(boxes, vdims="colour").opts(color="colour", line_color=None)
    title = f"Where {update.node} goes at τ"
    return overlay(
        [bars], title, "next state", "probability", xticks=named_ticks(states), ylim=(0, 1)
    )
