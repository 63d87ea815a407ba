"""Cells as the names of subjects, nodes and states."""

import re
from collections.abc import Mapping

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.spelling import Names, fold
from ctbn_explorer.model import Network, checks

State = str | tuple[str, ...] | None  # one state, one of several, or not known

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", ".", "?"}


def is_missing(cell: str) -> bool:
    return len(cell) < 5 and cell.casefold() in _MISSING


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

    def __init__(self, network: Network | None, censored: object) -> None:
        self._network, self._new_nodes = network, Spellings()
        self._nodes = Names(network.names if network else ())
        self._new_states: dict[str, Spellings] = {}
        self._meanings: dict[tuple[str, str], State] = {}
        codes = censored if isinstance(censored, Mapping) else {censored: None}
        self._censored = {fold(code): some for code, some in codes.items() if code is not None}

    def node(self, cell: str) -> str:
        if not self._network:
            return self._new_nodes(checks.label(cell, "The name of a node"))
        return self._network[self._nodes.match(cell)].name

    def has_node(self, cell: str) -> bool:
        return not self._network or self._nodes.match(cell) in self._network

    def has_state(self, node: str, cell: str) -> bool:
        states = self._network[node].states if self._network else ()
        return Names(states).match(cell) in states

    def state(self, node: str, cell: str) -> State:
        if (node, cell) not in self._meanings:
            self._meanings[node, cell] = self._meaning(node, cell)
        return self._meanings[node, cell]

    def _meaning(self, node: str, cell: str) -> State:
        if fold(cell) in self._censored:
            return self._some(node, self._censored[fold(cell)])
        if is_missing(cell) and not self.has_state(node, cell):
            return None
        if not self._network:
            seen = self._new_states.setdefault(node, Spellings())
            state = seen(checks.label(cell, f"A state of {node!r}"))
            limits.check(len(seen.first), limits.STATES, f"{node!r} has at least {{}} states")
            return state
        states = self._network[node].states
        if (state := Names(states).match(cell)) not in states:
            code = f" If it is a censoring code, pass censored={cell}." * (cell in ("99", "999"))
            raise InputError(
                f"Node {node!r} has no state {checks.show(cell)}. "
                f"{checks.suggest(cell, states)}{code}"
            )
        return state

    def _some(self, node: str, listed: object) -> State:
        """As in msm, a censoring code stands by default for any state that can be left."""
        if not self._network:
            raise InputError("Censoring codes need a network, to say what states they stand for.")
        own = self._network[node]
        if listed is not None:
            names = checks.labels(listed, "the states of a censoring code")
            return tuple(own.states[own.index(Names(own.states).match(name))] for name in names)
        matrices = own.rates.values()
        return tuple(s for a, s in enumerate(own.states) if any(m[a][a] for m in matrices))

    def found(self) -> dict[str, list[str]]:
        """The states collected for each node, with numbers in their order."""

        def natural(name: str) -> list[tuple[int, str]]:
            parts = re.split(r"([0-9]+)", name.casefold())
            return [(len(part) if i % 2 else 0, part) for i, part in enumerate(parts)]

        return {n: sorted(s.first.values(), key=natural) for n, s in self._new_states.items()}
