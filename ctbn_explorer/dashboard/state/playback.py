"""The states that the browser plays at its own pace, and the way back to any of them.

The chains run a little ahead of what is on screen. What the browser has not yet shown is kept out
of the results, so that Pause can take it back and leave the chains at the very state on show.
"""

import itertools
from collections import deque
from typing import NamedTuple

from ctbn_explorer.runs.live import LiveRun, PendingSweeps, Snapshot

_MOST_AHEAD = 24  # takes; a browser further behind than that can only pause on a later state

_numbers = itertools.count(1)


class Shot(NamedTuple):
    number: int  # greater than any before it
    glimpse: Snapshot


def shot(glimpse: Snapshot) -> Shot:
    return Shot(next(_numbers), glimpse)


class Reel:
    """Only the sampling thread changes it. `shots` is replaced whole, so any thread may read it."""

    def __init__(self, live: LiveRun) -> None:
        self._live, self._ahead = live, deque[tuple[PendingSweeps, list[Shot]]]()
        self.shots: list[Shot] = []

    def film(self, updates: int, count: int, watching: tuple[int, str]) -> Shot:
        """Advance the chains, in `count` shots. Returns the last."""
        steps = [(updates + i) // count for i in range(count)]
        take, glimpses = self._live.run_ahead(steps, watching)
        self._ahead.append((take, [*map(shot, glimpses)]))
        self.shots = [one for _, shots in self._ahead for one in shots]
        return self.shots[-1]

    def keep(self, shown: float) -> None:
        """Add to the results whatever came before the shot on show."""
        ahead = self._ahead
        while ahead and (ahead[0][1][-1].number < shown or len(ahead) > _MOST_AHEAD):
            self._live.keep(ahead.popleft()[0])

    def stop_at(self, shown: float) -> None:
        """Leave the chains at that shot, if it can still be reached, with nothing held back."""
        self.keep(shown)
        if self._ahead:
            take, shots = self._ahead[0]
            steps = sum(one.number <= shown for one in shots)
            self._live.keep(self._live.rewind(take, max(steps, 1))[0])
        self._ahead.clear()
        self.shots = []
