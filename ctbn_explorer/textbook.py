"""The Gibbs update of El-Hay, Friedman and Kupferman (UAI 2008), §3 and §4, in plain NumPy.

Read it beside the paper. X is the node being redrawn, x its state, and T the horizon. States are
indices. `update`, at the bottom, is the whole algorithm, and can be run like any other method:

    ce.sample(scenario, method=textbook.update, sweeps=200)

It is slow, and shares no code with the compiled sampler, so each is a check of the other.

May import: model.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

from ctbn_explorer.model import InputError, Scenario, Trajectory

STIFFEST = 500  # rate × length; exp(−750) is already zero in floating point
FAINTEST = 1e-12  # beside the largest entry; below this, `expm` returns rounding error

States = dict[str, int]  # of the nodes in the Markov blanket, at one moment


class TimeInterval(NamedTuple):
    """A stretch [τ_k, τ_k+1) over which the Markov blanket and the evidence stay as they are."""

    start: float
    end: float
    R: np.ndarray  # the reduced rate matrix
    factor: np.ndarray  # the paper's matrix 𝕋: how well each state explains what happens at `end`
    future: np.ndarray | None = None  # p_future just before `end`, once the backward pass is done


Interval = TimeInterval  # a shorter name, for use as `textbook.Interval`


def blanket_at(trajectory: Trajectory, node: str, t: float) -> States:
    """§4. The state v of X's Markov blanket at time t. No other node matters."""
    paths = {name: trajectory.path(name) for name in trajectory.network.blanket(node)}
    return {name: x[np.searchsorted(times, t, "right") - 1] for name, (times, x) in paths.items()}


def given(table: np.ndarray, parents: tuple[str, ...], v: States) -> np.ndarray:
    """§2. A table for the parents' states in v. If X is a parent, its axis stays open, in front."""
    return table[tuple(v.get(parent, slice(None)) for parent in parents)]


def reduced_matrix(scenario: Scenario, node: str, v: States) -> np.ndarray:
    """§4. R is X's own rate matrix, plus on the diagonal the price of its children staying put."""
    network = scenario.network
    R = given(network.rates(node), network[node].parents, v)
    for child in network.children(node):
        y = v[child]
        R = R + np.diag(given(network.rates(child), network[child].parents, v)[:, y, y])
    return R


def jump_factor(scenario: Scenario, node: str, v: States, later: States) -> np.ndarray:
    """§3.5. When a child jumps from y to y', 𝕋[a, a] is the rate of that jump given X = a."""
    network = scenario.network
    weights = np.ones(len(network[node].states))
    for child in network.children(node):
        if later[child] != v[child]:
            rates = given(network.rates(child), network[child].parents, v)
            weights *= rates[:, v[child], later[child]]
    return np.diag(weights)


def cut(scenario: Scenario, trajectory: Trajectory, node: str) -> Iterator[TimeInterval]:
    """§4. Cut time at each jump in the blanket, and wherever the evidence on X changes."""
    X = scenario.network[node]
    events = {event.time: event for event in scenario.evidence.events(node)}
    jumps = [t for name in scenario.network.blanket(node) for t in trajectory.path(name)[0]]
    start = 0.0
    v = blanket_at(trajectory, node, 0)
    held = None  # the state that X is seen to stay in, if any
    for end in sorted({*jumps, *events, scenario.evidence.horizon} - {0}):
        later = blanket_at(trajectory, node, end)
        R = reduced_matrix(scenario, node, v)
        factor = jump_factor(scenario, node, v, later)
        held = events[start].held if start in events else held
        if end in events and events[end].jumps:  # X is seen to jump, so 𝕋 holds its rates
            factor = R - np.diag(np.diag(R))
        if held is not None:  # X is seen to stay in one state: strike out the others
            only = np.diag([float(state == held) for state in X.states])
            R = only @ R @ only
            factor = only @ factor
        if end in events:  # ones and zeros for an observation, likelihoods for a noisy reading
            weights = np.array(events[end].likelihood(X.states))
            factor = factor * weights / weights.max()
        yield TimeInterval(start, end, R, factor)
        start = end
        v = later


def backward_pass(intervals: list[TimeInterval]) -> list[TimeInterval]:
    """§3.5. p_future at the end of each interval, from ones at T back to time 0.

    A constant in 𝕋 cancels in F (§3.6), so we may use one to keep a long product in range.
    """
    future = np.ones(len(intervals[0].R))
    done = []
    for start, end, R, factor, _ in reversed(intervals):
        size = trusted(factor @ future, factor.max() * future.max()).max()
        factor = factor if 1e-50 < size < 1e50 else factor / size
        done.append(TimeInterval(start, end, R, factor, factor @ future))
        future = propagator(R, end - start) @ factor @ future
    return done[::-1]


def propagator(R: np.ndarray, dt: float) -> np.ndarray:
    """§3.5, and Eq. 5. 𝕊(Δt) = exp(Δt R) carries p_future back through an interval."""
    if -R.min() * dt > STIFFEST:
        raise InputError(
            f"These rates are too stiff for the textbook sampler: one of {-R.min():g} lasts for "
            f'{dt:g}, and it can follow a product of up to {STIFFEST}. Use method "gibbs".'
        )
    return np.maximum(expm(dt * R), 0)


def p_future(intervals: list[TimeInterval], t: float) -> np.ndarray:
    """§3.5. The likelihood of everything after t, for each state of X at t."""
    for interval in intervals:
        if t < interval.end:
            return propagator(interval.R, interval.end - t) @ interval.future
    return np.ones(len(intervals[0].R))


def p_past(intervals: list[TimeInterval], x: int, s: float, t: float) -> float:
    """§3.4. The likelihood that X stays in x from s to t, while its blanket does what it did."""
    p = 1.0
    for start, end, R, factor, _ in intervals:
        if end > s:
            p *= np.exp(R[x, x] * (min(end, t) - max(start, s)))  # the constant propagator φ
            if t < end:
                break
            p *= factor[x, x]
    return p


def cdf(intervals: list[TimeInterval], x: int, s: float) -> Callable[[float], float]:
    """§3.6, and Eq. 4. F(t) is the probability that a stay in x, begun at s, has ended by t."""
    everything = p_future(intervals, s)[x]

    def F(t: float) -> float:
        return 1 - p_past(intervals, x, s, t) * p_future(intervals, t)[x] / everything

    return F


def jump_time(intervals: list[TimeInterval], x: int, s: float, xi: float) -> float | None:
    """§3.7. τ = F⁻¹(ξ): first find its interval, then search inside. None if ξ > F(T)."""
    F = cdf(intervals, x, s)
    for start, end, _, factor, _ in intervals:
        if end > s and F(end) >= xi:
            if np.delete(factor[x], x).any() and F(np.nextafter(end, start)) < xi:
                return end  # a jump that was observed, where F leaps to 1
            return brentq(lambda t: F(t) - xi, max(start, s), end, xtol=1e-12 * (end - start))
    return None


def next_state_weights(intervals: list[TimeInterval], x: int, tau: float) -> np.ndarray:
    """§3.7. Each other state weighs the rate into it, times its p_future at τ."""
    _, end, R, factor, _ = next(interval for interval in intervals if tau <= interval.end)
    weights = factor[x].copy() if tau == end else R[x] * p_future(intervals, tau)
    weights[x] = 0
    return weights


def start_weights(scenario: Scenario, trajectory: Trajectory, node: str) -> np.ndarray:
    """What is known of X at time 0: the initial network, and any evidence then.

    The paper always observes X there, so this step is not in it.
    """
    network = scenario.network
    X = network[node]
    others = {name: trajectory.path(name)[1][0] for name in network.names if name != node}
    weights = given(network.initial(node), X.initial_parents, others)
    for child in network:
        if node in child.initial_parents:
            table = given(network.initial(child.name), child.initial_parents, others)
            weights = weights * table[:, others[child.name]]
    for event in scenario.evidence.events(node):
        if event.time == 0:
            weights = weights * event.likelihood(X.states)
    return weights


def forward_sample(
    intervals: list[TimeInterval], x: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """§3.3. Draw when X leaves x, then where it goes, and repeat until ξ > F(T)."""
    times = [0.0]
    states = [x]
    while intervals and (tau := jump_time(intervals, x, times[-1], rng.random())) is not None:
        x = draw(next_state_weights(intervals, x, tau), rng)
        times.append(tau)
        states.append(x)
        intervals = [interval for interval in intervals if interval.end > tau]
    return np.array(times), np.array(states)


def update(
    scenario: Scenario, trajectory: Trajectory, node: str, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """§3.1. A new path for X, given the evidence and the other nodes' paths in `trajectory`."""
    intervals = backward_pass(list(cut(scenario, trajectory, node)))
    known = start_weights(scenario, trajectory, node)
    future = p_future(intervals, 0)
    x = draw(trusted(known * future, known.max() * future.max()), rng)
    return forward_sample(intervals, x, rng)


def draw(weights: np.ndarray, rng: np.random.Generator) -> int:
    """A state, with probability in proportion to its weight."""
    return int(rng.choice(len(weights), p=weights / weights.sum()))


def trusted(weights: np.ndarray, largest: float) -> np.ndarray:
    """The weights, unless they are so far below `largest` as to be made of rounding error."""
    if not weights.max() > max(FAINTEST * largest, 1e-300):
        raise InputError(
            "This scenario is too stiff for the textbook sampler: the evidence is so unlikely "
            'that plain floating point cannot tell it from impossible. Use method "gibbs".'
        )
    return weights
