"""Everything that a posterior says, in one flat list, so that two can be set side by side.

For each node in turn: its marginals on a grid of times, its table of statistics with times as
shares of the horizon, and its number of jumps.
"""

from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.model import Scenario
from ctbn_explorer.model.statistics import transitions
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results import estimators
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.results.per_draw import jumps_name

_EVEN_TIMES, _EVIDENCE_TIMES = 21, 12
_CHECKED = 12  # of the largest rough errors, before the largest true one is stated


class Survey(NamedTuple):
    values: np.ndarray
    errors: np.ndarray  # rough ones; zero for an exact answer
    is_marginal: np.ndarray
    firsts: np.ndarray  # where each node's entries begin
    worth: float  # how many independent draws the slower marginals are worth


def grid(scenario: Scenario) -> np.ndarray:
    seen = sorted({time for o in scenario.evidence.observations for time in o.span})
    even = np.linspace(0, scenario.evidence.horizon, _EVEN_TIMES)
    return np.union1d(even, seen[:: 1 + len(seen) // _EVIDENCE_TIMES])


def _entries(tables: np.ndarray, axes: int, horizon: float) -> np.ndarray:
    """From tables of statistics behind so many leading axes: each entry, then the jumps' sum."""
    scaled = tables / np.where(np.eye(tables.shape[-1]), horizon, 1)
    jumps = transitions(tables).reshape(*tables.shape[:axes], -1).sum(-1, keepdims=True)
    return np.concatenate([scaled.reshape(*tables.shape[:axes], -1), jumps], -1)


def _batches(
    draws: SampledPosterior, node: str, times: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The sums and weights behind a node's marginals, and behind its statistics."""
    occupancy, stored = draws._marginal_batches(node, times)
    sums, weights = draws._statistic_batches(draws._layout.span(node))
    shape = draws._layout.shapes[draws.scenario.network.index(node)]
    entries = _entries(sums.reshape(*weights.shape, *shape), 2, draws.scenario.evidence.horizon)
    return [(occupancy.reshape(*stored.shape, -1), stored), (entries, weights)]


def survey(posterior: Posterior) -> Survey:
    scenario, times = posterior.scenario, grid(posterior.scenario)
    values, errors = list[np.ndarray](), list[np.ndarray]()
    for name in scenario.network.names:
        if isinstance(posterior, SampledPosterior):
            for sums, weights in _batches(posterior, name, times):
                values.append(sums.sum((0, 1)) / max(weights.sum(), 1e-300))
                errors.append(estimators.rough_error(sums, weights))
        else:
            values.append(posterior.marginal(name, times).ravel())
            values.append(_entries(posterior._table(name), 0, scenario.evidence.horizon))
        checkpoint()
    lengths = [*map(len, values)]
    flat, is_marginal = np.concatenate(values), np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)
    firsts = np.cumsum([0, *lengths])[:-1:2]
    if not isinstance(posterior, SampledPosterior):
        return Survey(flat, np.zeros(len(flat)), is_marginal, firsts, np.inf)
    rough, worth = np.concatenate(errors), posterior.weight_ess
    if (telling := is_marginal & (flat > 0.02) & (flat < 0.98) & (rough > 0)).any():
        worth = min(worth, np.quantile((flat * (1 - flat))[telling] / rough[telling] ** 2, 0.1))
    return Survey(flat, rough, is_marginal, firsts, float(worth))


def locate(scenario: Scenario, found: Survey, position: int) -> tuple[str, int]:
    """The node of an entry, and its place among that node's."""
    node = int(np.searchsorted(found.firsts, position, "right")) - 1
    return scenario.network.names[node], int(position - found.firsts[node])


def standard_error(draws: SampledPosterior, found: Survey, position: int) -> float:
    """Of one entry, as the run itself reports it."""
    (node, place), times = locate(draws.scenario, found, position), grid(draws.scenario)
    states = len(draws.scenario.network[node].states)
    if found.is_marginal[position]:
        sums, weights = draws._marginal_batches(node, times[place // states])
        column = sums[..., 0, place % states]
    else:
        sums, weights = _batches(draws, node, times[:1])[1]
        column = sums[..., place - len(times) * states]
    return float(np.hypot(draws._spread(column, weights), draws._unseen()))


def describe(draws: SampledPosterior, found: Survey, position: int) -> tuple[str, float]:
    """An entry in words, and what to multiply it by to have it in its own unit."""
    (node, place), times = locate(draws.scenario, found, position), grid(draws.scenario)
    states, span = draws.scenario.network[node].states, draws._layout.span(node)
    if found.is_marginal[position]:
        time, state = divmod(place, len(states))
        return f"probability that {node} is {states[state]} at t = {times[time]:.4g}", 1
    if (statistic := span.start + place - len(times) * len(states)) == span.stop:
        return jumps_name(node), 1
    _, _, a, b = draws._layout.describe(statistic)
    return draws._layout.name(statistic), draws.scenario.evidence.horizon if a == b else 1


def precision(draws: SampledPosterior) -> float:
    """The largest standard error of any state's probability at any time of the grid."""
    found = survey(draws)
    roughest = np.argsort(np.where(found.is_marginal, -found.errors, np.inf))[:_CHECKED]
    return max(standard_error(draws, found, i) for i in roughest)
