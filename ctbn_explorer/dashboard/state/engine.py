"""The background work on one scenario: the chains on show, and the study of their error."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ctbn_explorer.dashboard.jobs.pool import Account, Job, slice_seconds, tick
from ctbn_explorer.errors import InputError
from ctbn_explorer.inference import exact
from ctbn_explorer.inference.chains.encoding import Encoded
from ctbn_explorer.inference.diagnostics.burn_in import Ensemble
from ctbn_explorer.inference.diagnostics.tournament import resolve
from ctbn_explorer.inference.methods import Choice, Method, reliable
from ctbn_explorer.inference.running.live import Glimpse, Live
from ctbn_explorer.inference.running.run import Run
from ctbn_explorer.inference.ticks import next_size
from ctbn_explorer.model import Scenario

SPEEDS = (1, 2, 5, 20, 50, 200, 1000, 5000, math.inf)  # updates a second
FIRST_BURN_INS = 10  # are measured even after Pause, so that a short run too leaves a curve
LAST_BURN_IN = 4096


class Controls(Protocol):
    chains: int
    seed: int
    running: bool
    speed: int
    chain: int
    node: str

    @property
    def choice(self) -> Choice: ...


class Engine:
    """Made anew on every edit or reset, so nothing in it can belong to an earlier scenario."""

    def __init__(
        self, scenario: Scenario, controls: Controls, account: Account, truth: Job
    ) -> None:
        self.scenario, self.truth, self._controls = scenario, truth, controls
        self._settings = controls.choice, controls.chains, controls.seed
        self.live: Live | None = None
        self.glimpse: Glimpse | None = None
        self.ensemble: Ensemble | None = None
        self.reference: tuple[int, np.ndarray] | None = None  # a long run's sweeps and statistics
        self._requests: deque[Callable[[Live], Any]] = deque()
        self._lock, self._stepped = threading.Lock(), False
        self._study = Job(account, self._measure)
        self._sampler = Job(account, self._sample, leading=True)

    @property
    def error(self) -> InputError | None:
        return self.truth.error or self._sampler.error or self._study.error

    @property
    def exact(self) -> exact.ExactPosterior | None:
        return self.truth.result

    @property
    def sweeps(self) -> int:
        return self.glimpse.sweeps if self.glimpse else 0

    @property
    def pending(self) -> bool:
        """Whether something is about to change even though the chains may be paused."""
        waiting = not self.glimpse or not self.truth.done or self._requests or self._study_is_due()
        stale = self.glimpse and self.glimpse.watching != self.watching()
        return bool(waiting or stale) and not self.error

    def true_statistics(self) -> np.ndarray | None:
        if self.exact:
            return self.exact.statistics()
        return self.reference[1] if self.reference else None

    def run(self) -> Run | None:
        with self._lock:
            return self.live.results() if self.live and self.live.sweeps else None

    def step(self) -> None:
        self.request(lambda live: live.advance(1, *self.watching()))
        self._stepped = True

    def request(self, action: Callable[[Live], Any]) -> None:
        """Have the sampling thread do something with the chains, between two slices."""
        self._requests.append(action)
        self.wake()

    def wake(self) -> None:
        self._sampler.wake(urgent=True)
        self._study.wake()

    def close(self) -> None:
        self._sampler.cancel()
        self._study.cancel()

    def watching(self) -> tuple[int, str]:
        """The chain on show, and the node whose updates are recorded."""
        network, node = self.scenario.network, self._controls.node
        chain = min(self._controls.chain, self._settings[1] - 1)
        return chain, node if node in network else network.names[0]

    def _sample(self, job: Job) -> None:
        choice, chains, seed = self._settings
        method = resolve(Encoded(self.scenario), choice, tick)
        live = self.live = Live(method, chains, seed, tick)
        size, credit, before = 1, 1.0, time.monotonic()
        while not self.truth.error:
            running, speed, watching = (
                self._controls.running,
                self._controls.speed,
                self.watching(),
            )
            rate, now = SPEEDS[speed], time.monotonic()
            credit = min(credit + rate * max(now - before, 1e-9), 1 + rate / 2) if running else 1.0
            before, updates = now, int(min(credit, size)) if running else 0
            with self._lock:
                began = time.thread_time()
                if updates:
                    live.advance(updates, *watching)
                    credit, self._stepped = credit - updates, False
                if updates == size:
                    size = next_size(size, time.thread_time() - began, slice_seconds())
                if request := bool(self._requests):
                    self._requests[0](live)
                if updates or request or not self.glimpse or self.glimpse.watching != watching:
                    self.glimpse = live.glimpse(*watching)
                if request:
                    self._requests.popleft()
            job.head_start = 0  # whatever the user asked for is now on show
            if self._study_is_due() or not self.ensemble:
                self._study.wake()
            if self._requests or (running and credit >= 1):
                job.tick()
            else:
                job.rest(max((1 - credit) / rate, slice_seconds()) if running else None)

    def _study_is_due(self) -> bool:
        """The ensemble follows the sweep counter, so that its curve grows as the chains move."""
        goal = self.ensemble.goal if self.ensemble else math.inf
        allowed = self._controls.running or self._stepped or goal <= FIRST_BURN_INS
        return allowed and goal <= self.sweeps

    def _measure(self, job: Job) -> None:
        while not self.live:
            job.rest(None)
        method, seed = self.live.method, self.live.seed
        self.ensemble = ensemble = Ensemble(method, _ensemble_size(method), seed, LAST_BURN_IN)
        reference, size = None, 1
        while ensemble.goal < math.inf:
            if not self._study_is_due():
                job.rest(None)
                continue
            ensemble.work(tick, slice_seconds())
            if self.truth.done and not self.exact:
                reference = reference or Live(reliable(method), 2, seed + 1, tick)
                began = time.thread_time()
                reference.advance(size)
                size = next_size(size, time.thread_time() - began, slice_seconds())
                if reference.sweeps:
                    self.reference = reference.sweeps, reference.statistics()
            job.tick()


def _ensemble_size(method: Method) -> int:
    work = method.encoded.jumps.sum() + len(method.encoded.sizes)
    return int(np.clip(round(40_000 / work, -1), 20, 200 if method.kind.compiled else 30))
