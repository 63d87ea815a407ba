"""A network's rates as one vector, with their prior and the M-step of EM.

The vector is laid out like the sufficient statistics (`StatisticsLayout`). So the rate q of a jump
has the same position as the count M of that jump. The time T spent in the state that the jump
leaves is on the diagonal of the same row, where the vector of rates has a 0. For complete paths,

    log-likelihood = Σ (M log q − q T),    which is largest at q = M / T.

The prior is imagined data: jumps that are added to M, and time that is added to T. It is the
conjugate Gamma prior of Nodelman, Shelton and Koller (UAI 2003).

A confusion matrix that is being learned comes after the rates, as the odds of each wrong record
against the right one. Wrong records then play the part of M, and the expected number of right ones
the part of T, so that one M-step and one kind of interval serve both.
"""

from collections.abc import Collection, Mapping

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Network, Reading, checks
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.model.tables import Matrix

# A time spent at the starting rates, or the pair (jumps, time) for every rate, or no prior.
RatePrior = float | tuple[float, float] | None


class Parameters:
    """What is to be learned: where each number lies in the vector, and which of them are free.

    A rate is free if it is positive in `network`, unless its node is `fixed`. `confusion` has a
    first guess at each confusion matrix that is to be learned, by node.

    Attributes:
        start: The vector that learning starts from. The next five arrays have its length.
        is_rate: False for the entries of confusion matrices.
        free: Which entries are learned.
        time_positions: For each entry, the position of its T among the statistics.
        prior_jumps: What the prior adds to each M.
        prior_time: What the prior adds to each T.
        start_confusion: The first guess at each confusion matrix that is learned, by node.
    """

    def __init__(
        self,
        network: Network,
        prior: RatePrior = None,
        fixed: Collection[str] = (),
        confusion: Mapping[str, Matrix] | None = None,
    ) -> None:
        self.network = network
        self.layout = StatisticsLayout(network)
        self.start_confusion = {
            node: _checked_confusion(node, matrix) for node, matrix in (confusion or {}).items()
        }

        tables = [np.maximum(network.rates(name), 0) for name in network.names]
        tables += [_odds_of_wrong_records(matrix) for matrix in self.start_confusion.values()]
        offsets = np.cumsum([0, *(table.size for table in tables)])[:-1].tolist()
        confusion_offsets = offsets[len(network) :]
        self._confusion_offsets = dict(zip(self.start_confusion, confusion_offsets, strict=True))
        self.start = np.concatenate([table.ravel() for table in tables])
        self.time_positions = np.concatenate(
            [offset + _row_diagonals(table) for offset, table in zip(offsets, tables, strict=True)]
        )

        self.is_rate = np.arange(len(self.start)) < self.layout.size
        self.free = self.start > 0
        for name in fixed:
            self.free[self.layout.span(name)] = False

        jumps, time = checked_prior(prior)
        has_prior = self.free & self.is_rate
        self.prior_jumps = has_prior * (time * self.start if jumps is None else jumps)
        self.prior_time = has_prior * time

    def jumps_and_times(self, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return M and T for each rate, with the prior's imagined data added."""
        jumps = statistics * self.free + self.prior_jumps
        times = statistics[self.time_positions] + self.prior_time
        return jumps, times

    def m_step(self, statistics: np.ndarray) -> np.ndarray:
        """Return the rates M / T. A rate out of a state that was never visited stays as given."""
        jumps, times = self.jumps_and_times(statistics)
        return np.divide(jumps, times, out=self.start.copy(), where=self.free & (times > 0))

    def score(self, statistics: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """Return M − q T, the derivative of the log-likelihood in the log of each rate.

        The statistics are on the last axis, so there may be one set of them for each draw.
        """
        return statistics * self.free - rates * statistics[..., self.time_positions]

    def log_prior(self, rates: np.ndarray) -> float:
        """Return the log-likelihood of the prior's imagined data."""
        return complete_log_likelihood(self.prior_jumps, self.prior_time, rates)

    def tables(self, rates: np.ndarray) -> dict[str, np.ndarray]:
        """Return a view of each node's rates, shaped (*parents' states, from, to)."""
        return {name: self.layout.table(rates, name) for name in self.network.names}

    def rate_positions(self, node: str) -> np.ndarray:
        """Return where each of a node's rates is in the vector: (*parents' states, from, to)."""
        return self.layout.table(np.arange(len(self.start)), node)

    def confusion_part(self, vector: np.ndarray, node: str) -> np.ndarray:
        """Return a view of a vector's entries for one confusion matrix: (true, recorded)."""
        matrix = self.start_confusion[node]
        offset = self._confusion_offsets[node]
        return vector[offset : offset + matrix.size].reshape(matrix.shape)

    def confusion_positions(self, node: str) -> np.ndarray:
        """Return where each entry of a confusion matrix is in the vector: (true, recorded)."""
        return self.confusion_part(np.arange(len(self.start)), node)

    def confusion_matrix(self, rates: np.ndarray, node: str) -> np.ndarray:
        """Return the probability of each record given each true state: (true, recorded)."""
        wrong_odds = self.confusion_part(rates, node)
        odds = wrong_odds + np.eye(len(wrong_odds))
        return odds / odds.sum(1, keepdims=True)

    def record_positions(self, reading: Reading) -> np.ndarray | None:
        """Return where the odds of this record are in the vector, for each true state.

        A state that is recorded with error reaches us as a reading whose likelihood is a column of
        the first guess at the confusion matrix. Other readings give None.
        """
        matrix = self.start_confusion.get(reading.node)
        if matrix is None:
            return None
        states = self.network[reading.node].states
        likelihood = [reading.likelihood.get(state, 0.0) for state in states]
        matching_columns = np.flatnonzero(np.equal(matrix.T, likelihood).all(1))
        if not len(matching_columns):
            return None
        return self.confusion_positions(reading.node)[:, matching_columns[0]]


def checked_prior(prior: RatePrior) -> tuple[float | None, float]:
    """Return the prior's jumps and time. Jumps of None stand for those of the starting rates."""
    if prior is None:
        return None, 0.0
    if np.isscalar(prior):
        return None, checks.non_negative(prior, "the prior's time")
    pair = checks.sequence(prior, "the prior")
    if len(pair) != 2:
        raise InputError("The prior must be a time, or a pair (jumps, time).")
    jumps, time = (checks.non_negative(value, "each number of the prior") for value in pair)
    return jumps, time


def complete_log_likelihood(jumps: np.ndarray, times: np.ndarray, rates: np.ndarray) -> float:
    """Return Σ (M log q − q T). A rate of 0 costs nothing unless its jump was made."""
    was_made = jumps > 0
    with np.errstate(divide="ignore"):
        return float(jumps[was_made] @ np.log(rates[was_made]) - (rates * times).sum())


def as_matrices(table: np.ndarray) -> np.ndarray:
    """Reshape a node's table (*parents' states, from, to) to have one axis for all its parents."""
    return table.reshape(-1, *table.shape[-2:])


def _row_diagonals(table: np.ndarray) -> np.ndarray:
    """Return, for each entry of the flattened table, the position of its row's diagonal entry."""
    size = table.shape[-1]
    rows = np.arange(table.size) // size
    return rows * size + rows % size


def _odds_of_wrong_records(matrix: np.ndarray) -> np.ndarray:
    return matrix / matrix.diagonal()[:, None] - np.eye(len(matrix))


def _checked_confusion(node: str, given: Matrix) -> np.ndarray:
    """Refuse a matrix that has no odds, or whose records cannot be told apart by their columns."""
    matrix = np.array(given, float)
    distinct_columns = np.unique(matrix, axis=1).shape[1]
    if not matrix.diagonal().all() or distinct_columns < len(matrix):
        raise InputError(
            f"To learn the confusion matrix of {node!r}, start from one in which each state is "
            "most often recorded rightly."
        )
    return matrix
