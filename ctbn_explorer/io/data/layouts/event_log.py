"""An event log, as in process mining. A case is in one activity until the next begins.

case  activity  timestamp         lifecycle
1     Triage    2024-03-01 09:00  start
1     Triage    2024-03-01 09:20  complete
1     Scan      2024-03-01 11:00  start
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from ctbn_explorer.io.data.layouts.base import Layout, LongFormat, LongRow, long_table
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.notes import Notes, name_rows
from ctbn_explorer.io.data.patterns import TIME_WORD
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.spelling import fold

_ACTIVITY = r"(activity|task|action|step|handling)( (name|id|type))?|concept name|event( name)?"
_TIMESTAMP = rf"(time )?time ?stamp|(.* )?start(ed)?( {TIME_WORD})?"
_BOOKKEEPING = r"(.* )?(instance|resource)( .*)?|event id"  # usual in logs, and of no use here

# The steps in the life of an activity, as the XES standard for event logs names them.
_LIFECYCLE_STEPS = {
    *("start", "started", "complete", "completed", "schedule", "assign", "reassign"),
    *("suspend", "resume", "withdraw", "ate_abort", "pi_abort", "autoskip", "manualskip"),
}


@dataclass(frozen=True)
class EventLogLayout(Layout):
    """A row is an activity of a case or, with a `lifecycle`, one step of an activity."""

    node: str
    time: int
    activity: int
    lifecycle: int | None = None

    @classmethod
    def detect(cls, profile: TableProfile) -> Self | None:
        if profile.subject is None or profile.options.rows == "snapshots":
            return None
        lifecycle = _lifecycle_column(profile)
        activity = _activity_column(profile, lifecycle)
        if activity is None or profile.is_flag(activity):
            return None

        timestamps = profile.named(_TIMESTAMP)
        has_cases = profile.words(profile.subject).startswith("case")
        has_standard_name = profile.words(activity) in ("activity", "concept name")
        is_named_as_a_log = (
            has_cases and timestamps and (has_standard_name or profile.state is None)
        )
        if lifecycle is None and not is_named_as_a_log:
            return None

        time = timestamps[0] if timestamps and profile.chosen_time is None else profile.time()
        node = profile.node(activity)
        if time is None or not node:
            return None
        return cls(node, time, activity, lifecycle)

    def convert(self, profile: TableProfile, notes: Notes) -> LongFormat:
        rows = [
            LongRow(row, profile.subject_of(row), row.cells[self.time], [row.cells[self.activity]])
            for case in profile.rows_by_subject
            for row in self._one_row_per_activity(case)
        ]
        repeats = [
            after.source.number
            for before, after in pairwise(rows)
            if before.subject == after.subject and before.states == after.states
        ]
        if repeats:
            notes.say(f"An activity follows itself, which is no jump, in {name_rows(repeats)}.")

        description = (
            f"An event log: each case is in {profile.quoted(self.activity)} from "
            f"{profile.quoted(self.time)} on"
        )
        used = [self.time, self.activity, self.lifecycle, *profile.named(_BOOKKEEPING)]
        table = long_table(profile, [self.node], rows, used)
        return LongFormat(description, table, [self.node], "paths", gives_end_of_follow_up=False)

    def _one_row_per_activity(self, rows: list[Row]) -> Iterator[Row]:
        """Yield the start of each activity or, if that was not logged, its completion."""
        if self.lifecycle is None:
            yield from rows
            return
        under_way = set()
        for row in rows:
            activity = row.cells[self.activity]
            step = fold(row.cells[self.lifecycle])
            if step.startswith("start"):
                under_way.add(activity)
                yield row
            elif activity in under_way:
                if step.startswith("complete"):
                    under_way.remove(activity)
            elif not step or step.startswith("complete"):
                yield row


def _lifecycle_column(profile: TableProfile) -> int | None:
    def holds_steps(column: int) -> bool:
        return bool(profile.values(column)) and profile.values(column) <= _LIFECYCLE_STEPS

    columns = profile.named("lifecycle( .*)?") or filter(holds_steps, profile.free)
    return next(iter(columns), None)


def _activity_column(profile: TableProfile, lifecycle: int | None) -> int | None:
    # A column of states that is not free was named by the user, or after the node.
    if profile.state not in (None, lifecycle) and profile.state not in profile.free:
        return profile.state
    return next(iter(profile.named(_ACTIVITY, besides=[lifecycle])), None)
