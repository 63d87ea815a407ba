"""The particle filter of Ng, Pfeffer and Dearden (IJCAI 2005), on the proposal of `simulate.py`.

Particles move side by side from one stop to the next. Where their weights have grown too uneven,
the light ones die and the heavy ones split. The product of the mean weights is an unbiased estimate
of the likelihood. At the end one particle is picked by its weight. Its ancestry, weighted by that
estimate, is one draw of the whole trajectory. With a single particle this is importance sampling.

A pass may simulate under one of several sets of rates, picked at random. It then answers only for
that set's share of the trajectory's density under them all (Veach and Guibas's balance heuristic).
"""

import math
from typing import NamedTuple

from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import at, short_loops
from ctbn_explorer._compiled.effort import affordable, charge, must_pause, remaining
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.simulate import Clocks, advance, start, write_paths
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_CHANGES,
    PAUSED,
    TOO_COSTLY,
    Array,
    Draws,
    Model,
    Paths,
    Population,
    Rates,
    UpdateRange,
    Workspace,
)
from ctbn_explorer._compiled.tally import append, log_density, one_of


class Proposal(NamedTuple):
    rates: Rates  # with a row for each set
    chances: Array  # of being picked


class Particles(NamedTuple):
    clocks: Clocks
    stops: Array  # from 0 to the horizon
    particles: Array
    states: Array  # (particle, node)
    shares: Array  # each particle's weight, beside the largest; then its number of offspring
    lasts: Array  # (leg, particle): its latest change on reaching the leg's end
    alive: Array  # (leg, particle): whether it then has any weight
    sources: Array  # (leg, particle): the particle that it then goes on as, if not itself
    log_weights: Array  # of each chain's latest draw


@step
def _move_all(
    model: Model, rates: Rates, swarm: Particles, work: Workspace, leg: int, rng: Array
) -> int:
    short_loops()
    clocks, nodes, now = swarm.clocks, len(model.nodes), swarm.stops[leg]
    events, changes = work.row, work.used[0].changes
    for i in range(nodes):
        events[i] = events[i] if leg else model.nodes[i].event + 1
        while model.events[events[i]].time <= now:
            events[i] += 1
    for p in range(len(swarm.particles)):
        if leg == 0:
            start(model, rates, clocks, work, rng)
        else:
            clocks.particle[0] = swarm.particles[p]
        for i in range(nodes):
            clocks.nodes[i].event = events[i]
            clocks.nodes[i].state = swarm.states[p, i] if leg else clocks.nodes[i].state
        if clocks.particle[0].weight > -math.inf:
            advance(model, rates, clocks, work, now, swarm.stops[leg + 1], rng)
        if work.used[0].changes > len(work.changes):
            return MORE_CHANGES
        swarm.particles[p] = clocks.particle[0]
        swarm.lasts[leg, p], swarm.sources[leg, p] = clocks.particle[0].last, p
        swarm.alive[leg, p] = clocks.particle[0].weight > -math.inf
        for i in range(nodes):
            swarm.states[p, i] = clocks.nodes[i].state
    jumps = work.used[0].changes - changes - (0 if leg else nodes * len(swarm.particles))
    charge(work, 40 * nodes * len(swarm.particles) + (50 + 25 * len(model.links) / nodes) * jumps)
    return DONE


@step
def _weigh(swarm: Particles, final: bool) -> tuple[float, float]:
    """Fill in the shares. Returns the log of the mean weight, and the effective number."""
    short_loops()
    shares, top, total, squares = swarm.shares, -math.inf, 0.0, 0.0
    for p in range(len(shares)):
        particle = swarm.particles[p]
        alive = particle.weight > -math.inf
        shares[p] = particle.weight + (particle.tilt if final else 0.0) if alive else -math.inf
        top = max(top, shares[p])
    if top == -math.inf or len(shares) == 1:
        return top, 0.0
    for p in range(len(shares)):
        shares[p] = math.exp(shares[p] - top)
        total, squares = total + shares[p], squares + shares[p] ** 2
    return top + math.log(total / len(shares)), total * total / squares


@step
def _resample(swarm: Particles, leg: int, log_mean: float, rng: Array) -> None:
    """Systematic resampling. A survivor keeps its place, and its copies take those of the dead."""
    short_loops()
    shares, count, total = swarm.shares, len(swarm.shares), 0.0
    for share in shares:
        total += share
    offset, passed, before = uniform(rng), 0.0, 0
    for p in range(count):
        passed += shares[p]
        reached = min(int(passed / total * count + offset), count)
        shares[p], before = reached - before, reached
    source = 0
    for p in range(count):
        if shares[p] == 0:
            while shares[source] <= 1:
                source += 1
            shares[source] -= 1
            swarm.particles[p], swarm.sources[leg, p] = swarm.particles[source], source
            for i in range(swarm.states.shape[1]):
                swarm.states[p, i] = swarm.states[source, i]
        swarm.particles[p].weight = log_mean


@inline
def _filter(
    model: Model, rates: Rates, swarm: Particles, work: Workspace, rng: Array
) -> tuple[int, float, int]:
    """One pass. Returns its status, its estimate of the log-likelihood, and the particle picked."""
    count, legs, began = len(swarm.particles), len(swarm.stops) - 1, work.used[0].effort
    work.used[0].changes, log_mean = 0, 0.0
    for leg in range(legs):
        if _move_all(model, rates, swarm, work, leg, rng) != DONE:
            return MORE_CHANGES, 0.0, 0
        if count > 1 and not affordable(work, work.used[0].effort - began):
            return TOO_COSTLY, 0.0, 0
        log_mean, effective = _weigh(swarm, leg == legs - 1)
        if log_mean == -math.inf:
            return DONE, log_mean, 0
        if leg < legs - 1 and 0 < effective < count / 2:
            _resample(swarm, leg, log_mean, rng)
    return DONE, log_mean, choose(at(swarm.shares, 0), count, rng) if count > 1 else 0


@step
def _log_balance(
    model: Model, proposal: Proposal, picked: int, paths: Paths, work: Workspace
) -> float:
    """The picked set's share of the density, over its chance of being picked."""
    own, total = log_density(model, one_of(proposal.rates, picked), paths, work), 0.0
    for k in range(len(proposal.chances)):
        other = log_density(model, one_of(proposal.rates, k), paths, work)
        total += proposal.chances[k] * math.exp(other - own)
    charge(work, 10 * len(proposal.chances) * paths.first[-1])
    return -math.log(total)


@kernel
def filter_particles(
    model: Model,
    proposal: Proposal,
    swarm: Particles,
    chains: Population,
    work: Workspace,
    tape: Draws,
    job: UpdateRange,
) -> int:
    """Draw independent weighted trajectories."""
    sets = len(proposal.chances)
    for row in range(work.used[0].row, len(chains.active)):
        paths, rng = Paths(chains.times[row], chains.states[row], chains.first), chains.rng[row]
        for number in remaining(work, chains, job, row):
            if must_pause(work, row, number):
                return PAUSED
            k = choose(at(proposal.chances, 0), sets, rng) if sets > 1 else 0
            status, log_weight, picked = _filter(model, one_of(proposal.rates, k), swarm, work, rng)
            if status == DONE:
                status = write_paths(paths, work, swarm.particles[picked].last)
            if status != DONE:
                return status
            if sets > 1 and log_weight > -math.inf:
                log_weight += _log_balance(model, proposal, k, paths, work)
            swarm.log_weights[row], work.used[0].node = log_weight, picked
            if job.keep:
                append(paths, log_weight, tape, work.used)
    return DONE
