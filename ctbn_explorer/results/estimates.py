"""A posterior estimated from the draws of several chains."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ctbn_explorer._compiled.structures import Draws
from ctbn_explorer._runtime import draw_arrays
from ctbn_explorer.errors import InputError, ShortRunWarning
from ctbn_explorer.model import Trajectory, checks
from ctbn_explorer.model.condition import clauses
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results import estimators, passage, possible
from ctbn_explorer.results.one_update import normalised
from ctbn_explorer.results.recorder import Recorder

_FEWEST_ODD = 5  # draws that differ from the rest, for an error to mean anything


class SampledPosterior(Posterior):
    """Estimates, with their standard errors and the traces behind them.

    Statistics use every draw. Marginals use the stored trajectories, which a long run thins.
    """

    def __init__(self, recorders: Sequence[Recorder], independent: bool = False) -> None:
        super().__init__(recorders[0].encoded.scenario)
        self._recorders, self._encoded = recorders, recorders[0].encoded
        self._independent = independent
        self._known_unseen = 0, 0.0  # for how many sweeps, and its value

    @property
    def chains(self) -> int:
        return len(self._recorders)

    @property
    def sweeps(self) -> int:
        """The draws kept from each chain."""
        return self._recorders[0].draws - self._recorders[0].first

    @property
    def standard_error(self) -> Posterior:
        """Answers the same questions as the run, with their Monte Carlo standard errors."""
        return _StandardErrors(self)

    def statistics(self) -> np.ndarray:
        return _ratio(*self._statistic_batches(slice(None)))

    def marginal(self, node: str, times: Any) -> np.ndarray:
        return _ratio(*self._marginal_batches(node, times))

    def first_passage(self, condition: Any, times: Any) -> np.ndarray:
        return _ratio(*self._passage_batches(condition, times)).clip(0, 1)

    def expectation(self, function: Callable[[Trajectory], Any]) -> tuple[Any, Any]:
        """The posterior mean of a function of the whole trajectory, and its standard error.

        The function may return a number, a truth value or an array. The draws' weights and their
        autocorrelation are allowed for. If nearly all give one value, a ShortRunWarning says so.
        """
        if not callable(function):
            raise InputError(f"expectation needs a function, not {checks.show(function)}.")
        if not self.weight_ess:
            raise InputError("No draw fits the evidence, so there is nothing to average.")
        seen: list[np.ndarray] = []

        def add_up(tape: Draws, weights: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
            draws = np.flatnonzero(weights).tolist()
            paths = (draw_arrays.trajectory(self.scenario, tape, draw) for draw in draws or [0])
            seen.append(values := _numbers([*map(function, paths)]))
            sums = np.zeros((count, *values.shape[1:]))
            np.add.at(sums, groups[draws], (values[: len(draws)].T * weights[draws]).T)
            return sums

        batches = self._stored_batches(add_up)
        values = np.concatenate(seen)
        error = np.hypot(self._spread(*batches), self._unseen() * _step(values))
        if (
            odd := (values != np.median(1.0 * values, 0)).reshape(len(values), -1).any(1).sum()
        ) < _FEWEST_ODD:
            warnings.warn(
                f"All but {odd} of the {len(values):,} draws gave the same value, so the error is "
                "not to be trusted. Check the function; or what it looks for is rare, and needs "
                "more sweeps.",
                ShortRunWarning,
                stacklevel=2,
            )
        return (_ratio(*batches), error) if error.ndim else (float(_ratio(*batches)), float(error))

    def trace(self, node: str) -> np.ndarray:
        """The time spent in each state in every draw: (chain, draw, state)."""
        i = self.scenario.network.index(node)
        return self._columns(slice(*self._encoded.columns[i : i + 2]))

    def jumps(self, node: str) -> np.ndarray:
        """The number of jumps in every draw: (chain, draw)."""
        return self._columns(self._encoded.columns[-1] + self.scenario.network.index(node))

    @property
    def log_density(self) -> np.ndarray:
        """The log-density of every draw's trajectory under the network: (chain, draw)."""
        return self._columns(self._encoded.trace_width - 1)

    @property
    def draw_numbers(self) -> np.ndarray:
        """Which draws the traces hold: all of them, until a trace would outgrow its memory."""
        return np.concatenate([numbers for numbers, _ in self._recorders[0].trace.pieces])

    def r_hat(self, node: str) -> np.ndarray:
        """Rank-normalised split R-hat of the time spent in each state."""
        return estimators.r_hat(self.trace(node))

    def ess(self, node: str) -> np.ndarray:
        """The effective sample size of the time spent in each state."""
        return estimators.ess(self.trace(node))

    @property
    def weights(self) -> np.ndarray:
        """The weights of the traces' draws, which sum to 1. Only importance sampling's differ."""
        logs = self._columns(self._encoded.trace_width)
        return normalised(logs.ravel()).reshape(logs.shape)

    @property
    def weight_ess(self) -> float:
        """How many equally weighted draws the weighted ones are worth: (Σw)² / Σw²."""
        pairs = list(zip(self._recorders, self._scales(), strict=True))
        total = sum(recorder.weights.sum() * scale for recorder, scale in pairs)
        squares = sum(recorder.squares.sum() * scale**2 for recorder, scale in pairs)
        return float(total**2 / squares) if total else 0.0

    def _log_mean_weight(self) -> float:
        exponent = max(recorder.exponent for recorder in self._recorders)
        mean = self._statistic_batches(slice(0))[1].sum() / (self.chains * self.sweeps)
        with np.errstate(divide="ignore"):
            return float(np.log(mean) + exponent * np.log(2) + self._encoded.log_scale)

    def _times(self, node: str) -> tuple[np.ndarray, np.ndarray]:
        """The expected time in each state, whatever the parents', and its standard error."""
        sums, weights = self._statistic_batches(self._layout.span(node))
        size = len(self.scenario.network[node].states)
        times = np.einsum("cbpss->cbs", sums.reshape(*weights.shape, -1, size, size))
        return _ratio(times, weights), self._spread(times, weights)

    def _spread(self, sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return estimators.standard_error(sums, weights, self._independent)

    def _unseen(self) -> float:
        """How probable something may be that no draw has shown."""
        if self._known_unseen[0] != self.sweeps:
            stored = self.weight_ess / max(r.trajectories.stride for r in self._recorders)
            self._known_unseen = self.sweeps, 2 / max(min(self._typical_ess(), stored), 4)
        return self._known_unseen[1]

    def _open_scales(self, node: str) -> np.ndarray:
        """For each statistic, what one unseen event could add: the horizon, a jump, or nothing."""
        unknown = possible.open_statistics(self._encoded, self.scenario.network.index(node))
        return unknown * np.where(np.eye(unknown.shape[-1]), self.scenario.evidence.horizon, 1)

    def _typical_ess(self) -> float:
        """The median effective sample size of the first nodes' times in each state.

        It comes from the standard errors, which use every draw however thin the traces are.
        """
        if np.ptp(self.weights) > 0 or not self.weight_ess:
            return self.weight_ess
        names = self.scenario.network.names[:20]
        variances = np.concatenate([self.trace(name).var((0, 1)) for name in names])
        errors = np.concatenate([self._times(name)[1] for name in names])
        sizes = variances[errors > 0] / errors[errors > 0] ** 2
        return min(float(np.median(sizes)) if len(sizes) else np.inf, self.chains * self.sweeps)

    def trajectories(self, chain: int = 0) -> dict[int, Trajectory]:
        """One chain's stored trajectories, by the number of their draw."""
        numbers, tape = self._recorder(chain).trajectories.whole()
        return {
            n: draw_arrays.trajectory(self.scenario, tape, i)
            for i, n in enumerate(numbers.tolist())
        }

    def last_trajectory(self, chain: int = 0) -> Trajectory:
        """The latest of one chain's stored trajectories."""
        numbers, tape = self._recorder(chain).trajectories.pieces[-1]
        return draw_arrays.trajectory(self.scenario, tape, len(numbers) - 1)

    def _recorder(self, chain: int) -> Recorder:
        if checks.whole(chain, "chain", 0) >= self.chains:
            raise InputError(f"There is no chain {chain}; they count from 0 to {self.chains - 1}.")
        return self._recorders[chain]

    def _table(self, node: str) -> np.ndarray:
        table = _ratio(*self._statistic_batches(self._layout.span(node)))
        return table.reshape(self._layout.shapes[self.scenario.network.index(node)])

    def _columns(self, columns: Any) -> np.ndarray:
        pieces = (r.trace.pieces for r in self._recorders)
        return np.stack([np.concatenate([rows[:, columns] for _, rows in p]) for p in pieces])

    def _scales(self) -> np.ndarray:
        """What puts the chains' weights on one scale."""
        exponents = np.array([r.exponent for r in self._recorders])
        return np.exp2(exponents - exponents.max())

    def _used(self) -> slice:
        first = self._recorders[0]
        return slice(first.first // first.batch_size, -(-first.draws // first.batch_size))

    def _statistic_batches(self, part: slice) -> tuple[np.ndarray, np.ndarray]:
        """Sums (chain, batch, statistic) and their weights (chain, batch)."""
        pairs, used = list(zip(self._recorders, self._scales(), strict=True)), self._used()
        sums = np.stack([r.totals[used, part] * scale for r, scale in pairs])
        return sums, np.stack([r.weights[used] * scale for r, scale in pairs])

    def _marginal_batches(self, node: str, times: Any) -> tuple[np.ndarray, np.ndarray]:
        index = self.scenario.network.index(node)
        times = checked_times(times, self.scenario.evidence.horizon)
        return self._stored_batches(
            lambda tape, *batches: draw_arrays.occupancy(
                self._encoded, tape, index, times, *batches
            )
        )

    def _passage_batches(self, condition: Any, times: Any) -> tuple[np.ndarray, np.ndarray]:
        wanted = clauses(self.scenario.network, condition)
        times = checked_times(times, self.scenario.evidence.horizon)
        order = np.argsort(times)

        def add_up(tape: Draws, weights: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
            firsts = passage.first_times(tape, self._encoded.sizes, wanted)
            sums = np.zeros((count, len(times) + 1))
            np.add.at(sums, (groups, np.searchsorted(times[order], firsts)), weights)
            return sums.cumsum(1)[:, np.argsort(order)]

        return self._stored_batches(add_up)

    def _stored_batches(self, add_up: Callable[..., np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """From `add_up(tape, weights, groups, count)`, which gives each batch's sum."""
        sums, totals, used = [], [], self._used()
        for recorder, scale in zip(self._recorders, self._scales(), strict=True):
            numbers, tape = recorder.trajectories.whole()
            weights = recorder.weigh(tape) * scale * recorder.trajectories.stride
            groups, count = numbers // recorder.batch_size - used.start, used.stop - used.start
            sums.append(add_up(tape, weights, groups, count))
            totals.append(np.bincount(groups, weights, count))
        return np.stack(sums), np.stack(totals)


def _step(values: np.ndarray) -> np.ndarray:
    """What one unseen draw might differ by: the values' spread or smallest gap, if they vary."""
    if values.dtype == bool:
        return np.ones(values.shape[1:])
    gaps = np.diff(np.sort(values.astype(float), axis=0), axis=0)
    least = np.min(gaps, axis=0, initial=np.inf, where=gaps > 0)
    return np.where(least < np.inf, np.maximum(least, values.std(0)), np.inf)


def _numbers(values: list[Any]) -> np.ndarray:
    def are_numbers(some: list[Any]) -> bool:
        try:
            return np.array(some).dtype.kind in "biuf" and bool(np.isfinite(some).all())
        except ValueError:
            return False

    if are_numbers(values):
        return np.array(values)
    odd = next(value for value in values if not are_numbers([values[0], value]))
    raise InputError(
        "The function must return a finite number for every draw, or always an array of one "
        f"shape, but it returned {checks.show(odd)}."
    )


def _ratio(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return sums.sum((0, 1)) / max(weights.sum(), 1e-300)


class _StandardErrors(Posterior):
    """The spread between batches, widened for what the draws may have missed.

    An event that n independent draws never showed may well have a probability of 2 / n.
    """

    def __init__(self, draws: SampledPosterior) -> None:
        super().__init__(draws.scenario)
        self._draws, self._encoded = draws, draws._encoded

    def marginal(self, node: str, times: Any) -> np.ndarray:
        spread = self._draws._spread(*self._draws._marginal_batches(node, times))
        times = checked_times(times, self.scenario.evidence.horizon)
        unknown = possible.open_states(self._encoded, self.scenario.network.index(node), times)
        return np.hypot(spread, self._draws._unseen() * unknown)

    def first_passage(self, condition: Any, times: Any) -> np.ndarray:
        spread = self._draws._spread(*self._draws._passage_batches(condition, times))
        nodes = {node for clause in clauses(self.scenario.network, condition) for node in clause}
        open_start = any(possible.open_states(self._encoded, n, np.zeros(1)).any() for n in nodes)
        unknown = (checked_times(times, self.scenario.evidence.horizon) > 0) | open_start
        return np.hypot(spread, self._draws._unseen() * unknown)

    def statistics(self) -> np.ndarray:
        return np.concatenate([self._table(name).ravel() for name in self.scenario.network.names])

    def _table(self, node: str) -> np.ndarray:
        spread = self._draws._spread(*self._draws._statistic_batches(self._layout.span(node)))
        floor = self._draws._unseen() * self._draws._open_scales(node)
        return np.hypot(spread.reshape(floor.shape), floor)


def typical_ess(run: SampledPosterior) -> float:
    """Return the median effective sample size of the nodes' times in each state."""
    return run._typical_ess()


def time_in_states(run: SampledPosterior, node: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a node's expected time in each state, and the standard errors: (state,) each."""
    return run._times(node)
