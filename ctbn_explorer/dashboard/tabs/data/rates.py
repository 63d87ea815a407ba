"""The results of fitting or sampling rates."""

import contextlib
from typing import Any

from ctbn_explorer import plots
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.tabs.base import Sheet
from ctbn_explorer.dashboard.tabs.data.preview import in_page_words
from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.fitting.result import Fit, data_warning, interval_warning
from ctbn_explorer.learning.learned import Learned
from ctbn_explorer.learning.posterior import RatePosterior

_CLIMBS = "It climbs until no change of rates explains the data better."


def rates_sheet(found: Fit | RatePosterior, done: bool, node: str, unit: str) -> Sheet:
    sheet = _of_fit(found, done) if isinstance(found, Fit) else _of_posterior(found, done)
    if done:
        _add_table(
            sheet,
            f"Rates, in jumps per {unit or 'unit of time'}, with 95% intervals",
            found.summary(),
        )
        sheet.tables[0]["leading"] = True
        _add_consequences(sheet, found, node, unit)
    return sheet


def _of_fit(fit: Fit, done: bool) -> Sheet:
    if not done:
        words = "Checking the intervals…" if fit.converged else f"{fit}."
        captions = _CLIMBS, "They start from the network's own. A rate of 0 stays 0."
        charts = plots.likelihood_history(fit), plots.rate_history(fit)
        return Sheet([("too short", words)], [*zip(charts, captions, strict=True)])
    sheet = Sheet([("mixed" if fit.converged else "too short", f"{fit}.")])
    doubts = data_warning(fit), interval_warning(fit).replace("sample_rates", "Sample rates")
    sheet.notes += [("too short", in_page_words(doubt)) for doubt in doubts if doubt]
    if fit.converged:
        sheet.charts.append((plots.rate_intervals(fit), "A long bar: the data say little of it."))
    if fit.method != "complete":
        sheet.charts.append((plots.likelihood_history(fit), _CLIMBS))
    return sheet


def _of_posterior(found: RatePosterior, done: bool) -> Sheet:
    note = (
        (found.verdict.status, str(found))
        if done
        else ("too short", f"{found.chains} chains, {found.sweeps:,} draws so far…")
    )
    caption = "Each row is one rate's draws. A narrow heap: the data pin it down."
    return Sheet([note], [(plots.rate_histograms(found), caption)])


def _add_consequences(sheet: Sheet, found: Learned, node: str, unit: str) -> None:
    """Each is left out if this node or these data do not allow it."""
    with contextlib.suppress(InputError):
        caption = "Dots: subjects as last seen. Lines: what the rates expect. They should agree."
        sheet.charts.append((plots.prevalence(found, node), caption))
    checkpoint()
    with contextlib.suppress(InputError):
        caption = "Where a subject will be, some time later. Bands: 95% intervals."
        sheet.charts.append((plots.transition_probabilities(found, node), caption))
    checkpoint()
    with contextlib.suppress(InputError):
        _add_table(sheet, "Rate ratios, with 95% intervals", found.rate_ratios())
    _add_table(
        sheet,
        f"Mean stays of {node}, with 95% intervals" + f" ({unit}s)" * bool(unit),
        found.mean_stays(node),
    )
    if node in found.confusion:
        states = found.network[node].states
        rows = [
            [s, *(f"{p:.3g}" for p in row)]
            for s, row in zip(states, found.confusion[node], strict=True)
        ]
        sheet.add_rows(f"How {node} is recorded", ["true \\ recorded", *states], rows)


def _add_table(sheet: Sheet, title: str, table: Any) -> None:
    """Without the columns of words that are blank throughout."""
    blank = [name for name in ("given", "caveat") if name in table and not any(table[name])]
    names = {"se": "standard error", "ess": "effective draws", "r_hat": "R-hat"}
    sheet.add_table(title, table.drop(columns=blank).rename(columns=names), 200)
