"""Gives a role to each column of a table that is in long format, or is an evidence table.

In long format, a row has a subject, a time (or a start and an end), and a state for each node. In
an evidence table, a row is about one node, which it names. `layouts` converts every other table to
long format first.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.header import Header, plainly_names_subjects
from ctbn_explorer.io.data.notes import Notes, name_some
from ctbn_explorer.io.data.options import Options, Question, Unrelated
from ctbn_explorer.io.data.table import TextTable
from ctbn_explorer.io.spelling import Names, fold
from ctbn_explorer.model import Network, checks

# A column with more distinct values than this is likelier a measurement than a node, so it is not
# made into one without asking.
_MOST_PROPOSED_STATES = 20


class ColumnRoles(NamedTuple):
    """The column that plays each role, or None where there is no such column.

    Attributes:
        subject: Names the subject.
        time: Holds the time of an observation at an instant.
        start: Holds the start of an interval.
        end: Holds the end of an interval.
        nodes: In long format, the column of each node's states. Empty for an evidence table.
        node: In an evidence table, names the node.
        state: In an evidence table, holds that node's state.
        end_of_follow_up: Holds the time at which the subject's follow-up ends.
        unused: The columns that have no role, and that the user did not ask to ignore.
        gives_state_left: Whether a row gives the state that is being left, as pyAgrum's do.
    """

    subject: int | None = None
    time: int | None = None
    start: int | None = None
    end: int | None = None
    nodes: Mapping[str, int] = {}
    node: int | None = None
    state: int | None = None
    end_of_follow_up: int | None = None
    unused: Sequence[int] = ()
    gives_state_left: bool = False

    @property
    def times(self) -> list[int]:
        """Those of the time, the start and the end that the table has."""
        return [column for column in (self.time, self.start, self.end) if column is not None]

    @property
    def states(self) -> list[int]:
        """The columns that hold states."""
        return list(self.nodes.values()) if self.state is None else [self.state]

    @property
    def used(self) -> list[int]:
        """Every column that has a role."""
        single = (self.subject, *self.times, self.node, self.state, self.end_of_follow_up)
        return [column for column in (*single, *self.nodes.values()) if column is not None]


def names_subjects(header: Sequence[str]) -> list[str]:
    """Return the names in a header that suggest a column of subjects."""
    return Header(header).candidates("subject")


def find_roles(
    table: TextTable, network: Network | None, options: Options, notes: Notes
) -> ColumnRoles:
    """Give the columns their roles, by the options and then by their names."""
    header = Header(table.header)
    for name in options.ignored_names():
        header.take(name)
    end_of_follow_up = header.take_if_present(options.end)
    if header.is_evidence_table(network):
        roles = _evidence_table_roles(header, options)
    else:
        roles = _long_format_roles(header, table, network, options)
    roles = roles._replace(end_of_follow_up=end_of_follow_up, unused=list(header.free))
    _note_guesses(table.header, roles, options, notes)
    return roles


def _note_guesses(names: list[str], roles: ColumnRoles, options: Options, notes: Notes) -> None:
    subject_is_guessed = options.subject is None
    if subject_is_guessed and roles.subject is not None:
        name = names[roles.subject]
        if not plainly_names_subjects(name):
            notes.warn(f"The column {name!r} is taken to name the subject.")
    if not roles.unused:
        return
    unused = name_some(names[column] for column in roles.unused)
    if subject_is_guessed and roles.subject is None:
        notes.warn(f"All rows are taken as one subject's. Columns not used: {unused}.")
    else:
        notes.say(f"Columns not used: {unused}.")


def _evidence_table_roles(header: Header, options: Options) -> ColumnRoles:
    is_pyagrum = {"id sample", "var"} <= set(header.free.values())
    start = header.take_role("start")
    end = header.take_role("end")
    if (start is None) != (end is None):
        raise InputError("An evidence table needs both a 'start' and an 'end' column, or neither.")

    # Instants may stand among the intervals, but their column must be plainly named.
    plainly_timed = any(fold(name) in ("time", "t", "date") for name in header.candidates("time"))
    time = None
    if start is None or plainly_timed or options.time:
        time = _take_time(header, options)

    node_names = header.candidates("node")
    if not node_names:
        raise InputError(f"The column {options.time!r} names the node, so it cannot be the time.")
    # "event" names the node only if no other column does.
    node = header.take(min(node_names, key=lambda name: fold(name) == "event"))
    state = header.take_role("state", options.state if isinstance(options.state, str) else None)
    subject = header.take_role("subject", options.subject)
    return ColumnRoles(
        subject, time, start, end, node=node, state=state, gives_state_left=is_pyagrum
    )


def _long_format_roles(
    header: Header, table: TextTable, network: Network | None, options: Options
) -> ColumnRoles:
    covariates = _take_covariates(header, network, options)
    modelled = [node.name for node in network or () if node.name not in covariates]
    nodes = _take_named_nodes(header, network, options, modelled)
    if isinstance(options.subject, str):
        header.take(options.subject)  # early, lest it be taken for a time

    if _has_intervals(header, options):
        start = header.take_role("start", options.time)
        roles = ColumnRoles(start=start, end=header.take_role("end"))
    else:
        roles = ColumnRoles(time=_take_time(header, options))
    subject = header.take_role("subject", options.subject)
    nodes = nodes or _take_unnamed_nodes(header, table, modelled)
    return roles._replace(subject=subject, nodes=nodes | covariates)


def _take_covariates(header: Header, network: Network | None, options: Options) -> dict[str, int]:
    known_nodes = Names(network.names if network else ())
    chosen = options.state_columns()
    covariates = {}
    for name in options.covariate_names():
        column = header.take(chosen.get(name, name))
        node = name if name in chosen else header.names[column]
        covariates[known_nodes.match(node)] = column
    return covariates


def _take_time(header: Header, options: Options) -> int:
    time = header.take_role("time", options.time)
    if time is not None:
        return time
    if header.has("age"):
        return header.take("age")
    names = name_some(filter(None, header.names))
    raise Question(f"None of the columns ({names}) is named like a time.", "time")


def _has_intervals(header: Header, options: Options) -> bool:
    """Say whether rows have a start and an end. Naming the start in `time=` says that they do."""
    starts = header.candidates("start")
    ends = header.candidates("end")
    if not (starts and ends):
        return False
    if options.time is not None:
        return fold(options.time) in map(fold, starts)
    other_times = [name for name in header.candidates("time") if name not in (*starts, *ends)]
    if other_times:
        raise Question(
            f"The rows could run from {starts[0]!r} to {ends[0]!r}, or be timed by "
            f"{other_times[0]!r}.",
            "time",
        )
    return True


def _take_named_nodes(
    header: Header, network: Network | None, options: Options, modelled: Sequence[str]
) -> dict[str, int]:
    """Take the columns that `state=` names, and those that are named like a node.

    `modelled` are the network's nodes, other than covariates.
    """
    chosen = options.state_columns()
    if not network:
        return {checks.label(node, "A node"): header.take(name) for node, name in chosen.items()}
    if len(modelled) == len(chosen) == 1:
        (name,) = chosen.values()
        chosen = {modelled[0]: name}
    known_nodes = Names(network.names)
    if chosen and not any(known_nodes.match(node) in network for node in chosen):
        raise Unrelated(f"The network has none of the nodes {name_some(chosen)}.")

    nodes = {}
    for node, name in chosen.items():
        node = network[known_nodes.match(node)].name
        nodes[node] = header.take(name)
    for name in [header.names[column] for column in header.free]:
        node = known_nodes.match(name)
        if node not in network or node in chosen or name in (options.time, options.subject):
            continue
        if node in nodes:
            raise InputError(f"Two columns are named like node {node!r}. Rename one.")
        nodes[node] = header.take(name)
    return nodes


def _take_unnamed_nodes(
    header: Header, table: TextTable, modelled: Sequence[str]
) -> dict[str, int]:
    """Take the columns of states, when none is named like a node."""
    if len(modelled) > 1:
        raise Unrelated(
            f"None of the columns ({name_some(filter(None, header.names))}) is named like a node "
            f"({name_some(modelled)}). Rename them, or pass state={{node: column}}."
        )
    state = header.take_role("state")
    if state is not None:
        node = modelled[0] if modelled else header.names[state]
        return {node: state}

    # pandas calls a column that has no name "Unnamed: 0".
    remaining = [
        header.names[column]
        for column, name in header.free.items()
        if not re.match(r"unnamed \d", name)
    ]
    if not remaining:
        raise InputError("The table has no column of states.")
    if len(remaining) > 1 and (modelled or _any_has_many_values(table, list(header.free))):
        cause = f"The states could be in any of the columns {name_some(remaining)}."
        raise Question(cause, "state")
    nodes = modelled or remaining
    return {node: header.take(name) for node, name in zip(nodes, remaining, strict=True)}


def _any_has_many_values(table: TextTable, columns: Sequence[int]) -> bool:
    distinct = ({row.cells[column] for row in table.rows} for column in columns)
    return any(len(values) > _MOST_PROPOSED_STATES for values in distinct)
