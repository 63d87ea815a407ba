"""The Posterior tab's answer to "when does this condition first hold?": the first-passage time."""

import numpy as np

from ctbn_explorer.dashboard.jobs.caching import Memo
from ctbn_explorer.dashboard.state.conditions import Clause
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.text import typed_number
from ctbn_explorer.dashboard.tabs.sheet import EstimateWithError, Sheet, answer_in_words, waiting
from ctbn_explorer.plots.questions import passage_chart

_CHART_TIMES = 61  # the curve only rises, so this many points draw it smoothly


class PassageSheets:
    """Builds the sheets for this question, and keeps the exact curve while the run grows."""

    def __init__(self) -> None:
        self._exact_curve = Memo[np.ndarray]()

    def build(self, engine: Engine, condition: list[Clause], typed_time: str) -> Sheet:
        """Give the probability that the condition has held by a time, by default the horizon."""
        run = engine.run()
        exact = engine.exact
        horizon = engine.scenario.evidence.horizon
        time = typed_number(typed_time, "the time") if typed_time else horizon
        if not run and not exact:
            return waiting("Press Run to estimate the posterior.")
        times = np.union1d(np.linspace(0, horizon, _CHART_TIMES), [time])
        index = np.searchsorted(times, time)

        estimate = None
        exact_value = None
        caption = []
        if run:
            curve = run.first_passage(condition, times)
            error = run.standard_error.first_passage(condition, time)[0]
            estimate = EstimateWithError(curve[index], error)
            caption.append("Band: the estimate, give or take two standard errors.")
        if exact:  # then the chart's line is the exact curve
            curve = self._exact_curve.get(
                (exact, condition, time), lambda: exact.first_passage(condition, times)
            )
            exact_value = curve[index]
            caption.append("Line: the exact answer.")

        quantity = f"P({_short_name(condition)} has held by t = {time:g})"
        sheet = Sheet([("answer", answer_in_words(quantity, estimate, exact_value))])
        sheet.add_chart(passage_chart(times, curve, run, condition), " ".join(caption))
        return sheet


def _short_name(condition: list[Clause]) -> str:
    terms = [f"{node} = {state}" for clause in condition for node, state in clause.items()]
    return terms[0] if len(terms) == 1 else "it"
