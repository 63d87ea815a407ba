"""The likelihood of one set of data, with the E-step that suits it."""

import math
from collections.abc import Iterator

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.fitting import em, profile, uncertainty
from ctbn_explorer.learning.fitting.exact_step import TOO_LARGE_FOR_CONFUSION, ExactStep
from ctbn_explorer.learning.fitting.monte_carlo import GibbsStep
from ctbn_explorer.learning.fitting.uncertainty import Uncertainty
from ctbn_explorer.learning.parameters import Parameters, log_density
from ctbn_explorer.learning.subjects import Subjects

_STEP_SECONDS = 3  # the most that an exact E-step may cost, for "auto" to choose it
_ERROR_SECONDS = 60  # and one for each rate, to find the standard errors
_PROFILE_SECONDS = 30  # and all those that check and mend the intervals


class Problem:
    """The statistics of complete subjects are counted once. `method` deals with the others."""

    def __init__(self, parameters: Parameters, subjects: Subjects, method: str, seed: int) -> None:
        self.parameters, self._subjects, self._seed = parameters, subjects, seed
        self._counted = np.zeros(len(parameters.start))
        self._counted[parameters.is_rate] = subjects.counted()
        self._offset = subjects.covariate_log_density()
        self._exact = ExactStep(parameters, {} if method == "gibbs" else subjects.hidden)
        slow = method == "auto" and self._exact.seconds > _STEP_SECONDS
        self.method = "gibbs" if slow or method == "gibbs" else "exact"
        self.method = self.method if subjects.hidden else "complete"
        if parameters.confusion and self.method != "exact":
            raise InputError(TOO_LARGE_FOR_CONFUSION)
        self._sampler: GibbsStep | None = None

    def _gibbs(self) -> GibbsStep:
        if self._sampler is None:
            hidden = self._subjects.hidden
            self._sampler = GibbsStep(self.parameters, hidden, self._seed)
        return self._sampler

    def _counted_log_likelihood(self, rates: np.ndarray) -> float:
        jumps, times = (
            self._counted * (self.parameters.start > 0),
            self._counted[self.parameters.stay],
        )
        return log_density(jumps, times, rates) - self._offset

    def expect(self, rates: np.ndarray) -> tuple[np.ndarray, float]:
        found, log_likelihood = self._exact.expect(rates)
        return found + self._counted, log_likelihood + self._counted_log_likelihood(rates)

    def iterates(self, start: np.ndarray) -> Iterator[em.Iterate]:
        parameters = self.parameters
        if self.method == "complete":
            for rates, remaining in ((start, math.inf), (parameters.best(self._counted), 0)):
                yield em.Iterate(rates, *self.expect(rates), remaining)
        elif self.method == "exact":
            yield from em.exact_em(parameters, self.expect, self._subjects.observations, start)
        else:
            step = self._gibbs()
            yield from em.sampled_em(
                parameters,
                lambda rates, sweeps: step.expect(rates, sweeps) + self._counted,
                lambda rates, n: (
                    step.log_likelihood(rates, n) + self._counted_log_likelihood(rates)
                ),
                20,
            )

    def curvature(self, point: em.Iterate) -> Uncertainty:
        parameters, rates, statistics = self.parameters, point.rates, point.statistics
        used = uncertainty.informative(parameters, statistics)
        if self.method == "complete":
            return Uncertainty(rates, parameters.counts(statistics)[1])
        if len(used) > uncertainty.MOST_RATES:
            return Uncertainty(rates, np.full(len(rates), np.nan))
        if self.method == "exact" and len(used) * self._exact.seconds <= _ERROR_SECONDS:
            lost = uncertainty.lost_information(parameters, rates, statistics, self.expect)
        else:
            step = self._gibbs()
            step.expect(rates, 50)
            lost = step.score_covariance(rates, 400 + 20_000 // len(step), used)
        return uncertainty.from_information(parameters, rates, statistics, lost)

    def profiler(self, point: em.Iterate, found: Uncertainty) -> profile.Profiler:
        steps = _PROFILE_SECONDS / self._exact.seconds if self.method == "exact" else 0
        return profile.Profiler(self.parameters, self.expect, point, found, steps)
