"""Updates that a student might hand in: the textbook's with one slip, and another that is right."""

import inspect
import itertools
from typing import NamedTuple

import numpy as np

from ctbn_explorer import textbook


class Slip(NamedTuple):
    case: str  # the one whose term is to be named
    edits: dict[str, str]  # to the source of textbook.py

    def update(self):
        source = inspect.getsource(textbook)
        for right, wrong in self.edits.items():
            assert right in source, f"textbook.py no longer has {right!r}"
            source = source.replace(right, wrong)
        names = {"__name__": "homework"}
        exec(source, names)
        return names["update"]


OWN_RATES = "given(network.rates(node), network[node].parents, v)"
CHILD_RATES = "given(network.rates(child), network[child].parents, v)"
FIRST_STATES = "given(network.rates(child), network[child].parents, dict.fromkeys(v, 0))"
STAY = f"{CHILD_RATES}[:, y, y]"
JUMP = "rates[:, v[child], later[child]]"
CHILDREN = "for child in network.children(node):"
STAYING_CHILDREN = f"{CHILDREN}\n        y ="
JUMPING_CHILDREN = f"{CHILDREN}\n        if later"
JUMPS = "for name in scenario.network.blanket(node) for t"
READING = "factor * weights / weights.max()"
NEXT_STATE = "R[x] * p_future(intervals, tau)"
FIRST_STATE = "draw(trusted(known * future, known.max() * future.max()), rng)"
ROOT = "brentq(lambda t: F(t) - xi, max(start, s), end, xtol=1e-12 * (end - start))"


def only(loop, part):
    return {loop: loop.replace("(node):", f"(node)[{part}]:")}


# Each of these gives a posterior that is far off on an ordinary model.
GROSS_SLIPS = {
    "a child's jump probability for its rate": Slip(
        "a child in a hurry", {JUMP: f"{JUMP} / -rates[:, v[child], v[child]]"}
    ),
    "a child's exit rate from its first state": Slip(
        "a child in another state", {"y = v[child]": "y = 0"}
    ),
    "only the first child": Slip("two children", only(CHILDREN, ":1")),
    "a child's other parents in their first state": Slip(
        "a child's other parent", {CHILD_RATES: FIRST_STATES}
    ),
    "a noisy reading as certain": Slip(
        "noisy readings", {READING: "factor * (weights == weights.max())"}
    ),
}
OTHER_SLIPS = {
    "a path that stops at its third jump": Slip(
        "no children", {"while intervals and": "while len(times) < 4 and intervals and"}
    ),
    "a jump time that is uniform in its interval": Slip(
        "no children", {ROOT: "max(start, s) + (end - max(start, s)) * (xi * 1000 % 1)"}
    ),
    "a next state by p_future alone": Slip("no children", {NEXT_STATE: "p_future(intervals, tau)"}),
    "a next state by a column of R": Slip(
        "no children", {NEXT_STATE: "R[:, x] * p_future(intervals, tau)"}
    ),
    "a next state by the rates alone": Slip("a choice of next state", {NEXT_STATE: "R[x].copy()"}),
    "a next state by p_future at time 0": Slip(
        "a choice of next state", {NEXT_STATE: "R[x] * p_future(intervals, intervals[0].start)"}
    ),
    "the parent in the state that it goes to": Slip(
        "a parent that jumps",
        {
            "R = reduced_matrix(scenario, node, v)": "R = reduced_matrix(scenario, node, "
            "v | {p: later[p] for p in X.parents})"
        },
    ),
    "the parents in alphabetical order": Slip(
        "two parents", {OWN_RATES: "given(network.rates(node), sorted(network[node].parents), v)"}
    ),
    "the child's exit rate with the wrong sign": Slip("a child that stays put", {STAY: f"-{STAY}"}),
    "the child's exit rate twice": Slip("a child that stays put", {STAY: f"2 * {STAY}"}),
    "the child's exit rate from its state at time 0": Slip(
        "a child in another state",
        {
            "R = reduced_matrix(scenario, node, v)": "R = reduced_matrix(scenario, node, v | "
            "{c: trajectory.path(c)[1][0] for c in scenario.network.children(node)})"
        },
    ),
    "the rate of the child's jump back": Slip(
        "a child that jumps", {JUMP: "rates[:, later[child], v[child]]"}
    ),
    "the child's exit rate for that of its jump": Slip(
        "a child that jumps", {JUMP: "-rates[:, v[child], v[child]]"}
    ),
    "the factor at a child's jump twice": Slip("a child that jumps", {JUMP: f"{JUMP} ** 2"}),
    "no factor in p_past": Slip(
        "a child that jumps", {"p *= factor[x, x]": "p *= factor[x, x] > 0"}
    ),
    "only the last child's stays": Slip("two children", only(STAYING_CHILDREN, "-1:")),
    "only the first child's stays": Slip("two children", only(STAYING_CHILDREN, ":1")),
    "only the last child's jumps": Slip("two children", only(JUMPING_CHILDREN, "-1:")),
    "the mean of the children's exit rates": Slip(
        "two children", {STAY: f"{STAY} / len(network.children(node))"}
    ),
    "the other parent's first state in a stay": Slip(
        "a child's other parent", {STAY: f"{FIRST_STATES}[:, y, y]"}
    ),
    "the other parent's first state at a jump": Slip(
        "a child's other parent", {f"rates = {CHILD_RATES}": f"rates = {FIRST_STATES}"}
    ),
    "no cut at the other parent's jumps": Slip(
        "a child's other parent",
        {JUMPS: "for name in X.parents + scenario.network.children(node) for t"},
    ),
    "a parent is never taken for a child": Slip(
        "a cycle",
        {CHILDREN: "for child in set(network.children(node)) - set(network[node].parents):"},
    ),
    "cuts only at the jumps that are observed": Slip(
        "a hidden neighbour",
        {"in trajectory.path(name)[0]]": "in [e.time for e in scenario.evidence.events(name)]]"},
    ),
    "an interval as its first instant": Slip("an interval", {"if held is not None:": "if False:"}),
    "an observed jump from any state alike": Slip(
        "an observed jump", {"R - np.diag(np.diag(R))": "1 - np.eye(len(R))"}
    ),
    "an observed jump as a point": Slip("an observed jump", {"events[end].jumps": "False"}),
    "a first state from the prior": Slip("an open start", {FIRST_STATE: "draw(known, rng)"}),
    "a first state by p_future alone": Slip(
        "an open start", {FIRST_STATE: "draw((known > 0) * future, rng)"}
    ),
    "the old first state": Slip("an open start", {FIRST_STATE: "trajectory.path(node)[1][0]"}),
    "a reading twice": Slip("noisy readings", {READING: "factor * weights**2"}),
    "no reading at time 0": Slip(
        "noisy readings",
        {"* event.likelihood(X.states)": "* (np.array(event.likelihood(X.states)) > 0)"},
    ),
    "the initial parents in their first state": Slip(
        "an initial parent",
        {"X.initial_parents, others)": "X.initial_parents, dict.fromkeys(others, 0))"},
    ),
    "no initial children": Slip(
        "an initial child", {"if node in child.initial_parents:": "if False:"}
    ),
}
SLIPS = GROSS_SLIPS | OTHER_SLIPS


def by_uniformization(scenario, trajectory, node, rng):
    """A correct update that leans on the old path (Rao and Teh, 2013), and has no textbook code."""
    network = scenario.network
    states = network[node].states
    size = len(states)
    horizon = scenario.evidence.horizon
    paths = {name: trajectory.path(name) for name in network.names}
    events = {event.time: event for event in scenario.evidence.events(node)}
    omega = -2 * network.rates(node).min()

    def at(name, time):
        times, visited = paths[name]
        return visited[np.searchsorted(times, time, "right") - 1]

    def look_up(table, parents, time):
        return table[tuple(slice(None) if p == node else at(p, time) for p in parents)]

    def rates(name, time):
        return look_up(network.rates(name), network[name].parents, time)

    def seen(time):
        return np.array(events[time].likelihood(states)) if time in events else 1

    candidates = {*paths[node][0][1:]}
    for time in rng.uniform(0, horizon, rng.poisson(omega * horizon)):
        if rng.random() < 1 + rates(node, time)[at(node, time), at(node, time)] / omega:
            candidates.add(time)
    grid = sorted({horizon, *events, *candidates}.union(*(times for times, _ in paths.values())))

    belief = look_up(network.initial(node), network[node].initial_parents, 0) * seen(0)
    for other in network:
        if node in other.initial_parents:
            initial = look_up(network.initial(other.name), other.initial_parents, 0)
            belief = belief * initial[:, at(other.name, 0)]
    joints = []
    held = None
    for start, end in itertools.pairwise(grid):
        held = events[start].held if start in events else held
        if held is not None:
            belief = belief * [state == held for state in states]
        for child in network.children(node):
            y = at(child, start)
            belief = belief * np.exp(rates(child, start)[:, y, y] * (end - start))
            if at(child, end) != y:
                belief = belief * rates(child, start)[:, y, at(child, end)]
        step = np.eye(size)
        if end in events and events[end].jumps:
            step = rates(node, start) * (1 - np.eye(size))
        elif end in candidates:
            step = step + rates(node, start) / omega
        joints.append(belief[:, None] * step * seen(end))
        belief = joints[-1].sum(0)

    path = [rng.choice(size, p=belief / belief.sum())]
    for joint in reversed(joints):
        weights = joint[:, path[-1]]
        path.append(rng.choice(size, p=weights / weights.sum()))
    return grid, path[::-1]
