"""The background work on one scenario: the chains on show, and the study of their error."""

import itertools
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ctbn_explorer import exact
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.dashboard.jobs.pool import Account, Job
from ctbn_explorer.dashboard.jobs.sharing import Share
from ctbn_explorer.dashboard.state.curves import first_jump
from ctbn_explorer.dashboard.state.pace import Pace
from ctbn_explorer.dashboard.state.playback import Reel, Shot, shot
from ctbn_explorer.dashboard.state.study import Study
from ctbn_explorer.diagnostics.method_choice import resolve
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.runs.run import Run
from ctbn_explorer.samplers.methods import Choice

SPEEDS = (1, 2, 5, 20, 50, 200, 1000, 5000, math.inf)  # updates a second
LEAD = 1.5  # times the burn-in being measured, past which the chains on show slow down

_PAUSE_SECONDS = 2

_numbers = itertools.count(1)


class Controls(Protocol):
    chains: int
    seed: int
    running: bool
    speed: int
    chain: int
    node: str
    shown: float  # the number of the shot on screen
    charts_on_screen: bool

    @property
    def choice(self) -> Choice: ...


class Engine:
    """Made anew on every edit or reset, so nothing in it can belong to an earlier scenario."""

    def __init__(
        self, scenario: Scenario, controls: Controls, account: Account, truth: Job
    ) -> None:
        self.scenario, self.truth, self._controls = scenario, truth, controls
        self._settings = controls.choice, controls.chains, controls.seed
        self.number = next(_numbers)  # tells the browser when the chains have started again
        self.live: LiveRun | None = None
        self.reel: Reel | None = None
        self.shot: Shot | None = None  # the latest
        self.jump: dict[str, Any] | None = None  # F(t) of the watched node
        self.study: Study | None = None
        self._requests: deque[Callable[[LiveRun], Any]] = deque()
        self._lock, self._account = threading.Lock(), account
        self._studying: Share | None = None
        self._sampler = Job(account, self._sample, leading=True)

    @property
    def error(self) -> InputError | None:
        studying = self._studying.job.error if self._studying else None
        return self.truth.error or self._sampler.error or studying

    @property
    def exact(self) -> exact.ExactPosterior | None:
        return self.truth.result

    @property
    def sweeps(self) -> int:
        return self.shot.glimpse.sweeps if self.shot else 0

    @property
    def progress(self) -> int:
        """The sweeps that are in the results."""
        return self.live.chains[0].recorder.draws if self.live else 0

    @property
    def pending(self) -> bool:
        """Whether something is about to change even though the chains may be paused."""
        waiting = not self.jump or not self.truth.done or self._requests or self._study_is_due()
        return bool(waiting or self._is_stale()) and not self.error

    def true_statistics(self) -> np.ndarray | None:
        if self.exact:
            return self.exact.statistics()
        return self.study.reference[1] if self.study and self.study.reference else None

    def run(self) -> Run | None:
        with self._lock:
            return self.live.results() if self.live and self.live.has_results else None

    def step(self) -> None:
        self.request(lambda live: live.keep(live.run_ahead([1], self.watching())[0]))

    def pause_at(self, shown: float) -> None:
        """Stop on the state that the browser is showing. Returns once that is done."""
        done = threading.Event()

        def go_back(_: LiveRun) -> None:
            self._controls.running = False
            assert self.reel
            self.reel.stop_at(shown)

        if self.shot and not self.error:
            self._requests.extend([go_back, lambda _: done.set()])
            self.wake()
            done.wait(_PAUSE_SECONDS)

    def request(self, action: Callable[[LiveRun], Any]) -> None:
        """Have the sampling thread do something with the chains, once they are paused."""
        self._requests.append(action)
        self.wake()

    def wake(self) -> None:
        self._sampler.wake(urgent=True)

    def close(self) -> None:
        self._sampler.cancel()

    def watching(self) -> tuple[int, str]:
        """The chain on show, and the node whose updates are recorded."""
        network, node = self.scenario.network, self._controls.node
        chain = min(self._controls.chain, self._settings[1] - 1)
        return chain, node if node in network else network.names[0]

    def _is_stale(self) -> bool:
        return not self.shot or self.shot.glimpse.watching != self.watching()

    def _sample(self, job: Job) -> None:
        choice, chains, seed = self._settings
        live = LiveRun(resolve(EncodedScenario(self.scenario), choice), chains, seed)
        self.reel, self.live = Reel(live), live
        try:
            self._keep_sampling(job, live, self.reel)
        finally:
            if self._studying:
                self._studying.cancel()

    def _keep_sampling(self, job: Job, live: LiveRun, reel: Reel) -> None:
        pace = Pace()
        while not self.truth.error:
            with self._lock, job.keeping_turn():
                changed = self._slice(live, reel, pace)
            if changed and (self._controls.charts_on_screen or not self._controls.running):
                self.jump = first_jump(*live.record(*self.watching()))
            job.head_start = 0  # whatever the user asked for is now on show
            self._ask_for_the_study(live)
            job.rest(0 if self._requests else pace.rest() if self._controls.running else None)

    def _slice(self, live: LiveRun, reel: Reel, pace: Pace) -> bool:
        """Answer a request, or move the chains. Says whether there is a new shot."""
        running, requested = self._controls.running, bool(self._requests)
        reel.keep(self._controls.shown if running else math.inf)
        if requested:
            self._requests[0](live)
        elif updates := pace.allow(
            SPEEDS[self._controls.speed] if running else 0, self._room(live)
        ):
            began = time.thread_time()
            self.shot = reel.film(updates, pace.shots(updates), self.watching())
            pace.spent(updates, time.thread_time() - began)
            return True
        if changed := requested or self._is_stale():
            self.shot = shot(live.snapshot(*self.watching()))
        if requested:
            self._requests.popleft()
        return changed

    def _room(self, live: LiveRun) -> float:
        """How many updates the chains may make before they leave the error curve behind."""
        goal = self.study.goal if self.study else 0
        if not self._controls.charts_on_screen:
            return math.inf
        return max(LEAD * goal - live.sweeps, 1.5) * live.per_sweep

    def _study_is_due(self) -> bool:
        return self.study is not None and self.study.goal <= min(self.study.wanted, self.sweeps)

    def _ask_for_the_study(self, live: LiveRun) -> None:
        """As far as the chains have got. While no one looks, it costs nothing."""
        if not self._studying and self.sweeps and self._controls.charts_on_screen:
            key = "study", self.scenario, self._settings[0], live.seed, self.truth
            self._studying = Share(self._account, key, Study(live.method, live.seed, self.truth))
            self.study = self._studying.work
        if self._studying and self.study and self._controls.charts_on_screen:
            self.study.wanted = max(self.study.wanted, self.sweeps)
            if self._study_is_due():
                self._studying.wake()
