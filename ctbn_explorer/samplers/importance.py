"""Fan and Shelton's evidence-driven importance sampler (ISAIM 2008; with Xu, JMLR 11, 2010).

Each draw is a forward simulation that is made to agree with the evidence, weighted by how much
forcing that took. Draws are independent, but on unlikely evidence a few carry all the weight.
"""

import contextlib
from typing import Any

import numpy as np

from ctbn_explorer._compiled.particles import Particles, Proposal, filter_particles
from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._runtime.chains import Seeds, seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.particle_arrays import blank_particles, proposal
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.start import NoStart, disperse

_TRIES = 20  # forward draws, to show that the evidence is possible


class Importance(Sampler):
    """In the kernel's terms it is a filter with one particle, which never stops to resample."""

    name = "importance"
    line = "weighted simulations, for likely evidence"
    independent = weighted = True

    def __init__(
        self,
        encoded: EncodedScenario,
        seeds: Seeds,
        particles: int = 1,
        stops: np.ndarray | None = None,
        tilted: Proposal | None = None,
    ) -> None:
        super().__init__(encoded, seeds)
        self.particles, self._proposal = particles, tilted or proposal([encoded.rates])
        self._stops = np.array([0.0, encoded.model.horizon]) if stops is None else stops
        self._log_weights = np.zeros(len(seeds))
        self._swarm: Particles | None = None

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        probe = cls(encoded, seeds(0, "probe", range(1)), **options)
        if all(np.isinf(probe.advance(1, True).log_weights[0]) for _ in range(_TRIES)):
            with contextlib.suppress(NoStart):
                disperse(probe.chains)  # which tries to prove the evidence impossible
        return options

    def start(self, tick: Checkpoint) -> None:
        self._run(UpdateRange(0, 1))

    def current(self) -> Draws:
        return super().current()._replace(log_weights=self._log_weights)

    def _run(self, job: UpdateRange) -> Draws:
        self._log_weights = self._log_weights.copy()
        swarm = self._swarm = blank_particles(
            self.encoded, self.particles, self._stops, self._log_weights
        )
        return self.chains.run(filter_particles, self._proposal, swarm, job, self._draws(job))
