"""Figures that follow from the rates. Each is worked out for many draws, for its interval."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.learned import prevalence
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import Network, checks, tables
from ctbn_explorer.model.trajectory import checked_times

DRAWS = 2000
_DRAWS_OVER_TIME = 400


def tail(level: float) -> float:
    if not 0 < checks.number(level, "the level") < 1:
        raise InputError(f"The level must lie between 0 and 1, not {level:g}.")
    return (1 - level) / 2


class Learned(ABC):
    """Learned rates, with their uncertainty. The tables are pandas tables."""

    def __init__(self, subjects: Subjects, parameters: Parameters, rates: np.ndarray) -> None:
        self._subjects, self._parameters, self._rates = subjects, parameters, rates
        self._reported = parameters.free & parameters.is_rate
        self.confusion = {name: np.array(m) for name, m in subjects.cohort.confusion.items()}
        self.confusion |= {name: parameters.matrix(rates, name) for name in parameters.confusion}

    @cached_property
    def network(self) -> Network:
        """The network with these rates."""
        found, fixed = self._parameters.tables(self._rates), self._subjects.covariates
        return self._subjects.given.with_rates({n: t for n, t in found.items() if n not in fixed})

    @abstractmethod
    def _ends(self, level: float) -> np.ndarray:
        """The low and the high end for every rate."""

    @abstractmethod
    def _draws(self, at: np.ndarray) -> np.ndarray:
        """Plausible values of the rates at some positions: (draw, rate)."""

    def interval(self, node: str, level: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """The low and high ends of each rate's interval; zeros where the rate is not free."""
        low, high = (self._parameters.layout.table(ends, node) for ends in self._ends(level))
        return low, high

    def rate_ratios(
        self, parent: str | None = None, level: float = 0.95, reference: Any = None
    ) -> Any:
        """Each rate under each state of a parent, over the same rate under its first state.

        Without `parent`, for every covariate. `reference` names another state to compare with.
        """
        import pandas as pd

        parents = self._subjects.covariates if parent is None else [parent]
        pairs = [(child, name) for name in parents for child in self.network.children(name)]
        if not (pairs := [pair for pair in pairs if pair[0] not in self._subjects.covariates]):
            raise InputError("Rate ratios need a covariate, or the name of a node with children.")
        return pd.concat(
            [self._ratios(*pair, level, reference) for pair in pairs], ignore_index=True
        )

    def mean_stays(self, node: str | None = None, level: float = 0.95) -> Any:
        """How long a stay in each state lasts on average, if the node's parents stay put."""
        node = self._only(node)
        states = self.network[node].states
        table = self._tabulate(node, lambda q: 1 / q.sum(-1), level, "mean", state=states)
        leavable = self._parameters.layout.table(self._reported, node).any(-1).ravel()
        return table[leavable].reset_index(drop=True)

    def transition_probabilities(
        self, times: Any, node: str | None = None, level: float = 0.95
    ) -> Any:
        """The probability of each state some time after each other, if the parents stay put."""
        from scipy.linalg import expm

        node, spans = self._only(node), checked_times(times, np.inf)
        states, entries = self.network[node].states, self.network.rates(node).size * len(spans)
        limits.check(entries, limits.OBSERVATIONS, "The table would have {} rows")

        def probabilities(rates: np.ndarray) -> np.ndarray:
            rates = np.nan_to_num(rates[:: 1 + len(rates) // _DRAWS_OVER_TIME])
            generators = rates - rates.sum(-1, keepdims=True) * np.eye(len(states))
            return expm(generators[..., None, :, :] * spans[:, None, None]).clip(0, 1)

        axes = {"time": spans, "from": states, "to": states}
        return self._tabulate(node, probabilities, level, "probability", None, **axes)

    def prevalence(self, times: Any = None, node: str | None = None) -> Any:
        """A check of the fit: the share of subjects in each state, observed and expected."""
        node = self._only(node)
        return prevalence.table(self._subjects, self.network, node, times, self.confusion.get(node))

    def _only(self, node: str | None) -> str:
        """The node that is named, which need not be if there is only one."""
        names = [name for name in self.network.names if name not in self._subjects.covariates]
        if node is None and len(names) > 1:
            raise InputError(f"Say which node is meant, such as node={names[0]!r}.")
        return names[0] if node is None else checks.choice(node, names, "node")

    def _estimates(
        self, node: str, figure: Callable[[np.ndarray], np.ndarray], level: float
    ) -> np.ndarray:
        """A function of the node's rates (draw, *parents, from, to): its value, low and high."""
        at = self._parameters.layout.table(np.arange(len(self._rates)), node)
        with np.errstate(divide="ignore", invalid="ignore"):
            drawn = figure(self._draws(at.ravel()).reshape(-1, *at.shape))
            ends = np.quantile(drawn, [tail(level), 1 - tail(level)], 0, method="nearest")
            return np.concatenate([figure(self._rates[at][None]), ends]).reshape(3, -1)

    def _tabulate(
        self,
        node: str,
        figure: Callable[[np.ndarray], np.ndarray],
        level: float,
        name: str,
        parents: Sequence[str] | None = None,
        **axes: Any,
    ) -> Any:
        import pandas as pd

        parents = self.network[node].parents if parents is None else parents
        described = (tables.describe(parents, g) for g in self.network.configurations(parents))
        given = [words.removeprefix(" given ") for words in described]
        table = pd.DataFrame(
            product([node], given, *axes.values()), columns=["node", "given", *axes]
        )
        value, low, high = self._estimates(node, figure, level)
        return table.assign(**{name: value}, low=low, high=high)

    def _ratios(self, node: str, parent: str, level: float, reference: Any) -> Any:
        parents, others = self.network[node].parents, [*self.network[parent].states]
        base = 0 if reference is None else self.network[parent].index(reference)
        first = others.pop(base)
        axis, states = parents.index(parent) + 1, self.network[node].states

        def split(rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            moved = np.moveaxis(rates, axis, -3)
            return np.delete(moved, base, -3), moved[..., [base], :, :]

        contrasts = [f"{parent}={state} against {first}" for state in others]
        axes = {"contrast": contrasts, "from": states, "to": states}
        rest = [name for name in parents if name != parent]
        table = self._tabulate(node, lambda q: np.divide(*split(q)), level, "ratio", rest, **axes)
        free = np.logical_and(*split(self._parameters.layout.table(self._reported, node)[None]))
        return table[free.ravel()]

    def _by_rate(self, **columns: np.ndarray) -> Any:
        """A table with a row for each free rate, from vectors that have an entry for every rate."""
        import pandas as pd

        free = np.flatnonzero(self._reported)
        rows = map(self._parameters.layout.describe, free.tolist())
        table = pd.DataFrame(rows, columns=["node", "given", "from", "to"], dtype=str)
        given = table["given"].str.removeprefix(" given ")
        return table.assign(given=given, **{key: values[free] for key, values in columns.items()})
