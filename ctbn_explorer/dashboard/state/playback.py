"""The snapshots that the browser plays at its own pace, and the way back to any of them.

The chains run a little ahead of the screen. What the browser has not yet shown is kept out of the
results, so that Pause can take it back and leave the chains in exactly the state on screen.
"""

import itertools
from collections import deque
from typing import NamedTuple

from ctbn_explorer.runs.live import LiveRun, PendingSweeps, Snapshot

# Each buffered slice holds a copy of the chains, so their number is bounded. A browser that is
# further behind than this pauses on a later snapshot than the one that it was showing.
_MOST_SLICES = 24

_numbers = itertools.count(1)


class NumberedSnapshot(NamedTuple):
    """A snapshot, with the number by which the browser refers to it."""

    number: int
    snapshot: Snapshot


def numbered(snapshot: Snapshot) -> NumberedSnapshot:
    """Give a snapshot a number that is greater than any before it."""
    return NumberedSnapshot(next(_numbers), snapshot)


class _BufferedSlice(NamedTuple):
    sweeps: PendingSweeps
    snapshots: list[NumberedSnapshot]


class PlaybackBuffer:
    """The slices of sampling that have been done but not yet shown.

    Only the sampling thread changes it. `snapshots` is replaced whole, so any thread may read it.
    """

    def __init__(self, live: LiveRun) -> None:
        self.snapshots: list[NumberedSnapshot] = []
        self._live = live
        self._slices: deque[_BufferedSlice] = deque()

    def advance(self, updates: int, count: int, watching: tuple[int, str]) -> NumberedSnapshot:
        """Make `updates`, with `count` evenly spaced snapshots, and return the last snapshot."""
        steps = [(updates + i) // count for i in range(count)]  # which sum to `updates`
        sweeps, snapshots = self._live.run_ahead(steps, watching)
        self._slices.append(_BufferedSlice(sweeps, [numbered(one) for one in snapshots]))
        self.snapshots = [one for buffered in self._slices for one in buffered.snapshots]
        return self.snapshots[-1]

    def keep_before(self, shown: float) -> None:
        """Add to the results each slice that ended before the snapshot with this number."""
        while self._slices:
            oldest = self._slices[0]
            has_been_played = oldest.snapshots[-1].number < shown
            if not has_been_played and len(self._slices) <= _MOST_SLICES:
                return
            self._slices.popleft()
            self._live.keep(oldest.sweeps)

    def rewind_to(self, shown: float) -> None:
        """Take the chains back to that snapshot, or as near as can be, and empty the buffer."""
        self.keep_before(shown)
        if self._slices:
            oldest = self._slices[0]
            steps = sum(one.number <= shown for one in oldest.snapshots)
            sweeps, _ = self._live.rewind(oldest.sweeps, max(steps, 1))
            self._live.keep(sweeps)
        self._slices.clear()
        self.snapshots = []
