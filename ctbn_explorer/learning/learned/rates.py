"""Figures that follow from learned rates, each with an interval.

A figure is a function of one node's rate matrices Q. Its estimate is its value at the learned
rates. Its interval comes from working it out for many plausible draws of the rates.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.learned.prevalence import prevalence_table
from ctbn_explorer.learning.learned.tables import labelled_rows
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import Network, checks
from ctbn_explorer.model.trajectory import checked_times

if TYPE_CHECKING:
    import pandas as pd

# About how many draws stand behind an interval. This leaves 50 beyond each end of a 95% interval.
INTERVAL_DRAWS = 2000

# Fewer are used for transition probabilities, where each costs a matrix exponential for each time.
_MOST_EXPONENTIATED_DRAWS = 400

# Takes rates shaped (draw, *parents' states, from, to), and gives an array shaped (draw, ...).
RateFunction = Callable[[np.ndarray], np.ndarray]


def tail_probability(level: float) -> float:
    """Return the probability that an equal-tailed interval of this level leaves on each side."""
    if not 0 < checks.number(level, "the level") < 1:
        raise InputError(f"The level must lie between 0 and 1, not {level:g}.")
    return (1 - level) / 2


class Learned(ABC):
    """Learned rates with their uncertainty: what `Fit` and `RatePosterior` have in common."""

    def __init__(self, subjects: Subjects, parameters: Parameters, rates: np.ndarray) -> None:
        self._subjects = subjects
        self._parameters = parameters
        self._rates = rates
        self._is_reported = parameters.free & parameters.is_rate
        self.confusion = {
            node: np.array(matrix) for node, matrix in subjects.cohort.confusion.items()
        }
        for node in parameters.start_confusion:
            self.confusion[node] = parameters.confusion_matrix(rates, node)

    @abstractmethod
    def _interval_ends(self, level: float) -> np.ndarray:
        """Return the low and the high end for every rate: (2, rate)."""

    @abstractmethod
    def _plausible_draws(self, positions: np.ndarray) -> np.ndarray:
        """Return plausible joint values of the rates at some positions: (draw, position)."""

    @cached_property
    def network(self) -> Network:
        """The network with the learned rates."""
        tables = self._parameters.tables(self._rates)
        for name in self._subjects.covariates:
            del tables[name]
        return self._subjects.given.with_rates(tables)

    def interval(self, node: str, level: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """Give an interval for each rate of a node.

        Args:
            node: The node's name.
            level: The probability that an interval is meant to hold.

        Returns:
            The low ends and the high ends, each shaped (*parents' states, from, to). Both are 0
            for a rate that is not learned.

        Examples:
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
            >>> fit = ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
            >>> low, high = fit.interval("Lamp")
            >>> print(f"on to off: {low[0, 1]:.2f} to {high[0, 1]:.2f}")
            on to off: 0.87 to 1.09
        """
        low, high = self._interval_ends(level)
        layout = self._parameters.layout
        return layout.table(low, node), layout.table(high, node)

    def rate_ratios(
        self, parent: str | None = None, level: float = 0.95, reference: str | int | None = None
    ) -> "pd.DataFrame":
        """Compare each rate under each state of a parent with the same rate under a reference.

        Args:
            parent: The node whose children's rates are compared; by default, every covariate.
            level: The probability that an interval is meant to hold.
            reference: The parent's state to compare with; by default, its first.

        Returns:
            A pandas table with the columns node, given, contrast, from, to, ratio, low and high.

        Examples:
            >>> import ctbn_explorer as ce
            >>> load = ce.Node("Load", ["low", "high"], rates=[[0, 1], [1, 0]])
            >>> rates = {"low": [[0, 1], [2, 0]], "high": [[0, 3], [2, 0]]}
            >>> pump = ce.Node("Pump", ["up", "down"], parents=["Load"], rates=rates)
            >>> network = ce.Network([load, pump])
            >>> fit = ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
            >>> fit.rate_ratios("Load")[["contrast", "from", "to", "ratio"]].round(1)
                            contrast  from    to  ratio
            0  Load=high against low    up  down    2.9
            1  Load=high against low  down    up    1.0
        """
        import pandas as pd

        covariates = self._subjects.covariates
        parents = covariates if parent is None else [parent]
        arcs = [
            (name, child)
            for name in parents
            for child in self.network.children(name)
            if child not in covariates
        ]
        if not arcs:
            raise InputError("Rate ratios need a covariate, or the name of a node with children.")
        tables = [self._ratios_along_arc(name, child, level, reference) for name, child in arcs]
        return pd.concat(tables, ignore_index=True)

    def mean_stays(self, node: str | None = None, level: float = 0.95) -> "pd.DataFrame":
        """Give the mean sojourn time in each state, while the node's parents do not change.

        Args:
            node: The node's name. It may be left out if only one node was learned.
            level: The probability that an interval is meant to hold.

        Returns:
            A pandas table with the columns node, given, state, mean, low and high. A state that
            cannot be left has no row.

        Examples:
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
            >>> fit = ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
            >>> fit.mean_stays()[["state", "mean", "low", "high"]].round(1)
              state  mean  low  high
            0    on   1.0  0.9   1.1
            1   off   0.5  0.5   0.6
        """
        node = self._checked_node(node)
        axes = {"state": self.network[node].states}
        table = labelled_rows(self.network, node, self.network[node].parents, axes)
        mean, low, high = self._estimate(node, lambda rates: 1 / rates.sum(-1), level)
        table = table.assign(mean=mean, low=low, high=high)
        can_be_left = self._parameters.layout.table(self._is_reported, node).any(-1)
        return table[can_be_left.ravel()].reset_index(drop=True)

    def transition_probabilities(
        self, times: ArrayLike, node: str | None = None, level: float = 0.95
    ) -> "pd.DataFrame":
        """Give exp(t Q): the probability of each state, a time t after being in each state.

        The node's parents are taken not to change in that time.

        Args:
            times: One value of t, or several.
            node: The node's name. It may be left out if only one node was learned.
            level: The probability that an interval is meant to hold.

        Returns:
            A pandas table with the columns node, given, time, from, to, probability, low and high.

        Examples:
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
            >>> fit = ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
            >>> fit.transition_probabilities(0.5)[["from", "to", "probability"]].round(2)
              from   to  probability
            0   on   on         0.74
            1   on  off         0.26
            2  off   on         0.50
            3  off  off         0.50
        """
        node = self._checked_node(node)
        spans = checked_times(times, np.inf)
        row_count = self.network.rates(node).size * len(spans)
        limits.check(row_count, limits.OBSERVATIONS, "The table would have {} rows")
        states = self.network[node].states
        axes = {"time": spans.tolist(), "from": states, "to": states}
        table = labelled_rows(self.network, node, self.network[node].parents, axes)
        value, low, high = self._estimate(node, lambda rates: _exponentials(rates, spans), level)
        return table.assign(probability=value, low=low, high=high)

    def prevalence(self, times: ArrayLike | None = None, node: str | None = None) -> "pd.DataFrame":
        """Check the fit, by the share of subjects in each state: as observed, and as expected.

        Args:
            times: When to compare; by default, at the visits if all share a few, or on a grid.
            node: The node's name. It may be left out if only one node was learned.

        Returns:
            A pandas table with the columns time, state, observed, expected and followed. The last
            counts the subjects that are still in the study.

        Examples:
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
            >>> fit = ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
            >>> fit.prevalence([5]).round(2)
               time state  observed  expected  followed
            0   5.0    on      0.66      0.66        50
            1   5.0   off      0.34      0.34        50
        """
        node = self._checked_node(node)
        return prevalence_table(self._subjects, self.network, node, times, self.confusion.get(node))

    def _checked_node(self, node: str | None) -> str:
        names = [name for name in self.network.names if name not in self._subjects.covariates]
        if node is not None:
            return checks.choice(node, names, "node")
        if len(names) > 1:
            raise InputError(f"Say which node is meant, such as node={names[0]!r}.")
        return names[0]

    def _estimate(self, node: str, function: RateFunction, level: float) -> np.ndarray:
        """Return a function of the node's rates, and its low and high ends: (3, flat entry)."""
        positions = self._parameters.rate_positions(node)
        with np.errstate(divide="ignore", invalid="ignore"):
            draws = self._plausible_draws(positions.ravel()).reshape(-1, *positions.shape)
            tail = tail_probability(level)
            # Values may be infinite, so the quantiles must not interpolate between them.
            ends = np.quantile(function(draws), [tail, 1 - tail], axis=0, method="nearest")
            value = function(self._rates[positions][None])
        return np.concatenate([value, ends]).reshape(3, -1)

    def _ratios_along_arc(
        self, parent: str, child: str, level: float, reference: str | int | None
    ) -> "pd.DataFrame":
        compared_states = list(self.network[parent].states)
        base = 0 if reference is None else self.network[parent].index(reference)
        base_state = compared_states.pop(base)
        parent_axis = 1 + self.network[child].parents.index(parent)  # The draws come first.

        def compared_and_base(rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """Split rates into two arrays shaped (draw, *other parents, parent, from, to)."""
            moved = np.moveaxis(rates, parent_axis, -3)
            return np.delete(moved, base, axis=-3), moved[..., [base], :, :]

        def ratios(rates: np.ndarray) -> np.ndarray:
            return np.divide(*compared_and_base(rates))

        contrasts = [f"{parent}={state} against {base_state}" for state in compared_states]
        states = self.network[child].states
        axes = {"contrast": contrasts, "from": states, "to": states}
        other_parents = [name for name in self.network[child].parents if name != parent]
        table = labelled_rows(self.network, child, other_parents, axes)
        ratio, low, high = self._estimate(child, ratios, level)
        table = table.assign(ratio=ratio, low=low, high=high)
        is_learned = self._parameters.layout.table(self._is_reported, child)
        both_are_learned = np.logical_and(*compared_and_base(is_learned[None]))
        return table[both_are_learned.ravel()]


def _exponentials(rates: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Return exp(t Q) for evenly spaced draws of Q: (draw, *parents' states, t, from, to)."""
    from scipy.linalg import expm

    rates = np.nan_to_num(rates[:: 1 + len(rates) // _MOST_EXPONENTIATED_DRAWS])
    generators = rates - rates.sum(-1, keepdims=True) * np.eye(rates.shape[-1])
    return expm(generators[..., None, :, :] * spans[:, None, None]).clip(0, 1)


def rate_labels(learned: Learned, most: int) -> list[str]:
    """Return short names for the first free rates, such as "B 0→1 | A=1", to label a chart."""
    several_nodes = len(learned.network) - len(learned._subjects.covariates) > 1
    labels = []
    for position in np.flatnonzero(learned._is_reported)[:most].tolist():
        node, given, source, target = learned._parameters.layout.describe(position)
        label = f"{source}→{target}{given.replace(' given', ' |', 1)}"
        labels.append(f"{node} {label}" if several_nodes else label)
    return labels


def free_rates_and_intervals(learned: Learned, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the free rates, shaped (rate,), and their low and high ends, shaped (2, rate)."""
    is_free = learned._is_reported
    return learned._rates[is_free], learned._interval_ends(level)[:, is_free]


def longest_follow_up(learned: Learned) -> float:
    """Return the latest horizon of any subject that the rates were learned from."""
    return learned._subjects.longest_follow_up
