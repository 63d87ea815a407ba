"""`mean_field`, and what it returns. `field.py` has the method."""

import copy
import warnings
from collections.abc import Iterator
from functools import cached_property
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer.approximate.field import Field
from ctbn_explorer.approximate.log_tables import averaged_arcs
from ctbn_explorer.model import Scenario, checks, display
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.posterior import Posterior

SWEEPS = 500  # generous, since it is there only to stop a bound that creeps up for ever
APPROXIMATION = "An approximation: it takes the nodes to be independent, however long it runs."

# Mean field uses a rate's geometric mean. At this coupling strength that is a seventh of its true
# mean, if the parent is as often in one state as in the other.
_NEARLY_A_GATE = 200
# The gain in the bound, for each node, below which a sweep has changed nothing that can be seen.
_SETTLED = 1e-7


def mean_field(scenario: Scenario, *, sweeps: int = SWEEPS) -> "MeanField":
    """Approximate the posterior by one in which the nodes are independent.

    It is quick and draws nothing at random, but it is exact only if they really are independent.

    Args:
        scenario: the network and its evidence.
        sweeps: the most times to update every node. It stops when the bound no longer rises.

    Returns:
        The approximate posterior.

    Examples:
        >>> import ctbn_explorer as ce
        >>> ce.mean_field(ce.examples.load("two_components")).marginal("X", 0.5).round(2)
        array([[0.26, 0.18, 0.56]])
    """
    checks.whole(sweeps, "sweeps", 0)
    for sweeps_made, approximation in enumerate(improving(require_scenario(scenario))):
        if sweeps_made == sweeps and not approximation.converged:
            warnings.warn("Mean field has not settled. Allow more sweeps.", RuntimeWarning, 2)
            break
    for arc in averaged_arcs(scenario):
        if arc.strength > _NEARLY_A_GATE and not arc.is_initial:
            warnings.warn(
                f"{arc.parent!r} changes a rate of {arc.child!r} over {_NEARLY_A_GATE} times, so "
                'mean field may be far off. Check it with ce.sample(scenario, "auto").',
                RuntimeWarning,
                stacklevel=2,
            )
            break
    return approximation


def improving(scenario: Scenario) -> Iterator["MeanField"]:
    """Yield the approximation at the start, and after each sweep.

    The cells make an update not quite the best, so the last sweep may lower the bound. That sweep
    is then dropped.
    """
    field = Field(scenario)
    best = MeanField(field, [field.bound()])
    while not best.converged:
        yield best
        field.sweep()
        bound = field.bound()
        gain = bound - best.bound
        best = MeanField(field, [*best.history, bound]) if gain >= 0 else copy.copy(best)
        best.converged = not gain > _SETTLED * len(scenario.network)
    yield best


class MeanField(Posterior):
    """An approximate posterior, in which the nodes are independent.

    Attributes:
        bound: a lower bound on the log-likelihood of the evidence.
        history: the bound at the start and after each sweep. It never falls.
        converged: whether the bound has stopped rising.

    Examples:
        >>> import ctbn_explorer as ce
        >>> approximation = ce.mean_field(ce.examples.load("two_components"))
        >>> approximation.converged, round(approximation.bound, 2)
        (True, -6.45)
    """

    _approximation = "mean field"

    converged = False

    def __init__(self, field: Field, history: list[float]) -> None:
        super().__init__(field.scenario)
        self.history = np.array(history)
        self.bound = history[-1]
        self._field = field.copy()

    def marginal(self, node: str, times: ArrayLike) -> np.ndarray:
        from scipy.linalg import expm

        process = self._field.processes[self.scenario.network.index(node)]
        edges = self._field.edges
        at = checked_times(times, self.scenario.evidence.horizon)
        cells = np.searchsorted(edges[1:-1], at, "right")
        share_gone = ((at - edges[cells]) / np.diff(edges)[cells])[:, None, None]
        from_start = expm(process.matrices[cells] * share_gone)
        to_end = expm(process.matrices[cells] * (1 - share_gone))
        alphas = np.einsum("tx,txy->ty", process.alphas[cells], from_start)
        rhos = np.einsum("txy,ty->tx", to_end, process.rhos[cells])
        weights = (alphas * rhos).clip(0)
        weights[at == edges[-1]] = process.alphas[-1]  # which includes the evidence at the horizon
        return weights / weights.sum(1, keepdims=True)

    def statistics(self) -> np.ndarray:
        return self._statistics

    @cached_property
    def _statistics(self) -> np.ndarray:
        nodes = range(len(self.scenario.network))
        flat = np.concatenate([self._field.statistics(node).ravel() for node in nodes])
        flat.flags.writeable = False
        return flat

    def __str__(self) -> str:
        sweeps = len(self.history) - 1
        return f"After {sweeps} sweeps, log-likelihood ≥ {self.bound:.6g}. {APPROXIMATION}"

    def __repr__(self) -> str:
        return f"<MeanField: {self}>"

    def _repr_html_(self) -> str:
        return display.without_mathjax(f"<b>Mean field</b>: {escape(str(self))}")
