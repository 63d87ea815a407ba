"""The posterior that `infer` returns, which passes each question to the part that can answer it."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer.diagnostics.verdict import Verdict
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.exact.planner import passage_solution
from ctbn_explorer.exact.solutions import Solution
from ctbn_explorer.model import display
from ctbn_explorer.model.condition import ClauseLike, Condition, named_clauses
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.runs.run import Run
from ctbn_explorer.simplify import Simplified


class Sources(NamedTuple):
    """Where the answers about each node come from. A node is in one of the three mappings."""

    simplified: Simplified
    solved: Mapping[str, Solution]
    sampled: Mapping[str, Run]
    refused: Mapping[str, str]  # why a barren node can be neither solved nor sampled
    runs: Sequence[Run]
    exact_seconds: float  # the longest wait for an exact first passage

    def of(self, node: str) -> Solution | Run:
        """Return what answers for a node."""
        self.simplified.scenario.network.index(node)  # which refuses an unknown name
        if node in self.refused:
            raise TooLarge(self.refused[node], node=node)
        return self.solved[node] if node in self.solved else self.sampled[node]

    def of_passage(self, condition: Sequence[ClauseLike], times: np.ndarray) -> Solution | Run:
        """Return what gives a condition's first passage. It needs all its nodes' paths at once."""
        names = {name for clause in condition for name in clause}
        runs = [run for run in self.runs if names.issubset(run.scenario.network.names)]
        try:
            solution = passage_solution(self.simplified, condition, times)
        except TooLarge:
            solution = None
        if solution and solution.seconds <= self.exact_seconds:
            return solution
        if runs:
            return runs[0]
        raise TooLarge(
            "The nodes of this condition are too many to solve together in the time allowed, and "
            'no one run has them all. Use ce.sample(scenario, "auto").first_passage instead.'
        )


class _PartwisePosterior(Posterior):
    """Asks the source of each answer."""

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources.simplified.scenario)
        self._sources = sources

    def marginal(self, node: str, times: ArrayLike) -> np.ndarray:
        """Return the probability of each state of a node, at each of some times.

        Args:
            node: The node's name.
            times: One time or several, from 0 to the horizon.

        Returns:
            An array (time, state).

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.infer(ce.examples.load("two_components")).marginal("X", 0.5).round(2)
            array([[0.26, 0.18, 0.56]])
        """
        source = self._sources.of(node)
        instants = checked_times(times, self.scenario.evidence.horizon)
        if isinstance(source, Run):
            return self._from_run(source).marginal(node, instants)
        return self._from_exact(source.marginals(instants)[node])

    def first_passage(self, condition: Condition, times: ArrayLike) -> np.ndarray:
        """Return the probability that a condition has held at some moment up to each time.

        Args:
            condition: A dict is an *and*, and a list of dicts is an *or*.
            times: One time or several, from 0 to the horizon.

        Returns:
            An array (time,).

        Raises:
            TooLarge: If its nodes cannot be solved together, and were not sampled together.

        Examples:
            >>> import ctbn_explorer as ce
            >>> found = ce.infer(ce.examples.load("two_components"))
            >>> found.first_passage({"X": "b"}, [0, 0.5]).round(2)
            array([0.  , 0.28])
        """
        instants = checked_times(times, self.scenario.evidence.horizon)
        alternatives = named_clauses(self.scenario.network, condition)
        source = self._sources.of_passage(alternatives, instants)
        if isinstance(source, Run):
            return self._from_run(source).first_passage(alternatives, instants)
        return self._from_exact(source.first_passage(alternatives, instants))

    def statistics(self) -> np.ndarray:
        """Return every expected residence time and transition count, as one flat vector.

        Returns:
            An array (statistic,). It holds each node's table (*parents' states, from, to) in turn,
            with times on the diagonal and counts off it.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.infer(ce.examples.load("two_components")).statistics()[:3].round(2)
            array([0.51, 0.44, 1.33])
        """
        return np.concatenate([self._table(name).ravel() for name in self.scenario.network.names])

    def _table(self, node: str) -> np.ndarray:
        source = self._sources.of(node)
        if isinstance(source, Run):
            return self._from_run(source)._table(node)
        return self._from_exact(source.statistics()[node])

    def _from_run(self, run: Run) -> Posterior:
        return run

    def _from_exact(self, answer: np.ndarray) -> np.ndarray:
        return answer.copy()


class _PartwiseErrors(_PartwisePosterior):
    """Answers the same questions with the standard errors of the answers."""

    def _from_run(self, run: Run) -> Posterior:
        return run.standard_error

    def _from_exact(self, answer: np.ndarray) -> np.ndarray:
        return np.zeros_like(answer)


class InferredPosterior(_PartwisePosterior):
    """The result of `infer`.

    Attributes:
        scenario: The network and the evidence.
        reason: How the answer was found, in words.
        verdict: Whether it can be trusted. It is "mixed" if every sampled part is.
        standard_error: Answers the same questions with their standard errors, which are zero where
            the answer is exact.
        log_likelihood: That of the evidence, or None if a part with evidence was sampled.
        runs: The run of each sampled part.
        seed: The seed, which was drawn at random if none was given.

    Examples:
        >>> import ctbn_explorer as ce
        >>> found = ce.infer(ce.examples.load("two_components"))
        >>> found.standard_error.marginal("X", 0.5), found.verdict.mixed
        (array([[0., 0., 0.]]), True)
    """

    def __init__(
        self,
        sources: Sources,
        reason: str,
        verdict: Verdict,
        log_likelihood: float | None,
        seed: int,
    ) -> None:
        super().__init__(sources)
        self.reason = reason
        self.verdict = verdict
        self.standard_error: Posterior = _PartwiseErrors(sources)
        self.log_likelihood = log_likelihood
        self.runs = tuple(sources.runs)
        self.seed = seed

    def __repr__(self) -> str:
        return f"<InferredPosterior: {self._summary()}>"

    def _repr_html_(self) -> str:
        return display.without_mathjax(f"<b>Posterior</b>: {escape(self._summary())}")

    def _summary(self) -> str:
        return f"{self.reason} {self.verdict}" if self.runs else self.reason
