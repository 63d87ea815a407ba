"""The two live charts, F(t) and the error against burn-in. The browser draws them from numbers."""

from collections.abc import Iterable, Sequence

from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.parts import (
    CurvePart,
    ErrorChartPart,
    PinnedCurvePart,
    WaitingPart,
)
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.views import error_captions
from ctbn_explorer.dashboard.views.base import View, ViewCommands
from ctbn_explorer.diagnostics.error_curve import ErrorCurve
from ctbn_explorer.examples import gallery

# More curves than this, or longer names, would not fit in the chart's legend.
_MOST_PINNED = 4
_LONGEST_NAME = 20

_DECIMALS = 6  # far finer than a pixel, and a third as long to send


class ChartsView(View):
    """Sends the live charts, and keeps the error curves that the user has pinned."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._pinned: list[PinnedCurvePart] = []  # replaced, never changed

    @property
    def has_slow_work(self) -> bool:
        engine = self.state.current.engine
        return engine is not None and engine.bound.is_working

    def commands(self) -> ViewCommands:
        return {"pin": self._pin, "unpin": self._unpin}

    def parts(self) -> Parts:
        current = self.state.current
        engine = current.engine
        if not engine or engine.error:
            missing = "the correction marked in red" if current.problem else "a network"
            waiting = WaitingPart(waiting=f"Waiting for {missing}.")
            return {"jump": waiting, "error": waiting}
        self._ask_for_what_is_missing(engine)
        return {
            "jump": engine.jump_chart or WaitingPart(waiting="Waiting for the chains to start."),
            "error": error_chart_part(engine, engine.sweeps, self._pinned),
        }

    def _ask_for_what_is_missing(self, engine: Engine) -> None:
        running = self.state.running
        if engine.sweeps and self.state.screen.shows_charts and _runs_the_papers_sampler(engine):
            engine.bound.want(running)
        if not running and engine.study_is_behind:  # the exact answer or the chart has just come
            engine.wake(urgent=False)

    def _pin(self) -> None:
        current = self.state.current
        engine = current.engine
        if not engine or not engine.study:
            return
        error = engine.study.curve(engine.sweeps)
        curve = _error_part(error) if error else _bound_part(engine)
        if curve:
            title = gallery.title(current.document.get("name", "pinned"))
            if len(title) > _LONGEST_NAME:
                title = title[: _LONGEST_NAME - 1] + "…"
            kind = self.state.method if error else "bound"
            pinned: PinnedCurvePart = {"name": f"{title}, {kind}", **curve}
            self._pinned = [*self._pinned, pinned][-_MOST_PINNED:]

    def _unpin(self) -> None:
        self._pinned = []


def error_chart_part(
    engine: Engine, sweeps: int, pinned: Sequence[PinnedCurvePart]
) -> ErrorChartPart | WaitingPart:
    """Describe the error after up to so many sweeps, and the bound beside it or in its place."""
    if not sweeps or not engine.live or not engine.study:
        return {"waiting": "Press Run: the curve grows with the sweeps."}
    has_bound = _runs_the_papers_sampler(engine)
    curve = engine.study.curve(sweeps)
    if curve:
        title = f"Error against {curve.axis}"
        on_bound = error_captions.ONLY_GIBBS if curve.axis == "burn-in" else ""
        if has_bound:
            on_bound = error_captions.beside_error(engine.bound, curve)
        is_flawed = bool(engine.live.method.kind.flaw)
        caption = error_captions.of_error(curve, is_flawed, False, on_bound)
        caption_if_mixed = error_captions.of_error(curve, is_flawed, True, on_bound)
    elif not engine.exact_job.done or engine.exact:
        return {"waiting": "Working out the true statistics to compare with…"}
    elif has_bound:
        title = "Bound on burn-in"
        caption = error_captions.of_bound(engine.bound, if_mixed=False)
        caption_if_mixed = error_captions.of_bound(engine.bound, if_mixed=True)
    else:
        no_truth = "There is no exact answer to measure the error against."
        return {"waiting": f"{no_truth} {error_captions.ONLY_GIBBS} Go by the verdict."}
    return {
        "title": title,
        "sweeps": sweeps,
        "error": _error_part(curve) if curve else None,
        "bound": _bound_part(engine),
        "pinned": list(pinned),
        "caption": caption,
        "caption_if_mixed": caption_if_mixed,
    }


def _runs_the_papers_sampler(engine: Engine) -> bool:
    return engine.live is not None and engine.live.chains[0].sampler.makes_the_papers_update


def _error_part(curve: ErrorCurve) -> CurvePart:
    return {
        "axis": curve.axis,
        "x": curve.x,
        "y": _rounded(curve.error),
        "noise_floor": _rounded(curve.noise_floor),
        "noise_limit": _rounded(curve.noise_limit),
    }


def _bound_part(engine: Engine) -> CurvePart | None:
    curve = engine.bound.curve
    if not curve or not curve.sweeps or not _runs_the_papers_sampler(engine):
        return None
    distances = _rounded(curve.distances)
    return {
        "axis": "burn-in",
        "x": curve.sweeps,
        "y": distances,
        "noise_floor": [],
        "noise_limit": [],
    }


def _rounded(values: Iterable[float]) -> list[float]:
    return [round(value, _DECIMALS) for value in values]
