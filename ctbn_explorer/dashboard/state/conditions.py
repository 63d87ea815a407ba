"""A condition that is built by clicking: clauses joined by *or*, each of terms joined by *and*."""

from collections.abc import Mapping, Sequence
from typing import Any

from ctbn_explorer.model import Network

Term = tuple[str, str]  # a node, and a state


class Condition:
    """Two states of one node in a clause mean either of them."""

    def __init__(self, given: Sequence[Mapping[str, str]] = ()) -> None:
        self._clauses: list[list[Term]] = [[*clause.items()] for clause in given]

    def add(self, term: Term, as_new_clause: bool) -> None:
        if as_new_clause or not self._clauses:
            self._clauses.append([term])
        elif term not in self._clauses[-1]:
            self._clauses[-1].append(term)

    def remove(self, clause: int, node: str) -> None:
        self._clauses[clause] = [term for term in self._clauses[clause] if term[0] != node]
        self._clauses = [terms for terms in self._clauses if terms]

    def clauses(self) -> list[dict[str, list[str]]]:
        return [
            {node: [state for own, state in terms if own == node] for node, _ in terms}
            for terms in self._clauses
        ]

    def chips(self, network: Network) -> list[list[list[Any]]]:
        """For each clause and node: the node, the words, and whether the network still has it."""
        return [
            [
                [
                    node,
                    f"{node} = {' or '.join(states)}",
                    node in network and {*states} <= {*network[node].states},
                ]
                for node, states in clause.items()
            ]
            for clause in self.clauses()
        ]
