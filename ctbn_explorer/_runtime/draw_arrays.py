"""Makes, slices and reads `Draws`, which are sampled trajectories stored end to end.

With n nodes, the path of node i in draw d fills the slots from first[d * n + i] up to the next
entry of `first`. Its last slot has the time infinity, and marks the end.
"""

from collections.abc import Sequence
from typing import overload

import numpy as np

from ctbn_explorer._compiled import tally as kernels
from ctbn_explorer._compiled.compiler.environment import JIT_DISABLED
from ctbn_explorer._compiled.structures import Draws, Population, Rates
from ctbn_explorer._runtime import uncompiled
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import Scenario, Trajectory
from ctbn_explorer.model.trajectory import Path

Rows = slice | list[int] | np.ndarray  # picks some of the chains


def blank(nodes: int, count: int, slots: int) -> Draws:
    """Return room for `count` draws, whose paths fill at most `slots` slots in all."""
    return Draws(
        times=np.empty(slots),
        states=np.empty(slots, np.uint8),
        first=np.zeros(count * nodes + 1, np.int64),
        log_weights=np.zeros(count),
    )


def split(draws: Draws, nodes: int, count: int) -> tuple[Draws, Draws]:
    """Return the first `count` draws and the rest. Both share the original's memory."""
    times, states, first, log_weights = draws
    head = Draws(times, states, first[: count * nodes + 1], log_weights[:count])
    rest = Draws(times, states, first[count * nodes :], log_weights[count:])
    return head, rest


def compact(draws: Draws) -> Draws:
    """Return the same draws without the unused slots before and after them."""
    used = slice(draws.first[0], draws.first[-1])
    first = draws.first - draws.first[0]
    return Draws(draws.times[used], draws.states[used], first, draws.log_weights)


def take(draws: Draws, positions: np.ndarray) -> Draws:
    """Return a copy of the draws at these positions, in their own order. There must be some."""
    times, states, first, log_weights = compact(draws)
    count = len(log_weights)
    if len(positions) == count:
        return Draws(times.copy(), states.copy(), first, log_weights.copy())
    nodes = (len(first) - 1) // count
    chosen = np.zeros(count, bool)
    chosen[positions] = True
    chosen_slots = np.repeat(chosen, np.diff(first[::nodes]))
    lengths = np.diff(first).reshape(count, nodes)[chosen]
    return Draws(times[chosen_slots], states[chosen_slots], _starts(lengths), log_weights[chosen])


def joined(parts: Sequence[Draws]) -> Draws:
    """Return the draws of all the parts, in order."""
    compacted = [compact(part) for part in parts]
    return Draws(
        times=np.concatenate([part.times for part in compacted]),
        states=np.concatenate([part.states for part in compacted]),
        first=_starts(np.concatenate([np.diff(part.first) for part in compacted])),
        log_weights=np.concatenate([part.log_weights for part in compacted]),
    )


def snapshot(chains: Population, rows: Rows = slice(None)) -> Draws:
    """Return the current trajectory of each chain, or of those in `rows`."""
    times = chains.times[rows]
    path_starts = chains.first[:-1]
    # A slot is in use unless an end mark lies between the start of its path and itself.
    is_end = np.isinf(times)
    ends_before = np.cumsum(is_end, axis=1) - is_end
    ends_before_path = np.repeat(ends_before[:, path_starts], np.diff(chains.first), axis=1)
    in_use = ends_before == ends_before_path
    lengths = np.add.reduceat(in_use, path_starts, axis=1, dtype=np.int64)
    return Draws(times[in_use], chains.states[rows][in_use], _starts(lengths), np.zeros(len(times)))


def first_states(draws: Draws, nodes: int, node: int) -> np.ndarray:
    """Return one node's state at time 0, in each draw."""
    return draws.states[draws.first[node:-1:nodes]]


def trajectory(scenario: Scenario, draws: Draws, draw: int = 0) -> Trajectory:
    """Return one draw as a Trajectory, which shares its memory."""
    paths = _PathsOfDraw(draws, draw, len(scenario.network))
    return Trajectory(scenario.network, scenario.evidence.horizon, paths)


def tally(
    encoded: EncodedScenario,
    draws: Draws,
    weights: np.ndarray,
    groups: np.ndarray,
    totals: np.ndarray,
) -> np.ndarray:
    """Add each draw's statistics, times its weight, to the row of `totals` for its group.

    Returns the draws' trace, whose columns `EncodedScenario` describes.
    """
    return _tally(encoded, encoded.rates, draws, weights, groups, totals)


def statistics(encoded: EncodedScenario, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """Return each draw's own sufficient statistics, as (draw, statistic), and the trace."""
    count = len(draws.log_weights)
    totals = np.zeros((count, encoded.layout.size))
    trace = tally(encoded, draws, np.ones(count), np.arange(count), totals)
    return totals, trace


def log_densities(encoded: EncodedScenario, draws: Draws, rates: Rates | None = None) -> np.ndarray:
    """Return the log-density of each draw under the network, or under other rates."""
    count = len(draws.log_weights)
    weights = np.zeros(count)  # so that nothing is added to the totals
    groups = np.zeros(count, np.int64)
    trace = _tally(encoded, rates or encoded.rates, draws, weights, groups, np.zeros((1, 1)))
    return trace[:, -1]


def occupancy(
    encoded: EncodedScenario,
    draws: Draws,
    node: int,
    times: np.ndarray,
    weights: np.ndarray,
    groups: np.ndarray,
    count: int,
) -> np.ndarray:
    """Return the weight that each of `count` groups gives a node's states: (group, time, state)."""
    changes = np.zeros((count, len(times), encoded.sizes[node]))
    if len(times) == 0:
        return changes
    order = np.argsort(times)
    count_entries = uncompiled.count_entries if JIT_DISABLED else kernels.count_entries
    count_entries(draws, len(encoded.sizes), node, times[order], weights, groups, changes)
    result = np.empty_like(changes)
    result[:, order] = np.maximum(changes.cumsum(axis=1), 0)  # rounding can dip below zero
    return result


def _tally(
    encoded: EncodedScenario,
    rates: Rates,
    draws: Draws,
    weights: np.ndarray,
    groups: np.ndarray,
    totals: np.ndarray,
) -> np.ndarray:
    trace = np.zeros((len(weights), encoded.trace_width))
    if JIT_DISABLED:
        uncompiled.tally(encoded.model, rates, draws, weights, groups, totals, trace)
    else:
        cursor = np.zeros(len(encoded.sizes), np.int64)
        kernels.tally(encoded.model, rates, draws, weights, groups, totals, trace, cursor)
    return trace


def _starts(lengths: np.ndarray) -> np.ndarray:
    """Return `Draws.first` for paths of these lengths."""
    return np.concatenate([[0], np.cumsum(lengths)])


class _PathsOfDraw(Sequence[Path]):
    """One draw's paths. Each is looked up only when asked for, since there may be thousands."""

    def __init__(self, draws: Draws, draw: int, nodes: int) -> None:
        self._draws = draws
        self._first = draws.first[draw * nodes : (draw + 1) * nodes + 1]

    def __len__(self) -> int:
        return len(self._first) - 1

    @overload
    def __getitem__(self, node: int) -> Path: ...

    @overload
    def __getitem__(self, node: slice) -> list[Path]: ...

    def __getitem__(self, node: int | slice) -> Path | list[Path]:
        if isinstance(node, slice):
            return list(self)[node]
        slots = slice(self._first[node], self._first[node + 1] - 1)  # without the end mark
        return self._draws.times[slots], self._draws.states[slots]
