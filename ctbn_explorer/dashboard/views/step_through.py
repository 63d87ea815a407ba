"""One update, step by step. Everything shown is read from the sampler's own record."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer.dashboard.state.commands import valid_scenario
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import Window
from ctbn_explorer.dashboard.views import captions
from ctbn_explorer.dashboard.views.base import View, figure
from ctbn_explorer.dashboard.views.timeline import path
from ctbn_explorer.plots.curves import jump_curve, update_times
from ctbn_explorer.results.one_update import Update, normalised
from ctbn_explorer.runs.live import LiveRun

MOST_LANES, MOST_INTERVALS, LARGEST_MATRIX = 6, 300, 8
_NARROWEST = 0.03  # of the horizon


class Place(NamedTuple):
    """With both parts ready, since a stiff node's curves take too long for the server's thread."""

    engine: Engine
    update: Update
    scene: dict[str, Any]
    number: int
    step: dict[str, Any]


class LessonView(View):
    _place: Place | None = None

    def commands(self) -> dict[str, Callable[..., Any]]:
        return {
            "begin_lesson": self._begin,
            "turn_lesson": self._turn,
            "what_if": self._what_if,
            "end_lesson": self._end,
        }

    def _begin(self, node: str | None = None) -> None:
        """It opens on an update that is easy to see. Later ones come as they fall."""
        state, merit = self.state, (lambda _: 1.0) if self._place else legibility
        valid_scenario(state)
        state.param.update(running=False, node=node or state.node)
        if engine := state.current.engine:

            def update(live: LiveRun) -> None:
                if record := live.update_now(*engine.watching(), merit):
                    self._place = Place(engine, record, scene_part(record), 0, step_part(record, 0))

            engine.request(update)

    def _turn(self, by: int) -> None:
        if place := self._place:
            number = int(np.clip(place.number + by, 0, len(captions.steps(place.update)) - 1))
            self._place = place._replace(number=number, step=step_part(place.update, number))

    def _what_if(self, xi: float | None) -> None:
        if place := self._place:
            imagined = xi and float(np.clip(xi, 0.001, 0.999))
            self._place = place._replace(step=step_part(place.update, place.number, imagined))

    def _end(self) -> None:
        self._place = None

    def frame(self) -> dict[str, Any]:
        place = self._place
        if place and (place.engine is not self.state.current.engine or self.state.running):
            place = self._place = None
        return {"lesson": place and place.scene, "lesson_step": place and place.step}


def legibility(update: Update) -> float:
    """1 if the new path jumps a few times, and even its shortest stay is wide enough to see."""
    horizon, starts = update.scenario.evidence.horizon, [stay.start for stay in update.stays]
    width = min(np.diff([*starts, horizon])[: None if starts[-1] < horizon else -1]) / horizon
    return min(width / _NARROWEST, 1) * (0.3 if len(starts) == 1 else min(1, 6 / len(starts)))


def scene_part(update: Update) -> dict[str, Any]:
    """What stays the same through all the steps."""
    network, node, before, after = update.scenario.network, update.node, update.before, update.after
    assert before and after
    blanket, small = network.blanket(node), len(network[node].states) <= LARGEST_MATRIX

    def role(name: str) -> str:
        parent, child = name in network[node].parents, name in network.children(node)
        return (
            ("parent, child" if child else "parent")
            if parent
            else "child"
            if child
            else "co-parent"
        )

    def interval(k: int) -> dict[str, Any]:
        start, end, matrix, *_ = update.interval(k)
        cells = [[figure(value + 0.0) for value in row] for row in matrix] if small else []
        return {"start": start, "end": end, "matrix": cells, "ending": captions.ending(update, k)}

    times = update_times(update)[:-1]
    return {
        "node": node,
        "resampled": [node],
        "blanket": blanket,
        "lanes": [
            [name, role(name), path(before, name, Window())] for name in blanket[:MOST_LANES]
        ],
        "old": path(before, node, Window()),
        "new": path(after, node, Window()),
        "intervals": [interval(k) for k in range(min(len(update.ends), MOST_INTERVALS))],
        "future": [times.tolist(), normalised(update.log_p_future(times)).T.round(4).tolist()],
    }


def step_part(update: Update, number: int, imagined: float | None = None) -> dict[str, Any]:
    steps = captions.steps(update)
    step = steps[number]
    stay, (title, text, formula) = update.stays[step.stay], captions.caption(update, step)
    times, curve = jump_curve(update, step.stay)
    xi, tau = (
        (stay.xi, stay.tau)
        if imagined is None
        else (imagined, update.jump_time(imagined, step.stay))
    )
    if imagined is not None:
        outcome = f"the jump would come at time {figure(tau)}" if tau else "there would be no jump"
        text = f"What if we had drawn {xi:.3f}? Then {outcome}. The chain keeps its {stay.xi:.3f}."
    past = np.maximum(update.log_p_past(times, step.stay) / np.log(10), -300)
    return {
        **step._asdict(),
        "number": number + 1,
        "count": len(steps),
        "title": title,
        "text": text,
        "formula": formula,
        "code": captions.code(step.kind),
        "start": stay.start,
        "times": times.tolist(),
        "past": past.round(3).tolist(),
        "cdf": curve.round(4).tolist(),
        "xi": xi,
        "tau": tau,
        "imagined": imagined is not None,
        "chances": tau and update.next_state_probabilities(step.stay, tau).round(4).tolist(),
        "next": stay.next_state if imagined is None else None,
    }
