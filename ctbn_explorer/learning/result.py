"""What `fit` returns."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.learning import uncertainty
from ctbn_explorer.learning.em import Iterate
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.model import checks, display


class Fit:
    """The fitted `network`, with its `log_likelihood` given what is seen of each subject at time 0.

    `method` is "complete", "exact" or "gibbs"; with the last, the log-likelihood is an estimate.
    `history` has the log-likelihood at the start and after each iteration.
    """

    def __init__(
        self,
        parameters: Parameters,
        method: str,
        iterates: Sequence[Iterate],
        times: np.ndarray | None = None,
    ) -> None:
        self._parameters, self._iterates, self._rates = parameters, iterates, iterates[-1].rates
        self._times = np.full(len(self._rates), np.nan) if times is None else times
        self.network = parameters.network.with_rates(parameters.tables(self._rates))
        self.method, self.log_likelihood = method, iterates[-1].log_likelihood
        self.history = np.array([point.log_likelihood for point in iterates])
        self.converged = bool(iterates[-1].remaining <= 1)

    def standard_error(self, node: str) -> np.ndarray:
        """Shaped like `network.rates(node)`. Infinite for a rate that the data say nothing of."""
        return self._parameters.layout.table(self._errors(), node)

    def interval(self, node: str, level: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """The low and high ends of each rate's confidence interval; zeros where it is not free."""
        low, high = (self._parameters.layout.table(ends, node) for ends in self._ends(level))
        return low, high

    def summary(self, level: float = 0.95) -> Any:
        """A pandas table with a row for each free rate."""
        import pandas as pd

        free = np.flatnonzero(self._parameters.free)
        rows = map(self._parameters.layout.describe, free.tolist())
        table = pd.DataFrame(rows, columns=["node", "given", "from", "to"], dtype=str)
        low, high = self._ends(level)
        columns = {"rate": self._rates, "se": self._errors(), "low": low, "high": high}
        given = table["given"].str.removeprefix(" given ")
        return table.assign(given=given, **{key: values[free] for key, values in columns.items()})

    def _errors(self) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            errors = np.where(self._times == 0, np.inf, np.sqrt(self._rates / self._times))
        return np.where(self._parameters.free, errors, 0)

    def _ends(self, level: float) -> list[np.ndarray]:
        if not 0 < checks.number(level, "the level") < 1:
            raise InputError(f"The level must lie between 0 and 1, not {level:g}.")
        ends = uncertainty.interval(self._rates, self._times, level)
        return [np.where(self._parameters.free, end, 0) for end in ends]

    def __str__(self) -> str:
        count = len(self.history) - 1
        how = {
            "complete": "in closed form",
            "exact": f"by EM with an exact E-step (iterations: {count})",
            "gibbs": f"by EM with a Gibbs E-step (iterations: {count})",
        }[self.method]
        sign = "≈" if self.method == "gibbs" else "="
        state = "Fitted" if self.converged else "Not yet converged"
        return f"{state} {how}; log-likelihood {sign} {self.log_likelihood:,.3f}{self._caveat()}"

    def _caveat(self) -> str:
        if self.method == "complete" or not self.converged:
            return ""
        free, jumps = (
            self._parameters.free,
            self._parameters.counts(self._iterates[-1].statistics)[0],
        )
        if unknown := np.isinf(self._errors()).sum():
            return f". The data cannot determine {unknown} of the {free.sum()} rates"
        if (jumps[free] < 1).any():
            return ". Some rate is near 0, so the intervals of the others may be too narrow"
        return ""

    def __repr__(self) -> str:
        return f"<Fit: {self}>"

    def _repr_html_(self) -> str:
        table = self.summary().to_html(index=False, max_rows=60, float_format="{:.4g}".format)
        return display.plain(f"<b>{escape(str(self))}</b>{table}")
