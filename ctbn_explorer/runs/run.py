"""`sample`, and the run that it returns."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any, Self

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime import parallel
from ctbn_explorer._runtime.chains import checked_seed, seeds
from ctbn_explorer._runtime.checkpoints import OutOfTime, supervised
from ctbn_explorer._runtime.cores import cores
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.examination import examine
from ctbn_explorer.diagnostics.method_choice import resolve, working_method
from ctbn_explorer.diagnostics.verdict import Verdict
from ctbn_explorer.errors import MixingWarning, ShortRunWarning
from ctbn_explorer.model import Scenario, checks, display
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.results import dataframes, estimate_list
from ctbn_explorer.results.estimates import SampledPosterior
from ctbn_explorer.results.recorder import Budget, Recorder
from ctbn_explorer.runs import driver
from ctbn_explorer.runs.driver import RecordedChain
from ctbn_explorer.runs.goal import BURNING_IN, CHOOSING, FIRST_SWEEPS, SAMPLING, Goal
from ctbn_explorer.samplers.methods import Choice, Method
from ctbn_explorer.samplers.tempered import Tempered


def sample(
    scenario: Scenario,
    method: Choice = "gibbs",
    chains: int = 4,
    sweeps: int = 2000,
    burn_in: int = 500,
    seed: int | None = None,
    workers: int | None = None,
    *,
    precision: float | None = None,
    seconds: float | None = None,
    scan: str | None = None,
    blocks: Sequence[Sequence[str]] | None = None,
    levels: int | None = None,
    particles: int | None = None,
    executor: Any = None,
    progress: bool = True,
) -> "Run":
    """Draw trajectories from the posterior.

    Each chain starts from an over-dispersed point, discards `burn_in` sweeps and keeps `sweeps`.
    A seed gives the same result whatever `workers` is; None uses every core. Ctrl-C returns what
    has been drawn so far. Emits MixingWarning unless the run's verdict is "mixed".

    With `precision` or `seconds`, `sweeps` is not used. The run goes on until it has mixed and no
    state's probability at any time has a standard error above `precision`, or until it has had
    `seconds` of processor time (60, unless given), and then it warns.

    `method` is "gibbs", "uniformization", "blocked", "followers", "tempered", "importance",
    "particle", "exact" or "auto"; or "textbook", or a function with the arguments of
    `textbook.update`. `scan` is "systematic" or "random", `blocks` lists the nodes that "blocked"
    resamples together, `levels` counts the rungs of "tempered", and `particles` those of each pass
    of "particle". Methods with independent draws skip the burn-in.
    `executor`, a concurrent.futures.Executor or a Dask Client, runs the chains in place of threads.
    """
    checks.whole(chains, "chains", 1, limits.CHAINS)
    checks.whole(sweeps, "sweeps", 1, limits.SWEEPS)
    checks.whole(burn_in, "burn_in", 0, limits.SWEEPS)
    seed = checked_seed(seed)
    goal = None if precision is None and seconds is None else Goal(precision, seconds)
    deadline = goal.deadline(CHOOSING) if goal and method == "auto" else None
    settings = {"scan": scan, "blocks": blocks, "levels": levels, "particles": particles}
    with driver.announcing(progress), supervised(deadline):
        chosen = resolve(EncodedScenario(require_scenario(scenario)), method, **settings)
    burn_in = 0 if chosen.kind.independent else burn_in
    run = Run(chosen, recorded_chains(chosen, chains, seed, Budget()), seed, burn_in)
    with run._driving(None if goal else burn_in + sweeps, workers, executor, progress) as advance:
        if goal:
            run._pursue(goal, advance)
        else:
            advance(burn_in, False)
            advance(sweeps, True)
    run._warn()
    return run


def recorded_chains(method: Method, chains: int, seed: int, budget: Budget) -> list[RecordedChain]:
    return [
        RecordedChain(method.make([one]), Recorder(method.encoded, chains, budget))
        for one in seeds(seed, "chains", range(chains))
    ]


class Run(SampledPosterior):
    """The result of `sample`: estimates, their errors, diagnostics, and chains that can go on."""

    def __init__(
        self, method: Method, lanes: Sequence[RecordedChain], seed: int, burn_in: int
    ) -> None:
        super().__init__([lane.recorder for lane in lanes], method.kind.independent)
        self._method, self._lanes = method, lanes
        self.method, self.seed, self.burn_in = method.name, seed, burn_in
        self.reason = method.reason  # why method="auto" chose this one
        self._verdict: Verdict | None = None  # on the draws as they are now
        self._advice = ""  # the method that it recommends
        self._interrupted = False

    @property
    def cpu_seconds(self) -> float:
        """The processor time spent in sweeps, burn-in included, over all chains."""
        return sum(lane.seconds for lane in self._lanes)

    @property
    def verdict(self) -> Verdict:
        """Whether the run has mixed and, if not, why not."""
        return self._judged()

    @property
    def log_likelihood(self) -> float | None:
        """The evidence's log-likelihood, as "importance" or "particle" estimates it; else None."""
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
        checks.whole(sweeps, "sweeps", 1, limits.SWEEPS)
        with self._driving(sweeps, workers, executor, progress) as advance:
            advance(sweeps, True)
        self._warn()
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

    @contextmanager
    def _driving(
        self, sweeps: int | None, workers: int | None, executor: Any, progress: bool
    ) -> Iterator[Callable[..., int]]:
        """Gives a function that advances the chains, under one progress bar. Catches Ctrl-C."""
        workers = cores() if workers is None else checks.whole(workers, "workers", 1)
        threads = workers if self._method.kind.compiled else 1
        parallel.checked_executor(executor)

        def advance(sweeps: int, keep: bool, *time_is_up: Callable[[], bool]) -> int:
            self._verdict = None
            return driver.drive(
                self._lanes, sweeps, keep, threads, executor, bar.update, *time_is_up
            )

        self._interrupted = False
        try:
            with driver.progress_bar(sweeps, "Sampling", "sweeps", progress) as bar:
                yield advance
                self._judged()
        except KeyboardInterrupt:
            if not self.sweeps:
                raise
            self._interrupted = True

    def _pursue(self, goal: Goal, advance: Callable[..., int]) -> None:
        """Lengthen the run until it meets the goal. Only the time limit looks at a clock."""
        goal.lanes, more = self._lanes, FIRST_SWEEPS
        self.burn_in = advance(self.burn_in, False, lambda: goal.is_past(BURNING_IN))
        while True:
            advance(more, True, lambda: goal.is_past(SAMPLING))
            error = estimate_list.precision(self) if goal.precision else 0
            growth, late = goal.growth(error, self._independent), goal.is_past(SAMPLING)
            if growth == 1 or late:
                verdict = self._examined()
                if verdict.mixed or late:
                    break
            more = math.ceil(self.sweeps * (growth - 1 or 1))
        if verdict.mixed and goal.precision and error > goal.precision:
            reason = f"the largest standard error is {error:.2g}, and {goal.precision:g} was asked."
            verdict = verdict._replace(status="too short", reason=reason)
        if not verdict.mixed:
            verdict = verdict._replace(reason=f"after {goal.seconds:g} s, {verdict.reason}")
        with supervised(goal.deadline(1)):
            self._verdict = self._with_advice(verdict, "Allow more seconds.")

    def _warn(self) -> None:
        if self._interrupted:
            kept = f"Interrupted, with {self.sweeps:,} sweeps kept; run.extend(n) goes on."
            warnings.warn(f"{kept} Look at run.verdict before you trust it.", RuntimeWarning, 3)
        elif not self.verdict.mixed:
            kind = ShortRunWarning if self.verdict.status == "too short" else MixingWarning
            warnings.warn(str(self.verdict), kind, stacklevel=3)

    def _judged(self) -> Verdict:
        if self._verdict is None:
            self._verdict = self._with_advice(self._examined(), "Run more sweeps.")
        return self._verdict

    def _examined(self) -> Verdict:
        effort = sum(lane.sampler.chains.effort for lane in self._lanes)
        return examine(self._method, self, effort, self.seed)

    def _with_advice(self, verdict: Verdict, go_on: str) -> Verdict:
        self._advice, words = "", go_on
        if verdict.mixed or self._method.kind.flaw:
            return verdict
        if verdict.status == "not mixed":
            try:
                self._advice = working_method(self._method.encoded) or ""
                words = f"No method mixed in a short trial on this scenario. {go_on}"
            except OutOfTime:
                words = f"No other method has been seen to work, as time ran out. {go_on}"
        if self._advice:
            words = f'Method "{self._advice}" worked in a trial on this scenario'
            words += f", with its usual settings. {go_on}" if self._advice == self.method else "."
        return verdict._replace(reason=f"{verdict.reason} {words}")

    def __repr__(self) -> str:
        what = f"{self.method}, {self.chains} chains of {self.sweeps:,} sweeps."
        return f"<Run: {' '.join(filter(None, (what, self.reason, str(self.verdict))))}>"

    def _repr_html_(self) -> str:
        what = f"{self.method}, {self.chains} chains of {self.sweeps:,} sweeps, seed {self.seed}"
        return display.plain(
            f"<b>Run</b>: {what}. {escape(self.reason)}<br>{escape(str(self.verdict))}"
        )


def method_of(run: Run) -> Method:
    """Return the sampler, with its settings, that made a run."""
    return run._method


def advised_method(run: Run) -> str | None:
    """Return the name of the method that the run's verdict recommends, if it recommends one."""
    run._judged()
    return run._advice or None


def was_interrupted(run: Run) -> bool:
    """Return whether Ctrl-C cut the run short."""
    return run._interrupted
