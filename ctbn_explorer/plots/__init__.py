"""Every chart of the dashboard as a call that returns a HoloViews object.

Put charts side by side with `+`, overlay them with `*`, and restyle them with `.opts()`.

May import: errors, limits, model, posterior, _runtime, approximate, samplers, results, diagnostics,
runs, learning.
"""

from ctbn_explorer.plots.accuracy import error_against_burn_in, marginals, statistics
from ctbn_explorer.plots.learning import (
    likelihood_history,
    mean_stays,
    prevalence,
    rate_histograms,
    rate_history,
    rate_intervals,
    transition_probabilities,
)
from ctbn_explorer.plots.methods import swap_rates, weights
from ctbn_explorer.plots.mixing import autocorrelation, jumps, ranks, trace
from ctbn_explorer.plots.paths import chains, history, network, timeline
from ctbn_explorer.plots.questions import first_passage, now
from ctbn_explorer.plots.update import jump_time, next_state, p_future, p_past

__all__ = [
    "autocorrelation",
    "chains",
    "error_against_burn_in",
    "first_passage",
    "history",
    "jump_time",
    "jumps",
    "likelihood_history",
    "marginals",
    "mean_stays",
    "network",
    "next_state",
    "now",
    "p_future",
    "p_past",
    "prevalence",
    "ranks",
    "rate_histograms",
    "rate_history",
    "rate_intervals",
    "statistics",
    "swap_rates",
    "timeline",
    "trace",
    "transition_probabilities",
    "weights",
]
