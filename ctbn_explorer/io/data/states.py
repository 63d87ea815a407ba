"""Reads cells as the names of subjects, nodes and states, or as codes for an unknown state."""

import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.notes import Notes, name_some
from ctbn_explorer.io.data.options import Label, Options, Question
from ctbn_explorer.io.data.patterns import NO_EVENT
from ctbn_explorer.io.spelling import Names, fold
from ctbn_explorer.model import Network, checks

# What a cell says: the state; a tuple of states that it is one of, which msm calls a censored
# state; or None, if the state is not known.
ObservedState = str | tuple[str, ...] | None
StatesByNode = Mapping[str, Sequence[str]]

# A layout writes this cell where follow-up breaks off. Unlike a blank, it draws no warning.
GAP = "\0"
# A censoring code means this, until the data have shown which states are not absorbing.
ANY_TRANSIENT_STATE: ObservedState = ()

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", ".", "?"}
_LONGEST_MISSING = max(map(len, _MISSING))
_PERHAPS_MISSING = {"unknown", "unk", "missing", "not known", "nd", "n.a.", "-", "--", "–"}
_NUMERIC_CODE = re.compile(r"-?(9{2,}|9+8|8{2,}|7{2,})|-9")
_SPREADSHEET_ERROR = re.compile(r"#[\w/]+[!?]|Err:\d+|#{3,}")


def is_missing(cell: str) -> bool:
    """Say whether a cell is blank, or is one of the usual marks for a missing value."""
    return len(cell) <= _LONGEST_MISSING and cell.casefold() in _MISSING


class Spellings:
    """Maps all the spellings of a name, such as "Ill" and "ill ", to the first that was seen."""

    def __init__(self) -> None:
        self._by_folded_name: dict[str, str] = {}
        self._by_cell: dict[str, str] = {}  # a cache, since folding is slow

    @property
    def names(self) -> Collection[str]:
        """The distinct names seen so far."""
        return self._by_folded_name.values()

    def standard(self, cell: str) -> str:
        """Return the standard spelling of a name, adding the name if it is new."""
        if cell not in self._by_cell:
            folded = fold(cell)
            is_whole_number = re.fullmatch(r"-?\d+", folded)
            spelling = folded if is_whole_number else " ".join(cell.split())
            self._by_cell[cell] = self._by_folded_name.setdefault(folded, spelling)
        return self._by_cell[cell]


class Codebook:
    """Says which node or state a cell means.

    Cells are matched to the network's names. For a node that is not in the network, or if there
    is no network, the names are collected instead, and `new_states` returns them afterwards.
    """

    def __init__(self, network: Network | None, options: Options) -> None:
        self._network = network
        self._node_names = Names(network.names if network else ())
        self._codes = options.censoring_codes()
        self._codes_were_given = options.censored is not None
        self._new_nodes = Spellings()
        self._new_states: dict[str, Spellings] = {}
        self._spreadsheet_errors: set[str] = set()
        self._cache: dict[tuple[str, str], ObservedState] = {}

    def node(self, cell: str) -> str:
        """Return the node that a cell names."""
        if not self._network:
            return self._new_nodes.standard(checks.label(cell, "The name of a node"))
        return self._network[self._node_names.match(cell)].name

    def has_node(self, cell: str) -> bool:
        """Say whether a cell could name a node. Without a network, any cell could."""
        return not self._network or self._node_names.match(cell) in self._network

    def has_state(self, node: str, cell: str) -> bool:
        """Say whether a cell names one of the states that the network gives this node."""
        states = self._known_states(node)
        return Names(states).match(cell) in states

    def state(self, node: str, cell: str) -> ObservedState:
        """Return what a cell says of a node's state."""
        if (node, cell) not in self._cache:
            self._cache[node, cell] = self._read_state(node, cell)
        return self._cache[node, cell]

    def _known_states(self, node: str) -> Sequence[str]:
        return self._network[node].states if self._network and node in self._network else ()

    def _read_state(self, node: str, cell: str) -> ObservedState:
        if fold(cell) in self._codes:
            return self._censored_state(node, self._codes[fold(cell)])
        if cell == GAP or (is_missing(cell) and not self.has_state(node, cell)):
            return None
        states = self._known_states(node)
        if not states:
            return self._collect_state(node, cell)

        state = Names(states).match(cell)
        if state in states:
            return state
        message = f"Node {node!r} has no state {checks.show(cell)}. {checks.suggest(cell, states)}"
        if _looks_like_code(cell):
            message += f" If it is a censoring code, pass censored={_as_literal(cell)}."
        raise InputError(message)

    def _collect_state(self, node: str, cell: str) -> str | None:
        if _SPREADSHEET_ERROR.fullmatch(cell):
            self._spreadsheet_errors.add(cell)
            return None
        spellings = self._new_states.setdefault(node, Spellings())
        state = spellings.standard(checks.label(cell, f"A state of {node!r}"))
        limits.check(len(spellings.names), limits.STATES, f"{node!r} has at least {{}} states")
        return state

    def _censored_state(self, node: str, listed: Collection[Label] | None) -> ObservedState:
        """Return the states that a code stands for: as in msm, by default all transient ones."""
        names = () if listed is None else checks.labels(listed, "the states of a censoring code")
        if not self._network or node not in self._network:
            spellings = self._new_states.setdefault(node, Spellings())
            return tuple(map(spellings.standard, names)) or ANY_TRANSIENT_STATE
        states = self._network[node].states
        if names:
            # `index` refuses a name that is no state.
            indices = [self._network[node].index(Names(states).match(name)) for name in names]
            return tuple(states[index] for index in indices)
        absorbing = self._network.absorbing(node)
        return tuple(state for state in states if state not in absorbing)

    def new_states(self, orders: StatesByNode) -> dict[str, list[str]]:
        """Return the states collected for each node, in any order given, else in natural order."""
        return {
            node: _sorted_states(spellings.names, orders.get(node, ()))
            for node, spellings in self._new_states.items()
        }

    def check_new_states(self, notes: Notes) -> None:
        """Ask about a name that seems to mean "not known", before it becomes a state."""
        if self._spreadsheet_errors:
            errors = name_some(sorted(self._spreadsheet_errors))
            notes.warn(f"{errors} is a spreadsheet's error, not a state.")
        for node, states in self.new_states(orders={}).items():
            self._check_for_codes(node, states, notes)
            vague = [state for state in states if fold(state) in _PERHAPS_MISSING]
            if vague and not self._codes_were_given:
                notes.warn(
                    f"{vague[0]!r} became a state of {node!r}. If it means that the state is not "
                    f"known, pass censored={_as_literal(vague[0])}; if it is a state, censored=[]."
                )

    def _check_for_codes(self, node: str, states: list[str], notes: Notes) -> None:
        codes = [
            state for state in states if _looks_like_code(state) and not _is_in_a_run(state, states)
        ]
        if not codes:
            return
        cause = f"{codes[0]!r} in {node!r} looks like a censoring code, not a state."
        if not self._codes_were_given:
            raise Question(
                f"{cause} As a code it stands for any state that can be left; an empty list keeps "
                "it as a state.",
                "censored",
                [json.loads(_as_literal(codes[0])), []],
            )
        if self._codes:
            notes.warn(f"{cause} If it is one, list it too in censored=.")


def _looks_like_code(cell: str) -> bool:
    name = fold(cell)
    says_censored = name.startswith("cens") and NO_EVENT.fullmatch(name)
    return bool(says_censored or _NUMERIC_CODE.fullmatch(name))


def _is_in_a_run(code: str, states: list[str]) -> bool:
    """Say whether a code is part of a run of numbers, as 99 is among the states 0 to 100.

    Next-door neighbours prove nothing, since 98 and 99 are often both codes.
    """
    if not _NUMERIC_CODE.fullmatch(code):
        return False
    return str(int(code) - 2) in states or str(int(code) + 2) in states


def _as_literal(cell: str) -> str:
    """Return a cell as the user would type it in Python."""
    if _NUMERIC_CODE.fullmatch(fold(cell)):
        return fold(cell)
    return json.dumps(cell, ensure_ascii=False)


def _sorted_states(states: Iterable[str], order: Sequence[str]) -> list[str]:
    ranks = {fold(state): rank for rank, state in enumerate(order)}

    def key(state: str) -> tuple[int, list[tuple[int, str]]]:
        return ranks.get(fold(state), len(ranks)), _natural_key(state)

    return sorted(states, key=key)


def _natural_key(name: str) -> list[tuple[int, str]]:
    """Return a key that sorts "stage 2" before "stage 10", by putting shorter numbers first."""
    key = []
    for position, part in enumerate(re.split(r"([0-9]+)", name.casefold())):
        is_number = position % 2 == 1
        key.append((len(part) if is_number else 0, part))
    return key
