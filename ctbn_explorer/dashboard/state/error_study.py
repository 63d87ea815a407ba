"""Keeps the live chart's error curve up with the chains on screen.

The error is measured only against the exact answer. A long run would share the chains' blind spots,
and make stuck chains look right. Independent draws need no burn-in, so for them the curve is that
of the very draws on screen, against their number.
"""

import math
from collections.abc import Hashable

from ctbn_explorer.dashboard.jobs.job import Job
from ctbn_explorer.dashboard.jobs.shared_job import SharedJob
from ctbn_explorer.dashboard.jobs.shares import Share
from ctbn_explorer.dashboard.state.burn_in_study import BurnInStudy
from ctbn_explorer.diagnostics.error_curve import ErrorCurve, ErrorPoint, Truth, thinned
from ctbn_explorer.errors import InputError
from ctbn_explorer.exact import ExactPosterior
from ctbn_explorer.runs.live import LiveRun

# The chains slow down at this multiple of the sweeps that the curve has reached, so that it keeps
# up with the counter.
_MOST_LEAD = 1.7
_MOST_GROWTH = 0.15  # of independent draws in one slice, so that their curve has enough points
_LEAST_SWEEPS_ALLOWED = 1.5  # in a slice, even when they are slowed, so that the counter moves


class ErrorStudy:
    """One run's error curve. Only the sampling thread changes it, and any thread may read it."""

    def __init__(
        self,
        live: LiveRun,
        share: Share,
        exact_job: Job[ExactPosterior | None],
        method_key: Hashable,
    ) -> None:
        self._live = live
        self._share = share
        self._exact_job = exact_job
        self._method_key = method_key  # equal for pages with the same method and settings
        self._is_of_draws = live.method.kind.independent
        self._truth: Truth | None = None
        self._draw_points: list[ErrorPoint] = []  # replaced, never changed
        self._burn_in_job: SharedJob[None] | None = None
        self._burn_in: BurnInStudy | None = None

    @property
    def error(self) -> InputError | None:
        """What has stopped the study of burn-in."""
        return self._burn_in_job.job.error if self._burn_in_job else None

    def curve(self, sweeps: int) -> ErrorCurve | None:
        """Return the curve as far as so many sweeps, or None if it has no point yet."""
        reached = self._burn_in.reached if self._burn_in else self._draw_points
        points = thinned([point for point in reached if point.sweeps <= sweeps])
        return ErrorCurve("draws" if self._is_of_draws else "burn-in", points) if points else None

    def is_behind(self, sweeps: int) -> bool:
        """Return whether the curve has a point still to gain, at so many sweeps."""
        return self._exact_job.result is not None and self._goal() <= sweeps

    def sweeps_allowed(self) -> float:
        """Return how many sweeps the chains may make without leaving the curve behind."""
        if not self._exact_job.result:
            return math.inf
        if self._is_of_draws:
            return max(_MOST_GROWTH * self._live.sweeps, _LEAST_SWEEPS_ALLOWED)
        return max(_MOST_LEAD * self._goal() - self._live.sweeps, _LEAST_SWEEPS_ALLOWED)

    def follow(self, sweeps: int) -> None:
        """Extend the curve, or ask for it to be extended, to so many sweeps."""
        exact = self._exact_job.result
        if not exact or not self.is_behind(sweeps):
            return
        if self._is_of_draws:
            self._measure_draws(exact)
        else:
            self._ask_for_burn_in(exact, sweeps)

    def close(self) -> None:
        """Give up this page's interest in the study of burn-in."""
        if self._burn_in_job:
            self._burn_in_job.cancel()

    def _goal(self) -> float:
        """Return the fewest sweeps at which the curve can gain its next point."""
        if self._burn_in:
            return self._burn_in.goal
        return self._draw_points[-1].sweeps + 1 if self._draw_points else 1

    def _measure_draws(self, exact: ExactPosterior) -> None:
        pool = self._live.pool()
        if pool.sweeps >= self._goal():  # those that are still to be played do not count
            self._truth = self._truth or Truth(exact)
            self._draw_points = thinned([*self._draw_points, self._truth.compare_run(pool)])

    def _ask_for_burn_in(self, exact: ExactPosterior, sweeps: int) -> None:
        if not self._burn_in_job:
            key = ("study", self._method_key, self._live.seed, self._exact_job)
            study = BurnInStudy(self._live.method, self._live.seed, exact)
            self._burn_in_job = SharedJob(self._share, key, study)
        shared = self._burn_in_job.work  # another page's, if it had the same key first
        assert isinstance(shared, BurnInStudy)
        shared.wanted = max(shared.wanted, sweeps)
        self._burn_in = shared
        self._burn_in_job.wake()
