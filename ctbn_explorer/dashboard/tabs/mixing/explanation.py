"""The sheet that the Mixing tab opens on: why the run is slow, in words and in pictures."""

from ctbn_explorer import plots
from ctbn_explorer.dashboard.protocol.tab_parts import NoteLine
from ctbn_explorer.dashboard.tabs.mixing.comparison import add_comparison
from ctbn_explorer.dashboard.tabs.mixing.diagnostics import source_of
from ctbn_explorer.dashboard.tabs.mixing.explainer import ExplainedRun
from ctbn_explorer.dashboard.tabs.sheet import Sheet
from ctbn_explorer.diagnostics.explanation.result import Explanation
from ctbn_explorer.exact import ExactPosterior
from ctbn_explorer.plots.holo import retitled

_MOVED_ON = "The chains have moved on since, so the toolbar's verdict and advice may be newer."


def in_words(explained: ExplainedRun, is_old: bool) -> list[NoteLine]:
    """Return the sentences. They are old if the chains have made further sweeps since."""
    headline, *details = explained.why.sentences
    source = source_of(explained.run)
    notes: list[NoteLine] = [(explained.why.verdict.status, headline)]
    notes += [("prose", sentence) for sentence in details]
    notes.append(("plain", f"{source} {_MOVED_ON}" if is_old else source))
    return notes


def explanation_sheet(
    now: ExplainedRun, before: ExplainedRun | None, exact: ExactPosterior | None
) -> Sheet:
    """Chart the page's run, beside the run that a cure was applied to, if there is one."""
    sheet = Sheet()
    why = now.why
    if before and before is not now:
        add_comparison(sheet, before, now, exact)
    if why.stories:
        _add_the_mode(sheet, why)
    if now.run.log_likelihood is not None:  # the draws are independent and weighted
        caption = "If a few draws carry most of the weight, the rest were wasted."
        sheet.add_chart(plots.weights(now.run), caption, "whole")
    elif why.map.isna().all(axis=None):  # there are too few draws, or all are alike
        caption = "How probable each draw is. It can level off long before the chains have mixed."
        sheet.add_chart(plots.trace(now.run), caption, "whole")
    else:
        caption = "The darker, the slower. A blank means that every draw has the same state there."
        sheet.add_chart(plots.mixing_map(why), caption, "whole")
    return sheet


def _add_the_mode(sheet: Sheet, why: Explanation) -> None:
    for number, (chart, story) in enumerate(zip(plots.stories(why), why.stories, strict=True), 1):
        # The chart's own title is too long to stand beside the timeline.
        title = (
            f"Story {number}" if story.probability is None else f"Story {number}: {story.figures}"
        )
        sheet.add_chart(retitled(chart, title), f"A draw typical of this: {story.words}.", "half")
    sheet.add_chart(
        plots.slowest_mode(why),
        "Which story each chain tells. A step from one dotted line to the other is a crossing.",
        "whole",
    )
