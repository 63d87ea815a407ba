"""Visits, with the time of death in a column of its own. `entered=` names the state."""

from ctbn_explorer.io.data.columns import DIED
from ctbn_explorer.io.data.layouts.survey import FLAG, Recast, Survey
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.spelling import fold


def recast(survey: Survey) -> Recast | None:
    state, entered = survey.state, survey.options.entered
    deaths = [
        i for i in survey.named(f".*{DIED}.*") if survey.holds_times(i) and not survey.is_flag(i)
    ]
    if state is None or entered is None or isinstance(entered, dict) or len(deaths) != 1:
        return None
    names, clock, node = survey.options.listed("entered"), survey.clock(deaths), survey.node(state)
    if len(names) > 1 or fold(names[0]) in survey.values(state) or clock is None or not node:
        return None
    if any(
        map(survey.is_flag, survey.named(FLAG, [state]))
    ):  # the column may hold last contacts too
        return None
    rows = []
    for own in survey.by_subject.values():
        who = survey.who(own[0][1])
        rows += [(row, (who, row[1][clock], row[1][state])) for row in own]
        died = {row[1][deaths[0]]: row for row in own if not is_missing(row[1][deaths[0]])}
        rows += [(row, (who, time, names[0])) for time, row in died.items()]
    layout = (
        f"Visits at {survey.name(clock)}, and entry into {names[0]!r} at {survey.name(deaths[0])}"
    )
    return Recast(
        layout, survey.rewritten([node], rows, [state, clock, *deaths]), [node], "snapshots"
    )
