"""A table's columns, to be found by their names and by what they hold."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

from ctbn_explorer.io.data.columns import CLOCK, Header, asked_nodes, is_long, words
from ctbn_explorer.io.data.options import Notes, Options
from ctbn_explorer.io.data.states import NO_EVENT, is_missing
from ctbn_explorer.io.data.table import Row, Table
from ctbn_explorer.io.data.times import Times, looks_like_time
from ctbn_explorer.io.spelling import Names, fold
from ctbn_explorer.model import Network

YES, NO = {"1", "yes", "y", "true", "t"}, {"0", "no", "n", "false", "f"}
DURATION = r"(.* )?(duration|dur|sojourn|dwell|holding|spent|length|los|elapsed|time in)s?( .*)?"
DEATH = r"(is |has )?(died|dead|death|deceased|failed|failure|defaulted|default)( .*)?"
FLAG = rf"status|event|delta|observed|happened|occurred|indicator|(.* )?flag|{DEATH}"

_START = r"(.* )?(t?start(ed)?|begin|entry|enter(ed)?|from|since)( .*)?|(time|t) ?(0|1|in)"
_STOP = r"(.* )?(t?stop|t?end(ed)?|exit|finish(ed)?|to|until|left)( .*)?|(time|t) ?(1|2|out)"
_ORIGIN = r"(.* )?(from|orig(in)?|source|src|old|prev(ious)?|before|start|istate|current)( .*)?"
_TARGET = r"(.* )?(to|target|dest(ination)?|dst|new|next|after|end|exit|final|outcome)( .*)?"
_STATE = "state|stage|status|value|rating|grade"
_LOOKED_AT = 200  # distinct cells of a column


class Recast(NamedTuple):
    """A table whose first columns are the subject, the time, and then one for each node."""

    layout: str  # in words
    table: Table
    nodes: Sequence[str]
    rows: str | None  # "snapshots" or "paths", if the layout says which
    closed: bool = True  # whether it says when follow-up ends


class Survey:
    """`free` has the plain words of the columns' names, less those that have a use already."""

    def __init__(
        self, table: Table, network: Network | None, options: Options, notes: Notes
    ) -> None:
        self.table, self.network, self.options, self.notes = table, network, options, notes
        self.values = cache(self._values)
        header, known = Header(table.header), Names(network.names if network else ())
        held = {known.match(name) for name in options.listed("covariates")}
        for name in (*options.listed("ignore"), *options.listed("covariates"), options.end):
            if header.has(name):
                header.take(name)
        self.nodes = [node.name for node in network or () if node.name not in held]
        self._long = is_long(header, network)
        named = {known.match(header.names[i]): i for i in header.free}
        own = {node: named[node] for node in self.nodes if node in named}
        own |= {node: header.take(name) for node, name in asked_nodes(options).items()}
        self._own = next(iter(own.items())) if len(own) == 1 else None
        self._several = len(own) > 1
        for i in own.values():
            header.free.pop(i, None)
        self.time = header.take(options.time) if options.time else None
        unclear = options.subject is None and len(header.fitting("subject")) > 1
        self._unclear = unclear
        self.subject = None if unclear else header.role("subject", options.subject)
        self.free = header.free | ({} if self.time is None else {self.time: self.words(self.time)})

    def words(self, column: int) -> str:
        return words(self.table.header[column])

    def name(self, column: int) -> str:
        return repr(self.table.header[column])

    @property
    def is_plain(self) -> bool:
        """Whether it is for `columns` to read: it has several nodes, or something must be asked."""
        events = self.named("event")
        names_nodes = self._long and not (events and self._holds_outcomes(events[0]))
        return self._several or self._unclear or names_nodes

    def _holds_outcomes(self, column: int) -> bool:
        """In causal-hub's evidence, "event" names the node. Elsewhere it is what ends a stay."""
        seen, states = self.values(column), self.state is not None and self.values(self.state)
        if seen & set(map(fold, self.nodes)):
            return False
        known = self.states or states or set()
        return self.is_flag(column) or bool(seen & known) or any(map(NO_EVENT.fullmatch, seen))

    def node(self, column: int | None = None) -> str | None:
        """The node that the table is about: the network's, or one named after a column."""
        if len(self.nodes) == 1:
            return self.nodes[0]
        if self._own:
            return Names(self.nodes).match(self._own[0])
        if self.network:
            return None
        return "state" if column is None else self.table.header[column]

    @cached_property
    def states(self) -> set[str]:
        """Those of the node in the network, folded; empty without a network."""
        node = self.node()
        return {*map(fold, self.network[node].states)} if node in (self.network or ()) else set()  # type: ignore[index]

    def _values(self, column: int) -> set[str]:
        cells = {cells[column] for _, cells in self.table.rows}
        return {fold(cell) for cell in cells if not is_missing(cell)}

    def named(self, pattern: str, but: Collection[int | None] = ()) -> list[int]:
        return [i for i, name in self.free.items() if i not in but and re.fullmatch(pattern, name)]

    def holds_times(self, column: int) -> bool:
        seen = sorted(self.values(column))[:_LOOKED_AT]
        return bool(seen) and sum(map(looks_like_time, seen)) > 0.8 * len(seen)

    def holds_states(self, column: int) -> bool:
        """Whether it could: mostly the network's states, or else words or small whole numbers."""
        seen = {value for value in self.values(column) if not self.is_no_event(value)}
        if self.states:
            return len(seen & self.states) >= len(seen - self.states)
        whole = all(value.lstrip("-").isdigit() for value in seen)
        return len(seen) <= 30 if whole else not self.holds_times(column)

    def is_flag(self, column: int) -> bool:
        return bool(self.values(column)) and self.values(column) <= YES | NO

    def is_no_event(self, cell: str) -> bool:
        """Whether a cell that should hold an event says that there was none."""
        name = fold(cell)
        return name not in self.states and (
            is_missing(cell) or bool(NO_EVENT.fullmatch(name)) or name in self._codes
        )

    @cached_property
    def _codes(self) -> set[str]:
        codes = self.options.censored
        return {*map(fold, codes if isinstance(codes, list | tuple | set | Mapping) else [codes])}

    @cached_property
    def state(self) -> int | None:
        """The column of states, if one is asked for or plainly named."""
        if self._own:
            return self._own[1]
        return next((i for name in _STATE.split("|") for i in self.named(name)), None)

    @cached_property
    def pair(self) -> tuple[int, int] | None:
        """The columns of the state that a row leaves, and of the one that it enters."""
        timed = [i for i in self.free if re.search(rf"\b{CLOCK}\b|^t(start|stop)$", self.free[i])]
        origins = [*self.named(_ORIGIN, timed), self.state]
        targets = [*self.named(_TARGET, timed), *self.named("event"), self.state]
        for origin in (i for i in origins if i is not None and self.holds_states(i)):
            for target in (i for i in targets if i is not None and self.holds_states(i)):
                if origin != target and self._go_together(origin, target):
                    return origin, target
        others = [i for i in list(self.free)[:50] if i not in timed and self._holds_names(i)]
        firsts = others if self.state is None else [self.state]
        return next(((a, b) for a in firsts for b in others if self._chained(a, b)), None)

    def _go_together(self, origin: int, target: int) -> bool:
        """Whether two columns with fitting names hold states, rather than times or a flag."""
        if self.is_flag(target) and not self.is_flag(origin) and self.words(target) == "event":
            return False
        if not self.holds_times(origin):
            events = {cell for cell in self.values(target) if not self.is_no_event(cell)}
            return not (events and self.holds_times(target))
        if self.state in (origin, target):  # numbered states, beside `from` or `to` as a time
            other = origin + target - (self.state or 0)
            return not re.fullmatch("from|to|start|end|exit", self.words(other))
        return self.state is None or self.is_flag(self.state) or "state" in self.words(origin)

    def _holds_names(self, column: int) -> bool:
        return self.holds_states(column) and (bool(self.states) or not self.holds_times(column))

    def _chained(self, origin: int, target: int) -> bool:
        """Whether each row's target is the next row's origin, and some row moves."""
        steps = [(a, b) for (_, a), (_, b) in self.steps() if not self.is_no_event(a[target])]
        moving = [fold(a[origin]) != fold(a[target]) for a, _ in steps]
        # Where neither column is named, the two might be nodes of which one follows the other.
        moves = any(moving) if origin == self.state else len(steps) > 1 and all(moving)
        return moves and all(fold(a[target]) == fold(b[origin]) for a, b in steps)

    def span(self, but: Collection[int | None] = ()) -> tuple[int, int] | None:
        """The columns of the times at which a row starts and stops."""
        starts = [i for i in self.named(_START, but) if self.holds_times(i)]
        stops = [i for i in self.named(_STOP, but) if self.holds_times(i)]
        return next(((a, b) for a in starts for b in stops if a != b), None)

    def clock(self, but: Collection[int | None] = ()) -> int | None:
        """The one column of times, if it is asked for or there is no other."""
        if self.time is not None:
            return self.time
        found = self.named("time|t|times", but) or self.named(
            rf"(?!.*\bbirth\b).*\b({CLOCK}|age)\b.*|{DURATION}", but
        )
        return found[0] if len(found) == 1 else None

    def times(self, *columns: int) -> Times:
        cells = {row[i]: number for number, row in reversed(self.table.rows) for i in columns}
        given = {cell: number for cell, number in cells.items() if not is_missing(cell)}
        return Times(given, self.options, self.table.decimal_commas, Notes())

    def part_the_rows(self) -> None:
        """Make each row a subject of its own."""
        rows = [(number, [*cells, str(number)]) for number, cells in self.table.rows]
        self.subject = len(self.table.header)
        self.table = self.table._replace(header=[*self.table.header, "row"], rows=rows)
        self.by_subject = {cells[-1]: [(number, cells)] for number, cells in rows}
        self.notes.say("No column names the subject, so each row is taken as one.")

    def who(self, cells: Sequence[str]) -> str:
        return "1" if self.subject is None else cells[self.subject]

    @cached_property
    def by_subject(self) -> dict[str, list[Row]]:
        found: dict[str, list[Row]] = {}
        for row in self.table.rows:
            found.setdefault(fold(self.who(row[1])), []).append(row)
        return found

    def steps(self) -> Iterator[tuple[Row, Row]]:
        return (step for rows in self.by_subject.values() for step in pairwise(rows))

    def rewritten(
        self,
        nodes: Sequence[str],
        rows: Iterable[tuple[Row, Sequence[str]]],
        used: Collection[int | None],
    ) -> Table:
        """Each new row is a subject, a time and states, with the row that it came from.

        The columns that were not `used` come along, so that they are still looked at.
        """
        header = self.table.header
        kept = [i for i in range(len(header)) if i not in used and i != self.subject]
        taken = {fold(name) for name in ("subject", "time", *nodes)}
        names = [header[i] + " (other)" * (fold(header[i]) in taken) for i in kept]
        body = [(number, [*new, *(cells[i] for i in kept)]) for (number, cells), new in rows]
        return self.table._replace(header=["subject", "time", *nodes, *names], rows=body)
