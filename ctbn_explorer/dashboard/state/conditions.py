"""A condition on the nodes' states, which the user builds by clicking."""

from collections.abc import Mapping, Sequence

from ctbn_explorer.dashboard.protocol.tab_parts import TermLabel
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Network

Clause = dict[str, str]  # a state for each of some nodes


class ConditionBuilder:
    """Clauses joined by *or*, each made of terms such as "A = down" joined by *and*.

    The list `clauses` is replaced and never changed, so a job may keep it.
    """

    def __init__(self, clauses: Sequence[Mapping[str, str]] = ()) -> None:
        self.clauses: list[Clause] = [dict(clause) for clause in clauses]

    def add(self, node: str, state: str, as_new_clause: bool) -> None:
        """Add a term, to the last clause or as a clause of its own."""
        clauses = list(self.clauses)
        if as_new_clause or not clauses:
            clauses.append({})
        last = clauses[-1]
        if node in last and last[node] != state:
            raise InputError(f"{node} cannot be {last[node]} and {state} at once. Use “+ or”.")
        clauses[-1] = {**last, node: state}
        self.clauses = clauses

    def remove(self, index: int, node: str) -> None:
        """Remove a node's term from a clause, and the clause too if that empties it."""
        clauses = list(self.clauses)
        clauses[index] = {name: state for name, state in clauses[index].items() if name != node}
        if not clauses[index]:
            del clauses[index]
        self.clauses = clauses

    def labels(self, network: Network) -> list[list[TermLabel]]:
        """Return the terms of each clause as the browser shows them."""

        def label(node: str, state: str) -> TermLabel:
            still_exists = node in network and state in network[node].states
            return node, f"{node} = {state}", still_exists

        return [[label(node, state) for node, state in clause.items()] for clause in self.clauses]
