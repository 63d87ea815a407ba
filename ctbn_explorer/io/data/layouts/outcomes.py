"""A row for each stay, with the state in which it ends, or a flag that it ends in death.

id  start  stop  state  next_state
1   0      2     well   ill
1   2      5     ill    censored
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

from ctbn_explorer.io.data.layouts.base import Layout, LongFormat
from ctbn_explorer.io.data.layouts.episodes import Episode, episodes_to_long_format
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.notes import Notes
from ctbn_explorer.io.data.options import Question
from ctbn_explorer.io.data.patterns import DEATH, FLAG, YES
from ctbn_explorer.io.data.schemes import many_are_unchanged
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.spelling import fold


class DeathFlag(NamedTuple):
    """A column that flags the stays that end with a jump into one absorbing state."""

    column: int
    state: str

    def outcome(self, row: Row) -> str | None:
        """Return the absorbing state if the row is flagged, and otherwise None."""
        return self.state if fold(row.cells[self.column]) in YES else None

    def explain(self, profile: TableProfile, notes: Notes) -> None:
        """Tell the user what the flag is taken to mean."""
        notes.say(f"{profile.quoted(self.column)} marks a jump into {self.state!r}.")


def find_death_flag(profile: TableProfile) -> DeathFlag | None:
    """Find the one flag beside the states, if it is set only in subjects' last rows.

    It stands for the network's one absorbing state or, without a network, for its own name.
    """
    flags = list(filter(profile.is_flag, profile.named(FLAG, besides=[profile.state])))
    if profile.state is None or len(flags) != 1:
        return None
    flag = flags[0]
    if any(fold(row.cells[flag]) in YES for row, _ in profile.consecutive_rows()):
        return None
    node = profile.node()
    if profile.network and node:
        absorbing = profile.network.absorbing(node)
        return DeathFlag(flag, absorbing[0]) if len(absorbing) == 1 else None
    if flag in profile.named(DEATH):
        return DeathFlag(flag, profile.table.header[flag])
    return None


@dataclass(frozen=True)
class OutcomesLayout(Layout):
    """A row is a stay. `outcome` holds the state entered at its stop, unless it is a flag."""

    node: str
    state: int
    start: int
    stop: int
    outcome: int
    death_flag: DeathFlag | None = None

    @classmethod
    def detect(cls, profile: TableProfile) -> Self | None:
        if profile.options.rows == "stays":
            return None
        death_flag = None
        if profile.origin_and_target:
            state, outcome = profile.origin_and_target
        else:
            death_flag = find_death_flag(profile) if profile.start_and_stop() else None
            if death_flag is None or profile.state is None:
                return None
            state = profile.state
            outcome = death_flag.column
        node = profile.node(state if state == profile.state else None)
        times = profile.start_and_stop(besides=[state, outcome])
        if not node or times is None:
            return None
        start, stop = times
        return cls(node, state, start, stop, outcome, death_flag)

    def convert(self, profile: TableProfile, notes: Notes) -> LongFormat:
        if self.death_flag:
            self.death_flag.explain(profile, notes)
        episodes = [self._episode(profile, row) for row in profile.table.rows]
        _ask_if_visits(profile, episodes)
        description = (
            f"Stays in {profile.quoted(self.state)} from {profile.quoted(self.start)} to "
            f"{profile.quoted(self.stop)}, each ending as {profile.quoted(self.outcome)} says"
        )
        used = [self.state, self.start, self.stop, self.outcome]
        return episodes_to_long_format(
            profile, notes, episodes, node=self.node, description=description, used=used
        )

    def _episode(self, profile: TableProfile, row: Row) -> Episode:
        cells = row.cells
        outcome = self._outcome(profile, row)
        return Episode(row, cells[self.start], cells[self.stop], cells[self.state], outcome)

    def _outcome(self, profile: TableProfile, row: Row) -> str | None:
        if self.death_flag:
            return self.death_flag.outcome(row)
        cell = row.cells[self.outcome]
        states = profile.network_states or profile.values(self.state)
        is_zero_code = fold(cell) == "0" and "0" not in states  # the usual code for no event
        return None if is_zero_code or profile.is_no_event(cell) else cell


def _ask_if_visits(profile: TableProfile, episodes: list[Episode]) -> None:
    """Pairs of consecutive visits look just like stays, except that many end as they began."""
    if profile.options.rows or profile.options.covariates:
        return  # the user has said which, or rows may end where a covariate changes
    last_rows = {rows[-1].number for rows in profile.rows_by_subject}
    unchanged = sum(
        episode.outcome == episode.state and episode.row.number not in last_rows
        for episode in episodes
    )
    if many_are_unchanged(unchanged, len(episodes)):
        raise Question(
            f"{unchanged:,} rows end in the state in which they start. Are their ends snapshots, "
            "with unseen jumps between them, or does every jump end a row?",
            "rows",
            ["snapshots", "paths"],
        )
