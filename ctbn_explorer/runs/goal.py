"""What `sample(precision=, seconds=)` asks for, and the processor time spent on it so far."""

import math
import time
from collections.abc import Sequence

from ctbn_explorer._compiled.compiler.jit import compilations
from ctbn_explorer._runtime.checkpoints import Checkpoint, OutOfTime
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.runs.driver import RecordedChain

USUAL_SECONDS = 60
FIRST_SWEEPS = 250
# Errors are estimates too, less sure for Markov chains, and are looked at only on a grid of times.
MARGIN, CHAINS_MARGIN = 0.85, 0.7
# The shares of the time by which each stage must end. The rest is for the last verdict.
CHOOSING, BURNING_IN, SAMPLING = 0.35, 0.5, 0.85


class Goal:
    def __init__(self, precision: float | None, seconds: float | None) -> None:
        self.precision = None if precision is None else checks.positive(precision, "precision")
        if self.precision and self.precision >= 1:
            raise InputError(
                f"precision is a standard error in a probability, such as 0.01, not {precision:g}."
            )
        self.seconds = checks.positive(USUAL_SECONDS if seconds is None else seconds, "seconds")
        self.lanes: Sequence[RecordedChain] = ()
        self._began = time.thread_time() - compilations.seconds

    @property
    def spent(self) -> float:
        """By this thread and by the chains on theirs. Compiling does not count."""
        own = time.thread_time() - compilations.seconds - self._began
        return own + sum(lane.seconds + lane.starting_seconds for lane in self.lanes)

    def is_past(self, share: float) -> bool:
        return self.spent > share * self.seconds

    def deadline(self, share: float) -> Checkpoint:
        def tick() -> None:
            if self.is_past(share):
                raise OutOfTime

        return tick

    def growth(self, error: float, independent: bool) -> float:
        """How much to lengthen a run whose largest standard error is this; 1 if it will do."""
        wanted = (MARGIN if independent else CHAINS_MARGIN) * (self.precision or math.inf)
        if error <= wanted:
            return 1
        return min(max(1.1 * (error / wanted) ** 2, 1.25), 6)
