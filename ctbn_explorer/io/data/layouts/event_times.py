"""A row for each subject, with a time and a flag for each event, as mstate's `msprep` takes it.

id  ill_time  ill_status  dead_time  dead_status
1   2         1           5          1
2   6         0           6          0
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

from ctbn_explorer.io.data.layouts.base import Layout, LongFormat
from ctbn_explorer.io.data.layouts.episodes import (
    Episode,
    episodes_to_long_format,
    initial_state,
    with_each_row_a_subject,
)
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.notes import Notes, name_some
from ctbn_explorer.io.data.patterns import TIME_WORD, YES
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.spelling import fold

# Such as "ill_status", or "ill.s" as in mstate's own data sets.
_FLAG_NAME = re.compile(r"(?P<event>.+?) ?(status|stat|event|flag|ind)|(?P<short>.+) s")


class EventColumns(NamedTuple):
    """The columns of one event: a time, and a flag for whether it happened or was censored then."""

    time: int
    flag: int


@dataclass(frozen=True)
class EventTimesLayout(Layout):
    """A row is a subject. Each of the `events` is named after the state that it leads to."""

    node: str
    events: Mapping[str, EventColumns]

    @classmethod
    def detect(cls, profile: TableProfile) -> Self | None:
        if profile.state is not None:
            return None
        events = _find_events(profile)
        node = profile.node()
        if len(events) < 2 or not node:
            return None
        if profile.subject is None:
            profile = profile.regrouped(each_row_is_a_subject=True)
        return cls(node, events) if profile.has_one_row_per_subject() else None

    def convert(self, profile: TableProfile, notes: Notes) -> LongFormat:
        if profile.subject is None:
            profile = with_each_row_a_subject(profile, notes)
        times = profile.times(*(columns.time for columns in self.events.values())).values
        first_state = initial_state(profile, self.node, self.events, notes)
        episodes: list[Episode] = []
        for row in profile.table.rows:
            episodes += self._episodes(row, first_state, times)
        description = f"A time and a flag for each of the events {name_some(self.events)}"
        used = [column for columns in self.events.values() for column in columns]
        return episodes_to_long_format(
            profile, notes, episodes, node=self.node, description=description, used=used
        )

    def _episodes(self, row: Row, state: str, times: Mapping[str, float]) -> Iterator[Episode]:
        """Yield one subject's episodes, starting in `state` at time 0."""
        endings: list[tuple[str, str | None]] = []  # each time, and the state entered then, if any
        for event, columns in self.events.items():
            if row.cells[columns.time] in times:
                happened = fold(row.cells[columns.flag]) in YES
                endings.append((row.cells[columns.time], event if happened else None))

        def events_before_censoring(ending: tuple[str, str | None]) -> tuple[float, bool]:
            time, outcome = ending
            return times[time], outcome is None

        start = "0"
        for stop, outcome in sorted(endings, key=events_before_censoring):
            if outcome is not None or times[stop] > times.get(start, 0):
                yield Episode(row, start, stop, state, outcome)
                start = stop
                state = outcome or state


def _find_events(profile: TableProfile) -> dict[str, EventColumns]:
    events = {}
    for flag, name in profile.free.items():
        match = _FLAG_NAME.fullmatch(name)
        if not match or not profile.is_flag(flag):
            continue
        event = match["event"] or match["short"]
        time_name = rf"({TIME_WORD} (to )?)?{re.escape(event)} ?({TIME_WORD}|t)?"
        times = profile.named(time_name, besides=[flag])
        if len(times) == 1 and profile.holds_times(times[0]):
            events[event] = EventColumns(times[0], flag)
    return events
