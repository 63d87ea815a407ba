"""`mean_field`, and what it returns."""

import copy
import warnings
from collections.abc import Iterator
from functools import cached_property
from html import escape
from typing import Any

import numpy as np

from ctbn_explorer.approximate.field import Field
from ctbn_explorer.model import Scenario, checks, display
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.posterior import Posterior

SWEEPS = 500
APPROXIMATION = "An approximation: it takes the nodes to be independent, however long it runs."
_NEAR_SWITCH = 200
_SETTLED = 1e-7  # the bound's gain in a sweep, for each node


def mean_field(scenario: Scenario, *, sweeps: int = SWEEPS) -> "MeanField":
    """Approximate the posterior by one in which the nodes are independent.

    It is quick and draws nothing at random, but it is exact only if they really are. Each sweep
    updates every node once; it stops when the bound no longer rises, or after `sweeps`.
    """
    checks.whole(sweeps, "sweeps", 0)
    for made, found in enumerate(improving(require_scenario(scenario))):
        if made == sweeps and not found.converged:
            warnings.warn("Mean field has not settled. Allow more sweeps.", RuntimeWarning, 2)
            break
    if doubt := _near_switch(scenario):
        warnings.warn(doubt, RuntimeWarning, 2)
    return found


def _near_switch(scenario: Scenario) -> str:
    """Averaging logs treats a rate that is nearly switched off as nearly always off."""
    for node in scenario.network:
        rates = np.maximum(scenario.network.rates(node.name), 0)
        for axis, parent in enumerate(node.parents):
            hidden = not scenario.evidence.covers(parent)
            if hidden and np.any(rates.max(axis) > _NEAR_SWITCH * rates.min(axis)):
                return (
                    f"{parent!r} changes a rate of {node.name!r} over {_NEAR_SWITCH} times, so "
                    'mean field may be far off. Check it with ce.sample(scenario, "auto").'
                )
    return ""


def improving(scenario: Scenario) -> Iterator["MeanField"]:
    """The approximation at the start, and after each sweep.

    The cells make an update not quite the best, so the last may lower the bound. It is dropped.
    """
    field = Field(scenario)
    found = MeanField(field, [field.bound()])
    while not found.converged:
        yield found
        field.sweep()
        gain = (bound := field.bound()) - found.bound
        found = MeanField(field, [*found.history, bound]) if gain >= 0 else copy.copy(found)
        found.converged = not gain > _SETTLED * len(scenario.network)
    yield found


class MeanField(Posterior):
    """An approximate posterior. `bound` is at most the log-likelihood of the evidence.

    `history` has the bound at the start and after each sweep, and never falls.
    """

    converged = False

    def __init__(self, field: Field, history: list[float]) -> None:
        super().__init__(field.scenario)
        self._field, self.history, self.bound = copy.copy(field), np.array(history), history[-1]
        self._field.processes = list(field.processes)

    def marginal(self, node: str, times: Any) -> np.ndarray:
        from scipy.linalg import expm

        process, edges = self._field.processes[self.scenario.network.index(node)], self._field.edges
        times = checked_times(times, self.scenario.evidence.horizon)
        cells = np.searchsorted(edges[1:-1], times, "right")
        gone = ((times - edges[cells]) / np.diff(edges)[cells])[:, None, None]
        alphas = np.einsum(
            "tx,txy->ty", process.firsts[cells], expm(process.matrices[cells] * gone)
        )
        rhos = np.einsum(
            "txy,ty->tx", expm(process.matrices[cells] * (1 - gone)), process.lasts[cells]
        )
        found = np.where((times == edges[-1])[:, None], process.firsts[-1], (alphas * rhos).clip(0))
        return found / found.sum(1, keepdims=True)

    def statistics(self) -> np.ndarray:
        return self._statistics

    @cached_property
    def _statistics(self) -> np.ndarray:
        pairs = zip(self._field.tables, self._field.processes, strict=True)
        flat = np.concatenate(
            [(self._field.joint(t.parents).T @ p.later.statistics).ravel() for t, p in pairs]
        )
        flat.flags.writeable = False
        return flat

    def __str__(self) -> str:
        sweeps = len(self.history) - 1
        return f"After {sweeps} sweeps, log-likelihood ≥ {self.bound:.6g}. {APPROXIMATION}"

    def __repr__(self) -> str:
        return f"<MeanField: {self}>"

    def _repr_html_(self) -> str:
        return display.plain(f"<b>Mean field</b>: {escape(str(self))}")
