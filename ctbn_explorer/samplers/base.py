"""What the driver asks of every method."""

import copy
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np

from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._runtime.chains import Chains, Seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.samplers.start import disperse


class Sampler(ABC):
    """Independent chains of one method, one for each seed. It can be copied and pickled."""

    name: ClassVar[str]
    line: ClassVar[str] = ""  # what it does, in a few words, for a menu
    independent: ClassVar[bool] = False  # its draws are, so it needs no burn-in
    weighted: ClassVar[bool] = False
    compiled: ClassVar[bool] = True  # otherwise it is slow, and holds the GIL
    trusted: ClassVar[bool] = True  # known to converge to the posterior
    flaw: ClassVar[str] = ""  # why it does not, if it is wrong on purpose
    settings: ClassVar[tuple[str, ...]] = ()  # the keywords of `sample` that it takes

    def __init__(self, encoded: EncodedScenario, seeds: Seeds) -> None:
        self.encoded = encoded
        self.chains = Chains(encoded, seeds)
        self.updates = 0

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        """Check the settings and work out what all chains share, as keywords for `__init__`.

        A method that cannot cope with the scenario says so here.
        """
        return options

    @property
    def per_sweep(self) -> int:
        """How many updates make a sweep, after which there is a draw."""
        return 1

    @property
    def sweeps(self) -> int:
        return self.updates // self.per_sweep

    def start(self, tick: Checkpoint) -> None:
        """Find each chain's starting point."""
        disperse(self.chains)

    def tune(self, tick: Checkpoint) -> None:
        """After `start`, for a run that has no burn-in to adapt in: adapt on a copy instead."""
        return

    def advance(self, updates: int, keep: bool = False) -> Draws:
        """Make some updates. With `keep`, returns the draws finished, chain after chain."""
        job = UpdateRange(self.updates, self.updates + updates, keep=keep)
        tape = self._run(job)
        self.updates = job.last
        return tape

    def current(self) -> Draws:
        """Where each chain is now."""
        return self.chains.snapshot()

    def resampled(self) -> list[int]:
        """The nodes that the latest update redrew, where that is not all of them."""
        return []

    def restrict(self, active: np.ndarray) -> None:
        """From now on, advance only the chains marked."""
        self.chains.rows.active[:] = active

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.chains = copy.deepcopy(self.chains)
        return twin

    def _run_whole_sweeps(
        self, kernel: Any, rates: Any, plan: Any, job: UpdateRange, steps: int
    ) -> Draws:
        """For a method whose update is a whole sweep, which its kernel makes in so many steps."""
        finer = job._replace(first=job.first * steps, last=job.last * steps)
        return self.chains.run(kernel, rates, plan, finer, self._draws(job))

    def _draws(self, job: UpdateRange) -> int:
        """How many draws a job may keep."""
        sweeps = job.last // self.per_sweep - job.first // self.per_sweep
        return len(self.chains) * sweeps if job.keep else 0

    @abstractmethod
    def _run(self, job: UpdateRange) -> Draws:
        """Run the method's kernel."""
