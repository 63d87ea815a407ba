"""Layouts of multi-state data, each recast as a plain table of subject, time and state.

survey, stays       the core: finding columns by name and content, and writing stays as that table
counts              how many subjects made each move in one period
waves               a row for each subject, a column for each visit
event_log           cases, activities and timestamps, as in process mining
mstate              a row for each jump that was possible, and a flag for the one that happened
outcomes            a stay, and the state or event in which it ends
jumps               a row for each jump, with its origin and target
counting_process    an interval, and the event at its end
event_times         a row for each subject, with a time and a flag for each event
death_dates         visits, with the time of death in a column of its own
durations           each state, and how long it lasted

May import: columns, follow_up, matrices, options, states, table, times.
"""

from ctbn_explorer.io.data.layouts import (
    counting_process,
    counts,
    death_dates,
    durations,
    event_log,
    event_times,
    jumps,
    mstate,
    outcomes,
    waves,
)
from ctbn_explorer.io.data.layouts.survey import Recast, Survey

_LAYOUTS = (
    counts,
    event_times,
    waves,
    event_log,
    mstate,
    outcomes,
    jumps,
    counting_process,
    durations,
    death_dates,
)


def recast(survey: Survey) -> Recast | None:
    """The table as the first layout that recognises it understands it."""
    if survey.is_plain:
        return None
    return next(filter(None, (layout.recast(survey) for layout in _LAYOUTS)), None)
