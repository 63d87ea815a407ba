"""A particle filter and smoother (Ng, Pfeffer and Dearden, 2005; Fan, Xu and Shelton, 2010).

A sweep is one whole pass of the filter (`kernels/particles.py`), and gives one weighted trajectory.
Within a pass, early times come down to a few ancestors; passes are independent, so that does no
harm, and their spread gives the errors. Short pilot runs choose the number of particles, and how
far to raise the rates of rare jumps (`tilt.py`).
"""

from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled.particles import Proposal
from ctbn_explorer._compiled.structures import Draws, Rates
from ctbn_explorer._runtime import draw_arrays, particle_arrays
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint, checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import checks
from ctbn_explorer.samplers.importance import Importance
from ctbn_explorer.samplers.tilting import effective_number, log_mean, tilted

FEWEST = 16  # particles, unless the user says otherwise
_PILOT_EFFORT, _PASS_EFFORT = 10**7, 10**6  # for each pilot run; the most for one pass


class _Pilot(NamedTuple):
    rates: Proposal
    particles: int
    variance: float  # of one pass's weight, over its mean squared
    effort: float  # of one pass
    log_likelihood: float


class Particle(Importance):
    name = "particle"
    line = "simulations that die and split, for rare evidence"
    settings = ("particles",)

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Any
    ) -> dict[str, Any]:
        stops, given = particle_arrays.resampling_stops(encoded), options.get("particles")
        if given is not None:
            checks.whole(given, "particles", 1, limits.PARTICLES)
            room = given * (16 * len(stops) + len(encoded.sizes))
            limits.check(room, limits.WORKSPACE_BYTES, "So many particles would need {} bytes")
            pace = (
                _draws(encoded, FEWEST, stops, particle_arrays.proposal([encoded.rates]))[1]
                / FEWEST
            )
            what = "With fewer particles this would run, but one pass would take about {} ms"
            limits.check(given * pace / 1e6, limits.STEP_MILLISECONDS, what)
        few = 1 if len(stops) == 2 else 4  # so that the fit sees nearly every simulation

        def pilot(rates: Rates, seed: int) -> Draws:
            return _draws(encoded, few, stops, particle_arrays.proposal([rates]), seed)[0]

        best = _sized(encoded, stops, particle_arrays.proposal([encoded.rates]))
        raised = tilted(encoded, pilot)
        if raised and _is_better(other := _sized(encoded, stops, raised), best):
            best = other
        found = {"particles": given or best.particles, "stops": stops, "tilted": best.rates}
        return super().configure(encoded, checkpoint, **found)

    def strands(self, node: int, most: int) -> list[particle_arrays.ParticlePath]:
        """Of the latest pass, for drawing."""
        return (
            particle_arrays.strands(self._swarm, self.chains.work, node, most)
            if self._swarm
            else []
        )


def _draws(
    encoded: EncodedScenario,
    particles: int,
    stops: np.ndarray,
    rates: Proposal,
    number: int = 0,
) -> tuple[Draws, float]:
    """The passes of a pilot run, and the effort of one."""
    sampler = Importance(encoded, seeds(number, "pilot", range(1)), particles, stops, rates)
    drawn = [sampler.advance(1, keep=True)]
    while (spent := sampler.chains.effort) < _PILOT_EFFORT or sampler.updates < 24:
        more = int(sampler.updates * (_PILOT_EFFORT / spent - 1))
        drawn.append(sampler.advance(min(max(more, 1), 8 * sampler.updates), keep=True))
        checkpoint()
    return draw_arrays.joined(drawn), spent / sampler.updates


def _sized(encoded: EncodedScenario, stops: np.ndarray, rates: Proposal) -> _Pilot:
    """A pilot run with enough particles for the variance to be about 1, if that is affordable."""
    particles = FEWEST
    while True:
        tape, effort = _draws(encoded, particles, stops, rates)
        logs = tape.log_weights
        variance = len(logs) / max(effective_number(logs), 0.1) - 1
        growth = min(variance, _PASS_EFFORT / effort)
        if growth < 1.5:
            return _Pilot(rates, particles, variance, effort, log_mean(logs))
        particles = round(particles * growth)


def _is_better(raised: _Pilot, plain: _Pilot) -> bool:
    """The tilt guards against rare explanations, so it is used unless it plainly costs more."""
    found_more = raised.log_likelihood > plain.log_likelihood + 0.5
    return (
        found_more
        or (1 + raised.variance) * raised.effort < 3 * (1 + plain.variance) * plain.effort
    )
