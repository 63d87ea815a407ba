"""A row for each jump: when it was, or how long after the last, with its origin and target."""

import re
from itertools import groupby

from ctbn_explorer.io.data.layouts.stays import Stay, added_up, as_paths
from ctbn_explorer.io.data.layouts.survey import DURATION, YES, Recast, Survey
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.data.times import Times
from ctbn_explorer.io.spelling import fold


def recast(survey: Survey) -> Recast | None:
    if not (survey.pair and (node := survey.node())) or survey.options.rows == "snapshots":
        return None
    (origin, target), clock = survey.pair, survey.clock(survey.pair)
    if clock is None or not survey.holds_times(clock):
        return None
    times = survey.times(clock)
    lengths = survey.options.rows == "durations" or re.fullmatch(DURATION, survey.words(clock))
    flags = [i for i in survey.named("status|event|delta", survey.pair) if survey.is_flag(i)]
    if flags:  # mstate's time, where it has a row for each rival jump, is the length of the stay
        lengths = _keep_what_happened(survey, flags[0], clock) or lengths
    elif not lengths and _is_timed_by_starts(survey, times, clock):
        return None
    from_zero, stays = lengths or _counts_from_zero(survey, times, clock), list[Stay]()
    for rows in survey.by_subject.values():
        if lengths:
            ends = added_up(survey, rows, times, clock)
        else:
            rows = sorted(rows, key=lambda row: times.values.get(row[1][clock], 0))
            ends = [row[1][clock] for row in (rows[0], *rows)]
            if from_zero and not is_missing(rows[0][1][origin]):
                ends[0] = "0"
            elif not survey.is_no_event(rows[0][1][target]):  # it is first seen in the target
                rows[0] = rows[0][0], [*rows[0][1][:origin], "", *rows[0][1][origin + 1 :]]
        stays += [_stay(survey, *each) for each in zip(rows, ends, ends[1:], strict=False)]
    layout = (
        f"A row for each jump from {survey.name(origin)} to {survey.name(target)}, "
        f"{'after' if lengths else 'at'} {survey.name(clock)}"
    )
    closed = any(stay.outcome is None for stay in stays)
    return as_paths(survey, layout, node, stays, [origin, target, clock, *flags[:1]], closed)


def _keep_what_happened(survey: Survey, flag: int, clock: int) -> bool:
    """Leave one row for each stay, with no target unless it is flagged. Were there rival rows?"""
    (origin, target), kept = survey.pair or (0, 0), 0
    for rows in survey.by_subject.values():
        stays = [[*rivals] for _, rivals in groupby(rows, lambda r: (r[1][origin], r[1][clock]))]
        rows.clear()
        for rivals in stays:
            number, cells = rivals[0]
            nothing = number, [*cells[:target], "", *cells[target + 1 :]]
            rows += [row for row in rivals if fold(row[1][flag]) in YES] or [nothing]
        kept += len(rows)
    return kept < len(survey.table.rows)


def _stay(survey: Survey, row: Row, start: str, stop: str) -> Stay:
    state, entered = (row[1][i] for i in survey.pair or ())
    state = entered if is_missing(state) else state
    return Stay(row, start, stop, state, None if survey.is_no_event(entered) else entered)


def _is_timed_by_starts(survey: Survey, times: Times, clock: int) -> bool:
    """A plain table may have a copy of its states shifted by one row, which tells nothing new."""
    origin, target = survey.pair or (0, 0)
    firsts = [rows[0][1] for rows in survey.by_subject.values()]
    if all(is_missing(cells[origin]) for cells in firsts):
        return target == survey.state
    if origin != survey.state:
        return False
    return times.dated or all(times.values.get(cells[clock]) == 0 for cells in firsts)


def _counts_from_zero(survey: Survey, times: Times, clock: int) -> bool:
    """Whether every subject can be taken to start at 0. Calendar years and ages do not."""
    origin, values = (survey.pair or (0, 0))[0], times.values.values()
    if all(is_missing(rows[0][1][origin]) for rows in survey.by_subject.values()):
        return False
    if not times.clocked and min(values) <= max(values) / 2:
        survey.notes.say("Every subject starts at time 0, in the origin of its first jump.")
        return True
    survey.notes.warn(
        f"{survey.name(clock)} does not say when each subject's first stay began, so that stay and "
        f"its jump are left out. To keep them, add a row for that time with {survey.name(origin)} "
        "blank."
    )
    return False
