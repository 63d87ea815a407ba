"""The controls, the sweep counter and the verdict."""

from collections.abc import Callable
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer._compiled.compiler.jit import compilations
from ctbn_explorer.dashboard.jobs.latest import Latest
from ctbn_explorer.dashboard.state.engine import SPEEDS, Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.diagnostics.verdict import DISAGREE
from ctbn_explorer.examples.gallery import GALLERY
from ctbn_explorer.model import checks
from ctbn_explorer.model.palette import STATE_COLOURS
from ctbn_explorer.runs.run import advised_method, method_of
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.methods import SAMPLERS, TEACHING

_ADVISE_AFTER = 200  # sweeps; until then any chains disagree
_LABELS = {"mixed": "mixed", "too short": "still mixing", "not mixed": "not mixed"}
_WEIGHTED_LABELS = {"mixed": "enough draws", "too short": "few draws", "not mixed": "collapsed"}


class ToolbarView(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._verdict = Latest(state.account, spacing=1.5, share=0.08, delay=0.7)
        self._constants = {
            "examples": [[name, entry.title] for name, entry in GALLERY.items()],
            "speeds": [f"{rate:,}/s" for rate in SPEEDS[:-1]] + ["flat out"],
            "colours": STATE_COLOURS,
            "upload_bytes": limits.UPLOAD_BYTES,
        }

    @property
    def pending(self) -> bool:
        engine = self.state.current.engine
        return bool(engine and engine.pending) or self._verdict.behind

    def frame(self) -> dict[str, Any]:
        state = self.state
        controls = {name: getattr(state, name) for name in state.param if name != "name"}
        controls |= {"can_undo": state.can_undo, "can_redo": state.can_redo}
        return {
            "constants": self._constants,
            "methods": _menu(state),
            "controls": controls,
            "status": self._status(),
        }

    def _status(self) -> dict[str, Any]:
        engine = self.state.current.engine
        if not engine or engine.error or not engine.sweeps:
            self._verdict.drop()
        if not engine or engine.error:
            label = "needs a correction" if self.state.current.problem else "no network yet"
            return {"sweep": 0, "label": label, "kind": "stopped", "compiling": False}
        status: dict[str, Any] = {"sweep": engine.sweeps, "compiling": compilations.active > 0}
        status["note"] = engine.live.method.reason if engine.live else ""
        status["flaw"] = engine.live.method.kind.flaw if engine.live else ""
        if not engine.sweeps:
            return {**status, "label": "ready" if engine.jump else "starting", "kind": "idle"}
        at_once = not self.state.running
        judged = self._verdict.get(engine, engine.progress, lambda: _judge(engine), at_once)
        return {**status, "label": "still mixing", "kind": "too short", **(judged or {})}


def _menu(state: State) -> list[tuple[str, list[tuple[str, str]]]]:
    """The methods in groups, with a line on each."""
    kinds = {**SAMPLERS, **TEACHING}

    def group(belongs: Callable[[type[Sampler]], object]) -> list[tuple[str, str]]:
        return [(name, kind.line) for name, kind in kinds.items() if belongs(kind)]

    written = [(name, "your own function") for name in state.written]
    groups = {
        "Markov chains": group(lambda kind: kind.name in SAMPLERS and not kind.independent),
        "Independent draws": group(lambda kind: kind.independent),
        "Not sure?": [("auto", "tries them briefly, and picks one")],
        "In plain Python (slow)": written
        + group(lambda kind: kind.name in TEACHING and not kind.flaw),
        "Wrong on purpose": group(lambda kind: kind.flaw),
    }
    return list(groups.items())


def _judge(engine: Engine) -> dict[str, str] | None:
    if not (run := engine.run()):
        return None
    verdict = run.verdict
    judged = {"label": _LABELS[verdict.status], "kind": verdict.status, "detail": str(verdict)}
    advice = advised_method(run) if run.sweeps >= _ADVISE_AFTER else None
    if advice and advice != run.method:
        judged["advice"] = advice
    if method_of(run).kind.flaw:
        agree = verdict.r_hat <= DISAGREE
        judged |= {"label": "agreed, but wrong" if agree else "wrong", "kind": "stopped"}
    elif run.log_likelihood is not None:
        estimate = f"Estimated log-likelihood: {run.log_likelihood:.2f}"
        exactly = f" (exactly {engine.exact.log_likelihood:.2f})" if engine.exact else ""
        judged["note"] = f"{run.reason} {checks.sentence(verdict.reason)} {estimate}{exactly}."
        judged["label"] = _WEIGHTED_LABELS[verdict.status]
    elif (rates := run.swap_rates) is not None:
        listed = ", ".join(f"{rate:.0%}" for rate in rates.mean(0))
        judged["note"] = f"Swap rates up the ladder of {rates.shape[1] + 1} rungs: {listed}."
    return judged
