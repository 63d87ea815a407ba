"""A complete history of every node."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, display
from ctbn_explorer.model.evidence import Evidence
from ctbn_explorer.model.network import Network
from ctbn_explorer.model.observations import Interval, Observation, Point

Path = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """Where each node was at every moment of [0, horizon]."""

    network: Network
    horizon: float
    _paths: Sequence[Path]

    def path(self, node: str) -> Path:
        """The times at which a node entered a state, starting with 0, and those states' indices."""
        times, states = self._paths[self.network.index(node)]
        return times.copy(), states.astype(int)

    def at(self, node: str, time: float) -> str:
        """A node's state at one time."""
        times, states = self.path(node)
        stay = np.searchsorted(times, checked_times(time, self.horizon)[0], side="right") - 1
        return self.network[node].states[states[stay]]

    def intervals(self, node: str) -> list[Observation]:
        """A node's whole path as observations."""
        times, states = self.path(node)
        names = [self.network[node].states[state] for state in states]
        ends = [*times[1:], self.horizon]
        return [
            Interval(node, name, start, end) if end > start else Point(node, name, start)
            for name, start, end in zip(names, times, ends, strict=True)
        ]

    def observe(self, nodes: Iterable[str] | None = None, times: Any = None) -> Evidence:
        """Evidence that reveals `nodes` (all, by default): whole, or as snapshots at `times`."""
        names = self.network.names if nodes is None else checks.sequence(nodes, "the nodes")
        if times is None:
            return Evidence(self.horizon, [seen for n in names for seen in self.intervals(n)])
        instants = checked_times(times, self.horizon)
        return Evidence(self.horizon, [Point(n, self.at(n, t), t) for n in names for t in instants])

    def __repr__(self) -> str:
        jumps = sum(len(times) - 1 for times, _ in self._paths)
        return f"<Trajectory: {len(self.network)} nodes, {jumps} jumps on [0, {self.horizon:g}]>"

    def _repr_html_(self) -> str:
        stays = [seen for name in self.network.names for seen in self.intervals(name)]
        return display.evidence_svg(self.horizon, stays, self.network)


def checked_times(times: Any, horizon: float) -> np.ndarray:
    """One time or several as a flat array, all within [0, horizon]."""
    try:
        values = np.array(times, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"Times must be numbers, not {checks.show(times)}.") from None
    outside = values[~((values >= 0) & (values <= horizon))]
    if outside.size:
        raise InputError(f"Time {outside[0]:g} is outside the horizon, 0 to {horizon:g}.")
    return values


def all_paths(trajectory: Trajectory) -> Sequence[tuple[np.ndarray, np.ndarray]]:
    """Return every node's path as `Trajectory.path` does, in the network's order."""
    return trajectory._paths
