"""The toolbar: the settings, the menu of methods, the sweep counter and the verdict."""

from ctbn_explorer import limits
from ctbn_explorer._compiled.compiler.jit import compilations
from ctbn_explorer.dashboard.jobs.caching import BackgroundValue
from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.parts import (
    ConstantsPart,
    ControlsPart,
    MethodGroup,
    StatusPart,
)
from ctbn_explorer.dashboard.state.engine import SPEEDS, Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.state.text import blocks_in_words
from ctbn_explorer.dashboard.views.base import View
from ctbn_explorer.diagnostics.convergence import DISAGREE
from ctbn_explorer.examples.gallery import GALLERY
from ctbn_explorer.model import checks
from ctbn_explorer.model.palette import STATE_COLOURS
from ctbn_explorer.runs.run import advised_method, method_of
from ctbn_explorer.samplers.methods import SAMPLERS, TEACHING

_ADVISE_AFTER = 200  # sweeps; until then the chains of any method disagree

# The label for each of the verdict's statuses: for Markov chains, and for weighted draws.
_LABELS = {"mixed": "mixed", "too short": "still mixing", "not mixed": "not mixed"}
_WEIGHTED_LABELS = {"mixed": "enough draws", "too short": "few draws", "not mixed": "collapsed"}


class ToolbarView(View):
    """Sends the toolbar's parts. The verdict is worked out in the background."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        # A verdict is costly and changes slowly, so it is refreshed less often than anything else.
        self._verdict = BackgroundValue[StatusPart](state.share, interval=1.5, load=0.08, delay=0.7)
        self._constants: ConstantsPart = {
            "examples": [(name, example.title) for name, example in GALLERY.items()],
            "speeds": [f"{speed:,}/s" for speed in SPEEDS[:-1]] + ["flat out"],
            "colours": STATE_COLOURS,
            "upload_bytes": limits.UPLOAD_BYTES,
        }

    @property
    def pending(self) -> bool:
        engine = self.state.current.engine
        is_compiling = compilations.active > 0  # perhaps for another page
        return bool(engine and engine.pending) or self._verdict.is_stale or is_compiling

    def parts(self) -> Parts:
        return {
            "constants": self._constants,
            "methods": _method_menu(self.state),
            "controls": _controls(self.state),
            "status": self._status(),
        }

    def _status(self) -> StatusPart:
        current = self.state.current
        engine = current.engine
        if not engine or engine.error:
            self._verdict.drop()
            label = "needs a correction" if current.problem else "no network yet"
            return {"sweep": 0, "label": label, "kind": "stopped", "compiling": False}
        status: StatusPart = {
            "sweep": engine.sweeps,
            "compiling": compilations.active > 0,
            "note": _method_note(engine),
            "flaw": engine.live.method.kind.flaw if engine.live else "",
        }
        if not engine.sweeps:
            self._verdict.drop()
            return {**status, "label": "ready" if engine.jump_chart else "starting", "kind": "idle"}
        verdict = self._verdict.get(
            inputs=engine,
            progress=engine.recorded_sweeps,
            compute=lambda: _verdict_status(engine),
            at_once=not self.state.running,
        )
        # A running chain's verdict always lags a little. A paused one's must be of the very draws.
        if self._verdict.is_stale and not self.state.running:
            return {**status, "label": "checking…", "kind": "idle"}
        if not verdict:
            return {**status, "label": _LABELS["too short"], "kind": "too short"}
        return {**status, **verdict}


def _method_note(engine: Engine) -> str:
    """Say what the menu of methods does not show: the blocks of a cure, or why "auto" chose."""
    blocks = blocks_in_words(engine.method_settings)
    if blocks:
        return f"Resampling in the blocks that the Mixing tab found {blocks}."
    return engine.live.method.reason if engine.live else ""


def _controls(state: State) -> ControlsPart:
    return {
        "method": state.method,
        "chains": state.chains,
        "seed": state.seed,
        "running": state.running,
        "speed": state.speed,
        "chain": state.chain,
        "node": state.node,
        "can_undo": state.history.can_undo,
        "can_redo": state.history.can_redo,
    }


def _method_menu(state: State) -> list[MethodGroup]:
    """Group the methods by their traits, with a line on each."""
    markov = []
    independent = []
    plain_python = [(name, "your own function") for name in state.custom_methods]
    wrong = []
    for name, sampler in {**SAMPLERS, **TEACHING}.items():
        item = (name, sampler.line)
        if sampler.flaw:
            wrong.append(item)
        elif sampler.independent:
            independent.append(item)
        elif sampler.compiled:
            markov.append(item)
        else:
            plain_python.append(item)
    return [
        ("Markov chains", markov),
        ("Independent draws", independent),
        ("Not sure?", [("auto", "tries them briefly, and picks one")]),
        ("In plain Python (slow)", plain_python),
        ("Wrong on purpose", wrong),
    ]


def _verdict_status(engine: Engine) -> StatusPart:
    """Return the keys of the status that come from the verdict, or none if there are no results."""
    run = engine.run()
    if not run:
        return {}
    verdict = run.verdict
    status: StatusPart = {
        "label": _LABELS[verdict.status],
        "kind": verdict.status,
        "detail": str(verdict),
    }
    advice = advised_method(run) if run.sweeps >= _ADVISE_AFTER else None
    if advice and advice != run.method:
        status["advice"] = advice
    if method_of(run).kind.flaw:
        status["label"] = "agreed, but wrong" if verdict.r_hat <= DISAGREE else "wrong"
        status["kind"] = "stopped"
    elif run.log_likelihood is not None:  # the draws are weighted
        estimate = f"Estimated log-likelihood: {run.log_likelihood:.2f}"
        if engine.exact:
            estimate += f" (exactly {engine.exact.log_likelihood:.2f})"
        status["note"] = f"{run.reason} {checks.sentence(verdict.reason)} {estimate}."
        status["label"] = _WEIGHTED_LABELS[verdict.status]
    elif run.swap_rates is not None:  # the chains are tempered
        levels = run.swap_rates.shape[1] + 1
        rates = ", ".join(f"{rate:.0%}" for rate in run.swap_rates.mean(0))
        status["note"] = f"Swap rates up the ladder of {levels} levels: {rates}."
    return status
