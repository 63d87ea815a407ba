"""What `sample(precision=, seconds=)` asks for, and the processor time spent on it so far."""

import time
from collections.abc import Sequence

from ctbn_explorer._compiled.compiler.events import compilations
from ctbn_explorer._runtime.checkpoints import Checkpoint, OutOfTime
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.runs.driver import RecordedChain

USUAL_SECONDS = 60  # about as long as anyone waits at a prompt
FIRST_SWEEPS = 250  # four chains of so many give a first usable standard error

# The share of the time by which each stage must end.
CHOOSING = 0.35  # a method
BURNING_IN = 0.5  # so that at least as long is left for the draws that count
SAMPLING = 0.85  # the rest is for the last verdict

# A run aims below the precision asked for. Its errors are themselves estimates, and are looked at
# only on a grid of times.
_MARGIN = 0.85
_MARGIN_FOR_CHAINS = 0.7  # correlated draws give less sure errors

# The factor by which a run is lengthened at a time.
_OVERSHOOT = 1.1  # beyond what the 1/√n law asks for, to spare one more round
_LEAST_GROWTH = 1.25  # so that the errors are not worked out too often
_MOST_GROWTH = 6  # since a short run's errors may be far off


class Goal:
    """A precision, if one was asked for, and a limit on processor time."""

    def __init__(self, precision: float | None, seconds: float | None) -> None:
        self.precision = None if precision is None else checks.positive(precision, "precision")
        if self.precision and self.precision >= 1:
            raise InputError(
                f"precision is a standard error in a probability, such as 0.01, not {precision:g}."
            )
        self.seconds = checks.positive(USUAL_SECONDS if seconds is None else seconds, "seconds")
        self.chains: Sequence[RecordedChain] = ()  # whose threads' time counts too
        self._began = _time_without_compiling()

    @property
    def spent(self) -> float:
        """The seconds used by this thread and by the chains on theirs, apart from compiling."""
        by_chains = sum(chain.seconds + chain.starting_seconds for chain in self.chains)
        return _time_without_compiling() - self._began + by_chains

    def is_past(self, share: float) -> bool:
        """Return whether this share of the time has been spent."""
        return self.spent > share * self.seconds

    def deadline(self, share: float) -> Checkpoint:
        """Return a hook that cancels work once this share of the time has been spent."""

        def cancel_if_late() -> None:
            if self.is_past(share):
                raise OutOfTime

        return cancel_if_late

    def growth(self, error: float, independent: bool) -> float:
        """Return the factor by which to lengthen a run with this largest error; 1 if it will do."""
        if self.precision is None:
            return 1
        wanted = self.precision * (_MARGIN if independent else _MARGIN_FOR_CHAINS)
        if error <= wanted:
            return 1
        shortfall = min(error / wanted, _MOST_GROWTH)  # so that its square cannot overflow
        return min(max(_OVERSHOOT * shortfall**2, _LEAST_GROWTH), _MOST_GROWTH)


def _time_without_compiling() -> float:
    return time.thread_time() - compilations.seconds
