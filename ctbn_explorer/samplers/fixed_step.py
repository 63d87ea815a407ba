"""Gibbs sampling on a grid of times: the approximation that §3.2 of the paper argues against.

The network becomes a discrete-time chain with transition matrix I + hQ, so at most one node jumps
in a step. An update redraws one node at every grid point, by a backward pass and a forward draw.
Its cost grows as 1/h however few jumps there are, and its answers are off by a term of order h.
"""

import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.structures import Array, Model, Rates
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.chains import Seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.samplers.gibbs import Gibbs

# The weight of what the grid forbids. Rounding a path can put two jumps in one step; a weight that
# is negligible, but not zero, lets the next updates pull them apart.
FORBIDDEN = 1e-40
_SLACK = 1e-9  # in steps: a time this close to a grid point is on it


class Grid(NamedTuple):
    """One chain's trajectory, the evidence, and scratch space. Time is the last axis but state."""

    h: float
    path: Array  # (node, time)
    weights: Array  # (node, time, state): the evidence
    exits: Array  # (time): the rate of leaving the joint state
    movers: Array  # (time): how many nodes jump in the step that starts here
    rows: Array  # (time): the updated node's row, when it is in its first state
    local: Array  # (time, state): its own and its children's share of `exits`
    stay: Array  # (time, state): the weight of a step in which it stays
    move: Array  # (time, state): and that of a step in which it jumps, per unit of rate
    future: Array  # (time, state): the backward message
    spare: Array  # (state)
    rng: Array


def fewest_steps(encoded: EncodedScenario) -> int:
    """A number of steps from which on I + hQ is sure to have a positive diagonal."""
    fastest = sum(float(table.sum(-1).max()) for table in encoded.jump_tables)
    return math.floor(fastest * encoded.scenario.evidence.horizon * (1 + _SLACK)) + 1


def check_steps(encoded: EncodedScenario, steps: int) -> None:
    if steps < (least := fewest_steps(encoded)):
        raise InputError(f"With these rates, a grid needs at least {least:,} steps, not {steps:,}.")
    size = 8 * steps * (len(encoded.sizes) + 5) * (int(encoded.sizes.max()) + 1)
    limits.check(size, limits.WORKSPACE_BYTES, f"A grid of {steps:,} steps would take {{}} bytes")


def grid_evidence(encoded: EncodedScenario, steps: int) -> Array:
    """Instants round down to the grid, and an interval keeps the grid points inside it."""
    network, evidence = encoded.scenario.network, encoded.scenario.evidence
    weights = np.ones((len(network), steps + 1, encoded.sizes.max()))
    scale = steps / evidence.horizon
    for i, node in enumerate(network):
        events, own = evidence.events(node.name), weights[i, :, : len(node.states)]
        states = np.array(node.states, object)
        above = [math.ceil(event.time * scale - _SLACK) for event in events]
        for e, event in enumerate(events):
            if event.jumps and event.left is None:
                own[max(above[e] - 1, 0)] *= states != event.state
            if event.held is not None:
                own[above[e] : above[e + 1]] *= states == event.held
                continue
            k = above[e] if event.jumps else math.floor(event.time * scale + _SLACK)
            if event.state is not None:
                own[k] *= states == event.state
            for reading in event.readings:
                likelihood = np.array([reading.likelihood.get(state, 0.0) for state in states])
                own[k] *= likelihood / likelihood.max()
    return weights


class FixedStep:
    """One chain on a grid of `steps` steps, started where the continuous sampler starts."""

    def __init__(self, encoded: EncodedScenario, seeds: Seeds, steps: int) -> None:
        check_steps(encoded, steps)
        self.encoded, scenario = encoded, encoded.scenario
        continuous = Gibbs(encoded, seeds)
        continuous.start(checkpoint)
        start = draw_arrays.trajectory(scenario, continuous.current())
        times = np.linspace(0, scenario.evidence.horizon, steps + 1)
        paths = map(start.path, scenario.network.names)
        path = np.array([s[np.searchsorted(t, times, "right") - 1] for t, s in paths], np.int64)
        weights = grid_evidence(encoded, steps)
        local, stay, move, future = np.zeros((4, *weights.shape[1:]))
        self.grid = Grid(
            float(times[1]),
            path,
            weights,
            np.zeros(steps),
            np.count_nonzero(np.diff(path), axis=0).astype(np.int64),
            np.zeros(steps, np.int64),
            local,
            stay,
            move,
            future,
            np.zeros(weights.shape[2]),
            continuous.chains.rows.rng[0].copy(),
        )
        self._scan = np.array(encoded.free)
        self._clash = not all(
            w[:, :n].any(1).all() for w, n in zip(weights, encoded.sizes, strict=True)
        )
        self.totals = np.zeros(encoded.layout.size)
        self._run(np.arange(len(encoded.sizes)), 1, False, fresh=True)

    def advance(self, sweeps: int, keep: bool = False) -> None:
        """Make some sweeps. With `keep`, add each one's sufficient statistics to `totals`."""
        self._run(self._scan, sweeps, keep)

    @property
    def fits(self) -> bool:
        """False if the evidence packs more into some step than this chain could fit there."""
        if self._clash or self.grid.movers.max() > 1:
            return False
        impossible = self.encoded.rates.jump == 0
        for name in self.encoded.scenario.network.names:
            np.einsum("...aa->...a", self.encoded.layout.table(impossible, name))[:] = False
        return not self.totals[impossible].any()

    def _run(self, scan: Array, sweeps: int, keep: bool, fresh: bool = False) -> None:
        if not self._clash:
            model, rates = self.encoded.model, self.encoded.rates
            _sweeps(model, rates, self.grid, scan, sweeps, fresh, keep, self.totals)


@inline
def _row(links: Array, path: Array, first: int, last: int, k: int) -> int:
    row = 0
    for i in range(first, last):
        row += path[links[i].node, k] * links[i].stride
    return row


@inline
def _draw(weights: Array, size: int, rng: Array) -> int:
    total = 0.0
    for s in range(size):
        total += weights[s]
    target, chosen = uniform(rng) * total, 0
    for s in range(size):
        if weights[s] > 0:
            chosen, target = s, target - weights[s]
            if target <= 0:
                break
    return chosen


@step
def _backward(model: Model, rates: Rates, grid: Grid, i: int) -> None:
    """Take node i out of `exits` and `movers`, and find its backward messages."""
    node, links, path, steps = model.nodes[i], model.links, grid.path, len(grid.exits)
    size, local, stay, future = node.size, grid.local, grid.stay, grid.future
    for s in range(size):
        future[steps, s] = grid.weights[i, steps, s]
    for k in range(steps - 1, -1, -1):
        now = path[i, k]
        grid.rows[k] = row = _row(links, path, node.parent, node.parent_end, k)
        for s in range(size):
            local[k, s], stay[k, s] = rates.exit[node.row + row + s], 1.0
        for link in range(node.child, node.child_end):
            j, stride = links[link].node, links[link].stride
            child = model.nodes[j]
            base = _row(links, path, child.parent, child.parent_end, k) + path[j, k] - now * stride
            for s in range(size):
                local[k, s] += rates.exit[child.row + base + s * stride]
                if path[j, k + 1] != path[j, k]:
                    rate = rates.jump[
                        child.rate + (base + s * stride) * child.size + path[j, k + 1]
                    ]
                    stay[k, s] *= max(grid.h * rate, FORBIDDEN)
        grid.exits[k] -= local[k, now]
        grid.movers[k] -= path[i, k + 1] != now
        top = 1e-300
        for s in range(size):
            grid.move[k, s] = stay[k, s] * (FORBIDDEN if grid.movers[k] else 1.0)
            if not grid.movers[k]:
                stay[k, s] = 1 - grid.h * (grid.exits[k] + local[k, s])
            total = 0.0
            for to in range(size):
                total += _weight(rates, grid, node.rate, size, k, s, to)
            future[k, s] = total * grid.weights[i, k, s]
            top = max(top, future[k, s])
        for s in range(size):
            future[k, s] /= top


@inline
def _weight(rates: Rates, grid: Grid, table: int, size: int, k: int, s: int, to: int) -> float:
    """Of going from s to `to` in step k, and of all that follows."""
    if s == to:
        return grid.stay[k, s] * grid.future[k + 1, to]
    chance = max(grid.h * rates.jump[table + (grid.rows[k] + s) * size + to], FORBIDDEN)
    return grid.move[k, s] * chance * grid.future[k + 1, to]


@step
def _forward(model: Model, rates: Rates, grid: Grid, i: int) -> None:
    """Draw node i's path, and put it back into `exits` and `movers`."""
    node, path, spare = model.nodes[i], grid.path, grid.spare
    for s in range(node.size):
        path[i, 0], spare[s] = s, grid.future[0, s]
        for j in range(len(model.nodes)):
            other = model.nodes[j]
            reads = j == i
            for link in range(other.origin, other.origin_end):
                reads |= model.links[link].node == i
            if reads:
                row = _row(model.links, path, other.origin, other.origin_end, 0) + path[j, 0]
                spare[s] *= max(rates.initial[other.initial + row], FORBIDDEN)
    path[i, 0] = _draw(spare, node.size, grid.rng)
    for k in range(len(grid.exits)):
        s = path[i, k]
        for to in range(node.size):
            spare[to] = _weight(rates, grid, node.rate, node.size, k, s, to)
        path[i, k + 1] = _draw(spare, node.size, grid.rng)
        grid.exits[k] += grid.local[k, s]
        grid.movers[k] += path[i, k + 1] != s


@step
def _walk(model: Model, rates: Rates, grid: Grid, fresh: bool, totals: Array) -> None:
    """Visit every node at every step: to fill in `exits` if `fresh`, or else to add to `totals`."""
    path = grid.path
    for i in range(len(model.nodes)):
        node = model.nodes[i]
        for k in range(len(grid.exits)):
            row = _row(model.links, path, node.parent, node.parent_end, k) + path[i, k]
            if fresh:
                grid.exits[k] += rates.exit[node.row + row]
                continue
            totals[node.rate + row * node.size + path[i, k]] += grid.h
            if path[i, k + 1] != path[i, k]:
                totals[node.rate + row * node.size + path[i, k + 1]] += 1


@kernel
def _sweeps(
    model: Model,
    rates: Rates,
    grid: Grid,
    scan: Array,
    sweeps: int,
    fresh: bool,
    keep: bool,
    totals: Array,
) -> None:
    if fresh:
        _walk(model, rates, grid, fresh, totals)
    for _ in range(sweeps):
        for i in scan:
            _backward(model, rates, grid, i)
            _forward(model, rates, grid, i)
        if keep:
            _walk(model, rates, grid, not keep, totals)
