"""The changing state behind a `Run`: its chains, and the verdict on their draws."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from ctbn_explorer._runtime import parallel
from ctbn_explorer._runtime.checkpoints import OutOfTime
from ctbn_explorer._runtime.cores import cores
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.diagnostics.diagnosis import diagnose
from ctbn_explorer.diagnostics.method_choice import USE_INFER, is_quick_to_solve, working_method
from ctbn_explorer.diagnostics.verdict import CheckedRun, Verdict
from ctbn_explorer.errors import MixingWarning, ShortRunWarning
from ctbn_explorer.model import checks
from ctbn_explorer.results.pooled import PooledDraws
from ctbn_explorer.runs import driver
from ctbn_explorer.runs.driver import RecordedChain
from ctbn_explorer.runs.progress import progress_bar
from ctbn_explorer.samplers.methods import Method


class Advance(Protocol):
    """Advances every chain by some sweeps, or `until` it is told to stop, and says how many."""

    def __call__(self, sweeps: int, keep: bool, until: Callable[[], bool] = ...) -> int: ...


class RunState:
    """The chains of a run, and what has been concluded from their draws so far."""

    def __init__(
        self,
        method: Method,
        chains: Sequence[RecordedChain],
        seed: int,
        burn_in: int,
        is_diagnosed: bool = True,
    ) -> None:
        self.method = method
        self.chains = chains
        self.seed = seed
        self.burn_in = burn_in
        self.pool = PooledDraws([chain.recorder for chain in chains], method.kind.independent)
        self.is_diagnosed = is_diagnosed  # whether it is judged, and warned of, without being asked
        self.interrupted = False
        self.advice = ""  # the sentences with which the verdict ends, if it is bad
        self.advised_method: str | None = None  # the one that the verdict recommends
        self._verdict: Verdict | None = None  # on the draws as they are now

    @contextmanager
    def advancing(
        self,
        total: int | None,
        workers: int | None,
        executor: SupportsSubmit | None,
        progress: bool,
    ) -> Iterator[Advance]:
        """Yield a function that advances the chains, all under one progress bar.

        The draws are judged at the end of the `with` block. Ctrl-C ends the block early, and is
        passed on only if there are no draws to keep.
        """
        workers = cores() if workers is None else checks.whole(workers, "workers", 1)
        threads = workers if self.method.kind.compiled else 1
        parallel.checked_executor(executor)

        def advance(sweeps: int, keep: bool, until: Callable[[], bool] = lambda: False) -> int:
            self._verdict = None
            return driver.drive(self.chains, sweeps, keep, threads, executor, bar.update, until)

        self.interrupted = False
        try:
            with progress_bar(total, "Sampling", "sweeps", progress) as bar:
                yield advance
                if self.is_diagnosed:
                    self.verdict()
        except KeyboardInterrupt:
            if not self.pool.sweeps:
                raise
            self.interrupted = True

    def verdict(self) -> Verdict:
        """Return the verdict on the present draws, with its advice. It is worked out only once."""
        return self._verdict or self.conclude(self.examine(), how_to_go_on="Run more sweeps.")

    def examine(self) -> Verdict:
        """Apply the checks to the present draws."""
        return diagnose(self.checked())

    def checked(self) -> CheckedRun:
        """Return all that the diagnostics may look at."""
        effort = sum(chain.sampler.chains.effort for chain in self.chains)
        return CheckedRun(self.method, self.pool, effort)

    def conclude(self, verdict: Verdict, how_to_go_on: str) -> Verdict:
        """Make this the run's verdict, and add what to do about it if it is bad."""
        self.advice = ""
        self.advised_method = None
        if not verdict.mixed and not self.method.kind.flaw:
            self.advice = self._advice(verdict, how_to_go_on)
            verdict = verdict._replace(reason=f"{verdict.reason} {self.advice}")
        self._verdict = verdict
        return verdict

    def _advice(self, verdict: Verdict, how_to_go_on: str) -> str:
        if verdict.status == "too short":
            return how_to_go_on
        try:
            self.advised_method = working_method(self.method)
            has_exact_answer = is_quick_to_solve(self.method.encoded)
        except OutOfTime:
            return f"No other method has been seen to work, as time ran out. {how_to_go_on}"
        advice = []
        if self.advised_method:
            advice.append(f'Method "{self.advised_method}" worked in a trial on this scenario.')
        if has_exact_answer:
            advice.append(USE_INFER)
        return " ".join(advice) or f"No other method mixed in a short trial. {how_to_go_on}"

    def warn(self) -> None:
        """Warn whoever called our caller, unless the run finished and has mixed."""
        if self.interrupted:
            warnings.warn(
                f"Interrupted, with {self.pool.sweeps:,} sweeps kept; run.extend(n) goes on. "
                "Look at run.verdict before you trust it.",
                RuntimeWarning,
                stacklevel=3,
            )
        elif self.is_diagnosed and not self.verdict().mixed:
            is_short = self.verdict().status == "too short"
            category = ShortRunWarning if is_short else MixingWarning
            warnings.warn(str(self.verdict()), category, stacklevel=3)
