"""How fast the chains on show go: the updates in each slice, its shots, and the rest after it."""

import time

from ctbn_explorer._runtime.checkpoints import next_size
from ctbn_explorer.dashboard.jobs.pool import slice_seconds, tabs_awake

_SHOTS, _ALL_SHOTS = 44, 600  # a second: for one tab, and for all together
_CROWD = 4  # tabs
_MOST_SHOTS = 24  # in one slice
_LEAST_SLICE = 0.02  # seconds; a shorter one has no time for its shots
_REST, _REST_PER_TAB = 0.055, 0.015  # seconds between slices


class Pace:
    def __init__(self) -> None:
        self._size, self._credit, self._rate = 1, 1.0, 0.0
        self._asked = self._filmed = time.monotonic()
        self._hurried = False

    def allow(self, rate: float, room: float) -> int:
        """The updates to make now. However little `room` there is, the picture keeps moving."""
        now, self._rate, room = time.monotonic(), rate, max(room, self._shots_due())
        self._credit = min(self._credit + rate * max(now - self._asked, 1e-9), 1 + rate)
        self._asked, self._hurried = now, self._size < min(self._credit, room)
        if not rate:
            self._credit = 1
        return int(min(self._credit, self._size, room)) if rate else 0

    def shots(self, updates: int) -> int:
        due, self._filmed = self._shots_due(), time.monotonic()
        return min(due, updates)

    def _shots_due(self) -> int:
        each_second = min(_SHOTS, _ALL_SHOTS / tabs_awake())
        return int(min(1 + each_second * (time.monotonic() - self._filmed), _MOST_SHOTS))

    def spent(self, updates: int, seconds: float) -> None:
        self._credit -= updates
        if updates == self._size:
            self._size = next_size(updates, seconds, max(slice_seconds(), _LEAST_SLICE))

    def rest(self) -> float:
        """Seconds until the next slice."""
        if self._hurried and tabs_awake() <= _CROWD:
            return 0
        wait = (1 - self._credit) / self._rate if self._credit < 1 and self._rate else 0
        return max(wait, _REST, _REST_PER_TAB * tabs_awake())
