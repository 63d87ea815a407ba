"""Plays two coupled chains, slowly enough to watch, until they meet or are given up."""

import functools
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.dashboard.jobs.job import Job
from ctbn_explorer.dashboard.jobs.shares import Share
from ctbn_explorer.diagnostics.meeting_times import affordable_sweeps
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, Trajectory
from ctbn_explorer.model.trajectory import Path
from ctbn_explorer.samplers.pair import CoupledPair

# A step is this share of the sweeps since the start, or of those still needed if they are fewer.
# So both ends are seen sweep by sweep, and a long wait between them takes only seconds.
_STEP_SHARE = 0.15

_SECONDS_TO_MEET = 8  # a short meeting is slowed down to last about this long
_SECONDS_PER_STEP = (0.12, 0.7)  # quicker steps would blur, and slower ones would drag


class PairSnapshot(NamedTuple):
    """The two chains after some sweeps."""

    first: Trajectory
    second: Trajectory
    differences: list[np.ndarray]  # for each node, the stretches where they differ: (stretch, 2)
    share: float  # of all the nodes' time that those cover
    sweeps: int
    has_met: bool
    is_given_up: bool

    @property
    def is_last(self) -> bool:
        """Whether there is nothing more to play."""
        return self.has_met or self.is_given_up


class MeetingPlayer:
    """One pair of chains on one scenario. It starts playing at once, in a job of its own.

    Attributes:
        latest: what to show, or None while the chains are being started.
    """

    def __init__(self, scenario: Scenario, seed: int, number: int, share: Share) -> None:
        self.latest: PairSnapshot | None = None
        self.is_playing = True
        self._scenario = scenario
        [self._seed] = seeds(seed, "watched pairs", range(number, number + 1))
        self._single_sweeps: deque[int] = deque()  # asked for, and yet to be shown
        self._job: Job[None] = Job(share, self._play)

    @property
    def error(self) -> InputError | None:
        """What has stopped the chains."""
        return self._job.error

    @property
    def pending(self) -> bool:
        """Whether another snapshot is on its way."""
        has_work = self.is_playing or not self.latest or bool(self._single_sweeps)
        return has_work and not self._job.done

    def play(self, is_playing: bool) -> None:
        """Go on, or pause."""
        self.is_playing = is_playing
        self._job.wake()

    def sweep_once(self) -> None:
        """Pause, and make one sweep."""
        self.is_playing = False
        self._single_sweeps.append(1)
        self._job.wake(urgent=True)

    def close(self) -> None:
        """Stop for good."""
        self._job.cancel()

    def _play(self, job: Job[None]) -> None:
        new_pair = functools.partial(CoupledPair, EncodedScenario(self._scenario), self._seed)
        max_sweeps = affordable_sweeps(new_pair())
        pair = new_pair()
        self.latest = snapshot_of(pair, max_sweeps)

        # The same seed gives the same pair, so a trial tells when to slow down for the meeting.
        trial = new_pair()
        trial.advance(max_sweeps)
        meeting_time = trial.sweeps if trial.has_met else math.inf
        seconds = float(np.clip(_SECONDS_TO_MEET / max(meeting_time, 1), *_SECONDS_PER_STEP))

        while not self.latest.is_last:
            if not self._single_sweeps:
                job.sleep(seconds if self.is_playing else None)
            if self._single_sweeps:
                pair.advance(1)
                self.latest = snapshot_of(pair, max_sweeps)
                self._single_sweeps.popleft()  # last, so that `pending` holds until it is ready
            elif self.is_playing:
                sweeps = math.ceil(_STEP_SHARE * min(pair.sweeps + 1, meeting_time - pair.sweeps))
                pair.advance(min(sweeps, max_sweeps - pair.sweeps))
                self.latest = snapshot_of(pair, max_sweeps)


def snapshot_of(pair: CoupledPair, max_sweeps: int) -> PairSnapshot:
    """Compare the two chains as they are now."""
    first, second = pair.trajectories()
    differences = []
    for node in first.network.names:
        differences.append(
            stretches_that_differ(first.path(node), second.path(node), first.horizon)
        )
        checkpoint()
    length = sum(np.diff(stretches).sum() for stretches in differences)
    share = float(length / (first.horizon * len(differences)))
    has_met = pair.has_met
    is_given_up = not has_met and pair.sweeps >= max_sweeps
    return PairSnapshot(first, second, differences, share, pair.sweeps, has_met, is_given_up)


def stretches_that_differ(first: Path, second: Path, horizon: float) -> np.ndarray:
    """Return the start and end of each longest stretch in which two paths differ: (stretch, 2)."""
    starts = np.union1d(first[0], second[0])
    in_first, in_second = (
        states[np.searchsorted(times, starts, "right") - 1] for times, states in (first, second)
    )
    changes = np.diff(in_first != in_second, prepend=False, append=False)
    return np.append(starts, horizon)[changes].reshape(-1, 2)
