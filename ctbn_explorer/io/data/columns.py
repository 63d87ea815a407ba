"""Which column is which, from the names in the header."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.options import Notes, Options, Question, Unrelated, name_some
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.data.table import Known, Table
from ctbn_explorer.io.spelling import Names, fold
from ctbn_explorer.model import Network, checks

CLOCK = r"(time|date|datetime|timestamp|(year|month|week|day|hour|minute|second)s?)"
DIED = r"\b(death|died|dead|dod|deceased)\b"
_WHO = (
    "(subject|subj|patient|pt|person|participant|individual|case|animal|unit|machine|sample"
    "|trajectory|run|customer|client|obligor|issuer|firm|company|user)"
)
# For each role, patterns for a column's name in plain words; the first that fits any column wins.
_ROLES = {
    "subject": (
        "subject|case concept name",
        rf"(id ?)?{_WHO} ?(id|num|number|no|nr|code)?|id|pid|usubjid|patid",
        ".* id",
    ),
    "time": ("time|t", rf"(?!.*(\bbirth\b|{DIED})).*\b{CLOCK}\b.*"),
    "node": ("node|var|variable|event",),
    "state": ("state", "status|stage|value"),
    "start": (rf"(t?start|from|begin)( {CLOCK}( \w+)?)?",),
    "end": (rf"(end|to|until|t?stop)( {CLOCK}( \w+)?)?",),
}
_MOST_PROPOSED_STATES = 20


class Columns(NamedTuple):
    """Positions in the header. A long table has `node` and `state`; a wide one has `nodes`."""

    subject: int | None
    time: int | None
    nodes: Mapping[str, int]
    node: int | None = None
    state: int | None = None
    start: int | None = None
    end: int | None = None
    unused: Sequence[int] = ()
    until: int | None = None  # when each subject's follow-up ends
    leaving: bool = False  # pyAgrum's: a row gives the state being left


def words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def familiar(network: Network | None, options: Options) -> Known:
    given = [options.subject, options.time, *asked_nodes(options).values()]
    given += options.listed("covariates")
    names = {fold(name) for name in (*given, *(network.names if network else ())) if name}
    patterns = [CLOCK, *(each[0] for each in _ROLES.values()), _ROLES["subject"][1]]
    roles = re.compile("|".join([*patterns, _ROLES["state"][1]]))
    return lambda cell: fold(cell) in names or bool(roles.fullmatch(words(cell)))


def asked_nodes(options: Options) -> Mapping[str, str]:
    if (state := options.state) is None or isinstance(state, Mapping):
        return state or {}
    names = [state] if isinstance(state, str) else checks.labels(state, "the state columns")
    return dict(zip(names, names, strict=True))


class Header:
    """Hands out each column once."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names, self._spellings = names, Names(names)
        self.free = {i: words(name) for i, name in enumerate(names) if name}
        self._places: dict[str, list[int]] = {}
        for i, name in enumerate(names):
            self._places.setdefault(name, []).append(i)

    def take(self, name: str) -> int:
        found = checks.choice(self._spellings.match(name), self._places, "column")
        if len(self._places[found]) > 1:
            raise InputError(f"Two columns are called {found!r}. Rename one.")
        self.free.pop(self._places[found][0], None)
        return self._places[found][0]

    def has(self, name: object) -> bool:
        return isinstance(name, str) and self._spellings.match(name) in self._places

    def fitting(self, role: str) -> list[str]:
        for pattern in _ROLES[role]:
            if found := [i for i, plain in self.free.items() if re.fullmatch(pattern, plain)]:
                return [self.names[i] for i in found]
        return []

    def role(self, role: str, asked: object = None) -> int | None:
        if asked is False:
            return None
        found = self.fitting(role) if asked is None else [str(asked)]
        if len(set(found)) > 1:
            cause = f"The {role} could be in any of the columns {name_some(found)}."
            if role in ("subject", "time", "state"):
                raise Question(cause, role)
            raise InputError(f"{cause} Rename all but one.")
        return self.take(found[0]) if found else None


def find_columns(table: Table, network: Network | None, options: Options, notes: Notes) -> Columns:
    header = Header(table.header)
    for name in options.listed("ignore"):
        header.take(name)
    until = header.take(options.end) if header.has(options.end) else None
    if is_long(header, network):
        columns = _long(header, options)
    else:
        held = _covariates(header, network, options)
        others = network and [node for node in network if node.name not in held]
        columns = _wide(header, table, network, options, [node.name for node in others or ()])
        columns = columns._replace(nodes={**columns.nodes, **held})
    if columns.subject is not None and options.subject is None:
        name = table.header[columns.subject]
        if not any(re.fullmatch(pattern, words(name)) for pattern in _ROLES["subject"][:-1]):
            notes.warn(f"The column {name!r} is taken to name the subject.")
    if ignored := name_some(header.names[i] for i in header.free):
        if columns.subject is None and options.subject is None:
            notes.warn(f"All rows are taken as one subject's. Columns not used: {ignored}.")
        else:
            notes.say(f"Columns not used: {ignored}.")
    return columns._replace(unused=list(header.free), until=until)


def _covariates(header: Header, network: Network | None, options: Options) -> dict[str, int]:
    known, asked = Names(network.names if network else ()), asked_nodes(options)
    places = {name: header.take(asked.get(name, name)) for name in options.listed("covariates")}
    return {
        known.match(name if name in asked else header.names[i]): i for name, i in places.items()
    }


def join_date_and_clock(table: Table) -> Table:
    """A date in one column and the time of day in another become one time."""
    dates, clocks = (
        [i for i, name in enumerate(table.header) if word in words(name).split()]
        for word in ("date", "time")
    )
    if len(dates) != 1 or len(clocks) != 1 or dates == clocks:
        return table
    (date,), (clock,), header = dates, clocks, list(table.header)
    if not any(re.match(r"\d\d?:\d\d", cells[clock]) for _, cells in table.rows):
        return table
    header[date], rows = "", [(number, list(cells)) for number, cells in table.rows]
    for _, cells in rows:
        day = cells[date]
        cells[clock] = (
            day if is_missing(day) or is_missing(cells[clock]) else f"{day} {cells[clock]}"
        )
    return table._replace(header=header, rows=rows)


def names_subjects(header: Sequence[str]) -> list[str]:
    return Header(header).fitting("subject")


def is_long(header: Header, network: Network | None) -> bool:
    """Whether a column names the node that each row is about."""
    known = Names(network.names if network else ())
    named = [name for name in header.fitting("node") if known.match(name) not in (network or ())]
    # In a visit table, "event" is a covariate; in causal-hub's evidence it names the node.
    named = [name for name in named if fold(name) != "event" or header.fitting("start")]
    return bool(named and header.fitting("state"))


def _long(header: Header, options: Options) -> Columns:
    leaving = {"id sample", "var"} <= set(header.free.values())
    start, end = header.role("start"), header.role("end")
    if (start is None) != (end is None):
        raise InputError("An evidence table needs both a 'start' and an 'end' column, or neither.")
    plain = [name for name in header.fitting("time") if fold(name) in ("time", "t", "date")]
    time = _time(header, options) if start is None or plain or options.time else None
    node = header.take(next(iter(sorted(header.fitting("node"), key=lambda n: fold(n) == "event"))))
    state = header.role("state", options.state if isinstance(options.state, str) else None)
    subject = header.role("subject", options.subject)
    return Columns(subject, time, {}, node, state, start, end, leaving=leaving)


def _time(header: Header, options: Options) -> int:
    time = header.role("time", options.time)
    if time is None and header.has("age"):
        return header.take("age")
    if time is None:
        found = name_some(filter(None, header.names))
        raise Question(f"None of the columns ({found}) is named like a time.", "time")
    return time


def _clocks(header: Header, options: Options) -> tuple[int | None, int | None, int | None]:
    """A time, or a start and an end. Naming the start as the time picks the latter."""
    starts, ends = header.fitting("start"), header.fitting("end")
    if starts and ends and options.time is None:
        if others := [name for name in header.fitting("time") if name not in (*starts, *ends)]:
            stays = f"run from {starts[0]!r} to {ends[0]!r}"
            raise Question(f"The rows could {stays}, or be timed by {others[0]!r}.", "time")
    elif not (ends and fold(options.time) in map(fold, starts)):
        return _time(header, options), None, None
    return None, header.role("start", options.time), header.role("end")


def _wide(
    header: Header, table: Table, network: Network | None, options: Options, wanted: Sequence[str]
) -> Columns:
    """`wanted` are the network's nodes, other than covariates."""
    nodes = _named_nodes(header, network, options, wanted)
    if isinstance(options.subject, str):
        header.take(options.subject)
    time, start, end = _clocks(header, options)
    subject = header.role("subject", options.subject)
    nodes = nodes or _other_nodes(header, table, wanted)
    return Columns(subject, time, nodes, start=start, end=end)


def _other_nodes(header: Header, table: Table, wanted: Sequence[str]) -> dict[str, int]:
    """The columns of states, when none is named like a node."""
    if len(wanted) > 1:
        raise Unrelated(
            f"None of the columns ({name_some(filter(None, header.names))}) is named like a node "
            f"({name_some(wanted)}). Rename them, or pass state={{node: column}}."
        )
    if (state := header.role("state")) is not None:
        return {wanted[0] if wanted else table.header[state]: state}
    left = [table.header[i] for i in header.free if not re.match(r"unnamed \d", header.free[i])]
    if not left:
        raise InputError("The table has no column of states.")
    few = (len({cells[i] for _, cells in table.rows}) <= _MOST_PROPOSED_STATES for i in header.free)
    if len(left) > 1 and (wanted or not all(few)):
        raise Question(f"The states could be in any of the columns {name_some(left)}.", "state")
    names = wanted or left
    return dict(zip(names, map(header.take, left), strict=True))


def _named_nodes(
    header: Header, network: Network | None, options: Options, wanted: Sequence[str]
) -> dict[str, int]:
    """The columns that the user named, and those that are named like a node."""
    asked = asked_nodes(options)
    if not network:
        return {checks.label(node, "A node"): header.take(name) for node, name in asked.items()}
    if len(wanted) == len(asked) == 1:
        asked = dict(zip(wanted, asked.values(), strict=True))
    known, taken = Names(network.names), (options.time, options.subject)
    if asked and not any(known.match(node) in network for node in asked):
        raise Unrelated(f"The network has none of the nodes {name_some(asked)}.")
    nodes = {network[known.match(node)].name: header.take(name) for node, name in asked.items()}
    for name in [header.names[i] for i in header.free]:
        if (node := known.match(name)) in network and node not in asked and name not in taken:
            if node in nodes:
                raise InputError(f"Two columns are named like node {node!r}. Rename one.")
            nodes[node] = header.take(name)
    return nodes
