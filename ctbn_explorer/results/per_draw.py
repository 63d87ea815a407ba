"""The value of any statistic in each draw, by the statistic's name."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Network, checks
from ctbn_explorer.results.estimates import SampledPosterior

LOG_DENSITY = "log-density"


class Series(NamedTuple):
    name: str
    draws: np.ndarray  # their numbers
    values: np.ndarray  # (chain, draw)


def time_name(node: str, state: str) -> str:
    return f"time {node} spends in {state}"


def jumps_name(node: str) -> str:
    return f"number of jumps of {node}"


def trace_names(network: Network) -> list[str]:
    """What each column of a trace holds."""
    stays = [time_name(node.name, state) for node in network for state in node.states]
    return [*stays, *map(jumps_name, network.names), LOG_DENSITY]


def series(run: SampledPosterior, name: str) -> Series:
    """A column of the trace, or a sufficient statistic read off the stored trajectories."""
    names, layout = trace_names(run.scenario.network), run._layout
    if name in names:
        return Series(name, run.draw_numbers, run._columns(names.index(name)))
    for node in run.scenario.network.names:
        if node in str(name):
            for position in range(layout.size)[layout.span(node)]:
                if layout.name(position) == name:
                    return Series(name, *_from_trajectories(run, position))
    raise InputError(f"There is no statistic {checks.show(name)}. {checks.suggest(name, names)}")


def _from_trajectories(run: SampledPosterior, position: int) -> tuple[np.ndarray, np.ndarray]:
    stored = [recorder.trajectories.whole() for recorder in run._recorders]
    common = reduce(np.intersect1d, (numbers for numbers, _ in stored))
    nodes, at_a_time = len(run.scenario.network), 1 + 10**6 // run._layout.size
    chains = []
    for numbers, tape in stored:
        values = []
        while count := min(at_a_time, len(tape.log_weights)):
            part, tape = draw_arrays.split(tape, nodes, count)
            values.append(draw_arrays.statistics(run._encoded, part)[0][:, position].copy())
        chains.append(np.concatenate(values)[np.isin(numbers, common)])
    return common, np.array(chains)


def blanket_intervals(run: SampledPosterior, node: str) -> np.ndarray:
    """Into how many intervals the node's blanket cuts time, in each draw: (chain, draw)."""
    blanket = run.scenario.network.blanket(node)
    return sum((run.jumps(name) for name in blanket), np.ones_like(run.log_density))


def states_over_time(
    run: SampledPosterior, node: str, chain: int, times: np.ndarray, most: int
) -> Series:
    """One chain's state at each time in up to `most` evenly spaced draws: values (draw, time)."""
    numbers, tape = run._recorder(chain).trajectories.whole()
    chosen = np.arange(len(numbers))[:: -(-len(numbers) // most)]
    paths = (draw_arrays.trajectory(run.scenario, tape, draw).path(node) for draw in chosen)
    rows = [states[np.searchsorted(starts, times, "right") - 1] for starts, states in paths]
    return Series(node, numbers[chosen], np.array(rows))
