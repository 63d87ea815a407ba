"""Independent draws of the whole network from the posterior, which is a Markov bridge (§2).

These use the exact solver's backward messages over joint states, and uniformization. Let Q be the
joint rate matrix of Eq. 2, and B = Q + ΛI, which has no negative entry. Time is cut into *pieces*.
If β is the message at the end of a piece of length h, then that at its start is in proportion to

    Σ tₙ,    where tₙ = (hB)ⁿ β / n!.

From the joint state x, the uniformized process takes n steps in the piece with probability in
proportion to tₙ[x]. They come at uniform times. The first goes to y, which may be x itself, with
probability h B[x, y] tₙ₋₁[y] / (n tₙ[x]), and so on for the others.

While a trajectory is drawn, work.state, work.row and work.cursor hold each node's state, its row
and its latest slot.
"""

import math
from typing import NamedTuple

from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import Pointer, at, item, short_loops
from ctbn_explorer._compiled.effort import charge, must_pause, remaining_updates
from ctbn_explorer._compiled.next_jump import strictly_between
from ctbn_explorer._compiled.records import FLOAT, INT, record
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.structures import (
    DONE,
    MORE_PATH,
    PAUSED,
    Array,
    Draws,
    Model,
    Paths,
    Population,
    Rates,
    UpdateRange,
    Workspace,
)
from ctbn_explorer._compiled.tally import record_draw

PIECE = record(
    space=INT,  # its row of Bridge.places, which numbers the joint states that evidence leaves free
    term=INT,  # its offset in Bridge.terms
    count=INT,  # the number of terms for each joint state
    node=INT,  # a node that is seen to jump at `start`, or -1
    state=INT,  # the state that it enters
    start=FLOAT,
    end=FLOAT,
)


class Bridge(NamedTuple):
    """The exact solver's backward messages, term by term.

    Attributes:
        pieces: of PIECE, in order of time.
        terms: tₙ[x] is at [piece.term + x * piece.count + n].
        places: (spaces, nodes) each node's place value in the joint state, or 0 if the evidence
            holds it in one state.
        pins: (nodes,) the state at time 0 of each node that is held then.
        start: (joint states,) the running sum of the posterior at time 0.
    """

    pieces: Array
    terms: Array
    places: Array
    pins: Array
    start: Array


@kernel
def draw_jointly(
    model: Model,
    rates: Rates,
    bridge: Bridge,
    chains: Population,
    work: Workspace,
    draws: Draws,
    updates: UpdateRange,
) -> int:
    """Draw an independent trajectory for each update of each active chain."""
    for chain in range(work.used[0].row, len(chains.active)):
        paths = Paths(chains.times[chain], chains.states[chain], chains.first)
        for number in remaining_updates(work, chains, updates, chain):
            if must_pause(work, chain, number):
                return PAUSED
            if _draw_trajectory(model, rates, bridge, paths, work, chains.rng[chain]) != DONE:
                return MORE_PATH
            if updates.keep:
                record_draw(paths, 0.0, draws, work)
    return DONE


@step
def _draw_trajectory(
    model: Model, rates: Rates, bridge: Bridge, paths: Paths, work: Workspace, rng: Array
) -> int:
    """Draw one trajectory into `paths`, piece by piece."""
    short_loops()
    nodes = len(model.nodes)
    _draw_start(model, bridge, paths, work, rng)
    for p in range(len(bridge.pieces)):
        piece = item(bridge.pieces, p)
        if piece.node >= 0:
            status = _add_jump(model, paths, work, piece.node, piece.state, piece.start)
            if status != DONE:
                return status
        places = at(bridge.places, piece.space * nodes)
        count = piece.count
        x = 0
        for i in range(nodes):
            x += work.state[i] * places[i]
        terms = at(bridge.terms, piece.term + x * count)  # terms[n] is tₙ of the current state
        steps = _draw_number_of_steps(terms, count, rng)
        charge(work, 200 + steps * (60 + 15 * nodes))

        h = piece.end - piece.start
        time = piece.start
        log_ahead = 0.0  # of the fraction of the piece that is still ahead
        for n in range(steps, 0, -1):
            log_ahead += math.log(uniform(rng)) / n  # go to the earliest of n uniform times
            target = uniform(rng) * n * terms[n] / h
            i, entered = _pick_step(model, rates, work, places, at(terms, n - 1), count, target)
            if i < 0:
                continue
            terms = at(terms, (entered - work.state[i]) * places[i] * count)
            time = strictly_between(piece.end - h * math.exp(log_ahead), time, piece.end)
            status = _add_jump(model, paths, work, i, entered, time)
            if status != DONE:
                return status

    for i in range(nodes):
        paths.times[work.cursor[i] + 1] = math.inf
    return DONE


@step
def _draw_start(model: Model, bridge: Bridge, paths: Paths, work: Workspace, rng: Array) -> None:
    """Draw the joint state at time 0, by binary search, and begin each node's path."""
    short_loops()
    target = uniform(rng) * bridge.start[-1]
    low = 0
    high = len(bridge.start) - 1
    while low < high:
        middle = (low + high) // 2
        if bridge.start[middle] < target:
            low = middle + 1
        else:
            high = middle
    x = low

    for i in range(len(model.nodes)):
        place = bridge.places[0, i]
        work.state[i] = x // place % item(model.nodes, i).size if place else bridge.pins[i]
        slot = paths.first[i]
        paths.times[slot] = 0.0
        paths.states[slot] = work.state[i]
        work.cursor[i] = slot
    for i in range(len(model.nodes)):
        node = item(model.nodes, i)
        work.row[i] = work.state[i]
        for j in range(node.parent, node.parent_end):
            link = item(model.links, j)
            work.row[i] += work.state[link.node] * link.stride


@inline
def _draw_number_of_steps(terms: Pointer, count: int, rng: Array) -> int:
    """Draw n in proportion to terms[n]. A piece of no length has no terms, and takes no steps."""
    total = 0.0
    for n in range(count):
        total += terms[n]
    target = uniform(rng) * total
    steps = 0
    while steps < count - 1:
        target -= terms[steps]
        if not target > 0:
            break
        steps += 1
    return steps


@inline
def _pick_step(
    model: Model,
    rates: Rates,
    work: Workspace,
    places: Pointer,
    terms: Pointer,
    count: int,
    target: float,
) -> tuple[int, int]:
    """Go through the states y that are one jump away, until Σ B[x, y] tₙ₋₁[y] passes `target`.

    `terms` points at tₙ₋₁[x]. Returns the node that jumps and the state that it enters. The node is
    -1 if the sum never gets there, which means that the step goes from x to x.
    """
    for i in range(len(model.nodes)):
        stride = places[i] * count
        if stride == 0:  # the evidence holds this node
            continue
        node = item(model.nodes, i)
        state = work.state[i]
        jump_rates = at(rates.jump, node.rate + work.row[i] * node.size)
        for entered in range(node.size):
            target -= jump_rates[entered] * terms[(entered - state) * stride]
            if target < 0:
                return i, entered
    return -1, 0


@inline
def _add_jump(
    model: Model, paths: Paths, work: Workspace, i: int, entered: int, time: float
) -> int:
    """Add a jump to node i's path, and bring its row and its children's up to date."""
    slot = work.cursor[i] + 1
    if slot + 1 == paths.first[i + 1]:
        work.used[0].node = i
        work.used[0].room = 2 * (slot - paths.first[i])
        return MORE_PATH
    paths.times[slot] = time
    paths.states[slot] = entered
    work.cursor[i] = slot

    moved = entered - work.state[i]
    work.state[i] = entered
    work.row[i] += moved
    node = item(model.nodes, i)
    for j in range(node.child, node.child_end):
        link = item(model.links, j)
        work.row[link.node] += moved * link.stride
    return DONE
