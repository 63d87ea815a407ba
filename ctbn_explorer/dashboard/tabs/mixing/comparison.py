"""The run from before a cure, beside the present one."""

import math
from itertools import cycle

from ctbn_explorer import plots
from ctbn_explorer.dashboard.state.text import counted, short_number
from ctbn_explorer.dashboard.tabs.mixing.explainer import ExplainedRun
from ctbn_explorer.dashboard.tabs.sheet import Sheet
from ctbn_explorer.diagnostics.explanation.result import Explanation, with_trace_of
from ctbn_explorer.exact import ExactPosterior
from ctbn_explorer.plots.holo import Chart, retitled
from ctbn_explorer.results.estimates import pooled

_COLUMNS = ["run", "method", "sweeps", "verdict", "effective draws", "crossings"]
_TICKS = 3  # on the horizontal axis of a narrow chart; more would overlap
_HEIGHT = 250  # pixels, so that both pairs of charts fit on a screen


def add_comparison(
    sheet: Sheet, before: ExplainedRun, now: ExplainedRun, exact: ExactPosterior | None
) -> None:
    """Add a table of both runs, the old run's slowest mode in each, and their answers."""
    runs = {"Before": before, "Now": now}
    modes = {"Before": _if_it_has_a_mode(before.why), "Now": _old_mode_in(now, before.why)}
    rows = [_row(name, runs[name], modes[name]) for name in runs]
    title = "Before the cure and now, with crossings between the old stories"
    sheet.tables.append({"title": title, "columns": _COLUMNS, "rows": rows, "leading": True})

    if modes["Before"] and modes["Now"]:
        first, second = before.why.stories
        captions = [f"In story 1, {first.words}.", f"In story 2, {second.words}."]
        for (name, mode), caption in zip(modes.items(), captions, strict=True):
            assert mode
            sheet.add_chart(_narrow_trace(name, mode), caption, "half")

    node = _slowest_node(before)
    lines = "the exact answer" if exact else "the estimate"
    captions = ["Bands: the estimate, give or take two standard errors.", f"Lines: {lines}."]
    for (name, explained), caption in zip(runs.items(), captions, strict=True):
        sheet.add_chart(_answer(name, explained, node, exact), caption, "half")


def _if_it_has_a_mode(why: Explanation) -> Explanation | None:
    return why if why.stories else None


def _old_mode_in(now: ExplainedRun, old: Explanation) -> Explanation | None:
    """Follow the old run's mode in the new run, unless its draws mean nothing without weights."""
    if not old.stories or now.run.log_likelihood is not None:
        return None
    return with_trace_of(old, pooled(now.run))


def _row(name: str, explained: ExplainedRun, mode: Explanation | None) -> list[str]:
    verdict = explained.why.verdict
    effective = "–" if math.isnan(verdict.ess) else short_number(round(verdict.ess))
    sweeps = f"{explained.sweeps:,}"
    return [name, explained.method, sweeps, verdict.status, effective, _crossings(mode)]


def _crossings(mode: Explanation | None) -> str:
    return f"{mode.crossings:,}" if mode else "–"


def _narrow_trace(name: str, mode: Explanation) -> Chart:
    """Draw the mode with short labels, so that two such charts fit beside the timeline."""
    chart = retitled(plots.slowest_mode(mode), f"{name}: {counted(mode.crossings, 'crossing')}")
    levels = [level for level, _ in chart.opts.get("plot").kwargs["yticks"]]
    stories = list(zip(levels, cycle("12")))
    return chart.opts(yticks=stories, ylabel="story, in each chain", xticks=_TICKS, height=_HEIGHT)


def _slowest_node(explained: ExplainedRun) -> str:
    """Return the clearest carrier of the mode, or else the node that is slowest to forget."""
    why = explained.why
    return why.nodes[0] if why.nodes else str(why.map.fillna(0).max(axis=1).idxmax())


def _answer(name: str, explained: ExplainedRun, node: str, exact: ExactPosterior | None) -> Chart:
    chart = plots.marginals(explained.run, node, exact)
    return retitled(chart, f"{name}: {node}").opts(show_legend=False, xticks=_TICKS, height=_HEIGHT)
