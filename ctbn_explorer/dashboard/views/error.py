"""Relative error against burn-in, with its noise floor."""

import math
from collections.abc import Callable
from typing import Any

from bokeh.models import CustomJSTickFormatter

from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.views.charts import LiveChart
from ctbn_explorer.plots.curves import ErrorCurve, error_curve
from ctbn_explorer.plots.style import ACCENT, GUIDE, LINE

_SMALLEST = 1e-4


class ErrorChart(LiveChart):
    name = "error"

    def __init__(self, state: State) -> None:
        super().__init__(state, "burn-in (sweeps)", "mean relative error", "log")
        self.figure.axis.formatter = CustomJSTickFormatter(code="return String(tick)")
        self.figure.yaxis.ticker = [m * 10.0**e for e in range(-4, 3) for m in (1, 3)]
        self.figure.yaxis.formatter.code = "return String(Number(tick.toPrecision(2)))"
        self.figure.xaxis.ticker = [1, 3, 10, 30, 100, 300, 1000, 3000]
        self._floor, self._pinned = self.lines(ACCENT, 1.5, "dashed"), self.lines(GUIDE, 1.5)
        self._curve, self._points = self.lines(LINE, 2.5), self.dots(LINE, 5)

    def commands(self) -> dict[str, Callable[..., Any]]:
        return {"pin": self._pin, "unpin": self.state.pinned.clear}

    def _pin(self) -> None:
        state, engine = self.state, self.state.current.engine
        if engine and engine.ensemble and (truth := engine.true_statistics()) is not None:
            name = f"{state.current.document.get('name', 'pinned')[:20]}, {state.method}"
            pinned = [*state.pinned, (name, error_curve(engine.ensemble.reached, truth))]
            state.pinned[:] = pinned[-4:]
            self._drawn = None

    def subject(self, engine: Engine) -> Any:
        reached = len(engine.ensemble.reached) if engine.ensemble else 0
        longer = engine.reference and round(8 * math.log(engine.reference[0]))
        return reached, engine.truth.done, longer, len(self.state.pinned)

    def draw(self, engine: Engine) -> dict[str, Any]:
        truth, ensemble = engine.true_statistics(), engine.ensemble
        if not ensemble or not ensemble.reached:
            return self.wait("Press Run: the curve grows as the chains forget their start.")
        if truth is None:
            return self.wait("Working out the true statistics to compare with…")
        curve, pinned = error_curve(ensemble.reached, truth), self.state.pinned
        self._show(curve, pinned)
        against = "the exact answer"
        if not engine.exact and engine.reference:
            against = f"a long run ({engine.reference[0]:,} sweeps), not the exact answer"
        reading = "At the floor, the start is forgotten."
        if engine.live and engine.live.method.kind.flaw:
            reading = "Levelling off above the floor is bias: more sweeps will not help."
        return {
            "caption": f"One draw from each of {ensemble.chains} chains, against {against}. "
            + reading,
            "error": curve.error[-1],
            "burn_in": curve.burn_in[-1],
            "pinned": len(pinned),
        }

    def _show(self, curve: ErrorCurve, pinned: list[tuple[str, ErrorCurve]]) -> None:
        curves = [curve, *(old for _, old in pinned)]
        errors = [[max(error, _SMALLEST) for error in each.error] for each in curves]
        floor = max(curve.noise_floor, _SMALLEST)
        right = 1.2 * max(10.0, *(2 ** math.ceil(math.log2(each.burn_in[-1])) for each in curves))
        low, high = min(floor, *map(min, errors)), max(floor, *map(max, errors))
        self.figure.x_range.update(start=0.9, end=right)
        self.figure.y_range.update(
            start=2 ** math.floor(math.log2(low) - 0.5), end=2 ** math.ceil(math.log2(high) + 0.5)
        )
        self._curve.data = {"xs": [curve.burn_in], "ys": errors[:1]}
        self._points.data = {"x": curve.burn_in, "y": errors[0]}
        self._pinned.data = {"xs": [old.burn_in for old in curves[1:]], "ys": errors[1:]}
        self._floor.data = {"xs": [[0.9, right]], "ys": [[floor, floor]]}
        labels = [(1.0, floor, "noise floor", "top_left")]
        for i, ((name, old), line) in enumerate(zip(pinned, errors[1:], strict=True)):
            at = min(2 + 4 * i, len(line) - 1)
            labels.append((old.burn_in[at], line[at], name, "bottom_left"))
        self.write(*labels)
