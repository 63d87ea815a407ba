"""The particle filter of Ng, Pfeffer and Dearden (IJCAI 2005), on the proposal of `simulate.py`.

Time is split at *stops*, and a *leg* runs from one stop to the next. The particles go through each
leg side by side. If their weights have then grown too uneven they are resampled: the light ones die
and the heavy ones split. The product of the mean weights is an unbiased estimate of the likelihood
of the evidence. At the end one particle is picked by its weight. Its ancestry, weighted by that
estimate, is one draw of the whole trajectory. With a single particle this is importance sampling.

A pass may simulate under one of several sets of rates. Set k, with density p_k, is picked with
probability c_k. The draw x then has its weight multiplied by p_k(x) / Σ c_j p_j(x), which is Veach
and Guibas's balance heuristic for multiple importance sampling.
"""

import math
from typing import NamedTuple

from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import at, item, short_loops
from ctbn_explorer._compiled.effort import affordable, charge, must_pause, remaining_updates
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.simulate import Clocks, advance_particle, start_particle, write_paths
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
from ctbn_explorer._compiled.tally import record_draw, select_rates, trajectory_log_density

_RESAMPLE_BELOW = 0.5  # of the particles, in effective sample size; this is the customary threshold


class Proposal(NamedTuple):
    """The sets of rates under which a pass may be simulated.

    Attributes:
        rates: each array has a row for each set.
        chances: (sets,) the probability that each is picked.
    """

    rates: Rates
    chances: Array


class Particles(NamedTuple):
    """The particles of one pass, and a record of what became of them.

    Attributes:
        clocks: the particle that is being moved.
        stops: (legs + 1,) the times at which they may be resampled, from 0 to the horizon.
        particles: (particles,) of PARTICLE.
        states: (particles, nodes) their states at the latest stop.
        shares: (particles,) each weight over the largest; while resampling, numbers of offspring.
        lasts: (legs, particles) each one's latest jump in work.changes, at the leg's end.
        alive: (legs, particles) whether it then has any weight.
        sources: (legs, particles) the particle that it then becomes a copy of, or else itself.
        log_weights: (chains,) the log-weight of each chain's latest draw.
    """

    clocks: Clocks
    stops: Array
    particles: Array
    states: Array
    shares: Array
    lasts: Array
    alive: Array
    sources: Array
    log_weights: Array


@kernel
def filter_particles(
    model: Model,
    proposal: Proposal,
    particles: Particles,
    chains: Population,
    work: Workspace,
    draws: Draws,
    updates: UpdateRange,
) -> int:
    """Draw an independent weighted trajectory for each update of each active chain."""
    sets = len(proposal.chances)
    for chain in range(work.used[0].row, len(chains.active)):
        paths = Paths(chains.times[chain], chains.states[chain], chains.first)
        rng = chains.rng[chain]
        for number in remaining_updates(work, chains, updates, chain):
            if must_pause(work, chain, number):
                return PAUSED
            k = choose(at(proposal.chances, 0), sets, rng) if sets > 1 else 0
            rates = select_rates(proposal.rates, k)
            status, log_weight, picked = _one_pass(model, rates, particles, work, rng)
            if status == DONE:
                status = write_paths(paths, work, particles.particles[picked].last)
            if status != DONE:
                return status
            if sets > 1 and log_weight > -math.inf:
                log_weight += _log_balance(model, proposal, k, paths, work)
            particles.log_weights[chain] = log_weight
            work.used[0].node = picked
            if updates.keep:
                record_draw(paths, log_weight, draws, work)
    return DONE


@inline
def _one_pass(
    model: Model, rates: Rates, particles: Particles, work: Workspace, rng: Array
) -> tuple[int, float, int]:
    """Run the filter once. Returns a status, the estimated log-likelihood and a picked particle."""
    used = work.used[0]
    count = len(particles.particles)
    legs = len(particles.stops) - 1
    effort_before = used.effort
    used.changes = 0
    log_mean = 0.0
    for leg in range(legs):
        if _advance_all(model, rates, particles, work, leg, rng) != DONE:
            return MORE_CHANGES, 0.0, 0
        if count > 1 and not affordable(work, used.effort - effort_before):
            return TOO_COSTLY, 0.0, 0
        is_last = leg == legs - 1
        log_mean, effective_size = _weigh(particles, is_last)
        if log_mean == -math.inf:
            return DONE, log_mean, 0
        if not is_last and 0 < effective_size < _RESAMPLE_BELOW * count:
            _resample(particles, leg, log_mean, rng)
    picked = choose(at(particles.shares, 0), count, rng) if count > 1 else 0
    return DONE, log_mean, picked


@step
def _advance_all(
    model: Model, rates: Rates, particles: Particles, work: Workspace, leg: int, rng: Array
) -> int:
    """Move every particle through one leg, by loading each in turn into the clocks."""
    short_loops()
    used = work.used[0]
    clocks = particles.clocks
    moving = clocks.particle[0]
    nodes = len(model.nodes)
    count = len(particles.particles)
    start = particles.stops[leg]
    end = particles.stops[leg + 1]
    changes_before = used.changes

    next_events = at(work.row, 0)  # these are kept from one leg to the next
    for i in range(nodes):
        if leg == 0:
            next_events[i] = item(model.nodes, i).event + 1
        while item(model.events, next_events[i]).time <= start:
            next_events[i] += 1

    for p in range(count):
        if leg == 0:
            start_particle(model, rates, clocks, work, rng)
        else:
            clocks.particle[0] = particles.particles[p]
        for i in range(nodes):
            clock = item(clocks.nodes, i)
            clock.event = next_events[i]
            if leg > 0:
                clock.state = particles.states[p, i]

        if moving.log_weight > -math.inf:
            advance_particle(model, rates, clocks, work, start, end, rng)
        if used.changes > len(work.changes):
            return MORE_CHANGES

        particles.particles[p] = moving
        particles.lasts[leg, p] = moving.last
        particles.sources[leg, p] = p
        particles.alive[leg, p] = moving.log_weight > -math.inf
        for i in range(nodes):
            particles.states[p, i] = item(clocks.nodes, i).state

    jumps = used.changes - changes_before
    if leg == 0:
        jumps -= nodes * count  # the states at time 0 are recorded as changes too
    charge(work, 40 * nodes * count + (50 + 25 * len(model.links) / nodes) * jumps)
    return DONE


@step
def _weigh(particles: Particles, is_last: bool) -> tuple[float, float]:
    """Fill in the shares. Returns the log of the mean weight, and the effective sample size.

    The correction for tilted rates counts only after the last leg, so that resampling does not kill
    the very particles that the tilt was meant to produce.
    """
    short_loops()
    shares = particles.shares
    count = len(shares)
    log_largest = -math.inf
    for p in range(count):
        particle = item(particles.particles, p)
        if not particle.log_weight > -math.inf:
            shares[p] = -math.inf
        elif is_last:
            shares[p] = particle.log_weight + particle.log_correction
        else:
            shares[p] = particle.log_weight
        log_largest = max(log_largest, shares[p])
    if log_largest == -math.inf or count == 1:
        return log_largest, 0.0

    total = 0.0
    sum_of_squares = 0.0
    for p in range(count):
        share = math.exp(shares[p] - log_largest)
        shares[p] = share
        total += share
        sum_of_squares += share * share
    return log_largest + math.log(total / count), total * total / sum_of_squares


@step
def _resample(particles: Particles, leg: int, log_mean: float, rng: Array) -> None:
    """Resample systematically. A survivor keeps its place, and its copies take those of the dead.

    Every particle goes on with the mean weight, so that weights carry the product of those means.
    """
    short_loops()
    shares = particles.shares
    count = len(shares)
    total = 0.0
    for p in range(count):
        total += shares[p]

    # Lay evenly spaced points over the running sum, and count those that fall on each particle.
    offspring = shares
    offset = uniform(rng)
    running_sum = 0.0
    points_before = 0
    for p in range(count):
        running_sum += shares[p]
        points = min(int(running_sum / total * count + offset), count)
        offspring[p] = points - points_before
        points_before = points

    source = 0
    for p in range(count):
        if offspring[p] == 0:
            while offspring[source] <= 1:
                source += 1
            offspring[source] -= 1
            particles.particles[p] = particles.particles[source]
            particles.sources[leg, p] = source
            for i in range(particles.states.shape[1]):
                particles.states[p, i] = particles.states[source, i]
        item(particles.particles, p).log_weight = log_mean


@step
def _log_balance(model: Model, proposal: Proposal, k: int, paths: Paths, work: Workspace) -> float:
    """Compute log(p_k(x) / Σ c_j p_j(x)) for the trajectory x, which was drawn under set k."""
    sets = len(proposal.chances)
    own = trajectory_log_density(model, select_rates(proposal.rates, k), paths, work)
    total = 0.0
    for j in range(sets):
        other = trajectory_log_density(model, select_rates(proposal.rates, j), paths, work)
        total += proposal.chances[j] * math.exp(other - own)
    charge(work, 10 * sets * paths.first[-1])
    return -math.log(total)
