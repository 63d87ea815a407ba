"""Writes a scenario for CTBN-RLE 1.1.1: a `Markov` model, then the evidence as a `Trajectory`.

The format has no names: nodes and states are numbered from 0, in the network's order.
"""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers import common
from ctbn_explorer.model import Entry, Network, Node, Reading, Scenario
from ctbn_explorer.model.scenario import require_scenario

POINT_LENGTH = 1e-10  # CTBN-RLE observes an instant as an interval this long
UNOBSERVED = -1

Lines = list[str]


def dumps(scenario: Scenario) -> str:
    """The model and its evidence, at full precision. Raises InputError for a noisy reading."""
    trajectory = _trajectory(require_scenario(scenario))
    model = _tag("Markov", "", _initial(scenario.network), _dynamics(scenario.network))
    return "\n".join([*model, "", *trajectory, ""])


def losses(scenario: Scenario) -> str:
    network = scenario.network
    lists = [network.names, *(node.states for node in network)]
    numbered = all(name == str(i) for names in lists for i, name in enumerate(names))
    lost = [] if numbered else ["the names of nodes and states, which become numbers from 0"]
    if any(_has_brief_interval(scenario, name) for name in network.names):
        lost.append(f"the length of intervals as short as {POINT_LENGTH:g}, which become points")
    lost += [*common.lost_titles(scenario), *common.lost_positions(network)]
    return common.loss_message("CTBN-RLE's format", lost)


def _has_brief_interval(scenario: Scenario, node: str) -> bool:
    pairs = itertools.pairwise(scenario.evidence.events(node))
    return any(a.held and not b.state and is_instant(a.time, b.time) for a, b in pairs)


def _tag(name: str, attributes: str, *children: Iterable[str]) -> Lines:
    opening = f"<{name} {attributes}>" if attributes else f"<{name}>"
    return [opening, *(f"\t{line}" for child in children for line in child), f"<\\{name}>"]


def _vector(name: str, items: Sequence[Lines]) -> Lines:
    return _tag("vector", f'nelem={len(items)} name="{name}"', *items)


def _scalar(name: str, value: float) -> Lines:
    return [f'<{"int" if isinstance(value, int) else "double"} name="{name}" value="{value!r}" \\>']


def _row(values: np.ndarray) -> str:
    return " ".join(map(repr, values.tolist()))


def _context(network: Network, name: str, members: Iterable[str]) -> Lines:
    sizes = sorted((network.index(member), len(network[member].states)) for member in members)
    pairs = [f'<pair.int.int key="{key}" value="{size}" \\>' for key, size in sizes]
    return _tag("Context", f'name="{name}"', _tag("map", 'name="card"', pairs))


def _by_configuration(network: Network, parents: Sequence[str], table: np.ndarray) -> np.ndarray:
    """Flatten the parents' axes so that the parent with the lowest number varies fastest."""
    axes = sorted(range(len(parents)), key=lambda axis: -network.index(parents[axis]))
    ordered = table.transpose(*axes, *range(len(parents), table.ndim))
    return ordered.reshape(-1, *table.shape[len(parents) :])


def _initial(network: Network) -> Lines:
    def scope(names: Iterable[str], parents: Iterable[str]) -> Lines:
        contexts = _context(network, "cv", parents), _context(network, "v", names)
        return _tag("RV", 'name="RV"', *contexts)

    def distribution(row: np.ndarray) -> Lines:
        theta = _tag("vectr", f'm="{len(row)}" name="theta"', [_row(row)])
        return _tag("MultiZSimple", "", _scalar("logz", 0.0), theta)

    def variable(node: Node) -> Lines:
        rows = _by_configuration(network, node.initial_parents, network.initial(node.name))
        vector = _vector("impl", [distribution(row) for row in rows])
        table = _tag("RVCondSimpleComp.MultiZSimple", 'name="impl"', vector)
        family = scope([node.name], node.initial_parents)
        return _tag("MultiRV", "", _tag("RVComp", 'name="RVComp"', family, table))

    nodes = _vector("nodes", [variable(node) for node in network])
    return _tag("BN", 'name="p0"', scope(network.names, ()), nodes)


def _dynamics(network: Network) -> Lines:
    def scope(names: Iterable[str], parents: Iterable[str]) -> Lines:
        contexts = _context(network, "v", names), _context(network, "cv", parents)
        return _tag("Dynamics", 'name="Dynamics"', *contexts)

    def process(rates: np.ndarray) -> Lines:
        matrix = _tag("matrix", f'm="{len(rates)}" n="{len(rates)}" name="Q"', map(_row, rates))
        return _tag("MarkovSimple", "", matrix)

    def variable(node: Node) -> Lines:
        matrices = _by_configuration(network, node.parents, network.rates(node.name))
        table = _vector("impl", [process(rates) for rates in matrices])
        family = scope([node.name], node.parents)
        return _tag("MarkovDyn", "", _tag("DynComp", 'name="DynComp"', family, table))

    nodes = _vector("nodes", [variable(node) for node in network])
    return _tag("CTBNDyn", 'name="d"', scope(network.names, ()), nodes)


def _trajectory(scenario: Scenario) -> Lines:
    for position, seen in enumerate(scenario.evidence.observations):
        if isinstance(seen, Reading | Entry):
            kind = "noisy readings" if isinstance(seen, Reading) else "exact times of entry"
            raise InputError(
                f"CTBN-RLE has no {kind}, so it cannot take this: {seen}.",
                node=seen.node,
                time=seen.time,
                observations=[position],
            )
    horizon = scenario.evidence.horizon
    paths = [_entries(scenario, node) for node in scenario.network]
    # CTBN-RLE ignores an entry at the very end, so one at the horizon needs time to follow it.
    seen_at_horizon = any(path.get(horizon, UNOBSERVED) != UNOBSERVED for path in paths)
    end = just_after(horizon) if seen_at_horizon else horizon
    variables = []
    for number, path in enumerate(paths):
        pairs = [
            f'<pair.double.int key="{t!r}" value="{s}" \\>' for t, s in path.items() if t < end
        ]
        if pairs:
            value = _tag("map", 'name="value"', pairs)
            variables.append(_tag("pair", "", _scalar("key", number), value))
    times = _scalar("ts", 0.0), _scalar("te", end)
    return _tag("Trajectory", "", *times, _tag("map", 'name="traj"', *variables))


def _entries(scenario: Scenario, node: Node) -> dict[float, int]:
    """The times at which what is known of a node changes, and the state known from then on."""
    events, horizon = scenario.evidence.events(node.name), scenario.evidence.horizon
    entries, known = {}, UNOBSERVED
    for i, event in enumerate(events):
        state = UNOBSERVED if event.state is None else node.index(event.state)
        if state == known and event.held is None:
            state = UNOBSERVED  # a point that repeats the interval it ends says nothing more
        if state != known:
            entries[event.time] = known = state
        if state != UNOBSERVED and event.held is None and event.time < horizon:
            following = events[i + 1].time if i + 1 < len(events) else math.inf
            entries[_point_end(node, event.time, following)] = known = UNOBSERVED
    return entries


def just_after(time: float) -> float:
    return max(time + POINT_LENGTH, math.nextafter(time, math.inf))


def is_instant(start: float, end: float) -> bool:
    """Whether a stay is as short as a point's, give or take the rounding of its printed times."""
    return end <= max(start + 1.5 * POINT_LENGTH, just_after(start))


def _point_end(node: Node, time: float, following: float) -> float:
    """A point must end before the next observation starts, or the two would make a jump."""
    end = min(just_after(time), time + (following - time) / 2)
    if not time < end < following:
        raise InputError(
            f"The observations of {node.name!r} at t = {time!r} and {following!r} are too close "
            "together for CTBN-RLE to tell apart.",
            node=node.name,
            time=time,
        )
    return end
