"""The Monte Carlo standard error of each answer that a run gives."""

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer.model.condition import Condition, clauses
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results import possible
from ctbn_explorer.results.pooled import PooledDraws


class StandardErrors(Posterior):
    """Answers a posterior's questions with the errors of the answers.

    An error has two parts. One is the spread between batches of draws. The other allows for what
    no draw has shown, and is left out only where the evidence settles the answer.
    """

    def __init__(self, pool: PooledDraws) -> None:
        super().__init__(pool.scenario)
        self._pool = pool

    def marginal(self, node: str, times: ArrayLike) -> np.ndarray:
        pool = self._pool
        spread = pool.spread(pool.marginal_batches(node, times))
        at = checked_times(times, self.scenario.evidence.horizon)
        is_open = possible.open_states(pool.encoded, self.scenario.network.index(node), at)
        return np.hypot(spread, pool.unseen() * is_open)

    def first_passage(self, condition: Condition, times: ArrayLike) -> np.ndarray:
        pool = self._pool
        wanted = clauses(self.scenario.network, condition)
        spread = pool.spread(pool.passage_batches(wanted, times))
        nodes = {node for clause in wanted for node in clause}
        is_open_at_zero = any(
            possible.open_states(pool.encoded, node, np.zeros(1)).any() for node in nodes
        )
        is_open = (checked_times(times, self.scenario.evidence.horizon) > 0) | is_open_at_zero
        return np.hypot(spread, pool.unseen() * is_open)

    def statistics(self) -> np.ndarray:
        return np.concatenate([self._table(name).ravel() for name in self.scenario.network.names])

    def _table(self, node: str) -> np.ndarray:
        pool = self._pool
        spread = pool.spread(pool.statistic_batches(self._layout.span(node)))
        scales = possible.unseen_scales(pool.encoded, self.scenario.network.index(node))
        return np.hypot(spread.reshape(scales.shape), pool.unseen() * scales)
