"""Finds a method that works on a scenario, for "auto" and for the advice in a verdict.

Two rules come first. Otherwise the methods run side by side in ever longer trials, and the one that
gives most for its effort, among those whose verdict is "mixed", wins.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Unpack

import numpy as np

from ctbn_explorer import exact
from ctbn_explorer._runtime.checkpoints import OutOfTime
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.examination import examine
from ctbn_explorer.diagnostics.pilot_run import SECOND, PilotRun, remembered
from ctbn_explorer.diagnostics.verdict import ENOUGH
from ctbn_explorer.errors import ImpossibleEvidence, InputError
from ctbn_explorer.results.estimate_list import of_draws
from ctbn_explorer.samplers.base import Settings
from ctbn_explorer.samplers.exact import ONE_BLOCK, largest_part
from ctbn_explorer.samplers.methods import Choice, Method, check_settings, configured_method
from ctbn_explorer.samplers.parts import barren_nodes

# Each with a low guess at what its sweep costs, in Gibbs sweeps. It spares setting up the hopeless.
ENTRANTS = {"importance": 0.2, "particle": 3, "followers": 2, "blocked": 3}
LATE_ENTRANTS = {"tempered": 100.0}  # which counts its tuning; it is seldom the quickest
ROUNDS = ((0.03, 6), (0.12, 4), (0.5, 4), (2, 2))  # seconds of effort each, and how many take part

_QUICK_SOLVE, _STIFF = 3, 2000  # seconds; a rate times the horizon
_QUICK_DRAW = SECOND / 5000
_FEWEST_SWEEPS = 600  # that a method must manage in the last round, to take part at all
_WANTED_SHARE = 0.1  # effective draws for each sweep; with fewer, a default run is too short


def resolve(encoded: EncodedScenario, choice: Choice, **settings: Unpack[Settings]) -> Method:
    """As `configured_method`, and "auto" too. Out of time, it takes the best so far."""
    if not isinstance(choice, str) or choice != "auto":
        return configured_method(encoded, choice, **settings)
    check_settings("auto", (), settings)
    tournament = _Tournament(encoded)
    with suppress(OutOfTime):
        tournament.play(ROUNDS)
    method = tournament.leader or configured_method(encoded, "gibbs")
    return method._replace(reason=f'Chose "{method.name}": {tournament.why}.')


def working_method(encoded: EncodedScenario) -> str | None:
    """The name of a method that has been seen to work on the scenario, if any has."""

    def play() -> str | None:
        tournament = _Tournament(encoded)
        return (
            tournament.leader.name if tournament.play(ROUNDS[:-1]) and tournament.leader else None
        )

    return remembered(encoded.scenario, "advice", play)


class _Tournament:
    def __init__(self, encoded: EncodedScenario) -> None:
        self._encoded = encoded
        self.leader: Method | None = None
        self.why = "there was no time for trials"

    def play(self, rounds: Sequence[tuple[float, int]]) -> bool:
        """Whether the leader has been seen to work."""
        trials = [*self._trials(["exact"] if self._is_small() else [])]
        if trials and trials[0].sweep_effort <= _QUICK_DRAW:
            return self._lead(trials[0], "the joint process is small enough to draw from directly")
        if len(barren_nodes(self._encoded)) == len(self._encoded.sizes):
            for trial in self._trials(["importance"]):
                return self._lead(trial, "at most the start is seen, so all weights are equal")
        slowest, pace = rounds[-1][0] * SECOND / _FEWEST_SWEEPS, 0.0
        for trial in self._trials(["gibbs"]):
            self._lead(trial, "the scenario is too large for trials")
            trials, pace = [trial, *trials], trial.sweep_effort
        for number, (seconds, places) in enumerate(rounds):
            joining = {0: ENTRANTS, 2: LATE_ENTRANTS}.get(number, {})
            trials[:0] = self._trials([name for name in joining if joining[name] * pace <= slowest])
            trials = [trial for trial in trials if trial.sweep_effort <= slowest]
            if self._round(trials, places, seconds * SECOND):
                return True
        return False

    def _round(self, trials: list[PilotRun], places: int, effort: float) -> bool:
        """Sorts the trials, best first. Those caught agreeing on a wrong answer drop out."""
        draws = {trial: trial.spend(effort) for trial in trials[:places]}
        worth = {trial: of_draws(found).ess for trial, found in draws.items()}

        def score(trial: PilotRun) -> float:
            share = worth[trial] / (draws[trial].chains * draws[trial].sweeps)
            return worth[trial] / trial.effort * min(1, share / _WANTED_SHARE)

        trials[:places] = sorted(draws, key=score, reverse=True)
        for trial in [t for t in trials[:places] if worth[t] >= ENOUGH]:
            if score(trial) < score(trials[0]) / 2:
                break
            verdict = examine(trial.method, draws[trial], trial.effort, 0)
            if verdict.mixed:
                return self._lead(
                    trial, "of the methods that mixed in short trials, it was quickest"
                )
            if verdict.status == "not mixed":
                trials.append(trials.pop(trials.index(trial)))
        if trials:
            self._lead(trials[0], "no method mixed in short trials, and this one came closest")
        return False

    def _lead(self, trial: PilotRun, why: str) -> bool:
        self.leader, self.why = trial.method, why
        return True

    def _is_small(self) -> bool:
        """Whether exact draws are quick to set up. The solver's messages are, unless stiff."""
        encoded = self._encoded
        if largest_part(encoded) <= ONE_BLOCK:
            return True
        gentle = np.max(encoded.rates.exit) * encoded.model.horizon <= _STIFF
        return gentle and exact.cost(encoded.scenario) <= _QUICK_SOLVE

    def _trials(self, names: Sequence[str]) -> Iterator[PilotRun]:
        """Of those methods that can cope."""
        for name in names:
            try:
                yield PilotRun(configured_method(self._encoded, name), "trial")
            except ImpossibleEvidence:
                raise
            except InputError:
                continue
