"""The evidence of many subjects, with what else their data file said."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model.evidence import Evidence
from ctbn_explorer.model.network import Network
from ctbn_explorer.model.node import Node
from ctbn_explorer.model.tables import Matrix

_MOST_ROWS_NAMED = 8  # in one message: enough to show a pattern, and few enough to read

# Covariates multiply a node's rate matrices, and each matrix has to be fitted. So many usually
# mean that a continuous covariate, such as age, has not been grouped into classes.
_MOST_MATRICES = 4096


class Move(NamedTuple):
    """Two successive observed states of a node, which may be the same."""

    node: str
    origin: str
    target: str
    direct: bool  # whether the jump itself was seen, so that no other state can lie between them


class SourceRow(NamedTuple):
    """Where in a data file a move was observed."""

    row: int
    subject: str
    time: str  # as the file has it


class Cohort(dict[str, Evidence]):
    """A dict from each subject's name to its evidence.

    Attributes:
        network: The network that the evidence is about.
        covariates: The nodes that stand for covariates.
        confusion: For each node whose states are recorded with error, its confusion matrix.
        moves: Every move in the file, with the places at which it was observed.
        mentioned: The pairs (node, state) that some cell of the file names.
    """

    network: Network
    covariates: Sequence[str] = ()
    confusion: Mapping[str, Matrix] = {}
    moves: Mapping[Move, Sequence[SourceRow]] = {}
    mentioned: Collection[tuple[str, str]] = ()

    def impossible(self, network: Network) -> str:
        """Find the moves in the data that a network's zero rates forbid.

        Args:
            network: The network to check the data against.

        Returns:
            A few sentences that name the rows at fault, or an empty string if there are none.

        Examples:
            >>> import pandas as pd
            >>> import ctbn_explorer as ce
            >>> visits = pd.DataFrame({"id": 1, "time": [0, 1], "Health": ["ill", "well"]})
            >>> incurable = ce.Node("Health", ["well", "ill"], rates=[[0, 1], [0, 0]])
            >>> data = ce.read_data(visits, rows="snapshots")
            >>> print(data.impossible(ce.Network([incurable])))
            1 subject makes a move that the network forbids: ... Health ill → well at 1 ...
        """
        reachable: dict[tuple[str, bool], np.ndarray] = {}
        faults: list[tuple[SourceRow, Move]] = []
        for move, places in self.moves.items():
            if not self._needs_a_rate(move, network):
                continue
            key = (move.node, move.direct)
            if key not in reachable:
                reachable[key] = _reachable(network, move.node, move.direct)
            node = network[move.node]
            if not reachable[key][node.index(move.origin), node.index(move.target)]:
                faults += [(place, move) for place in places if place.subject in self]
        return _describe(sorted(faults)) if faults else ""

    def _needs_a_rate(self, move: Move, network: Network) -> bool:
        """Tell whether a move is a sure change of state, which the network must be able to make."""
        if move.node in self.covariates or move.node in self.confusion or move.node not in network:
            return False
        states = network[move.node].states
        return move.origin != move.target and move.origin in states and move.target in states


def _reachable(network: Network, node: str, direct: bool) -> np.ndarray:
    """Return a Boolean array (from, to) of where a node can go, in one jump if `direct`."""
    size = len(network[node].states)
    matrices = network.rates(node).reshape(-1, size, size)
    reachable = np.array((matrices > 0).any(axis=0))
    if not direct:
        for via in range(size):  # Warshall's algorithm for the transitive closure
            reachable |= np.outer(reachable[:, via], reachable[via])
    return reachable


def _describe(faults: list[tuple[SourceRow, Move]]) -> str:
    listed = [
        f"row {place.row}, {move.node} {move.origin} → {move.target} at {place.time} "
        f"(subject {place.subject!r})"
        for place, move in faults[:_MOST_ROWS_NAMED]
    ]
    if len(faults) > _MOST_ROWS_NAMED:
        listed.append(f"and {len(faults) - _MOST_ROWS_NAMED:,} more")
    count = len({place.subject for place, _ in faults})
    who = "1 subject makes a move" if count == 1 else f"{count:,} subjects make moves"
    return (
        f"{who} that the network forbids: {'; '.join(listed)}. Zeros are kept, so give the move a "
        "positive rate to start from. If states are recorded with error, pass confusion= to "
        "read_data instead."
    )


def with_covariates(network: Network, covariates: Iterable[Node]) -> Network:
    """Add each covariate that a network lacks, as a parent of all the nodes that it has.

    The covariates come last. A node starts with the same rates for all their values.
    """
    added = [covariate for covariate in covariates if covariate.name not in network]
    if not added:
        return network
    names = [covariate.name for covariate in added]
    combinations = list(Network(added).configurations(names))
    nodes = []
    for node in network:
        if len(combinations) * len(node.rates) > _MOST_MATRICES:
            raise InputError(
                f"The covariates {', '.join(names)} have {len(combinations):,} combinations of "
                "values, and each would need rates of its own. Group the values into a few classes."
            )
        rates = {
            (*given, *values): matrix
            for given, matrix in node.rates.items()
            for values in combinations
        }
        nodes.append(node.replace(parents=(*node.parents, *names), rates=rates))
    return Network([*nodes, *added])
