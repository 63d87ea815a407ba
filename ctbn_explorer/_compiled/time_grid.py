"""Gibbs updates for a network in discrete time (`samplers/fixed_step.py`).

With a step h, the joint process has the transition matrix I + hQ. In one step either no node jumps,
with probability 1 − h × (the sum of all exit rates), or exactly one does, with probability h × its
rate. An update redraws one node at every grid point, by a backward pass and a forward draw.
"""

from typing import NamedTuple

from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.structures import Array, Model, Rates

# The weight of what the grid forbids. Rounding a path can put two jumps in one step. A weight that
# is negligible, but not zero, lets the next updates pull them apart.
FORBIDDEN = 1e-40


class GridChain(NamedTuple):
    """One chain's trajectory on the grid, with the evidence and scratch space."""

    h: float
    path: Array  # (node, time): the state
    evidence: Array  # (node, time, state): the likelihood
    exit_rate: Array  # (time,): the rate of leaving the joint state
    jumpers: Array  # (time,): how many nodes jump in the step that starts here
    # The rest concern the node that is being updated.
    rows: Array  # (time,): its row in its rate table, when it is in its first state
    local_exit_rate: Array  # (time, state): its own and its children's share of `exit_rate`
    stay: Array  # (time, state): the weight of a step in which it stays
    move: Array  # (time, state): the weight of a step in which it jumps, per unit of probability
    future: Array  # (time, state): the backward message
    weights: Array  # (state,): of the state being drawn
    rng: Array


@kernel
def sweep_on_grid(
    model: Model,
    rates: Rates,
    chain: GridChain,
    scan: Array,
    sweeps: int,
    is_first_call: bool,
    keep: bool,
    totals: Array,
) -> None:
    """Make some sweeps. With `keep`, add each one's sufficient statistics to `totals`."""
    if is_first_call:
        _add_up_exit_rates(model, rates, chain)
    for _ in range(sweeps):
        for node in scan:
            _backward(model, rates, chain, node)
            _forward(model, rates, chain, node)
        if keep:
            _add_statistics(model, chain, totals)


@step
def _backward(model: Model, rates: Rates, chain: GridChain, i: int) -> None:
    """Take node i out of `exit_rate` and `jumpers`, and find its backward messages."""
    node = model.nodes[i]
    size = node.size
    steps = len(chain.exit_rate)
    future = chain.future
    for s in range(size):
        future[steps, s] = chain.evidence[i, steps, s]
    for k in range(steps - 1, -1, -1):
        _read_blanket(model, rates, chain, i, k)
        state = chain.path[i, k]
        chain.exit_rate[k] -= chain.local_exit_rate[k, state]
        if chain.path[i, k + 1] != state:
            chain.jumpers[k] -= 1
        largest = 1e-300
        for s in range(size):
            if chain.jumpers[k]:  # another node jumps, so this one may not
                chain.move[k, s] = chain.stay[k, s] * FORBIDDEN
            else:
                chain.move[k, s] = chain.stay[k, s]
                chain.stay[k, s] = 1 - chain.h * (chain.exit_rate[k] + chain.local_exit_rate[k, s])
            total = 0.0
            for to in range(size):
                total += _weight(rates, chain, node.rate, size, k, s, to)
            future[k, s] = total * chain.evidence[i, k, s]
            largest = max(largest, future[k, s])
        for s in range(size):
            future[k, s] /= largest


@inline
def _read_blanket(model: Model, rates: Rates, chain: GridChain, i: int, k: int) -> None:
    """Fill in step k of `rows` and `local_exit_rate`, and put the children's jumps in `stay`."""
    node = model.nodes[i]
    links = model.links
    path = chain.path
    chain.rows[k] = _row(links, path, node.parent, node.parent_end, k)
    for s in range(node.size):
        chain.local_exit_rate[k, s] = rates.exit[node.row + chain.rows[k] + s]
        chain.stay[k, s] = 1.0
    for link in range(node.child, node.child_end):
        j = links[link].node
        stride = links[link].stride
        child = model.nodes[j]
        present_row = _row(links, path, child.parent, child.parent_end, k) + path[j, k]
        for s in range(node.size):
            row = present_row + (s - path[i, k]) * stride
            chain.local_exit_rate[k, s] += rates.exit[child.row + row]
            if path[j, k + 1] != path[j, k]:
                rate = rates.jump[child.rate + row * child.size + path[j, k + 1]]
                chain.stay[k, s] *= max(chain.h * rate, FORBIDDEN)


@inline
def _weight(
    rates: Rates, chain: GridChain, table: int, size: int, k: int, s: int, to: int
) -> float:
    """Return the weight of going from s to `to` in step k, and of all that follows."""
    if s == to:
        return chain.stay[k, s] * chain.future[k + 1, to]
    rate = rates.jump[table + (chain.rows[k] + s) * size + to]
    return chain.move[k, s] * max(chain.h * rate, FORBIDDEN) * chain.future[k + 1, to]


@step
def _forward(model: Model, rates: Rates, chain: GridChain, i: int) -> None:
    """Draw node i's path, and put it back into `exit_rate` and `jumpers`."""
    node = model.nodes[i]
    path = chain.path
    _weigh_first_states(model, rates, chain, i)
    path[i, 0] = _draw(chain.weights, node.size, chain.rng)
    for k in range(len(chain.exit_rate)):
        state = path[i, k]
        for to in range(node.size):
            chain.weights[to] = _weight(rates, chain, node.rate, node.size, k, state, to)
        path[i, k + 1] = _draw(chain.weights, node.size, chain.rng)
        chain.exit_rate[k] += chain.local_exit_rate[k, state]
        if path[i, k + 1] != state:
            chain.jumpers[k] += 1


@inline
def _weigh_first_states(model: Model, rates: Rates, chain: GridChain, i: int) -> None:
    """Multiply the backward message at time 0 by each initial table that node i is in."""
    path = chain.path
    for s in range(model.nodes[i].size):
        path[i, 0] = s
        chain.weights[s] = chain.future[0, s]
        for j in range(len(model.nodes)):
            other = model.nodes[j]
            depends_on_i = j == i
            for link in range(other.origin, other.origin_end):
                depends_on_i |= model.links[link].node == i
            if depends_on_i:
                row = _row(model.links, path, other.origin, other.origin_end, 0) + path[j, 0]
                chain.weights[s] *= max(rates.initial[other.initial + row], FORBIDDEN)


@step
def _add_up_exit_rates(model: Model, rates: Rates, chain: GridChain) -> None:
    """Fill in `exit_rate`, which the updates then keep up to date."""
    for i in range(len(model.nodes)):
        node = model.nodes[i]
        for k in range(len(chain.exit_rate)):
            row = _row(model.links, chain.path, node.parent, node.parent_end, k) + chain.path[i, k]
            chain.exit_rate[k] += rates.exit[node.row + row]


@step
def _add_statistics(model: Model, chain: GridChain, totals: Array) -> None:
    """Add the trajectory's residence times and jumps to `totals`."""
    path = chain.path
    for i in range(len(model.nodes)):
        node = model.nodes[i]
        for k in range(len(chain.exit_rate)):
            row = _row(model.links, path, node.parent, node.parent_end, k) + path[i, k]
            totals[node.rate + row * node.size + path[i, k]] += chain.h
            if path[i, k + 1] != path[i, k]:
                totals[node.rate + row * node.size + path[i, k + 1]] += 1


@inline
def _row(links: Array, path: Array, first: int, last: int, k: int) -> int:
    """Return how far the states of some parents at step k move the row of a table."""
    row = 0
    for link in range(first, last):
        row += path[links[link].node, k] * links[link].stride
    return row


@inline
def _draw(weights: Array, size: int, rng: Array) -> int:
    """Return a state, with probability in proportion to its weight."""
    total = 0.0
    for s in range(size):
        total += weights[s]
    remaining = uniform(rng) * total
    chosen = 0
    for s in range(size):
        if weights[s] > 0:
            chosen = s
            remaining -= weights[s]
            if remaining <= 0:
                break
    return chosen
