"""The value of any statistic in each draw, by the statistic's name."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Network, checks
from ctbn_explorer.results.estimates import SampledPosterior, pooled
from ctbn_explorer.results.pooled import PooledDraws

LOG_DENSITY = "log-density"

_NUMBERS_AT_A_TIME = 10**6  # 8 MB of sufficient statistics, however many draws there are


class Series(NamedTuple):
    """One statistic, draw by draw."""

    name: str
    draws: np.ndarray  # their numbers
    values: np.ndarray  # (chain, draw)


def time_name(node: str, state: str) -> str:
    """Return the name of a node's residence time in a state."""
    return f"time {node} spends in {state}"


def jumps_name(node: str) -> str:
    """Return the name of a node's number of jumps."""
    return f"number of jumps of {node}"


def trace_names(network: Network) -> list[str]:
    """Return the name of each column of a trace."""
    times = [time_name(node.name, state) for node in network for state in node.states]
    jumps = [jumps_name(name) for name in network.names]
    return [*times, *jumps, LOG_DENSITY]


def series(run: SampledPosterior, name: str) -> Series:
    """Return a column of the trace, or a sufficient statistic read off the stored trajectories."""
    pool = pooled(run)
    names = trace_names(run.scenario.network)
    if name in names:
        return Series(name, run.draw_numbers, pool.trace(names.index(name)))
    mentioned = [node for node in run.scenario.network.names if node in str(name)]
    for node in mentioned:
        span = pool.layout.span(node)
        for position in range(span.start, span.stop):
            if pool.layout.name(position) == name:
                return _from_trajectories(pool, name, position)
    raise InputError(f"There is no statistic {checks.show(name)}. {checks.suggest(name, names)}")


def _from_trajectories(pool: PooledDraws, name: str, position: int) -> Series:
    """Read one sufficient statistic off the draws that every chain has stored."""
    stored = [recorder.trajectories.whole() for recorder in pool.recorders]
    common = reduce(np.intersect1d, (numbers for numbers, _ in stored))
    values = [
        _in_each_draw(pool.encoded, draws, position)[np.isin(numbers, common)]
        for numbers, draws in stored
    ]
    return Series(name, common, np.array(values))


def _in_each_draw(encoded: EncodedScenario, draws: Draws, position: int) -> np.ndarray:
    draws_at_a_time = 1 + _NUMBERS_AT_A_TIME // encoded.layout.size
    values = []
    while len(draws.log_weights):
        count = min(draws_at_a_time, len(draws.log_weights))
        some, draws = draw_arrays.split(draws, len(encoded.sizes), count)
        statistics, _ = draw_arrays.statistics(encoded, some)
        values.append(statistics[:, position].copy())  # a view would keep the rest alive
    return np.concatenate(values)


def blanket_intervals(run: SampledPosterior, node: str) -> np.ndarray:
    """Return into how many intervals the node's blanket cuts time, in each draw: (chain, draw)."""
    intervals = np.ones_like(run.log_density)
    for neighbour in run.scenario.network.blanket(node):
        intervals += run.jumps(neighbour)
    return intervals


def states_over_time(
    run: SampledPosterior, node: str, chain: int, times: np.ndarray, most: int
) -> Series:
    """Return one chain's state at each time, in up to `most` even draws: values (draw, time)."""
    numbers, draws = pooled(run).recorder(chain).trajectories.whole()
    chosen = np.arange(0, len(numbers), math.ceil(len(numbers) / most))
    rows = []
    for draw in chosen.tolist():
        starts, states = draw_arrays.trajectory(run.scenario, draws, draw).path(node)
        rows.append(states[np.searchsorted(starts, times, "right") - 1])
    return Series(node, numbers[chosen], np.array(rows))
