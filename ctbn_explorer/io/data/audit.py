"""Before a column is left unused: could it change what the rows mean?"""

import json
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import pairwise

from ctbn_explorer.io.data.columns import CLOCK, DIED, Columns, words
from ctbn_explorer.io.data.layouts.survey import DEATH, DURATION, NO, YES
from ctbn_explorer.io.data.options import Notes
from ctbn_explorer.io.data.states import GAP, NO_EVENT, is_missing
from ctbn_explorer.io.data.table import Table
from ctbn_explorer.io.data.times import is_date, looks_like_time
from ctbn_explorer.io.numbers import parse_number
from ctbn_explorer.io.spelling import fold

_EVENTS = re.compile(
    rf"\b(status|event|outcome|endpoint|cens(or(ed|ing)?)?|relapsed?|next|to|target|dest\w*|"
    rf"dropout|exit|cause|state)\b|{DEATH}"
)
_TIMES = re.compile(
    rf"\b({CLOCK}|t?stop|t?start|end|exit|until|death|died|follow|followup|fu(time)?|surv\w*|"
    rf"last|onset)\b|{DURATION}"
)
_BEFORE = re.compile(r"\b(birth|born|dob|baseline|created|updated|modified|exported|entered by)\b")
_IDENTIFIER = re.compile(r"\b(id|episode|spell|sequence|replicate|trial|run|unit|eye|side|limb)\b")
_MOST_COLUMNS = 200

Series = list[list[tuple[str, str, float]]]  # for each subject: the cell, the states and the time


def audit(
    table: Table,
    columns: Columns,
    states: Collection[str],
    clock: Mapping[str, float],
    notes: Notes,
) -> None:
    """Warn of each unused column that holds states, event flags, a second time or identifiers."""
    known, subjects = {*map(fold, states)}, _by_subject(table, columns, clock)
    for i in columns.unused[:_MOST_COLUMNS]:
        spelt = {
            cell: "" if is_missing(cell) else fold(cell) for cell in {c[i] for _, c in table.rows}
        }
        series = [[(spelt[cells[i]], state, t) for cells, state, t in rows] for rows in subjects]
        column = _Column(table.header[i], {*spelt.values()} - {""}, series, known)
        if column.values and (doubt := next(filter(None, column.doubts()), None)):
            shown = json.dumps(table.header[i], ensure_ascii=False)
            cause = str(doubt).format(name=shown)
            notes.warn(
                f"The column {table.header[i]!r} is not used, but {cause} If it "
                f"does not matter, pass ignore=[{shown}]."
            )
        notes.report("checking the columns")


def _by_subject(
    table: Table, columns: Columns, clock: Mapping[str, float]
) -> list[list[tuple[list[str], str, float]]]:
    shown = [*columns.nodes.values()] or [columns.state or 0]
    timed = columns.start if columns.time is None else columns.time
    found: dict[str, list[tuple[list[str], str, float]]] = {}
    for _, cells in table.rows:
        if cells[timed or 0] in clock and cells[shown[0]] != GAP:
            subject = "" if columns.subject is None else cells[columns.subject]
            found.setdefault(subject, []).append((cells, cells[shown[0]], clock[cells[timed or 0]]))
    return [sorted(rows, key=lambda row: row[2]) for rows in found.values()]


def _is_alive(state: str) -> bool:
    return len(state) > 2 and not state.isdigit() and not re.fullmatch(DEATH, state)


class _Column:
    def __init__(self, name: str, values: set[str], series: Series, states: set[str]) -> None:
        self.words, self.values, self._series, self._states = words(name), values, series, states
        self._steps = [step for rows in series for step in pairwise(rows)]
        self._varies = any(a[0] != b[0] for a, b in self._steps)

    def doubts(self) -> Iterator[str | bool]:
        yield self._is_second_time() and (
            "it seems to hold times of death. If so, name that state in entered=."
            if re.search(DIED, self.words)
            else "it holds a second time. If that is when follow-up ends, pass end={name}. If it "
            "is when something happened, give that a row, and name its state in entered=."
        )
        yield self._is_flag() and (
            "it seems to flag an event. If that is a jump, such as a death, write its state in a "
            "row at the time when it happened, and name the state in entered=."
        )
        yield self._has_states() and (
            "it seems to hold states or events. If it is the state in which each row's stay ends, "
            "name it next_state, and the two times start and stop. If it holds the states, pass "
            "state={name}."
        )
        yield self._identifies() and (
            "it seems to tell apart several histories under one subject. If it does, give each "
            "history a name of its own in the subject's column."
        )

    def _follows_the_states(self) -> bool:
        """Whether the states alone determine it: as a label, as the last one, or as the worst."""
        rows = [row for each in self._series for row in each]
        pairs = {row[:2] for row in rows}
        if len(self.values) > 1 and len(pairs) == len({row[1] for row in rows}):
            return not any(
                cell in self._states - {fold(state)} for cell, state in pairs if not cell.isdigit()
            )
        rules: list[Callable[[tuple[str, ...], tuple[str, ...]], bool]] = [
            lambda a, b: b[0] == fold(a[1]),
            lambda a, b: b[0].isdigit() and b[0] == max(a[0], fold(b[1])),
        ]
        steps = [(a[:2], b[:2]) for a, b in self._steps]
        if steps and all(a[0] == fold(b[1]) for a, b in steps):
            return not any(each[-1][0] for each in self._series)
        return bool(steps) and any(all(rule(*step) for step in steps) for rule in rules)

    def _has_states(self) -> bool:
        events = {value for value in self.values if not NO_EVENT.fullmatch(value)}
        named = bool(_EVENTS.search(self.words)) and len(self.values) <= 30
        if all(parse_number(value) is not None for value in events):
            alike = events <= self._states and self._varies and not self.values <= {"0", "1"}
        else:
            alike = 2 * len(events & self._states) >= len(events) and not events <= YES | NO
        censors = any(value.startswith("cens") for value in self.values)
        return (named or alike or censors) and not self._follows_the_states()

    def _is_flag(self) -> bool:
        """Named like an event, or marked in last rows only."""
        if not (self.values <= YES | NO | {"x"} and self.values - NO):
            return False
        last_only = self._varies and all(a[0] in NO | {""} for a, _ in self._steps)
        marked = {fold(state) for rows in self._series for cell, state, _ in rows if cell in YES}
        if re.fullmatch(DEATH, self.words) and any(_is_alive(state) for state in marked):
            return True
        return bool(_EVENTS.search(self.words) or last_only) and not self._follows_the_states()

    def _is_second_time(self) -> bool:
        sample = sorted(self.values)[:200]
        if _BEFORE.search(self.words) or self.values <= {"0", "1"}:
            return False
        if sum(map(looks_like_time, sample)) < 0.8 * len(sample):
            return False
        dated = any(map(is_date, sample))
        if not (dated or _TIMES.search(self.words)) or (self.words.startswith("age") and not dated):
            return False
        return not self._keeps_step(dated)

    def _keeps_step(self, dated: bool) -> bool:
        """Whether it is the table's own clock again, from another zero or in another unit."""
        steps = [(a[0], b[0], b[2] - a[2]) for a, b in self._steps if b[2] > a[2]]
        if not steps or not all(a and b for a, b, _ in steps):
            return False
        if dated:
            return False
        gains = [((parse_number(b) or 0) - (parse_number(a) or 0), gap) for a, b, gap in steps]
        pace = sum(gain for gain, _ in gains) / sum(gap for _, gap in gains)
        usual = pace * sum(gap for _, gap in gains) / len(gains)
        ahead = all((parse_number(a[0]) or 0) == b[2] for a, b in self._steps)  # each row's stop
        return (
            pace > 0 and not ahead and all(abs(g - pace * gap) < 0.02 * usual for g, gap in gains)
        )

    def _identifies(self) -> bool:
        """It changes within a subject, but not at every row, as the number of a row would."""
        repeats = any(a[0] == b[0] and a[2] != b[2] for a, b in self._steps)
        alternates = len(self.values) < len(self._steps) / 2
        return bool(_IDENTIFIER.search(self.words)) and self._varies and (repeats or alternates)
