"""The questions that every posterior answers, exact or sampled.

May import: errors, model.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.statistics import StatisticsLayout, residence, transitions


class Posterior(ABC):
    """A distribution over trajectories given the evidence. States are in the network's order."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._layout = StatisticsLayout(scenario.network)

    @abstractmethod
    def marginal(self, node: str, times: Any) -> np.ndarray:
        """The probability of each state at each of `times`: (time, state)."""

    @abstractmethod
    def statistics(self) -> np.ndarray:
        """Every expected residence time and transition count, as one flat vector."""

    def first_passage(self, condition: Any, times: Any) -> np.ndarray:
        """For each of `times`, the probability that a condition has held at some moment up to it.

        A dict is an *and*, a list of dicts an *or*, and a node may be given a list of states:
        `[{"Pump": "failed", "Spare": "failed"}, {"Power": ["low", "off"]}]`.
        """
        raise InputError("first_passage needs ce.exact_posterior or ce.sample.")

    def expectation(self, function: Any) -> tuple[Any, Any]:
        """Only a run has the whole trajectories that this needs."""
        raise InputError('expectation needs draws: ce.sample(scenario, "auto").expectation(f).')

    def residence(self, node: str) -> np.ndarray:
        """The expected time spent in each state: (*parents' states, state)."""
        return residence(self._table(node))

    def transitions(self, node: str) -> np.ndarray:
        """The expected number of jumps: (*parents' states, from, to), with a zero diagonal."""
        return transitions(self._table(node))

    def _table(self, node: str) -> np.ndarray:
        return self._layout.table(self.statistics(), node)


def require_posterior(value: object, argument: str) -> None:
    if not isinstance(value, Posterior):
        wanted = "a result of ce.sample or ce.exact_posterior"
        raise InputError(f"{argument} must be {wanted}, not {checks.show(value)}.")
