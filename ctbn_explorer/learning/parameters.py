"""A network's rates as one vector, laid out like its statistics with zeros on the diagonals."""

from typing import Any

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.inference.statistics import Layout
from ctbn_explorer.model import Network, checks


class Parameters:
    """Only the rates that are positive in `network` are free. The prior is imagined data."""

    def __init__(self, network: Network, prior: Any = None) -> None:
        self.network, self.layout = network, Layout(network)
        self.start = np.concatenate(
            [np.maximum(network.rates(n), 0).ravel() for n in network.names]
        )
        self.free = self.start > 0
        positions = np.arange(self.layout.size)
        self.stay = positions.copy()  # where each rate's source state has its time
        for name in network.names:
            diagonal = np.diagonal(self.layout.table(positions, name), axis1=-2, axis2=-1)
            self.layout.table(self.stay, name)[:] = diagonal[..., None]
        self.prior_jumps, self.prior_time = self._prior(prior)

    def _prior(self, prior: Any) -> tuple[np.ndarray, float]:
        if prior is None or np.isscalar(prior):
            time = checks.non_negative(0 if prior is None else prior, "the prior's time")
            return time * self.start, time
        if len(pair := checks.sequence(prior, "the prior")) != 2:
            raise InputError("The prior must be a time, or a pair (jumps, time).")
        jumps, time = (checks.non_negative(value, "each number of the prior") for value in pair)
        return jumps * self.free, time

    def counts(self, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each rate, its jumps and the time in which they could be made, with the prior's."""
        return statistics * self.free + self.prior_jumps, statistics[self.stay] + self.prior_time

    def best(self, statistics: np.ndarray) -> np.ndarray:
        """The M-step. A rate out of a state that was never visited stays as it was given."""
        jumps, time = self.counts(statistics)
        return np.divide(jumps, time, out=self.start.copy(), where=time > 0)

    def score(self, statistics: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """The log-likelihood's slope in each log-rate, from statistics on the last axis."""
        return statistics * self.free - rates * statistics[..., self.stay]

    def log_prior(self, rates: np.ndarray) -> float:
        return log_density(self.prior_jumps, self.prior_time, rates)

    def tables(self, rates: np.ndarray) -> dict[str, np.ndarray]:
        return {name: self.layout.table(rates, name) for name in self.network.names}


def log_density(jumps: np.ndarray, time: np.ndarray | float, rates: np.ndarray) -> float:
    made = jumps > 0
    with np.errstate(divide="ignore"):
        return float(jumps[made] @ np.log(rates[made]) - (rates * time).sum())
