"""Lays out particles for the particle filter's kernel, and reads back what became of them.

Particles may be resampled only at certain times, the *stops*. A *leg* is the time from one stop to
the next. `_compiled/particles.py` describes the filter and the arrays.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer._compiled.particles import Particles, Proposal
from ctbn_explorer._compiled.simulate import CLOCK, PARTICLE, Clocks
from ctbn_explorer._compiled.structures import Rates, Workspace
from ctbn_explorer._runtime.encoding import EncodedScenario, stacked

# Under interval evidence the weights drift apart between events too, so a few stops are added.
_EVEN_LEGS = 8
_MOST_STOPS = 2000  # because every particle leaves a record at every stop
_MOST_LEGS_SHOWN = 30  # a picture of more would be too crowded to read


class ParticlePath(NamedTuple):
    """One node's path in one particle, over one leg."""

    times: list[float]  # the leg's start, each jump, and the leg's end
    states: list[int]
    dies: bool  # it has no offspring at the leg's end
    splits: bool  # it has several


def proposal(sets: Sequence[Rates], chances: ArrayLike = 1) -> Proposal:
    """Return a mixture of sets of rates to simulate under. `chances` need not sum to 1."""
    weights = np.ones(len(sets)) * np.asarray(chances)
    return Proposal(stacked(sets), weights / weights.sum())


def resampling_stops(encoded: EncodedScenario) -> np.ndarray:
    """Return the stops, from 0 to the horizon.

    They are the times of the evidence, and evenly spaced times too if there is interval evidence.
    """
    events = encoded.model.events
    horizon = encoded.model.horizon
    has_intervals = (events["held"] >= 0).any()
    even_legs = _EVEN_LEGS if has_intervals else 1
    observed = events["time"][events["time"] < horizon]
    stops = np.union1d(observed, np.linspace(0, horizon, even_legs + 1))
    thinning = 1 + len(stops) // _MOST_STOPS
    return np.union1d(stops[::thinning], [horizon])


def blank_particles(
    encoded: EncodedScenario, count: int, stops: np.ndarray, log_weights: np.ndarray
) -> Particles:
    """Return room for `count` particles. The kernel puts each chain's weight in `log_weights`."""
    by_leg = (len(stops) - 1, count)
    particles = np.zeros(count, PARTICLE)
    states = np.zeros((count, len(encoded.sizes)), np.uint8)
    shares = np.zeros(count)
    last_changes = np.zeros(by_leg, np.int64)
    alive = np.zeros(by_leg, bool)
    sources = np.zeros(by_leg, np.int64)
    clocks = _blank_clocks(encoded)
    return Particles(
        clocks, stops, particles, states, shares, last_changes, alive, sources, log_weights
    )


def _blank_clocks(encoded: EncodedScenario) -> Clocks:
    """Return the queue that says which node acts next, with no node due yet.

    It is a tournament tree: entry i holds the earlier of entries 2i and 2i + 1.
    """
    nodes = len(encoded.sizes)
    leaves = max(2, 1 << (nodes - 1).bit_length())  # a power of two
    tree = np.arange(2 * leaves) - leaves
    level_size = leaves // 2
    while level_size >= 1:
        left_children = tree[2 * level_size : 4 * level_size : 2]
        tree[level_size : 2 * level_size] = left_children  # all are tied, and the left one wins
        level_size //= 2
    due = np.full(leaves, np.inf)
    return Clocks(np.zeros(nodes, CLOCK), due, tree, np.zeros(1, PARTICLE), encoded.rates)


def particle_paths(
    particles: Particles, work: Workspace, node: int, most: int
) -> list[ParticlePath]:
    """Return what one node did in the first `most` particles of the latest pass, leg by leg."""
    count = len(particles.particles)
    stops = particles.stops[: _MOST_LEGS_SHOWN + 1].tolist()
    paths = []
    moving = np.ones(count, bool)
    for leg, (start, end) in enumerate(pairwise(stops)):
        alive = particles.alive[leg]
        sources = particles.sources[leg]
        offspring = np.bincount(sources, minlength=count) * alive
        for particle in np.flatnonzero(moving[:most]):
            times, states = _stays_since(work.changes, particles.lasts[leg, particle], node, start)
            children = int(offspring[particle])
            paths.append(ParticlePath([*times, end], states, children == 0, children > 1))
        moving = alive[sources]
        if not moving.any():
            break
    return paths


def _stays_since(
    changes: np.ndarray, latest: int, node: int, start: float
) -> tuple[list[float], list[int]]:
    """Return when each of a node's stays from `start` on began, and its state.

    A particle's history is a linked list, which is followed backwards from its `latest` change.
    """
    times = []
    states = []
    earliest = math.inf
    while earliest > start:
        changed_node, state, _, previous, time = changes[latest].item()
        if changed_node == node:
            earliest = max(time, start)
            times.append(earliest)
            states.append(state)
        latest = previous
    return times[::-1], states[::-1]
