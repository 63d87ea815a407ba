"""A short run of some method, measured in effort rather than time, so that it always ends alike."""

from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.model import Scenario
from ctbn_explorer.results.pooled import PooledDraws
from ctbn_explorer.results.recorder import Budget, Recorder
from ctbn_explorer.samplers.methods import Method

T = TypeVar("T")

SECOND = 10**9  # of effort, roughly
_SLICE = SECOND // 50
_DISCARDED = 0.2
_MEMORY = Budget(*[2**25] * 3)

_memory: WeakKeyDictionary[Scenario, dict[Any, Any]] = WeakKeyDictionary()


def remembered(scenario: Scenario, key: Any, work: Callable[[], T]) -> T:
    """The result of `work`, kept while the scenario lives. It must not refer to the scenario."""
    known = _memory.setdefault(scenario, {})
    if key not in known:
        known[key] = work()
    return known[key]


class PilotRun:
    """Its seed is fixed, so what it finds depends on the scenario alone."""

    def __init__(self, method: Method, purpose: str, chains: int = 4) -> None:
        self.method = method
        self._samplers = [method.make([one]) for one in seeds(0, purpose, range(chains))]
        self._recorders = [Recorder(method.encoded, chains, _MEMORY) for _ in range(chains)]
        for sampler in self._samplers:
            sampler.start(checkpoint)
            sampler.tune(checkpoint)
            sampler.chains.effort = 0
        self._advance(1)

    @property
    def effort(self) -> int:
        return sum(sampler.chains.effort for sampler in self._samplers)

    @property
    def sweep_effort(self) -> float:
        """Of one sweep of one chain."""
        return max(self.effort, 1) / len(self._samplers) / self._samplers[0].sweeps

    def spend(self, effort: float) -> PooledDraws:
        """Go on until so much has been spent in all. Returns the draws after the burn-in."""
        while (left := (effort - self.effort) / len(self._samplers)) > 0:
            sweeps = int(min(left, _SLICE) / self.sweep_effort) + 1
            self._advance(min(sweeps, 16 * self._samplers[0].sweeps))
        skipped = 0 if self.method.kind.independent else _DISCARDED
        return PooledDraws([recorder.tail(skipped) for recorder in self._recorders], not skipped)

    def _advance(self, sweeps: int) -> None:
        for sampler, recorder in zip(self._samplers, self._recorders, strict=True):
            recorder.add(sampler.advance(sweeps * sampler.per_sweep, keep=True))
            checkpoint()
