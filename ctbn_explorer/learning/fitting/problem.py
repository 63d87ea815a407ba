"""The likelihood of one set of data, with the E-step that suits it."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Literal

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.fitting import em, uncertainty
from ctbn_explorer.learning.fitting.em import Iterate
from ctbn_explorer.learning.fitting.exact_step import TOO_LARGE_FOR_CONFUSION, ExactEStep
from ctbn_explorer.learning.fitting.gibbs_step import GibbsEStep
from ctbn_explorer.learning.fitting.profile import ProfileLikelihood
from ctbn_explorer.learning.fitting.uncertainty import RateUncertainty
from ctbn_explorer.learning.parameters import Parameters, complete_log_likelihood
from ctbn_explorer.learning.subjects import Subjects

EStepMethod = Literal["auto", "exact", "gibbs"]  # what the user may ask for
FitMethod = Literal["complete", "exact", "gibbs"]  # what was used

# The most that exact E-steps may cost, by `ExactEStep.seconds`, so that a fit ends in minutes.
_STEP_SECONDS = 3  # for one of them, or else "auto" samples
_ERROR_SECONDS = 60  # for one for each rate, or else the standard errors are sampled
_PROFILE_SECONDS = 30  # for all those that check the intervals

# The sweeps of each subject for sampled standard errors. The subjects' errors average out in their
# sum, so each makes a few of its own and a share of the rest.
_BURN_IN_SWEEPS = 50
_OWN_SWEEPS = 400
_SHARED_SWEEPS = 20_000


class FittingProblem:
    """The complete subjects are counted once, and the others go through an E-step.

    Attributes:
        method: "complete" if nothing is hidden, and otherwise the E-step that was chosen.
    """

    def __init__(
        self, parameters: Parameters, subjects: Subjects, method: EStepMethod, seed: int
    ) -> None:
        self.parameters = parameters
        self.subjects = subjects
        self._seed = seed
        self._complete_statistics = np.zeros(len(parameters.start))
        self._complete_statistics[parameters.is_rate] = subjects.complete_statistics()
        self._covariate_log_density = subjects.covariate_log_density()
        self._exact_step = ExactEStep(parameters, {} if method == "gibbs" else subjects.hidden)
        self.method = self._choose_method(method)
        if parameters.start_confusion and self.method != "exact":
            raise InputError(TOO_LARGE_FOR_CONFUSION)

    def _choose_method(self, asked: EStepMethod) -> FitMethod:
        if not self.subjects.hidden:
            return "complete"
        if asked != "auto":
            return asked
        return "gibbs" if self._exact_step.seconds > _STEP_SECONDS else "exact"

    @cached_property
    def _gibbs_step(self) -> GibbsEStep:
        return GibbsEStep(self.parameters, self.subjects.hidden, self._seed)

    def iterates(self, start: np.ndarray) -> Iterator[Iterate]:
        """Yield the start and then each iteration. Monte Carlo EM starts from the given rates."""
        if self.method == "complete":
            yield Iterate(start, *self._expect(start), change=math.inf)
            best = self.parameters.m_step(self._complete_statistics)
            yield Iterate(best, *self._expect(best), change=0)
        elif self.method == "exact":
            observation_count = self.subjects.observation_count
            yield from em.exact_em(self.parameters, self._expect, observation_count, start)
        else:
            yield from em.monte_carlo_em(
                self.parameters, self._sampled_statistics, self._sampled_log_likelihood
            )

    def uncertainty_at(self, peak: Iterate) -> RateUncertainty:
        """Return the uncertainty that follows from the log-likelihood's curvature at its peak."""
        parameters = self.parameters
        if self.method == "complete":
            _, times = parameters.jumps_and_times(peak.statistics)
            return RateUncertainty(peak.rates, times)
        positions = uncertainty.nonzero_positions(parameters, peak.statistics)
        if len(positions) > uncertainty.MOST_RATES:
            return RateUncertainty.unknown(peak.rates)
        if self.method == "exact" and len(positions) * self._exact_step.seconds <= _ERROR_SECONDS:
            missing = uncertainty.missing_information(parameters, peak, self._expect)
        else:
            self._gibbs_step.expect(peak.rates, _BURN_IN_SWEEPS)
            sweeps = _OWN_SWEEPS + _SHARED_SWEEPS // len(self.subjects.hidden)
            missing = self._gibbs_step.score_covariance(peak.rates, sweeps, positions)
        return uncertainty.from_information(parameters, peak, missing)

    def profile_at(self, peak: Iterate) -> ProfileLikelihood:
        """Return the profile likelihood around a peak. Only an exact E-step can evaluate it."""
        affordable = _PROFILE_SECONDS / self._exact_step.seconds if self.method == "exact" else 0
        return ProfileLikelihood(self.parameters, self._expect, peak, affordable)

    def _expect(self, rates: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the expected statistics and the log-likelihood of all the subjects, exactly."""
        statistics, log_likelihood = self._exact_step.expect(rates)
        statistics += self._complete_statistics
        return statistics, log_likelihood + self._complete_log_likelihood(rates)

    def _sampled_statistics(self, rates: np.ndarray, sweeps: int) -> np.ndarray:
        return self._gibbs_step.expect(rates, sweeps) + self._complete_statistics

    def _sampled_log_likelihood(self, rates: np.ndarray, sweeps: int) -> float:
        return self._gibbs_step.log_likelihood(rates, sweeps) + self._complete_log_likelihood(rates)

    def _complete_log_likelihood(self, rates: np.ndarray) -> float:
        """Return the log-likelihood of the complete subjects, less all the covariates' jumps."""
        jumps = self._complete_statistics * (self.parameters.start > 0)
        times = self._complete_statistics[self.parameters.time_positions]
        return complete_log_likelihood(jumps, times, rates) - self._covariate_log_density
