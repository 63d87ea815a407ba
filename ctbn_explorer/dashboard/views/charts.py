"""The two live charts, F(t) and the error against burn-in. The browser draws them from numbers."""

import math
from collections.abc import Sequence

from ctbn_explorer.dashboard.jobs.caching import Memo
from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.parts import (
    CurvePart,
    ErrorChartPart,
    PinnedCurvePart,
    WaitingPart,
)
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.views.base import View, ViewCommands
from ctbn_explorer.diagnostics.burn_in import Moments
from ctbn_explorer.examples import gallery
from ctbn_explorer.plots.curves import error_curve

# More curves than this, or longer names, would not fit in the chart's legend.
_MOST_PINNED = 4
_LONGEST_NAME = 20

# The error is itself noisy, so a curve counts as being at the noise floor if any of its last few
# points is within this factor of it.
_NEAR_THE_FLOOR = 1.4
_LAST_POINTS = 3

# A reference run grows all the time. The curve is redrawn only when it has grown by about 13%.
_REDRAWS_PER_E_FOLD = 8


class ChartsView(View):
    """Sends the live charts, and keeps the error curves that the user has pinned."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._pinned: list[PinnedCurvePart] = []  # replaced, never changed
        self._error_chart = Memo[ErrorChartPart | WaitingPart]()

    def commands(self) -> ViewCommands:
        return {"pin": self._pin, "unpin": self._unpin}

    def parts(self) -> Parts:
        current = self.state.current
        engine = current.engine
        if not engine or engine.error:
            missing = "the correction marked in red" if current.problem else "a network"
            waiting = WaitingPart(waiting=f"Waiting for {missing}.")
            return {"jump": waiting, "error": waiting}
        pinned = self._pinned
        points = len(_points(engine, engine.sweeps)) if engine.study else None
        inputs = (engine, points, engine.exact_job.done, _reference_length(engine), pinned)
        return {
            "jump": engine.jump_chart or WaitingPart(waiting="Waiting for the chains to start."),
            "error": self._error_chart.get(
                inputs, lambda: error_chart_part(engine, engine.sweeps, pinned)
            ),
        }

    def _pin(self) -> None:
        current = self.state.current
        curve = _curve(current.engine, current.engine.sweeps) if current.engine else None
        if curve:
            title = gallery.title(current.document.get("name", "pinned"))
            if len(title) > _LONGEST_NAME:
                title = title[: _LONGEST_NAME - 1] + "…"
            pinned: PinnedCurvePart = {"name": f"{title}, {self.state.method}", **curve}
            self._pinned = [*self._pinned, pinned][-_MOST_PINNED:]

    def _unpin(self) -> None:
        self._pinned = []


def error_chart_part(
    engine: Engine, sweeps: int, pinned: Sequence[PinnedCurvePart]
) -> ErrorChartPart | WaitingPart:
    """Describe the error against burn-in, for burn-ins of up to `sweeps`."""
    if not sweeps:
        return {"waiting": "Press Run: the curve grows as the chains forget their start."}
    curve = _curve(engine, sweeps)
    if not curve or not engine.study or not engine.live:
        return {"waiting": "Working out the true statistics to compare with…"}
    truth = "the exact answer"
    if not engine.exact and engine.study.reference:
        truth = f"a long run ({engine.study.reference.sweeps:,} sweeps), not the exact answer"
    chains = engine.study.reached[0].chains
    part: ErrorChartPart = {
        **curve,
        "source": f"One draw from each of {chains} chains, against {truth}.",
        "biased": bool(engine.live.method.kind.flaw),
        "at_floor": min(curve["error"][-_LAST_POINTS:]) < _NEAR_THE_FLOOR * curve["noise_floor"],
        "pinned": list(pinned),
    }
    return part


def _points(engine: Engine, sweeps: int) -> list[Moments]:
    """Return the study's results so far for burn-ins of up to `sweeps`."""
    if not engine.study:
        return []
    return [point for point in engine.study.reached if point.burn_in <= sweeps]


def _curve(engine: Engine, sweeps: int) -> CurvePart | None:
    points = _points(engine, sweeps)
    truth = engine.true_statistics()
    if not points or truth is None:
        return None
    curve = error_curve(points, truth)
    return {"burn_in": curve.burn_in, "error": curve.error, "noise_floor": curve.noise_floor}


def _reference_length(engine: Engine) -> int | None:
    """Return the length of the reference run on a coarse logarithmic scale, if there is one."""
    if not engine.study or not engine.study.reference:
        return None
    return round(_REDRAWS_PER_E_FOLD * math.log(engine.study.reference.sweeps))
