"""How fast the chains go: the updates and snapshots in each slice, and the sleep after it.

The speed is kept with a token bucket. Credit builds up at the chosen speed, to at most a second's
worth, and each update spends one unit of it.
"""

import time

from ctbn_explorer._runtime.checkpoints import next_size
from ctbn_explorer.dashboard.jobs.shares import pages_awake, slice_seconds

_SNAPSHOTS_PER_SECOND = 44  # for one page; enough for the timeline to move smoothly
_ALL_SNAPSHOTS_PER_SECOND = 600  # for all pages together, since the server must encode each one
_FEWEST_SNAPSHOTS_PER_SECOND = 13  # for one page, however many there are; fewer look like jerks
_MOST_SNAPSHOTS = 32  # in one slice, so that the slice after a long sleep is not all snapshots

_SHORTEST_SLICE_SECONDS = 0.02  # a shorter slice has no time for its snapshots

# The least sleep between slices is about the time between frames, and longer on a busy server.
_SLEEP_SECONDS = 0.055
_SLEEP_SECONDS_PER_PAGE = 0.015

# A sleep lasts at most this many times as long as the last slice's snapshots take to play. So after
# Run the sleeps grow by this factor, and the first few snapshots are not left standing on screen.
_SLEEP_GROWTH = 1.5

# With at most this many pages awake, chains that cannot keep up with their speed do not sleep.
_FEW_PAGES = 4

# A coarse clock can give the same time twice, and an infinite speed times zero is not a number.
_LEAST_ELAPSED_SECONDS = 1e-9


class Pace:
    """Decides how much the sampling thread does in each slice."""

    def __init__(self) -> None:
        self._speed = 0.0  # in updates a second
        self._credit = 1.0  # the updates that the speed allows by now
        self._slice_size = 1  # the updates that fit into the time for a slice
        self._is_behind = False  # whether more are due than fit
        self._snapshots_taken = 1  # in the last slice
        self._credited_at = time.monotonic()
        self._last_snapshot_at = self._credited_at

    def updates_due(self, speed: float, allowed: float) -> int:
        """Return how many updates to make now, at `speed` a second, where 0 means paused.

        It exceeds the number `allowed` only as far as is needed to keep the picture moving.
        """
        now = time.monotonic()
        elapsed = max(now - self._credited_at, _LEAST_ELAPSED_SECONDS)
        self._credited_at = now
        self._speed = speed
        self._credit = min(self._credit + speed * elapsed, 1 + speed)
        wanted = min(self._credit, max(allowed, self._snapshots_due()))
        self._is_behind = self._slice_size < wanted
        if speed == 0:
            self._credit = 1  # so that Run makes its first update at once
            return 0
        return int(min(wanted, self._slice_size))

    def take_snapshots(self, updates: int) -> int:
        """Return how many snapshots to take during these updates, and count them as taken."""
        due = self._snapshots_due()
        self._last_snapshot_at = time.monotonic()
        self._snapshots_taken = min(due, updates)
        return self._snapshots_taken

    def record(self, updates: int, seconds: float) -> None:
        """Note that a slice has made `updates` in `seconds` of processor time."""
        self._credit -= updates
        if updates == self._slice_size:
            wanted_seconds = max(slice_seconds(), _SHORTEST_SLICE_SECONDS)
            self._slice_size = next_size(updates, seconds, wanted_seconds)

    def seconds_to_sleep(self) -> float:
        """Return the time until the next slice."""
        if self._is_behind and pages_awake() <= _FEW_PAGES:
            return 0
        until_next_update = 0.0
        if self._credit < 1 and self._speed:
            until_next_update = (1 - self._credit) / self._speed
        playing_seconds = self._snapshots_taken / _snapshots_per_second()
        for_others = min(_SLEEP_SECONDS_PER_PAGE * pages_awake(), _SLEEP_GROWTH * playing_seconds)
        return max(until_next_update, _SLEEP_SECONDS, for_others)

    def _snapshots_due(self) -> int:
        elapsed = time.monotonic() - self._last_snapshot_at
        return int(min(1 + _snapshots_per_second() * elapsed, _MOST_SNAPSHOTS))


def _snapshots_per_second() -> float:
    share = _ALL_SNAPSHOTS_PER_SECOND / pages_awake()
    return min(max(share, _FEWEST_SNAPSHOTS_PER_SECOND), _SNAPSHOTS_PER_SECOND)
