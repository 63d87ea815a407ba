"""Draws stored end to end: making, slicing and reading them."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from ctbn_explorer._compiled import tally as kernels
from ctbn_explorer._compiled.structures import Draws, Population, Rates
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import Scenario, Trajectory


def blank(nodes: int, draws: int, slots: int) -> Draws:
    first = np.zeros(draws * nodes + 1, np.int64)
    return Draws(np.empty(slots), np.empty(slots, np.uint8), first, np.zeros(draws))


def split(tape: Draws, nodes: int, draws: int) -> tuple[Draws, Draws]:
    """The first draws and the rest, both sharing the tape's memory."""
    times, states, first, weights = tape
    head = Draws(times, states, first[: draws * nodes + 1], weights[:draws])
    return head, Draws(times, states, first[draws * nodes :], weights[draws:])


def take(tape: Draws, draws: np.ndarray) -> Draws:
    """A copy of some of a tape's draws. The tape must not be empty."""
    if len(draws) == len(tape.log_weights):
        return Draws(*(array.copy() for array in compact(tape)))
    nodes = (len(tape.first) - 1) // len(tape.log_weights)
    chosen = np.zeros(len(tape.log_weights), bool)
    chosen[draws] = True
    used = slice(tape.first[0], tape.first[-1])
    slots = np.repeat(chosen, np.diff(tape.first[::nodes]))
    first = np.concatenate([[0], np.cumsum(np.diff(tape.first).reshape(-1, nodes)[chosen])])
    return Draws(tape.times[used][slots], tape.states[used][slots], first, tape.log_weights[chosen])


def compact(tape: Draws) -> Draws:
    """The same draws without the unused room around them."""
    used = slice(tape.first[0], tape.first[-1])
    return Draws(tape.times[used], tape.states[used], tape.first - tape.first[0], tape.log_weights)


def first_states(tape: Draws, nodes: int, node: int) -> np.ndarray:
    """One node's state at time 0, in each draw."""
    return tape.states[tape.first[node:-1:nodes]]


def joined(tapes: Sequence[Draws]) -> Draws:
    times, states, _, weights = map(np.concatenate, zip(*map(compact, tapes), strict=True))
    lengths = np.concatenate([[0], *(np.diff(tape.first) for tape in tapes)])
    return Draws(times, states, np.cumsum(lengths), weights)


def snapshot(chains: Population, rows: Any = slice(None)) -> Draws:
    """The current trajectory of each chain, or of those in `rows`."""
    times, first = chains.times[rows], chains.first
    ends = np.cumsum(np.isinf(times), axis=1) - np.isinf(times)  # before each slot
    live = ends == np.repeat(ends[:, first[:-1]], np.diff(first), axis=1)
    lengths = np.add.reduceat(live, first[:-1], axis=1, dtype=np.int64)
    starts = np.concatenate([[0], np.cumsum(lengths)])
    return Draws(times[live], chains.states[rows][live], starts, np.zeros(len(times)))


def tally(
    encoded: EncodedScenario,
    tape: Draws,
    weights: np.ndarray,
    groups: np.ndarray,
    totals: np.ndarray,
) -> np.ndarray:
    """Add each draw's weighted statistics to totals[its group]. Returns the draws' trace."""
    trace = np.zeros((len(weights), encoded.trace_width))
    cursor = np.zeros(len(encoded.sizes), np.int64)
    kernels.tally(encoded.model, encoded.rates, tape, weights, groups, totals, trace, cursor)
    return trace


def statistics(encoded: EncodedScenario, tape: Draws) -> tuple[np.ndarray, np.ndarray]:
    """Each draw's own sufficient statistics (draw, statistic), and its row of the trace."""
    draws = len(tape.log_weights)
    totals = np.zeros((draws, encoded.layout.size))
    return totals, tally(encoded, tape, np.ones(draws), np.arange(draws), totals)


def log_densities(encoded: EncodedScenario, tape: Draws, rates: Rates | None = None) -> np.ndarray:
    """The log-density of each draw under the network, or under other rates."""
    if rates:
        encoded = copy.copy(encoded)
        encoded.rates = rates
    draws = len(tape.log_weights)
    return tally(encoded, tape, np.zeros(draws), np.zeros(draws, np.int64), np.zeros((1, 1)))[:, -1]


def occupancy(
    encoded: EncodedScenario,
    tape: Draws,
    node: int,
    times: np.ndarray,
    weights: np.ndarray,
    groups: np.ndarray,
    count: int,
) -> np.ndarray:
    """The weight of each of `count` groups of draws in each state: (group, time, state)."""
    changes = np.zeros((count, len(times), encoded.sizes[node]))
    if len(times):
        order = np.argsort(times)
        kernels.count_entries(
            tape, len(encoded.sizes), node, times[order], weights, groups, changes
        )
        changes[:, order] = np.maximum(changes.cumsum(1), 0)
    return changes


class _Draw(Sequence[tuple[np.ndarray, np.ndarray]]):
    """One draw's paths, read off the tape when asked for."""

    def __init__(self, tape: Draws, draw: int, nodes: int) -> None:
        self._tape, self._first = tape, tape.first[draw * nodes : (draw + 1) * nodes + 1]

    def __len__(self) -> int:
        return len(self._first) - 1

    def __getitem__(self, node: Any) -> Any:
        slots = slice(self._first[node], self._first[node + 1] - 1)
        return self._tape.times[slots], self._tape.states[slots]


def trajectory(scenario: Scenario, tape: Draws, draw: int = 0) -> Trajectory:
    paths = _Draw(tape, draw, len(scenario.network))
    return Trajectory(scenario.network, scenario.evidence.horizon, paths)
