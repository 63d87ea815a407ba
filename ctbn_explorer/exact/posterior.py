"""`exact_posterior`, and the object that it returns."""

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer._runtime.checkpoints import Checkpoint, supervised
from ctbn_explorer.exact import budget, questions, support
from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.marginals import node_marginals
from ctbn_explorer.exact.messages import Messages, cut
from ctbn_explorer.exact.statistics import expected_statistics
from ctbn_explorer.model.condition import Condition, clauses
from ctbn_explorer.model.scenario import Scenario, require_scenario
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.posterior import Posterior


def exact_posterior(scenario: Scenario, *, tick: Checkpoint | None = None) -> "ExactPosterior":
    """Solve a scenario exactly, by the forward-backward algorithm on its joint states.

    The cost grows exponentially with the number of nodes that are unobserved at the same time.

    Args:
        scenario: The network and the evidence.
        tick: A function without arguments, called after every few milliseconds of work, here and in
            the result's methods. It may block to pause the work, or raise to cancel it.

    Returns:
        The posterior, which gives marginals, expected statistics and the log-likelihood.

    Raises:
        ImpossibleEvidence: If the evidence has probability zero.
        TooLarge: If the work would be past the limits on time, memory or floating point.

    Example:
        >>> import ctbn_explorer as ce
        >>> ce.exact_posterior(ce.examples.load("two_components"))
        <ExactPosterior: 2 nodes, log-likelihood -6.451279955>
    """
    process = JointProcess(require_scenario(scenario))
    with supervised(tick):
        budget.estimate(process)
        return ExactPosterior(Messages(process), tick)


def check_possible(scenario: Scenario) -> None:
    """Raise ImpossibleEvidence if the evidence has probability zero.

    Raises TooLarge if the network is too large to tell.
    """
    process = JointProcess(require_scenario(scenario))
    budget.check_support_cost(process)
    segments, boundaries = cut(process)
    support.reachable(process, segments, boundaries)


class ExactPosterior(Posterior):
    """The exact posterior of a scenario, as `exact_posterior` returns it.

    Attributes:
        scenario: The network and the evidence.
        log_likelihood: The log-likelihood of the evidence, including what is observed at time 0.

    Example:
        >>> import ctbn_explorer as ce
        >>> exact = ce.exact_posterior(ce.examples.load("two_components"))
        >>> round(exact.log_likelihood, 3)
        -6.451
    """

    def __init__(self, messages: Messages, hook: Checkpoint | None = None) -> None:
        super().__init__(messages.process.scenario)
        self.messages = messages
        self.log_likelihood = messages.log_likelihood
        self._hook = hook
        self._statistics: np.ndarray | None = None
        self._latest_marginals: tuple[np.ndarray, list[np.ndarray]] | None = None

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

        Example:
            >>> import ctbn_explorer as ce
            >>> exact = ce.exact_posterior(ce.examples.load("two_components"))
            >>> exact.marginal("X", [0, 0.5]).round(2)
            array([[1.  , 0.  , 0.  ],
                   [0.26, 0.18, 0.56]])
        """
        position = self.scenario.network.index(node)
        return self._marginals(times)[position].copy()

    def marginals(self, times: ArrayLike) -> dict[str, np.ndarray]:
        """Return every node's marginal, from one pass.

        Args:
            times: One time or several, from 0 to the horizon.

        Returns:
            For each node's name, an array (time, state).

        Example:
            >>> import ctbn_explorer as ce
            >>> exact = ce.exact_posterior(ce.examples.load("two_components"))
            >>> exact.marginals([0.5])["Y"]
            array([[0., 1.]])
        """
        tables = zip(self.scenario.network.names, self._marginals(times), strict=True)
        return {name: table.copy() for name, table in tables}

    def first_passage(self, condition: Condition, times: ArrayLike) -> np.ndarray:
        """Return the probability that a condition has held at some moment up to each time.

        Args:
            condition: A dict is an *and*, a list of dicts is an *or*, and a node may be given a
                list of states, as in
                `[{"Pump": "failed", "Spare": "failed"}, {"Power": ["low", "off"]}]`.
            times: One time or several, from 0 to the horizon.

        Returns:
            An array (time,).

        Example:
            >>> import ctbn_explorer as ce
            >>> exact = ce.exact_posterior(ce.examples.load("two_components"))
            >>> exact.first_passage({"X": "b"}, [0, 0.5]).round(2)
            array([0.  , 0.28])
        """
        instants = checked_times(times, self.scenario.evidence.horizon)
        alternatives = clauses(self.scenario.network, condition)
        with supervised(self._hook):
            return questions.first_passage(self.scenario, alternatives, instants)

    def statistics(self) -> np.ndarray:
        """Return every expected residence time and transition count, as one flat vector.

        Returns:
            A read-only array (statistic,). It holds each node's table (*parents' states, from, to)
            in turn, with times on the diagonal and counts off it.

        Example:
            >>> import ctbn_explorer as ce
            >>> exact = ce.exact_posterior(ce.examples.load("two_components"))
            >>> exact.statistics()[:3].round(2)  # while Y is a: X's time in a, and jumps to b and c
            array([0.51, 0.44, 1.33])
        """
        if self._statistics is None:
            with supervised(self._hook):
                flat = expected_statistics(self.messages, self._layout)
            flat.flags.writeable = False
            self._statistics = flat
        return self._statistics

    def _marginals(self, times: ArrayLike) -> list[np.ndarray]:
        """The latest answer is remembered, so that asking node by node costs one pass."""
        instants = checked_times(times, self.scenario.evidence.horizon)
        if self._latest_marginals is not None:
            latest_times, latest_tables = self._latest_marginals
            if np.array_equal(latest_times, instants):
                return latest_tables
        with supervised(self._hook):
            tables = node_marginals(self.messages, instants)
        self._latest_marginals = (instants, tables)
        return tables
