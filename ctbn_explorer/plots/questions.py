"""Charts of two questions about time: when a condition first holds, and what was known when.

`first_passage` and `now` compute their numbers and draw them. The dashboard computes the numbers in
the background, and then calls `passage_chart` and `now_chart` to draw.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.plots.holo import WIDE, Chart, error_band, holoviews, overlay
from ctbn_explorer.plots.style import ACCENT, GUIDE, LINE
from ctbn_explorer.posterior import Posterior, require_posterior
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.runs.filtering import as_known

AllOf = Mapping[str, str | Sequence[str]]  # each node is in its state, or in one of its states

_PASSAGE_TIMES = 61  # the curve only rises, so a point every eight pixels looks smooth
_FILTERING_TIMES = 121  # this curve steps at each observation, so it needs twice as many


def first_passage(
    posterior: Posterior, condition: AllOf | Sequence[AllOf], exact: Posterior | None = None
) -> Chart:
    """Draw the probability that a condition has held at some moment up to each time.

    Args:
        posterior: a run or an exact posterior. A run is drawn as a band of two standard errors on
            either side of its estimate.
        condition: a dict of nodes' states that must all hold, or a list of such dicts of which one
            must, as `posterior.first_passage` takes it.
        exact: a posterior to draw as the line. By default it shows `posterior`.

    Returns:
        A HoloViews Overlay.

    Examples:
        >>> import ctbn_explorer as ce
        >>> lamp = ce.Node("Lamp", ["ok", "failed"], rates=[[0, 1], [0, 0]], initial=[1, 0])
        >>> exact = ce.exact_posterior(ce.Scenario(ce.Network([lamp]), ce.Evidence(1)))
        >>> [line] = ce.plots.first_passage(exact, {"Lamp": "failed"})
        >>> round(float(line["probability"][-1]), 3)  # 1 − 1/e
        0.632
    """
    require_posterior(posterior, "posterior")
    require_posterior(exact or posterior, "exact")
    times = np.linspace(0, posterior.scenario.evidence.horizon, _PASSAGE_TIMES)
    line = (exact or posterior).first_passage(condition, times)
    run = posterior if isinstance(posterior, SampledPosterior) else None
    return passage_chart(times, line, run, condition)


def passage_chart(
    times: np.ndarray,
    line: np.ndarray,
    run: SampledPosterior | None,
    condition: AllOf | Sequence[AllOf],
) -> Chart:
    """Draw first-passage probabilities `line`, shaped (time,), over the band of `run` if given."""
    layers = []
    highest = line.max()
    if run:
        estimate = run.first_passage(condition, times)
        errors = run.standard_error.first_passage(condition, times)
        band = error_band(times, estimate, errors, LINE)
        layers.append(band)
        highest = max(highest, band["high"].max())
    layers.append(holoviews().Curve((times, line), "time", "probability").opts(color=LINE))
    axes = {"ylim": (0, _axis_top(highest)), "width": WIDE}
    return overlay(layers, "Has it held by then?", "time", "probability", **axes)


def now(posterior: Posterior, node: str, state: str, time: float) -> Chart:
    """Draw a state's probability as it was known, as forecast from `time`, and in hindsight.

    Up to `time`, each point is given the evidence up to that point (filtering). After it, each is
    given the evidence up to `time` (prediction). Hindsight is given all the evidence (smoothing).

    Args:
        posterior: a run or an exact posterior, which supplies the hindsight.
        node: the node's name.
        state: the name of one of its states.
        time: the moment to take as now.

    Returns:
        A HoloViews Overlay of the three curves, and a vertical line at `time`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> exact = ce.exact_posterior(ce.examples.load("disease_progression"))
        >>> chart = ce.plots.now(exact, "Disease", "severe", 5)
        >>> [layer.label for layer in chart if layer.label]
        ['known then', 'forecast', 'hindsight']
    """
    require_posterior(posterior, "posterior")
    horizon = posterior.scenario.evidence.horizon
    times = np.union1d(np.linspace(0, horizon, _FILTERING_TIMES), checked_times(time, horizon))
    known = as_known(posterior.scenario, [node], times, time).tables[0]
    return now_chart(posterior, node, state, time, times, known)


def now_chart(
    posterior: Posterior, node: str, state: str, time: float, times: np.ndarray, known: np.ndarray
) -> Chart:
    """Draw the chart of `now`. `known` is the filtered and forecast probabilities (time, state)."""
    index = posterior.scenario.network[node].index(state)
    known = known[:, index]
    hindsight = posterior.marginal(node, times)[:, index]
    top = _axis_top(max(known.max(), hindsight.max()))
    past = times <= time
    future = times >= time

    def curve(x: np.ndarray, y: np.ndarray, label: str = "", **style: object) -> Chart:
        return holoviews().Curve((x, y), "time", "probability", label=label).opts(**style)

    thick = {"color": LINE, "line_width": 2.5}
    layers = [
        curve(times[past], known[past], "known then", **thick),
        curve(times[future], known[future], "forecast", **thick, line_dash="dashed"),
        curve(times, hindsight, "hindsight", color=ACCENT),
        curve(np.array([time, time]), np.array([0, top]), color=GUIDE, line_width=1),
    ]
    title = f"{node} = {state}, with now at {time:.3g}"
    return overlay(layers, title, "time", "probability", ylim=(0, top), width=WIDE)


def _axis_top(highest: float) -> float:
    """Return where the y axis ends: a little above the highest point, or at 1 if all are 0."""
    return 1.05 * highest if highest else 1
