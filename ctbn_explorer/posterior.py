"""The questions that every posterior answers, whether it is exact, sampled or approximate.

May import: errors, model.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, Trajectory, checks
from ctbn_explorer.model.condition import Condition
from ctbn_explorer.model.statistics import StatisticsLayout, residence, transitions


class Posterior(ABC):
    """A distribution over trajectories given the evidence. States are in the network's order.

    A subclass supplies `marginal` and `statistics`, and the other answers follow from those.
    """

    _approximation = ""  # the method's name, if its answers are biased however long it runs

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._layout = StatisticsLayout(scenario.network)

    @abstractmethod
    def marginal(self, node: str, times: ArrayLike) -> np.ndarray:
        """Return the probability of each state of a node at each of some times.

        Args:
            node: The node's name.
            times: One time or several, from 0 to the horizon.

        Returns:
            An array (time, state), whose rows sum to 1.

        Examples:
            >>> import ctbn_explorer as ce
            >>> posterior = ce.exact_posterior(ce.examples.load("two_components"))
            >>> posterior.marginal("X", [0.5, 1.5]).shape
            (2, 3)
        """

    @abstractmethod
    def statistics(self) -> np.ndarray:
        """Return every expected residence time and transition count, as one flat vector.

        Returns:
            An array (statistic,). `residence` and `transitions` give the same numbers by node.

        Examples:
            >>> import ctbn_explorer as ce
            >>> posterior = ce.exact_posterior(ce.examples.load("two_components"))
            >>> posterior.statistics().ndim
            1
        """

    def residence(self, node: str) -> np.ndarray:
        """Return the expected time that a node spends in each state, by its parents' states.

        Args:
            node: The node's name.

        Returns:
            An array (*parents' states, state), which sums to the horizon.

        Examples:
            >>> import ctbn_explorer as ce
            >>> posterior = ce.exact_posterior(ce.examples.load("two_components"))
            >>> posterior.residence("X").round(2)  # a row for each state of its parent, Y
            array([[0.51, 0.24, 1.06],
                   [0.36, 0.18, 0.65]])
        """
        return residence(self._table(node))

    def transitions(self, node: str) -> np.ndarray:
        """Return the expected number of each jump that a node makes, by its parents' states.

        Args:
            node: The node's name.

        Returns:
            An array (*parents' states, from, to), with a zero diagonal.

        Examples:
            >>> import ctbn_explorer as ce
            >>> posterior = ce.exact_posterior(ce.examples.load("two_components"))
            >>> posterior.transitions("X")[0].round(2)  # while its parent is in its first state
            array([[0.  , 0.44, 1.33],
                   [0.12, 0.  , 0.41],
                   [0.19, 0.2 , 0.  ]])
        """
        return transitions(self._table(node))

    def first_passage(self, condition: Condition, times: ArrayLike) -> np.ndarray:
        """Return the probability that a condition has held at some moment up to each time.

        The results of `infer`, `exact_posterior` and `sample` can tell. Others raise InputError.

        Args:
            condition: A dict is an *and*, a list of dicts is an *or*, and a node may be given a
                list of states, as in
                `[{"Pump": "failed", "Spare": "failed"}, {"Power": ["low", "off"]}]`.
            times: One time or several, from 0 to the horizon.

        Returns:
            An array (time,).

        Examples:
            >>> import ctbn_explorer as ce
            >>> posterior = ce.exact_posterior(ce.examples.load("two_components"))
            >>> posterior.first_passage({"X": "b"}, [0, 0.5]).round(2)
            array([0.  , 0.28])
        """
        raise InputError("first_passage needs ce.exact_posterior or ce.sample.")

    def expectation(
        self, function: Callable[[Trajectory], ArrayLike]
    ) -> tuple[np.ndarray | float, np.ndarray | float]:
        """Estimate the posterior mean of any function of the whole trajectory.

        Only the result of `sample` has the trajectories that this needs. Others raise InputError.

        Args:
            function: Takes a Trajectory, and returns a number or an array.

        Returns:
            The mean and its standard error, each in the shape of what the function returns.

        Examples:
            >>> import ctbn_explorer as ce
            >>> posterior = ce.exact_posterior(ce.examples.load("two_components"))
            >>> posterior.expectation(lambda trajectory: trajectory.at("X", 1) == "a")
            Traceback (most recent call last):
            ctbn_explorer.errors.InputError: expectation needs draws: ...
        """
        raise InputError('expectation needs draws: ce.sample(scenario, "auto").expectation(f).')

    def _table(self, node: str) -> np.ndarray:
        """Return one node's statistics: (*parents' states, from, to), times on the diagonal."""
        return self._layout.table(self.statistics(), node)


def approximation_name(posterior: Posterior) -> str:
    """Return the name of the approximation that gave a posterior, or "" if it is not one."""
    return posterior._approximation


def require_posterior(value: object, argument: str) -> None:
    """Raise InputError, naming the argument, unless its value is a posterior."""
    if not isinstance(value, Posterior):
        wanted = "a result of ce.sample or ce.exact_posterior"
        raise InputError(f"{argument} must be {wanted}, not {checks.show(value)}.")
