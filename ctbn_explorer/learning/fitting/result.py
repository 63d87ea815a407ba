"""`Fit`, which is what `fit` returns, and the warnings that may go with it."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from ctbn_explorer.learning.fitting.em import Iterate
from ctbn_explorer.learning.fitting.problem import FitMethod
from ctbn_explorer.learning.fitting.uncertainty import RateUncertainty
from ctbn_explorer.learning.learned.rates import INTERVAL_DRAWS, Learned, tail_probability
from ctbn_explorer.learning.learned.tables import rate_table, summary_html
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.subjects import Subjects
from ctbn_explorer.model import checks
from ctbn_explorer.model.statistics import transitions

if TYPE_CHECKING:
    import pandas as pd

_UNBOUNDED = "the data set no upper limit"
_UNCHECKED = "the interval may be too narrow"

# A drawn rate is capped at this multiple of the fastest fitted one. An unbounded interval would
# give infinite draws, from which nothing could be computed.
_LARGEST_DRAWN_MULTIPLE = 1e6

# Fewer expected jumps than this count as none. EM brings a count toward 0 without ever reaching it.
_NO_JUMPS = 0.01

_MOST_STATES_NAMED = 8  # More would make the warning too long to read.


class Fit(Learned):
    """The rates that make the data most likely, with confidence intervals.

    Attributes:
        network: The network with the fitted rates.
        log_likelihood: The log-likelihood of the data, given what is seen of each subject at time
            0. It is an estimate if `method` is "gibbs".
        method: "complete" if the paths could simply be counted. Otherwise it names the E-step,
            "exact" or "gibbs".
        history: The log-likelihood at the start and after each iteration.
        converged: Whether the iterations stopped because the rates had settled.
        confusion: The confusion matrix, given or learned, of each node that is recorded with error.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
        >>> ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
        <Fit: Fitted in closed form; log-likelihood = -445.821>
    """

    def __init__(
        self,
        subjects: Subjects,
        parameters: Parameters,
        method: FitMethod,
        iterates: Sequence[Iterate],
        uncertainty: RateUncertainty | None = None,
    ) -> None:
        last = iterates[-1]
        super().__init__(subjects, parameters, last.rates)
        self._iterates = iterates
        self._uncertainty = uncertainty or RateUncertainty.unknown(last.rates)
        self.method = method
        self.log_likelihood = last.log_likelihood
        self.history = np.array([iterate.log_likelihood for iterate in iterates])
        self.converged = last.converged

    def standard_error(self, node: str) -> np.ndarray:
        """Give the standard error of each rate of a node.

        Args:
            node: The node's name.

        Returns:
            An array shaped (*parents' states, from, to). It is 0 for a rate that is not learned,
            and infinite for one that the data say nothing about.

        Examples:
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
            >>> fit = ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
            >>> fit.standard_error("Lamp").round(2)
            array([[0.  , 0.05],
                   [0.1 , 0.  ]])
        """
        return self._parameters.layout.table(self._standard_errors(), node)

    def confusion_interval(self, node: str, level: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """Give an interval for each entry of a confusion matrix that was learned.

        Args:
            node: The name of a node that is recorded with error.
            level: The probability that an interval is meant to hold.

        Returns:
            The low ends and the high ends, each shaped (true state, recorded state).

        Examples:
            A part that has failed stays failed, so "ok" after "bad" shows a wrong record.

            >>> import pandas as pd
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Part", ["ok", "bad"], rates=[[0, 0.3], [0, 0]])])
            >>> records = ["ok ok ok ok", "ok ok bad bad", "ok bad bad ok"] * 20
            >>> rows = [
            ...     (part, year, state)
            ...     for part, record in enumerate(records)
            ...     for year, state in enumerate(record.split())
            ... ]
            >>> table = pd.DataFrame(rows, columns=["id", "time", "Part"])
            >>> data = ce.read_data(table, network, confusion=[[1, 0], [0.1, 0.9]])
            >>> low, high = ce.fit(network, data, learn_confusion=True).confusion_interval("Part")
            >>> print(f"bad is recorded as ok: {low[1, 0]:.1f} to {high[1, 0]:.1f}")
            bad is recorded as ok: 0.2 to 0.4
        """
        learned = self._parameters.start_confusion
        checks.choice(node, learned, "node with a learned confusion matrix:")
        positions = self._parameters.confusion_positions(node)
        wrong_odds = self._plausible_draws(positions.ravel()).reshape(-1, *positions.shape)
        odds = wrong_odds + np.eye(len(positions))
        matrices = odds / odds.sum(2, keepdims=True)
        tail = tail_probability(level)
        low, high = np.quantile(matrices, [tail, 1 - tail], axis=0)
        return low, high

    def summary(self, level: float = 0.95) -> "pd.DataFrame":
        """Tabulate each free rate, with its standard error and its interval.

        Args:
            level: The probability that an interval is meant to hold.

        Returns:
            A pandas table with the columns node, given, from, to, rate, se, low, high and caveat.
            The last is empty unless there is a reason to beware of the interval.

        Examples:
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Lamp", ["on", "off"], rates=[[0, 1], [2, 0]])])
            >>> fit = ce.fit(network, ce.simulate_many(network, 10, 50, seed=1))
            >>> fit.summary()[["from", "to", "rate", "low", "high"]].round(1)
              from   to  rate  low  high
            0   on  off   1.0  0.9   1.1
            1  off   on   1.9  1.7   2.1
        """
        low, high = self._interval_ends(level)
        return rate_table(
            self._parameters,
            rate=self._rates,
            se=self._standard_errors(),
            low=low,
            high=high,
            caveat=self._caveats(),
        )

    def _standard_errors(self) -> np.ndarray:
        return np.where(self._parameters.free, self._uncertainty.standard_errors(), 0)

    def _interval_ends(self, level: float) -> np.ndarray:
        low_score = NormalDist().inv_cdf(tail_probability(level))
        positions = np.flatnonzero(self._parameters.free)
        scores = np.outer([low_score, -low_score], np.ones(len(positions)))
        ends = np.zeros((2, len(self._rates)))
        ends[:, positions] = self._uncertainty.limits(scores, positions)
        return ends

    def _plausible_draws(self, positions: np.ndarray) -> np.ndarray:
        """Spread each rate as its intervals say, with the correlations found at the peak."""
        is_free = self._parameters.free[positions]
        scores = self._uncertainty.draw_normal_scores(INTERVAL_DRAWS, positions[is_free])
        free_draws = self._uncertainty.limits(scores, positions[is_free])
        draws = np.tile(self._rates[positions], (INTERVAL_DRAWS, 1))
        draws[:, is_free] = np.minimum(free_draws, _LARGEST_DRAWN_MULTIPLE * self._rates.max())
        return draws

    def _caveats(self) -> np.ndarray:
        """Return, for every rate, why to beware of its 95% interval, or an empty string."""
        _, high = self._interval_ends(0.95)
        caveats = np.where(self._uncertainty.unchecked, _UNCHECKED, "")
        return np.where(np.isinf(high), _UNBOUNDED, caveats)

    def _caveats_worth_a_warning(self) -> list[str]:
        """Return each free rate's caveat. A rate out of an unvisited state is plainly unknown."""
        _, times = self._parameters.jumps_and_times(self._iterates[-1].statistics)
        caveats = np.where(times > 0, self._caveats(), "")
        return caveats[self._is_reported].tolist()

    def _is_never_entered(self, node: str, state: str) -> bool:
        """Say whether the network allows jumps into a state, but the fit has none in or out."""
        if node not in self.network or state not in self.network[node].states:
            return False
        index = self.network[node].index(state)
        layout = self._parameters.layout
        can_be_entered = layout.table(self._is_reported, node)[..., index].any()
        jumps = transitions(layout.table(self._iterates[-1].statistics, node))
        is_left = jumps[..., index, :].sum() > _NO_JUMPS
        return bool(can_be_entered and jumps[..., index].sum() < _NO_JUMPS and not is_left)

    def _never_entered_states(self) -> list[str]:
        """Name the states that the data's file mentions, but that the fit never enters."""
        return [
            f"{state!r} of {node}"
            for node, state in sorted(self._subjects.cohort.mentioned)
            if self._is_never_entered(node, state)
        ]

    def _free_rate_history(self) -> np.ndarray:
        return np.array([iterate.rates[self._is_reported] for iterate in self._iterates])

    def __str__(self) -> str:
        iterations = len(self.history) - 1
        how = {
            "complete": "in closed form",
            "exact": f"by EM with an exact E-step (iterations: {iterations})",
            "gibbs": f"by EM with a Gibbs E-step (iterations: {iterations})",
        }[self.method]
        sign = "≈" if self.method == "gibbs" else "="
        state = "Fitted" if self.converged else "Not yet converged"
        return f"{state} {how}; log-likelihood {sign} {self.log_likelihood:,.3f}"

    def __repr__(self) -> str:
        return f"<Fit: {self}>"

    def _repr_html_(self) -> str:
        return summary_html(str(self), self.summary())


def free_rates_by_iteration(fit: Fit) -> np.ndarray:
    """Return the free rates at the start and after each iteration: (iteration, rate)."""
    return fit._free_rate_history()


def data_warning(fit: Fit) -> str:
    """Return a doubt about how the data were read, or an empty string if there is none.

    A state that the file mentions but the fit never enters suggests a misread column.
    """
    never_entered = fit._never_entered_states()
    if not never_entered:
        return ""
    listed = ", ".join(never_entered[:_MOST_STATES_NAMED])
    return (
        f"The file mentions {listed}, but in the fit that is never entered, so "
        "every rate into it is 0. Compare the data's table of moves with what you expect."
    )


def interval_warning(fit: Fit) -> str:
    """Return how many intervals are unbounded or unchecked, or an empty string if none is."""
    if not fit.converged:
        return ""
    caveats = fit._caveats_worth_a_warning()
    total = len(caveats)
    sentences = []
    if count := caveats.count(_UNBOUNDED):
        sentences.append(f"For {count} of the {total} rates, {_UNBOUNDED}.")
    if count := caveats.count(_UNCHECKED):
        sentences.append(
            f"For {count} of the {total} rates, {_UNCHECKED}, and was too costly to check."
        )
    if not sentences:
        return ""
    sentences.append("The column 'caveat' says which. A prior, or sample_rates, may do better.")
    return " ".join(sentences)
