"""The profile likelihood of each rate, around a peak that EM has found.

A rate's profile is the highest log-likelihood that the other rates can reach while it is held at a
value. Its fall from the peak is written z² / 2, so that |z| can be read as a normal score.

The optimiser does not work on the rates q, but on the coordinates

    x = √(M + 1) · log(1 + q T),

with the expected jumps M and times T at the peak. Near 0 this is linear in q, so a rate can leave
0. Elsewhere a step of 1 is about one standard error of complete data.
"""

import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.fitting.em import EStep, Iterate
from ctbn_explorer.learning.parameters import Parameters

# The bounds of the search. A rate that expects so few jumps is as good as 0. One that is so many
# times the fastest fitted rate is as good as infinite, provided that it expects several jumps.
_FEWEST_EXPECTED_JUMPS = 1e-6
_LARGEST_MULTIPLE = 200
_SEVERAL_JUMPS = 10

# A point must beat the peak by this much log-likelihood to be worth a new climb. That is z = 0.2.
_WORTHWHILE_GAIN = 0.02

# The fall that is reported for rates that the solver refuses. It turns the optimiser back.
_REFUSED_FALL = 1e6

# Loose tolerances, since z is wanted to only about two digits and each evaluation is an E-step.
_OPTIMISER_OPTIONS = {"ftol": 1e-5, "gtol": 2e-3, "maxfun": 150}


class OutOfESteps(Exception):
    """The profile has used all the E-steps that it was allowed."""


class ProfilePoint(NamedTuple):
    """A point on a rate's profile."""

    z: float  # without its sign
    x: np.ndarray  # the held coordinate, and the best values of the others


class VisitedRates(NamedTuple):
    """Rates that the optimiser tried."""

    rates: np.ndarray
    log_posterior: float


class ProfileLikelihood:
    """Finds points on the profiles, until it has made `most_steps` E-steps.

    Attributes:
        positions: The rates that have a coordinate: the free ones whose state is ever visited. The
            next six arrays have an entry for each.
        jumps: M at the peak.
        times: T at the peak.
        scales: √(M + 1).
        lowest: The lower bounds of x.
        highest: The upper bounds of x.
        peak: The peak's own x.
        visited: Every point that has been evaluated.
        better_rates: The best of those, if it is clearly higher than the peak.
    """

    def __init__(
        self, parameters: Parameters, e_step: EStep, peak: Iterate, most_steps: float
    ) -> None:
        self.parameters = parameters
        self._e_step = e_step
        self._steps_left = most_steps
        self._peak_rates = peak.rates
        self._peak_log_posterior = peak.log_posterior(parameters)
        self._to_beat = self._peak_log_posterior + _WORTHWHILE_GAIN
        self.visited: list[VisitedRates] = []
        self.better_rates: np.ndarray | None = None

        jumps, times = parameters.jumps_and_times(peak.statistics)
        self.positions = np.flatnonzero(parameters.free & (times > 0))
        self.jumps = jumps[self.positions]
        self.times = times[self.positions]
        self.scales = np.sqrt(self.jumps + 1)

        fastest = peak.rates[parameters.free & parameters.is_rate].max(initial=0)
        units = np.where(parameters.is_rate[self.positions], fastest, 1)  # Odds have no unit.
        self.lowest = self.to_x(_FEWEST_EXPECTED_JUMPS / self.times)
        self.highest = self.to_x(np.maximum(_LARGEST_MULTIPLE * units, _SEVERAL_JUMPS / self.times))
        self.peak = self.within_bounds(self.to_x(peak.rates[self.positions]))

    def to_x(self, rates: np.ndarray) -> np.ndarray:
        """Return the coordinates of the rates at `positions`, given only those rates."""
        return self.scales * np.log1p(rates * self.times)

    def to_rates(self, x: np.ndarray) -> np.ndarray:
        """Return the whole vector of rates at some coordinates."""
        rates = self._peak_rates.copy()
        rates[self.positions] = np.expm1(x / self.scales) / self.times
        return rates

    def within_bounds(self, x: np.ndarray) -> np.ndarray:
        """Return the nearest coordinates that the search allows."""
        return np.clip(x, self.lowest, self.highest)

    def maximise_others(self, held: int, start: np.ndarray) -> ProfilePoint:
        """Hold one coordinate where `start` has it, and climb in all the others from there."""
        from scipy.optimize import Bounds, minimize

        start = self.within_bounds(start)
        lowest = self.lowest.copy()
        highest = self.highest.copy()
        lowest[held] = start[held]
        highest[held] = start[held]
        result = minimize(
            self._fall_and_gradient,
            start,
            method="L-BFGS-B",
            jac=True,
            bounds=Bounds(lowest, highest),
            options=_OPTIMISER_OPTIONS,
        )
        return ProfilePoint(math.sqrt(2 * max(result.fun, 0)), result.x)

    def _fall_and_gradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Return how far below the peak the log-posterior is, and the gradient of that in x."""
        if self._steps_left < 1:
            raise OutOfESteps
        self._steps_left -= 1
        rates = self.to_rates(x)
        try:
            statistics, log_likelihood = self._e_step(rates)
        except InputError:
            return _REFUSED_FALL, np.zeros(len(x))

        log_posterior = log_likelihood + self.parameters.log_prior(rates)
        self.visited.append(VisitedRates(rates, log_posterior))
        if log_posterior > self._to_beat:
            self._to_beat = log_posterior
            self.better_rates = rates

        jumps, times = self.parameters.jumps_and_times(statistics)
        own_rates = rates[self.positions]
        gradient_in_rates = jumps[self.positions] / own_rates - times[self.positions]
        gradient = gradient_in_rates * (own_rates + 1 / self.times) / self.scales  # the chain rule
        return self._peak_log_posterior - log_posterior, -gradient
