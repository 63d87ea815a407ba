"""One Markov chain over the rates and the hidden paths.

A sweep has two steps. Given the rates, the paper's update redraws the hidden paths. Given complete
paths, in which a jump is made M times during a time T, the jump's rate has the posterior

    q ~ Gamma(shape = prior jumps + M, rate = prior time + T).

The paths and the rates depend strongly on each other, so plain draws would move slowly. Each rate
is therefore over-relaxed (Adler, 1981): it tends to land on the far side of its Gamma's median from
where it was. That leaves the Gamma as it is, and nearly doubles the pace of the chain.
"""

import numpy as np

from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer.learning.hidden_paths import CohortChain, start_cohort_chains
from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.learning.subjects import Subjects

# The correlation between a rate's normal scores before and after its update. At 0 the draw is
# independent. At −1 it is a mere reflection, which brings in no new randomness.
_OVER_RELAXATION = -0.7

# A rate whose normal score is further out than this is still burning in. Reflecting it would only
# throw it into the other tail, so it is drawn afresh.
_LARGEST_SCORE = 7

# The standard deviation of the log of each starting rate. Chains must start apart for R-hat to show
# whether they have forgotten their starts.
_START_SPREAD = 0.5

# The least value of q T. A rate that underflowed to 0 would forbid its jump, and have no logarithm.
_LEAST_EXPECTED_JUMPS = 1e-100


class RateChain:
    """The current rates and hidden paths of one chain. It can be pickled."""

    def __init__(
        self,
        parameters: Parameters,
        complete_statistics: np.ndarray,
        paths: CohortChain,
        start: np.ndarray,
        seed: np.random.SeedSequence,
        correlation: float,
    ) -> None:
        self._parameters = parameters
        self._complete_statistics = complete_statistics
        self._paths = paths
        self._correlation = correlation
        self._rng = np.random.default_rng(seed)
        noise = self._rng.normal(size=len(start))
        self._rates = start * np.exp(_START_SPREAD * noise * parameters.free)

    def sweep(self) -> np.ndarray:
        """Redraw the hidden paths and then the rates, and return the free rates."""
        hidden_statistics = self._paths.sweep(self._parameters.tables(self._rates))
        statistics = self._complete_statistics + hidden_statistics
        jumps, times = self._parameters.jumps_and_times(statistics)
        free = self._parameters.free
        self._rates[free] = self._over_relax(self._rates[free], jumps[free], times[free])
        return self._rates[free]

    def _over_relax(self, rates: np.ndarray, jumps: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Map each rate to a standard normal through its Gamma's CDF, move that, and map back."""
        from scipy.special import gammainc, gammaincinv, ndtr, ndtri

        old_scores = ndtri(gammainc(jumps, rates * times))
        correlation = np.where(np.abs(old_scores) < _LARGEST_SCORE, self._correlation, 0)
        old_scores = old_scores.clip(-_LARGEST_SCORE, _LARGEST_SCORE)  # They may be infinite.
        noise = self._rng.normal(size=len(rates))
        new_scores = correlation * old_scores + np.sqrt(1 - correlation**2) * noise
        expected_jumps = gammaincinv(jumps, ndtr(new_scores))
        return np.maximum(expected_jumps, _LEAST_EXPECTED_JUMPS) / times


def start_rate_chains(
    subjects: Subjects, parameters: Parameters, count: int, seed: int
) -> list[RateChain]:
    """Start `count` independent chains, near the network's own rates."""
    complete_statistics = subjects.complete_statistics()
    start = _starting_rates(subjects, parameters)
    network = parameters.network.with_rates(parameters.tables(start))
    path_chains = start_cohort_chains(subjects.hidden, network, count, seed)
    # With nothing hidden, plain draws are already independent.
    correlation = _OVER_RELAXATION if subjects.hidden else 0
    return [
        RateChain(parameters, complete_statistics, paths, start, own_seed, correlation)
        for paths, own_seed in zip(path_chains, seeds(seed, "rates", range(count)), strict=True)
    ]


def _starting_rates(subjects: Subjects, parameters: Parameters) -> np.ndarray:
    """Return the given rates, slowed down if they would put many jumps between observations."""
    rates = parameters.start.copy()
    jumps_per_gap = np.median(rates[parameters.free]) * subjects.mean_gap
    rates[parameters.free] /= max(jumps_per_gap, 1)
    return rates
