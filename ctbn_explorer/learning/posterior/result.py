"""`RatePosterior`, which is what `sample_rates` returns."""

from typing import TYPE_CHECKING

import numpy as np

from ctbn_explorer.diagnostics.convergence import judge_traces
from ctbn_explorer.diagnostics.verdict import Verdict
from ctbn_explorer.learning.learned.rates import INTERVAL_DRAWS, Learned, tail_probability
from ctbn_explorer.learning.learned.tables import rate_table, summary_html
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.results import dataframes, estimators

if TYPE_CHECKING:
    import pandas as pd
    from xarray import DataTree

# The verdict looks only at this many rates, those on which the chains disagree most. That keeps it
# quick for a large network.
_MOST_RATES_JUDGED = 200


class RatePosterior(Learned):
    """Draws of a network's rates from their posterior distribution.

    Its intervals are equal-tailed credible intervals.

    Attributes:
        network: The network with the median of each rate.
        chains: The number of chains.
        sweeps: The number of draws that were kept from each chain.
        confusion: The confusion matrix of each node that is recorded with error, as it was given.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
        >>> posterior = ce.sample_rates(network, ce.simulate_many(network, 10, 50, seed=1), seed=1)
        >>> posterior.chains, posterior.sweeps, posterior.verdict.mixed
        (4, 300, True)
    """

    def __init__(self, subjects: Subjects, parameters: Parameters, trace: np.ndarray) -> None:
        self._trace = trace  # (chain, draw, free rate)
        self._free_positions = np.flatnonzero(parameters.free)
        medians = parameters.start.copy()
        medians[self._free_positions] = np.median(trace, axis=(0, 1))
        super().__init__(subjects, parameters, medians)
        self.chains, self.sweeps = trace.shape[:2]
        self._verdict: Verdict | None = None

    @property
    def verdict(self) -> Verdict:
        """Whether the chains have mixed and, if not, why not."""
        if self._verdict is None:
            self._verdict = self._judge()
        return self._verdict

    def _judge(self) -> Verdict:
        log_rates = np.log(self._trace)
        between_chains = log_rates.mean(1).var(0)
        overall = log_rates.var((0, 1)).clip(1e-300)
        judged = np.argsort(-(between_chains / overall), kind="stable")[:_MOST_RATES_JUDGED]
        names = []
        for position in self._free_positions[judged].tolist():
            node, given, source, target = self._parameters.layout.describe(position)
            names.append(f"rate of {node} {source}→{target}{given}")
        return judge_traces(_ranks(log_rates[..., judged]), names, False)

    def draws(self, node: str) -> np.ndarray:
        """Give one node's rates in every draw.

        Args:
            node: The node's name.

        Returns:
            An array shaped (chain, draw, *parents' states, from, to), with 0 on the diagonals.

        Examples:
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
            >>> data = ce.simulate_many(network, 10, 50, seed=1)
            >>> ce.sample_rates(network, data, seed=1).draws("Lamp").shape
            (4, 300, 2, 2)
        """
        positions = self._parameters.rate_positions(node)
        draws = self._all_draws(positions.ravel())
        return draws.reshape(self.chains, self.sweeps, *positions.shape)

    def summary(self, level: float = 0.95) -> "pd.DataFrame":
        """Tabulate each free rate, with its interval and its diagnostics.

        Args:
            level: The probability that each interval holds.

        Returns:
            A pandas table with the columns node, given, from, to, rate (the median), sd, low, high,
            ess (the effective sample size) and r_hat.

        Examples:
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
            >>> data = ce.simulate_many(network, 10, 50, seed=1)
            >>> summary = ce.sample_rates(network, data, seed=1).summary()
            >>> summary[["from", "to", "rate", "low", "high"]].round(1)
              from   to  rate  low  high
            0   on  off   1.0  0.9   1.1
            1  off   on   1.9  1.7   2.1
        """
        low, high = self._interval_ends(level)
        ranks = _ranks(self._trace)
        return rate_table(
            self._parameters,
            rate=self._rates,
            sd=self._for_every_rate(self._trace.std((0, 1))),
            low=low,
            high=high,
            ess=self._for_every_rate(estimators.ess(ranks)),
            r_hat=self._for_every_rate(estimators.r_hat(ranks)),
        )

    def to_arviz(self) -> "DataTree":
        """Convert the draws for ArviZ.

        Returns:
            ArviZ data whose posterior has a variable for each node, shaped (chain, draw, jump),
            with a jump for each of the node's free rates.

        Examples:
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
            >>> data = ce.simulate_many(network, 10, 50, seed=1)
            >>> ce.sample_rates(network, data, seed=1).to_arviz().posterior["Lamp rates"].shape
            (4, 300, 2)
        """
        columns_of_node: dict[str, dict[int, str]] = {}
        for column, position in enumerate(self._free_positions.tolist()):
            node, given, source, target = self._parameters.layout.describe(position)
            columns_of_node.setdefault(node, {})[column] = f"{source}→{target}{given}"

        variables = {}
        coordinates = {}
        dimensions = {}
        for node, labels in columns_of_node.items():
            name = node.replace("/", "∕")  # A plain slash would be read as a path in the tree.
            variables[f"{name} rates"] = self._trace[..., list(labels)]
            dimensions[f"{name} rates"] = [f"{name} jump"]
            coordinates[f"{name} jump"] = list(labels.values())
        return dataframes.to_arviz({"posterior": variables}, coordinates, dimensions)

    def _for_every_rate(self, values: np.ndarray) -> np.ndarray:
        """Widen the last axis from the free rates to all the rates, with 0 for the others."""
        widened = np.zeros((*values.shape[:-1], len(self._rates)))
        widened[..., self._free_positions] = values
        return widened

    def _all_draws(self, positions: np.ndarray) -> np.ndarray:
        """Return the rates at some positions, one chain after another: (draw, position)."""
        draws = np.tile(self._rates[positions], (self.chains * self.sweeps, 1))
        is_free = self._parameters.free[positions]
        columns = np.searchsorted(self._free_positions, positions[is_free])
        draws[:, is_free] = self._trace[..., columns].reshape(len(draws), -1)
        return draws

    def _plausible_draws(self, positions: np.ndarray) -> np.ndarray:
        thinning = 1 + self.chains * self.sweeps // (2 * INTERVAL_DRAWS)
        return self._all_draws(positions)[::thinning]

    def _interval_ends(self, level: float) -> np.ndarray:
        tail = tail_probability(level)
        return self._for_every_rate(np.quantile(self._trace, [tail, 1 - tail], axis=(0, 1)))

    def __str__(self) -> str:
        return f"{self.chains} chains of {self.sweeps:,} draws. {self.verdict}"

    def __repr__(self) -> str:
        return f"<RatePosterior: {self}>"

    def _repr_html_(self) -> str:
        return summary_html(str(self), self.summary())


def free_rate_draws(posterior: RatePosterior) -> np.ndarray:
    """Return the draws of every free rate: (chain, draw, rate)."""
    return posterior._trace


def _ranks(trace: np.ndarray) -> np.ndarray:
    """Replace each draw by its rank among all the draws of its rate.

    Rates near 0 have long tails, on which the means that the diagnostics use are unreliable.
    """
    pooled = trace.reshape(-1, trace.shape[2])
    ranks = pooled.argsort(0).argsort(0)
    return ranks.reshape(trace.shape).astype(float)
