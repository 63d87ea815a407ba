"""The sheet for rates that have been fitted or sampled, and for what follows from them."""

import contextlib
from typing import TYPE_CHECKING

from ctbn_explorer import plots
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.tabs.data.preview import in_page_words
from ctbn_explorer.dashboard.tabs.sheet import GOOD, HEADINGS, WARNING, Sheet
from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.fitting.result import Fit, data_warning, interval_warning
from ctbn_explorer.learning.learned import Learned
from ctbn_explorer.learning.posterior import RatePosterior

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 200  # more than other tables have, since these are the results; the download has all
_LIKELIHOOD_CAPTION = "It climbs until no change of rates explains the data better."


def rates_sheet(learned: Fit | RatePosterior, done: bool, node: str, unit: str) -> Sheet:
    """Return a sheet that shows the progress of learning, and once it is `done`, the results.

    The details are those of `node`. The `unit` of time is in the singular, or "" if it is unknown.
    """
    if not isinstance(learned, Fit):
        sheet = _posterior_sheet(learned, done)
    elif done:
        sheet = _finished_fit_sheet(learned)
    else:
        sheet = _unfinished_fit_sheet(learned)
    if done:
        title = f"Rates, in jumps per {unit or 'unit of time'}, with 95% intervals"
        _add_estimates(sheet, title, learned.summary())
        sheet.tables[0]["leading"] = True
        _add_predictions(sheet, learned, node)
        _add_derived_tables(sheet, learned, node, unit)
    return sheet


def _unfinished_fit_sheet(fit: Fit) -> Sheet:
    sheet = Sheet()
    sheet.add_note(WARNING, "Checking the intervals…" if fit.converged else f"{fit}.")
    sheet.add_chart(plots.likelihood_history(fit), _LIKELIHOOD_CAPTION)
    sheet.add_chart(
        plots.rate_history(fit), "They start from the network's own. A rate of 0 stays 0."
    )
    return sheet


def _finished_fit_sheet(fit: Fit) -> Sheet:
    sheet = Sheet()
    sheet.add_note(GOOD if fit.converged else WARNING, f"{fit}.")
    about_intervals = interval_warning(fit).replace("sample_rates", "Sample rates")
    for warning in (data_warning(fit), about_intervals):
        if warning:
            sheet.add_note(WARNING, in_page_words(warning))
    if fit.converged:
        sheet.add_chart(plots.rate_intervals(fit), "A long bar: the data say little of it.")
    if fit.method != "complete":  # complete paths are fitted in one step
        sheet.add_chart(plots.likelihood_history(fit), _LIKELIHOOD_CAPTION)
    return sheet


def _posterior_sheet(posterior: RatePosterior, done: bool) -> Sheet:
    sheet = Sheet()
    if done:
        sheet.add_note(posterior.verdict.status, str(posterior))
    else:
        sheet.add_note(WARNING, f"{posterior.chains} chains, {posterior.sweeps:,} draws so far…")
    sheet.add_chart(
        plots.rate_histograms(posterior),
        "Each row is one rate's draws. A narrow heap: the data pin it down.",
    )
    return sheet


def _add_predictions(sheet: Sheet, learned: Learned, node: str) -> None:
    """Chart what the rates predict. A chart is left out if this node or these data rule it out."""
    with contextlib.suppress(InputError):
        sheet.add_chart(
            plots.prevalence(learned, node),
            "Dots: subjects as last seen. Lines: what the rates expect. They should agree.",
        )
    checkpoint()
    with contextlib.suppress(InputError):
        sheet.add_chart(
            plots.transition_probabilities(learned, node),
            "Where a subject will be, some time later. Bands: 95% intervals.",
        )
    checkpoint()


def _add_derived_tables(sheet: Sheet, learned: Learned, node: str, unit: str) -> None:
    with contextlib.suppress(InputError):  # there are no ratios without parents
        _add_estimates(sheet, "Rate ratios, with 95% intervals", learned.rate_ratios())
    title = f"Mean stays of {node}, with 95% intervals"
    if unit:
        title += f" ({unit}s)"
    _add_estimates(sheet, title, learned.mean_stays(node))
    if node in learned.confusion:
        states = learned.network[node].states
        rows = []
        for state, probabilities in zip(states, learned.confusion[node], strict=True):
            rows.append([state, *(f"{probability:.3g}" for probability in probabilities)])
        sheet.add_table(f"How {node} is recorded", ["true \\ recorded", *states], rows)


def _add_estimates(sheet: Sheet, title: str, table: "pd.DataFrame") -> None:
    """Add a table of estimates, without any column of words that is blank throughout."""
    blank = [name for name in ("given", "caveat") if name in table and not any(table[name])]
    sheet.add_dataframe(title, table.drop(columns=blank).rename(columns=HEADINGS), _MOST_ROWS)
