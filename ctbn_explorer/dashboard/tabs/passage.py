"""The Posterior tab's answer to "when does this condition first hold?"."""

from typing import Any

import numpy as np

from ctbn_explorer.dashboard.jobs.latest import Memo
from ctbn_explorer.dashboard.state.conditions import Condition
from ctbn_explorer.dashboard.state.edits.words import typed_number
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.tabs.base import Sheet, estimate_in_words, waiting
from ctbn_explorer.plots.questions import passage_chart


class Passage:
    def __init__(self) -> None:
        self.condition, self._exact = Condition(), Memo()

    def sheet(self, engine: Engine, asked: Any, by: str) -> Sheet:
        run, exact, horizon = engine.run(), engine.exact, engine.scenario.evidence.horizon
        time = typed_number(by, "the time") if by else horizon
        times, found, parts = np.union1d(np.linspace(0, horizon, 61), [time]), None, []
        at = np.searchsorted(times, time)
        if not (run or exact):
            return waiting("Press Run to estimate the posterior.")
        if run:
            line = run.first_passage(asked, times)
            found = line[at], run.standard_error.first_passage(asked, time)[0]
            parts.append("Band: the estimate, give or take two standard errors.")
        if exact:
            line = self._exact.get((exact, asked, time), lambda: exact.first_passage(asked, times))
            parts.append("Line: the exact answer.")
        terms = [f"{node} = {state}" for clause in asked for node, state in clause.items()]
        what = f"P({'it' if terms[1:] else terms[0]} has held by t = {time:g})"
        words = estimate_in_words(what, found, line[at] if exact else None)
        chart = passage_chart(times, line, run, asked)
        return Sheet([("answer", words)], [(chart, " ".join(parts))])
