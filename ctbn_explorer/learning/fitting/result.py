"""What `fit` returns."""

from collections.abc import Sequence
from html import escape
from statistics import NormalDist
from typing import Any

import numpy as np

from ctbn_explorer.learning.fitting.em import Iterate
from ctbn_explorer.learning.fitting.uncertainty import Uncertainty
from ctbn_explorer.learning.learned import DRAWS, Learned, tail
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import checks, display
from ctbn_explorer.model.statistics import transitions

_UNBOUNDED, _UNCHECKED = "the data set no upper limit", "the interval may be too narrow"


class Fit(Learned):
    """The fitted `network`, with its `log_likelihood` given what is seen of each subject at time 0.

    `method` is "complete", "exact" or "gibbs"; with the last, the log-likelihood is an estimate.
    `history` has the log-likelihood at the start and after each iteration. `confusion` has the
    matrix, given or learned, of each node that is recorded with error.
    """

    def __init__(
        self,
        subjects: Subjects,
        parameters: Parameters,
        method: str,
        iterates: Sequence[Iterate],
        found: Uncertainty | None = None,
    ) -> None:
        super().__init__(subjects, parameters, iterates[-1].rates)
        self._iterates = iterates
        self._found = found or Uncertainty(self._rates, np.full(len(self._rates), np.nan))
        self.method, self.log_likelihood = method, iterates[-1].log_likelihood
        self.history = np.array([point.log_likelihood for point in iterates])
        self.converged = bool(iterates[-1].remaining <= 1)

    def standard_error(self, node: str) -> np.ndarray:
        """Shaped like `network.rates(node)`. Infinite for a rate that the data say nothing of."""
        return self._parameters.layout.table(self._errors(), node)

    def confusion_interval(self, node: str, level: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """The low and high ends for each entry of a learned confusion matrix."""
        parameters = self._parameters
        checks.choice(node, parameters.confusion, "node with a learned confusion matrix:")
        at = parameters.odds(np.arange(len(self._rates)), node)
        odds = self._draws(at.ravel()).reshape(-1, *at.shape) + np.eye(len(at))
        low, high = np.quantile(
            odds / odds.sum(2, keepdims=True), [tail(level), 1 - tail(level)], 0
        )
        return low, high

    def summary(self, level: float = 0.95) -> Any:
        """A pandas table with a row for each free rate. `caveat` marks intervals to beware of."""
        low, high = self._ends(level)
        columns = {"rate": self._rates, "se": self._errors(), "low": low, "high": high}
        return self._by_rate(**columns, caveat=self._caveats())

    def _errors(self) -> np.ndarray:
        return np.where(self._parameters.free, self._found.errors, 0)

    def _ends(self, level: float) -> np.ndarray:
        z, at = NormalDist().inv_cdf(tail(level)), np.flatnonzero(self._parameters.free)
        ends = np.zeros((2, len(self._rates)))
        ends[:, at] = self._found.reach(np.outer([z, -z], np.ones(len(at))), at)
        return ends

    def _draws(self, at: np.ndarray) -> np.ndarray:
        """Each rate is spread as its intervals say, and they are correlated as at the top."""
        free, draws = self._parameters.free[at], np.tile(self._rates[at], (DRAWS, 1))
        drawn = self._found.reach(self._found.normal_scores(DRAWS, at[free]), at[free])
        draws[:, free] = np.minimum(drawn, 1e6 * self._rates.max())
        return draws

    def _caveats(self) -> np.ndarray:
        unchecked = np.where(self._found.unchecked, _UNCHECKED, "")
        return np.where(np.isinf(self._ends(0.95)[1]), _UNBOUNDED, unchecked)

    def _caveat(self) -> str:
        """In words. Rates out of a state in which no time was spent are plainly unknown."""
        visited = self._parameters.counts(self._iterates[-1].statistics)[1] > 0
        caveats, said = self._caveats()[self._reported & visited].tolist(), []
        for caveat, why in ((_UNBOUNDED, ""), (_UNCHECKED, ", and was too costly to check")):
            if count := caveats.count(caveat):
                said.append(f"For {count} of the {self._reported.sum()} rates, {caveat}{why}.")
        advice = "The column 'caveat' says which. A prior, or sample_rates, may do better."
        return " ".join([*said, advice]) if said and self.converged else ""

    def _unentered(self) -> str:
        """In words: states that the file mentions and the network can enter, but no fit does."""
        found, layout = [], self._parameters.layout
        for node, state in sorted(self._subjects.cohort.mentioned):
            if node in self.network and state in self.network[node].states:
                b, free = self.network[node].index(state), layout.table(self._reported, node)
                jumps = transitions(layout.table(self._iterates[-1].statistics, node))
                left = jumps[..., b, :].sum() > 0.01
                if free[..., b].any() and jumps[..., b].sum() < 0.01 and not left:
                    found.append(f"{state!r} of {node}")
        return (
            f"The file mentions {', '.join(found[:8])}, but in the fit that is never entered, so "
            "every rate into it is 0. Compare the data's table of moves with what you expect."
        ) * bool(found)

    def __str__(self) -> str:
        count = len(self.history) - 1
        how = {
            "complete": "in closed form",
            "exact": f"by EM with an exact E-step (iterations: {count})",
            "gibbs": f"by EM with a Gibbs E-step (iterations: {count})",
        }[self.method]
        sign = "≈" if self.method == "gibbs" else "="
        state = "Fitted" if self.converged else "Not yet converged"
        return f"{state} {how}; log-likelihood {sign} {self.log_likelihood:,.3f}"

    def __repr__(self) -> str:
        return f"<Fit: {self}>"

    def _repr_html_(self) -> str:
        table = self.summary().to_html(index=False, max_rows=60, float_format="{:.4g}".format)
        return display.plain(f"<b>{escape(str(self))}</b>{table}")


def data_warning(fit: Fit) -> str:
    """Return a doubt about how the data were read, such as entry times; empty if there is none."""
    return fit._unentered()


def interval_warning(fit: Fit) -> str:
    """Return which intervals are unbounded or unchecked, in words; empty if none is."""
    return fit._caveat()
