"""A row for each subject, with a time and a flag for each event, as mstate's msprep takes it."""

import re

from ctbn_explorer.io.data.columns import CLOCK
from ctbn_explorer.io.data.layouts.counting_process import first_state
from ctbn_explorer.io.data.layouts.stays import Stay, as_paths
from ctbn_explorer.io.data.layouts.survey import YES, Recast, Survey
from ctbn_explorer.io.data.options import name_some
from ctbn_explorer.io.spelling import fold

_FLAG = re.compile(r"(.+?) ?(status|stat|event|flag|ind)|(.+) s")


def recast(survey: Survey) -> Recast | None:
    if (
        survey.state is not None
        or len(events := _events(survey)) < 2
        or not (node := survey.node())
    ):
        return None
    if survey.subject is None:
        survey.part_the_rows()
    if len(survey.by_subject) < len(survey.table.rows):
        return None
    clock, first = (
        survey.times(*(time for time, _ in events.values())).values,
        first_state(survey, node, events),
    )
    stays = []
    for row in survey.table.rows:
        cells, state, since = row[1], first, "0"
        timed = [
            (cells[t], name, fold(cells[f]) in YES)
            for name, (t, f) in events.items()
            if cells[t] in clock
        ]
        for time, name, happened in sorted(
            timed, key=lambda event: (clock[event[0]], not event[2])
        ):
            if happened or clock[time] > clock.get(since, 0):
                stays.append(Stay(row, since, time, state, name if happened else None))
                state, since = name if happened else state, time
    layout = f"A time and a flag for each of the events {name_some(events)}"
    return as_paths(survey, layout, node, stays, [i for pair in events.values() for i in pair])


def _events(survey: Survey) -> dict[str, tuple[int, int]]:
    """For each event, the columns of its time and its flag."""
    found = {}
    for flag, name in survey.free.items():
        if (match := _FLAG.fullmatch(name)) and survey.is_flag(flag):
            stem = match[1] or match[3]
            times = survey.named(rf"({CLOCK} (to )?)?{re.escape(stem)} ?({CLOCK}|t)?", [flag])
            if len(times) == 1 and survey.holds_times(times[0]):
                found[stem] = times[0], flag
    return found
