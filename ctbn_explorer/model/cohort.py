"""Many subjects' evidence, with what their file said beyond it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model.evidence import Evidence
from ctbn_explorer.model.network import Network
from ctbn_explorer.model.node import Node
from ctbn_explorer.model.tables import Matrix

_NAMED = 8  # places in a message


class Move(NamedTuple):
    """From one state that was seen to the next. It is `direct` if the jump itself was seen."""

    node: str
    origin: str
    target: str
    direct: bool


class Place(NamedTuple):
    row: int
    subject: str
    time: str  # as the file has it


class Cohort(dict[str, Evidence]):
    """Each subject's evidence, by name."""

    network: Network
    covariates: Sequence[str] = ()
    confusion: Mapping[str, Matrix] = {}
    moves: Mapping[Move, Sequence[Place]] = {}
    mentioned: Collection[tuple[str, str]] = ()  # nodes and states that some cell of the file names

    def impossible(self, network: Network) -> str:
        """Which moves in the file this network forbids, in words; empty if there are none."""
        reach, faults = cache(partial(_reach, network)), []
        for move, places in self.moves.items():
            node, origin, target, direct = move
            if node in self.covariates or node in self.confusion or node not in network:
                continue
            if origin != target and {origin, target} <= set(network[node].states):
                a, b = map(network[node].index, (origin, target))
                if not reach(node, direct)[a, b]:
                    faults += [(place, move) for place in places if place.subject in self]
        return _describe(sorted(faults)) if faults else ""


def _reach(network: Network, node: str, direct: bool) -> np.ndarray:
    size = len(network[node].states)
    reach = np.array((network.rates(node) > 0).reshape(-1, size, size).any(0))
    for via in range(0 if direct else size):
        reach |= np.outer(reach[:, via], reach[via])
    return reach


def _describe(faults: list[tuple[Place, Move]]) -> str:
    count = len({place.subject for place, _ in faults})
    listed = "; ".join(
        f"row {row}, {move.node} {move.origin} → {move.target} at {time} (subject {subject!r})"
        for (row, subject, time), move in faults[:_NAMED]
    )
    more = f"; and {len(faults) - _NAMED:,} more" * (len(faults) > _NAMED)
    who = "1 subject makes a move" if count == 1 else f"{count:,} subjects make moves"
    return (
        f"{who} that the network forbids: {listed}{more}. Zeros are kept, so give the move a "
        "positive rate to start from. If states are recorded with error, pass confusion= to "
        "read_data instead."
    )


def with_covariates(network: Network, covariates: Iterable[Node]) -> Network:
    """The network, with each covariate that it lacks as a new parent of all its nodes."""
    if not (added := [node for node in covariates if node.name not in network]):
        return network
    names, nodes = [node.name for node in added], list(added)
    values = list(Network(added).configurations(names))
    for node in network:
        if len(values) * len(node.rates) > 4096:
            raise InputError(
                f"The covariates {', '.join(names)} have {len(values):,} combinations of values, "
                "and each would need rates of its own. Group the values into a few classes."
            )
        rates = {(*given, *more): m for given, m in node.rates.items() for more in values}
        nodes.insert(-len(added), node.replace(parents=(*node.parents, *names), rates=rates))
    return Network(nodes)
