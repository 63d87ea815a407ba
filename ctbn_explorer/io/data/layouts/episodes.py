"""Episodes, the common form of most layouts, and their conversion to long format.

An episode, or spell, is a stay in one state from a start to a stop. It ends either with a jump to
another state, its outcome, or by censoring.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.follow_up import warn_of_open_stays
from ctbn_explorer.io.data.layouts.base import LongFormat, LongRow, long_table
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.notes import Notes
from ctbn_explorer.io.data.options import Scheme
from ctbn_explorer.io.data.patterns import DURATION
from ctbn_explorer.io.data.states import GAP, is_missing
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.data.times import parse_times
from ctbn_explorer.io.spelling import fold

# Two episodes meet if the time between them is below this share of the first one's length. That
# allows for the rounding error in times that a program has added up.
_ROUNDING = 1e-9
# Columns with such names only repeat what the episodes say, so they count as used.
_REDUNDANT = f"trans(ition)?|{DURATION}"


class Episode(NamedTuple):
    """A stay in one state, with its times and states still as text.

    Attributes:
        row: The row of the file that it comes from.
        start: When it starts.
        stop: When it stops. Blank if it is still going on.
        state: The state during it.
        outcome: The state that is entered at the stop, or None if it is censored.
    """

    row: Row
    start: str
    stop: str
    state: str
    outcome: str | None


def episodes_to_long_format(
    profile: TableProfile,
    notes: Notes,
    episodes: Iterable[Episode],
    *,
    node: str,
    description: str,
    used: Collection[int | None],
    gives_end_of_follow_up: bool = True,
) -> LongFormat:
    """Check that each subject's episodes fit together, and write a row for each change.

    `used` are the columns that the episodes were read from. `LongFormat` explains the rest.
    """
    subjects = defaultdict(list)
    for episode in episodes:
        subjects[fold(profile.subject_of(episode.row))].append(episode)
    times = _parse_times(profile, [episode for own in subjects.values() for episode in own])
    scheme: Scheme = "snapshots" if profile.options.rows == "snapshots" else "paths"

    rows: list[LongRow] = []
    in_order: list[Episode] = []
    for own in subjects.values():
        own.sort(key=lambda episode: (times[episode.start], times.get(episode.stop, math.inf)))
        in_order += own
        for episode, following in zip_longest(own, own[1:]):
            subject = profile.subject_of(episode.row)
            for time, state in _changes(episode, following, times, scheme):
                rows.append(LongRow(episode.row, subject, time, [state]))

    table = long_table(profile, [node], rows, [*used, *profile.named(_REDUNDANT)])
    if profile.options.end is None and profile.options.horizon is None:
        warn_of_open_stays(_rows_still_at_risk(profile, node, in_order), notes)
    return LongFormat(description, table, [node], scheme, gives_end_of_follow_up)


def _parse_times(profile: TableProfile, episodes: list[Episode]) -> dict[str, float]:
    for episode in episodes:
        number = episode.row.number
        if is_missing(episode.start):
            raise InputError(f"Row {number} has no start.", row=number)
        if is_missing(episode.stop) and episode.outcome is not None:
            message = f"Row {number} ends in {episode.outcome!r}, but does not say when."
            raise InputError(message, row=number)
    first_rows = {
        time: episode.row.number
        for episode in reversed(episodes)
        for time in (episode.start, episode.stop)
        if not is_missing(time)
    }
    return parse_times(first_rows, profile.options, profile.table.decimal_commas).values


def _changes(
    episode: Episode, following: Episode | None, times: Mapping[str, float], scheme: Scheme
) -> Iterator[tuple[str, str]]:
    """Yield the time and the state of each row that an episode has in long format."""
    yield episode.start, episode.state
    if is_missing(episode.stop):
        return  # it is still going on, and `end=` says until when
    if times[episode.stop] < times[episode.start]:
        number = episode.row.number
        raise InputError(f"Row {number}: The end comes before the start.", row=number)

    if following is not None and _meet(episode, following, times):
        if scheme == "paths" and episode.outcome is not None:
            yield following.start, episode.outcome
    elif scheme == "snapshots":
        yield episode.stop, episode.outcome or GAP
    else:
        yield episode.stop, episode.outcome or episode.state
        if following is not None:
            yield episode.stop, GAP


def _meet(episode: Episode, following: Episode, times: Mapping[str, float]) -> bool:
    """Say whether the next episode starts just as this one stops. Refuse two that disagree."""
    here = episode.row.number
    there = following.row.number
    pause = times[following.start] - times[episode.stop]
    tolerance = _ROUNDING * (times[episode.stop] - times[episode.start])
    if pause > tolerance:
        return False
    if pause < -tolerance:
        raise InputError(
            f"Row {there} starts at {following.start}, before row {here} of the same subject stops "
            f"at {episode.stop}. Give all of a subject's times on one clock.",
            row=there,
        )
    if episode.outcome is not None and fold(episode.outcome) != fold(following.state):
        raise InputError(
            f"Row {here} ends in {episode.outcome!r} at {episode.stop}, but row {there} starts "
            f"then in {following.state!r}.",
            row=there,
        )
    return True


def _rows_still_at_risk(profile: TableProfile, node: str, episodes: list[Episode]) -> list[int]:
    """Return the rows of the episodes that have no stop, and whose state can be left."""
    unfinished = [episode for episode in episodes if is_missing(episode.stop)]
    if profile.network:
        absorbing = set(map(fold, profile.network.absorbing(node)))
        return [each.row.number for each in unfinished if fold(each.state) not in absorbing]
    left = {fold(episode.state) for episode in episodes if episode.outcome}
    return [each.row.number for each in unfinished if fold(each.state) in left]


def cumulative_times(profile: TableProfile, rows: Sequence[Row], duration: int) -> list[str]:
    """Add up one subject's durations, into the start of each episode and the stop of the last."""
    times = profile.times(duration)
    total = 0.0
    boundaries = ["0"]
    for row in rows:
        cell = row.cells[duration]
        is_unfinished = row is rows[-1] and is_missing(cell)
        if not is_unfinished:
            length = times.values.get(cell)
            if times.are_dates or length is None or length < 0:
                message = f"Row {row.number}: {cell!r} is not a length of time."
                raise InputError(message, row=row.number)
            total += length / times.per_unit
        # With an exponent, the number cannot be taken for a date or for grouped thousands.
        boundaries.append(f"{total:.15e}".replace(".", profile.options.decimal or "."))
    return boundaries


def initial_state(
    profile: TableProfile, node: str, outcomes: Iterable[str | None], notes: Notes
) -> str:
    """Return the state in which subjects start, for layouts that name only the states entered."""
    entered = {fold(state) for state in outcomes if state}
    if not profile.network:
        name = "initial" if "start" in entered else "start"
        notes.say(f"The file does not name the state in which all begin: here it is {name!r}.")
        return name

    absorbing = profile.network.absorbing(node)
    transient = [state for state in profile.network[node].states if state not in absorbing]
    never_entered = [state for state in transient if fold(state) not in entered]
    candidates = never_entered or transient
    if not candidates:
        raise InputError(f"No state of {node!r} can be left.")
    if len(candidates) == 1:
        notes.say(f"Every subject starts in {candidates[0]!r}.")
    else:
        notes.warn(
            f"The file does not say in which state subjects start, so all start in "
            f"{candidates[0]!r}. If some do not, add a column 'istate' with the state of each row."
        )
    return candidates[0]


def with_each_row_a_subject(profile: TableProfile, notes: Notes) -> TableProfile:
    """Return the profile of a table that has a row for each subject, but no column to name them."""
    notes.say("No column names the subject, so each row is taken as one.")
    return profile.regrouped(each_row_is_a_subject=True)
