"""One method's part in a race: it runs when it is given time, and notes its error so far."""

import math
import time
from abc import ABC, abstractmethod
from typing import TypedDict

from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.approximate.mean_field import APPROXIMATION, improving
from ctbn_explorer.diagnostics.method_choice import resolve
from ctbn_explorer.errors import ImpossibleEvidence, InputError
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results.estimates import typical_ess
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.samplers.methods import Choice
from ctbn_explorer.teaching.experiments.ground_truth import GroundTruth
from ctbn_explorer.teaching.experiments.result import Row

CHAINS = 4  # of each sampler, as `sample` runs by default; the verdict needs several
SPEED = "effective draws/s"  # the name of a column

_SLICE_SECONDS = 0.02  # between checkpoints, so that cancelling seems immediate

# One point of a method's curve. A class could not have a key with spaces in it.
RacePoint = TypedDict(
    "RacePoint",
    {"method": str, "seconds": float, "sweeps": float, "error": float, "effective draws/s": float},
)


class Competitor(ABC):
    """A method in a race. One that cannot go on drops out, and the reason becomes its verdict.

    Attributes:
        points: its curve so far, with a point for each round.
    """

    def __init__(
        self, name: str, choice: Choice, encoded: EncodedScenario, truth: GroundTruth, seed: int
    ) -> None:
        self.points: list[RacePoint] = []
        self._name = name
        self._truth = truth
        self._verdict = "running"
        self._has_dropped_out = False
        try:
            self._set_up(choice, encoded, seed)
        except ImpossibleEvidence:  # no method could run, so there is no race
            raise
        except InputError as error:
            self._drop_out(error)

    def run_until(self, seconds: float, is_last_round: bool) -> None:
        """Run until this method has had `seconds` of processor time in all, and add a point."""
        if self._has_dropped_out:
            return
        try:
            self._run_until(seconds, is_last_round)
        except InputError as error:
            self._drop_out(error)

    def standing(self) -> Row:
        """Return its row of the summary: its latest point, and its verdict."""
        if self.points:
            return {**self.points[-1], "verdict": self._verdict}
        unknown = dict.fromkeys(["seconds", "sweeps", "error", SPEED], math.nan)
        return {"method": self._name, **unknown, "verdict": self._verdict}

    @abstractmethod
    def _set_up(self, choice: Choice, encoded: EncodedScenario, seed: int) -> None:
        """Get ready to run. That is timed, after an untimed trial which does any compiling."""

    @abstractmethod
    def _run_until(self, seconds: float, is_last_round: bool) -> None:
        """Do the work of `run_until`, and call `_add_point` if there is an estimate."""

    def _add_point(
        self, estimate: Posterior, seconds: float, sweeps: int, speed: float, verdict: str
    ) -> None:
        error = self._truth.error(estimate.statistics()[self._truth.counted])
        point: RacePoint = {
            "method": self._name,
            "seconds": seconds,
            "sweeps": sweeps,
            "error": float(error),
            "effective draws/s": speed,
        }
        self.points.append(point)
        self._verdict = verdict

    def _drop_out(self, error: InputError) -> None:
        self._has_dropped_out = True
        self._verdict = str(error)


class SamplerCompetitor(Competitor):
    """One of the methods that `sample` takes."""

    def _set_up(self, choice: Choice, encoded: EncodedScenario, seed: int) -> None:
        began = time.thread_time()
        method = resolve(encoded, choice)
        self._set_up_seconds = time.thread_time() - began

        trial = LiveRun(method, 1, seed)
        trial.advance(trial.per_sweep)

        began = time.thread_time()
        self._live = LiveRun(method, CHAINS, seed)
        self._set_up_seconds += time.thread_time() - began
        self._slice_size = 1  # in updates

    def _run_until(self, seconds: float, is_last_round: bool) -> None:
        live = self._live
        # However slow it is, a sampler finishes one sweep before the end, so that it has a result.
        while self._seconds_used() < seconds or (is_last_round and not live.sweeps):
            self._run_one_slice(min(_SLICE_SECONDS, seconds / 4))
        if not live.sweeps:
            return
        run = live.results()
        used = self._seconds_used()
        verdict = f"{run.reason} {run.verdict}".strip() if is_last_round else "running"
        self._add_point(run, used, CHAINS * live.sweeps, typical_ess(run) / used, verdict)

    def _run_one_slice(self, wanted_seconds: float) -> None:
        began = time.thread_time()
        self._live.advance(self._slice_size)
        self._slice_size = next_size(self._slice_size, time.thread_time() - began, wanted_seconds)
        checkpoint()

    def _seconds_used(self) -> float:
        return self._set_up_seconds + sum(chain.seconds for chain in self._live.chains)


class MeanFieldCompetitor(Competitor):
    """Mean field. Once it has converged, more time changes nothing, and its curve goes on level."""

    def _set_up(self, choice: Choice, encoded: EncodedScenario, seed: int) -> None:
        trial = improving(encoded.scenario)
        next(trial)

        self._iterations = improving(encoded.scenario)
        self._seconds_used = 0.0
        self._iterate()

    def _run_until(self, seconds: float, is_last_round: bool) -> None:
        while self._seconds_used < seconds and not self._latest.converged:
            self._iterate()
        sweeps = len(self._latest.history)
        seconds = max(self._seconds_used, seconds)
        self._add_point(self._latest, seconds, sweeps, speed=math.nan, verdict=APPROXIMATION)

    def _iterate(self) -> None:
        began = time.thread_time()
        self._latest = next(self._iterations)
        self._seconds_used += time.thread_time() - began
