"""How strongly each parent governs each child.

The *coupling strength* of an arc is the largest factor by which a change in the parent's state
alone multiplies one of the child's rates. It is 1 if the parent makes no difference, and infinite
if the parent can switch a rate off. Arcs of the initial network are measured in the same way, on
initial probabilities.

This is the package's one measure of coupling. Each use compares it with a threshold of its own.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ctbn_explorer.model.network import Network


class Coupling(NamedTuple):
    """The strength of one arc."""

    parent: str
    child: str
    strength: float
    is_initial: bool  # whether it is an arc of the initial network

    @property
    def is_gate(self) -> bool:
        """Whether the parent can switch off a jump, or an initial state, of the child."""
        return self.strength == np.inf


def couplings(network: Network) -> Iterator[Coupling]:
    """Yield the strength of every arc, child by child."""
    for child in network:
        jump_rates = np.maximum(network.rates(child.name), 0)
        for axis, parent in enumerate(child.parents):
            yield Coupling(parent, child.name, _largest_ratio(jump_rates, axis), is_initial=False)
        initial = network.initial(child.name)
        for axis, parent in enumerate(child.initial_parents):
            yield Coupling(parent, child.name, _largest_ratio(initial, axis), is_initial=True)


def _largest_ratio(table: np.ndarray, axis: int) -> float:
    """Return the largest ratio of two entries that differ only in their place along an axis."""
    highest = table.max(axis)
    lowest = table.min(axis)
    is_used = highest > 0
    with np.errstate(divide="ignore", over="ignore"):
        ratios = highest[is_used] / lowest[is_used]
    return float(ratios.max(initial=1))
