"""Reads the rows of a table, whose columns have their roles, into an event history per subject."""

from collections import defaultdict
from itertools import pairwise

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data import follow_up
from ctbn_explorer.io.data.columns import ColumnRoles
from ctbn_explorer.io.data.histories import Histories, RawObservation, with_a_state
from ctbn_explorer.io.data.notes import Notes, name_rows, name_some
from ctbn_explorer.io.data.options import Options, Question, Unrelated
from ctbn_explorer.io.data.states import GAP, Codebook, Spellings, is_missing
from ctbn_explorer.io.data.table import Row, TextTable, as_text
from ctbn_explorer.io.data.times import FirstRows, note_times, parse_end, parse_times

# PyCTBN ends each trajectory with a row that has one of these for every node.
_END_MARKS = ("-1", "-1.0")
# If a larger share of the subjects is blank, names were probably written once for each block.
_MOST_BLANK_SUBJECTS = 0.2


class RowParser:
    """Turns rows into event histories. Making one parses the times, and `parse` does the rest.

    Attributes:
        times: The table's times.
    """

    def __init__(
        self,
        table: TextTable,
        roles: ColumnRoles,
        codebook: Codebook,
        options: Options,
        notes: Notes,
    ) -> None:
        self._table = table
        self._roles = roles
        self._time_columns = roles.times
        self._codebook = codebook
        self._options = options
        self._notes = notes
        count = len(table.rows) * max(len(roles.nodes), 1)
        limits.check(count, limits.DATA_ENTRIES, "The table has {} observations")
        self._rows = self._usable_rows()

        time_cells = self._time_cells()
        self.times = parse_times(time_cells, options, table.decimal_commas)
        note_times(self.times, time_cells, options, notes)
        self._end_of_study = None
        if options.end is not None and roles.end_of_follow_up is None:
            self._end_of_study = parse_end(as_text(options.end), self.times, time_cells, options)

        self._end_mark_positions = self._find_end_marks()
        self._missing_nodes: dict[int, set[str]] = {}  # by the number of the row

    @property
    def has_end_marks(self) -> bool:
        """Whether these are PyCTBN's trajectories, and therefore complete paths."""
        return bool(self._end_mark_positions)

    def parse(self) -> Histories:
        """Return each subject's history, in the file's order, with times that count from 0."""
        histories, ends_of_follow_up = self._parse_rows()
        if self._roles.nodes:
            self._check_subjects(histories)
        if self._missing_nodes and not self.has_end_marks:
            nodes = name_some(sorted(set().union(*self._missing_nodes.values())))
            rows = name_rows(list(self._missing_nodes))
            self._notes.warn(f"The value of {nodes} is missing, and so unobserved, in {rows}.")
        if self._options.end is not None:
            if self._end_of_study is not None:
                ends_of_follow_up = dict.fromkeys(histories, self._end_of_study)
            histories = follow_up.cut_at_end(
                histories, ends_of_follow_up, self._options, self._notes
            )
        return self._counted_from_zero(histories)

    def rows_without_stop(self) -> set[int]:
        """Return the numbers of the rows that are stays with a blank stop."""
        end = self._roles.end
        if end is None or not self._roles.nodes:
            return set()
        return {number for number, cells in self._rows if is_missing(cells[end])}

    def _usable_rows(self) -> list[Row]:
        roles = self._roles
        usable = []
        skipped: dict[str, list[int]] = defaultdict(list)  # row numbers, by the reason
        for row in self._table.rows:
            if all(is_missing(row.cells[column]) for column in self._time_columns):
                skipped["no time"].append(row.number)
            elif roles.subject is not None and is_missing(row.cells[roles.subject]):
                skipped["no subject"].append(row.number)
            elif roles.node is not None and not row.cells[roles.node]:
                skipped["no node"].append(row.number)
            else:
                usable.append(row)

        nameless = skipped["no subject"]
        if len(nameless) > max(1, _MOST_BLANK_SUBJECTS * len(self._table.rows)):
            raise InputError(
                f"There is no subject in {name_rows(nameless)}. Write it in every row, without "
                "merged cells.",
                row=nameless[0],
            )
        if not usable:
            raise InputError(f"No row has all that is needed: {'; '.join(skipped)}.")
        if roles.node is not None:
            nodes = dict.fromkeys(row.cells[roles.node] for row in usable)
            if not any(map(self._codebook.has_node, nodes)):
                names = name_some(nodes)
                raise Unrelated(f"The network has none of the nodes in the data: {names}.")
        for reason, numbers in skipped.items():
            self._notes.warn_of_skipped(numbers, reason)
        return usable

    def _time_cells(self) -> FirstRows:
        columns = list(self._time_columns)
        if self._roles.end_of_follow_up is not None:
            columns.append(self._roles.end_of_follow_up)
        first_rows: dict[str, int] = {}
        for number, cells in self._rows:
            for column in columns:
                if not is_missing(cells[column]):
                    first_rows.setdefault(cells[column], number)
        return first_rows

    def _find_end_marks(self) -> set[int]:
        """Return the positions of the rows that end a trajectory, if -1 means nothing else."""
        nodes = self._roles.nodes
        if not nodes or any(self._codebook.has_state(node, "-1") for node in nodes):
            return set()
        marked = set()
        for position, row in enumerate(self._rows):
            marks = [row.cells[column] in _END_MARKS for column in nodes.values()]
            if any(marks):
                if not all(marks) or self._history_goes_on(position):
                    return set()
                marked.add(position)

        last_positions = {len(self._rows) - 1}
        subject = self._roles.subject
        if subject is not None:
            last_by_subject = {row.cells[subject]: i for i, row in enumerate(self._rows)}
            last_positions.update(last_by_subject.values())
        return marked if last_positions <= marked else set()

    def _history_goes_on(self, position: int) -> bool:
        """Say whether the row after this one is about the same subject."""
        if position + 1 == len(self._rows):
            return False
        this = self._rows[position].cells
        following = self._rows[position + 1].cells
        if self._roles.subject is not None:
            return this[self._roles.subject] == following[self._roles.subject]
        following_start, _ = self._interval(following)
        this_start, _ = self._interval(this)
        return following_start >= this_start

    def _parse_rows(self) -> tuple[Histories, dict[str, float]]:
        """Return the histories, and each subject's end of follow-up if a column gives it."""
        roles = self._roles
        subjects = Spellings()
        histories: Histories = defaultdict(list)
        ends_of_follow_up: dict[str, float] = {}
        trajectory = 1  # without a column of subjects, each end mark starts a new subject
        for position, row in enumerate(self._rows):
            if roles.subject is None:
                subject = str(trajectory)
            else:
                subject = subjects.standard(row.cells[roles.subject])
            is_end_mark = position in self._end_mark_positions
            try:
                histories[subject] += self._observations(row, is_end_mark)
            except InputError as error:
                owner = f" of subject {subject!r}" if self._table.stacked else ""
                raise type(error)(f"Row {row.number}{owner}: {error}", row=row.number) from None
            end = self._time_in(row.cells, roles.end_of_follow_up)
            if end is not None:
                ends_of_follow_up[subject] = max(ends_of_follow_up.get(subject, end), end)
            if is_end_mark:
                trajectory += 1
            self._notes.progress("checking the rows")
        return histories, ends_of_follow_up

    def _time_in(self, cells: list[str], column: int | None) -> float | None:
        return None if column is None else self.times.values.get(cells[column])

    def _interval(self, cells: list[str]) -> tuple[float, float | None]:
        """Return a row's start and end. The end is None if the row is an instant."""
        time = self._time_in(cells, self._roles.time)
        start = self._time_in(cells, self._roles.start)
        end = self._time_in(cells, self._roles.end)
        if time is not None:
            conflicts = end is not None if start is None else start != time
            if conflicts:
                raise InputError("Give a time, or a start and an end, but not both.")
        if start is None:
            start = time
        if start is None:
            raise InputError("There is an end but no start.")
        if end is not None and end < start:
            raise InputError("The end comes before the start.")
        return start, (None if end == start else end)

    def _observations(self, row: Row, is_end_mark: bool) -> list[RawObservation]:
        roles = self._roles
        number, cells = row
        start, end = self._interval(cells)
        columns = roles.nodes
        if roles.node is not None and roles.state is not None:
            columns = {self._codebook.node(cells[roles.node]): roles.state}
        time_text = next(cells[i] for i in self._time_columns if not is_missing(cells[i]))

        observations = []
        for node, column in columns.items():
            state = None if is_end_mark else self._codebook.state(node, cells[column])
            if state is None and cells[column] != GAP:
                self._missing_nodes.setdefault(number, set()).add(node)
            observations.append(RawObservation(number, node, state, start, end, time_text))
        return observations

    def _check_subjects(self, histories: Histories) -> None:
        """Look for signs that the rows were not given to the right subjects or times."""
        backward_rows = _rows_where_time_goes_back(histories)
        one_instant_each = self._roles.start is None and 1 < len(histories) == len(self._rows)
        if self._roles.unused:
            self._ask_about_unused_columns(histories, backward_rows, one_instant_each)
        if one_instant_each and self._options.end is None:
            self._notes.warn(
                "No subject has a second row. If each row gives the time until an event or "
                'censoring, pass rows="outcomes", and censored= with the code for no event.'
            )
        if backward_rows:
            self._notes.warn(
                f"Time goes back in {name_rows(backward_rows)}, so the rows were sorted."
                ' If the times are lengths of stays, pass rows="durations".'
            )

    def _ask_about_unused_columns(
        self, histories: Histories, backward_rows: list[int], one_instant_each: bool
    ) -> None:
        roles = self._roles
        unused = name_some(self._table.header[column] for column in roles.unused)
        if self._options.subject is None:
            question = f"Does one of the columns {unused} name the subject?"
            if backward_rows and roles.subject is None:
                raise Question(f"Time goes back in row {backward_rows[0]}. {question}", "subject")
            if one_instant_each:
                raise Question(f"No subject has more than one row. {question}", "subject")
        if self._options.time is None and roles.time is not None and _time_stands_still(histories):
            name = self._table.header[roles.time]
            cause = f"{name!r} never changes within a subject. Is the time in {unused}?"
            raise Question(cause, "time")

    def _counted_from_zero(self, histories: Histories) -> Histories:
        """Count times from each subject's first observation, in the user's unit.

        An evidence table's numbers are kept as they are.
        """
        keeps_origin = not self._roles.nodes and not self.times.are_dates
        origins = {}
        for subject, history in histories.items():
            first = min(with_a_state(history) or history, key=lambda observation: observation.start)
            if keeps_origin and first.start < 0:
                raise InputError(f"Row {first.row}: times start at 0, and this one is negative.")
            origins[subject] = 0.0 if keeps_origin else first.start
        if any(origins.values()) and not self.times.are_dates:
            self._notes.say("Times are counted from each subject's first observation.")
        return {
            subject: _rescaled(history, origins[subject], self.times.per_unit)
            for subject, history in histories.items()
        }


def _rescaled(
    history: list[RawObservation], origin: float, per_unit: float
) -> list[RawObservation]:
    rescaled = []
    for row, node, state, start, end, time_text, _ in history:
        if start < origin:
            continue
        start = (start - origin) / per_unit
        if end is not None:
            end = (end - origin) / per_unit
        rescaled.append(RawObservation(row, node, state, start, end, time_text))
    return rescaled


def _rows_where_time_goes_back(histories: Histories) -> list[int]:
    """Return the rows that are earlier than the one before. Histories wholly in reverse pass."""
    rows = []
    for history in histories.values():
        if any(before.start < after.start for before, after in pairwise(history)):
            rows += [after.row for before, after in pairwise(history) if after.start < before.start]
    return rows


def _time_stands_still(histories: Histories) -> bool:
    """Say whether several subjects have several rows, and none of them has two times."""
    longer = [history for history in histories.values() if history[0].row != history[-1].row]
    distinct_times = ({observation.start for observation in history} for history in longer)
    return len(longer) > 1 and all(len(times) == 1 for times in distinct_times)
