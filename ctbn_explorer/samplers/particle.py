"""A particle filter and smoother (Ng, Pfeffer and Dearden, 2005; Fan, Xu and Shelton, 2010).

A sweep is one whole pass of the filter (`_compiled/particles.py`). It gives one trajectory, whose
weight is that pass's estimate of the likelihood of the evidence. Within a pass, early times come
down to a few ancestors. That does no harm, because passes are independent, and their spread gives
the errors.

Short pilot runs choose the number of particles, and how far to raise the rates of rare jumps
(`tilting.py`).
"""

from typing import NamedTuple, Unpack

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled.particles import Proposal
from ctbn_explorer._compiled.structures import Draws, Rates
from ctbn_explorer._runtime import draw_arrays, particle_arrays
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import Checkpoint, checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.particle_arrays import ParticlePath, proposal
from ctbn_explorer.model import checks
from ctbn_explorer.samplers.base import Arguments, Settings
from ctbn_explorer.samplers.importance import Importance
from ctbn_explorer.samplers.tilting import log_mean, tilted_proposal, weights_ess

# With fewer particles, a stop at unlikely evidence often kills them all.
_FEWEST_PARTICLES = 16
# The tilt is fitted to one draw from each pass, so few particles waste few simulations.
_PARTICLES_WHILE_TILTING = 4
# Effort is the kernels' own count of their work, roughly in nanoseconds.
_PILOT_EFFORT = 10**7  # 10 ms, since the tilt needs dozens of pilot runs
_PASS_EFFORT = 10**6  # 1 ms, so that a default run of 8,000 passes takes seconds
_FEWEST_PILOT_PASSES = 24  # to estimate a variance at all
_FASTEST_PILOT_GROWTH = 8  # in case the first passes were unusually cheap
_LEAST_USEFUL_GROWTH = 1.5  # a smaller change in the number of particles is within the noise
_BYTES_PER_STOP = 16  # of a particle: its latest change, and its ancestor

# The tilt guards against rare explanations, so it is kept unless it is this many times as costly.
_TILT_ALLOWANCE = 3
# A log-likelihood higher by this much means that the plain filter is missing an explanation.
_LOG_LIKELIHOOD_GAIN = 0.5


class _FilterDesign(NamedTuple):
    """A proposal and a number of particles, with how they did in a pilot run."""

    proposal: Proposal
    particles: int
    variance: float  # of one pass's weight, over its mean squared
    effort: float  # of one pass
    log_likelihood: float


class Particle(Importance):
    """Importance sampling with many particles, which are resampled at the evidence."""

    name = "particle"
    line = "simulations that die and split, for rare evidence"
    settings = ("particles",)
    relative_cost = 3.0

    @classmethod
    def configure(
        cls, encoded: EncodedScenario, tick: Checkpoint, **options: Unpack[Settings]
    ) -> Arguments:
        stops = particle_arrays.resampling_stops(encoded)
        if "particles" in options:
            _check_particles(encoded, stops, options["particles"])
        design = _best_design(encoded, stops)
        particles = int(options.get("particles", design.particles))
        probe = cls(encoded, seeds(0, "probe", range(1)), particles, stops, design.proposal)
        probe.refuse_impossible_evidence()
        return {"particles": particles, "stops": stops, "tilted": design.proposal}

    def particle_paths(self, node: int, most: int) -> list[ParticlePath]:
        if self._last_particles is None:
            return []
        return particle_arrays.particle_paths(self._last_particles, self.chains.work, node, most)


def _check_particles(encoded: EncodedScenario, stops: np.ndarray, particles: int) -> None:
    """Refuse a number of particles that would take too much memory, or too long for one pass."""
    checks.whole(particles, "particles", 1, limits.PARTICLES)
    size = particles * (_BYTES_PER_STOP * len(stops) + len(encoded.sizes))
    limits.check(size, limits.WORKSPACE_BYTES, "So many particles would need {} bytes")
    _, effort = _pilot_run(encoded, _FEWEST_PARTICLES, stops, proposal([encoded.rates]))
    milliseconds = particles * effort / _FEWEST_PARTICLES / 1e6
    message = "With fewer particles this would run, but one pass would take about {} ms"
    limits.check(milliseconds, limits.STEP_MILLISECONDS, message)


def _best_design(encoded: EncodedScenario, stops: np.ndarray) -> _FilterDesign:
    """Choose between simulating with the network's own rates and with tilted ones."""
    ever_resamples = len(stops) > 2
    particles = _PARTICLES_WHILE_TILTING if ever_resamples else 1

    def draw_with(rates: Rates, seed: int) -> Draws:
        draws, _ = _pilot_run(encoded, particles, stops, proposal([rates]), seed)
        return draws

    plain = _with_enough_particles(encoded, stops, proposal([encoded.rates]))
    tilt = tilted_proposal(encoded, draw_with)
    if tilt is None:
        return plain
    tilted = _with_enough_particles(encoded, stops, tilt)
    finds_more = tilted.log_likelihood > plain.log_likelihood + _LOG_LIKELIHOOD_GAIN
    is_affordable = _cost(tilted) < _TILT_ALLOWANCE * _cost(plain)
    return tilted if finds_more or is_affordable else plain


def _cost(design: _FilterDesign) -> float:
    """Return the effort that one effective draw takes."""
    return (1 + design.variance) * design.effort


def _with_enough_particles(
    encoded: EncodedScenario, stops: np.ndarray, rates: Proposal
) -> _FilterDesign:
    """Add particles until the weights' relative variance is about 1, if that is affordable."""
    particles = _FEWEST_PARTICLES
    while True:
        draws, effort = _pilot_run(encoded, particles, stops, rates)
        log_weights = draws.log_weights
        variance = len(log_weights) / max(weights_ess(log_weights), 0.1) - 1
        growth = min(variance, _PASS_EFFORT / effort)
        if growth < _LEAST_USEFUL_GROWTH:
            return _FilterDesign(rates, particles, variance, effort, log_mean(log_weights))
        particles = round(particles * growth)


def _pilot_run(
    encoded: EncodedScenario, particles: int, stops: np.ndarray, rates: Proposal, seed: int = 0
) -> tuple[Draws, float]:
    """Run the filter for a short while. Return its draws, and the effort of one pass."""
    sampler = Importance(encoded, seeds(seed, "pilot", range(1)), particles, stops, rates)
    draws = [sampler.advance(1, keep=True)]
    while sampler.chains.effort < _PILOT_EFFORT or sampler.updates < _FEWEST_PILOT_PASSES:
        affordable = int(sampler.updates * (_PILOT_EFFORT / sampler.chains.effort - 1))
        passes = min(max(affordable, 1), _FASTEST_PILOT_GROWTH * sampler.updates)
        draws.append(sampler.advance(passes, keep=True))
        checkpoint()
    return draw_arrays.joined(draws), sampler.chains.effort / sampler.updates
