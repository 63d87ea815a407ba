"""The trajectory on show, and the estimated posterior behind it."""

import base64
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.latest import Latest, Memo
from ctbn_explorer.dashboard.state.page import State, Window
from ctbn_explorer.dashboard.state.playback import Shot
from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.model import Scenario, Trajectory
from ctbn_explorer.runs.filtering import as_known
from ctbn_explorer.runs.live import Snapshot
from ctbn_explorer.runs.run import Run

COLUMNS = 241
_MOST_JUMPS, _MOST_SHOTS = 1500, 40


class TimelineView(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._chain, self._truth = Memo(), Memo()
        self._shading = Latest(state.account, spacing=0.2)
        self._known = Latest(state.account, spacing=0.05, share=0.5)

    @property
    def pending(self) -> bool:
        return self._shading.behind or self._known.behind

    def frame(self) -> dict[str, Any]:
        current, window = self.state.current, self.state.window
        engine, truth = current.engine, current.version.truth
        parts = {"truth": self._truth.get((truth, window), lambda: truth and lanes(truth, window))}
        parts["known"] = self._as_known()
        if not engine or engine.error or not (latest := engine.shot) or not engine.reel:
            self._shading.drop()
            return {**parts, "chain": None, "reel": [], "shading": None}
        unsent = [shot for shot in engine.reel.shots if shot.number > self.state.received]
        progress, at_once = (engine.progress, window), not self.state.running
        return {
            **parts,
            "start": engine.number,
            "chain": self._chain.get((latest, window), lambda: chain_part(latest, window)),
            "reel": [chain_part(shot, window) for shot in unsent[-_MOST_SHOTS:]],
            "shading": self._shading.get(
                engine, progress, lambda: shading_part(engine.run(), window), at_once
            ),
        }

    def _as_known(self) -> dict[str, Any] | None:
        engine, window, now = self.state.current.engine, self.state.window, self.state.now
        if now is None or not engine or engine.error:
            self._known.drop()
            return None
        part = self._known.get(
            engine.truth, (now, window), lambda: known_part(engine.scenario, now, window)
        )
        return (
            {"strips": [], "first": 0, "doubt": str(self._known.error)}
            if self._known.error
            else part
        )


def path(trajectory: Trajectory, name: str, window: Window) -> list[list[float]]:
    """The times and states of the jumps in view, thinned if they are closer than pixels."""
    times, states = trajectory.path(name)
    first, last = np.searchsorted(times, [window.start, window.end], "right")
    shown = slice(max(first - 1, 0), last, 1 + (last - first) // _MOST_JUMPS)
    return [times[shown].tolist(), states[shown].tolist()]


def lanes(trajectory: Trajectory, window: Window) -> dict[str, Any]:
    names = trajectory.network.names[window.first : window.last]
    return {"first": window.first, "paths": [path(trajectory, name, window) for name in names]}


def chain_part(shot: Shot, window: Window) -> dict[str, Any]:
    glimpse = shot.glimpse
    network, resampled = glimpse.trajectory.network, glimpse.resampled
    blanket = {other for name in resampled for other in network.blanket(name)} - set(resampled)
    part = {**lanes(glimpse.trajectory, window), "resampled": resampled, "blanket": sorted(blanket)}
    part |= {"shot": shot.number, "sweep": glimpse.sweeps}
    if glimpse.strands and sum(len(strand.states) for strand in glimpse.strands) <= _MOST_JUMPS:
        part["particles"] = {"node": glimpse.watching[1], "strands": glimpse.strands}
    if glimpse.virtual:
        part["virtual"] = [
            _virtual(glimpse, i) for i in range(len(network))[window.first : window.last]
        ]
    return part


def _virtual(glimpse: Snapshot, node: int) -> list[list[float]]:
    """The times of a node's virtual jumps, and its state at each."""
    times = glimpse.virtual.get(node, np.empty(0))[:_MOST_JUMPS]
    starts, states = glimpse.trajectory.path(glimpse.trajectory.network.names[node])
    return [times.tolist(), states[np.searchsorted(starts, times, "right") - 1].tolist()]


def shading_part(run: Run | None, window: Window) -> dict[str, Any] | None:
    """For each lane in view, a byte for each time and state."""
    if not run:
        return None
    names, times = _in_view(run.scenario, window, COLUMNS)
    return _strips((run.marginal(name, times) for name in names), times, window)


def known_part(scenario: Scenario, now: float, window: Window) -> dict[str, Any]:
    """The same for what was known at each time up to `now`, and the forecast from there."""
    names, times = _in_view(scenario, window, COLUMNS // 2 + 1)
    found = as_known(scenario, names, times, now)
    return {**_strips(found.tables, times, window), "doubt": found.doubt, "now": now}


def _in_view(scenario: Scenario, window: Window, columns: int) -> tuple[Sequence[str], np.ndarray]:
    start, end = np.clip([window.start, window.end], 0, scenario.evidence.horizon)
    return scenario.network.names[window.first : window.last], np.linspace(start, end, columns)


def _strips(tables: Iterable[np.ndarray], times: np.ndarray, window: Window) -> dict[str, Any]:
    strips = []
    for table in tables:
        strips.append(base64.b64encode(np.rint(255 * table).astype(np.uint8).tobytes()).decode())
        checkpoint()
    return {"first": window.first, "start": times[0], "end": times[-1], "strips": strips}
