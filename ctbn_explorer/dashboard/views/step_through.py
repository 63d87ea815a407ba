"""One Gibbs update, step by step. Everything shown is read from the sampler's own record of it."""

from typing import NamedTuple

import numpy as np

from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.parts import BlanketRole, IntervalPart, ScenePart, StepPart
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.screen import Window
from ctbn_explorer.dashboard.state.text import short_number
from ctbn_explorer.dashboard.views import captions
from ctbn_explorer.dashboard.views.base import View, ViewCommands
from ctbn_explorer.dashboard.views.timeline import jumps_in_view
from ctbn_explorer.model import Network
from ctbn_explorer.plots.curves import jump_curve, update_times
from ctbn_explorer.results.one_update import Update, normalised
from ctbn_explorer.runs.live import LiveRun

# No more than this can be read on one screen.
_MOST_LANES = 6  # nodes of the Markov blanket
_MOST_INTERVALS = 300
_LARGEST_MATRIX = 8  # states

# An update is easy to see if it has a few stays, none of which is too narrow to point at.
_NARROWEST_STAY = 0.03  # as a fraction of the horizon
_MOST_STAYS = 6
_LEGIBILITY_WITHOUT_JUMPS = 0.3  # such an update skips the choice of the next state

_XI_MARGIN = 0.001  # a dragged ξ stays this far inside (0, 1), so its three digits are not 0 or 1
_LEAST_LOG10 = -300  # stands in for the logarithm of zero, which JSON cannot hold


class _ShownStep(NamedTuple):
    """The step on screen, with its parts made in advance.

    A stiff node's curves take too long to compute on the server's thread.
    """

    engine: Engine
    update: Update
    scene: ScenePart
    number: int  # counted from 0
    step: StepPart


class StepThroughView(View):
    """Makes one update of the selected node, and shows it a step at a time."""

    _shown: _ShownStep | None = None

    def commands(self) -> ViewCommands:
        return {
            "begin_step_through": self._begin,
            "turn_step_through": self._move,
            "what_if": self._imagine_xi,
            "end_step_through": self._end,
        }

    def parts(self) -> Parts:
        shown = self._shown
        is_displaced = self.state.running or self.state.shows_meeting
        if shown and (shown.engine is not self.state.current.engine or is_displaced):
            self._end()
            shown = None
        if not shown:
            return {"step_through": None, "step_through_step": None}
        return {"step_through": shown.scene, "step_through_step": shown.step}

    def open_if_idle(self) -> None:
        """Show an update, unless one is shown, the chains are running, or there are none."""
        is_open = self.parts()["step_through"] is not None
        if self.state.current.engine and not (is_open or self.state.running):
            self._begin()

    def _begin(self, node: str | None = None) -> None:
        """Show a new update. The first is chosen to be easy to see, and later ones are not."""
        state = self.state
        merit = _equal_merit if self._shown else legibility
        state.valid_scenario()
        state.shows_meeting = False
        state.param.update(running=False, node=node or state.node)
        engine = state.current.engine
        if not engine:
            return

        def make_update(live: LiveRun) -> None:
            update = live.update_now(*engine.watching(), merit)
            if update:
                scene = scene_part(update)
                self._shown = _ShownStep(engine, update, scene, 0, step_part(update, 0))

        engine.request(make_update)

    def _move(self, by: int) -> None:
        shown = self._shown
        if shown:
            last = len(captions.steps(shown.update)) - 1
            number = int(np.clip(shown.number + by, 0, last))
            self._shown = shown._replace(number=number, step=step_part(shown.update, number))

    def _imagine_xi(self, xi: float | None) -> None:
        """Show what another draw of ξ would have done. None goes back to the real one."""
        shown = self._shown
        if shown:
            if xi is not None:
                xi = float(np.clip(xi, _XI_MARGIN, 1 - _XI_MARGIN))
            self._shown = shown._replace(step=step_part(shown.update, shown.number, xi))

    def _end(self) -> None:
        self._shown = None


def legibility(update: Update) -> float:
    """Score how easy an update is to see, up to 1 for a few jumps that are well apart."""
    horizon = update.scenario.evidence.horizon
    boundaries = [stay.start for stay in update.stays]
    if boundaries[-1] < horizon:  # a jump at the horizon itself starts a stay of no length
        boundaries.append(horizon)
    narrowest = min(np.diff(boundaries)) / horizon
    width_score = min(narrowest / _NARROWEST_STAY, 1)
    if len(update.stays) == 1:
        return width_score * _LEGIBILITY_WITHOUT_JUMPS
    return width_score * min(1, _MOST_STAYS / len(update.stays))


def _equal_merit(update: Update) -> float:
    return 1.0


def scene_part(update: Update) -> ScenePart:
    """Describe what stays the same through all the steps of an update."""
    network = update.scenario.network
    node = update.node
    assert update.before and update.after
    blanket = network.blanket(node)
    lanes = [
        (name, _role(network, name, node), jumps_in_view(update.before, name, Window()))
        for name in blanket[:_MOST_LANES]
    ]
    intervals = min(len(update.ends), _MOST_INTERVALS)
    times = update_times(update)[:-1]
    p_future = normalised(update.log_p_future(times))
    return {
        "node": node,
        "resampled": [node],
        "blanket": blanket,
        "lanes": lanes,
        "old": jumps_in_view(update.before, node, Window()),
        "new": jumps_in_view(update.after, node, Window()),
        "intervals": [_interval_part(update, k) for k in range(intervals)],
        "future": (times.tolist(), p_future.T.round(4).tolist()),
    }


def step_part(update: Update, number: int, imagined_xi: float | None = None) -> StepPart:
    """Describe one step of an update, counted from 0, with its own ξ or an imagined one."""
    steps = captions.steps(update)
    step = steps[number]
    stay = update.stays[step.stay]
    caption = captions.caption(update, step)
    times, cdf = jump_curve(update, step.stay)
    log10_past = np.maximum(update.log_p_past(times, step.stay) / np.log(10), _LEAST_LOG10)
    if imagined_xi is None:
        xi = stay.xi
        tau = stay.tau
        text = caption.text
    else:
        xi = imagined_xi
        tau = update.jump_time(xi, step.stay)
        text = _what_if(xi, tau, stay.xi)
    chances = update.next_state_probabilities(step.stay, tau).round(4).tolist() if tau else None
    return {
        "kind": step.kind,
        "stay": step.stay,
        "number": number + 1,
        "count": len(steps),
        "title": caption.title,
        "text": text,
        "formula": caption.formula,
        "code": captions.source_code(step.kind),
        "start": stay.start,
        "times": times.tolist(),
        "past": log10_past.round(3).tolist(),
        "cdf": cdf.round(4).tolist(),
        "xi": xi,
        "tau": tau,
        "imagined": imagined_xi is not None,
        "chances": chances,
        "next": stay.next_state if imagined_xi is None else None,
    }


def _what_if(xi: float, tau: float | None, real_xi: float) -> str:
    outcome = "there would be no jump"
    if tau:
        outcome = f"the jump would come at time {short_number(tau)}"
    return f"What if we had drawn {xi:.3f}? Then {outcome}. The chain keeps its {real_xi:.3f}."


def _role(network: Network, name: str, node: str) -> BlanketRole:
    """Say why `name` is in the Markov blanket of `node`."""
    is_child = name in network.children(node)
    if name in network[node].parents:
        return "parent, child" if is_child else "parent"
    return "child" if is_child else "co-parent"


def _interval_part(update: Update, k: int) -> IntervalPart:
    start, end, matrix, *_ = update.interval(k)
    cells = []
    if len(matrix) <= _LARGEST_MATRIX:
        # Adding 0.0 turns −0.0 into 0.0.
        cells = [[short_number(rate + 0.0) for rate in row] for row in matrix]
    ending = captions.why_interval_ends(update, k)
    return {"start": start, "end": end, "matrix": cells, "ending": ending}
