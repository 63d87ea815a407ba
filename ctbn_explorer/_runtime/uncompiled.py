"""Plain NumPy stand-ins for the kernels that the textbook sampler needs around its own update.

They are used only with NUMBA_DISABLE_JIT=1. The textbook is plain Python already, but its chains
must be started and its draws counted. Every other kernel refuses to run, and says why.
"""

import numpy as np

from ctbn_explorer._compiled.structures import Draws, Model, Rates
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import Evidence, Network, Node, Scenario, Trajectory
from ctbn_explorer.model.trajectory import Path


def draw_alone(encoded: EncodedScenario, node: int, rng: np.random.Generator) -> Path:
    """Draw a starting path for a node, given its own evidence and ignoring the other nodes.

    Its rates are averaged over the states of its parents.
    """
    from ctbn_explorer import textbook  # SciPy's solvers are slow to load

    original = encoded.scenario.network.nodes[node]
    evidence = encoded.scenario.evidence
    rates = encoded.jump_tables[node].mean(axis=0)
    initial = encoded.initial_tables[node].mean(axis=0)
    network = Network([Node(original.name, original.states, rates=rates, initial=initial)])
    observations = [seen for seen in evidence.observations if seen.node == original.name]
    alone = Scenario(network, Evidence(evidence.horizon, observations))
    old_path = (np.zeros(1), np.zeros(1, np.int64))  # an update does not look at it
    return textbook.update(
        alone, Trajectory(network, evidence.horizon, [old_path]), original.name, rng
    )


def tally(
    model: Model,
    rates: Rates,
    draws: Draws,
    weights: np.ndarray,
    groups: np.ndarray,
    totals: np.ndarray,
    trace: np.ndarray,
) -> None:
    """Do what the kernel `tally` does."""
    nodes = len(model.nodes)
    for draw, weight in enumerate(weights):
        paths = [_path(draws, draw * nodes + node) for node in range(nodes)]
        statistics = np.zeros(len(rates.jump))
        log_density = 0.0
        times_in_states: list[float] = []
        for node, (times, states) in enumerate(paths):
            log_density += _log_initial(model, rates, paths, node)
            log_density += _add_statistics(model, rates, paths, node, statistics)
            stays = np.diff(times, append=model.horizon)
            times_in_states.extend(np.bincount(states, stays, model.nodes["size"][node]))
        jumps = [len(times) - 1 for times, _ in paths]
        trace[draw] = [*times_in_states, *jumps, log_density]
        if weight > 0:
            totals[groups[draw]] += weight * statistics


def count_entries(
    draws: Draws,
    nodes: int,
    node: int,
    times: np.ndarray,
    weights: np.ndarray,
    groups: np.ndarray,
    changes: np.ndarray,
) -> None:
    """Do what the kernel `count_entries` does."""
    one_hot = np.eye(changes.shape[-1])
    for draw, weight in enumerate(weights):
        occupied = one_hot[_states_at(_path(draws, draw * nodes + node), times)]
        changes[groups[draw]] += weight * np.diff(occupied, axis=0, prepend=0)


def _path(draws: Draws, position: int) -> Path:
    slots = slice(draws.first[position], draws.first[position + 1] - 1)
    return draws.times[slots], draws.states[slots].astype(np.int64)


def _states_at(path: Path, instants: np.ndarray) -> np.ndarray:
    times, states = path
    return states[np.searchsorted(times, instants, side="right") - 1]


def _log_initial(model: Model, rates: Rates, paths: list[Path], node: int) -> float:
    """Return the log-probability of a node's first state, given those of its initial parents."""
    record = model.nodes[node]
    family = [*model.links[record["origin"] : record["origin_end"]].tolist(), (node, 1)]
    row = sum(_states_at(paths[member], np.zeros(1)).item() * stride for member, stride in family)
    with np.errstate(divide="ignore"):
        return np.log(rates.initial[record["initial"] + row])


def _add_statistics(
    model: Model, rates: Rates, paths: list[Path], node: int, statistics: np.ndarray
) -> float:
    """Add a node's times and jumps to `statistics`, and return their share of the log-density."""
    record = model.nodes[node]
    family = [*model.links[record["parent"] : record["parent_end"]].tolist(), (node, 1)]

    # Cut time wherever the node or a parent jumps, and find the table's row in each interval.
    starts = np.unique(np.concatenate([paths[member][0] for member, _ in family]))
    lengths = np.diff(starts, append=model.horizon)
    rows = np.zeros(len(starts), np.int64)
    for member, stride in family:
        rows += _states_at(paths[member], starts) * stride
    row_offsets = record["rate"] + rows * record["size"]

    states = _states_at(paths[node], starts)
    ends_in_jump = np.flatnonzero(np.diff(states))
    jump_entries = row_offsets[ends_in_jump] + states[ends_in_jump + 1]
    np.add.at(statistics, row_offsets + states, lengths)
    np.add.at(statistics, jump_entries, 1)
    return rates.log_jump[jump_entries].sum() - rates.exit[record["row"] + rows] @ lengths
