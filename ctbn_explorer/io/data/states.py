"""Cells as the names of subjects, nodes and states."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.options import Notes, Question, name_some
from ctbn_explorer.io.spelling import Names, fold
from ctbn_explorer.model import Network, checks

State = str | tuple[str, ...] | None  # one state, one of several, or not known

GAP = "\0"  # a cell that a layout writes where follow-up breaks off
ANY_LIVING: State = ()  # a censoring code, until the data show which states can be left
NO_EVENT = re.compile(
    r"(right[ _-]?)?cens(or(ed|ure|ing)?)?|none|no[ _-]?(event|change)|ltfu|lost([ _-]to.*)?"
    r"|end([ _-]of.*)|withdr[ae]wn?"
)

_CODE = re.compile(r"-?(9{2,}|9+8|8{2,}|7{2,})|-9")
_VAGUE = {"unknown", "unk", "missing", "not known", "nd", "n.a.", "-", "--", "–"}
_FAULT = re.compile(r"#[\w/]+[!?]|Err:\d+|#{3,}")  # what a spreadsheet shows for a failed formula
_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", ".", "?"}


def is_missing(cell: str) -> bool:
    return len(cell) < 5 and cell.casefold() in _MISSING


def _is_code(cell: str) -> bool:
    name = fold(cell)
    return bool(_CODE.fullmatch(name) or (NO_EVENT.fullmatch(name) and name.startswith("cens")))


def _stands_apart(code: str, states: list[str]) -> bool:
    """Whether it is no part of a run of numbers, as 99 is among the states 0 to 100."""
    return not (_CODE.fullmatch(code) and {str(int(code) + d) for d in (-2, 2)} & set(states))


def _typed(cell: str) -> str:
    return fold(cell) if _CODE.fullmatch(fold(cell)) else json.dumps(cell, ensure_ascii=False)


class Spellings:
    """Gives all the spellings of a new name the first one seen."""

    def __init__(self) -> None:
        self.first: dict[str, str] = {}
        self._seen: dict[str, str] = {}

    def __call__(self, cell: str) -> str:
        if cell not in self._seen:
            key = fold(cell)
            shown = key if re.fullmatch(r"-?\d+", key) else " ".join(cell.split())
            self._seen[cell] = self.first.setdefault(key, shown)
        return self._seen[cell]


class Vocabulary:
    """Matches cells to a network's names or, without a network, collects them."""

    def __init__(self, network: Network | None, censored: Any) -> None:
        self._network, self._new_nodes = network, Spellings()
        self._known = network.names if network else ()
        self._nodes = Names(network.names if network else ())
        self._new_states: dict[str, Spellings] = {}
        self._meanings: dict[tuple[str, str], State] = {}
        self.faults: set[str] = set()  # spreadsheets' error values, taken as missing
        self._told = censored is not None
        several = isinstance(censored, list | tuple | set)
        listed = censored if several else [censored]
        codes = censored if isinstance(censored, Mapping) else dict.fromkeys(listed)
        self._censored = {fold(code): some for code, some in codes.items() if code is not None}

    def node(self, cell: str) -> str:
        if not self._network:
            return self._new_nodes(checks.label(cell, "The name of a node"))
        return self._network[self._nodes.match(cell)].name

    def has_node(self, cell: str) -> bool:
        return not self._network or self._nodes.match(cell) in self._network

    def has_state(self, node: str, cell: str) -> bool:
        states = self._network[node].states if self._network and node in self._known else ()
        return Names(states).match(cell) in states

    def state(self, node: str, cell: str) -> State:
        if (node, cell) not in self._meanings:
            self._meanings[node, cell] = self._meaning(node, cell)
        return self._meanings[node, cell]

    def _meaning(self, node: str, cell: str) -> State:
        if fold(cell) in self._censored:
            return self._some(node, self._censored[fold(cell)])
        if cell == GAP or (is_missing(cell) and not self.has_state(node, cell)):
            return None
        if node not in self._known and _FAULT.fullmatch(cell):
            self.faults.add(cell)
            return None
        if not self._network or node not in self._known:
            seen = self._new_states.setdefault(node, Spellings())
            state = seen(checks.label(cell, f"A state of {node!r}"))
            limits.check(len(seen.first), limits.STATES, f"{node!r} has at least {{}} states")
            return state
        states = self._network[node].states
        if (state := Names(states).match(cell)) not in states:
            code = f" If it is a censoring code, pass censored={_typed(cell)}." * _is_code(cell)
            raise InputError(
                f"Node {node!r} has no state {checks.show(cell)}. "
                f"{checks.suggest(cell, states)}{code}"
            )
        return state

    def _some(self, node: str, listed: object) -> State:
        """As in msm, a censoring code stands by default for any state that can be left."""
        names = () if listed is None else checks.labels(listed, "the states of a censoring code")
        if not self._network or node not in self._known:
            return tuple(map(self._new_states.setdefault(node, Spellings()), names)) or ANY_LIVING
        own = self._network[node]
        if names:
            return tuple(own.states[own.index(Names(own.states).match(name))] for name in names)
        return tuple(state for state in own.states if state not in self._network.absorbing(node))

    def check_new_states(self, notes: Notes) -> None:
        """Ask about a name that looks like a code for "not known", before it becomes a state."""
        if self.faults:
            notes.warn(f"{name_some(sorted(self.faults))} is a spreadsheet's error, not a state.")
        for node, states in self.found({}).items():
            if codes := [s for s in states if _is_code(s) and _stands_apart(s, states)]:
                cause = f"{codes[0]!r} in {node!r} looks like a censoring code, not a state."
                if not self._told:
                    raise Question(
                        f"{cause} As a code it stands for any state that can be left; an empty "
                        "list keeps it as a state.",
                        "censored",
                        [json.loads(_typed(codes[0])), []],
                    )
                if self._censored:
                    notes.warn(f"{cause} If it is one, list it too in censored=.")
            if not self._told and (vague := [s for s in states if fold(s) in _VAGUE]):
                notes.warn(
                    f"{vague[0]!r} became a state of {node!r}. If it means that the state is not "
                    f"known, pass censored={_typed(vague[0])}; if it is a state, censored=[]."
                )

    def found(self, orders: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
        """The states collected for each node: in any order given, else with numbers in theirs."""

        def natural(name: str) -> list[tuple[int, str]]:
            parts = re.split(r"([0-9]+)", name.casefold())
            return [(len(part) if i % 2 else 0, part) for i, part in enumerate(parts)]

        def ordered(node: str, states: Iterable[str]) -> list[str]:
            places = {fold(state): i for i, state in enumerate(orders.get(node, ()))}
            return sorted(states, key=lambda s: (places.get(fold(s), len(places)), natural(s)))

        return {node: ordered(node, own.first.values()) for node, own in self._new_states.items()}
