"""Charts of scenarios, runs and fits. Each is a function that returns a HoloViews object.

Put charts side by side with `+`, overlay them with `*`, and restyle them with `.opts()`. The
dashboard's tabs and the exported report call the same functions.

The charts, by what they show:

    graph       the network
    evidence    the evidence through time, with the posterior and a trajectory
    paths       one node's sampled paths, across chains or across sweeps
    accuracy    estimates beside the exact answer
    burn_in     the error against burn-in
    mixing      traces, autocorrelations and ranks
    explanation why a run mixes slowly: its map, its slowest mode and the two stories
    meeting     when coupled chains meet, and the bound on burn-in that follows
    methods     importance weights, and the swap rates of tempering
    questions   first passage, filtering and forecasts
    update      the curves of one Gibbs update
    learning    learned rates

What the charts share:

    holo        loading HoloViews, titles, axis ticks, and rendering with Bokeh
    style       colours and fonts, light and dark
    curves      numbers that the dashboard's own canvases draw too
    html        a page of charts and tables in one file

To add a chart:

1. Write a function in the module that fits. Compute the numbers, make a HoloViews element of each
   curve or set of points, and pass these layers to `holo.overlay`, which adds the title, the axis
   labels and the common look. `methods.weights` is a short one to copy, and `mixing.jumps` has
   bars. `run.trace` and `run.jumps` give values draw by draw. Weigh them by `run.weights`, or the
   chart will be wrong for importance sampling. Those sum to 1 over all the chains together.
2. Get HoloViews from `holo.holoviews()` inside the function. Importing it at the top of a module
   would slow down `import ctbn_explorer`.
3. Pass users' names through `holo.plain` or `holo.named_ticks` before they go on an axis, or Bokeh
   may typeset them as mathematics. `overlay` does that for the title and the axis labels. Legends
   are never typeset.
4. Give it a docstring with Args, Returns and an Example, import it below and add it to `__all__`.
   That also puts it in the reference. Name it in docs/api.md too.
5. In tests/unit/plots/test_chart_values.py, add `test_NAME`, which compares the plotted values with
   numbers computed another way. A test fails until you do. If it takes arguments besides the run,
   add those to the test in test_plots.py that renders every chart.
6. If the dashboard should show it, call it from a tab in dashboard/tabs.

May import: errors, limits, model, posterior, _runtime, samplers, results, diagnostics, runs,
learning.
"""

from ctbn_explorer.plots.accuracy import marginals, statistics
from ctbn_explorer.plots.burn_in import error_against_burn_in
from ctbn_explorer.plots.evidence import timeline
from ctbn_explorer.plots.explanation import mixing_map, slowest_mode, stories
from ctbn_explorer.plots.graph import network
from ctbn_explorer.plots.learning import (
    likelihood_history,
    mean_stays,
    prevalence,
    rate_histograms,
    rate_history,
    rate_intervals,
    transition_probabilities,
)
from ctbn_explorer.plots.meeting import burn_in_bound, meeting_times
from ctbn_explorer.plots.methods import swap_rates, weights
from ctbn_explorer.plots.mixing import autocorrelation, jumps, ranks, trace
from ctbn_explorer.plots.paths import chains, history
from ctbn_explorer.plots.questions import first_passage, now
from ctbn_explorer.plots.update import jump_time, next_state, p_future, p_past

__all__ = [
    "autocorrelation",
    "burn_in_bound",
    "chains",
    "error_against_burn_in",
    "first_passage",
    "history",
    "jump_time",
    "jumps",
    "likelihood_history",
    "marginals",
    "mean_stays",
    "meeting_times",
    "mixing_map",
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
    "slowest_mode",
    "statistics",
    "stories",
    "swap_rates",
    "timeline",
    "trace",
    "transition_probabilities",
    "weights",
]
