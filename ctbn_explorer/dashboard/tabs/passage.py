"""The Posterior tab's answer to "when does this condition first hold?"."""

from typing import Any

import numpy as np

from ctbn_explorer.dashboard.jobs.latest import Memo
from ctbn_explorer.dashboard.state.conditions import Condition
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.tabs.base import Sheet, estimate_in_words, waiting
from ctbn_explorer.plots.questions import passage_chart


class Passage:
    def __init__(self) -> None:
        self.condition, self._exact = Condition(), Memo()

    def sheet(self, engine: Engine, asked: Any) -> Sheet:
        run, exact, horizon = engine.run(), engine.exact, engine.scenario.evidence.horizon
        times, found, parts = np.linspace(0, horizon, 61), None, []
        if not (run or exact):
            return waiting("Press Run to estimate the posterior.")
        if run:
            line = run.first_passage(asked, times)
            found = line[-1], run.standard_error.first_passage(asked, horizon)[0]
            parts.append("Band: the estimate, give or take two standard errors.")
        if exact:
            line = self._exact.get((exact, asked), lambda: exact.first_passage(asked, times))
            parts.append("Line: the exact answer.")
        words = estimate_in_words(
            f"P(it has held by t = {horizon:g})", found, line[-1] if exact else None
        )
        return Sheet(
            [("answer", words)], [(passage_chart(times, line, run, asked), " ".join(parts))]
        )
