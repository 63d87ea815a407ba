"""Fan and Shelton's evidence-driven importance sampler (ISAIM 2008; with Xu, JMLR 11, 2010).

Each draw is a forward simulation that is made to agree with the evidence, weighted by how much
forcing that took. Draws are independent, but on unlikely evidence a few carry all the weight.
"""

import contextlib
from typing import Any

import numpy as np

from ctbn_explorer.inference.chains.encoding import Encoded
from ctbn_explorer.inference.chains.population import Seeds, seeds
from ctbn_explorer.inference.chains.start import NoStart, disperse
from ctbn_explorer.inference.chains.swarms import blank_swarm, proposal
from ctbn_explorer.inference.kernels.particles import Proposal, Swarm, filter_particles
from ctbn_explorer.inference.kernels.structures import Job, Tape
from ctbn_explorer.inference.samplers.base import Sampler
from ctbn_explorer.inference.ticks import Tick

_TRIES = 20  # forward draws, to show that the evidence is possible


class Importance(Sampler):
    """In the kernel's terms it is a filter with one particle, which never stops to resample."""

    name = "importance"
    line = "weighted simulations, for likely evidence"
    independent = weighted = True

    def __init__(
        self,
        encoded: Encoded,
        seeds: Seeds,
        particles: int = 1,
        stops: np.ndarray | None = None,
        tilted: Proposal | None = None,
    ) -> None:
        super().__init__(encoded, seeds)
        self.particles, self._proposal = particles, tilted or proposal([encoded.rates])
        self._stops = np.array([0.0, encoded.model.horizon]) if stops is None else stops
        self._log_weights = np.zeros(len(seeds))
        self._swarm: Swarm | None = None

    @classmethod
    def configure(cls, encoded: Encoded, tick: Tick, **options: Any) -> dict[str, Any]:
        probe = cls(encoded, seeds(0, "probe", range(1)), **options)
        if all(np.isinf(probe.advance(1, True).log_weights[0]) for _ in range(_TRIES)):
            with contextlib.suppress(NoStart):
                disperse(probe.chains, tick)  # which tries to prove the evidence impossible
        return options

    def start(self, tick: Tick) -> None:
        self._run(Job(0, 1))

    def current(self) -> Tape:
        return super().current()._replace(log_weights=self._log_weights)

    def _run(self, job: Job) -> Tape:
        self._log_weights = self._log_weights.copy()
        swarm = self._swarm = blank_swarm(
            self.encoded, self.particles, self._stops, self._log_weights
        )
        return self.chains.run(filter_particles, self._proposal, swarm, job, self._draws(job))
