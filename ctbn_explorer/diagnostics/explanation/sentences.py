"""Puts an explanation into a few plain sentences."""

import math
from collections.abc import Iterator

from ctbn_explorer.diagnostics.convergence import DISAGREE
from ctbn_explorer.diagnostics.explanation.cure import Cure
from ctbn_explorer.diagnostics.explanation.result import Explanation
from ctbn_explorer.diagnostics.explanation.stories import Story
from ctbn_explorer.diagnostics.explanation.story_words import listed, short_time
from ctbn_explorer.diagnostics.verdict import CheckedRun, Verdict


def chains_share_a_fault(verdict: Verdict) -> bool:
    """Return whether the run failed although its chains agree, as when all are in one basin."""
    return verdict.status == "not mixed" and not verdict.r_hat > DISAGREE


def sentences(run: CheckedRun, why: Explanation, advice: str) -> tuple[str, ...]:
    """Say what was found, and then what would help. `advice` is how the verdict ends."""
    finding = str(why.verdict).removesuffix(advice).strip()
    found = _of_the_mode(run, why, finding) if why.stretch else _without_a_mode(run, why, finding)
    return (*found, *_of_the_cures(why, advice))


def _without_a_mode(run: CheckedRun, why: Explanation, finding: str) -> Iterator[str]:
    verdict = why.verdict
    kind = run.method.kind
    yield "This run mixes well." if verdict.mixed else finding
    if kind.independent:
        yield "Its draws are independent, so there is no slow mode to find."
    elif math.isnan(why.relaxation):
        yield "There are too few draws in each chain to look for a slow mode."
    elif verdict.mixed and why.map.isna().all(axis=None):
        yield "Its draws are all alike, so there is nothing to forget."
    elif verdict.mixed:
        spacing = int(why.draw_numbers[1] - why.draw_numbers[0])
        within = max(math.ceil(why.relaxation), spacing)
        yield f"No slow mode was found: the chains forget their states within {_sweeps(within)}."
    else:
        yield "The draws themselves show no slow mode."
        if verdict.status == "not mixed" and kind.trusted:
            yield "All the chains may be stuck in the same story, and never visit its rival."


def _of_the_mode(run: CheckedRun, why: Explanation, finding: str) -> Iterator[str]:
    verdict = why.verdict
    if verdict.mixed:
        yield "This run has passed its checks, but its chains are slow in one respect."
    elif chains_share_a_fault(verdict) or run.method.kind.flaw:
        yield finding
    elif verdict.status == "too short":
        yield "This run is too short for how slowly its chains move."
    else:
        yield "This run has not mixed."

    yield f"The slowest mode is carried by {listed(why.nodes)}, {_when(why)}."
    first, second = why.stories
    yield f"In one story, {_told(first)}."
    yield f"In the other, {_told(second)}."
    if why.arcs:
        arcs = listed([f"{arc.parent} → {arc.child}" for arc in why.arcs])
        subject = f"arc {arcs} holds" if len(why.arcs) == 1 else f"arcs {arcs} hold"
        yield f"The {subject} them in place."
    yield from _of_the_crossings(run, why)


def _when(why: Explanation) -> str:
    assert why.stretch
    if why.stretch == (0, why.scenario.evidence.horizon):
        return "over the whole horizon"
    start, end = (short_time(time, why.stretch) for time in why.stretch)
    return f"from t = {start} to {end}"


def _told(story: Story) -> str:
    return f"{story.words} (probability {story.figures})" if story.figures else story.words


def _of_the_crossings(run: CheckedRun, why: Explanation) -> Iterator[str]:
    assert why.crossing_sweeps is not None
    unknown = "the stories' probabilities are not known from this run"
    if not why.crossings:
        yield f"No chain crossed between them in {run.pool.sweeps:,} sweeps, so {unknown}."
        return
    times = {1: "once", 2: "twice"}.get(why.crossings, f"{why.crossings:,} times")
    pace = f"A crossing takes about {_sweeps(why.crossing_sweeps)}, and was seen {times}"
    if why.stories[0].probability is None:
        yield f"{pace}; {unknown}."
    else:
        yield f"{pace}."


def _of_the_cures(why: Explanation, advice: str) -> Iterator[str]:
    for number, cure in enumerate(why.cures):
        words = cure.words if number == 0 else f"Or {cure.words[0].lower()}{cure.words[1:]}"
        yield f"{words}: {_grounds(cure)}."
    if advice and not why.cures:
        yield advice


def _grounds(cure: Cure) -> str:
    """Say why a cure can be expected to work."""
    trial = cure.trial
    if trial is None:
        return "at the pace so far, that should give enough effective draws"
    if trial.crossing_sweeps is not None and math.isfinite(trial.crossing_sweeps):
        return f"in a trial, a crossing took about {_sweeps(trial.crossing_sweeps)}"
    if round(trial.ess) >= trial.draws:
        return f"in a trial, its {trial.draws:,} draws were worth as many independent ones"
    return f"in a trial, {trial.draws:,} draws were worth {_rounded(trial.ess)} independent ones"


def _sweeps(count: float) -> str:
    return "1 sweep" if round(count) == 1 else f"{_rounded(count)} sweeps"


def _rounded(count: float) -> str:
    """Write a count to two significant digits."""
    return f"{float(f'{count:.2g}'):,.0f}"
