"""A complete history of every node, which is what a sampler draws."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, display
from ctbn_explorer.model.evidence import Evidence
from ctbn_explorer.model.network import Network
from ctbn_explorer.model.observations import Interval, Observation, Point

# One node's history: the times at which it entered a state, starting with 0, and the indices of
# those states. The time from one jump to the next is called a stay.
Path = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """The state of every node at every moment from time 0 to a horizon.

    Trajectories come from `simulate`, or from a run of `sample`. One that you build yourself, as
    these examples do, is not checked.

    Args:
        network: The network whose nodes it follows.
        horizon: The time at which it ends.
        _paths: A pair of arrays for each node, in the network's order, as `path` returns them.

    Examples:
        >>> import numpy as np
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])])
        >>> ce.Trajectory(network, 3, [(np.array([0, 1.5]), np.array([0, 1]))])
        <Trajectory: 1 nodes, 1 jumps on [0, 3]>
        >>> ce.simulate(network, horizon=3, seed=1)
        <Trajectory: 1 nodes, ... jumps on [0, 3]>
    """

    network: Network
    horizon: float
    _paths: Sequence[Path]

    def path(self, node: str) -> Path:
        """Give one node's history as arrays.

        Args:
            node: The node's name.

        Returns:
            Two new arrays, each of shape (jumps + 1,): the times at which the node entered a state,
            starting with 0, and the indices of those states.

        Examples:
            >>> import numpy as np
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])])
            >>> trajectory = ce.Trajectory(network, 3, [(np.array([0, 1.5]), np.array([0, 1]))])
            >>> times, states = trajectory.path("Rain")
            >>> np.diff(times, append=trajectory.horizon)  # the length of each stay
            array([1.5, 1.5])
        """
        times, states = self._paths[self.network.index(node)]
        return times.copy(), states.astype(int)

    def at(self, node: str, time: float) -> str:
        """Look up a node's state at one time.

        Args:
            node: The node's name.
            time: A time from 0 to the horizon.

        Returns:
            The name of the state. At the time of a jump, this is the state that is entered.

        Examples:
            >>> import numpy as np
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])])
            >>> trajectory = ce.Trajectory(network, 3, [(np.array([0, 1.5]), np.array([0, 1]))])
            >>> trajectory.at("Rain", 1), trajectory.at("Rain", 1.5)
            ('no', 'yes')
        """
        times, states = self.path(node)
        instant = checked_times(time, self.horizon)[0]
        stay = np.searchsorted(times, instant, side="right") - 1
        return self.network[node].states[states[stay]]

    def intervals(self, node: str) -> list[Observation]:
        """Give one node's history as observations.

        Args:
            node: The node's name.

        Returns:
            An `Interval` for each stay, in time order. A jump at the very horizon gives a `Point`.

        Examples:
            >>> import numpy as np
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])])
            >>> trajectory = ce.Trajectory(network, 3, [(np.array([0, 1.5]), np.array([0, 1]))])
            >>> [str(stay) for stay in trajectory.intervals("Rain")]
            ['Rain = no on [0, 1.5)', 'Rain = yes on [1.5, 3)']
        """
        starts, states = self.path(node)
        ends = [*starts[1:], self.horizon]
        names = self.network[node].states
        stays: list[Observation] = []
        for state, start, end in zip(states, starts, ends, strict=True):
            if end > start:
                stays.append(Interval(node, names[state], start, end))
            else:
                stays.append(Point(node, names[state], start))
        return stays

    def observe(
        self, nodes: Iterable[str] | None = None, times: ArrayLike | None = None
    ) -> Evidence:
        """Turn some or all of the trajectory into evidence, as when making up data for a test.

        Args:
            nodes: The names of the nodes to reveal. By default all are revealed.
            times: The times at which to look at them. By default their whole paths are seen.

        Returns:
            Evidence with the trajectory's horizon: points if `times` are given, or else intervals.

        Examples:
            >>> import numpy as np
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])])
            >>> trajectory = ce.Trajectory(network, 3, [(np.array([0, 1.5]), np.array([0, 1]))])
            >>> [str(point) for point in trajectory.observe(times=[1, 2]).observations]
            ['Rain = no at t = 1', 'Rain = yes at t = 2']
        """
        names = self.network.names if nodes is None else checks.sequence(nodes, "the nodes")
        if times is None:
            return Evidence(self.horizon, self._stays(names))
        instants = checked_times(times, self.horizon)
        points = [Point(name, self.at(name, time), time) for name in names for time in instants]
        return Evidence(self.horizon, points)

    def _stays(self, nodes: Iterable[str]) -> list[Observation]:
        return [stay for node in nodes for stay in self.intervals(node)]

    def __repr__(self) -> str:
        jumps = sum(len(times) - 1 for times, _ in self._paths)
        return f"<Trajectory: {len(self.network)} nodes, {jumps} jumps on [0, {self.horizon:g}]>"

    def _repr_html_(self) -> str:
        return display.evidence_svg(self.horizon, self._stays(self.network.names), self.network)


def checked_times(times: object, horizon: float) -> np.ndarray:
    """Check that one time or several lie within [0, horizon], and return them as a flat array."""
    try:
        values = np.array(times, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"Times must be numbers, not {checks.show(times)}.") from None
    is_inside = (values >= 0) & (values <= horizon)  # false for NaN
    outside = values[~is_inside]
    if outside.size:
        raise InputError(f"Time {outside[0]:g} is outside the horizon, 0 to {horizon:g}.")
    return values


def all_paths(trajectory: Trajectory) -> Sequence[Path]:
    """Return every node's path, in the network's order. They are not copies: do not change them."""
    return trajectory._paths
