"""An event log, as in process mining. A case is in one activity until the next begins."""

from itertools import pairwise

from ctbn_explorer.io.data.columns import CLOCK
from ctbn_explorer.io.data.layouts.survey import Recast, Survey
from ctbn_explorer.io.data.options import name_rows
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.spelling import fold

_ACTIVITY = r"(activity|task|action|step|handling)( (name|id|type))?|concept name|event( name)?"
_LIFE_CYCLE = {"start", "started", "complete", "completed", "schedule", "assign", "reassign"}
_LIFE_CYCLE |= {"suspend", "resume", "withdraw", "ate_abort", "pi_abort", "autoskip", "manualskip"}
_STAMP = rf"(time )?time ?stamp|(.* )?start(ed)?( {CLOCK})?"


def recast(survey: Survey) -> Recast | None:
    phases = [i for i in survey.free if set() < survey.values(i) <= _LIFE_CYCLE]
    phase = next(iter(survey.named("lifecycle( .*)?") or phases), None)
    own = [] if survey.state in (None, phase) or survey.state in survey.free else [survey.state]
    activities = [i for i in own or survey.named(_ACTIVITY) if i is not None and i != phase]
    cases = survey.subject is not None and survey.words(survey.subject).startswith("case")
    if not activities or survey.subject is None or survey.options.rows == "snapshots":
        return None
    activity, stamps = activities[0], survey.named(_STAMP)
    named = cases and (
        survey.state is None or survey.words(activity) in ("activity", "concept name")
    )
    if not (phase is not None or (named and stamps)) or not (node := survey.node(activity)):
        return None
    clock = survey.time if survey.time is not None else next(iter(stamps), survey.clock())
    if clock is None or survey.is_flag(activity):
        return None
    rows = [row for each in survey.by_subject.values() for row in _begun(each, activity, phase)]
    again = [b[0] for a, b in pairwise(rows) if _same(survey, a, b, activity)]
    if again:
        survey.notes.say(f"An activity follows itself, which is no jump, in {name_rows(again)}.")
    new = ((row, (survey.who(row[1]), row[1][clock], row[1][activity])) for row in rows)
    used = [activity, clock, phase, *survey.named(r"(.* )?(instance|resource)( .*)?|event id")]
    layout = f"An event log: each case is in {survey.name(activity)} from {survey.name(clock)} on"
    return Recast(layout, survey.rewritten([node], new, used), [node], "paths", closed=False)


def _same(survey: Survey, a: Row, b: Row, activity: int) -> bool:
    return survey.who(a[1]) == survey.who(b[1]) and a[1][activity] == b[1][activity]


def _begun(rows: list[Row], activity: int, phase: int | None) -> list[Row]:
    """One row for each activity: its start or, if that was not logged, its completion."""
    if phase is None:
        return rows
    kept, open_ones = [], set()
    for row in rows:
        name, stage = row[1][activity], fold(row[1][phase])
        if stage.startswith("start"):
            open_ones.add(name)
        elif name in open_ones:
            open_ones -= {name} if stage.startswith("complete") else set()
            continue
        elif stage and not stage.startswith("complete"):
            continue
        kept.append(row)
    return kept
