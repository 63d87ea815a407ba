"""The draws of several chains put together, as sums over batches.

Every estimate is a weighted mean, Σ w f / Σ w over the draws. The sums are kept for each batch of
consecutive draws in each chain, and the spread between the batches gives the standard error. This
is the method of batch means.

Users meet all this through `estimates.SampledPosterior`.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer._compiled.passage import lower_passage_times
from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.model.condition import Clause
from ctbn_explorer.model.statistics import transitions
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.results import estimators
from ctbn_explorer.results.one_update import normalised
from ctbn_explorer.results.recorder import Recorder

# Given draws, their weights, the batch of each and the number of batches, it returns the weighted
# sum of something in each batch.
BatchSummer = Callable[[Draws, np.ndarray, np.ndarray, int], np.ndarray]

# An event of probability 2 / n is missed by n independent draws about one time in seven.
_UNSEEN_EVENTS = 2
_FEWEST_EFFECTIVE = 4  # so that the allowance for the unseen is at most 1/2
_NODES_FOR_TYPICAL_ESS = 20  # enough for a median, and quick on a huge network


class Batches(NamedTuple):
    """The weighted sums of some quantities in each batch of each chain."""

    sums: np.ndarray  # (chain, batch, ...)
    weights: np.ndarray  # (chain, batch)

    def mean(self) -> np.ndarray:
        """Return the estimate of each quantity. It is zero if no draw has any weight."""
        return self.sums.sum((0, 1)) / max(self.weights.sum(), 1e-300)


class PooledDraws:
    """Reads the recorders of several chains as one sample. It follows them as they grow."""

    def __init__(self, recorders: Sequence[Recorder], independent: bool) -> None:
        self.recorders = recorders
        self.independent = independent
        self.encoded = recorders[0].encoded
        self.scenario = self.encoded.scenario
        self.layout = self.encoded.layout
        self._unseen_by_sweeps: dict[int, float] = {}

    @property
    def chains(self) -> int:
        return len(self.recorders)

    @property
    def sweeps(self) -> int:
        """The number of draws kept from each chain."""
        return self.recorders[0].draws - self.recorders[0].first

    def recorder(self, chain: int) -> Recorder:
        """Return the recorder of the chain that a user has asked for."""
        if checks.whole(chain, "chain", 0) >= self.chains:
            raise InputError(f"There is no chain {chain}; they count from 0 to {self.chains - 1}.")
        return self.recorders[chain]

    # The trace.

    def trace(self, columns: int | slice | Sequence[int] | np.ndarray) -> np.ndarray:
        """Return some of the columns that `per_draw.trace_names` lists: (chain, draw, ...)."""
        by_chain = [
            np.concatenate([rows[:, columns] for _, rows in recorder.trace.pieces])
            for recorder in self.recorders
        ]
        # The pieces' lengths depend on the clock. They would decide the array's order in memory,
        # and so the rounding of every sum over it.
        return np.ascontiguousarray(np.stack(by_chain))

    def residence_trace(self, node: str) -> np.ndarray:
        """Return the time that a node spends in each state: (chain, draw, state)."""
        index = self.scenario.network.index(node)
        first, last = self.encoded.columns[index : index + 2]
        return self.trace(slice(first, last))

    # The weights.

    def weights(self) -> np.ndarray:
        """Return the weights of the trace's draws, which sum to 1: (chain, draw)."""
        log_weights = self.trace(self.encoded.trace_width)
        return normalised(log_weights.ravel()).reshape(log_weights.shape)

    def weight_ess(self) -> float:
        """Return how many equally weighted draws all the draws are worth: (Σw)² / Σw²."""
        total = sum(recorder.weights.sum() * scale for recorder, scale in self.scaled())
        squares = sum(recorder.squares.sum() * scale**2 for recorder, scale in self.scaled())
        return float(total**2 / squares) if total else 0.0

    def log_mean_weight(self) -> float:
        """Return the log of the mean weight, which estimates the evidence's log-likelihood."""
        exponent = max(recorder.exponent for recorder in self.recorders)
        mean = self.statistic_batches(slice(0)).weights.sum() / (self.chains * self.sweeps)
        with np.errstate(divide="ignore"):
            return float(np.log(mean) + exponent * np.log(2) + self.encoded.log_scale)

    def scaled(self) -> list[tuple[Recorder, float]]:
        """Return each recorder, with the factor that puts its weights on the common scale."""
        exponents = np.array([recorder.exponent for recorder in self.recorders])
        return list(zip(self.recorders, np.exp2(exponents - exponents.max()), strict=True))

    def stored_draws(self) -> list[tuple[Draws, np.ndarray]]:
        """Return each chain's stored trajectories, with weights that make up for any thinning."""
        stored = []
        for recorder, scale in self.scaled():
            _, draws = recorder.trajectories.whole()
            stored.append((draws, recorder.weigh(draws) * scale * recorder.trajectories.stride))
        return stored

    # Sums over batches.

    def statistic_batches(self, statistics: slice) -> Batches:
        """Return the sums of some sufficient statistics over every draw."""
        used = self._batches_in_use()
        sums = [recorder.totals[used, statistics] * scale for recorder, scale in self.scaled()]
        weights = [recorder.weights[used] * scale for recorder, scale in self.scaled()]
        return Batches(np.stack(sums), np.stack(weights))

    def residence_batches(self, node: str) -> Batches:
        """Return the sums of a node's time in each state, whatever its parents' states."""
        sums, weights = self.statistic_batches(self.layout.span(node))
        size = len(self.scenario.network[node].states)
        tables = sums.reshape(*weights.shape, -1, size, size)
        return Batches(np.einsum("cbpss->cbs", tables), weights)

    def total_batches(self, node: str) -> Batches:
        """Return the sums of `residence_batches`, followed by those of the node's jumps."""
        times, weights = self.residence_batches(node)
        size = times.shape[-1]
        sums, _ = self.statistic_batches(self.layout.span(node))
        jumps = transitions(sums.reshape(*weights.shape, -1, size, size)).sum((2, 3, 4))
        return Batches(np.dstack([times, jumps]), weights)

    def stored_batches(self, add_up: BatchSummer) -> Batches:
        """Return the sums of anything over the stored trajectories, which may have been thinned."""
        used = self._batches_in_use()
        count = used.stop - used.start
        sums = []
        totals = []
        for recorder, (draws, weights) in zip(self.recorders, self.stored_draws(), strict=True):
            numbers, _ = recorder.trajectories.whole()
            batches = numbers // recorder.batch_size - used.start
            sums.append(add_up(draws, weights, batches, count))
            totals.append(np.bincount(batches, weights, count))
        return Batches(np.stack(sums), np.stack(totals))

    def marginal_batches(self, node: str, times: ArrayLike) -> Batches:
        """Return the weight of the draws in each state at each time: sums (..., time, state)."""
        index = self.scenario.network.index(node)
        at = checked_times(times, self.scenario.evidence.horizon)

        def add_up(
            draws: Draws, weights: np.ndarray, batches: np.ndarray, count: int
        ) -> np.ndarray:
            return draw_arrays.occupancy(self.encoded, draws, index, at, weights, batches, count)

        return self.stored_batches(add_up)

    def passage_batches(self, condition: list[Clause], times: ArrayLike) -> Batches:
        """Return the weight of the draws in which a condition has held by each time."""
        at = checked_times(times, self.scenario.evidence.horizon)
        order = np.argsort(at)

        def add_up(
            draws: Draws, weights: np.ndarray, batches: np.ndarray, count: int
        ) -> np.ndarray:
            passages = _passage_times(draws, self.encoded.sizes, condition)
            newly_passed = np.zeros((count, len(at) + 1))  # the last column is for "not yet"
            np.add.at(newly_passed, (batches, np.searchsorted(at[order], passages)), weights)
            return newly_passed.cumsum(1)[:, np.argsort(order)]

        return self.stored_batches(add_up)

    def _batches_in_use(self) -> slice:
        recorder = self.recorders[0]
        first = recorder.first // recorder.batch_size
        last = (recorder.draws - 1) // recorder.batch_size
        return slice(first, last + 1)

    # Errors.

    def standard_error(self, batches: Batches, unseen_scale: np.ndarray | float) -> np.ndarray:
        """Return the error of `batches.mean()`, given what an unseen event could add to a draw."""
        return np.hypot(self.spread(batches), self.unseen() * unseen_scale)

    def spread(self, batches: Batches) -> np.ndarray:
        """Return the part of the standard error that the spread between batches shows."""
        return estimators.standard_error(batches.sums, batches.weights, self.independent)

    def unseen(self) -> float:
        """Return how probable something may well be, although no draw has shown it."""
        if self.sweeps not in self._unseen_by_sweeps:
            stride = max(recorder.trajectories.stride for recorder in self.recorders)
            effective = min(self.typical_ess(), self.weight_ess() / stride)
            chance = _UNSEEN_EVENTS / max(effective, _FEWEST_EFFECTIVE)
            self._unseen_by_sweeps = {self.sweeps: chance}
        return self._unseen_by_sweeps[self.sweeps]

    def typical_ess(self) -> float:
        """Return the median effective sample size of the first nodes' times in each state.

        It comes from the standard errors, which use every draw however thin the trace is.
        """
        if np.ptp(self.weights()) > 0 or not self.weight_ess():
            return self.weight_ess()
        names = self.scenario.network.names[:_NODES_FOR_TYPICAL_ESS]
        variances = np.concatenate([self.residence_trace(name).var((0, 1)) for name in names])
        errors = np.concatenate([self.spread(self.residence_batches(name)) for name in names])
        draws = self.chains * self.sweeps
        varies = errors > 0
        if not varies.any():
            return draws
        return min(float(np.median(variances[varies] / errors[varies] ** 2)), draws)


def _passage_times(draws: Draws, sizes: np.ndarray, condition: list[Clause]) -> np.ndarray:
    """Return when a condition first holds in each draw, or infinity if it never does."""
    times = np.full(len(draws.log_weights), np.inf)
    for clause in condition:
        members = np.array(list(clause))
        allowed = np.zeros((len(clause), sizes.max()), bool)
        for row, states in zip(allowed, clause.values(), strict=True):
            row[: len(states)] = states
        slots = np.zeros(len(clause), np.int64)
        lower_passage_times(draws, len(sizes), members, allowed, slots, times)
    return times
