"""A particle filter and smoother (Ng, Pfeffer and Dearden, 2005; Fan, Xu and Shelton, 2010).

A sweep is one whole pass of the filter (`kernels/particles.py`), and gives one weighted trajectory.
Within a pass, early times come down to a few ancestors; passes are independent, so that does no
harm, and their spread gives the errors. Short pilot runs choose the number of particles, and how
far to raise the rates of rare jumps (`tilt.py`).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer.inference.chains import tapes
from ctbn_explorer.inference.chains.encoding import Encoded
from ctbn_explorer.inference.chains.population import seeds
from ctbn_explorer.inference.kernels.structures import Rates, Tape
from ctbn_explorer.inference.samplers.importance import Importance
from ctbn_explorer.inference.samplers.tilt import effective_number, tilted_rates
from ctbn_explorer.inference.ticks import Tick
from ctbn_explorer.model import checks

FEWEST = 16  # particles, unless the user says otherwise
_EVEN_STOPS, _MOST_STOPS = 8, 2000
_PILOT_EFFORT, _PASS_EFFORT = 10**7, 10**6  # for each pilot run; the most for one pass


class Strand(NamedTuple):
    """One node's path in one particle, from one stop to the next."""

    times: list[float]  # the stop, each jump, and the next stop
    states: list[int]
    dies: bool  # at the next stop
    splits: bool


class _Pilot(NamedTuple):
    rates: Rates
    particles: int
    variance: float  # of one pass's weight, over its mean squared
    effort: float  # of one pass
    log_likelihood: float


class Particle(Importance):
    name = "particle"
    settings = ("particles",)

    @classmethod
    def configure(cls, encoded: Encoded, tick: Tick, **options: Any) -> dict[str, Any]:
        stops, given = _stops(encoded), options.get("particles")
        if given is not None:
            checks.whole(given, "particles", 1, limits.PARTICLES)
            room = given * (16 * len(stops) + len(encoded.sizes))
            limits.check(room, limits.WORKSPACE_BYTES, "So many particles would need {} bytes")
        few = 1 if len(stops) == 2 else 4  # so that the fit sees nearly every simulation
        tilted = tilted_rates(encoded, lambda rates: _draws(encoded, few, stops, rates, tick)[0])
        best = _sized(encoded, stops, encoded.rates, tick)
        if tilted and _is_better(pilot := _sized(encoded, stops, tilted, tick), best):
            best = pilot
        found = {"particles": given or best.particles, "stops": stops, "rates": best.rates}
        return super().configure(encoded, tick, **found)

    def strands(self, node: int, most: int) -> list[Strand]:
        """What the first particles of the latest pass did, and the ancestors of the one picked."""
        assert self._swarm
        work, lasts, sources = self.chains.work, self._swarm.lasts, self._swarm.sources
        legs = int(np.cumprod(lasts[:, 0] >= 0).sum())
        changes, picked = work.changes[: work.used["changes"][0]], int(work.used["node"][0])
        survivors = self._swarm.particles["weight"] > -np.inf
        found = []
        for leg in reversed(range(legs)):
            start, end = self._stops[leg : leg + 2].tolist()
            picked, offspring = (
                sources[leg, picked],
                np.bincount(sources[leg], None, self.particles),
            )
            for p in {*range(min(most, self.particles)), picked}:
                times, states = _history(changes, lasts[leg, p], node, start)
                dies = not (survivors[p] if leg == legs - 1 else offspring[p])
                found.append(Strand([*times, end], states, dies, bool(offspring[p] > 1)))
        return found


def _history(changes: np.ndarray, last: int, node: int, start: float) -> tuple[list, list]:
    """The node's stays from `start` on, in the particle whose latest change is `last`."""
    times, states = [math.inf], []
    while times[-1] > start:
        mover, state, _, last, time = changes[last].item()
        if mover == node:
            times.append(max(time, start))
            states.append(state)
    return times[:0:-1], states[::-1]


def _stops(encoded: Encoded) -> np.ndarray:
    """Where particles may be resampled: at the evidence, and evenly while some node is watched."""
    events, horizon = encoded.model.events, encoded.model.horizon
    even = np.linspace(0, horizon, _EVEN_STOPS + 1 if (events["held"] >= 0).any() else 2)
    stops = np.union1d(events["time"][events["time"] < horizon], even)
    return np.union1d(stops[:: 1 + len(stops) // _MOST_STOPS], [horizon])


def _draws(
    encoded: Encoded, particles: int, stops: np.ndarray, rates: Rates, tick: Tick
) -> tuple[Tape, float]:
    """The passes of a pilot run, and the effort of one."""
    sampler = Importance(encoded, seeds(0, "pilot", range(1)), particles, stops, rates)
    drawn = [sampler.advance(1, keep=True)]
    while (spent := sampler.chains.effort) < _PILOT_EFFORT or sampler.updates < 24:
        more = int(sampler.updates * (_PILOT_EFFORT / spent - 1))
        drawn.append(sampler.advance(min(max(more, 1), 8 * sampler.updates), keep=True))
        tick()
    return tapes.joined(drawn), spent / sampler.updates


def _sized(encoded: Encoded, stops: np.ndarray, rates: Rates, tick: Tick) -> _Pilot:
    """A pilot run with enough particles for the variance to be about 1, if that is affordable."""
    particles = FEWEST
    while True:
        tape, effort = _draws(encoded, particles, stops, rates, tick)
        logs = tape.log_weights
        variance = len(logs) / max(effective_number(logs), 0.1) - 1
        growth = min(variance, _PASS_EFFORT / effort)
        if growth < 1.5:
            mean = float(np.logaddexp.reduce(logs)) - math.log(len(logs))
            return _Pilot(rates, particles, variance, effort, mean)
        particles = round(particles * growth)


def _is_better(tilted: _Pilot, plain: _Pilot) -> bool:
    """The tilt guards against rare explanations, so it is used unless it plainly costs more."""
    found_more = tilted.log_likelihood > plain.log_likelihood + 0.5
    return (
        found_more
        or (1 + tilted.variance) * tilted.effort < 3 * (1 + plain.variance) * plain.effort
    )
