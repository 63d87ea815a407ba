"""The format of R's mstate: a row for each jump that could have ended a stay.

id  from  to    Tstart  Tstop  status
1   well  ill   0       2      1
1   well  dead  0       2      0
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.layouts.base import Layout, LongFormat
from ctbn_explorer.io.data.layouts.episodes import Episode, episodes_to_long_format
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.notes import Notes, name_rows
from ctbn_explorer.io.data.patterns import FLAG, YES
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.spelling import fold


@dataclass(frozen=True)
class MstateLayout(Layout):
    """A row is one of a stay's competing risks, and `status` flags the one that happened."""

    node: str
    origin: int
    target: int
    start: int
    stop: int
    status: int

    @classmethod
    def detect(cls, profile: TableProfile) -> Self | None:
        states = profile.origin_and_target
        if states is None:
            return None
        times = profile.start_and_stop(besides=states)
        node = profile.node()
        if times is None or not node:
            return None
        origin, target = states
        start, stop = times

        # If stays have several rows, some flag must tell them apart, whatever it is called.
        stays = _rows_by_stay(profile, origin, start, stop)
        has_competing_rows = len(stays) < len(profile.table.rows)
        patterns = [FLAG, ".*"] if has_competing_rows else ["status|event|delta"]
        for pattern in patterns:
            for column in profile.named(pattern, besides=[*states, *times]):
                if profile.is_flag(column):
                    return cls(node, origin, target, start, stop, status=column)
        return None

    def convert(self, profile: TableProfile, notes: Notes) -> LongFormat:
        stays = _rows_by_stay(profile, self.origin, self.start, self.stop)
        episodes = [self._episode(rows) for rows in stays]
        description = (
            f"A row for each possible jump from {profile.quoted(self.origin)} to "
            f"{profile.quoted(self.target)}; {profile.quoted(self.status)} says which happened, "
            f"at {profile.quoted(self.stop)}"
        )
        used = [self.origin, self.target, self.start, self.stop, self.status]
        used += profile.named("time")  # mstate's name for the length of the stay
        return episodes_to_long_format(
            profile, notes, episodes, node=self.node, description=description, used=used
        )

    def _episode(self, rows: list[Row]) -> Episode:
        happened = [row for row in rows if fold(row.cells[self.status]) in YES]
        if len(happened) > 1:
            numbers = [row.number for row in happened]
            message = f"One stay ends in several ways: {name_rows(numbers)}."
            raise InputError(message, row=numbers[0])
        row = happened[0] if happened else rows[0]
        cells = row.cells
        outcome = cells[self.target] if happened else None
        return Episode(row, cells[self.start], cells[self.stop], cells[self.origin], outcome)


def _rows_by_stay(profile: TableProfile, origin: int, start: int, stop: int) -> list[list[Row]]:
    stays = defaultdict(list)
    for row in profile.table.rows:
        stay = (profile.subject_of(row), row.cells[start], row.cells[stop], row.cells[origin])
        stays[stay].append(row)
    return list(stays.values())
