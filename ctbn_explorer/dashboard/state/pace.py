"""How fast the chains on show go: the updates in each slice, its shots, and the rest after it."""

import math
import time

from ctbn_explorer.dashboard.jobs.pool import slice_seconds, tabs_awake
from ctbn_explorer.inference.ticks import next_size

_SHOTS, _CROWDED_SHOTS, _CROWD = 44, 20, 4  # a second; and the tabs that make a crowd
_MOST_SHOTS = 24  # in one slice
_REST, _REST_PER_TAB = 0.055, 0.015  # seconds between slices


class Pace:
    def __init__(self) -> None:
        self._size, self._credit, self._rate = 1, 1.0, 0.0
        self._asked = self._filmed = time.monotonic()
        self._hurried = False

    def allow(self, rate: float, room: float) -> int:
        now, self._rate = time.monotonic(), rate
        self._credit = min(self._credit + rate * max(now - self._asked, 1e-9), 1 + rate)
        self._asked, self._hurried = now, self._size < min(self._credit, room)
        if not rate:
            self._credit = 1
        return int(min(self._credit, self._size, room)) if rate else 0

    def shots(self, updates: int) -> int:
        before, self._filmed = self._filmed, time.monotonic()
        each_second = _SHOTS if tabs_awake() <= _CROWD else _CROWDED_SHOTS
        return min(math.ceil(each_second * (self._filmed - before)), updates, _MOST_SHOTS)

    def spent(self, updates: int, seconds: float) -> None:
        self._credit -= updates
        if updates == self._size:
            self._size = next_size(updates, seconds, slice_seconds())

    def rest(self) -> float:
        """Seconds until the next slice."""
        if self._hurried and tabs_awake() <= _CROWD:
            return 0
        wait = (1 - self._credit) / self._rate if self._credit < 1 and self._rate else 0
        return max(wait, _REST, _REST_PER_TAB * tabs_awake())
