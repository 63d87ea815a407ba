"""The notes that close a reading: which columns were used, and what the user may have missed."""

from collections.abc import Collection

from ctbn_explorer.io.data.columns import ColumnRoles
from ctbn_explorer.io.data.histories import Histories, NodeAndState, states_seen
from ctbn_explorer.io.data.layouts.base import LongFormat
from ctbn_explorer.io.data.notes import Notes, name_some
from ctbn_explorer.io.data.options import Options, Scheme
from ctbn_explorer.io.data.states import StatesByNode
from ctbn_explorer.io.data.table import TextTable
from ctbn_explorer.io.peers.common import counted
from ctbn_explorer.model import Network
from ctbn_explorer.model.cohort import Cohort

_SCHEME_PHRASES: dict[Scheme | None, str] = {
    "paths": ", as complete paths",
    "snapshots": ", as snapshots",
    None: "",
}


def describe(
    table: TextTable,
    converted: LongFormat | None,
    roles: ColumnRoles,
    scheme: Scheme | None,
    is_pyctbn: bool,
) -> str:
    """Return the first of the notes, which names the layout and the role of each column."""
    rows = counted(len(table.rows), "row") + _SCHEME_PHRASES[scheme]
    if converted:
        return f"{converted.description}: {rows}."

    if is_pyctbn:
        layout = "Trajectories from PyCTBN"
    elif roles.gives_state_left:
        layout = "Trajectories from pyAgrum"
    elif roles.nodes:
        layout = "A table with a column for each node"
    else:
        layout = "An evidence table"
    columns = {
        "subject": roles.subject,
        "time": roles.time,
        "start": roles.start,
        "end": roles.end,
        "node": roles.node,
        "state": roles.state,
    }
    names = table.header
    parts = [f"{role}: {names[column]!r}" for role, column in columns.items() if column is not None]
    if roles.nodes:
        parts.append(f"states: {name_some(names[column] for column in roles.nodes.values())}")
    return f"{layout}: {rows} ({'; '.join(parts)})."


def mentioned_states(
    table: TextTable, histories: Histories, states: StatesByNode, options: Options
) -> set[tuple[str, str]]:
    """Return the nodes and states that are observed, or that any cell names in words.

    A fit warns if one of these is never entered, since its jumps may be in an unused column.
    """
    seen = states_seen(histories)
    ignored = options.ignored_names()
    columns = [column for column, name in enumerate(table.header) if name not in ignored]
    cells = {cells[column].casefold() for _, cells in table.rows for column in columns}
    mentioned = set()
    for node, own_states in states.items():
        for state in own_states:
            is_named = state.casefold() in cells and not state.isdigit()
            if is_named or (node, state) in seen:
                mentioned.add((node, state))
    return mentioned


def note_hidden_nodes(
    network: Network, histories: Histories, roles: ColumnRoles, notes: Notes
) -> None:
    """Name the nodes that no row observes."""
    observed = {node for node, _ in states_seen(histories)}
    hidden = sorted(set(network.names) - observed)
    if not hidden:
        return
    line = f"Never observed, and so hidden: {name_some(hidden)}."
    if roles.nodes and roles.unused:
        notes.warn(line)  # an unused column may be one of them, misspelt
    else:
        notes.say(line)


def note_end_of_snapshots(entered: Collection[NodeAndState], notes: Notes) -> None:
    """Say what an end of follow-up adds to snapshots."""
    if entered:
        notes.say(
            "Until follow-up ends, a final state in entered= was entered only where a row says so."
        )
    else:
        notes.warn(
            "Between snapshots nothing is seen, so the end of follow-up adds nothing. If a state "
            "such as death would have been recorded until then, name it in entered=."
        )


def warn_if_never_entered(entered: set[NodeAndState], histories: Histories, notes: Notes) -> None:
    """Warn of a state that is named in `entered=` but is in no row."""
    if not entered:
        return
    absent = sorted(str(state) for _, state in entered - states_seen(histories))
    if absent:
        notes.warn(
            f"No row has {name_some(absent)}, so it is never entered. Give each entry a row."
        )


def suggest_exact_entry(cohort: Cohort, given_network: Network | None, notes: Notes) -> None:
    """Point to `entered=` if snapshots end in an absorbing state, since deaths have exact dates."""
    changes = [move for move in cohort.moves if move.origin != move.target]
    entered = {(move.node, move.target) for move in changes}
    left = {(move.node, move.origin) for move in changes}
    for node, state in sorted(entered - left):
        if not given_network or state in cohort.network.absorbing(node):
            notes.say(
                f"Visits end in {state!r}, which is taken as found at that visit. If the row "
                f'gives the very time of entry, as for a death, pass entered=["{state}"].'
            )
            return
