"""A row for each state that was visited, with its sojourn time.

id  state  duration
1   well   2
1   ill    3
"""

import re
from dataclasses import dataclass
from typing import Self

from ctbn_explorer.io.data.layouts.base import Layout, LongFormat
from ctbn_explorer.io.data.layouts.counting_process import looks_like_survival_times
from ctbn_explorer.io.data.layouts.episodes import (
    Episode,
    cumulative_times,
    episodes_to_long_format,
)
from ctbn_explorer.io.data.layouts.outcomes import DeathFlag, find_death_flag
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.notes import Notes, name_some
from ctbn_explorer.io.data.options import Question
from ctbn_explorer.io.data.patterns import DURATION


@dataclass(frozen=True)
class DurationsLayout(Layout):
    """A row is a stay that starts when the one before it stops.

    `is_one_sequence` says that the rows are one history, though each might seem to be a subject.
    """

    node: str
    state: int
    duration: int
    death_flag: DeathFlag | None = None
    is_one_sequence: bool = False

    @classmethod
    def detect(cls, profile: TableProfile) -> Self | None:
        duration = profile.time()
        if profile.start_and_stop() or duration is None or not _holds_durations(profile, duration):
            return None
        state = _state_column(profile, duration)
        if state is None:
            return None
        node = profile.node(state)
        if not node:
            return None
        death_flag = find_death_flag(profile)
        is_one_sequence = False
        if death_flag is None and profile.options.subject is None:
            is_one_sequence = profile.has_one_row_per_subject() or (
                state == profile.state and looks_like_survival_times(profile, state, duration)
            )
        return cls(node, state, duration, death_flag, is_one_sequence)

    def convert(self, profile: TableProfile, notes: Notes) -> LongFormat:
        used = [self.state, self.duration, profile.subject]
        if self.death_flag:
            self.death_flag.explain(profile, notes)
            used.append(self.death_flag.column)
        if self.is_one_sequence:
            self._note_one_sequence(profile, notes)
            profile = profile.regrouped(each_row_is_a_subject=False)

        episodes = []
        for rows in profile.rows_by_subject:
            times = cumulative_times(profile, rows, self.duration)
            for i, row in enumerate(rows):
                outcome = self.death_flag.outcome(row) if self.death_flag else None
                state = row.cells[self.state]
                episodes.append(Episode(row, times[i], times[i + 1], state, outcome))
        description = (
            f"Stays in {profile.quoted(self.state)}, one after another, lasting "
            f"{profile.quoted(self.duration)}"
        )
        return episodes_to_long_format(
            profile, notes, episodes, node=self.node, description=description, used=used
        )

    def _note_one_sequence(self, profile: TableProfile, notes: Notes) -> None:
        line = 'No subject has a second row, so all are one sequence. If not, pass rows="outcomes".'
        if profile.is_flag(self.state):
            notes.warn(line)  # these may well be survival times, each with its event flag
        else:
            notes.say(line)


def _holds_durations(profile: TableProfile, column: int) -> bool:
    """Say whether a column holds lengths of time. Times on a clock would rise from 0."""
    if profile.options.rows in ("durations", "snapshots"):
        return profile.options.rows == "durations"
    name = profile.words(column)
    is_named_so = bool(re.fullmatch(DURATION, name))
    if not (is_named_so or name == "times") or not profile.holds_times(column):
        return False

    values = profile.times(column).values
    subjects = profile.rows_by_subject
    if profile.has_one_row_per_subject():
        subjects = [profile.table.rows]
    sequences = [[values.get(row.cells[column], 0) for row in rows] for rows in subjects]
    if any(sequence != sorted(sequence) for sequence in sequences):
        return True
    return is_named_so and any(sequence[0] != 0 for sequence in sequences)


def _state_column(profile: TableProfile, duration: int) -> int | None:
    if profile.state is not None:
        return profile.state
    columns = [i for i in profile.free if i != duration and profile.holds_states(i)]
    if len(columns) > 1:
        names = name_some(profile.table.header[column] for column in columns)
        raise Question(f"The states could be in any of the columns {names}.", "state")
    return columns[0] if columns else None
