"""The two live charts: F(t), and the error against burn-in. The browser draws them."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ctbn_explorer.dashboard.jobs.latest import Memo
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.plots.curves import ErrorCurve, error_curve

_MOST_PINNED = 4
_NEAR_THE_FLOOR = 1.4  # times


class ChartsView(View):
    """A chart's part has `waiting` in place of a curve if there is none."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._error = Memo()

    def commands(self) -> dict[str, Callable[..., Any]]:
        return {"pin": self._pin, "unpin": self.state.pinned.clear}

    def _pin(self) -> None:
        state, engine = self.state, self.state.current.engine
        if engine and (curve := _curve(engine, engine.sweeps)):
            name = f"{state.current.document.get('name', 'pinned')[:20]}, {state.method}"
            state.pinned[:] = [*state.pinned, (name, curve)][-_MOST_PINNED:]

    def frame(self) -> dict[str, Any]:
        engine, pinned = self.state.current.engine, [*self.state.pinned]
        if not engine or engine.error:
            fault = "the correction marked in red" if self.state.current.problem else "a network"
            waiting = {"waiting": f"Waiting for {fault}."}
            return {"jump": waiting, "error": waiting}
        study = engine.study
        longer = study and study.reference and round(8 * math.log(study.reference[0]))
        reached = study and sum(point.burn_in <= engine.sweeps for point in study.reached)
        subject = engine, reached, engine.truth.done, longer, pinned
        return {
            "jump": engine.jump or {"waiting": "Waiting for the chains to start."},
            "error": self._error.get(subject, lambda: error_part(engine, engine.sweeps, pinned)),
        }


def _curve(engine: Engine, sweeps: int) -> ErrorCurve | None:
    reached = (
        [point for point in engine.study.reached if point.burn_in <= sweeps] if engine.study else []
    )
    truth = engine.true_statistics()
    return error_curve(reached, truth) if reached and truth is not None else None


def error_part(
    engine: Engine, sweeps: int, pinned: Sequence[tuple[str, ErrorCurve]]
) -> dict[str, Any]:
    if not sweeps:
        return {"waiting": "Press Run: the curve grows as the chains forget their start."}
    if not (curve := _curve(engine, sweeps)) or not engine.study or not engine.live:
        return {"waiting": "Working out the true statistics to compare with…"}
    against, chains = "the exact answer", engine.study.reached[0].chains
    if not engine.exact and engine.study.reference:
        against = f"a long run ({engine.study.reference[0]:,} sweeps), not the exact answer"
    return {
        "source": f"One draw from each of {chains} chains, against {against}.",
        "biased": bool(engine.live.method.kind.flaw),
        "at_floor": min(curve.error[-3:]) < _NEAR_THE_FLOOR * curve.noise_floor,
        **curve._asdict(),
        "pinned": [{"name": name, **old._asdict()} for name, old in pinned],
    }
