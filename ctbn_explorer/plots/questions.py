"""Charts of questions about whole paths."""

from typing import Any

import numpy as np

from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.plots.holo import Chart, holoviews, overlay
from ctbn_explorer.plots.style import ACCENT, GUIDE, LINE
from ctbn_explorer.posterior import Posterior, require_posterior
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.runs.filtering import as_known


def first_passage(posterior: Posterior, condition: Any, exact: Posterior | None = None) -> Chart:
    """The probability that a condition has held by each time. A run has a band of two errors."""
    require_posterior(posterior, "posterior")
    require_posterior(exact or posterior, "exact")
    times = np.linspace(0, posterior.scenario.evidence.horizon, 61)
    line = (exact or posterior).first_passage(condition, times)
    return passage_chart(
        times, line, posterior if isinstance(posterior, SampledPosterior) else None, condition
    )


def passage_chart(
    times: np.ndarray, line: np.ndarray, run: SampledPosterior | None, condition: Any
) -> Chart:
    hv, layers, top = holoviews(), [], line.max()
    if run:
        chances, spread = (
            run.first_passage(condition, times),
            2 * run.standard_error.first_passage(condition, times),
        )
        low, high = np.clip([chances - spread, chances + spread], 0, 1)
        band, top = (
            hv.Area((times, low, high), "time", ["probability", "high"]),
            max(top, high.max()),
        )
        layers.append(band.opts(color=LINE, alpha=0.3, line_color=None))
    layers.append(hv.Curve((times, line), "time", "probability").opts(color=LINE))
    limits = (0, 1.05 * top or 1)
    return overlay(layers, "Has it held by then?", "time", "probability", ylim=limits, width=560)


def now(posterior: Posterior, node: str, state: str, time: float) -> Chart:
    """A state's probability: as known up to `time`, as forecast from then, and in hindsight."""
    require_posterior(posterior, "posterior")
    horizon = posterior.scenario.evidence.horizon
    times = np.union1d(np.linspace(0, horizon, 121), checked_times(time, horizon))
    known = as_known(posterior.scenario, [node], times, time).tables[0]
    return now_chart(posterior, node, state, time, times, known)


def now_chart(
    posterior: Posterior, node: str, state: str, time: float, times: np.ndarray, known: np.ndarray
) -> Chart:
    hv, s = holoviews(), posterior.scenario.network[node].index(state)

    hindsight = posterior.marginal(node, times)
    top = 1.05 * max(known[:, s].max(), hindsight[:, s].max()) or 1

    def curve(shown: Any, values: np.ndarray, label: str, **style: Any) -> Chart:
        return hv.Curve((times[shown], values[shown, s]), "time", "probability", label=label).opts(
            **style
        )

    layers = [
        curve(times <= time, known, "known then", color=LINE, line_width=2.5),
        curve(times >= time, known, "forecast", color=LINE, line_width=2.5, line_dash="dashed"),
        curve(slice(None), hindsight, "hindsight", color=ACCENT),
        hv.Curve([(time, 0), (time, top)], "time", "probability").opts(color=GUIDE, line_width=1),
    ]
    title = f"{node} = {state}, with now at {time:.3g}"
    return overlay(layers, title, "time", "probability", ylim=(0, top), width=560)
