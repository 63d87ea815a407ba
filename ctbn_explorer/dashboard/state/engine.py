"""The background work on one scenario: running its chains, and studying their error.

One job, the *sampling thread*, owns the chains. It works in short slices, and each slice either
answers a request, such as Step or Pause, or advances the chains at the pace that the user chose.
"""

import itertools
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Protocol

from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.dashboard.jobs.job import Job, holding
from ctbn_explorer.dashboard.jobs.shares import Share
from ctbn_explorer.dashboard.protocol.parts import JumpChartPart, WaitingPart
from ctbn_explorer.dashboard.state.bound_study import BoundStudy
from ctbn_explorer.dashboard.state.error_study import ErrorStudy
from ctbn_explorer.dashboard.state.jump_chart import jump_chart_part
from ctbn_explorer.dashboard.state.pace import Pace
from ctbn_explorer.dashboard.state.playback import NumberedSnapshot, PlaybackBuffer, numbered
from ctbn_explorer.dashboard.state.screen import Screen
from ctbn_explorer.diagnostics.method_choice import resolve
from ctbn_explorer.errors import InputError
from ctbn_explorer.exact import ExactPosterior
from ctbn_explorer.model import Scenario
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.runs.run import Run
from ctbn_explorer.samplers.base import Settings
from ctbn_explorer.samplers.methods import Choice

SPEEDS = (1, 2, 5, 20, 50, 200, 1000, 5000, math.inf)  # the slider's stops, in updates a second

# Pause waits no longer than this for the sampling thread, so a long slice holds up no commands.
_PAUSE_SECONDS = 2

_serials = itertools.count(1)


class PageSettings(Protocol):
    """What the engine reads of the page's `State`."""

    chains: int
    seed: int
    running: bool
    speed: int  # an index into SPEEDS
    chain: int
    node: str
    screen: Screen

    @property
    def choice(self) -> Choice: ...

    @property
    def method_settings(self) -> Settings: ...


class Engine:
    """Runs the chains of one scenario, with one method, number of chains and seed.

    Every edit or reset makes a new engine, so nothing in one can belong to an earlier scenario.
    Closing an engine may stop its chains in the middle of a sweep, so take its `run` first.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: PageSettings,
        share: Share,
        exact_job: Job[ExactPosterior | None],
        bound: BoundStudy,
    ) -> None:
        self.scenario = scenario
        self.exact_job = exact_job  # it outlives the engine if only the chains start again
        self.bound = bound  # and so does this
        self.method_settings = settings.method_settings
        self.last_sweep = math.inf  # the chains pause when they reach it
        self.serial = next(_serials)  # tells the browser when the chains have started again

        # The sampling thread sets these, and any thread may read them.
        self.live: LiveRun | None = None
        self.playback: PlaybackBuffer | None = None
        self.latest: NumberedSnapshot | None = None
        self.jump_chart: JumpChartPart | WaitingPart | None = None
        self.study: ErrorStudy | None = None

        self._settings = settings
        self._choice = settings.choice
        self._chains = settings.chains
        self._seed = settings.seed
        self._share = share
        self._requests: deque[Callable[[LiveRun], object]] = deque()
        self._chains_lock = threading.Lock()  # held while the chains are changed or copied
        self._sampling_job: Job[None] = Job(share, self._sample, foreground=True)

    @property
    def error(self) -> InputError | None:
        """What has stopped any of the engine's jobs."""
        study_error = self.study.error if self.study else None
        return self.exact_job.error or self._sampling_job.error or study_error

    @property
    def exact(self) -> ExactPosterior | None:
        """The exact posterior, or None if it is not ready or would take too long."""
        return self.exact_job.result

    @property
    def sweeps(self) -> int:
        """The number of sweeps at the latest snapshot."""
        return self.latest.snapshot.sweeps if self.latest else 0

    @property
    def recorded_sweeps(self) -> int:
        """The number of sweeps in the results, which leave out what is still to be played."""
        return self.live.chains[0].recorder.draws if self.live else 0

    @property
    def pending(self) -> bool:
        """Whether something is about to change, even if the chains are paused."""
        if self.error:
            return False
        is_starting = not self.jump_chart or not self.exact_job.done
        has_work = bool(self._requests) or self.study_is_behind or self._snapshot_is_stale()
        return is_starting or has_work

    @property
    def study_is_behind(self) -> bool:
        """Whether the error curve is in view, and has yet to reach the sweep counter."""
        if not self.study or not self._settings.screen.shows_charts:
            return False
        return self.study.is_behind(self.sweeps)

    def run(self) -> Run | None:
        """Return a copy of the results so far, or None before the first sweep."""
        if not self.live or not self.live.has_results:
            return None  # without waiting for the first slice, which may be compiling
        with holding(self._chains_lock):
            return self.live.results()

    def watching(self) -> tuple[int, str]:
        """Return the chain on the timeline, and the node whose updates are recorded."""
        network = self.scenario.network
        chain = min(self._settings.chain, self._chains - 1)
        node = self._settings.node
        return chain, node if node in network else network.names[0]

    def request(self, action: Callable[[LiveRun], object]) -> None:
        """Have the sampling thread do something with the chains, between two slices."""
        self._requests.append(action)
        self.wake()

    def step(self) -> None:
        """Ask for one update of every chain."""

        def update_once(live: LiveRun) -> None:
            sweeps, _ = live.run_ahead([1], self.watching())
            live.keep(sweeps)

        self.request(update_once)

    def pause_at(self, shown: float) -> None:
        """Take the chains back to the snapshot with this number, and wait until that is done."""
        if not self.latest or self.error:
            return
        done = threading.Event()

        def go_back(_: LiveRun) -> None:
            self._settings.running = False
            assert self.playback
            self.playback.rewind_to(shown)

        # The event is set by a request of its own, so that the new snapshot is ready by then.
        self._requests.extend([go_back, lambda _: done.set()])
        self.wake()
        done.wait(_PAUSE_SECONDS)

    def wake(self, urgent: bool = True) -> None:
        """Have the sampling thread look at the settings and the requests, at once if `urgent`."""
        self._sampling_job.wake(urgent)

    def close(self) -> None:
        """Cancel the sampling, and with it this page's interest in the study."""
        self._sampling_job.cancel()

    def _snapshot_is_stale(self) -> bool:
        return not self.latest or self.latest.snapshot.watching != self.watching()

    # The methods below run on the sampling thread.

    def _sample(self, job: Job[None]) -> None:
        method = resolve(EncodedScenario(self.scenario), self._choice, **self.method_settings)
        live = LiveRun(method, self._chains, self._seed)
        playback = PlaybackBuffer(live)
        method_key = (self._choice, repr(self.method_settings))
        study = ErrorStudy(live, self._share, self.exact_job, method_key)
        self.playback = playback
        self.study = study
        self.live = live
        pace = Pace()
        try:
            while not self.exact_job.error:
                with holding(self._chains_lock):
                    has_new_snapshot = self._run_slice(live, playback, pace)
                if has_new_snapshot:
                    self._update_jump_chart(live)
                job.give_up_head_start()  # whatever the user asked for is now ready
                if self.study_is_behind:
                    study.follow(self.sweeps)
                job.sleep(self._seconds_to_next_slice(pace))
        finally:
            study.close()

    def _run_slice(self, live: LiveRun, playback: PlaybackBuffer, pace: Pace) -> bool:
        """Answer a request or advance the chains. Return whether there is a new snapshot."""
        if live.sweeps >= self.last_sweep:
            self.last_sweep = math.inf
            self._requests.append(self._pause)  # as a request, it ends with a new snapshot
        running = self._settings.running
        playback.keep_before(self._settings.screen.snapshot_shown if running else math.inf)
        if self._requests:
            self._requests[0](live)
            self._take_snapshot(live)
            self._requests.popleft()  # last, so that `pending` holds until the snapshot is ready
            return True
        speed = SPEEDS[self._settings.speed] if running else 0
        updates = pace.updates_due(speed, self._updates_allowed(live))
        updates = int(min(updates, (self.last_sweep - live.sweeps) * live.per_sweep))
        if updates > 0:
            began = time.thread_time()
            self.latest = playback.advance(updates, pace.take_snapshots(updates), self.watching())
            pace.record(updates, time.thread_time() - began)
            return True
        if self._snapshot_is_stale():
            self._take_snapshot(live)
            return True
        return False

    def _pause(self, _: LiveRun) -> None:
        assert self.playback
        self.playback.rewind_to(math.inf)
        self._settings.running = False

    def _take_snapshot(self, live: LiveRun) -> None:
        self.latest = numbered(live.snapshot(*self.watching()))

    def _update_jump_chart(self, live: LiveRun) -> None:
        if self._settings.screen.shows_charts or not self._settings.running:
            update, happened = live.record(*self.watching())
            self.jump_chart = jump_chart_part(update, happened)

    def _seconds_to_next_slice(self, pace: Pace) -> float | None:
        """Return how long to sleep, or None to sleep until woken."""
        if self._requests:
            return 0
        if self._settings.running:
            return pace.seconds_to_sleep()
        return None

    def _updates_allowed(self, live: LiveRun) -> float:
        """Return how many updates the chains may make without leaving the error curve behind."""
        if not self.study or not self._settings.screen.shows_charts:
            return math.inf
        return self.study.sweeps_allowed() * live.per_sweep
