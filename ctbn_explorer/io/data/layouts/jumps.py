"""A row for each jump, with its origin, its target, and its time or the time since the last.

id  time  from  to
1   2     well  ill
1   5     ill   censored
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Self

from ctbn_explorer.io.data.layouts.base import Layout, LongFormat
from ctbn_explorer.io.data.layouts.episodes import (
    Episode,
    cumulative_times,
    episodes_to_long_format,
)
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.notes import Notes
from ctbn_explorer.io.data.patterns import DURATION, YES
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.spelling import fold


@dataclass(frozen=True)
class JumpsLayout(Layout):
    """A row is a jump or, with a `status` flag, a jump that may have happened.

    `are_durations` says that `time` holds the length of the stay before the jump.
    """

    node: str
    origin: int
    target: int
    time: int
    status: int | None = None
    are_durations: bool = False

    @classmethod
    def detect(cls, profile: TableProfile) -> Self | None:
        states = profile.origin_and_target
        node = profile.node()
        if states is None or not node or profile.options.rows == "snapshots":
            return None
        origin, target = states
        time = profile.time(besides=states)
        if time is None or not profile.holds_times(time):
            return None

        flags = filter(profile.is_flag, profile.named("status|event|delta", besides=states))
        status = next(flags, None)
        is_named_duration = bool(re.fullmatch(DURATION, profile.words(time)))
        are_durations = is_named_duration or profile.options.rows == "durations"
        if status is None and not are_durations and _is_long_format(profile, origin, target, time):
            return None
        return cls(node, origin, target, time, status, are_durations)

    def convert(self, profile: TableProfile, notes: Notes) -> LongFormat:
        subjects = [list(self._one_row_per_stay(rows)) for rows in profile.rows_by_subject]
        # Where mstate has a row for each competing risk, its "time" is the length of the stay.
        has_competing_rows = sum(map(len, subjects)) < len(profile.table.rows)
        are_durations = self.are_durations or has_competing_rows

        episodes: list[Episode] = []
        if are_durations:
            for rows in subjects:
                times = cumulative_times(profile, rows, self.time)
                episodes += self._episodes(profile, rows, times)
        else:
            start_at_zero = self._all_start_at_zero(profile, subjects, notes)
            for rows in subjects:
                episodes += self._episodes_on_a_clock(profile, rows, start_at_zero)

        description = (
            f"A row for each jump from {profile.quoted(self.origin)} to "
            f"{profile.quoted(self.target)}, {'after' if are_durations else 'at'} "
            f"{profile.quoted(self.time)}"
        )
        return episodes_to_long_format(
            profile,
            notes,
            episodes,
            node=self.node,
            description=description,
            used=[self.origin, self.target, self.time, self.status],
            gives_end_of_follow_up=any(episode.outcome is None for episode in episodes),
        )

    def _one_row_per_stay(self, rows: list[Row]) -> Iterator[Row]:
        """Yield the flagged row of each stay or, if it was censored, a row with no target."""
        if self.status is None:
            yield from rows
            return
        for _, group in groupby(rows, lambda row: (row.cells[self.origin], row.cells[self.time])):
            competing = list(group)
            happened = [row for row in competing if fold(row.cells[self.status]) in YES]
            yield from happened or [_with_blank(competing[0], self.target)]

    def _all_start_at_zero(
        self, profile: TableProfile, subjects: list[list[Row]], notes: Notes
    ) -> bool:
        """Say whether every subject can be taken to start at 0. Calendar years and ages do not."""
        times = profile.times(self.time)
        if all(is_missing(rows[0].cells[self.origin]) for rows in subjects):
            return False  # each subject's first row gives its start
        values = times.values.values()
        if times.kind == "numbers" and min(values) <= max(values) / 2:
            notes.say("Every subject starts at time 0, in the origin of its first jump.")
            return True
        notes.warn(
            f"{profile.quoted(self.time)} does not say when each subject's first stay began, so "
            "that stay and its jump are left out. To keep them, add a row for that time with "
            f"{profile.quoted(self.origin)} blank."
        )
        return False

    def _episodes_on_a_clock(
        self, profile: TableProfile, rows: list[Row], start_at_zero: bool
    ) -> Iterator[Episode]:
        values = profile.times(self.time).values
        rows = sorted(rows, key=lambda row: values.get(row.cells[self.time], 0))
        stops = [row.cells[self.time] for row in rows]
        first = rows[0]
        if start_at_zero and not is_missing(first.cells[self.origin]):
            return self._episodes(profile, rows, ["0", *stops])
        if not profile.is_no_event(first.cells[self.target]):
            rows[0] = _with_blank(first, self.origin)  # the subject is first seen in the target
        return self._episodes(profile, rows, [stops[0], *stops])

    def _episodes(
        self, profile: TableProfile, rows: list[Row], times: list[str]
    ) -> Iterator[Episode]:
        """Yield the stay before each row's jump. Stay i lasts from times[i] to times[i + 1]."""
        for i, row in enumerate(rows):
            origin = row.cells[self.origin]
            target = row.cells[self.target]
            state = target if is_missing(origin) else origin
            outcome = None if profile.is_no_event(target) else target
            yield Episode(row, times[i], times[i + 1], state, outcome)


def _with_blank(row: Row, column: int) -> Row:
    cells = list(row.cells)
    cells[column] = ""
    return Row(row.number, cells)


def _is_long_format(profile: TableProfile, origin: int, target: int, time: int) -> bool:
    """Say whether the table is in long format, with a copy of its states shifted by one row."""
    times = profile.times(time)
    first_rows = [rows[0] for rows in profile.rows_by_subject]
    if all(is_missing(row.cells[origin]) for row in first_rows):
        return target == profile.state
    if origin != profile.state:
        return False
    return times.are_dates or all(times.values.get(row.cells[time]) == 0 for row in first_rows)
