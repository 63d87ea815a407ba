"""Chooses the cheapest way to solve each part of a scenario, before any is solved."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ctbn_explorer.errors import TooLarge
from ctbn_explorer.exact import budget, questions
from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.reachable import ReachableProcess
from ctbn_explorer.exact.solutions import (
    JointSolution,
    MixtureSolution,
    ProductSolution,
    Solution,
    affordable,
    total_seconds,
)
from ctbn_explorer.model import Scenario
from ctbn_explorer.model.condition import ClauseLike
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.simplify import Part, Simplified, split
from ctbn_explorer.simplify.conditioning import best_constant, given_state
from ctbn_explorer.simplify.known import constant_states
from ctbn_explorer.simplify.parts import Ties

_QUICK_SECONDS = 0.05  # looking for a quicker way than this would take about as long

# Conditioning on several nodes multiplies the cases. Past the first of these numbers, one case
# stands for its fellows in the estimate. Past the second, their overhead alone would take minutes.
_CASES_ESTIMATED = 16
_MOST_CASES = 2**16


def cost(scenario: Scenario) -> float:
    """Return roughly the seconds that `exact_posterior` and the statistics of every node take.

    Returns infinity if any of that would be refused.
    """
    simplified = Simplified(require_scenario(scenario))
    planner = Planner()
    try:
        evidence = planner.evidence(simplified).parts
        return total_seconds(affordable(evidence + planner.cover(simplified, simplified.barren)))
    except TooLarge:
        return math.inf


def passage_solution(
    simplified: Simplified, condition: Sequence[ClauseLike], times: np.ndarray
) -> Solution:
    """Plan the smallest solution that gives a condition's first passage at some times."""
    ties = [tuple(clause) for clause in condition]
    part = simplified.part_for(name for tie in ties for name in tie)
    return Planner(times, ties).product(part.scenario)


class Planner:
    """Makes solutions, and shares those that recur. Its methods raise TooLarge past any limit.

    Args:
        times: Where first passage or filtering will be asked for.
        ties: The nodes of each clause whose first passage will be asked for.
    """

    def __init__(self, times: np.ndarray | None = None, ties: Ties = ()) -> None:
        self._times = times
        self._ties = ties
        self._planned: dict[Scenario, Solution | TooLarge] = {}

    def evidence(self, simplified: Simplified) -> ProductSolution:
        """Plan the parts that hold the evidence."""
        parts = [*simplified.parts, *simplified.starts()]
        return ProductSolution(simplified.scenario, self._each(parts))

    def cover(self, simplified: Simplified, names: Collection[str]) -> list[tuple[Part, Solution]]:
        """Plan parts that between them have each of some nodes."""
        wanted = set(names)
        return affordable(
            planned
            for joined in simplified.parts_for(wanted)
            for planned in self._together_or_apart(simplified, joined, wanted)
        )

    def product(self, scenario: Scenario, cases: int = 1) -> Solution:
        """Plan a scenario that may fall into parts. It is one of `cases` that are much alike."""
        parts = split(scenario, self._ties_in(scenario))
        return ProductSolution(scenario, self._each(parts, cases))

    def connected(self, scenario: Scenario, cases: int = 1) -> Solution:
        """Plan a scenario that is one part."""
        planned = self._planned.get(scenario)
        if planned is None:
            try:
                planned = self._cheapest(scenario, cases)
            except TooLarge as error:
                planned = TooLarge(str(error), **error.where)  # without the frames that it holds
            self._planned[scenario] = planned
        if isinstance(planned, TooLarge):
            raise TooLarge(str(planned), **planned.where)
        return planned

    def _each(self, parts: Iterable[Part], cases: int = 1) -> Iterator[tuple[Part, Solution]]:
        return ((part, self.connected(part.scenario, cases)) for part in parts)

    def _together_or_apart(
        self, simplified: Simplified, joined: Part, wanted: set[str]
    ) -> list[tuple[Part, Solution]]:
        """Barren nodes that hang from one part are solved all at once or each alone with it."""
        apart = self._each(simplified.covering(name for name in joined.nodes if name in wanted))
        try:
            together = self.connected(joined.scenario)
        except TooLarge:
            return affordable(apart)
        with suppress(TooLarge):
            return affordable(apart, together.seconds)
        return [(joined, together)]

    def _cheapest(self, scenario: Scenario, cases: int) -> Solution:
        """Try all the joint states, then conditioning, then the reachable states alone."""
        cut = scenario if self._times is None else questions.cut_at(scenario, self._times)
        found: list[Solution] = []
        refusals = []
        for way in (
            lambda: JointSolution(JointProcess(cut)),
            lambda: self._mixture(scenario, cases),
            lambda: JointSolution(ReachableProcess(cut)),
        ):
            try:
                found.append(way())
            except TooLarge as refusal:
                refusals.append(refusal)
            if found and found[-1].seconds <= _QUICK_SECONDS:
                break
        if not found:
            raise refusals[0]
        return min(found, key=lambda solution: solution.seconds)

    def _mixture(self, scenario: Scenario, cases: int) -> Solution:
        constant = best_constant(scenario, self._ties_in(scenario))
        if constant is None or cases > _MOST_CASES:
            raise TooLarge("There is no node left to condition on.")
        states = constant_states(scenario, constant)
        cases *= len(states)
        solve_given = partial(self._case, scenario, constant, cases)
        estimated = states if cases <= _CASES_ESTIMATED else states[:1]
        seconds = len(states) * float(np.mean([solve_given(state).seconds for state in estimated]))
        budget.check_seconds(seconds)
        return MixtureSolution(scenario, constant, states, solve_given, seconds)

    def _case(self, scenario: Scenario, constant: str, cases: int, state: str) -> Solution:
        return self.product(given_state(scenario, constant, state), cases)

    def _ties_in(self, scenario: Scenario) -> Ties:
        return [tie for tie in self._ties if all(name in scenario.network for name in tie)]
