"""The bound on burn-in, for the live chart. It is the least urgent of a page's work.

It depends on the scenario alone, so it outlives Reset and a change of method or seed, and all the
pages that show the scenario share it. It starts when a chart first wants it.
"""

import math
import time
from typing import NamedTuple

from ctbn_explorer._runtime.checkpoints import supervised
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.dashboard.jobs import pool
from ctbn_explorer.dashboard.jobs.job import Job
from ctbn_explorer.dashboard.jobs.shared_job import SharedJob
from ctbn_explorer.dashboard.jobs.shares import AWAKE_SECONDS, Share
from ctbn_explorer.diagnostics.bound import BurnInBound
from ctbn_explorer.diagnostics.burn_in import log_spaced_burn_ins
from ctbn_explorer.diagnostics.meeting_times import MeetingTimes
from ctbn_explorer.model import Scenario

PAIRS = 100  # enough to show a distance of 3%, in half the time that the library's 200 take
_BATCH = 10  # pairs; the chart is redrawn after each batch
_SEED = 1  # the same for every page, so that they can share the work
_POINTS_PER_DOUBLING = 6  # so the burn-in that is read off is at most an eighth too long

# While chains run on screen or other jobs wait, it rests this many times as long as it has worked.
# That is by the clock, since on a busy machine a turn lasts far longer than its processor time.
_REST_RATIO = 4
_WORK_SECONDS = 0.01  # between rests; a sleep for less would be mostly the cost of changing turns


class BoundCurve(NamedTuple):
    """A bound, and its distance after each of some sweeps. These are empty if there is none."""

    bound: BurnInBound
    sweeps: list[int]
    distances: list[float]


class _Pairing:
    """The work of the shared job."""

    def __init__(self, scenario: Scenario) -> None:
        self.curve: BoundCurve | None = None
        self.chains_ran_at = -math.inf  # when some page last said that its chains were running
        self._scenario = scenario

    def __call__(self, job: Job[None]) -> None:
        rested_at = time.monotonic()

        def give_way() -> None:
            nonlocal rested_at
            worked = time.monotonic() - rested_at
            if worked > _WORK_SECONDS:
                chains_are_running = time.monotonic() - self.chains_ran_at < AWAKE_SECONDS
                if chains_are_running or pool.POOL.has_queue:
                    job.sleep(min(_REST_RATIO * worked, AWAKE_SECONDS))
                rested_at = time.monotonic()

        with supervised(give_way):
            times = MeetingTimes(EncodedScenario(self._scenario), _SEED)
            for _ in range(PAIRS // _BATCH):
                self.curve = _with_distances(times.add(_BATCH))
                if self.curve.bound.unmet:
                    return


def _with_distances(bound: BurnInBound) -> BoundCurve:
    if bound.unmet:
        return BoundCurve(bound, [], [])
    sweeps = log_spaced_burn_ins(max(1, int(bound.meeting_times.max())), _POINTS_PER_DOUBLING)
    return BoundCurve(bound, sweeps, [bound.distance(each) for each in sweeps])


class BoundStudy:
    """One page's hold on the bound for one scenario."""

    def __init__(self, scenario: Scenario, share: Share) -> None:
        self._scenario = scenario
        self._share = share
        self._shared: SharedJob[None] | None = None
        self._closed = False

    @property
    def curve(self) -> BoundCurve | None:
        """What the pairs so far show, or None before the first batch."""
        return self._pairing().curve if self._shared else None

    @property
    def is_working(self) -> bool:
        """Whether more pairs are on their way."""
        return self._shared is not None and not self._shared.job.done

    @property
    def failure(self) -> str:
        """Why the pairs could not be run, if they could not."""
        return str(self._shared.job.error or "") if self._shared else ""

    def want(self, chains_are_running: bool) -> None:
        """Start the work unless it has begun, and have it give way to running chains."""
        if not self._shared:
            key = ("bound", self._scenario)
            self._shared = SharedJob(self._share, key, _Pairing(self._scenario))
        if chains_are_running:
            self._pairing().chains_ran_at = time.monotonic()
        if self._closed:  # by an edit, on another thread
            self._shared.cancel()

    def close(self) -> None:
        """Let go of the work, which stops unless another page holds it."""
        self._closed = True
        if self._shared:
            self._shared.cancel()

    def _pairing(self) -> _Pairing:
        assert self._shared
        assert isinstance(self._shared.work, _Pairing)
        return self._shared.work
