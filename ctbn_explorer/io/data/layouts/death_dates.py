"""Visits, with the time of death in a column of its own. `entered=` names the state of death.

id  years  state  death_time
1   0      well   2.5
1   1      ill    2.5
2   0      well
"""

from dataclasses import dataclass
from typing import Self

from ctbn_explorer.io.data.layouts.base import Layout, LongFormat, LongRow, long_table
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.notes import Notes
from ctbn_explorer.io.data.options import as_labels
from ctbn_explorer.io.data.patterns import DEATH_WORD, FLAG
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.spelling import fold


@dataclass(frozen=True)
class DeathDatesLayout(Layout):
    """A row is a visit, and also gives the time of the subject's death, if it died."""

    node: str
    dead_state: str
    time: int
    state: int
    time_of_death: int

    @classmethod
    def detect(cls, profile: TableProfile) -> Self | None:
        state = profile.state
        entered = profile.options.entered
        if state is None or entered is None or isinstance(entered, dict):
            return None
        deaths = [
            column
            for column in profile.named(f".*{DEATH_WORD}.*")
            if profile.holds_times(column) and not profile.is_flag(column)
        ]
        if len(deaths) != 1:
            return None
        entered_states = as_labels(entered, "entered=")
        if len(entered_states) != 1 or fold(entered_states[0]) in profile.values(state):
            return None
        # Beside a flag, the column may hold the last contact of those who are alive.
        if any(map(profile.is_flag, profile.named(FLAG, besides=[state]))):
            return None
        time = profile.time(besides=deaths)
        node = profile.node(state)
        if time is None or not node:
            return None
        return cls(node, entered_states[0], time, state, time_of_death=deaths[0])

    def convert(self, profile: TableProfile, notes: Notes) -> LongFormat:
        rows = []
        for visits in profile.rows_by_subject:
            subject = profile.subject_of(visits[0])
            for row in visits:
                rows.append(LongRow(row, subject, row.cells[self.time], [row.cells[self.state]]))
            deaths = {row.cells[self.time_of_death]: row for row in visits}
            for time, row in deaths.items():
                if not is_missing(time):
                    rows.append(LongRow(row, subject, time, [self.dead_state]))

        description = (
            f"Visits at {profile.quoted(self.time)}, and entry into {self.dead_state!r} at "
            f"{profile.quoted(self.time_of_death)}"
        )
        used = [self.time, self.state, self.time_of_death]
        table = long_table(profile, [self.node], rows, used)
        return LongFormat(description, table, [self.node], "snapshots")
