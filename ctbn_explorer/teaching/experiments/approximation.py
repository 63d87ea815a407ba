"""How wrong mean field is, as spins pull harder on one another and flip more often."""

from itertools import product
from typing import Any

import numpy as np

from ctbn_explorer.approximate.mean_field import improving
from ctbn_explorer.errors import InputError
from ctbn_explorer.exact import exact_posterior
from ctbn_explorer.examples.families import spins
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.plots.holo import Chart, holoviews
from ctbn_explorer.teaching.experiments import drawing
from ctbn_explorer.teaching.experiments.lab import Lab, Progress, ascending
from ctbn_explorer.teaching.experiments.result import Result, Row

MEAN_FIELD = "The error of mean field, an approximation"

_CAPTION = (
    "Eight spins in a row go from ++++++−− to −−−+++++, as in Cohn, El-Hay, Friedman and Kupferman "
    "(2010). With no coupling the spins are independent and mean field is exact. The tighter and "
    "faster they are, the more it misses, and no amount of time would mend that."
)


def mean_field_error(
    scenario: Scenario | None = None,
    *,
    couplings: Any = None,
    rates: Any = None,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = True,
) -> Result:
    """Mean field against the exact answer on a chain of spins, for each coupling and rate."""
    if scenario is not None:
        raise InputError("This experiment makes its own networks, so it takes no scenario.")
    usual: Any = (0, 0.25, 0.5, 1, 2) if quick else (0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)
    couplings = ascending(usual if couplings is None else couplings, "couplings", _coupling)
    usual = (0.5, 2, 8) if quick else (0.5, 1, 2, 4, 8, 16)
    rates = ascending(usual if rates is None else rates, "rates", _rate)
    with Lab(MEAN_FIELD, quick, seed, workers, executor, progress) as lab:
        return Result(
            MEAN_FIELD, _CAPTION, [*lab.map(_measure, [*product(couplings, rates)])], _draw
        )


def _coupling(value: Any) -> float:
    if abs(coupling := checks.number(value, "each coupling")) > 5:
        raise InputError(f"Couplings must lie between −5 and 5, not {coupling:g}.")
    return coupling


def _rate(value: Any) -> float:
    if (rate := checks.number(value, "each rate")) <= 0:
        raise InputError(f"Rates must be greater than 0, not {rate:g}.")
    return rate


def _measure(coupling: float, rate: float) -> Row:
    scenario = spins(8, coupling, rate)
    *_, field = improving(scenario)
    exact, times = (
        exact_posterior(scenario),
        np.linspace(0, scenario.evidence.horizon, 33),
    )
    names, start = scenario.network.names, len(scenario.network) * np.log(2)
    return {
        "coupling": coupling,
        "rate": rate,
        "error": max(
            np.abs(field.marginal(n, times) - exact.marginal(n, times)).max() for n in names
        ),
        "bound": field.bound + start,
        "log_likelihood": exact.log_likelihood + start,
    }


def _draw(table: Any) -> list[Chart]:
    gap = (table.log_likelihood - table.bound).clip(0)
    return [
        _map(table, table.error, "Largest error in a state's probability"),
        _map(table, gap, "How far the bound is below the log-likelihood"),
    ]


def _map(table: Any, values: Any, title: str) -> Chart:
    hv = holoviews()
    (couplings, x), (rates, y) = (
        np.unique(table[c], return_inverse=True) for c in ("coupling", "rate")
    )
    cells = hv.Rectangles((x - 0.48, y - 0.48, x + 0.48, y + 0.48, values), vdims="value")
    words = hv.Labels((x, y, [f"{value:.2f}" for value in values]))
    layers = [
        cells.opts(
            color="value", cmap="Oranges", clim=(0, 1.5 * max(values.max(), 0.01)), line_color=None
        ),
        words.opts(text_color="black", text_font_size="13px"),
    ]
    xticks, yticks = ([(i, f"{v:g}") for i, v in enumerate(own)] for own in (couplings, rates))
    return drawing.overlay(
        layers, title, "coupling β", "rate τ", xticks=xticks, yticks=yticks, show_grid=False
    )
