"""Writes a scenario for CTBN-RLE 1.1.1: a <Markov> model, then the evidence as a <Trajectory>.

The format has no names: nodes and states are numbered from 0, in the network's order. `reader`
describes the parts of a model. Each function here returns one element, as a list of lines.
"""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers import common
from ctbn_explorer.io.peers.ctbn_rle.instants import (
    POINT_LENGTH,
    UNOBSERVED,
    is_instant,
    just_after,
)
from ctbn_explorer.model import Entry, Evidence, Network, Node, Reading, Scenario
from ctbn_explorer.model.scenario import require_scenario

Lines = list[str]


def dumps(scenario: Scenario) -> str:
    """Write the model and its evidence, at full precision.

    Raises:
        InputError: If the evidence has a noisy reading or an entry, which the format cannot hold.
    """
    trajectory = _trajectory(require_scenario(scenario))
    model = _element("Markov", "", _initial(scenario.network), _dynamics(scenario.network))
    return "\n".join([*model, "", *trajectory, ""])


def losses(scenario: Scenario) -> str:
    """Say what the format leaves out of a scenario. The text is empty if it leaves out nothing."""
    network = scenario.network
    lost = []
    if not (_are_numbered(network.names) and all(_are_numbered(node.states) for node in network)):
        lost.append("the names of nodes and states, which become numbers from 0")
    if any(_has_brief_interval(scenario.evidence, name) for name in network.names):
        lost.append(f"the length of intervals as short as {POINT_LENGTH:g}, which become points")
    lost += common.lost_titles(scenario)
    lost += common.lost_positions(network)
    return common.loss_message("CTBN-RLE's format", lost)


def _are_numbered(names: Sequence[str]) -> bool:
    return all(name == str(position) for position, name in enumerate(names))


def _has_brief_interval(evidence: Evidence, node: str) -> bool:
    """Tell whether a node has an interval that would be read back as a point."""
    return any(
        event.held and not following.state and is_instant(event.time, following.time)
        for event, following in itertools.pairwise(evidence.events(node))
    )


# The syntax


def _element(tag: str, attributes: str, *children: Iterable[str]) -> Lines:
    opening = f"<{tag} {attributes}>" if attributes else f"<{tag}>"
    indented = [f"\t{line}" for child in children for line in child]
    return [opening, *indented, f"<\\{tag}>"]


def _vector(name: str, items: Sequence[Lines]) -> Lines:
    return _element("vector", f'nelem={len(items)} name="{name}"', *items)


def _scalar(name: str, value: float) -> Lines:
    tag = "int" if isinstance(value, int) else "double"
    return [f'<{tag} name="{name}" value="{value!r}" \\>']


def _row(values: np.ndarray) -> str:
    return " ".join(map(repr, values.tolist()))


# The model


def _context(network: Network, name: str, members: Iterable[str]) -> Lines:
    """Write a set of variables, with the number of states of each."""
    sizes = sorted((network.index(member), len(network[member].states)) for member in members)
    pairs = [f'<pair.int.int key="{key}" value="{size}" \\>' for key, size in sizes]
    return _element("Context", f'name="{name}"', _element("map", 'name="card"', pairs))


def _in_file_order(network: Network, parents: Sequence[str], table: np.ndarray) -> np.ndarray:
    """Flatten the parents' axes so that the parent with the lowest number varies fastest."""
    count = len(parents)
    slowest_first = sorted(range(count), key=lambda axis: -network.index(parents[axis]))
    ordered = table.transpose(*slowest_first, *range(count, table.ndim))
    return ordered.reshape(-1, *table.shape[count:])


def _initial(network: Network) -> Lines:
    scope = _initial_scope(network, network.names, parents=())
    nodes = _vector("nodes", [_initial_node(network, node) for node in network])
    return _element("BN", 'name="p0"', scope, nodes)


def _initial_scope(network: Network, names: Iterable[str], parents: Iterable[str]) -> Lines:
    conditioning = _context(network, "cv", parents)
    variables = _context(network, "v", names)
    return _element("RV", 'name="RV"', conditioning, variables)


def _initial_node(network: Network, node: Node) -> Lines:
    distributions = []
    for row in _in_file_order(network, node.initial_parents, network.initial(node.name)):
        weights = _element("vectr", f'm="{len(row)}" name="theta"', [_row(row)])  # its spelling
        distributions.append(_element("MultiZSimple", "", _scalar("logz", 0.0), weights))
    table = _element("RVCondSimpleComp.MultiZSimple", 'name="impl"', _vector("impl", distributions))
    scope = _initial_scope(network, [node.name], node.initial_parents)
    return _element("MultiRV", "", _element("RVComp", 'name="RVComp"', scope, table))


def _dynamics(network: Network) -> Lines:
    scope = _dynamics_scope(network, network.names, parents=())
    nodes = _vector("nodes", [_dynamics_node(network, node) for node in network])
    return _element("CTBNDyn", 'name="d"', scope, nodes)


def _dynamics_scope(network: Network, names: Iterable[str], parents: Iterable[str]) -> Lines:
    variables = _context(network, "v", names)
    conditioning = _context(network, "cv", parents)
    return _element("Dynamics", 'name="Dynamics"', variables, conditioning)


def _dynamics_node(network: Network, node: Node) -> Lines:
    size = len(node.states)
    processes = []
    for rates in _in_file_order(network, node.parents, network.rates(node.name)):
        matrix = _element("matrix", f'm="{size}" n="{size}" name="Q"', map(_row, rates))
        processes.append(_element("MarkovSimple", "", matrix))
    table = _vector("impl", processes)
    scope = _dynamics_scope(network, [node.name], node.parents)
    return _element("MarkovDyn", "", _element("DynComp", 'name="DynComp"', scope, table))


# The evidence


def _trajectory(scenario: Scenario) -> Lines:
    _check_observations(scenario.evidence)
    horizon = scenario.evidence.horizon
    changes_by_node = [_changes(scenario.evidence, node) for node in scenario.network]
    # CTBN-RLE ignores a change at the very end, so one at the horizon needs time to follow it.
    states_at_horizon = [changes.get(horizon, UNOBSERVED) for changes in changes_by_node]
    is_observed_at_horizon = any(state != UNOBSERVED for state in states_at_horizon)
    end = just_after(horizon) if is_observed_at_horizon else horizon

    variables = []
    for number, changes in enumerate(changes_by_node):
        pairs = [
            f'<pair.double.int key="{time!r}" value="{state}" \\>'
            for time, state in changes.items()
            if time < end
        ]
        if pairs:
            value = _element("map", 'name="value"', pairs)
            variables.append(_element("pair", "", _scalar("key", number), value))
    body = _element("map", 'name="traj"', *variables)
    return _element("Trajectory", "", _scalar("ts", 0.0), _scalar("te", end), body)


def _check_observations(evidence: Evidence) -> None:
    for position, observation in enumerate(evidence.observations):
        if isinstance(observation, Reading | Entry):
            kind = "noisy readings" if isinstance(observation, Reading) else "exact times of entry"
            raise InputError(
                f"CTBN-RLE has no {kind}, so it cannot take this: {observation}.",
                node=observation.node,
                time=observation.time,
                observations=[position],
            )


def _changes(evidence: Evidence, node: Node) -> dict[float, int]:
    """Map each time at which what is known of a node changes to the state known from then on."""
    events = evidence.events(node.name)
    changes = {}
    known = UNOBSERVED
    for position, event in enumerate(events):
        state = UNOBSERVED if event.state is None else node.index(event.state)
        if state == known and event.held is None:
            state = UNOBSERVED  # a point that repeats the interval that it ends says nothing more
        if state != known:
            changes[event.time] = state
            known = state
        is_point = state != UNOBSERVED and event.held is None
        if is_point and event.time < evidence.horizon:
            is_last = position == len(events) - 1
            next_time = math.inf if is_last else events[position + 1].time
            changes[_point_end(node, event.time, next_time)] = UNOBSERVED
            known = UNOBSERVED
    return changes


def _point_end(node: Node, time: float, next_time: float) -> float:
    """End a point before the next observation starts, since the two would otherwise make a jump."""
    halfway = time + (next_time - time) / 2
    end = min(just_after(time), halfway)
    if not time < end < next_time:
        raise InputError(
            f"The observations of {node.name!r} at t = {time!r} and {next_time!r} are too close "
            "together for CTBN-RLE to tell apart.",
            node=node.name,
            time=time,
        )
    return end
