"""The update by uniformization (Rao and Teh, JMLR 14, 2013), and sweeps of it.

Let Q be the node's own rate matrix in an interval, and Ω a rate above all its exit rates.

1. Virtual jumps are scattered along the current path, at the rate Ω − (the exit rate). Together
   with the real jumps, these *candidate* times come at a rate Ω that does not depend on the state.
2. Given the candidates, the node is a discrete-time chain with transition matrix I + Q/Ω. Between
   candidates, state a is weighted by exp(−leak[a] · length), as its children do not jump (§4).
3. Its states are redrawn by a backward pass and a forward draw, as in a hidden Markov model.

Here a cell runs from one candidate, or end of an interval, to the next, and cells are in order of
time. A cell's `scale` is Ω if it ends at a candidate and 0 if not. work.sums holds the backward
message at each cell's start.
"""

import math

from ctbn_explorer._compiled.backward import rescale
from ctbn_explorer._compiled.blocks import after_observed_jump, padded
from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import (
    LANES,
    Vector,
    add,
    at,
    item,
    largest,
    load,
    multiply,
    multiply_add,
    short_loops,
    splat,
    store,
    where_greater,
)
from ctbn_explorer._compiled.cut import cut
from ctbn_explorer._compiled.effort import affordable, charge, must_pause, remaining_updates
from ctbn_explorer._compiled.next_jump import strictly_between
from ctbn_explorer._compiled.rng import choose, uniform
from ctbn_explorer._compiled.start_weights import begin_update
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_CELLS,
    MORE_DRAWN,
    PAUSED,
    TOO_COSTLY,
    ZERO_PROBABILITY,
    Array,
    Draws,
    Model,
    Paths,
    Plan,
    Population,
    Rates,
    UpdateRange,
    Workspace,
)
from ctbn_explorer._compiled.tally import record_draw
from ctbn_explorer._compiled.update import next_block, replace_paths

# Ω over the largest exit rate. It must exceed 1 for the chain to be ergodic, and more candidates
# cost more time; 2 is the usual compromise.
OVERSAMPLING = 2.0

_FEWEST_CANDIDATES = 4.0  # expected over the horizon; with none, a slow node's jumps never move
_STEEPEST = 300.0  # the most that one cell may lower a log-weight, if it is not to underflow

# To save time, only one candidate's message in so many is rescaled, unless its cell may lower a
# log-weight by more than _GENTLE. A few gentle cells together come nowhere near underflow.
_RESCALE_EVERY = 4
_GENTLE = 10


@kernel
def uniformize(
    model: Model,
    rates: Rates,
    plan: Plan,
    chains: Population,
    work: Workspace,
    draws: Draws,
    updates: UpdateRange,
) -> int:
    """Make the updates in every active chain. Block i of the plan must be node i alone."""
    short_loops()
    used = work.used[0]
    for chain in range(used.row, len(chains.active)):
        paths = Paths(chains.times[chain], chains.states[chain], chains.first)
        rng = chains.rng[chain]
        for number in remaining_updates(work, chains, updates, chain):
            if must_pause(work, chain, number):
                return PAUSED
            node = next_block(plan, updates, number, rng)
            size = model.nodes[node].size
            used.block = node
            begin_update(model, rates, plan, paths, work, rng, updates.alone)
            status = cut(model, rates, plan, paths, work, updates.alone)
            if status == DONE:
                status = _scatter_candidates(paths, node, model.horizon, work, size, rng)
            if status == DONE:
                status = _backward(work, size)
            if status == DONE:
                status = _forward(work, size, rng)
            if status == DONE:
                status = replace_paths(plan, paths, work)
            if status != DONE:
                return status
            if updates.keep and (number + 1) % len(plan.scan) == 0:
                record_draw(paths, 0.0, draws, work)
    return DONE


@step
def _scatter_candidates(
    paths: Paths, node: int, horizon: float, work: Workspace, size: int, rng: Array
) -> int:
    """Cut the intervals into cells, at the node's jumps and at new virtual ones."""
    short_loops()
    width = padded(size)
    slot = paths.first[node]
    c = 0
    wait = -math.log(uniform(rng))  # for the next virtual jump, in units of its integrated rate
    for k in range(work.used[0].intervals):
        interval = item(work.intervals, k)
        exit_rates = at(work.own, k * width)
        omega = 0.0
        for i in range(0, width, LANES):
            omega = max(omega, OVERSAMPLING * largest(load(exit_rates, i)))
        if omega > 0:
            omega = max(omega, _FEWEST_CANDIDATES / horizon)

        now = interval.start
        while paths.times[slot + 1] <= now:
            slot += 1
        while now < interval.end:
            if c + 1 >= len(work.cells):
                return MORE_CELLS
            virtual_rate = omega - exit_rates[paths.states[slot]]
            next_jump = paths.times[slot + 1]
            end = min(next_jump, interval.end)
            if wait < virtual_rate * (end - now):
                virtual_jump = strictly_between(now + wait / virtual_rate, now, end)
                if virtual_jump > now:
                    end = virtual_jump
                wait = -math.log(uniform(rng))
            else:
                wait -= virtual_rate * (end - now)
            slot += next_jump == end

            cell = item(work.cells, c)
            cell.interval = k
            cell.start = now
            cell.end = end
            cell.scale = omega if end < interval.end else 0.0
            now = end
            c += 1
    work.used[0].cells = c
    return DONE


@step
def _backward(work: Workspace, size: int) -> int:
    """Fill in the backward message at each cell's start, from ones at the horizon."""
    short_loops()
    width = padded(size)
    cells = work.used[0].cells
    effort = 300 + cells * (90 + size * width / 5)
    if not affordable(work, effort):
        return TOO_COSTLY
    charge(work, effort)

    for a in range(width):
        work.sums[cells * width + a] = 1.0
    for c in range(cells - 1, -1, -1):
        cell = item(work.cells, c)
        k = cell.interval
        interval = item(work.intervals, k)
        omega = cell.scale
        message = at(work.sums, c * width)
        later = at(message, width)
        matrix = at(work.matrix, k * size * width)
        factor = at(work.factor, k * width)
        leak = at(work.leak, k * width)

        # Cross the cell's end.
        if omega > 0:  # a candidate: multiply by I + Q/Ω, where ΩI + Q = B + diag(Ω − Λ + leak)
            for i in range(0, width, LANES):
                diagonal = add(load(leak, i), splat(omega - interval.top))
                total = multiply(diagonal, load(later, i))
                for b in range(size):
                    total = multiply_add(load(matrix, b * width + i), splat(later[b]), total)
                store(message, i, multiply(total, splat(1 / omega)))
        elif interval.place:  # an observed jump
            for a in range(width):
                message[a] = factor[a] * later[after_observed_jump(work, k, a)] if factor[a] else 0
        else:  # any other end of an interval: multiply by 𝕋
            for i in range(0, width, LANES):
                store(message, i, multiply(load(factor, i), load(later, i)))

        # Go back to its start. The smallest leak is common to all states, so it is left out.
        h = cell.end - cell.start
        least_leak = interval.top - interval.spread
        if interval.spread * h > _STEEPEST:
            return ZERO_PROBABILITY
        if interval.spread > 0:
            for i in range(0, width, LANES):
                loss = multiply(add(load(leak, i), splat(-least_leak)), splat(h))
                loss = where_greater(loss, splat(0.0), loss, splat(0.0))
                store(message, i, multiply(load(message, i), _exp_minus(loss)))

        if omega == 0 or c % _RESCALE_EVERY == 0 or interval.spread * h > _GENTLE:
            scale, tiny_entries = rescale(message, width)
            if tiny_entries or not 0 < scale < math.inf:
                return ZERO_PROBABILITY
    return DONE


@inline
def _exp_minus(z: Vector) -> Vector:
    """Compute exp(−z) for z ≥ 0: halve z until it is at most ¼, sum a series, and square back."""
    largest_z = largest(z)
    scale = -1.0
    squarings = 0
    while largest_z * scale < -0.25:
        scale /= 2
        squarings += 1
    z = multiply(z, splat(scale))

    # Horner's rule for Σ zⁿ / n! up to n = 10, with the even and odd powers apart.
    z_squared = multiply(z, z)
    even = splat(1 / 3628800)
    odd = splat(1 / 362880)
    for a, b in ((1 / 40320, 1 / 5040), (1 / 720, 1 / 120), (1 / 24, 1 / 6), (1 / 2, 1.0)):
        even = multiply_add(even, z_squared, splat(a))
        odd = multiply_add(odd, z_squared, splat(b))
    even = multiply_add(even, z_squared, splat(1.0))
    result = multiply_add(odd, z, even)

    for _ in range(squarings):
        result = multiply(result, result)
    return result


@step
def _forward(work: Workspace, size: int, rng: Array) -> int:
    """Draw the state after each candidate, and put those that are real jumps in work.drawn."""
    short_loops()
    used = work.used[0]
    width = padded(size)
    weights = at(work.spare, 0)
    for a in range(size):
        weights[a] = work.start[a] * work.sums[a]
    x = choose(weights, size, rng)
    if x < 0:
        return ZERO_PROBABILITY
    stay = item(work.drawn, 0)
    stay.time = 0.0
    stay.state = x
    used.drawn = 1

    for c in range(used.cells):
        cell = item(work.cells, c)
        k = cell.interval
        omega = cell.scale
        if omega > 0:  # draw from row x of ΩI + Q, times the backward message
            later = at(work.sums, (c + 1) * width)
            rates_from_x = at(work.matrix, k * size * width + x)
            for y in range(size):
                weights[y] = rates_from_x[y * width] * later[y]
            weights[x] = (omega - work.own[k * width + x]) * later[x]
            entered = choose(weights, size, rng)
        else:
            entered = after_observed_jump(work, k, x)
        if entered == x:
            continue
        if used.drawn == len(work.drawn):
            return MORE_DRAWN
        x = entered
        stay = item(work.drawn, used.drawn)
        stay.time = cell.end
        stay.state = x
        used.drawn += 1
    return DONE
