"""Finds a method that works on a scenario, for "auto" and for the advice in a verdict.

Exact draws are taken if they are quick, and plain simulation if there is no evidence to speak of.
Otherwise the samplers make pilot runs side by side, in ever longer rounds. Of those whose verdict
is "mixed", the one that gives the most effective draws for its effort is chosen.

Advice first tries any method that the scenario's description names, so that the two agree.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple, Unpack

import numpy as np

from ctbn_explorer import exact
from ctbn_explorer._runtime.checkpoints import OutOfTime
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.convergence import ENOUGH
from ctbn_explorer.diagnostics.diagnosis import diagnose
from ctbn_explorer.diagnostics.pilot_run import SECOND, PilotRun, remembered
from ctbn_explorer.diagnostics.verdict import CheckedRun
from ctbn_explorer.errors import ImpossibleEvidence, InputError, TooLarge
from ctbn_explorer.model import Scenario
from ctbn_explorer.results import estimate_list
from ctbn_explorer.samplers.base import Sampler, Settings
from ctbn_explorer.samplers.exact import ONE_BLOCK, Exact, largest_part
from ctbn_explorer.samplers.gibbs import Gibbs
from ctbn_explorer.samplers.importance import Importance
from ctbn_explorer.samplers.methods import (
    SAMPLERS,
    Choice,
    Method,
    check_settings,
    configured_method,
)
from ctbn_explorer.samplers.parts import barren_nodes


class PilotRound(NamedTuple):
    """One round of pilot runs."""

    seconds: float  # of effort, for each
    places: int  # how many of the best so far take part
    costliest: float  # the samplers up to this `relative_cost` have joined by now


class WorkingTrial(NamedTuple):
    """The pilot run in which a method was seen to work."""

    method: str
    draws: int
    ess: float


ROUNDS = (PilotRound(0.03, 6, 10), PilotRound(0.12, 4, 10), PilotRound(0.5, 4, np.inf))
LAST_ROUND = PilotRound(2, 2, np.inf)  # too long a wait for mere advice

QUICK_SOLVE = 3  # seconds, which is about what the pilot runs would take
USE_INFER = "ce.infer(scenario) answers this exactly, without drawing paths."

_STIFF = 2000  # a rate × horizon beyond which the solver's messages are too many to draw from
_QUICK_DRAW = SECOND / 5000  # a default run of exact draws then takes under two seconds
_FEWEST_SWEEPS = 600  # in the last round, since a sampler that makes fewer cannot reach ENOUGH
_WANTED_SHARE = 0.1  # effective draws for each sweep; with fewer, a default run is too short


def resolve(encoded: EncodedScenario, choice: Choice, **settings: Unpack[Settings]) -> Method:
    """Set up any method, "auto" included. If time runs out, "auto" takes the best so far."""
    if not isinstance(choice, str) or choice != "auto":
        return configured_method(encoded, choice, **settings)
    check_settings("auto", (), settings)
    search = _MethodSearch(encoded)
    with suppress(OutOfTime):
        search.run([*ROUNDS, LAST_ROUND])
    if search.is_too_slow and is_quick_to_solve(encoded):
        raise TooLarge(f"Every sampler is too slow for paths with so many jumps. {USE_INFER}")
    method = search.pilot.method if search.pilot else configured_method(encoded, Gibbs.name)
    return method._replace(reason=f'Chose "{method.name}": {search.reason}.')


def working_method(failed: Method) -> str | None:
    """Return the name of another method that has been seen to work on the same scenario."""
    trial = working_trial(failed)
    return trial.method if trial else None


def working_trial(failed: Method) -> WorkingTrial | None:
    """Return what was seen of another method that works on the same scenario."""

    def search_without_it() -> WorkingTrial | None:
        search = _MethodSearch(failed.encoded, excluded=failed.kind)
        suggested = suggested_samplers(failed.encoded.scenario)
        has_worked = search.try_in_turn(suggested) or search.run(ROUNDS)
        if not has_worked or search.pilot is None:
            return None
        pool = search.pilot.spend(ROUNDS[0].seconds * SECOND)  # if it won without a round
        ess = pool.weight_ess() if pool.independent else estimate_list.of_draws(pool).ess
        draws = pool.chains * pool.sweeps
        return WorkingTrial(search.pilot.method.name, draws, min(ess, draws))

    return remembered(failed.encoded.scenario, ("advice", failed.kind), search_without_it)


def suggested_samplers(scenario: Scenario) -> list[type[Sampler]]:
    """Return the samplers that the description names with the words `method "NAME"`."""
    names = re.findall(r'[Mm]ethod "(\w+)"', scenario.description)
    return [SAMPLERS[name] for name in dict.fromkeys(names) if name in SAMPLERS]


def is_quick_to_solve(encoded: EncodedScenario) -> bool:
    """Return whether the exact answer would take no longer than a search for a sampler."""
    return exact.joint_cost(encoded.scenario) <= QUICK_SOLVE


class _MethodSearch:
    """Keeps the best method so far and the reason for it, as it may be stopped at any moment."""

    def __init__(self, encoded: EncodedScenario, excluded: type[Sampler] | None = None) -> None:
        self.pilot: PilotRun | None = None  # that of the best method
        self.reason = "there was no time for trials"
        self.is_too_slow = False  # whether no sampler makes enough sweeps for a pilot run
        self._encoded = encoded
        self._excluded = excluded

    def run(self, rounds: Sequence[PilotRound]) -> bool:
        """Search, and return whether the best method has been seen to work."""
        pilots = self._started([Exact] if _can_draw_exactly(self._encoded) else [])
        if pilots and pilots[0].sweep_effort <= _QUICK_DRAW:
            self._prefer(pilots[0], "the joint process is small enough to draw from directly")
            return True
        if len(barren_nodes(self._encoded)) == len(self._encoded.sizes):
            for pilot in self._started([Importance]):
                self._prefer(pilot, "at most the start is seen, so all weights are equal")
                return True

        gibbs_effort = 0.0
        for pilot in self._started([Gibbs], even_if_excluded=True):
            gibbs_effort = pilot.sweep_effort
            if self._excluded is not Gibbs:
                self._prefer(pilot, "the scenario is too large for trials")
                pilots.insert(0, pilot)
        slowest = rounds[-1].seconds * SECOND / _FEWEST_SWEEPS
        costs = {kind: kind.relative_cost for kind in SAMPLERS.values() if kind.relative_cost}
        waiting = [kind for kind in costs if costs[kind] * gibbs_effort <= slowest]
        waiting = [kind for kind in waiting if kind.is_worth_trying(self._encoded)]
        waiting.sort(key=lambda kind: costs[kind])
        for seconds, places, costliest in rounds:
            joining = [kind for kind in waiting if costs[kind] <= costliest]
            waiting = waiting[len(joining) :]
            pilots = self._started(joining) + pilots
            pilots = [pilot for pilot in pilots if pilot.sweep_effort <= slowest]
            self.is_too_slow = not pilots
            if self._play_round(pilots, places, seconds * SECOND):
                return True
        return False

    def try_in_turn(self, kinds: Sequence[type[Sampler]]) -> bool:
        """Give each sampler a pilot run by itself, and return whether one was seen to work."""
        for kind in kinds:
            pilots = self._started([kind])
            if any(self._play_round(pilots, 1, each.seconds * SECOND) for each in ROUNDS):
                return True
        return False

    def _play_round(self, pilots: list[PilotRun], places: int, effort: float) -> bool:
        """Lengthen the first few pilot runs, sort them best first, and look for one that mixes."""
        pools = {pilot: pilot.spend(effort) for pilot in pilots[:places]}
        ess = {pilot: estimate_list.of_draws(pool).ess for pilot, pool in pools.items()}

        def score(pilot: PilotRun) -> float:
            share = ess[pilot] / (pools[pilot].chains * pools[pilot].sweeps)
            return ess[pilot] / pilot.effort * min(1, share / _WANTED_SHARE)

        pilots[:places] = sorted(pools, key=score, reverse=True)
        for pilot in [pilot for pilot in pilots[:places] if ess[pilot] >= ENOUGH]:
            if pilots[0] in pools and score(pilot) < score(pilots[0]) / 2:
                break  # the best needs only another round
            verdict = diagnose(CheckedRun(pilot.method, pools[pilot], pilot.effort))
            if verdict.mixed:
                self._prefer(pilot, "of the methods that mixed in short trials, it was quickest")
                return True
            if verdict.status == "not mixed":
                pilots.remove(pilot)
                pilots.append(pilot)
        if pilots:
            self._prefer(pilots[0], "no method mixed in short trials, and this one came closest")
        return False

    def _prefer(self, pilot: PilotRun, reason: str) -> None:
        self.pilot = pilot
        self.reason = reason

    def _started(
        self, kinds: Iterable[type[Sampler]], even_if_excluded: bool = False
    ) -> list[PilotRun]:
        """Start a pilot run of each of these samplers that can cope with the scenario."""
        pilots = []
        for kind in kinds:
            if kind is self._excluded and not even_if_excluded:
                continue
            try:
                pilots.append(PilotRun(configured_method(self._encoded, kind.name), "trial"))
            except ImpossibleEvidence:
                raise
            except InputError:
                continue
        return pilots


def _can_draw_exactly(encoded: EncodedScenario) -> bool:
    """Return whether exact draws are quick to set up."""
    if largest_part(encoded) <= ONE_BLOCK:
        return True
    is_stiff = np.max(encoded.rates.exit) * encoded.model.horizon > _STIFF
    return not is_stiff and is_quick_to_solve(encoded)
