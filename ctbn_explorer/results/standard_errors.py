"""The Monte Carlo standard error of each answer that a run gives.

Tables, charts and the page all take their errors from here, so one estimate has one error.
"""

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer.model.condition import Condition, clauses
from ctbn_explorer.model.statistics import residence, transitions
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
        at = checked_times(times, self.scenario.evidence.horizon)
        is_open = possible.open_states(pool.encoded, self.scenario.network.index(node), at)
        return pool.standard_error(pool.marginal_batches(node, times), is_open)

    def first_passage(self, condition: Condition, times: ArrayLike) -> np.ndarray:
        pool = self._pool
        wanted = clauses(self.scenario.network, condition)
        nodes = {node for clause in wanted for node in clause}
        is_open_at_zero = any(
            possible.open_states(pool.encoded, node, np.zeros(1)).any() for node in nodes
        )
        is_open = (checked_times(times, self.scenario.evidence.horizon) > 0) | is_open_at_zero
        return pool.standard_error(pool.passage_batches(wanted, times), is_open)

    def statistics(self) -> np.ndarray:
        return np.concatenate([self._table(name).ravel() for name in self.scenario.network.names])

    def _table(self, node: str) -> np.ndarray:
        pool = self._pool
        batches = pool.statistic_batches(self._layout.span(node))
        scales = possible.unseen_scales(pool.encoded, self.scenario.network.index(node))
        return pool.standard_error(batches, scales.ravel()).reshape(scales.shape)


def totals(pool: PooledDraws, node: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a node's time in each state and then its number of jumps, and their errors.

    These are sums of sufficient statistics, but the error of a sum is not the sum of the errors.
    """
    batches = pool.total_batches(node)
    return batches.mean(), pool.standard_error(batches, _unseen_in_totals(pool, node))


def _unseen_in_totals(pool: PooledDraws, node: str) -> np.ndarray:
    """Return what one unseen event could add to each of a node's totals."""
    index = pool.scenario.network.index(node)
    size = pool.encoded.sizes[index]
    if pool.scenario.evidence.covers(node):
        return np.zeros(size + 1)
    tables = possible.unseen_scales(pool.encoded, index).reshape(-1, size, size)
    return np.append(residence(tables).max(0), transitions(tables).max())
