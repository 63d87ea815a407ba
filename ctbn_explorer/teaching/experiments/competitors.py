"""One method's part in a race."""

import math
import time
from abc import ABC, abstractmethod

from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.approximate.mean_field import APPROXIMATION, improving
from ctbn_explorer.diagnostics.method_choice import resolve
from ctbn_explorer.errors import ImpossibleEvidence, InputError
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results.estimates import typical_ess
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.samplers.methods import Choice
from ctbn_explorer.teaching.experiments.lab import Lab
from ctbn_explorer.teaching.experiments.result import Row
from ctbn_explorer.teaching.experiments.truth import Truth

CHAINS = 4
SPEED = "effective draws/s"

_SLICE_SECONDS = 0.02


class Entrant(ABC):
    """`rows` are the points of its curve. One that cannot go on retires, with the reason."""

    def __init__(
        self, encoded: EncodedScenario, name: str, choice: Choice, lab: Lab, truth: Truth
    ) -> None:
        self._lab, self._truth, self._retired = lab, truth, False
        self.rows: list[Row] = []
        blank = dict.fromkeys(("seconds", "sweeps", "error", SPEED), math.nan)
        self.standing: Row = {"method": name, **blank, "verdict": "running"}
        try:
            self._prepare(encoded, choice)
        except ImpossibleEvidence:
            raise
        except InputError as error:
            self._retire(error)

    def run_until(self, seconds: float, last: bool) -> None:
        try:
            if not self._retired:
                self._run_until(seconds, last)
        except InputError as error:
            self._retire(error)

    @abstractmethod
    def _prepare(self, encoded: EncodedScenario, choice: Choice) -> None:
        """Set up, after a rehearsal, so that compiling is not timed."""

    @abstractmethod
    def _run_until(self, seconds: float, last: bool) -> None: ...

    def _note(
        self, found: Posterior, seconds: float, sweeps: int, speed: float, verdict: str
    ) -> None:
        error = float(self._truth.error(found.statistics()[self._truth.counted]))
        row = {"seconds": seconds, "sweeps": sweeps, "error": error, SPEED: speed}
        self.rows.append({"method": self.standing["method"], **row})
        self.standing = {**self.rows[-1], "verdict": verdict}

    def _retire(self, error: InputError) -> None:
        self._retired, self.standing = True, {**self.standing, "verdict": str(error)}


class Sampling(Entrant):
    def _prepare(self, encoded: EncodedScenario, choice: Choice) -> None:
        lab, began, self._size = self._lab, time.thread_time(), 1
        method = resolve(encoded, choice)
        self._set_up = time.thread_time() - began
        rehearsal = LiveRun(method, 1, lab.seed)
        rehearsal.advance(rehearsal.per_sweep)
        began = time.thread_time()
        self._live = LiveRun(method, CHAINS, lab.seed)
        self._set_up += time.thread_time() - began

    def _run_until(self, seconds: float, last: bool) -> None:
        live = self._live
        while self._seconds() < seconds or (last and not live.sweeps):
            began = time.thread_time()
            live.advance(self._size)
            wanted = min(_SLICE_SECONDS, seconds / 4)
            self._size = next_size(self._size, time.thread_time() - began, wanted)
            checkpoint()
        if live.sweeps:
            run, spent = live.results(), self._seconds()
            verdict = f"{run.reason} {run.verdict}".strip() if last else "running"
            self._note(run, spent, CHAINS * live.sweeps, typical_ess(run) / spent, verdict)

    def _seconds(self) -> float:
        return self._set_up + sum(lane.seconds for lane in self._live.chains)


class Approximating(Entrant):
    """Once it has settled, more time changes nothing, and its curve goes on level."""

    def _prepare(self, encoded: EncodedScenario, choice: Choice) -> None:
        next(improving(encoded.scenario))
        self._stages, began = improving(encoded.scenario), time.thread_time()
        self._found = next(self._stages)
        self._spent = time.thread_time() - began

    def _run_until(self, seconds: float, last: bool) -> None:
        while self._spent < seconds and not self._found.converged:
            began = time.thread_time()
            self._found = next(self._stages)
            self._spent += time.thread_time() - began
        sweeps = len(self._found.history)
        self._note(self._found, max(self._spent, seconds), sweeps, math.nan, APPROXIMATION)
