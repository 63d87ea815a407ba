"""Fan and Shelton's evidence-driven importance sampler (ISAIM 2008; with Xu, JMLR 11, 2010).

Each draw σ is a forward simulation that is forced to agree with the evidence. Its weight is
w(σ) = P(σ) / P'(σ), its density under the network over its density under the forced simulation.
The draws are independent, but when the evidence is unlikely a few carry all the weight.
"""

import contextlib
from typing import Unpack

import numpy as np

from ctbn_explorer._compiled.particles import Particles, Proposal, filter_particles
from ctbn_explorer._compiled.structures import Draws, UpdateRange
from ctbn_explorer._runtime.chains import Seeds, seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.particle_arrays import blank_particles, proposal
from ctbn_explorer.samplers.base import Arguments, Sampler, Settings
from ctbn_explorer.samplers.start import NoStart, disperse

# One forward draw that fits shows that the evidence is possible. This many cost next to nothing,
# and usually spare the slower proof.
_FORWARD_TRIES = 20


class Importance(Sampler):
    """Runs the particle filter's kernel, by default with one particle and no resampling.

    Args:
        encoded: the scenario.
        seeds: one for each stream of draws.
        particles: how many each draw is chosen from.
        stops: the times at which the particles are resampled, with 0 and the horizon.
        tilted: the rates to simulate with, if they are not the network's own.
    """

    name = "importance"
    line = "weighted simulations, for likely evidence"
    independent = True
    weighted = True
    relative_cost = 0.2

    def __init__(
        self,
        encoded: EncodedScenario,
        seeds: Seeds,
        particles: int = 1,
        stops: np.ndarray | None = None,
        tilted: Proposal | None = None,
    ) -> None:
        super().__init__(encoded, seeds)
        self.particles = particles
        self._proposal = tilted or proposal([encoded.rates])
        self._stops = np.array([0.0, encoded.model.horizon]) if stops is None else stops
        self._log_weights = np.zeros(len(seeds))  # of each stream's latest draw
        self._last_particles: Particles | None = None

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        cls(encoded, seeds(0, "probe", range(1))).refuse_impossible_evidence()
        return options

    def start(self, tick: Checkpoint) -> None:
        self._run(UpdateRange(0, 1))

    def current(self) -> Draws:
        return super().current()._replace(log_weights=self._log_weights)

    def _run(self, job: UpdateRange) -> Draws:
        self._log_weights = self._log_weights.copy()  # copies of this sampler share the old array
        particles = blank_particles(self.encoded, self.particles, self._stops, self._log_weights)
        self._last_particles = particles
        return self.chains.run(filter_particles, self._proposal, particles, job, self._draws(job))

    def refuse_impossible_evidence(self) -> None:
        """Raise ImpossibleEvidence if that can be proved. Zero weights alone do not prove it."""
        for _ in range(_FORWARD_TRIES):
            if np.isfinite(self.advance(1, keep=True).log_weights[0]):
                return
        with contextlib.suppress(NoStart):
            disperse(self.chains)  # when it finds no start, it looks for a proof
