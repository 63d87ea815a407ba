"""Two coupled chains on the timeline, in place of the page's own, until they meet.

An edit or a new setting starts the pair again. Moving the page's own chains puts it away.
"""

import threading

import numpy as np

from ctbn_explorer.dashboard.jobs.caching import Memo
from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.parts import MeetingPart, PairLanesPart
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.meeting import MeetingPlayer, PairSnapshot
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.state.screen import Window
from ctbn_explorer.dashboard.state.text import counted
from ctbn_explorer.dashboard.views.base import View, ViewCommands
from ctbn_explorer.dashboard.views.timeline import jumps_in_view

_PIXELS = 1500  # across the timeline, at most; stretches closer than one are sent as one
_LEAST_SHARE = 0.01  # a smaller one is not rounded, since 0% would read as having met


class MeetingView(View):
    """Keeps a player for the scenario on screen, for as long as `state.shows_meeting`."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._player: MeetingPlayer | None = None
        self._played: tuple[Engine, int] | None = None  # the player's engine and pair number
        self._pair_number = 0
        self._lanes = Memo[PairLanesPart]()
        self._lock = threading.Lock()  # commands and frames come on different threads

    def commands(self) -> ViewCommands:
        return {
            "begin_meeting": self._begin,
            "play_meeting": self._play,
            "sweep_meeting": self._sweep,
            "end_meeting": self._end,
        }

    @property
    def pending(self) -> bool:
        player = self._current_player()
        return player is not None and player.pending

    @property
    def is_behind(self) -> bool:
        player = self._current_player()
        return player is not None and player.pending and player.latest is None

    def parts(self) -> Parts:
        player = self._current_player()
        if not player:
            return {"meeting": None}
        latest = player.latest
        window = self.state.screen.window
        part: MeetingPart = {
            "caption": f"Stopped: {player.error}" if player.error else caption(latest),
            "playing": player.is_playing,
            "over": bool(player.error or (latest and latest.is_last)),
        }
        if latest:
            part["lanes"] = self._lanes.get(
                (player, latest.sweeps, window), lambda: pair_lanes(latest, window)
            )
        return {"meeting": part}

    def _current_player(self) -> MeetingPlayer | None:
        """Return the player for what is on screen, and close any other."""
        with self._lock:
            state = self.state
            engine = state.current.engine
            wanted = None
            if state.shows_meeting and engine and not engine.error:
                wanted = (engine, self._pair_number)
            if wanted != self._played:
                if self._player:
                    self._player.close()
                self._played = wanted
                self._player = None
                if wanted and engine:
                    self._player = MeetingPlayer(
                        engine.scenario, state.seed, wanted[1], state.share
                    )
            return self._player

    def _begin(self) -> None:
        """Show a new pair."""
        self.state.valid_scenario()
        self.state.running = False
        self._pair_number += 1
        self.state.shows_meeting = True

    def _play(self, playing: bool) -> None:
        if player := self._current_player():
            player.play(bool(playing))

    def _sweep(self) -> None:
        if player := self._current_player():
            player.sweep_once()

    def _end(self) -> None:
        self.state.shows_meeting = False


def caption(snapshot: PairSnapshot | None) -> str:
    """Say how far the two chains have got."""
    if snapshot is None:
        return "Starting two Gibbs chains…"
    sweeps = counted(snapshot.sweeps, "sweep")
    if snapshot.has_met and snapshot.sweeps == 0:
        return "The two Gibbs chains are equal from the start, and stay equal."
    if snapshot.has_met:
        return f"The two Gibbs chains met after {sweeps}, and stay equal from now on."
    share = "under 1%" if snapshot.share < _LEAST_SHARE else f"{snapshot.share:.0%}"
    if snapshot.is_given_up:
        return f"Not met after {sweeps}: {share} still differs. Gibbs is slow or stuck here."
    return f"Two coupled Gibbs chains, after {sweeps}: {share} of the timeline still differs."


def pair_lanes(snapshot: PairSnapshot, window: Window) -> PairLanesPart:
    """Describe what is in view of the two chains."""
    nodes = snapshot.first.network.names[window.lanes]
    end = min(window.end, snapshot.first.horizon)
    return {
        "first": window.first,
        "paths": [jumps_in_view(snapshot.first, node, window) for node in nodes],
        "second_paths": [jumps_in_view(snapshot.second, node, window) for node in nodes],
        "differences": [
            stretches_in_view(stretches, window.start, end)
            for stretches in snapshot.differences[window.lanes]
        ],
    }


def stretches_in_view(stretches: np.ndarray, start: float, end: float) -> list[list[float]]:
    """Return the stretches (stretch, 2) between two times, joining those that a pixel parts."""
    shown = stretches[(stretches[:, 1] >= start) & (stretches[:, 0] <= end)]
    if not len(shown):
        return []
    is_apart = shown[1:, 0] - shown[:-1, 1] > (end - start) / _PIXELS
    starts = shown[np.append(True, is_apart), 0]
    ends = shown[np.append(is_apart, True), 1]
    return np.column_stack([starts, ends]).tolist()
