"""What the driver asks of every method."""

import copy
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np

from ctbn_explorer.inference.chains.encoding import Encoded
from ctbn_explorer.inference.chains.population import Chains, Seeds
from ctbn_explorer.inference.chains.start import disperse
from ctbn_explorer.inference.kernels.structures import Job, Tape
from ctbn_explorer.inference.ticks import Tick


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

    def __init__(self, encoded: Encoded, seeds: Seeds) -> None:
        self.encoded = encoded
        self.chains = Chains(encoded, seeds)
        self.updates = 0

    @classmethod
    def configure(cls, encoded: Encoded, tick: Tick, **options: Any) -> dict[str, Any]:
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

    def start(self, tick: Tick) -> None:
        """Find each chain's starting point."""
        disperse(self.chains, tick)

    def tune(self, tick: Tick) -> None:
        """After `start`, for a run that has no burn-in to adapt in: adapt on a copy instead."""
        return

    def advance(self, updates: int, keep: bool = False) -> Tape:
        """Make some updates. With `keep`, returns the draws finished, chain after chain."""
        job = Job(self.updates, self.updates + updates, keep=keep)
        tape = self._run(job)
        self.updates = job.last
        return tape

    def current(self) -> Tape:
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

    def _run_whole_sweeps(self, kernel: Any, rates: Any, plan: Any, job: Job, steps: int) -> Tape:
        """For a method whose update is a whole sweep, which its kernel makes in so many steps."""
        finer = job._replace(first=job.first * steps, last=job.last * steps)
        return self.chains.run(kernel, rates, plan, finer, self._draws(job))

    def _draws(self, job: Job) -> int:
        """How many draws a job may keep."""
        sweeps = job.last // self.per_sweep - job.first // self.per_sweep
        return len(self.chains) * sweeps if job.keep else 0

    @abstractmethod
    def _run(self, job: Job) -> Tape:
        """Run the method's kernel."""
