"""Charts that set estimates beside the exact answer, or beside a long run."""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model.palette import colour
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.plots.holo import WIDE, Chart, error_band, holoviews, overlay
from ctbn_explorer.plots.style import ACCENT, GUIDE, ON_PAGE
from ctbn_explorer.posterior import Posterior, approximation_name, require_posterior
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.runs import references

_MARGINAL_TIMES = 101  # a point every few pixels, at round fractions of the horizon
_LABEL_MARGIN = 8  # of those times at each end, where a state's name would run off the chart
_LABEL_CLEARANCE = 0.04  # in probability; curves that are closer could not be told apart by name
_MOST_LABELS = 9  # as many as the palette has colours

_SMALLEST_STATISTIC = 1e-3  # as a share of the largest, so that the axes span three decades
_MOST_STATISTICS = 2000  # points; more would hide one another, and only make the page heavier


def marginals(
    posterior: Posterior,
    node: str,
    exact: Posterior | None = None,
    prior: Posterior | bool = False,
    *,
    before: Posterior | None = None,
) -> Chart:
    """Draw the probability of each of a node's states through time.

    Args:
        posterior: a run, an exact posterior or mean field. A run is drawn as a band of two
            standard errors on either side of its estimate.
        node: the node's name.
        exact: a posterior to draw as the solid lines. By default they show `posterior`.
        prior: True adds dotted lines for the network without its evidence. A posterior that is
            given here is drawn in that way instead.
        before: a posterior from other evidence, to draw as dashed lines.

    Returns:
        A HoloViews Overlay, with a labelled curve for each state.

    Examples:
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("disease_progression")
        >>> chart = ce.plots.marginals(ce.exact_posterior(scenario), "Disease", prior=True)
        >>> [layer.label for layer in chart if layer.label]
        ['well', 'mild', 'severe', 'dead']
    """
    require_posterior(posterior, "posterior")
    require_posterior(exact or posterior, "exact")
    scenario = posterior.scenario
    states = scenario.network[node].states
    times = np.linspace(0, scenario.evidence.horizon, _MARGINAL_TIMES)
    unobserved = references.prior(scenario) if prior is True else prior
    estimate = posterior.marginal(node, times)
    lines = exact.marginal(node, times) if exact else estimate

    layers = []
    if isinstance(posterior, SampledPosterior):
        errors = posterior.standard_error.marginal(node, times)
        for index in range(len(states)):
            layers.append(error_band(times, estimate[:, index], errors[:, index], colour(index)))
    for index, state in enumerate(states):
        curve = holoviews().Curve((times, lines[:, index]), "time", "probability", label=state)
        layers.append(curve.opts(color=colour(index)))
    if unobserved:
        layers += _comparison_lines(times, unobserved.marginal(node, times), "dotted")
    if before:
        layers += _comparison_lines(times, before.marginal(node, times), "dashed")
    layers.append(_state_labels(times, lines, states))

    title = f"{node} through time"
    names = {approximation_name(drawn) for drawn in (posterior, exact, before) if drawn}
    for name in sorted(names - {""}):
        title += f" ({name} is an approximation)"
    return overlay(layers, title, "time", "probability", ylim=(0, 1.1), width=WIDE)


def _comparison_lines(times: np.ndarray, probabilities: np.ndarray, dash: str) -> list[Chart]:
    """Draw a thin line for each state. `probabilities` is shaped (time, state)."""
    layers = []
    for index, line in enumerate(probabilities.T):
        curve = holoviews().Curve((times, line), "time", "probability")
        layers.append(curve.opts(color=colour(index), line_dash=dash, line_width=1.5))
    return layers


def _state_labels(times: np.ndarray, lines: np.ndarray, states: Sequence[str]) -> Chart:
    """Write each state's name on its curve, where that is furthest from the other curves."""
    times = times[_LABEL_MARGIN:-_LABEL_MARGIN]
    lines = lines[_LABEL_MARGIN:-_LABEL_MARGIN]
    labels = []
    for index, state in enumerate(states):
        line = lines[:, index]
        other_lines = np.delete(lines, index, axis=1)
        clearance = np.abs(other_lines - line[:, None]).min(axis=1, initial=1)
        best = clearance.argmax()
        if clearance[best] > _LABEL_CLEARANCE:
            labels.append((times[best], line[best], state))
    layer = holoviews().Labels(labels[:_MOST_LABELS], ["time", "probability"])
    return layer.opts(
        text_color=ON_PAGE, text_font_size="12px", text_font_style="bold", text_baseline="bottom"
    )


def statistics(run: SampledPosterior, exact: Posterior | None = None) -> Chart:
    """Draw the estimated sufficient statistics against the exact ones.

    The points of a good run lie on the diagonal. Statistics below a thousandth of the largest, and
    those that the run never saw, are left out.

    Args:
        run: the result of `sample`.
        exact: the posterior to compare with. By default the scenario is solved exactly.

    Returns:
        A HoloViews Overlay, with circles for residence times and triangles for numbers of jumps.

    Raises:
        InputError: if `exact` is not given and the scenario is too large to solve.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("two_components"), seed=1)
        >>> chart = ce.plots.statistics(run)
        >>> [layer.label for layer in chart if layer.label]
        ['time', 'jumps']
    """
    require_posterior(exact or run, "exact")
    hv = holoviews()
    reference = exact or references.exact_if_quick(run.scenario)
    if reference is None:
        raise InputError("This scenario is too large to solve: pass a long run as `exact`.")
    truth = reference.statistics()
    estimate = run.statistics()
    fits_log_axes = (truth > _SMALLEST_STATISTIC * truth.max()) & (estimate > 0)
    shown = np.flatnonzero(fits_log_axes)[:_MOST_STATISTICS]
    layout = StatisticsLayout(run.scenario.network)
    names = {position: layout.name(position) for position in shown}

    def scatter(kind: str, marker: str, marker_colour: str) -> Chart:
        """Draw the statistics whose names begin with `kind`."""
        points = [(truth[i], estimate[i], names[i]) for i in shown if names[i].startswith(kind)]
        layer = hv.Scatter(points, "exact", ["estimate", "statistic"], label=kind)
        return layer.opts(color=marker_colour, marker=marker, size=6, alpha=0.7, tools=["hover"])

    largest = truth.max()
    smallest = truth[shown].min(initial=largest)
    diagonal = hv.Curve([(smallest, smallest), (largest, largest)], "exact", "estimate")
    layers = [
        diagonal.opts(color=GUIDE, line_width=1),
        scatter("time", "circle", colour(0)),
        scatter("jumps", "triangle", ACCENT),
    ]
    axes = {"logx": True, "logy": True, "legend_position": "top_left"}
    return overlay(layers, "Sufficient statistics", "exact", "estimated", **axes)
