"""`sample_rates`: the posterior over rates.

Given complete paths and a Gamma prior, each rate has a Gamma posterior. Given the rates, the
paper's update redraws the hidden paths. A sweep does the one and then the other.
"""

import math
import time
import warnings
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime import parallel
from ctbn_explorer._runtime.chains import checked_seed, seeds
from ctbn_explorer._runtime.checkpoints import checkpoint, next_size
from ctbn_explorer._runtime.cores import cores
from ctbn_explorer.diagnostics.verdict import ENOUGH, Verdict, judge_traces
from ctbn_explorer.errors import InputError, MixingWarning, ShortRunWarning
from ctbn_explorer.learning.hidden_paths import Crowd, crowds
from ctbn_explorer.learning.learned import DRAWS, Learned, tail
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import Network, checks, display
from ctbn_explorer.results import dataframes, estimators
from ctbn_explorer.runs import driver

_FIRST_SWEEPS, _MOST_SWEEPS, _BURN_IN = 300, 20_000, 100
_MOST_UPDATES = 3 * 10**8  # of observations, over all chains, before a run gives up on mixing
_MOST_NUMBERS = 5 * 10**7  # that are kept
_MOST_EXAMINED = 200
_OVERSHOOT = -0.7


def sample_rates(
    network: Network,
    data: Any,
    *,
    prior: float | tuple[float, float] | None = None,
    chains: int = 4,
    sweeps: int | None = None,
    burn_in: int = _BURN_IN,
    seed: int | None = None,
    covariates: Any = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = True,
) -> "RatePosterior":
    """Draw a network's rates from their posterior. Those that are zero stay zero.

    Ctrl-C returns what has been drawn. Emits MixingWarning unless the verdict is "mixed".

    Args:
        network: its arcs are kept, and the chains start near its rates.
        data: as for `fit`.
        prior: imagined data for every rate, as for `fit`; it is the Gamma(jumps, time) prior. By
            default it is one jump in the mean time between sightings, whatever the unit of time.
        chains: how many.
        sweeps: the draws to keep from each. By default, they go on until they have mixed.
        burn_in: the draws to discard first.
        seed: gives the same result whatever `workers` and `executor` are.
        covariates: as for `fit`.
        workers: how many threads; by default, one for each core.
        executor: a concurrent.futures.Executor or a Dask Client, in place of threads.
        progress: whether a long run shows a bar.
    """
    workers = cores() if workers is None else checks.whole(workers, "workers", 1)
    parallel.checked_executor(executor)
    found = None
    with driver.progress_bar(100, "Sampling rates", "%", progress) as bar:
        subjects = Subjects(network, data, covariates)
        stages = sampling(subjects, prior, chains, sweeps, burn_in, seed, workers, executor)
        try:
            for stage in stages:
                found, fraction = stage
                bar.update(max(int(100 * fraction) - bar.n, 0))
        except KeyboardInterrupt:
            if found is None:
                raise
    assert found
    if not found.verdict.mixed:
        kind = ShortRunWarning if found.verdict.status == "too short" else MixingWarning
        warnings.warn(f"{found.verdict} More sweeps, or a firmer prior, may help.", kind, 2)
    return found


def sampling(
    subjects: Subjects,
    prior: Any = None,
    chains: int = 4,
    sweeps: int | None = None,
    burn_in: int = _BURN_IN,
    seed: int | None = None,
    workers: int = 1,
    executor: Any = None,
) -> Iterator[tuple["RatePosterior", float]]:
    """The posterior so far, and roughly how much is done."""
    checks.whole(chains, "chains", 1, limits.CHAINS)
    checks.whole(burn_in, "burn_in", 0, limits.SWEEPS)
    parameters = _parameters(subjects, prior)
    room = _MOST_NUMBERS // (chains * max(parameters.free.sum(), 1))
    most = max(min(_MOST_SWEEPS, _MOST_UPDATES // (chains * subjects.observations)), _FIRST_SWEEPS)
    most = min(most, room) if sweeps is None else checks.whole(sweeps, "sweeps", 1, room)
    walkers = _walkers(subjects, parameters, chains, checked_seed(seed))
    goal, made, size, kept = sweeps or min(_FIRST_SWEEPS, most), -burn_in, 1, list[np.ndarray]()
    while made < goal:
        count, began = min(size, goal - made if made >= 0 else -made), time.perf_counter()
        tasks = [(walker, count) for walker in walkers]
        done = parallel.run_tasks(_advance, tasks, workers=workers, executor=executor)
        walkers, draws = map(list, zip(*done, strict=True))
        size = next_size(count, time.perf_counter() - began, 0.25 if executor is None else 2)
        if (made := made + count) > 0:
            kept = [np.concatenate([*kept, np.stack(draws)], axis=1)]
            found = RatePosterior(subjects, parameters, kept[0])
            if made == goal < most and not found.verdict.mixed:
                growth = np.clip(1.1 * ENOUGH / max(found.verdict.ess, 1), 1.2, 2)
                goal = min(math.ceil(goal * growth), most)
            yield found, made / goal


def _parameters(subjects: Subjects, prior: Any) -> Parameters:
    prior = (1, subjects.spacing) if prior is None else prior
    parameters = Parameters(subjects.network, prior, subjects.covariates)
    if not parameters.free.any():
        raise InputError("The network has no positive rate to learn.")
    if not (parameters.prior_jumps * parameters.prior_time)[parameters.free].all():
        raise InputError("The prior's jumps and time must be greater than 0.")
    return parameters


def _cautious_start(subjects: Subjects, parameters: Parameters) -> np.ndarray:
    """The given rates, slowed if they would put many jumps between sightings."""
    rates, free = parameters.start.copy(), parameters.free
    rates[free] /= max(np.median(rates[free]) * subjects.spacing, 1)
    return rates


class _Walker:
    """One chain."""

    def __init__(
        self,
        parameters: Parameters,
        counted: np.ndarray,
        crowd: Crowd,
        rates: np.ndarray,
        seed: Any,
        overshoot: float,
    ) -> None:
        self._parameters, self._counted, self._crowd = parameters, counted, crowd
        self._rng, self._overshoot = np.random.default_rng(seed), overshoot
        self._rates = rates * np.exp(0.5 * self._rng.normal(size=len(rates)) * parameters.free)

    def sweep(self) -> np.ndarray:
        """Each rate lands on the far side of its Gamma's median from where it was, by Adler's
        over-relaxation (1981). That leaves the Gamma as it is, and nearly doubles the pace."""
        from scipy.special import gammainc, gammaincinv, ndtr, ndtri

        parameters, free = self._parameters, self._parameters.free
        statistics = self._counted + self._crowd.sweep(parameters.tables(self._rates))
        jumps, times = (part[free] for part in parameters.counts(statistics))
        was = ndtri(gammainc(jumps, self._rates[free] * times))
        pull = np.where(np.abs(was) < 7, self._overshoot, 0)  # further out, it is still burning in
        z = pull * was.clip(-7, 7) + np.sqrt(1 - pull**2) * self._rng.normal(size=len(was))
        self._rates[free] = np.maximum(gammaincinv(jumps, ndtr(z)), 1e-100) / times
        return self._rates[free]


def _walkers(subjects: Subjects, parameters: Parameters, chains: int, seed: int) -> list[_Walker]:
    counted, rates = subjects.counted(), _cautious_start(subjects, parameters)
    paths = crowds(
        subjects.hidden, parameters.network.with_rates(parameters.tables(rates)), chains, seed
    )
    overshoot = _OVERSHOOT if subjects.hidden else 0
    return [
        _Walker(parameters, counted, crowd, rates, one, overshoot)
        for crowd, one in zip(paths, seeds(seed, "rates", range(chains)), strict=True)
    ]


def _advance(walker: _Walker, sweeps: int) -> tuple[_Walker, np.ndarray]:
    draws = []
    for _ in range(sweeps):
        draws.append(walker.sweep())
        checkpoint()
    return walker, np.array(draws)


class RatePosterior(Learned):
    """Draws of the rates. `network` has their medians, and intervals are equal-tailed."""

    def __init__(self, subjects: Subjects, parameters: Parameters, trace: np.ndarray) -> None:
        self._trace, self._free = trace, np.flatnonzero(parameters.free)  # (chain, draw, free rate)
        medians = parameters.start.copy()
        medians[self._free] = np.median(trace, (0, 1))
        super().__init__(subjects, parameters, medians)
        self.chains, self.sweeps = trace.shape[:2]
        self._verdict: Verdict | None = None

    @property
    def verdict(self) -> Verdict:
        """Whether the chains have mixed and, if not, why not."""
        if self._verdict is None:
            logs = np.log(self._trace)
            gaps = logs.mean(1).var(0) / logs.var((0, 1)).clip(1e-300)
            examined = np.argsort(-gaps, kind="stable")[:_MOST_EXAMINED]
            described = map(self._parameters.layout.describe, self._free[examined].tolist())
            names = [f"rate of {node} {a}→{b}{given}" for node, given, a, b in described]
            self._verdict = judge_traces(_ranks(logs[..., examined]), names, False)
        return self._verdict

    def draws(self, node: str) -> np.ndarray:
        """One node's rates in every draw: (chain, draw, *parents' states, from, to)."""
        at = self._parameters.layout.table(np.arange(len(self._rates)), node)
        return self._every_draw(at.ravel()).reshape(self.chains, self.sweeps, *at.shape)

    def summary(self, level: float = 0.95) -> Any:
        """A pandas table with a row for each free rate."""
        (low, high), figures = self._ends(level), np.zeros((3, len(self._rates)))
        ranks = _ranks(self._trace)
        figures[:, self._free] = (
            self._trace.std((0, 1)),
            estimators.ess(ranks),
            estimators.r_hat(ranks),
        )
        sd, ess, r_hat = figures
        return self._by_rate(rate=self._rates, sd=sd, low=low, high=high, ess=ess, r_hat=r_hat)

    def to_arviz(self) -> Any:
        """The draws as ArviZ data: a variable for each node, with an entry for each free rate."""
        posterior, coords, dims = {}, {}, {}
        described = [*map(self._parameters.layout.describe, self._free.tolist())]
        for node in dict.fromkeys(node for node, *_ in described):
            name, own = node.replace("/", "∕"), [d[0] == node for d in described]
            posterior[f"{name} rates"], dims[f"{name} rates"] = (
                self._trace[..., own],
                [f"{name} jump"],
            )
            coords[f"{name} jump"] = [
                f"{a}→{b}{given}" for n, given, a, b in described if n == node
            ]
        return dataframes.to_arviz({"posterior": posterior}, coords, dims)

    def _every_draw(self, at: np.ndarray) -> np.ndarray:
        draws, free = (
            np.tile(self._rates[at], (self.chains * self.sweeps, 1)),
            self._parameters.free[at],
        )
        draws[:, free] = self._trace[..., np.searchsorted(self._free, at[free])].reshape(
            len(draws), -1
        )
        return draws

    def _draws(self, at: np.ndarray) -> np.ndarray:
        return self._every_draw(at)[:: 1 + self.chains * self.sweeps // (2 * DRAWS)]

    def _ends(self, level: float) -> np.ndarray:
        ends = np.zeros((2, len(self._rates)))
        ends[:, self._free] = np.quantile(self._trace, [tail(level), 1 - tail(level)], (0, 1))
        return ends

    def __str__(self) -> str:
        return f"{self.chains} chains of {self.sweeps:,} draws. {self.verdict}"

    def __repr__(self) -> str:
        return f"<RatePosterior: {self}>"

    def _repr_html_(self) -> str:
        table = self.summary().to_html(index=False, max_rows=60, float_format="{:.4g}".format)
        return display.plain(f"<b>{escape(str(self))}</b>{table}")


def _ranks(trace: np.ndarray) -> np.ndarray:
    """Rates near 0 have long tails, on which the means that the diagnostics use are poor."""
    flat = trace.reshape(-1, trace.shape[2])
    return flat.argsort(0).argsort(0).reshape(trace.shape).astype(float)
