"""Lays out particles for the filter's kernel, and reads back what became of them."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer._compiled.particles import Particles, Proposal
from ctbn_explorer._compiled.simulate import CLOCK, PARTICLE, Clocks
from ctbn_explorer._compiled.structures import Rates, Workspace
from ctbn_explorer._runtime.encoding import EncodedScenario, stacked

_EVEN_STOPS, _MOST_STOPS, _MOST_DRAWN = 8, 2000, 30


class ParticlePath(NamedTuple):
    """One node's path in one particle, from one stop to the next."""

    times: list[float]  # the stop, each jump, and the next stop
    states: list[int]
    dies: bool  # at the next stop
    splits: bool


def proposal(sets: Sequence[Rates], chances: Any = 1) -> Proposal:
    chances = np.ones(len(sets)) * chances
    return Proposal(stacked(sets), chances / chances.sum())


def resampling_stops(encoded: EncodedScenario) -> np.ndarray:
    """Where particles may be resampled: at the evidence, and evenly if some node is watched."""
    events, horizon = encoded.model.events, encoded.model.horizon
    even = np.linspace(0, horizon, _EVEN_STOPS + 1 if (events["held"] >= 0).any() else 2)
    stops = np.union1d(events["time"][events["time"] < horizon], even)
    return np.union1d(stops[:: 1 + len(stops) // _MOST_STOPS], [horizon])


def blank_particles(
    encoded: EncodedScenario, count: int, stops: np.ndarray, log_weights: np.ndarray
) -> Particles:
    nodes = len(encoded.sizes)
    leaves = max(2, 1 << (nodes - 1).bit_length())
    tree = np.arange(2 * leaves) - leaves
    for match in range(leaves.bit_length() - 2, -1, -1):  # the leftmost leaf wins every match
        tree[1 << match : 2 << match] = tree[2 << match : 4 << match : 2]
    due, moving = np.full(leaves, np.inf), np.zeros(1, PARTICLE)
    clocks = Clocks(np.zeros(nodes, CLOCK), due, tree, moving, encoded.rates)
    each = np.zeros(count, PARTICLE), np.zeros((count, nodes), np.uint8), np.zeros(count)
    lasts, sources = np.zeros((2, len(stops) - 1, count), np.int64)
    return Particles(clocks, stops, *each, lasts, np.zeros(lasts.shape, bool), sources, log_weights)


def strands(swarm: Particles, work: Workspace, node: int, most: int) -> list[ParticlePath]:
    """What the first `most` particles of the latest pass did, up to the thirtieth stop."""
    found, count = [], len(swarm.particles)
    moving = np.ones(count, bool)
    for leg, (start, end) in enumerate(itertools.pairwise(swarm.stops[: _MOST_DRAWN + 1].tolist())):
        offspring = np.bincount(swarm.sources[leg], None, count) * swarm.alive[leg]
        for p in np.flatnonzero(moving[:most]):
            times, states = _history(work.changes, swarm.lasts[leg, p], node, start)
            found.append(
                ParticlePath([*times, end], states, not offspring[p], bool(offspring[p] > 1))
            )
        if not (moving := swarm.alive[leg, swarm.sources[leg]]).any():
            break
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
