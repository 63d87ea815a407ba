"""Charts that set estimates beside the exact answer, or beside a long run.

The error is the paper's average relative error (§5): the mean of |θ̂ − θ| / θ over the expected
sufficient statistics θ that exceed 0.05.
"""

import math
from collections.abc import Sequence

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.burn_in import Ensemble, Moments
from ctbn_explorer.diagnostics.method_choice import resolve
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.palette import colour
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.plots.curves import error_curve
from ctbn_explorer.plots.holo import WIDE, Chart, error_band, holoviews, overlay, plain
from ctbn_explorer.plots.style import ACCENT, GUIDE, LINE, ON_PAGE
from ctbn_explorer.posterior import Posterior, approximation_name, require_posterior
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.runs import references
from ctbn_explorer.runs.progress import progress_bar
from ctbn_explorer.samplers.methods import Choice, Method, reliable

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


def error_against_burn_in(
    scenario: Scenario,
    method: Choice = "gibbs",
    *,
    chains: int = 200,
    sweeps: int = 1000,
    seed: int | None = None,
) -> Chart:
    """Run many chains, and draw the error of one draw from each against the burn-in.

    The chains have forgotten their starts once the curve meets the noise floor, which is the error
    of as many perfect draws. Where the exact answer would take too long, the error is measured
    against a long run, and the title says so. Ctrl-C draws the curve so far.

    Args:
        scenario: the network and its evidence.
        method: a method's name or an update function, as for `sample`.
        chains: how many independent chains to run. For a sampler in Python, try 50.
        sweeps: the longest burn-in. For a sampler in Python, try 30.
        seed: fixes the draws. None takes a fresh one.

    Returns:
        A HoloViews Overlay of the error and the noise floor, on logarithmic axes.

    Examples:
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("two_components")
        >>> chart = ce.plots.error_against_burn_in(scenario, chains=20, sweeps=10, seed=1)
        >>> [layer.label for layer in chart]
        ['gibbs', 'noise floor']
    """
    checks.whole(chains, "chains", 2, limits.CHAINS)
    checks.whole(sweeps, "sweeps", 1, limits.SWEEPS)
    hv = holoviews()
    seed = checked_seed(seed)
    chosen = resolve(EncodedScenario(require_scenario(scenario)), method)
    reached = _burn_in(chosen, chains, sweeps, seed)
    longest = reached[-1].burn_in

    if exact := references.exact_if_quick(scenario):
        truth = exact.statistics()
        source = "the exact answer"
    else:
        # Its two chains together do about half the work that the curve took.
        long_run_sweeps = chains * longest // 4 + 100
        truth = references.long_run(reliable(chosen), long_run_sweeps, seed + 1).statistics()
        source = "a long run"

    curve = error_curve(reached, truth)
    errors = hv.Curve((curve.burn_in, curve.error), "burn_in", "error", label=plain(chosen.name))
    floor_ends = [(1, curve.noise_floor), (longest, curve.noise_floor)]
    floor = hv.Curve(floor_ends, "burn_in", "error", label="noise floor")
    layers = [errors.opts(color=LINE), floor.opts(color=ACCENT, line_dash="dashed")]
    title = f"Error of {chains} chains against {source}"
    axes = {"logx": True, "logy": True, "legend_position": "top_right"}
    return overlay(layers, title, "burn-in (sweeps)", "mean relative error", **axes)


def _burn_in(method: Method, chains: int, sweeps: int, seed: int) -> list[Moments]:
    """Return the chains' mean statistics after burn-ins of up to `sweeps`, or until Ctrl-C."""
    ensemble = Ensemble(method, chains, seed, sweeps)
    with progress_bar(sweeps, "Burning in", "sweeps", True) as bar:
        try:
            while ensemble.goal < math.inf:
                ensemble.work()
                done = ensemble.reached[-1].burn_in if ensemble.reached else 0
                bar.update(done - bar.n)
        except KeyboardInterrupt:
            if not ensemble.reached:
                raise
    return ensemble.reached
