"""The timeline: one chain's trajectory, with the estimated posterior shaded behind it."""

import base64
from collections.abc import Iterable

import numpy as np

from ctbn_explorer._compiled.compiler.jit import compilations
from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs.caching import BackgroundValue, Memo
from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.parts import (
    JumpList,
    KnownPart,
    LanesPart,
    ShadingPart,
    SnapshotPart,
)
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.state.playback import NumberedSnapshot
from ctbn_explorer.dashboard.state.screen import Window
from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.model import Scenario, Trajectory
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.runs.filtering import as_known
from ctbn_explorer.runs.live import Snapshot

_SHADED_TIMES = 241  # a few pixels apart; 240 steps fall on round fractions of the window
_KNOWN_TIMES = 121  # half as many, since this shading must follow the "now" line as it is dragged
_MOST_JUMPS = 1500  # in one lane; about one for each pixel
_MOST_SNAPSHOTS = 64  # in one frame; enough to play until the next, even on a full server


class TimelineView(View):
    """Sends the snapshots to play, the shading, and any simulated truth."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._latest = Memo[SnapshotPart]()
        self._truth = Memo[LanesPart]()
        self._shading = BackgroundValue[ShadingPart | None](state.share, interval=0.2, load=0.12)
        self._known = BackgroundValue[KnownPart](state.share, interval=0.05, load=0.5)

    @property
    def pending(self) -> bool:
        return self._shading.is_stale or self._known.is_stale

    def parts(self) -> Parts:
        parts = self._chain_parts()
        parts["truth"] = self._truth_part()
        parts["known"] = self._known_part()
        return parts

    def _chain_parts(self) -> Parts:
        engine = self.state.current.engine
        latest = engine.latest if engine else None
        if not engine or engine.error or not latest or not engine.playback:
            return {"chain": None, "snapshots": [], "shading": self._shading_while_compiling()}
        screen = self.state.screen
        window = screen.window
        unsent = [one for one in engine.playback.snapshots if one.number > screen.snapshot_received]
        shading = self._shading.get(
            inputs=engine,
            progress=(engine.recorded_sweeps, window),
            compute=lambda: shading_part(engine.run(), window),
            at_once=not self.state.running,
        )
        return {
            "start": engine.serial,
            "chain": self._latest.get((latest, window), lambda: snapshot_part(latest, window)),
            "snapshots": [snapshot_part(one, window) for one in unsent[-_MOST_SNAPSHOTS:]],
            "shading": shading,
        }

    def _shading_while_compiling(self) -> ShadingPart | None:
        """Return the exact posterior, which needs no kernel, if the chains are waiting for one."""
        engine = self.state.current.engine
        exact = engine.exact if engine and not engine.error and compilations.active else None
        if not exact:
            self._shading.drop()
            return None
        window = self.state.screen.window
        part = self._shading.get(exact, window, lambda: shading_part(exact, window))
        return {**part, "exact": True} if part else None

    def _truth_part(self) -> LanesPart | None:
        truth = self.state.current.version.truth
        window = self.state.screen.window
        if truth is None:
            return None
        return self._truth.get((truth, window), lambda: _lanes_part(truth, window))

    def _known_part(self) -> KnownPart | None:
        engine = self.state.current.engine
        window = self.state.screen.window
        now = self.state.screen.now
        if now is None or not engine or engine.error:
            self._known.drop()
            return None
        part = self._known.get(
            inputs=engine.exact_job,  # which stays the same for as long as the scenario does
            progress=(now, window),
            compute=lambda: _shade_as_known(engine.scenario, now, window),
        )
        if self._known.error:
            return {"strips": [], "first": 0, "doubt": str(self._known.error)}
        return part


def jumps_in_view(trajectory: Trajectory, node: str, window: Window) -> JumpList:
    """Return a node's path through the window, thinned if its jumps are closer than pixels."""
    times, states = trajectory.path(node)
    first, last = np.searchsorted(times, [window.start, window.end], "right")
    stride = 1 + (last - first) // _MOST_JUMPS
    shown = slice(max(first - 1, 0), last, stride)  # with the stay that the window begins in
    return times[shown].tolist(), states[shown].tolist()


def snapshot_part(numbered: NumberedSnapshot, window: Window) -> SnapshotPart:
    """Describe what is in view of one snapshot of a chain."""
    snapshot = numbered.snapshot
    network = snapshot.trajectory.network
    blanket = {other for node in snapshot.resampled for other in network.blanket(node)}
    part: SnapshotPart = {
        **_lanes_part(snapshot.trajectory, window),
        "snapshot": numbered.number,
        "sweep": snapshot.sweeps,
        "resampled": snapshot.resampled,
        "blanket": sorted(blanket - set(snapshot.resampled)),
    }
    particles = snapshot.particle_paths
    if particles and sum(len(path.states) for path in particles) <= _MOST_JUMPS:
        _, watched_node = snapshot.watching
        part["particles"] = {"node": watched_node, "particle_paths": particles}
    if snapshot.virtual:
        nodes_in_view = range(len(network))[window.lanes]
        part["virtual"] = [_virtual_jumps(snapshot, node) for node in nodes_in_view]
    return part


def shading_part(run: Posterior | None, window: Window) -> ShadingPart | None:
    """Describe a posterior's marginals over the window, or return None if there is none."""
    if not run:
        return None
    times = _times_in_view(run.scenario, window, _SHADED_TIMES)
    marginals = (run.marginal(node, times) for node in run.scenario.network.names[window.lanes])
    return _encode_shading(marginals, times, window)


def _shade_as_known(scenario: Scenario, now: float, window: Window) -> KnownPart:
    """Describe the filtered marginals up to `now`, and the forecast from there."""
    times = _times_in_view(scenario, window, _KNOWN_TIMES)
    known = as_known(scenario, scenario.network.names[window.lanes], times, now)
    return {**_encode_shading(known.tables, times, window), "doubt": known.doubt, "now": now}


def _lanes_part(trajectory: Trajectory, window: Window) -> LanesPart:
    nodes = trajectory.network.names[window.lanes]
    paths = [jumps_in_view(trajectory, node, window) for node in nodes]
    return {"first": window.first, "paths": paths}


def _virtual_jumps(snapshot: Snapshot, node: int) -> JumpList:
    times = snapshot.virtual.get(node, np.empty(0))[:_MOST_JUMPS]
    starts, states = snapshot.trajectory.path(snapshot.trajectory.network.names[node])
    stays = np.searchsorted(starts, times, "right") - 1
    return times.tolist(), states[stays].tolist()


def _times_in_view(scenario: Scenario, window: Window, count: int) -> np.ndarray:
    start, end = np.clip([window.start, window.end], 0, scenario.evidence.horizon)
    return np.linspace(start, end, count)


def _encode_shading(
    marginals: Iterable[np.ndarray], times: np.ndarray, window: Window
) -> ShadingPart:
    """Encode each lane's probabilities, of shape (time, state), with one byte for each."""
    strips = []
    for probabilities in marginals:
        levels = np.rint(255 * probabilities).astype(np.uint8)
        strips.append(base64.b64encode(levels.tobytes()).decode())
        checkpoint()
    return {"first": window.first, "start": times[0], "end": times[-1], "strips": strips}
