"""Evenly spaced draws of each chain, and the two halves that they are split into.

Whatever is fitted on one half is measured on the other. As for R-hat, each chain is cut in two, and
its pieces count as separate chains. Each half gets one piece of every chain. A lone chain can thus
be split too, and a chain that is stuck by itself is seen in both halves.
"""

import math
from functools import reduce

import numpy as np

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer.results.pooled import PooledDraws

_MOST_CHAINS = 64  # more would leave too few draws for each
_MOST_DRAWS = 64_000  # of all chains together: eight default runs, which are read in a second


class StoredDraws:
    """The draws that an explanation rests on.

    Attributes:
        numbers: which draws of each chain these are: (draw,).
        spacing: the sweeps from one to the next.
        draws: the trajectories, chain after chain.
    """

    def __init__(self, pool: PooledDraws) -> None:
        self.encoded = pool.encoded
        stored = [recorder.trajectories.whole() for recorder in pool.recorders[:_MOST_CHAINS]]
        common = reduce(np.intersect1d, (numbers for numbers, _ in stored))
        self.chains = len(stored)
        self.numbers = common[:: math.ceil(self.chains * len(common) / _MOST_DRAWS)]
        self.length = len(self.numbers)
        self.spacing = int(self.numbers[1] - self.numbers[0]) if self.length > 1 else 1
        parts = []
        for numbers, draws in stored:
            if len(numbers) > self.length:
                draws = draw_arrays.take(draws, np.searchsorted(numbers, self.numbers))
            parts.append(draws)
        self.draws = draw_arrays.joined(parts)

    def positions(self) -> np.ndarray:
        """Return where each draw lies in `draws`: (chain, draw)."""
        return np.arange(self.chains * self.length).reshape(self.chains, -1)

    def halves(self) -> np.ndarray:
        """Return the positions of each half's draws: (half, chain, draw).

        Early and late pieces take turns, so that neither half has all of the burn-in.
        """
        positions = self.positions()
        piece = self.length // 2
        halves = np.stack([positions[:, :piece], positions[:, self.length - piece :]])
        halves[:, 1::2] = halves[::-1, 1::2].copy()
        return halves

    def counts(self, node: int, times: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """Count the draws that have a node in each state: (group, time, state).

        `groups` gives each draw's group, or -1 to leave it out.
        """
        weights = (groups >= 0).astype(float)
        count = int(groups.max()) + 1
        groups = np.maximum(groups, 0)
        return draw_arrays.occupancy(self.encoded, self.draws, node, times, weights, groups, count)

    def states(self, node: int, times: np.ndarray) -> np.ndarray:
        """Return a node's state at each time, in each draw: (position, time)."""
        slots, firsts = self._slots(node)
        entered = self.draws.times[slots]
        stays = [np.add.reduceat(entered <= time, firsts, dtype=np.int64) for time in times]
        return self.draws.states[slots[firsts, None] + np.stack(stays, axis=1) - 1]

    def visits(self, node: int, start: float, end: float) -> np.ndarray:
        """Return whether a node is ever in each state between two times: (position, state)."""
        slots, firsts = self._slots(node)
        positions = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(slots)))
        entered = self.draws.times[slots]
        overlaps = (entered < end) & (np.roll(entered, -1) > start)
        visits = np.zeros((len(firsts), self.encoded.sizes[node]), bool)
        visits[positions[overlaps], self.draws.states[slots[overlaps]]] = True
        return visits

    def _slots(self, node: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the slots of a node's paths, end marks included, and where each path begins."""
        nodes = len(self.encoded.sizes)
        starts = self.draws.first[node:-1:nodes]
        lengths = self.draws.first[node + 1 :: nodes] - starts
        firsts = np.cumsum(lengths) - lengths
        return np.arange(lengths.sum()) + np.repeat(starts - firsts, lengths), firsts
