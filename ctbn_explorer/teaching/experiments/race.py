"""Several methods on one scenario, given equal processor time in turns on one core."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.palette import colour
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.plots.holo import Chart, holoviews
from ctbn_explorer.plots.style import ON_PAGE
from ctbn_explorer.samplers.custom import function_name
from ctbn_explorer.samplers.methods import NAMES, SAMPLERS, Choice
from ctbn_explorer.teaching.experiments import drawing
from ctbn_explorer.teaching.experiments.entrants import CHAINS, SPEED, Approximating, Sampling
from ctbn_explorer.teaching.experiments.lab import Lab, Progress
from ctbn_explorer.teaching.experiments.result import Result
from ctbn_explorer.teaching.experiments.truth import against, find_truth

TITLE = "The samplers compared"
MEAN_FIELD = "mean_field"
ENTRANTS = (*SAMPLERS, MEAN_FIELD)


def compare(
    scenario: Scenario,
    methods: Sequence[Choice] = ENTRANTS,
    *,
    seconds: float = 2,
    seed: int | None = 1,
    progress: Progress = True,
) -> Result:
    """Give each method `seconds` of processor time, and follow its error.

    A method is a name or an update function, as for `sample`, or the approximation "mean_field".
    The result's `summary` has a row for each, with its effective draws a second and its verdict,
    or the reason that it could not run. Its `table` holds the curves.
    """
    *_, last = race(scenario, methods, seconds, seed, progress)
    return last


def race(
    scenario: Scenario,
    methods: Sequence[Choice],
    seconds: float,
    seed: int | None,
    progress: Progress,
) -> Iterator[Result]:
    """The result so far, after each round."""
    if not (named := _by_name(methods)):
        raise InputError("Choose at least one method.")
    if not 0 < checks.number(seconds, "seconds") <= 3600:
        raise InputError(f"seconds must be above 0 and at most 3600, not {seconds:g}.")
    encoded = EncodedScenario(require_scenario(scenario))
    with Lab(TITLE, True, seed, 1, None, progress) as lab:
        lab.allot(0.2)
        truth = find_truth(lab, encoded)
        entrants = [
            (Approximating if choice == MEAN_FIELD else Sampling)(encoded, name, choice, lab, truth)
            for name, choice in named.items()
        ]
        mark = 0.0
        while mark < seconds:
            before, mark = mark, min(max(1.6 * mark, 0.004), mark + seconds / 10, seconds)
            for entrant in entrants:
                entrant.run_until(mark, last=mark == seconds)
                lab.count(0.8 * (mark - before) / seconds / len(entrants))
            caption = (
                f"Each sampler runs {CHAINS} chains, and the error is against "
                f"{against([truth.source])}. Time includes setting up; Markov chains drop their "
                "first fifth. Lower is better."
            )
            rows = [row for entrant in entrants for row in entrant.rows]
            standings = [entrant.standing for entrant in entrants]
            yield Result(TITLE, caption, rows, _draw, standings)


def _by_name(methods: Sequence[Choice]) -> dict[str, Choice]:
    """A function goes by its own name, with a number if another method has that already."""
    listed = checks.sequence(methods, "methods")
    known = [*ENTRANTS, *NAMES]
    taken = checks.labels([method for method in listed if not callable(method)], "methods")
    named: dict[str, Choice] = {}
    for method in listed:
        if callable(method):
            own = function_name(method)
            numbered = (f"{own} ({n})" if n > 1 else own for n in itertools.count(1))
            named[next(name for name in numbered if name not in (*taken, *named))] = method
        else:
            named[checks.choice(method, dict.fromkeys(known), "method")] = method
    return named


def _colour_index(name: str, names: Sequence[str]) -> int:
    """A built-in sampler keeps its colour from race to race."""
    return list(dict.fromkeys([*ENTRANTS, *names])).index(name)


def _draw(table: Any) -> list[Chart]:
    if not len(table):
        return []
    groups, charts = list(table.groupby("method", sort=False)), []
    below: dict[str, Any] = {
        "legend_position": "bottom",
        "legend_cols": 2,
        "legend_opts": {"label_width": 88},  # parts the columns, and still fits a phone
        "height": 330 + 13 * len(groups),
    }
    below["backend_opts"] = {"plot.min_border_bottom": 70 + 28 * -(-len(groups) // 2)}
    for column, title, x in (
        ("seconds", "Error against processor time", "processor time (s)"),
        ("sweeps", "Error against sweeps", "sweeps, of all chains together"),
    ):
        layers = []
        for name, rows in groups:
            errors = drawing.positive(rows.error)
            label = "mean field (approximation)" if name == MEAN_FIELD else name
            layers += drawing.series(rows[column], errors, label, _colour_index(name, table.method))
        charts.append(drawing.log_log(layers, title, x, drawing.ERROR, **below))
    speeds = {name: rows[SPEED].iloc[-1] for name, rows in groups if name != MEAN_FIELD}
    return [*charts, _speeds(speeds)] if speeds else charts


def _speeds(speeds: dict[str, float]) -> Chart:
    hv, values = holoviews(), np.maximum(np.nan_to_num(list(speeds.values())), 0.01)
    low, high = values.min() / 4, values.max() * 12
    ends = [(value, i, name) for i, (name, value) in enumerate(zip(speeds, values, strict=True))]
    boxes = [
        (low, i - 0.3, value, i + 0.3, colour(_colour_index(name, [*speeds])))
        for value, i, name in ends
    ]
    words = [(1.15 * value, i, f"{value:,.{0 if value >= 10 else 2}f}") for value, i, _ in ends]
    layers = [
        hv.Rectangles(boxes, vdims="colour").opts(color="colour", line_color=None),
        hv.Labels(words).opts(text_align="left", text_color=ON_PAGE, text_font_size="12px"),
    ]
    axes = {"logx": True, "xlim": (low, high), "xticks": drawing.log_ticks(low, high, roomy=True)}
    shape = {
        "yticks": [*enumerate(map(drawing.short, speeds))],
        "invert_yaxis": True,
        "height": 340,
    }
    return drawing.overlay(layers, "Effective draws a second", SPEED, "method", **axes, **shape)
