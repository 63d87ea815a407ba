"""The explanation as it is drawn on the timeline and the network."""

import math

import numpy as np

from ctbn_explorer.dashboard.protocol.tab_parts import SlownessPart
from ctbn_explorer.dashboard.state.screen import Window
from ctbn_explorer.dashboard.tabs.mixing.explainer import ExplainedRun
from ctbn_explorer.diagnostics.explanation.picture import DARKEST_AT_LEAST


def no_slowness(reason: str) -> SlownessPart:
    """Return a part that shades nothing, and says why."""
    return {
        "words": reason,
        "first": 0,
        "edges": [],
        "sweeps": [],
        "is_stuck": False,
        "decades": 0,
        "arcs": [],
    }


def slowness_part(explained: ExplainedRun, window: Window) -> SlownessPart:
    """Describe the guilty arcs, and how slowly each node in view forgets its state."""
    why = explained.why
    if math.isnan(why.relaxation):
        return no_slowness("There are too few sweeps yet to tell where the chains are slow.")
    sweeps = why.map.to_numpy()
    darkest = np.nanmax(sweeps, initial=DARKEST_AT_LEAST)
    return {
        "words": f"as of sweep {explained.sweeps:,}",
        "first": window.first,
        "edges": why.edges.tolist(),
        "sweeps": np.nan_to_num(sweeps[window.lanes]).round(1).tolist(),
        "is_stuck": math.isinf(why.relaxation),
        "decades": math.ceil(math.log10(darkest)),
        "arcs": [(arc.parent, arc.child, round(arc.strength, 2)) for arc in why.arcs],
    }
