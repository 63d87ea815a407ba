"""Charts that set estimates beside the truth."""

import math

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.approximate.mean_field import MeanField
from ctbn_explorer.diagnostics.burn_in import Ensemble
from ctbn_explorer.diagnostics.method_choice import resolve
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.palette import colour
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.plots.curves import error_curve
from ctbn_explorer.plots.holo import Chart, holoviews, overlay, plain
from ctbn_explorer.plots.style import ACCENT, GUIDE, LINE, ON_PAGE
from ctbn_explorer.posterior import Posterior, require_posterior
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.runs import driver, references
from ctbn_explorer.samplers.methods import Choice, reliable


def marginals(
    posterior: Posterior,
    node: str,
    exact: Posterior | None = None,
    prior: Posterior | bool = False,
    *,
    before: Posterior | None = None,
) -> Chart:
    """Each state's probability through time.

    A run is drawn as a band of two standard errors, and `exact` as lines over it. With `prior=True`
    dotted lines show the network without its evidence. Dashed lines show `before`, a posterior
    from other evidence.
    """
    require_posterior(posterior, "posterior")
    require_posterior(exact or posterior, "exact")
    hv, scenario = holoviews(), posterior.scenario
    states, times = scenario.network[node].states, np.linspace(0, scenario.evidence.horizon, 101)
    unobserved = references.prior(scenario) if prior is True else prior
    chances, layers = posterior.marginal(node, times), []
    if isinstance(posterior, SampledPosterior):
        spread = 2 * np.minimum(posterior.standard_error.marginal(node, times), 1)
        low, high = np.clip([chances - spread, chances + spread], 0, 1)
        for s in range(len(states)):
            band = hv.Area((times, low[:, s], high[:, s]), "time", ["probability", "high"])
            layers.append(band.opts(color=colour(s), alpha=0.3, line_color=None))
    lines = exact.marginal(node, times) if exact else chances
    for s, state in enumerate(states):
        curve = hv.Curve((times, lines[:, s]), "time", "probability", label=state)
        layers.append(curve.opts(color=colour(s)))
    for other, dash in ((unobserved, "dotted"), (before, "dashed")):
        for s, line in enumerate(other.marginal(node, times).T if other else ()):
            curve = hv.Curve((times, line), "time", "probability")
            layers.append(curve.opts(color=colour(s), line_dash=dash, line_width=1.5))
    # Each is named on the curve itself, where that is furthest from the others.
    room = (abs(lines[8:-8, :, None] - lines[8:-8, None]) + np.eye(len(states))).min(-1)
    clearest = enumerate(8 + room.argmax(0))
    names = [(times[t], lines[t, s], states[s]) for s, t in clearest if room[t - 8, s] > 0.04]
    layers.append(
        hv.Labels(names[:9], ["time", "probability"]).opts(
            text_color=ON_PAGE,
            text_font_size="12px",
            text_font_style="bold",
            text_baseline="bottom",
        )
    )
    rough = any(isinstance(one, MeanField) for one in (posterior, exact, before))
    title = f"{node} through time" + " (mean field is an approximation)" * rough
    return overlay(layers, title, "time", "probability", ylim=(0, 1.1), width=560)


def statistics(run: SampledPosterior, exact: Posterior | None = None) -> Chart:
    """Estimated against exact sufficient statistics. A good run lies on the diagonal."""
    require_posterior(exact or run, "exact")
    hv, solved = holoviews(), exact or references.exact_if_quick(run.scenario)
    if solved is None:
        raise InputError("This scenario is too large to solve: pass a long run as `exact`.")
    true, estimate, layout = (
        solved.statistics(),
        run.statistics(),
        StatisticsLayout(run.scenario.network),
    )
    shown = np.flatnonzero((true > 1e-3 * true.max()) & (estimate > 0))[:2000]
    rows = [(true[i], estimate[i], layout.name(i)) for i in shown]
    ends = [(value, value) for value in (true[shown].min(initial=true.max()), true.max())]
    layers = [hv.Curve(ends, "exact", "estimate").opts(color=GUIDE, line_width=1)]
    for i, (label, marker) in enumerate((("time", "circle"), ("jumps", "triangle"))):
        points = [row for row in rows if row[2].startswith(label)]
        scatter = hv.Scatter(points, "exact", ["estimate", "statistic"], label=label)
        layers.append(
            scatter.opts(color=colour(5 * i), marker=marker, size=6, alpha=0.7, tools=["hover"])
        )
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
    """The paper's relative error of one draw from each of many chains, with its noise floor.

    Where the exact answer would take too long, the truth is a long run and the title says so.
    Ctrl-C draws the curve so far. For a sampler in Python, try `chains=50, sweeps=30`.
    """
    checks.whole(chains, "chains", 2, limits.CHAINS)
    checks.whole(sweeps, "sweeps", 1, limits.SWEEPS)
    hv, seed = holoviews(), checked_seed(seed)
    chosen = resolve(EncodedScenario(require_scenario(scenario)), method)
    ensemble = Ensemble(chosen, chains, seed, sweeps)
    with driver.progress_bar(sweeps, "Burning in", "sweeps", True) as bar:
        try:
            while ensemble.goal < math.inf:
                ensemble.work()
                bar.update((ensemble.reached[-1].burn_in if ensemble.reached else 0) - bar.n)
        except KeyboardInterrupt:
            if not ensemble.reached:
                raise
    sweeps = ensemble.reached[-1].burn_in
    solved = references.exact_if_quick(scenario)
    reference = solved or references.long_run(
        reliable(chosen), chains * sweeps // 4 + 100, seed + 1
    )
    curve = error_curve(ensemble.reached, reference.statistics())
    floor = [(1, curve.noise_floor), (sweeps, curve.noise_floor)]
    layers = [
        hv.Curve(curve[:2], "burn_in", "error", label=plain(chosen.name)).opts(color=LINE),
        hv.Curve(floor, "burn_in", "error", label="noise floor").opts(
            color=ACCENT, line_dash="dashed"
        ),
    ]
    title = f"Error of {chains} chains against {'the exact answer' if solved else 'a long run'}"
    axes = {"logx": True, "logy": True, "legend_position": "top_right"}
    return overlay(layers, title, "burn-in (sweeps)", "mean relative error", **axes)
