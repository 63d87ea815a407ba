"""Keeps the explanation of the page's run up to date, in the background."""

import math
from typing import NamedTuple

from ctbn_explorer.dashboard.jobs.caching import BackgroundValue
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.state.text import blocks_in_words
from ctbn_explorer.diagnostics.explanation.result import Explanation
from ctbn_explorer.errors import InputError
from ctbn_explorer.runs.run import Run

LEAST_SWEEPS = 10  # with fewer, the charts have too few points to show anything

# Moving chains are explained again when they have grown by this factor. Until then little would
# change, and the sentences stay still for long enough to be read.
_GROWTH = 1.5


class ExplainedRun(NamedTuple):
    """A copy of the page's run, and its explanation."""

    serial: int  # of the engine that made it
    method: str  # with any settings that the page gave it
    run: Run
    why: Explanation

    @property
    def sweeps(self) -> int:
        """The number on the sweep counter when the copy was taken."""
        return self.run.burn_in + self.run.sweeps


def engine_with_results(state: State) -> Engine | None:
    """Return the page's engine, if its chains have made enough sweeps to be looked at."""
    engine = state.current.engine
    if engine and not engine.error and engine.recorded_sweeps >= LEAST_SWEEPS:
        return engine
    return None


class Explainer:
    """Explains the page's run whenever it is asked to. Unasked, it does no work."""

    def __init__(self, state: State) -> None:
        self.latest: ExplainedRun | None = None
        self._state = state
        # An explanation tries cures, which can take seconds, so it gets little of the server.
        self._value = BackgroundValue[ExplainedRun | None](state.share, interval=3, load=0.15)

    @property
    def is_stale(self) -> bool:
        """Whether a newer explanation is on its way."""
        return self._value.is_stale

    @property
    def error(self) -> InputError | None:
        """What stopped the last attempt."""
        return self._value.error

    def refresh(self) -> ExplainedRun | None:
        """Return the latest explanation of the present chains, and begin another if one is due."""
        engine = engine_with_results(self._state)
        if not engine:
            self.drop()
            return None
        running = self._state.running
        sweeps = engine.recorded_sweeps
        self.latest = self._value.get(
            inputs=engine.serial,
            progress=(running, int(math.log(sweeps, _GROWTH)) if running else sweeps),
            compute=lambda: _explained(engine),
            at_once=not running,
        )
        return self.latest

    def drop(self) -> None:
        """Forget the explanation, and stop any work on it."""
        self.latest = None
        self._value.drop()


def _explained(engine: Engine) -> ExplainedRun | None:
    run = engine.run()
    if not run:
        return None
    method = " ".join([run.method, blocks_in_words(engine.method_settings)]).strip()
    return ExplainedRun(engine.serial, method, run, run.explain())
