"""Rows become sightings: what one node of one subject was doing at one time."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.columns import Columns
from ctbn_explorer.io.data.options import Notes, Options, Question, Unrelated, name_rows, name_some
from ctbn_explorer.io.data.states import GAP, Spellings, State, Vocabulary, is_missing
from ctbn_explorer.io.data.table import Table, as_text
from ctbn_explorer.io.data.times import Times, moment

_END_MARKS = ("-1", "-1.0")  # in every column of the last row of a trajectory from PyCTBN
_MOST_BLANK = 0.2  # of the subject cells; more look like names written once for each block


class Sighting(NamedTuple):
    row: int
    node: str
    state: State
    start: float
    end: float | None = None  # None for an instant
    when: str = ""  # the start, as the file has it
    entered: bool = False  # whether it is the very moment of a jump into the state


Subjects = dict[str, list[Sighting]]


class SightingReader:
    """`ended` says whether PyCTBN's end marks were found, which makes the rows complete paths."""

    def __init__(
        self, table: Table, columns: Columns, names: Vocabulary, options: Options, notes: Notes
    ) -> None:
        self._table, self._columns, self._names = table, columns, names
        self._options, self._notes = options, notes
        self._clocks = [i for i in (columns.time, columns.start, columns.end) if i is not None]
        count = len(table.rows) * max(len(columns.nodes), 1)
        limits.check(count, limits.DATA_ENTRIES, "The table has {} observations")
        self._rows, self._gaps = self._usable(), dict[int, set[str]]()
        first_rows: dict[str, int] = {}
        for number, cells in self._rows:
            for i in self._clocks + ([] if columns.until is None else [columns.until]):
                if not is_missing(cells[i]):
                    first_rows.setdefault(cells[i], number)
        self._times = Times(first_rows, options, table.decimal_commas, notes)
        self._last: float | None = None  # when all follow-up ends
        if options.end is not None and columns.until is None:
            self._last = moment(as_text(options.end), self._times, first_rows, options)
        self.clock = self._times.values
        self._ends = self._end_marks()
        self.ended = bool(self._ends)
        self.clocked = self._times.clocked

    def read(self, tick: Callable[[], object]) -> Subjects:
        """Each subject's sightings in the file's order, with times that count from 0."""
        columns, spellings, finished = self._columns, Spellings(), 0
        subjects: Subjects = defaultdict(list)
        untils: dict[str, float] = {}
        for at, (number, cells) in enumerate(self._rows):
            named = columns.subject is not None
            subject = spellings(cells[columns.subject or 0]) if named else str(finished + 1)
            try:
                subjects[subject] += self._sightings(number, cells, at in self._ends)
            except InputError as error:
                place = f"Row {number}" + f" of subject {subject!r}" * self._table.stacked
                raise type(error)(f"{place}: {error}", row=number) from None
            if columns.until is not None and not is_missing(cells[columns.until]):
                until = self.clock[cells[columns.until]]
                untils[subject] = max(untils.get(subject, until), until)
            finished += at in self._ends
            tick()
        if columns.nodes:
            self._check_subjects(subjects)
        if not self.ended and self._gaps:
            nodes, rows = (
                name_some(sorted(set().union(*self._gaps.values()))),
                name_rows([*self._gaps]),
            )
            self._notes.warn(f"The value of {nodes} is missing, and so unobserved, in {rows}.")
        if self._options.end is not None:
            subjects = self._followed_to_the_end(subjects, untils)
        return self._from_zero(subjects)

    def open_rows(self) -> set[int]:
        """The stays whose stop is blank."""
        columns = self._columns
        if columns.end is None or not columns.nodes:
            return set()
        return {number for number, cells in self._rows if is_missing(cells[columns.end])}

    def _followed_to_the_end(self, subjects: Subjects, untils: dict[str, float]) -> Subjects:
        """Each subject gets a last sighting, of no state, when its follow-up ends."""
        followed, late, endless = {}, set[int](), list[str]()
        for subject, seen in subjects.items():
            if (until := untils.get(subject, self._last)) is None:
                followed[subject] = seen
                endless.append(subject)
                continue
            late |= {sighting.row for sighting in seen if sighting.start > until}
            if kept := [sighting for sighting in seen if sighting.start <= until]:
                kept = [s._replace(end=s.end and min(s.end, until)) for s in kept]
                followed[subject] = [*kept, Sighting(kept[-1].row, kept[-1].node, None, until)]
        if not followed:
            raise InputError(f"Every row is later than end={self._options.end!r}.")
        self._notes.skip(sorted(late), "after the end of follow-up")
        if endless:
            self._notes.warn(
                f"{len(endless):,} subjects have no end of follow-up, and so stop at their last "
                f"row: {name_some(endless)}."
            )
        return followed

    def _usable(self) -> list[tuple[int, list[str]]]:
        columns, kept = self._columns, []
        skipped: dict[str, list[int]] = defaultdict(list)
        for number, cells in self._table.rows:
            if all(is_missing(cells[i]) for i in self._clocks):
                skipped["no time"].append(number)
            elif columns.subject is not None and is_missing(cells[columns.subject]):
                skipped["no subject"].append(number)
            elif columns.node is not None and not cells[columns.node]:
                skipped["no node"].append(number)
            else:
                kept.append((number, cells))
        if len(nameless := skipped["no subject"]) > max(1, _MOST_BLANK * len(self._table.rows)):
            raise InputError(
                f"There is no subject in {name_rows(nameless)}. Write it in every row, without "
                "merged cells.",
                row=nameless[0],
            )
        if not kept:
            raise InputError("No row has all that is needed: " + "; ".join(skipped) + ".")
        named = dict.fromkeys(cells[columns.node] for _, cells in kept if columns.node is not None)
        if named and not any(map(self._names.has_node, named)):
            raise Unrelated(f"The network has none of the nodes in the data: {name_some(named)}.")
        for why, numbers in skipped.items():
            self._notes.skip(numbers, why)
        return kept

    def _end_marks(self) -> set[int]:
        """The positions of the rows that end a trajectory, if -1 is used for nothing else."""
        columns, rows, ends = self._columns, self._rows, set[int]()
        if not columns.nodes or any(self._names.has_state(node, "-1") for node in columns.nodes):
            return set()
        for at, (_, cells) in enumerate(rows):
            if marks := sum(cells[i] in _END_MARKS for i in columns.nodes.values()):
                if marks < len(columns.nodes) or (at + 1 < len(rows) and self._goes_on(at)):
                    return set()
                ends.add(at)
        named = [] if columns.subject is None else [columns.subject]
        lasts = {cells[i]: at for at, (_, cells) in enumerate(rows) for i in named}
        return ends if {len(rows) - 1, *lasts.values()} <= ends else set()

    def _goes_on(self, at: int) -> bool:
        (_, this), (_, following) = self._rows[at : at + 2]
        if (subject := self._columns.subject) is not None:
            return this[subject] == following[subject]
        return self._span(following)[0] >= self._span(this)[0]

    def _span(self, cells: list[str]) -> tuple[float, float | None]:
        time, start, end = (
            None if i is None else self._times.values.get(cells[i])
            for i in (self._columns.time, self._columns.start, self._columns.end)
        )
        if time is not None and (start not in (None, time) or (end is not None and start is None)):
            raise InputError("Give a time, or a start and an end, but not both.")
        if (start := time if start is None else start) is None:
            raise InputError("There is an end but no start.")
        if end is not None and end < start:
            raise InputError("The end comes before the start.")
        return start, None if end == start else end

    def _sightings(self, number: int, cells: list[str], last: bool) -> list[Sighting]:
        columns, names, span = self._columns, self._names, self._span(cells)
        if columns.node is None or columns.state is None:
            pairs = [(node, cells[i]) for node, i in columns.nodes.items()]
        else:
            pairs = [(names.node(cells[columns.node]), cells[columns.state])]
        when = next(cells[i] for i in self._clocks if not is_missing(cells[i]))
        found = [
            Sighting(number, node, None if last else names.state(node, cell), *span, when)
            for node, cell in pairs
        ]
        cells = [cell for _, cell in pairs]
        if gaps := {
            s.node for s, c in zip(found, cells, strict=True) if s.state is None and c != GAP
        }:
            self._gaps[number] = gaps
        return found

    def _check_subjects(self, subjects: Subjects) -> None:
        """Look for signs that the rows were not given to the right subjects."""
        columns, guessed, back = self._columns, self._options.subject is None, list[int]()
        for sightings in subjects.values():
            if any(a.start < b.start for a, b in pairwise(sightings)):
                back += [b.row for a, b in pairwise(sightings) if b.start < a.start]
        spare = name_some(self._table.header[i] for i in columns.unused)
        ask = f"Does one of the columns {spare} name the subject?"
        if guessed and spare and back and columns.subject is None:
            raise Question(f"Time goes back in row {back[0]}. {ask}", "subject")
        if guessed and spare and columns.start is None and 1 < len(subjects) == len(self._rows):
            raise Question(f"No subject has more than one row. {ask}", "subject")
        several = [own for own in subjects.values() if own and own[0].row != own[-1].row]
        still = len(several) > 1 and all(len({s.start for s in own}) == 1 for own in several)
        if still and spare and self._options.time is None and columns.time is not None:
            name = self._table.header[columns.time]
            raise Question(
                f"{name!r} never changes within a subject. Is the time in {spare}?", "time"
            )
        if (
            columns.start is None
            and 1 < len(subjects) == len(self._rows)
            and self._options.end is None
        ):
            self._notes.warn(
                "No subject has a second row. If each row gives the time until an event or "
                'censoring, pass rows="outcomes", and censored= with the code for no event.'
            )
        if back:
            self._notes.warn(
                f"Time goes back in {name_rows(back)}, so the rows were sorted."
                ' If the times are lengths of stays, pass rows="durations".'
            )

    def _from_zero(self, subjects: Subjects) -> Subjects:
        """An evidence table's numbers are kept. Other times count from the subject's first row."""
        kept, per_unit = not (self._columns.nodes or self._times.dated), self._times.per_unit
        moved, shifted = 0, {}
        for subject, sightings in subjects.items():
            seen = [sighting for sighting in sightings if sighting.state is not None]
            first = min(seen or sightings, key=lambda sighting: sighting.start)
            if kept and first.start < 0:
                raise InputError(f"Row {first.row}: times start at 0, and this one is negative.")
            zero = 0.0 if kept else first.start
            moved += zero != 0
            shifted[subject] = [
                Sighting(
                    row, n, s, (a - zero) / per_unit, b if b is None else (b - zero) / per_unit, w
                )
                for row, n, s, a, b, w, _ in sightings
                if a >= zero
            ]
        if moved and not self._times.dated:
            self._notes.say("Times are counted from each subject's first observation.")
        return shifted
