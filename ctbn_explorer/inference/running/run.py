"""`sample`, and the run that it returns."""

import warnings
from collections.abc import Sequence
from html import escape
from typing import Any, Self

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer.errors import MixingWarning
from ctbn_explorer.inference.chains.encoding import Encoded
from ctbn_explorer.inference.chains.population import checked_seed, seeds
from ctbn_explorer.inference.diagnostics import scouts
from ctbn_explorer.inference.diagnostics.verdict import Verdict, judge, judge_weights
from ctbn_explorer.inference.methods import Choice, Method, choose_method
from ctbn_explorer.inference.results import dataframes
from ctbn_explorer.inference.results.estimates import Draws
from ctbn_explorer.inference.results.recorder import Budget, Recorder
from ctbn_explorer.inference.running import driver, parallel
from ctbn_explorer.inference.running.driver import Lane
from ctbn_explorer.inference.samplers.tempered import Tempered
from ctbn_explorer.inference.ticks import Tick, no_tick
from ctbn_explorer.model import Scenario, checks, display
from ctbn_explorer.model.scenario import require_scenario


def sample(
    scenario: Scenario,
    method: Choice = "gibbs",
    chains: int = 4,
    sweeps: int = 2000,
    burn_in: int = 500,
    seed: int | None = None,
    workers: int | None = None,
    *,
    scan: str | None = None,
    blocks: Sequence[Sequence[str]] | None = None,
    levels: int | None = None,
    executor: Any = None,
    progress: bool = True,
) -> "Run":
    """Draw trajectories from the posterior.

    Each chain starts from an over-dispersed point, discards `burn_in` sweeps and keeps `sweeps`.
    A seed gives the same result whatever `workers` is; None uses every core. Ctrl-C returns what
    has been drawn so far. Emits MixingWarning if the chains disagree or the weights collapse.

    `method` is "gibbs", "uniformization", "blocked", "tempered", "importance", "exact" or "auto";
    or "textbook", or a function of your own with the arguments of `textbook.update`.
    `scan` is "systematic" or "random", `blocks` lists the nodes that "blocked" resamples together,
    and `levels` counts the rungs of "tempered". Methods with independent draws skip the burn-in.
    `executor`, a concurrent.futures.Executor or a Dask Client, runs the chains in place of threads.
    """
    checks.whole(chains, "chains", 1, limits.CHAINS)
    checks.whole(sweeps, "sweeps", 1, limits.SWEEPS)
    checks.whole(burn_in, "burn_in", 0, limits.SWEEPS)
    seed = checked_seed(seed)
    encoded = Encoded(require_scenario(scenario))
    chosen = choose_method(encoded, method, scan=scan, blocks=blocks, levels=levels)
    burn_in = 0 if chosen.kind.independent else burn_in
    run = Run(chosen, make_lanes(chosen, chains, seed, Budget()), seed, burn_in)
    run._advance(burn_in, sweeps, workers, executor, progress)
    return run


def make_lanes(method: Method, chains: int, seed: int, budget: Budget) -> list[Lane]:
    return [
        Lane(method.make([one]), Recorder(method.encoded, chains, budget))
        for one in seeds(seed, "chains", range(chains))
    ]


class Run(Draws):
    """The result of `sample`: estimates, their errors, diagnostics, and chains that can go on."""

    def __init__(self, method: Method, lanes: Sequence[Lane], seed: int, burn_in: int) -> None:
        super().__init__([lane.recorder for lane in lanes])
        self._method, self._lanes = method, lanes
        self.method, self.seed, self.burn_in = method.name, seed, burn_in
        self.reason = method.reason  # why method="auto" chose this one
        self._verdict: Verdict | None = None

    @property
    def cpu_seconds(self) -> float:
        """The processor time spent in sweeps, burn-in included, over all chains."""
        return sum(lane.seconds for lane in self._lanes)

    @property
    def verdict(self) -> Verdict:
        """Whether the run has mixed and, if not, why not."""
        return self._judged(no_tick)

    @property
    def log_likelihood(self) -> float | None:
        """Importance sampling's estimate of the evidence's log-likelihood; otherwise None."""
        return self._log_mean_weight() if self._method.kind.weighted else None

    @property
    def swap_rates(self) -> np.ndarray | None:
        """How often each pair of neighbouring rungs of "tempered" swaps: (chain, pair)."""
        ladders = [lane.sampler for lane in self._lanes if isinstance(lane.sampler, Tempered)]
        return (
            np.array([s.swaps[1] / np.maximum(s.swaps[0], 1) for s in ladders]) if ladders else None
        )

    def extend(
        self,
        sweeps: int,
        *,
        workers: int | None = None,
        executor: Any = None,
        progress: bool = True,
    ) -> Self:
        """Continue every chain, in place. The result equals that of one longer run."""
        self._advance(
            0, checks.whole(sweeps, "sweeps", 1, limits.SWEEPS), workers, executor, progress
        )
        return self

    def summary(self, nodes: list[str] | None = None) -> dataframes.DataFrame:
        """A pandas table of each node's times and jumps, with standard error, ESS and R-hat."""
        return dataframes.summary(self, nodes)

    def to_dataframe(self) -> dataframes.DataFrame:
        """A pandas table with one row for each draw of each chain."""
        return dataframes.draws(self)

    def to_arviz(self) -> Any:
        """The traces as ArviZ data: variables "NAME time" and "NAME jumps" for each node."""
        return dataframes.arviz_data(self)

    def _advance(
        self, burn_in: int, sweeps: int, workers: int | None, executor: Any, progress: bool
    ) -> None:
        workers = driver.cores() if workers is None else checks.whole(workers, "workers", 1)
        workers = workers if self._method.kind.compiled else 1
        parallel.checked_executor(executor)
        self._verdict = None
        try:
            with driver.progress_bar(burn_in + sweeps, "Sampling", "sweeps", progress) as bar:
                driver.drive(self._lanes, burn_in, False, workers, executor, bar.update)
                driver.drive(self._lanes, sweeps, True, workers, executor, bar.update)
        except KeyboardInterrupt:
            if not self.sweeps:
                raise
            kept = f"Interrupted, with {self.sweeps:,} sweeps kept; run.extend(n) goes on."
            warnings.warn(kept, RuntimeWarning, stacklevel=3)
        if self.verdict.status == "not mixed":
            warnings.warn(str(self.verdict), MixingWarning, stacklevel=3)

    def _judged(self, tick: Tick) -> Verdict:
        if self._verdict is None:
            kind = self._method.kind
            verdict = judge_weights(self) if kind.weighted else judge(self, kind.independent, tick)
            if verdict.status != "not mixed" and scouts.worth_sending(self._method, self):
                missed = scouts.unvisited_mode(self._method, self.statistics(), self.seed, tick)
                if missed:
                    reason = f"the chains never saw any {missed}, which other starts never gave up."
                    verdict = verdict._replace(status="not mixed", reason=reason, statistic=missed)
            if not verdict.mixed:
                advice = "" if verdict.status == "not mixed" else "Run more sweeps."
                verdict = verdict._replace(reason=f"{verdict.reason} {advice}")
            if kind.flaw:
                reason = f"{verdict.reason} But this method is wrong on purpose. {kind.flaw}"
                verdict = verdict._replace(status="not mixed", reason=reason)
            self._verdict = verdict
        return self._verdict

    def __repr__(self) -> str:
        why = f". {self.reason}" if self.reason else ""
        return f"<Run: {self.method}, {self.chains} chains of {self.sweeps:,} sweeps{why}>"

    def _repr_html_(self) -> str:
        what = f"{self.method}, {self.chains} chains of {self.sweeps:,} sweeps, seed {self.seed}"
        return display.plain(
            f"<b>Run</b>: {what}. {escape(self.reason)}<br>{escape(str(self.verdict))}"
        )
