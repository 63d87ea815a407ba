"""`Structure`, which is what `learn_structure` returns."""

from functools import cached_property
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from ctbn_explorer._compiled.parent_scores import JumpHistory
from ctbn_explorer.learning.structure.constraints import MOST_RATES_PER_NODE, ArcConstraints
from ctbn_explorer.learning.structure.history import family_counts
from ctbn_explorer.learning.structure.networks import ParentSet, with_parents
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import Network, display

if TYPE_CHECKING:
    import pandas as pd

# The reported rates are posterior means under a Gamma prior of this shape, about each transition's
# pooled rate. It is the middle one of the shapes that the scores use.
_PRIOR_SHAPE = 2


class Structure:
    """The posterior probability of each arc, and the network that has the likely ones.

    Attributes:
        arcs: The probability of each arc, by (parent, child).
        network: The network whose arcs are those that are more likely than not.
        doubt: Why the chains are not to be trusted. It is empty if there is no such reason.

    Examples:
        >>> import ctbn_explorer as ce
        >>> load = ce.Node("Load", ["low", "high"], rates=[[0, 1], [1, 0]])
        >>> rates = {"low": [[0, 1], [2, 0]], "high": [[0, 3], [2, 0]]}
        >>> pump = ce.Node("Pump", ["up", "down"], parents=["Load"], rates=rates)
        >>> true = ce.Network([load, pump])
        >>> structure = ce.learn_structure(true, ce.simulate_many(true, 10, 50, seed=1))
        >>> structure.network["Pump"].parents
        ('Load',)
    """

    doubt = ""

    def __init__(
        self,
        subjects: Subjects,
        constraints: ArcConstraints,
        probabilities: np.ndarray,
        histories: list[JumpHistory],
        means: list[np.ndarray],
    ) -> None:
        self._given = subjects.given
        self._covariates = subjects.covariates
        self._constraints = constraints
        self._probabilities = np.where(constraints.required, 1.0, probabilities)  # (parent, child)
        self._histories = histories
        self._means = means

    @cached_property
    def arcs(self) -> dict[tuple[str, str], float]:
        """The probability of each arc, by (parent, child)."""
        names = self._given.names
        return {
            (parent, child): probability
            for parent, row in zip(names, self._probabilities.tolist(), strict=True)
            for child, probability in zip(names, row, strict=True)
            if parent != child
        }

    @cached_property
    def network(self) -> Network:
        """The network with the likely arcs, and with the posterior means of their rates."""
        parents = [self._likely_parents(node) for node in range(len(self._given))]
        rates = [self._mean_rates(node, own_parents) for node, own_parents in enumerate(parents)]
        network = with_parents(self._given, parents, rates)
        for name in self._covariates:
            network = network.with_node(self._given[name])
        return network

    def _likely_parents(self, node: int) -> ParentSet:
        """Return the parents above one half, less the least likely if they are too many."""
        # Adding 1 ranks the required parents above all the others.
        priorities = self._probabilities[:, node] + self._constraints.required[:, node]
        ranked = np.argsort(-priorities, kind="stable")
        likely = ranked[priorities[ranked] > 0.5]
        sizes = np.array(self._constraints.sizes, float)
        rate_counts = np.cumprod(sizes[likely]) * sizes[node] ** 2
        return tuple(sorted(likely[rate_counts <= MOST_RATES_PER_NODE].tolist()))

    def _mean_rates(self, node: int, parents: ParentSet) -> np.ndarray:
        counts = [family_counts(history, node, parents) for history in self._histories]
        jumps = np.mean([own.jumps for own in counts], axis=0)
        times = np.mean([own.times for own in counts], axis=0)
        pooled_rates = self._means[node][0]
        return (_PRIOR_SHAPE + jumps) * pooled_rates / (_PRIOR_SHAPE + pooled_rates * times)

    def summary(self) -> "pd.DataFrame":
        """Tabulate the arcs, with the most probable first.

        Returns:
            A pandas table with the columns parent, child and probability.

        Examples:
            >>> import ctbn_explorer as ce
            >>> load = ce.Node("Load", ["low", "high"], rates=[[0, 1], [1, 0]])
            >>> rates = {"low": [[0, 1], [2, 0]], "high": [[0, 3], [2, 0]]}
            >>> pump = ce.Node("Pump", ["up", "down"], parents=["Load"], rates=rates)
            >>> true = ce.Network([load, pump])
            >>> ce.learn_structure(true, ce.simulate_many(true, 10, 50, seed=1)).summary().round(1)
              parent child  probability
            0   Load  Pump          1.0
            1   Pump  Load          0.0
        """
        import pandas as pd

        ranked = sorted(self.arcs, key=lambda arc: -self.arcs[arc])
        rows = [(parent, child, self.arcs[parent, child]) for parent, child in ranked]
        return pd.DataFrame(rows, columns=["parent", "child", "probability"])

    def __str__(self) -> str:
        likely = (self._probabilities > 0.5).sum()
        unsure = (np.abs(self._probabilities - 0.5) < 0.4).sum()
        counts = f"Arcs more likely than not: {likely}. Between 10% and 90%: {unsure}."
        return f"{counts} {self.doubt}".strip()

    def __repr__(self) -> str:
        return f"<Structure: {self}>"

    def _repr_html_(self) -> str:
        return display.without_mathjax(
            f"<b>{escape(str(self))}</b>{display.network_svg(self.network)}"
        )
