"""Independent draws of the whole network, from the exact solver's backward messages.

Over a piece of length h the message is Σ tₙ, with tₙ = (hB)ⁿ β / n! on the joint states. From
state x the uniformized process takes n steps with probability in proportion to tₙ[x]. They come at
uniform times, and the first goes to y in proportion to hB[x, y] tₙ₋₁[y].
"""

import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.compiler.jit import inline, kernel, step
from ctbn_explorer._compiled.compiler.simd import Pointer, at, short_loops
from ctbn_explorer._compiled.effort import charge, must_pause, remaining
from ctbn_explorer._compiled.rng import uniform
from ctbn_explorer._compiled.series import strictly_between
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
    record,
)
from ctbn_explorer._compiled.tally import append

# From `term` on, each joint state has `count` terms in a row. `node` is seen to jump
# to `state` at the start, unless it is -1. `space` is the piece's row of `places`.
PIECE = record("space term count node state", "start end")


class Bridge(NamedTuple):
    pieces: Array
    terms: Array
    places: Array  # (space, node): what a step in a node's state adds to the joint one; 0 if pinned
    pins: Array  # the state at time 0 of each node that is pinned then
    start: Array  # the running sum of the posterior over joint states at time 0


@inline
def _jump(model: Model, paths: Paths, work: Workspace, i: int, entered: int, time: float) -> int:
    """Here work.cursor is each node's latest slot."""
    node, slot, change = model.nodes[i], work.cursor[i] + 1, entered - work.state[i]
    if slot + 1 == paths.first[i + 1]:
        work.used[0].node, work.used[0].room = i, 2 * (slot - paths.first[i])
        return MORE_PATH
    paths.times[slot], paths.states[slot], work.cursor[i], work.state[i] = (
        time,
        entered,
        slot,
        entered,
    )
    work.row[i] += change
    for j in range(node.child, node.child_end):
        work.row[model.links[j].node] += change * model.links[j].stride
    return DONE


@step
def _start(model: Model, bridge: Bridge, paths: Paths, work: Workspace, rng: Array) -> None:
    short_loops()
    low, high, target = 0, len(bridge.start) - 1, uniform(rng) * bridge.start[-1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if bridge.start[middle] < target else (low, middle)
    for i in range(len(model.nodes)):
        place, slot = bridge.places[0, i], paths.first[i]
        work.state[i] = low // place % model.nodes[i].size if place else bridge.pins[i]
        paths.times[slot], paths.states[slot], work.cursor[i] = 0.0, work.state[i], slot
    for i in range(len(model.nodes)):
        work.row[i] = work.state[i]
        for j in range(model.nodes[i].parent, model.nodes[i].parent_end):
            work.row[i] += work.state[model.links[j].node] * model.links[j].stride


@inline
def _move(
    model: Model,
    rates: Rates,
    work: Workspace,
    places: Array,
    terms: Pointer,
    count: int,
    target: float,
) -> tuple[int, int]:
    """The node that moves, or -1, and its new state. `terms` points at tₙ₋₁ of the joint state."""
    for i in range(len(places)):
        node, stride = model.nodes[i], places[i] * count
        jumps, state = at(rates.jump, node.rate + work.row[i] * node.size), work.state[i]
        for to in range(node.size if stride else 0):
            target -= jumps[to] * terms[(to - state) * stride]
            if target < 0:
                return i, to
    return -1, 0


@step
def _draw(
    model: Model, rates: Rates, bridge: Bridge, paths: Paths, work: Workspace, rng: Array
) -> int:
    short_loops()
    _start(model, bridge, paths, work, rng)
    for piece in bridge.pieces:
        if piece.node >= 0 and _jump(model, paths, work, piece.node, piece.state, piece.start):
            return MORE_PATH
        places, count, joint = bridge.places[piece.space], piece.count, np.int64(0)
        for i in range(len(places)):
            joint += work.state[i] * places[i]
        terms, total, steps = at(bridge.terms, piece.term + joint * count), 0.0, 0
        for n in range(count):
            total += terms[n]
        target = uniform(rng) * total
        while steps < count - 1 and (target := target - terms[steps]) > 0:
            steps += 1
        charge(work, 200 + steps * (60 + 15 * len(places)))
        h, time, log_ahead = piece.end - piece.start, piece.start, 0.0
        for n in range(steps, 0, -1):
            log_ahead += math.log(uniform(rng)) / n  # the earliest of n uniform times
            target = uniform(rng) * n * terms[n] / h
            i, entered = _move(model, rates, work, places, at(terms, n - 1), count, target)
            if i >= 0:
                terms = at(terms, (entered - work.state[i]) * places[i] * count)
                time = strictly_between(piece.end - h * math.exp(log_ahead), time, piece.end)
                if _jump(model, paths, work, i, entered, time):
                    return MORE_PATH
    for i in range(len(model.nodes)):
        paths.times[work.cursor[i] + 1] = math.inf
    return DONE


@kernel
def draw_jointly(
    model: Model,
    rates: Rates,
    bridge: Bridge,
    chains: Population,
    work: Workspace,
    tape: Draws,
    job: UpdateRange,
) -> int:
    for row in range(work.used[0].row, len(chains.active)):
        paths = Paths(chains.times[row], chains.states[row], chains.first)
        for number in remaining(work, chains, job, row):
            if must_pause(work, row, number):
                return PAUSED
            if _draw(model, rates, bridge, paths, work, chains.rng[row]) != DONE:
                return MORE_PATH
            if job.keep:
                append(paths, 0.0, tape, work.used)
    return DONE
