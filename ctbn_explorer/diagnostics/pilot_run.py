"""A short run of some method, measured in effort rather than time, so that it always ends alike.

*Effort* is the kernels' own count of their work, in rough nanoseconds (`_compiled/effort.py`).
"""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.model import Scenario
from ctbn_explorer.results.pooled import PooledDraws
from ctbn_explorer.results.recorder import Budget, Recorder
from ctbn_explorer.samplers.methods import Method

Result = TypeVar("Result")

SECOND = 10**9  # of effort

_SLICE = SECOND // 50  # between checkpoints
_FASTEST_GROWTH = 16  # of the run in one slice, in case its first sweeps were unusually cheap
_DISCARDED = 0.2  # of the sweeps, as burn-in: the practice of the paper's Figure 6
_BUDGET = Budget(trace=2**25, trajectories=2**25, batches=2**25)

_results: WeakKeyDictionary[Scenario, dict[Hashable, Any]] = WeakKeyDictionary()


def remembered(scenario: Scenario, key: Hashable, work: Callable[[], Result]) -> Result:
    """Return the result of `work`, kept while the scenario lives. It must not hold the scenario."""
    known = _results.setdefault(scenario, {})
    if key not in known:
        known[key] = work()
    return known[key]


class PilotRun:
    """A few chains with a fixed seed, so that what they find depends on the scenario alone."""

    def __init__(self, method: Method, stream: str, chains: int = 4) -> None:
        self.method = method
        self._samplers = method.make_each(seeds(0, stream, range(chains)))
        self._recorders = [Recorder(method.encoded, chains, _BUDGET) for _ in range(chains)]
        for sampler in self._samplers:
            sampler.start(checkpoint)
            sampler.tune(checkpoint)
            sampler.chains.effort = 0
        self._advance(1)

    @property
    def effort(self) -> int:
        """The effort of all the sweeps so far."""
        return sum(sampler.chains.effort for sampler in self._samplers)

    @property
    def sweep_effort(self) -> float:
        """The effort of one sweep of one chain."""
        return max(self.effort, 1) / len(self._samplers) / self._samplers[0].sweeps

    def spend(self, effort: float) -> PooledDraws:
        """Go on until so much has been spent in all, and return the draws after the burn-in."""
        while self.effort < effort:
            left_for_each = (effort - self.effort) / len(self._samplers)
            sweeps = int(min(left_for_each, _SLICE) / self.sweep_effort) + 1
            self._advance(min(sweeps, _FASTEST_GROWTH * self._samplers[0].sweeps))
        independent = self.method.kind.independent
        discarded = 0 if independent else _DISCARDED
        return PooledDraws([recorder.tail(discarded) for recorder in self._recorders], independent)

    def _advance(self, sweeps: int) -> None:
        for sampler, recorder in zip(self._samplers, self._recorders, strict=True):
            recorder.add(sampler.advance(sweeps * sampler.per_sweep, keep=True))
            checkpoint()
