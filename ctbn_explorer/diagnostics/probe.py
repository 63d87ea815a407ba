"""Checks that a state which the draws seldom or never show is rare, and not just hard to reach.

R-hat sees nothing wrong when all the chains stay in one mode. So each such state is *probed*: a few
chains are forced into it, the other nodes settle around it, and the chains are let go.

A state's probability is how often a chain enters it, times how long the chain then stays. The run
has shown that chains seldom enter. If the probes soon leave, the state is therefore rare. If one
stays, a single visit could outweigh much of the run, and nothing is known of its probability.
"""

import math
from collections import Counter
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.compiler.environment import JIT_DISABLED
from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.diagnostics.pilot_run import SECOND
from ctbn_explorer.diagnostics.verdict import CheckedRun, Finding
from ctbn_explorer.model import Interval, Network, Point
from ctbn_explorer.model.coupling import couplings
from ctbn_explorer.results import estimate_list, estimators, possible
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.basins import ForcedStarts
from ctbn_explorer.samplers.methods import reliable
from ctbn_explorer.samplers.rare_events import RareEvents

_SELDOM = 0.01  # a state is probed unless its probability is clearly above this
_PROBES = 4  # for each state, since one may happen to start at the edge of its mode
_SWEEPS_PER_LOOK = 5  # most probes have left by the first look
# A probe has stayed if it outlasts this share of the run's draws: one visit would then move a
# probability by more than 0.02.
_LONG_STAY_SHARE = 0.025
_SHORTEST_LONG_STAY = 200  # sweeps, which is that share of a default run
_NEGLIGIBLE = 3e-3  # of the posterior, which is below any precision that is usually asked for

# Probing may take this share of the run's effort, and at least as long as a user would not notice.
_SHARE = 0.5
_LEAST_EFFORT = 0.5 * SECOND
_GATE_STRENGTH = 1e6  # what a gate counts as, when nodes are ranked by coupling strength


class _Target(NamedTuple):
    """A state to probe, by indices."""

    node: int
    state: int
    time: float  # at which the probes are watched
    forced: Point | Interval  # what they are made to fit at first


def unvisited_states_are_rare(run: CheckedRun) -> Finding | None:
    """Probe the seldom visited states, starting with the most strongly coupled parents."""
    targets = _targets(run)
    if not targets or JIT_DISABLED:
        return None
    sampler = reliable(run.method).make(seeds(0, "probes", range(_PROBES)))
    starts = ForcedStarts(run.pool.encoded, len(sampler.chains))
    long_stay = max(_SHORTEST_LONG_STAY, _LONG_STAY_SHARE * run.pool.chains * run.pool.sweeps)
    for probed, target in enumerate(targets):
        if starts.effort + sampler.chains.effort > max(_LEAST_EFFORT, _SHARE * run.effort):
            reason = (
                f"There was time for {probed} of {len(targets):,} probes of seldom seen states."
            )
            return Finding("mixed", reason)
        forced = target.forced
        if starts.place(sampler.chains, forced) and _stays(run, sampler, target, long_stay):
            where = f"{forced.node} is {forced.state} at t = {target.time:.4g}"
            reason = (
                f"the draws seldom or never show that {where}, yet a chain that was put there "
                f"stayed for {long_stay:,.0f} sweeps, so that may be far more probable."
            )
            return Finding("not mixed", reason, f"probability that {where}")
    return None


def _targets(run: CheckedRun) -> list[_Target]:
    """List the states to probe."""
    pool = run.pool
    network = pool.scenario.network
    times = estimate_list.time_grid(pool.scenario)
    # Only its children can hold a node in a mode. Without any, an update draws it exactly.
    log_strength: Counter[int] = Counter()  # of all a node's arcs to its children
    for arc in couplings(network):
        strength = min(arc.strength, _GATE_STRENGTH)
        log_strength[network.index(arc.parent)] += math.ceil(math.log(strength))
    targets = []
    for node, _ in log_strength.most_common():
        batches = pool.marginal_batches(network.names[node], times)
        at_least = batches.mean() - 2 * estimators.rough_error(batches.sums, batches.weights)
        is_seldom = (at_least < _SELDOM) & possible.open_states(pool.encoded, node, times)
        for state in np.flatnonzero(is_seldom.any(0)).tolist():
            targets += _ways_to_force(
                network, node, state, _longest_run(times, is_seldom[:, state])
            )
        checkpoint()
    return targets


def _longest_run(times: np.ndarray, is_marked: np.ndarray) -> list[float]:
    """Return the longest run of neighbouring times that are all marked."""
    groups = groupby(zip(is_marked, times.tolist(), strict=True), key=lambda pair: pair[0])
    runs = [[time for _, time in pairs] for are_marked, pairs in groups if are_marked]
    return max(runs, key=len)


def _ways_to_force(network: Network, node: int, state: int, times: list[float]) -> list[_Target]:
    """Force a state over all the times when it is seldom seen, and also at their middle alone.

    The first finds a mode in which the node stays there, and the second one that it passes through.
    """
    name = network.names[node]
    label = network.nodes[node].states[state]
    middle = times[len(times) // 2]
    at_an_instant = _Target(node, state, middle, Point(name, label, middle))
    if len(times) == 1:
        return [at_an_instant]
    return [_Target(node, state, middle, Interval(name, label, times[0], times[-1])), at_an_instant]


def _stays(run: CheckedRun, sampler: Sampler, target: _Target, long_stay: float) -> bool:
    """Let the probes go, and return whether any stays in the target state for so many sweeps."""
    is_there = np.ones(_PROBES, bool)
    for _ in range(math.ceil(long_stay / _SWEEPS_PER_LOOK)):
        sampler.restrict(is_there)
        sampler.advance(_SWEEPS_PER_LOOK * sampler.per_sweep)
        probes = sampler.current()
        is_there &= _states(run, probes, target) == target.state
        is_there &= ~_is_negligible(run, probes)
        if not is_there.any():
            return False
        checkpoint()
    return True


def _states(run: CheckedRun, probes: Draws, target: _Target) -> np.ndarray:
    """Return the state of the target's node at the target's time, in each probe."""
    each = np.arange(_PROBES)
    at = np.array([target.time])
    is_in = draw_arrays.occupancy(
        run.pool.encoded, probes, target.node, at, np.ones(_PROBES), each, _PROBES
    )
    return is_in[:, 0].argmax(1)


def _is_negligible(run: CheckedRun, probes: Draws) -> np.ndarray:
    """Return which probes are where so little probability lies that a run may well miss it.

    Only a weighted run can tell. It knows the likelihood of the evidence, and the chance of a
    probe's rare events is a bound on that mode's share of the likelihood.
    """
    if not run.method.kind.weighted:
        return np.zeros(_PROBES, bool)
    encoded = run.pool.encoded
    observed_jumps = encoded.model.events["jumps"].sum()  # each makes the likelihood a density
    log_likelihood = run.pool.log_mean_weight() - encoded.log_scale
    log_likelihood += observed_jumps * np.log(encoded.model.horizon)
    return RareEvents(encoded).log_chances(probes) < log_likelihood + np.log(_NEGLIGIBLE)
