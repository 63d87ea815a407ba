"""How wrong mean field is, as spins are coupled more tightly and flip more often.

The network is the row of eight spins of Cohn, El-Hay, Friedman and Kupferman (2010), which is small
enough to solve exactly. β is its coupling, and τ the rate at which each spin is redrawn.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.approximate.mean_field import improving
from ctbn_explorer.errors import InputError
from ctbn_explorer.exact import exact_posterior
from ctbn_explorer.examples.families import spins
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.plots.holo import Chart, holoviews
from ctbn_explorer.teaching.experiments import arguments, drawing
from ctbn_explorer.teaching.experiments.result import DataFrame, Result, Row
from ctbn_explorer.teaching.experiments.runner import ExperimentRunner, Progress

TITLE = "The error of mean field, an approximation"

_CAPTION = (
    "Eight spins in a row go from ++++++−− to −−−+++++, as in Cohn, El-Hay, Friedman and Kupferman "
    "(2010). With no coupling the spins are independent and mean field is exact. The tighter and "
    "faster they are, the more it misses, and no amount of time would mend that."
)

_QUICK_COUPLINGS = (0, 0.25, 0.5, 1, 2)
_FULL_COUPLINGS = (0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)
_QUICK_RATES = (0.5, 2, 8)
_FULL_RATES = (0.5, 1, 2, 4, 8, 16)

_SPINS = 8  # as in that paper
_COMPARED_TIMES = 33  # the marginals are smooth, so 32 steps find their largest difference
_HALF_CELL = 0.48  # leaves a thin gap between the cells of a heat map


def mean_field_error(
    scenario: Scenario | None = None,
    *,
    couplings: Sequence[float] | None = None,
    rates: Sequence[float] | None = None,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: Progress = True,
) -> Result:
    """Compare mean field with the exact answer on a row of spins, at each coupling and rate.

    Args:
        scenario: must be None, because this experiment makes its own networks.
        couplings: the values of β, between −5 and 5. By default from 0 to 3, or to 2 if quick.
        rates: the values of τ. By default from 0.5 to 16, or to 8 if quick.
        quick: True for fewer couplings and rates.
        seed: has no effect, because nothing here is random.
        workers: the number of threads. None uses every core.
        executor: a `concurrent.futures.Executor` or a Dask Client, to use in place of threads.
        progress: True for a bar, or a function that is given the fraction done.

    Returns:
        A result whose table has a row for each `coupling` and `rate`, with the largest `error` in a
        state's probability, mean field's `bound` and the exact `log_likelihood`. Both are of the
        end, given the start.

    Examples:
        >>> import ctbn_explorer as ce
        >>> table = ce.experiments.mean_field_error(couplings=[0, 1], rates=[2]).table
        >>> (table["error"] < 0.01).tolist()  # it is exact for independent spins
        [True, False]
    """
    if scenario is not None:
        raise InputError("This experiment makes its own networks, so it takes no scenario.")
    if couplings is None:
        couplings = _QUICK_COUPLINGS if quick else _FULL_COUPLINGS
    if rates is None:
        rates = _QUICK_RATES if quick else _FULL_RATES
    couplings = arguments.ascending(couplings, "couplings", _checked_coupling)
    rates = arguments.ascending(rates, "rates", _checked_rate)
    with ExperimentRunner(TITLE, quick, seed, workers, executor, progress) as runner:
        rows = list(runner.map(_measure, list(product(couplings, rates))))
    return Result(TITLE, _CAPTION, rows, _draw)


def _checked_coupling(value: object) -> float:
    coupling = checks.number(value, "each coupling")
    if abs(coupling) > 5:
        raise InputError(f"Couplings must lie between −5 and 5, not {coupling:g}.")
    return coupling


def _checked_rate(value: object) -> float:
    rate = checks.number(value, "each rate")
    if rate <= 0:
        raise InputError(f"Rates must be greater than 0, not {rate:g}.")
    return rate


def _measure(coupling: float, rate: float) -> Row:
    scenario = spins(_SPINS, coupling, rate)
    *_, converged = improving(scenario)
    exact = exact_posterior(scenario)
    times = np.linspace(0, scenario.evidence.horizon, _COMPARED_TIMES)
    errors = [
        np.abs(converged.marginal(name, times) - exact.marginal(name, times)).max()
        for name in scenario.network.names
    ]
    # Each spin's first state has probability 1/2. Dividing that out conditions on the start.
    log_probability_of_start = -_SPINS * np.log(2)
    return {
        "coupling": coupling,
        "rate": rate,
        "error": max(errors),
        "bound": converged.bound - log_probability_of_start,
        "log_likelihood": exact.log_likelihood - log_probability_of_start,
    }


def _draw(table: DataFrame) -> list[Chart]:
    gap = (table.log_likelihood - table.bound).clip(lower=0)
    return [
        _heat_map(table, table.error.to_numpy(), "Largest error in a state's probability"),
        _heat_map(table, gap.to_numpy(), "How far the bound is below the log-likelihood"),
    ]


def _heat_map(table: DataFrame, values: np.ndarray, title: str) -> Chart:
    """Draw a value for each row of the table, in a grid of couplings by rates."""
    hv = holoviews()
    couplings, x = np.unique(table.coupling, return_inverse=True)
    rates, y = np.unique(table.rate, return_inverse=True)
    corners = (x - _HALF_CELL, y - _HALF_CELL, x + _HALF_CELL, y + _HALF_CELL)
    cells = hv.Rectangles((*corners, values), vdims="value")
    numbers = hv.Labels((x, y, [f"{value:.2f}" for value in values]))
    darkest = 1.5 * max(values.max(), 0.01)  # no cell gets so dark that its number is hard to read
    layers = [
        cells.opts(color="value", cmap="Oranges", clim=(0, darkest), line_color=None),
        numbers.opts(text_color="black", text_font_size="13px"),
    ]
    axes = {
        "xticks": [(index, f"{coupling:g}") for index, coupling in enumerate(couplings)],
        "yticks": [(index, f"{rate:g}") for index, rate in enumerate(rates)],
        "show_grid": False,
    }
    return drawing.panel(layers, title, "coupling β", "rate τ", **axes)
