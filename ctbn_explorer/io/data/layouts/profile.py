"""What a layout can ask about a table: how its columns are named, and what they hold."""

import re
from collections.abc import Collection, Iterator
from copy import copy
from functools import cached_property
from itertools import pairwise, product

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.io.data.header import Header
from ctbn_explorer.io.data.options import Options
from ctbn_explorer.io.data.patterns import DURATION, NO, NO_EVENT, TIME_WORD, YES, words
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.data.table import Row, TextTable
from ctbn_explorer.io.data.times import (
    MOSTLY,
    SAMPLED_VALUES,
    ParsedTimes,
    looks_like_time,
    parse_times,
)
from ctbn_explorer.io.spelling import Names, fold
from ctbn_explorer.model import Network

_START = r"(.* )?(t?start(ed)?|begin|entry|enter(ed)?|from|since)( .*)?|(time|t) ?(0|1|in)"
_STOP = r"(.* )?(t?stop|t?end(ed)?|exit|finish(ed)?|to|until|left)( .*)?|(time|t) ?(1|2|out)"
_ORIGIN = r"(.* )?(from|orig(in)?|source|src|old|prev(ious)?|before|start|istate|current)( .*)?"
_TARGET = r"(.* )?(to|target|dest(ination)?|dst|new|next|after|end|exit|final|outcome)( .*)?"
_ANY_TIME = rf"(?!.*\bbirth\b).*\b({TIME_WORD}|age)\b.*|{DURATION}"
_SURELY_A_TIME = rf".*\b{TIME_WORD}\b.*|tstart|tstop"
_STATE_NAMES = ("state", "stage", "status", "value", "rating", "grade")  # the likeliest first

_MOST_NUMBERED_STATES = 30  # more distinct whole numbers than this are times or measurements
_MOST_PAIRED_COLUMNS = 50  # every pair of these is compared, so the work grows as the square


class TableProfile:
    """A table, with the network and the options, and ways to search its columns.

    A column is a position in the header. Patterns are matched against the whole of a name, in the
    form that `patterns.words` gives it. Nothing here changes the table.

    Attributes:
        nodes: The names of the network's nodes, other than covariates.
        subject: The column of subjects, if there is one.
        chosen_time: The column that `time=` names, if any.
        free: The columns that a layout may give a role, each with the words of its name. These
            exclude the subject, the nodes' own columns, covariates and what is to be ignored.
    """

    def __init__(self, table: TextTable, network: Network | None, options: Options) -> None:
        self.table = table
        self.network = network
        self.options = options
        self._values: dict[int, set[str]] = {}
        self._times: dict[tuple[int, ...], ParsedTimes] = {}
        self._each_row_is_a_subject = False

        header = Header(table.header)
        node_names = Names(network.names if network else ())
        covariates = {node_names.match(name) for name in options.covariate_names()}
        for name in (*options.ignored_names(), *options.covariate_names(), options.end):
            header.take_if_present(name)
        self.nodes = [node.name for node in network or () if node.name not in covariates]
        self._has_node_column = header.is_evidence_table(network)
        self._node_columns = self._take_node_columns(header, node_names)

        self.chosen_time = header.take(options.time) if options.time else None
        self._subject_is_unclear = options.subject is None and len(header.candidates("subject")) > 1
        self.subject = None
        if not self._subject_is_unclear:
            self.subject = header.take_role("subject", options.subject)
        self.free = header.free
        if self.chosen_time is not None:
            self.free[self.chosen_time] = self.words(self.chosen_time)

    def _take_node_columns(self, header: Header, node_names: Names) -> dict[str, int]:
        """Take the columns that are named like a node, and those that `state=` names."""
        by_name = {node_names.match(header.names[column]): column for column in header.free}
        columns = {node: by_name[node] for node in self.nodes if node in by_name}
        for node, name in self.options.state_columns().items():
            columns[node] = header.take(name)
        for column in columns.values():
            header.free.pop(column, None)
        return columns

    def must_be_read_as_it_is(self) -> bool:
        """Say whether no layout applies: there are several nodes, or the subject must be asked."""
        return self._is_evidence_table() or len(self._node_columns) > 1 or self._subject_is_unclear

    def _is_evidence_table(self) -> bool:
        """In causal-hub's evidence tables, "event" names the node. Elsewhere it ends a stay."""
        events = self.named("event")
        if not self._has_node_column or not events:
            return self._has_node_column
        values = self.values(events[0])
        if values & set(map(fold, self.nodes)):
            return True
        states = self.network_states
        if not states and self.state is not None:
            states = self.values(self.state)
        has_outcomes = values & states or any(map(NO_EVENT.fullmatch, values))
        return not (has_outcomes or self.is_flag(events[0]))

    # The node.

    def node(self, column: int | None = None) -> str | None:
        """Return the one node that the table is about, or None if the network has several.

        Without a network, the node is named after this column, or else is called "state".
        """
        if len(self.nodes) == 1:
            return self.nodes[0]
        if len(self._node_columns) == 1:
            (name,) = self._node_columns
            return Names(self.nodes).match(name)
        if self.network:
            return None
        return "state" if column is None else self.table.header[column]

    @cached_property
    def network_states(self) -> set[str]:
        """The node's states, trimmed and in lower case. Empty if there is no network."""
        node = self.node()
        if not self.network or node is None or node not in self.network:
            return set()
        return set(map(fold, self.network[node].states))

    # The names of columns.

    def named(self, pattern: str, besides: Collection[int | None] = ()) -> list[int]:
        """Return the free columns whose names match a pattern."""
        return [
            column
            for column, name in self.free.items()
            if column not in besides and re.fullmatch(pattern, name)
        ]

    def words(self, column: int) -> str:
        """Return a column's name in the form that patterns are matched against."""
        return words(self.table.header[column])

    def quoted(self, column: int) -> str:
        """Return a column's name as a message shows it."""
        return repr(self.table.header[column])

    # What columns hold.

    def values(self, column: int) -> set[str]:
        """Return a column's distinct cells, folded, without those that are missing."""
        if column not in self._values:
            cells = {row.cells[column] for row in self.table.rows}
            self._values[column] = {fold(cell) for cell in cells if not is_missing(cell)}
        return self._values[column]

    def times(self, *columns: int) -> ParsedTimes:
        """Parse the cells of these columns as times."""
        if columns not in self._times:
            backwards = reversed(self.table.rows)
            first_rows = {row.cells[i]: row.number for row in backwards for i in columns}
            cells = {cell: row for cell, row in first_rows.items() if not is_missing(cell)}
            self._times[columns] = parse_times(cells, self.options, self.table.decimal_commas)
        return self._times[columns]

    def holds_times(self, column: int) -> bool:
        """Say whether a column could hold times, as every column of numbers could."""
        sample = sorted(self.values(column))[:SAMPLED_VALUES]
        return sum(map(looks_like_time, sample)) > MOSTLY * len(sample)

    def holds_states(self, column: int) -> bool:
        """Say whether a column could hold states: the network's, or words, or a few numbers."""
        values = {value for value in self.values(column) if not self.is_no_event(value)}
        if self.network_states:
            return len(values & self.network_states) >= len(values) / 2
        if all(value.lstrip("-").isdigit() for value in values):
            return len(values) <= _MOST_NUMBERED_STATES
        return not self.holds_times(column)

    def is_flag(self, column: int) -> bool:
        """Say whether a column holds only yes and no, or 1 and 0."""
        return bool(self.values(column)) and self.values(column) <= YES | NO

    def is_no_event(self, cell: str) -> bool:
        """Say whether a cell that should hold an event says that there was none."""
        name = fold(cell)
        if name in self.network_states:
            return False
        return is_missing(cell) or bool(NO_EVENT.fullmatch(name)) or name in self._censoring_codes

    @cached_property
    def _censoring_codes(self) -> Collection[str]:
        return self.options.censoring_codes().keys()

    # The columns for roles that several layouts have.

    def time(self, besides: Collection[int | None] = ()) -> int | None:
        """Return the column of times, if `time=` names it or only one is named like it."""
        if self.chosen_time is not None:
            return self.chosen_time
        columns = self.named("time|t|times", besides) or self.named(_ANY_TIME, besides)
        return columns[0] if len(columns) == 1 else None

    def start_and_stop(self, besides: Collection[int | None] = ()) -> tuple[int, int] | None:
        """Return the columns of the times at which each row starts and stops."""
        starts = filter(self.holds_times, self.named(_START, besides))
        stops = filter(self.holds_times, self.named(_STOP, besides))
        pairs = (pair for pair in product(starts, stops) if pair[0] != pair[1])
        return next(pairs, None)

    @cached_property
    def state(self) -> int | None:
        """The column of states, if `state=` names it or its name is plain."""
        if len(self._node_columns) == 1:
            (column,) = self._node_columns.values()
            return column
        return next((column for name in _STATE_NAMES for column in self.named(name)), None)

    @cached_property
    def origin_and_target(self) -> tuple[int, int] | None:
        """The columns of the state that each row leaves, and of the state that it enters."""
        times = self.named(_SURELY_A_TIME)
        state = [] if self.state is None else [self.state]
        origins = self.named(_ORIGIN, times) + state
        targets = self.named(_TARGET, times) + self.named("event") + state
        for origin in filter(self.holds_states, origins):
            for target in filter(self.holds_states, targets):
                if origin != target and self._both_hold_states(origin, target):
                    return origin, target

        # The names do not say, so look for two columns in which each row takes up from the last.
        columns = list(self.free)[:_MOST_PAIRED_COLUMNS]
        others = [i for i in columns if i not in times and self._surely_holds_states(i)]
        pairs = (pair for pair in product(state or others, others) if self._form_a_chain(*pair))
        return next(pairs, None)

    def _both_hold_states(self, origin: int, target: int) -> bool:
        """Say whether two columns with fitting names hold states, rather than times or a flag."""
        if self.words(target) == "event" and self.is_flag(target) and not self.is_flag(origin):
            return False
        if not self.holds_times(origin):
            has_events = not all(map(self.is_no_event, self.values(target)))
            return not (has_events and self.holds_times(target))
        # The states are numbers, so a column called "from" or "to" may well be a time.
        if self.state in (origin, target):
            other = target if self.state == origin else origin
            return not re.fullmatch("from|to|start|end|exit", self.words(other))
        return self.state is None or self.is_flag(self.state) or "state" in self.words(origin)

    def _surely_holds_states(self, column: int) -> bool:
        if not self.holds_states(column):
            return False
        return bool(self.network_states) or not self.holds_times(column)

    def _form_a_chain(self, origin: int, target: int) -> bool:
        """Say whether each row's target is the next row's origin, and rows do change state."""
        checkpoint()
        changes_state = []
        for row, following in self.consecutive_rows():
            if self.is_no_event(row.cells[target]):
                continue
            entered = fold(row.cells[target])
            if entered != fold(following.cells[origin]):
                return False
            changes_state.append(entered != fold(row.cells[origin]))
        if origin == self.state:
            return any(changes_state)
        # Neither column is named, so they might be two nodes, of which one follows the other.
        return len(changes_state) > 1 and all(changes_state)

    # Subjects.

    def subject_of(self, row: Row) -> str:
        """Return the name of the subject that a row is about.

        Without a column of subjects, all rows are about subject "1", unless `regrouped` says not.
        """
        if self._each_row_is_a_subject:
            return str(row.number)
        return "1" if self.subject is None else row.cells[self.subject]

    @cached_property
    def rows_by_subject(self) -> list[list[Row]]:
        """Each subject's rows, in the file's order."""
        subjects: dict[str, list[Row]] = {}
        for row in self.table.rows:
            subjects.setdefault(fold(self.subject_of(row)), []).append(row)
        return list(subjects.values())

    def has_one_row_per_subject(self) -> bool:
        """Say whether no subject has a second row."""
        return len(self.rows_by_subject) == len(self.table.rows)

    def consecutive_rows(self) -> Iterator[tuple[Row, Row]]:
        """Yield each row with the same subject's next row."""
        for rows in self.rows_by_subject:
            yield from pairwise(rows)

    def regrouped(self, each_row_is_a_subject: bool) -> "TableProfile":
        """Return a copy in which each row is a subject of its own, or else all are one subject."""
        profile = copy(self)
        profile.subject = None
        profile._each_row_is_a_subject = each_row_is_a_subject
        vars(profile).pop("rows_by_subject", None)  # forget the cached grouping
        return profile
