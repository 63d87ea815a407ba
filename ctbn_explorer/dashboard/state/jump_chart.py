"""The numbers for the live chart of F(t), the distribution of an update's first jump.

It is Figure 1 of the paper: ξ is drawn uniformly, and the jump comes at τ = F⁻¹(ξ).
"""

from ctbn_explorer.dashboard.protocol.parts import JumpChartPart, WaitingPart
from ctbn_explorer.plots.curves import jump_curve
from ctbn_explorer.results.one_update import Update

_MOST_BOUNDARIES = 60  # between intervals; more lines than this would hide the curve


def jump_chart_part(update: Update | None, happened: bool) -> JumpChartPart | WaitingPart:
    """Describe the first jump of an update, which either `happened` or was made on a copy."""
    if not update:
        return {"waiting": "This draw contradicts the evidence, so it has no Gibbs update."}
    stay = update.stays[0]
    times, cdf = jump_curve(update)
    states = update.scenario.network[update.node].states
    return {
        "node": update.node,
        "state": states[stay.state],
        "states": states,
        "happened": happened,
        "shares": (times / update.scenario.evidence.horizon).round(5).tolist(),
        "cdf": cdf.round(3).tolist(),
        "cuts": update.ends[:-1].tolist() if len(update.ends) <= _MOST_BOUNDARIES else [],
        "xi": stay.xi,
        "tau": stay.tau,
        "chances": update.next_state_probabilities().round(4).tolist() if stay.tau else None,
        "next": stay.next_state,
    }
