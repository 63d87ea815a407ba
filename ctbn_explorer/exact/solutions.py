"""The three ways in which a scenario is solved, which nest inside each other.

    JointSolution     runs the forward-backward algorithm on the joint states
    ProductSolution   solves independent parts apart, and multiplies their likelihoods
    MixtureSolution   solves for each state of a node that never jumps, and weighs the answers

Making one only estimates its cost. The work is done when it is first asked a question.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property

import numpy as np

from ctbn_explorer.errors import ImpossibleEvidence, TooLarge
from ctbn_explorer.exact import budget, questions
from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.marginals import node_marginals
from ctbn_explorer.exact.messages import Messages, check_possible
from ctbn_explorer.exact.statistics import expected_statistics
from ctbn_explorer.model import Scenario
from ctbn_explorer.model.condition import ClauseLike, clauses
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.simplify.parts import Part, renumbered

Tables = dict[str, np.ndarray]  # an array for each node, by name


class Solution(ABC):
    """The exact answers about every node of one scenario.

    Attributes:
        scenario: The network and the evidence.
        seconds: Roughly how long the messages and the statistics take.
    """

    def __init__(self, scenario: Scenario, seconds: float) -> None:
        self.scenario = scenario
        self.seconds = seconds
        self._latest_marginals: tuple[np.ndarray, Tables] | None = None
        self._known_statistics: Tables | None = None

    def marginals(self, times: np.ndarray) -> Tables:
        """The latest answer is remembered, so that asking node by node costs one pass."""
        latest = self._latest_marginals
        if latest is None or not np.array_equal(latest[0], times):
            latest = (times.copy(), self._marginals(times))
            self._latest_marginals = latest
        return latest[1]

    def statistics(self) -> Tables:
        """Return each node's expected statistics: (*parents' states, from, to)."""
        if self._known_statistics is None:
            self._known_statistics = self._statistics()
        return self._known_statistics

    @abstractmethod
    def log_likelihood(self) -> float:
        """Return the log-likelihood of the evidence, or raise ImpossibleEvidence."""

    @abstractmethod
    def first_passage(self, condition: Sequence[ClauseLike], times: np.ndarray) -> np.ndarray:
        """Return the probability that a clause has held by each time, which was planned for."""

    @abstractmethod
    def filtered(self, times: np.ndarray) -> tuple[Tables, np.ndarray]:
        """Return the filtered marginals, and the log-likelihood of the evidence up to each time.

        The times must have been planned for. Once the evidence is impossible, these are 0 and −inf.
        """

    @abstractmethod
    def _marginals(self, times: np.ndarray) -> Tables: ...

    @abstractmethod
    def _statistics(self) -> Tables: ...


class JointSolution(Solution):
    """Solves a scenario as one Markov process. Raises TooLarge if that is past a limit."""

    def __init__(self, process: JointProcess) -> None:
        super().__init__(process.scenario, budget.estimate(process))
        self._process = process
        self._solved: Messages | None = None

    def log_likelihood(self) -> float:
        with self._messages() as messages:
            return messages.log_likelihood

    def first_passage(self, condition: Sequence[ClauseLike], times: np.ndarray) -> np.ndarray:
        alternatives = clauses(self.scenario.network, condition)
        with self._messages() as messages:
            return questions.first_passage(messages, alternatives, times)

    def filtered(self, times: np.ndarray) -> tuple[Tables, np.ndarray]:
        tables, log_likelihoods = questions.filtered(self._process, times)
        self._process.drop_large_matrices()
        return dict(zip(self.scenario.network.names, tables, strict=True)), log_likelihoods

    def _marginals(self, times: np.ndarray) -> Tables:
        with self._messages() as messages:
            tables = node_marginals(messages, times)
        return dict(zip(self.scenario.network.names, tables, strict=True))

    def _statistics(self) -> Tables:
        layout = StatisticsLayout(self.scenario.network)
        with self._messages() as messages:
            flat = expected_statistics(messages, layout)
        return {name: layout.table(flat, name) for name in self.scenario.network.names}

    @contextmanager
    def _messages(self) -> Iterator[Messages]:
        """Lend the messages. There may be many parts, so none keeps large matrices afterwards."""
        try:
            if self._solved is None:
                self._solved = Messages(self._process)
            yield self._solved
        finally:
            self._process.drop_large_matrices()


class ProductSolution(Solution):
    """Solves a scenario whose parts are independent, given the evidence."""

    def __init__(self, scenario: Scenario, parts: Iterable[tuple[Part, Solution]]) -> None:
        self.parts = affordable(parts)
        super().__init__(scenario, total_seconds(self.parts))

    def log_likelihood(self) -> float:
        horizon = np.array([self.scenario.evidence.horizon])
        terms = []
        errors = []
        for part, solution in self.parts:
            try:
                terms.append(solution.log_likelihood())
            except ImpossibleEvidence as error:
                errors.append(renumbered(error, part.scenario, self.scenario))
            terms.append(-part.stand_ins_log_likelihood(horizon)[0])
        if errors:
            raise min(errors, key=self._when_found)
        return math.fsum(terms)

    def first_passage(self, condition: Sequence[ClauseLike], times: np.ndarray) -> np.ndarray:
        """Each clause lies within one part, and the parts meet theirs independently."""
        passed = np.zeros(len(times))
        remaining = list(condition)
        for part, solution in self.parts:
            names = set(part.scenario.network.names)
            if own := [clause for clause in remaining if names.issuperset(clause)]:
                passed += (1 - passed) * solution.first_passage(own, times)
                remaining = [clause for clause in remaining if not names.issuperset(clause)]
        return passed

    def filtered(self, times: np.ndarray) -> tuple[Tables, np.ndarray]:
        tables: Tables = {}
        log_likelihoods = np.zeros(len(times))
        for part, solution in self.parts:
            part_tables, part_log_likelihoods = solution.filtered(times)
            tables.update((name, part_tables[name]) for name in part.nodes)
            log_likelihoods += part_log_likelihoods - part.stand_ins_log_likelihood(times)
        return tables, log_likelihoods

    def _marginals(self, times: np.ndarray) -> Tables:
        return self._gathered(lambda solution: solution.marginals(times))

    def _statistics(self) -> Tables:
        return self._gathered(Solution.statistics)

    def _gathered(self, question: Callable[[Solution], Tables]) -> Tables:
        tables: Tables = {}
        for part, solution in self.parts:
            answer = question(solution)
            tables.update((name, answer[name]) for name in part.nodes)
        return tables

    def _when_found(self, error: ImpossibleEvidence) -> tuple[float, int]:
        """Order errors as one pass over the whole network would meet them."""
        return error.where["time"], self.scenario.network.index(error.where["node"])


class MixtureSolution(Solution):
    """Solves a scenario once for each state of a node that never jumps."""

    def __init__(
        self,
        scenario: Scenario,
        constant: str,
        states: Sequence[str],
        solve_given: Callable[[str], Solution],
        seconds: float,
    ) -> None:
        super().__init__(scenario, seconds)
        self._constant = constant
        self._states = states
        self._solve_given = solve_given
        self._weighed: tuple[float, list[tuple[float, Solution]]] | None = None

    @cached_property
    def _cases(self) -> list[Solution]:
        return [self._solve_given(state) for state in self._states]

    def log_likelihood(self) -> float:
        return self._weigh()[0]

    def first_passage(self, condition: Sequence[ClauseLike], times: np.ndarray) -> np.ndarray:
        _, cases = self._weigh()
        passed = [weight * case.first_passage(condition, times) for weight, case in cases]
        return np.sum(passed, axis=0).clip(0, 1)

    def filtered(self, times: np.ndarray) -> tuple[Tables, np.ndarray]:
        answers = [case.filtered(times) for case in self._cases]
        logs = np.array([log_likelihoods for _, log_likelihoods in answers])
        total = np.logaddexp.reduce(logs)
        weights = np.exp(logs - np.where(np.isfinite(total), total, 0))  # (case, time)
        tables = [case_tables for case_tables, _ in answers]
        return _weighted_sum(zip(weights[..., None], tables, strict=True)), total

    def _marginals(self, times: np.ndarray) -> Tables:
        _, cases = self._weigh()
        return _weighted_sum((weight, case.marginals(times)) for weight, case in cases)

    def _statistics(self) -> Tables:
        _, cases = self._weigh()
        return _weighted_sum((weight, case.statistics()) for weight, case in cases)

    def _weigh(self) -> tuple[float, list[tuple[float, Solution]]]:
        """Return the log-likelihood, and the possible cases with their posterior probabilities."""
        if self._weighed is not None:
            return self._weighed
        logs: dict[Solution, float] = {}
        errors: dict[str, ImpossibleEvidence] = {}
        for state, case in zip(self._states, self._cases, strict=True):
            try:
                logs[case] = case.log_likelihood()
            except ImpossibleEvidence as error:
                errors[state] = renumbered(error, case.scenario, self.scenario)
        if not logs:
            raise self._impossible(errors)
        total = float(np.logaddexp.reduce(list(logs.values())))
        self._weighed = (total, [(math.exp(log - total), case) for case, log in logs.items()])
        return self._weighed

    def _impossible(self, errors: dict[str, ImpossibleEvidence]) -> ImpossibleEvidence:
        """The joint process gives the clearest reason. If it is too large, the last case does."""
        with suppress(TooLarge):
            check_possible(self.scenario)
        state = max(errors, key=lambda state: errors[state].where["time"])
        return ImpossibleEvidence(
            f"{errors[state]} That is if {self._constant!r} is {state}, and by then its other "
            "states are ruled out too.",
            **errors[state].where,
        )


def affordable(
    parts: Iterable[tuple[Part, Solution]], most_seconds: float = math.inf
) -> list[tuple[Part, Solution]]:
    """List some parts with their solutions. Raises TooLarge as soon as they take too long."""
    listed = []
    seconds = 0.0
    for part, solution in parts:
        listed.append((part, solution))
        seconds += solution.seconds
        budget.check_seconds(seconds, most_seconds)
    return listed


def total_seconds(parts: Iterable[tuple[Part, Solution]]) -> float:
    """Return roughly how long it takes to solve some parts."""
    return sum(solution.seconds for _, solution in parts)


def _weighted_sum(cases: Iterable[tuple[float | np.ndarray, Tables]]) -> Tables:
    total: Tables = {}
    for weight, tables in cases:
        for name, table in tables.items():
            total[name] = total.get(name, 0.0) + weight * table
    return total
