"""Warns of an unused column that could change what the rows mean.

Most spare columns are harmless. But one that holds a second time, an event flag, states or
identifiers suggests that the table was misread, and that events would be lost in silence.
"""

import json
import re
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import NamedTuple

from ctbn_explorer.io.data.columns import ColumnRoles
from ctbn_explorer.io.data.dates import looks_like_date
from ctbn_explorer.io.data.notes import Notes
from ctbn_explorer.io.data.patterns import (
    DEATH,
    DEATH_WORD,
    DURATION,
    NO,
    NO_EVENT,
    TIME_WORD,
    YES,
    words,
)
from ctbn_explorer.io.data.states import GAP, is_missing
from ctbn_explorer.io.data.table import TextTable
from ctbn_explorer.io.data.times import MOSTLY, SAMPLED_VALUES, looks_like_time
from ctbn_explorer.io.numbers import parse_number
from ctbn_explorer.io.spelling import fold

_EVENT_NAME = re.compile(
    rf"\b(status|event|outcome|endpoint|cens(or(ed|ing)?)?|relapsed?|next|to|target|dest\w*|"
    rf"dropout|exit|cause|state)\b|{DEATH}"
)
_TIME_NAME = re.compile(
    rf"\b({TIME_WORD}|t?stop|t?start|end|exit|until|death|died|follow|followup|fu(time)?|surv\w*|"
    rf"last|onset)\b|{DURATION}"
)
_HARMLESS_TIME_NAME = re.compile(
    r"\b(birth|born|dob|baseline|created|updated|modified|exported|entered by)\b"
)
_IDENTIFIER_NAME = re.compile(
    r"\b(id|episode|spell|sequence|replicate|trial|run|unit|eye|side|limb)\b"
)

_MOST_COLUMNS = 200  # each takes a pass over the rows, so this bounds the time on a wide table
_MOST_KINDS_OF_EVENT = 30  # a column with more values is a measurement, whatever it is called
_CLOCK_TOLERANCE = 0.02  # of the mean step; this allows for rounding when a unit is converted


class _TimedRow(NamedTuple):
    cells: list[str]
    state: str  # the cell of the first node
    time: float


class _UnusedCell(NamedTuple):
    value: str  # folded, and empty if it is missing
    state: str  # in the same row
    time: float


def check_unused_columns(
    table: TextTable,
    roles: ColumnRoles,
    states: Collection[str],
    times: Mapping[str, float],
    notes: Notes,
) -> None:
    """Warn of each unused column that may matter. `times` has the number for each cell of time."""
    if not roles.unused:
        return
    folded_states = set(map(fold, states))
    subjects = _rows_by_subject(table, roles, times)
    for column in roles.unused[:_MOST_COLUMNS]:
        name = table.header[column]
        quoted = json.dumps(name, ensure_ascii=False)
        concern = _UnusedColumn(table, column, subjects, folded_states).concern(quoted)
        if concern:
            notes.warn(
                f"The column {name!r} is not used, but {concern} If it does not matter, pass "
                f"ignore=[{quoted}]."
            )
        notes.progress("checking the columns")


def _rows_by_subject(
    table: TextTable, roles: ColumnRoles, times: Mapping[str, float]
) -> list[list[_TimedRow]]:
    """Return each subject's rows in order of time."""
    time = roles.times[0]
    state = roles.states[0] if roles.states else 0
    subjects: dict[str, list[_TimedRow]] = {}
    for _, cells in table.rows:
        if cells[time] in times and cells[state] != GAP:
            subject = "" if roles.subject is None else cells[roles.subject]
            row = _TimedRow(cells, cells[state], times[cells[time]])
            subjects.setdefault(subject, []).append(row)
    return [sorted(rows, key=lambda row: row.time) for rows in subjects.values()]


class _UnusedColumn:
    """One unused column, set beside each subject's states and times."""

    def __init__(
        self, table: TextTable, column: int, subjects: list[list[_TimedRow]], states: set[str]
    ) -> None:
        distinct = {row.cells[column] for row in table.rows}
        folded = {cell: "" if is_missing(cell) else fold(cell) for cell in distinct}
        self._name = words(table.header[column])
        self._values = set(folded.values()) - {""}
        self._states = states
        self._subjects = [
            [_UnusedCell(folded[cells[column]], state, time) for cells, state, time in rows]
            for rows in subjects
        ]
        self._cells = [cell for cells in self._subjects for cell in cells]
        self._steps = [step for cells in self._subjects for step in pairwise(cells)]
        self._varies = any(before.value != after.value for before, after in self._steps)

    def concern(self, quoted_name: str) -> str | None:
        """Return why the column may matter and what to do about it, or None if it seems not to."""
        if not self._values:
            return None
        if self._is_second_time():
            if re.search(DEATH_WORD, self._name):
                return "it seems to hold times of death. If so, name that state in entered=."
            return (
                f"it holds a second time. If that is when follow-up ends, pass end={quoted_name}. "
                "If it is when something happened, give that a row, and name its state in entered=."
            )
        if self._is_event_flag():
            return (
                "it seems to flag an event. If that is a jump, such as a death, write its state in "
                "a row at the time when it happened, and name the state in entered=."
            )
        if self._holds_states():
            return (
                "it seems to hold states or events. If it is the state in which each row's stay "
                "ends, name it next_state, and the two times start and stop. If it holds the "
                f"states, pass state={quoted_name}."
            )
        if self._is_identifier():
            return (
                "it seems to tell apart several histories under one subject. If it does, give each "
                "history a name of its own in the subject's column."
            )
        return None

    def _is_second_time(self) -> bool:
        if _HARMLESS_TIME_NAME.search(self._name) or self._values <= {"0", "1"}:
            return False
        sample = sorted(self._values)[:SAMPLED_VALUES]
        if sum(map(looks_like_time, sample)) < MOSTLY * len(sample):
            return False
        if any(map(looks_like_date, sample)):
            return True
        if self._name.startswith("age") or not _TIME_NAME.search(self._name):
            return False
        return not self._is_same_clock()

    def _is_same_clock(self) -> bool:
        """Say whether it is the table's own time again, from another origin or in another unit."""
        steps = [(before, after) for before, after in self._steps if after.time > before.time]
        if not steps or not all(before.value and after.value for before, after in steps):
            return False
        holds_each_stop = all(_number(before) == after.time for before, after in self._steps)
        if holds_each_stop:
            return False
        gains = [_number(after) - _number(before) for before, after in steps]
        gaps = [after.time - before.time for before, after in steps]
        slope = sum(gains) / sum(gaps)
        mean_gain = slope * sum(gaps) / len(steps)
        residuals = (gain - slope * gap for gain, gap in zip(gains, gaps, strict=True))
        return slope > 0 and all(abs(each) < _CLOCK_TOLERANCE * mean_gain for each in residuals)

    def _is_event_flag(self) -> bool:
        """Say whether it is a flag that is named like an event, or is set in last rows only."""
        if not self._values <= YES | NO | {"x"} or self._values <= NO:
            return False
        if re.fullmatch(DEATH, self._name):
            flagged_states = {fold(cell.state) for cell in self._cells if cell.value in YES}
            if any(map(_names_a_living_state, flagged_states)):
                return True
        unset = NO | {""}
        in_last_rows_only = self._varies and all(before.value in unset for before, _ in self._steps)
        is_suspect = in_last_rows_only or bool(_EVENT_NAME.search(self._name))
        return is_suspect and not self._follows_from_states()

    def _holds_states(self) -> bool:
        is_named_so = _EVENT_NAME.search(self._name) and len(self._values) <= _MOST_KINDS_OF_EVENT
        has_censoring = any(value.startswith("cens") for value in self._values)
        is_suspect = bool(is_named_so) or has_censoring or self._values_are_states()
        return is_suspect and not self._follows_from_states()

    def _values_are_states(self) -> bool:
        events = {value for value in self._values if not NO_EVENT.fullmatch(value)}
        if all(parse_number(value) is not None for value in events):
            # Small numbers match numbered states by chance, so more is asked of them.
            return events <= self._states and self._varies and not self._values <= {"0", "1"}
        return len(events & self._states) >= len(events) / 2 and not events <= YES | NO

    def _follows_from_states(self) -> bool:
        """Say whether the column adds nothing, because the states alone determine it."""
        pairs = {(cell.value, cell.state) for cell in self._cells}
        is_a_label = len(pairs) == len({state for _, state in pairs})
        if is_a_label and len(self._values) > 1:
            names_another_state = any(
                value in self._states and value != fold(state) and not value.isdigit()
                for value, state in pairs
            )
            return not names_another_state
        if not self._steps:
            return False

        is_next_state = all(before.value == fold(after.state) for before, after in self._steps)
        if is_next_state:
            # In a subject's last row, the next state would be a jump that no row shows.
            return not any(cells[-1].value for cells in self._subjects)
        is_previous_state = all(after.value == fold(before.state) for before, after in self._steps)
        is_worst_so_far = all(
            after.value.isdigit() and after.value == max(before.value, fold(after.state))
            for before, after in self._steps
        )
        return is_previous_state or is_worst_so_far

    def _is_identifier(self) -> bool:
        """Say whether it changes within a subject, but not in every row as a row number would."""
        if not (self._varies and _IDENTIFIER_NAME.search(self._name)):
            return False
        repeats = any(
            before.value == after.value and before.time != after.time
            for before, after in self._steps
        )
        alternates = len(self._values) < len(self._steps) / 2
        return repeats or alternates


def _number(cell: _UnusedCell) -> float:
    return parse_number(cell.value) or 0


def _names_a_living_state(state: str) -> bool:
    """Say whether a state is a word, rather than a code, and not a word for death."""
    return len(state) > 2 and not state.isdigit() and not re.fullmatch(DEATH, state)
