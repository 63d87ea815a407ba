"""F(t) for the first jump of an update, as in Figure 1 of the paper: the numbers that are drawn."""

from typing import Any

from ctbn_explorer.plots.curves import jump_curve
from ctbn_explorer.results.one_update import Update

_MOST_CUTS = 60


def first_jump(update: Update | None, happened: bool) -> dict[str, Any]:
    if not update:
        return {"waiting": "This draw contradicts the evidence, so it has no Gibbs update."}
    stay, (times, curve) = update.stays[0], jump_curve(update)
    states = update.scenario.network[update.node].states
    return {
        "node": update.node,
        "state": states[stay.state],
        "happened": happened,
        "shares": (times / update.scenario.evidence.horizon).round(5).tolist(),  # of the horizon
        "cdf": curve.round(3).tolist(),
        "cuts": update.ends[:-1].tolist() if len(update.ends) <= _MOST_CUTS else [],
        "xi": stay.xi,
        "tau": stay.tau,
        "states": states,
        "chances": stay.tau and update.next_state_probabilities().round(4).tolist(),
        "next": stay.next_state,
    }
