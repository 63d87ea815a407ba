"""A chain over arcs, rates and hidden paths.

Given complete paths, each node's parents are drawn with the rates integrated out, and then its
rates. Given those, the paper's update redraws the hidden paths.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ctbn_explorer.learning.hidden_paths import Crowd
from ctbn_explorer.learning.structure import search
from ctbn_explorer.learning.structure.history import SHAPES, Group, History, merged, table
from ctbn_explorer.learning.structure.search import Parents, Rules
from ctbn_explorer.model import Network

_KEPT = 12  # histories, for the rates of the network that is finally chosen


def wired(network: Network, parents: Sequence[Parents], rates: Sequence[np.ndarray]) -> Network:
    """The same nodes with other parents, and rates (parents' states, from, to) to match."""
    nodes = []
    for node, own, matrices in zip(network, parents, rates, strict=True):
        names = [network.names[i] for i in own]
        by_parents = dict(zip(network.configurations(names), matrices.tolist(), strict=True))
        nodes.append(node.replace(parents=names, rates=by_parents))
    return Network(nodes)


class Chain:
    """`arcs` sums the probabilities of the arcs, given the paths, over the sweeps that count."""

    def __init__(
        self,
        network: Network,
        rules: Rules,
        seen: list[Group],
        crowd: Crowd,
        fixed: list[int],
        seed: Any,
    ) -> None:
        self._network, self._rules, self._seen, self._crowd = network, rules, seen, crowd
        self._fixed, self._rng = fixed, np.random.default_rng(seed)
        self._parents: list[Parents] = [() for _ in network]
        self.means: list[np.ndarray] = []
        self._beliefs = search.Beliefs.at_first(len(network))
        self.arcs, self.counted = np.zeros(rules.open.shape), 0
        self.latest = self.arcs.copy()
        self.histories: list[History] = []

    def sweep(self, counts: bool) -> None:
        """The prior's means follow the paths only during burn-in, when a sweep does not count."""
        rules, history = self._rules, merged([*self._seen, *self._crowd.paths()], self._rules.sizes)
        if not (counts and self.means):
            self.means = search.prior_means(history, rules)
        found = [search.candidates(history, rules, i, m) for i, m in enumerate(self.means)]
        self.latest = search.arc_probabilities(found, self._beliefs)
        parents, rates = zip(
            *(self._draw(history, *pair) for pair in enumerate(found)), strict=True
        )
        if [*parents] != self._parents:
            self._parents = [*parents]
            self._crowd.rewire(wired(self._network, parents, rates))
        self._crowd.sweep(dict(zip(self._network.names, rates, strict=True)))
        self._beliefs = search.revised(found, rules, self._beliefs)
        if counts:
            self.arcs, self.counted = self.arcs + self.latest, self.counted + 1
        if not self.histories or (counts and self.counted % 5 == 1):
            self.histories = [*self.histories[-_KEPT:], history]

    def _draw(
        self, history: History, node: int, found: search.Candidates
    ) -> tuple[Parents, np.ndarray]:
        if node in self._fixed:
            return (), np.maximum(self._network.rates(self._network.names[node]), 0)[None]
        weights = found.weights(self._beliefs)
        row, column = divmod(self._rng.choice(weights.size, p=weights.ravel()), len(SHAPES))
        (jumps, times), means = table(history, node, found.sets[row]), self.means[node][column]
        gammas = np.maximum(self._rng.gamma(SHAPES[column] + jumps), 1e-9)
        return found.sets[row], gammas * means / (SHAPES[column] + means * times)
