"""Everything that a posterior says, in one flat list, so that two can be set side by side.

The list has, for each node in turn, its marginals on a grid of times, its table of sufficient
statistics, and its number of jumps. Residence times are given as shares of the horizon, so that no
entry depends on the unit of time.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.model import Scenario
from ctbn_explorer.model.statistics import transitions
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results import estimators
from ctbn_explorer.results.per_draw import jumps_name
from ctbn_explorer.results.pooled import Batches, PooledDraws

_EVEN_TIMES = 21  # one at every 5% of the horizon
_EVIDENCE_TIMES = 12  # at most; the posterior changes fastest at these, but there may be thousands
# Rough errors are within a small factor of the true ones, so the largest is among the first few.
_ROUGH_ERRORS_CHECKED = 12
# A probability nearer to 0 or 1 than this varies in too few draws to show how fast chains mix.
_LEAST_TELLING = 0.02
_SLOW_QUANTILE = 0.1  # the very slowest marginal would be mostly noise


class EstimateList(NamedTuple):
    """A posterior's answers. Each array but `node_offsets` has one entry for each answer."""

    values: np.ndarray
    errors: np.ndarray  # rough standard errors; zero for an exact answer
    is_marginal: np.ndarray
    node_offsets: np.ndarray  # where each node's entries begin
    ess: float  # the effective sample size of the slower marginals


def time_grid(scenario: Scenario) -> np.ndarray:
    """Return the times at which marginals are listed: even ones, and some from the evidence."""
    even = np.linspace(0, scenario.evidence.horizon, _EVEN_TIMES)
    observed = sorted({time for seen in scenario.evidence.observations for time in seen.span})
    stride = 1 + len(observed) // _EVIDENCE_TIMES
    return np.union1d(even, observed[::stride])


def exact_entries(posterior: Posterior, node: str, times: np.ndarray) -> np.ndarray:
    """Return one node's entries of the list, from a posterior that has no sampling error."""
    marginals = posterior.marginal(node, times)
    residence_times = posterior.residence(node)[..., None] * np.eye(marginals.shape[1])
    table = posterior.transitions(node) + residence_times
    horizon = posterior.scenario.evidence.horizon
    return np.concatenate([marginals.ravel(), _table_entries(table, (), horizon)])


def with_exact_entries(
    scenario: Scenario, estimates: EstimateList, entries: Mapping[str, np.ndarray]
) -> EstimateList:
    """Return a list with no errors, in which some nodes' entries are replaced by exact ones."""
    values = estimates.values.copy()
    for node, exact in entries.items():
        first = estimates.node_offsets[scenario.network.index(node)]
        values[first : first + len(exact)] = exact
    return estimates._replace(values=values, errors=np.zeros(len(values)), ess=np.inf)


def of_draws(pool: PooledDraws) -> EstimateList:
    """List the estimates that some draws give."""
    times = time_grid(pool.scenario)
    values = []
    errors = []
    for name in pool.scenario.network.names:
        for batches in (_marginal_batches(pool, name, times), _table_batches(pool, name)):
            values.append(batches.mean())
            errors.append(estimators.rough_error(batches.sums, batches.weights))
        checkpoint()
    lengths = [len(part) for part in values]
    estimates = EstimateList(
        values=np.concatenate(values),
        errors=np.concatenate(errors),
        is_marginal=np.repeat(np.arange(len(lengths)) % 2 == 0, lengths),
        node_offsets=np.cumsum([0, *lengths])[:-1:2],
        ess=pool.weight_ess(),
    )
    return estimates._replace(ess=min(estimates.ess, _slow_ess(estimates)))


def _slow_ess(estimates: EstimateList) -> float:
    """From n independent draws, a probability p has the variance p (1 − p) / n. Solve for n."""
    p = estimates.values
    is_telling = estimates.is_marginal & (estimates.errors > 0)
    is_telling &= (p > _LEAST_TELLING) & (p < 1 - _LEAST_TELLING)
    if not is_telling.any():
        return np.inf
    sizes = (p * (1 - p))[is_telling] / estimates.errors[is_telling] ** 2
    return float(np.quantile(sizes, _SLOW_QUANTILE))


def _table_entries(tables: np.ndarray, leading: tuple[int, ...], horizon: float) -> np.ndarray:
    """Flatten a node's tables of statistics, which lie behind some leading axes, and add jumps."""
    scaled = tables / np.where(np.eye(tables.shape[-1]), horizon, 1)
    jumps = transitions(tables).reshape(*leading, -1).sum(-1, keepdims=True)
    return np.concatenate([scaled.reshape(*leading, -1), jumps], -1)


def _marginal_batches(pool: PooledDraws, node: str, times: np.ndarray) -> Batches:
    sums, weights = pool.marginal_batches(node, times)
    return Batches(sums.reshape(*weights.shape, -1), weights)


def _table_batches(pool: PooledDraws, node: str) -> Batches:
    sums, weights = pool.statistic_batches(pool.layout.span(node))
    shape = pool.layout.shapes[pool.scenario.network.index(node)]
    tables = sums.reshape(*weights.shape, *shape)
    return Batches(_table_entries(tables, weights.shape, pool.scenario.evidence.horizon), weights)


def _locate(scenario: Scenario, estimates: EstimateList, position: int) -> tuple[str, int]:
    """Return the node of an entry, and its place among that node's marginals or statistics."""
    index = int(np.searchsorted(estimates.node_offsets, position, "right")) - 1
    node = scenario.network.nodes[index]
    place = int(position - estimates.node_offsets[index])
    if not estimates.is_marginal[position]:
        place -= len(time_grid(scenario)) * len(node.states)
    return node.name, place


def standard_error(pool: PooledDraws, estimates: EstimateList, position: int) -> float:
    """Return the error of one entry, worked out as carefully as a run would report it."""
    node, place = _locate(pool.scenario, estimates, position)
    if estimates.is_marginal[position]:
        time, state = divmod(place, len(pool.scenario.network[node].states))
        sums, weights = pool.marginal_batches(node, time_grid(pool.scenario)[time])
        entry = Batches(sums[..., 0, state], weights)
    else:
        sums, weights = _table_batches(pool, node)
        entry = Batches(sums[..., place], weights)
    return float(pool.standard_error(entry, unseen_scale=1))


def describe(pool: PooledDraws, estimates: EstimateList, position: int) -> tuple[str, float]:
    """Return an entry's name, and the factor that puts its value back in its own unit."""
    scenario = pool.scenario
    node, place = _locate(scenario, estimates, position)
    if estimates.is_marginal[position]:
        states = scenario.network[node].states
        time, state = divmod(place, len(states))
        when = time_grid(scenario)[time]
        return f"probability that {node} is {states[state]} at t = {when:.4g}", 1
    span = pool.layout.span(node)
    statistic = span.start + place
    if statistic == span.stop:
        return jumps_name(node), 1
    _, _, source, target = pool.layout.describe(statistic)
    is_residence_time = source == target
    return pool.layout.name(statistic), scenario.evidence.horizon if is_residence_time else 1


def precision(pool: PooledDraws) -> float:
    """Return the largest standard error of any state's probability at any time of the grid."""
    estimates = of_draws(pool)
    largest_first = np.argsort(np.where(estimates.is_marginal, -estimates.errors, np.inf))
    suspects = largest_first[:_ROUGH_ERRORS_CHECKED]
    return max(standard_error(pool, estimates, position) for position in suspects)
