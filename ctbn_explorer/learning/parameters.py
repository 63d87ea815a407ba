"""A network's rates as one vector, laid out like its statistics with zeros on the diagonals.

A confusion matrix that is being learned comes after the rates, as the odds of each wrong record
against the right one. Wrong records then play the part of jumps, and the right ones that are to be
expected the part of time, so that one M-step and one kind of interval serve both.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Network, Reading, checks
from ctbn_explorer.model.statistics import StatisticsLayout


class Parameters:
    """Free are the rates that are positive in `network`, unless their node is `fixed`.

    The prior is imagined data.
    """

    def __init__(
        self,
        network: Network,
        prior: Any = None,
        fixed: Collection[str] = (),
        confusion: Mapping[str, Any] | None = None,
    ) -> None:
        self.network, self.layout = network, StatisticsLayout(network)
        self.confusion = {name: _confusion(name, m) for name, m in (confusion or {}).items()}
        odds = [m / m.diagonal()[:, None] - np.eye(len(m)) for m in self.confusion.values()]
        tables = [*(np.maximum(network.rates(name), 0) for name in network.names), *odds]
        firsts = np.cumsum([0, *(table.size for table in tables)])
        self._odds_at = dict(zip(self.confusion, firsts[len(network) :].tolist(), strict=False))
        self.start = np.concatenate([table.ravel() for table in tables])
        self.is_rate, self.free = np.arange(len(self.start)) < self.layout.size, self.start > 0
        for name in fixed:
            self.free[self.layout.span(name)] = False
        self.stay = np.concatenate(  # where each rate's source state has its time
            [first + _diagonals(table) for first, table in zip(firsts, tables, strict=False)]
        )
        (jumps, time), has_prior = checked_prior(prior), self.free & self.is_rate
        self.prior_jumps = has_prior * (time * self.start if jumps is None else jumps)
        self.prior_time = has_prior * time

    def counts(self, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each rate, its jumps and the time in which they could be made, with the prior's."""
        return statistics * self.free + self.prior_jumps, statistics[self.stay] + self.prior_time

    def best(self, statistics: np.ndarray) -> np.ndarray:
        """The M-step. A rate out of a state that was never visited stays as it was given."""
        jumps, time = self.counts(statistics)
        return np.divide(jumps, time, out=self.start.copy(), where=self.free & (time > 0))

    def score(self, statistics: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """The log-likelihood's slope in each log-rate, from statistics on the last axis."""
        return statistics * self.free - rates * statistics[..., self.stay]

    def log_prior(self, rates: np.ndarray) -> float:
        return log_density(self.prior_jumps, self.prior_time, rates)

    def tables(self, rates: np.ndarray) -> dict[str, np.ndarray]:
        return {name: self.layout.table(rates, name) for name in self.network.names}

    def odds(self, values: np.ndarray, node: str) -> np.ndarray:
        """A view of the part of a vector that belongs to one node's confusion matrix."""
        matrix = self.confusion[node]
        return values[self._odds_at[node] :][: matrix.size].reshape(matrix.shape)

    def matrix(self, rates: np.ndarray, node: str) -> np.ndarray:
        """The probability of each record (column), given each true state (row)."""
        odds = self.odds(rates, node) + np.eye(len(self.confusion[node]))
        return odds / odds.sum(1, keepdims=True)

    def record(self, reading: Reading) -> np.ndarray | None:
        """If the reading is a column of a confusion matrix: its position, for each true state."""
        if (matrix := self.confusion.get(reading.node)) is None:
            return None
        column = [reading.likelihood.get(s, 0.0) for s in self.network[reading.node].states]
        found = np.flatnonzero(np.equal(matrix.T, column).all(1))
        return (
            self.odds(np.arange(len(self.start)), reading.node)[:, found[0]] if len(found) else None
        )


def checked_prior(prior: Any) -> tuple[float | None, float]:
    """Its jumps and its time. With only a time, the jumps are those of the starting rates."""
    if prior is None or np.isscalar(prior):
        return None, checks.non_negative(0 if prior is None else prior, "the prior's time")
    if len(pair := checks.sequence(prior, "the prior")) != 2:
        raise InputError("The prior must be a time, or a pair (jumps, time).")
    jumps, time = (checks.non_negative(value, "each number of the prior") for value in pair)
    return jumps, time


def _diagonals(table: np.ndarray) -> np.ndarray:
    """For each entry, the position of the diagonal one in its row."""
    size, rows = table.shape[-1], np.arange(table.size) // table.shape[-1]
    return rows * size + rows % size


def _confusion(node: str, given: Any) -> np.ndarray:
    matrix = np.array(given, float)
    if not matrix.diagonal().all() or len(np.unique(matrix, axis=1).T) < len(matrix):
        raise InputError(
            f"To learn the confusion matrix of {node!r}, start from one in which each state is "
            "most often recorded rightly."
        )
    return matrix


def log_density(jumps: np.ndarray, time: np.ndarray | float, rates: np.ndarray) -> float:
    made = jumps > 0
    with np.errstate(divide="ignore"):
        return float(jumps[made] @ np.log(rates[made]) - (rates * time).sum())
