"""A row for each state that was visited, with how long it lasted."""

import re

from ctbn_explorer.io.data.layouts.outcomes import by_flag
from ctbn_explorer.io.data.layouts.stays import Stay, added_up, as_paths
from ctbn_explorer.io.data.layouts.survey import DURATION, Recast, Survey
from ctbn_explorer.io.data.options import Question, name_some


def recast(survey: Survey) -> Recast | None:
    if survey.span() or (length := survey.clock()) is None or not _holds_lengths(survey, length):
        return None
    if (state := _states(survey, length)) is None or not (node := survey.node(state)):
        return None
    times, used, stays = survey.times(length), [length, state], list[Stay]()
    _, flag, outcome = by_flag(survey) or (None, None, lambda _: None)
    if (
        flag is None
        and survey.options.subject is None
        and len(survey.by_subject) == len(survey.table.rows)
    ):
        used.append(survey.subject or 0)
        tell = survey.notes.warn if survey.is_flag(state) else survey.notes.say
        tell('No subject has a second row, so all are one sequence. If not, pass rows="outcomes".')
        survey.subject, survey.by_subject = None, {"1": survey.table.rows}
    for rows in survey.by_subject.values():
        ends = added_up(survey, rows, times, length)
        stays += [
            Stay(r, ends[k], ends[k + 1], r[1][state], outcome(r[1])) for k, r in enumerate(rows)
        ]
    layout = f"Stays in {survey.name(state)}, one after another, lasting {survey.name(length)}"
    return as_paths(survey, layout, node, stays, [*used, flag])


def _holds_lengths(survey: Survey, column: int) -> bool:
    if survey.options.rows in ("durations", "snapshots"):
        return survey.options.rows == "durations"
    named = re.fullmatch(DURATION, survey.words(column))
    if not ((named or survey.words(column) == "times") and survey.holds_times(column)):
        return False
    values, sequences = survey.times(column).values, [*survey.by_subject.values()]
    if len(sequences) == len(survey.table.rows):
        sequences = [survey.table.rows]
    series = [[values.get(cells[column], 0) for _, cells in rows] for rows in sequences]
    if any(each != sorted(each) for each in series):
        return True
    return bool(named) and any(each[0] for each in series)  # a clock would start at 0


def _states(survey: Survey, length: int) -> int | None:
    if survey.state is not None:
        return survey.state
    found = [i for i in survey.free if i != length and survey.holds_states(i)]
    if len(found) > 1:
        names = name_some(survey.table.header[i] for i in found)
        raise Question(f"The states could be in any of the columns {names}.", "state")
    return found[0] if found else None
