"""`exact_posterior`, and the object that it returns."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer._runtime.checkpoints import Checkpoint, supervised
from ctbn_explorer.exact.messages import Messages, joint_messages
from ctbn_explorer.exact.planner import Planner, passage_solution
from ctbn_explorer.exact.solutions import Solution
from ctbn_explorer.model.condition import Condition, named_clauses
from ctbn_explorer.model.scenario import Scenario, require_scenario
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.simplify import Simplified


def exact_posterior(scenario: Scenario, *, tick: Checkpoint | None = None) -> "ExactPosterior":
    """Solve a scenario exactly, by the forward-backward algorithm on its joint states.

    The network is simplified first. Independent parts are solved apart, a node that never jumps is
    given each of its states in turn, and joint states that cannot be reached are left out. A node
    with no evidence at or below it is solved only when it is asked about. The cost then grows
    exponentially with the number of nodes in one part that are unobserved at the same time.

    Args:
        scenario: The network and the evidence.
        tick: A function without arguments, called after every few milliseconds of work, here and in
            the result's methods. It may block to pause the work, or raise to cancel it.

    Returns:
        The posterior, which gives marginals, expected statistics and the log-likelihood.

    Raises:
        ImpossibleEvidence: If the evidence has probability zero.
        TooLarge: If the work would be past the limits on time, memory or floating point. The
            result raises it too, if asked about a node whose own part is past them.

    Examples:
        >>> import ctbn_explorer as ce
        >>> ce.exact_posterior(ce.examples.load("two_components"))
        <ExactPosterior: 2 nodes, log-likelihood -6.451279955>
    """
    return ExactPosterior(require_scenario(scenario), tick)


class ExactPosterior(Posterior):
    """The exact posterior of a scenario, as `exact_posterior` returns it.

    Attributes:
        scenario: The network and the evidence.
        log_likelihood: The log-likelihood of the evidence, including what is observed at time 0.

    Examples:
        >>> import ctbn_explorer as ce
        >>> exact = ce.exact_posterior(ce.examples.load("two_components"))
        >>> round(exact.log_likelihood, 3)
        -6.451
    """

    def __init__(self, scenario: Scenario, hook: Checkpoint | None = None) -> None:
        super().__init__(scenario)
        self._hook = hook
        self._planner = Planner()
        with supervised(hook):
            self._simplified = Simplified(scenario)
            evidence = self._planner.evidence(self._simplified)
            self.log_likelihood = evidence.log_likelihood()
        self._solutions = {
            name: solution
            for part, solution in evidence.parts
            for name in part.nodes
            if name not in self._simplified.barren
        }
        self._statistics: np.ndarray | None = None

    @cached_property
    def messages(self) -> Messages:
        """The two passes over all the joint states of the whole network, made when first used."""
        with supervised(self._hook):
            return joint_messages(self.scenario)

    def __repr__(self) -> str:
        nodes = len(self.scenario.network)
        return f"<ExactPosterior: {nodes} nodes, log-likelihood {self.log_likelihood:.10g}>"

    def marginal(self, node: str, times: ArrayLike) -> np.ndarray:
        """Return the probability of each state of a node, at each of some times.

        Args:
            node: The node's name.
            times: One time or several, from 0 to the horizon.

        Returns:
            An array (time, state), whose rows sum to 1.

        Examples:
            >>> import ctbn_explorer as ce
            >>> exact = ce.exact_posterior(ce.examples.load("two_components"))
            >>> exact.marginal("X", [0, 0.5]).round(2)
            array([[1.  , 0.  , 0.  ],
                   [0.26, 0.18, 0.56]])
        """
        self.scenario.network.index(node)  # which refuses an unknown name
        return self._marginals([node], times)[node]

    def marginals(self, times: ArrayLike) -> dict[str, np.ndarray]:
        """Return every node's marginal, from one pass over each part.

        Args:
            times: One time or several, from 0 to the horizon.

        Returns:
            For each node's name, an array (time, state).

        Examples:
            >>> import ctbn_explorer as ce
            >>> exact = ce.exact_posterior(ce.examples.load("two_components"))
            >>> exact.marginals([0.5])["Y"]
            array([[0., 1.]])
        """
        return self._marginals(self.scenario.network.names, times)

    def first_passage(self, condition: Condition, times: ArrayLike) -> np.ndarray:
        """Return the probability that a condition has held at some moment up to each time.

        Args:
            condition: A dict is an *and*, a list of dicts is an *or*, and a node may be given a
                list of states, as in
                `[{"Pump": "failed", "Spare": "failed"}, {"Power": ["low", "off"]}]`.
            times: One time or several, from 0 to the horizon.

        Returns:
            An array (time,).

        Examples:
            >>> import ctbn_explorer as ce
            >>> exact = ce.exact_posterior(ce.examples.load("two_components"))
            >>> exact.first_passage({"X": "b"}, [0, 0.5]).round(2)
            array([0.  , 0.28])
        """
        instants = checked_times(times, self.scenario.evidence.horizon)
        alternatives = named_clauses(self.scenario.network, condition)
        with supervised(self._hook):
            solution = passage_solution(self._simplified, alternatives, instants)
            return solution.first_passage(alternatives, instants)

    def statistics(self) -> np.ndarray:
        """Return every expected residence time and transition count, as one flat vector.

        Returns:
            A read-only array (statistic,). It holds each node's table (*parents' states, from, to)
            in turn, with times on the diagonal and counts off it.

        Examples:
            >>> import ctbn_explorer as ce
            >>> exact = ce.exact_posterior(ce.examples.load("two_components"))
            >>> exact.statistics()[:3].round(2)  # while Y is a: X's time in a, and jumps to b and c
            array([0.51, 0.44, 1.33])
        """
        if self._statistics is None:
            names = self.scenario.network.names
            with supervised(self._hook):
                self._plan(names)
            flat = np.concatenate([self._table(name).ravel() for name in names])
            flat.flags.writeable = False
            self._statistics = flat
        return self._statistics

    def _table(self, node: str) -> np.ndarray:
        self.scenario.network.index(node)  # which refuses an unknown name
        with supervised(self._hook):
            return self._plan([node])[node].statistics()[node]

    def _marginals(self, names: Collection[str], times: ArrayLike) -> dict[str, np.ndarray]:
        instants = checked_times(times, self.scenario.evidence.horizon)
        with supervised(self._hook):
            solutions = self._plan(names)
            return {name: solutions[name].marginals(instants)[name].copy() for name in names}

    def _plan(self, names: Collection[str]) -> dict[str, Solution]:
        """Return the solution that answers for each node, after planning any that these lack."""
        if missing := [name for name in names if name not in self._solutions]:
            for part, solution in self._planner.cover(self._simplified, missing):
                for name in part.nodes:
                    self._solutions.setdefault(name, solution)
        return self._solutions
