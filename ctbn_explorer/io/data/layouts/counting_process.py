"""The counting-process format of R's survival: an interval, and the event at its end, if any.

    id  tstart  tstop  event
    1   0       2      ill
    1   2       5      censor

Plain survival times are the case with one row for each subject and no start.
"""

from dataclasses import dataclass
from typing import Self

from ctbn_explorer.io.data.layouts.base import Layout, LongFormat
from ctbn_explorer.io.data.layouts.episodes import (
    Episode,
    episodes_to_long_format,
    initial_state,
    with_each_row_a_subject,
)
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.notes import Notes, name_rows
from ctbn_explorer.io.data.options import Question
from ctbn_explorer.io.data.patterns import DEATH, FLAG, NO, YES
from ctbn_explorer.io.spelling import fold

_EVENT = rf"(.* )?(event|outcome|endpoint|cause)( type)?|{DEATH}"


@dataclass(frozen=True)
class CountingProcessLayout(Layout):
    """A row is an interval at risk, in the state that the last event led to.

    Without a `start`, every interval starts at 0.
    """

    node: str
    start: int | None
    stop: int
    event: int

    @classmethod
    def detect(cls, profile: TableProfile) -> Self | None:
        events = profile.named(_EVENT) if profile.state is None else [profile.state]
        node = profile.node()
        if len(events) != 1 or not node:
            return None
        event = events[0]
        times = profile.start_and_stop(besides=[event])
        start, stop = times or (None, _survival_time(profile, event))
        if stop is None or not _holds_events(profile, event, start):
            return None
        return cls(node, start, stop, event)

    def convert(self, profile: TableProfile, notes: Notes) -> LongFormat:
        if self.start is None and profile.subject is None:
            profile = with_each_row_a_subject(profile, notes)
        stops = profile.times(self.stop).values
        outcomes = self._outcomes(profile)
        first_state = initial_state(profile, self.node, outcomes.values(), notes)

        episodes = []
        for rows in profile.rows_by_subject:
            state = first_state
            for row in sorted(rows, key=lambda row: stops.get(row.cells[self.stop], 0)):
                start = "0" if self.start is None else row.cells[self.start]
                outcome = outcomes[row.cells[self.event]]
                episodes.append(Episode(row, start, row.cells[self.stop], state, outcome))
                state = outcome or state

        recurrent = [episode.row.number for episode in episodes if episode.outcome == episode.state]
        if recurrent:
            notes.warn(
                f"An event repeats the one before it in {name_rows(recurrent)}, and so is no jump. "
                "To count such events, give each a state of its own."
            )
        description = (
            f"Intervals that end at {profile.quoted(self.stop)}, with the event in "
            f"{profile.quoted(self.event)}"
        )
        used = [self.start, self.stop, self.event]
        return episodes_to_long_format(
            profile, notes, episodes, node=self.node, description=description, used=used
        )

    def _outcomes(self, profile: TableProfile) -> dict[str, str | None]:
        """Return the state that each cell of the events leads to, or None if it is no event."""
        cells = {row.cells[self.event] for row in profile.table.rows}
        events = {cell for cell in cells if not profile.is_no_event(cell)}
        outcomes: dict[str, str | None] = dict.fromkeys(cells)

        if profile.is_flag(self.event):
            flagged_state = self._flagged_state(profile)
            for cell in events:
                if fold(cell) not in NO:
                    outcomes[cell] = flagged_state if flagged_state and fold(cell) in YES else cell
            return outcomes

        # If there is one kind of event, and it is no state, it is the jump to the absorbing state.
        if len(events) == 1:
            absorbing = self._only_absorbing_state(profile)
            if absorbing and not profile.values(self.event) & profile.network_states:
                return outcomes | dict.fromkeys(events, absorbing)
        return outcomes | {cell: cell for cell in events if fold(cell) != "0"}

    def _flagged_state(self, profile: TableProfile) -> str | None:
        if profile.network:
            return self._only_absorbing_state(profile)
        if self.event in profile.named(DEATH):
            return profile.table.header[self.event]
        return "event"

    def _only_absorbing_state(self, profile: TableProfile) -> str | None:
        absorbing = profile.network.absorbing(self.node) if profile.network else ()
        return absorbing[0] if len(absorbing) == 1 else None


def _survival_time(profile: TableProfile, event: int) -> int | None:
    """Return the column of times, if each row is a subject who is followed until that time."""
    time = profile.time(besides=[event])
    if time is None or len(profile.table.rows) < 2:
        return None
    if profile.subject is None:
        return time if looks_like_survival_times(profile, event, time) else None
    return time if profile.has_one_row_per_subject() and profile.holds_times(time) else None


def looks_like_survival_times(profile: TableProfile, event: int, time: int) -> bool:
    """Say whether each row is a subject, although no column names subjects.

    Times in no order, each with an event flag, cannot be one subject's history.
    """
    options = profile.options
    if profile.subject is not None or options.subject is False or not profile.holds_times(time):
        return False
    if options.rows is not None:
        return options.rows == "outcomes"
    values = profile.times(time).values
    times = [values.get(row.cells[time], 0) for row in profile.table.rows]
    are_in_order = times in (sorted(times), sorted(times, reverse=True))
    return not are_in_order and profile.is_flag(event) and event in profile.named(FLAG)


def _holds_events(profile: TableProfile, column: int, start: int | None) -> bool:
    """Say whether a column gives what ends each interval, rather than what holds during it."""
    if profile.options.rows not in (None, "paths"):
        return profile.options.rows == "outcomes"
    values = profile.values(column)
    # "none" proves nothing, since it may be a state, such as having no symptoms.
    has_censoring = any(profile.is_no_event(value) and value != "none" for value in values)
    if has_censoring or column in profile.named(_EVENT):
        return True
    if profile.words(column) != "status" or "0" not in values:
        return False
    cannot_be_states = bool(profile.network_states) and not values <= profile.network_states
    if start is None or profile.words(start) == "tstart" or cannot_be_states:
        return True
    raise Question(
        f"Is {profile.quoted(column)} the state during each interval, or the event that ends it?",
        "rows",
        ["stays", "outcomes"],
    )
