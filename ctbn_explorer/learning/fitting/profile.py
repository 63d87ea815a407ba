"""Intervals from the profile likelihood, where the quadratic approximation fails.

A rate's profile is the highest log-likelihood that the other rates can reach while it is held. Its
fall from the top is z²/2, and the interval runs to where |z| is 1.96. Each end of the approximate
interval is tried first, and kept if z is about right there.

With hidden nodes the likelihood may have several peaks, and a walk along a profile stays on one.
So every point that is visited on any climb is kept, and an interval takes in all that are high
enough. The rates that the fit started from are one more place to look.
"""

import contextlib
import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.learning.fitting.em import Expect, Iterate
from ctbn_explorer.learning.fitting.uncertainty import Curve, Uncertainty
from ctbn_explorer.learning.parameters import Parameters

Z = 1.96
_ABOUT_RIGHT = 1.85, 2.6  # Garwood's interval errs on the wide side, and may
_FURTHEST, _STRIDE = 2.9, 0.8  # in z: how far a profile is followed, and in what steps
_MOST_POINTS = 16
_CEILING = 200  # times the fastest of the fitted rates, which counts as infinite
_FLOOR = 1e-6  # expected jumps, which count as none
_MOSTLY_LOST = 20  # times less information than complete paths would have
_HIGHER = 0.02  # a gain in log-likelihood that is worth a new fit

Point = tuple[float, np.ndarray]  # z and x


class _OutOfSteps(Exception):
    pass


class Profiler:
    """Mends `found`, in at most so many E-steps. `higher` are better rates, if it meets any.

    It works in x = √(jumps + 1) · log(1 + rate · time), with the fit's expected jumps and times.
    Near 0 that is linear, so a rate can leave 0; and a step of 1 is about one standard error.
    """

    def __init__(
        self,
        parameters: Parameters,
        expect: Expect,
        point: Iterate,
        found: Uncertainty,
        steps: float,
    ) -> None:
        self._parameters, self._expect, self._found = parameters, expect, found
        self._rates, self._steps = point.rates, steps
        jumps, times = parameters.counts(point.statistics)
        self._at = np.flatnonzero(parameters.free & (times > 0))
        self._jumps, self._times = jumps[self._at], times[self._at]
        self._scale = np.sqrt(self._jumps + 1)
        fastest = point.rates[parameters.free & parameters.is_rate].max(initial=0)
        ceiling = _CEILING * np.where(parameters.is_rate[self._at], fastest, 1)
        self._low = self._to_x(_FLOOR / self._times)
        self._high = self._to_x(np.maximum(ceiling, 10 / self._times))
        self._best = np.clip(self._to_x(point.rates[self._at]), self._low, self._high)
        self._top = self._highest = point.log_likelihood + parameters.log_prior(point.rates)
        self.higher: np.ndarray | None = None
        self.visited: list[tuple[float, np.ndarray]] = []  # heights and rates

    def mend(self) -> Iterator[float]:
        """Rate by rate, the most doubtful first. Yields how much is done."""
        found, at = self._found, self._at
        kept = found.times[at] / self._times
        doubtful = (kept < 1 / _MOSTLY_LOST) | self._beside_a_zero()
        found.unchecked[at] = doubtful
        with contextlib.suppress(_OutOfSteps):
            for done, k in enumerate(np.lexsort((kept, ~doubtful)).tolist()):
                for side in (-1, 1):
                    if not self._is_about_right(k, side):
                        found.curves[int(at[k]), side] = self._follow(k, side)
                found.unchecked[at[k]] = False
                yield (done + 1) / (len(at) + 1)
            if found.curves:
                self._look_from(
                    np.clip(self._to_x(self._parameters.start[at]), self._low, self._high)
                )

    def _look_from(self, start: np.ndarray) -> None:
        for k, side in product(range(len(start)), (-1, 1)):
            end = self._to_x(self._found.reach(np.full(len(start), side * Z), self._at))[k]
            if self._low[k] < end < self._high[k]:
                held = np.where(
                    np.arange(len(start)) == k, side * max(side * end, side * start[k]), start
                )
                if (first := self._held(k, held))[0] < Z - 0.1:
                    self._walk(k, side, first)

    def _beside_a_zero(self) -> np.ndarray:
        """A rate near 0 has no curvature, so the others of its node take it as known."""
        nodes = np.searchsorted(self._parameters.layout.offsets, self._at, "right")
        return np.isin(nodes, nodes[self._jumps < 1])

    def _to_x(self, rates: np.ndarray) -> np.ndarray:
        return self._scale * np.log1p(rates * self._times)

    def _to_rates(self, x: np.ndarray) -> np.ndarray:
        rates = self._rates.copy()
        rates[self._at] = np.expm1(x / self._scale) / self._times
        return rates

    def _fall(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """How far below the top the likelihood is, and the slope of that."""
        if (steps := self._steps) < 1:
            raise _OutOfSteps
        self._steps, rates = steps - 1, self._to_rates(x)
        try:
            statistics, height = self._expect(rates)
        except InputError:  # rates that the solver refuses
            return 1e6, np.zeros(len(x))
        height += self._parameters.log_prior(rates)
        self.visited.append((height, rates))
        if height > max(self._top + _HIGHER, self._highest):
            self.higher, self._highest = rates, height
        (jumps, times), own = self._parameters.counts(statistics), rates[self._at]
        slopes = (jumps[self._at] / own - times[self._at]) * (own + 1 / self._times) / self._scale
        return self._top - height, -slopes

    def _held(self, k: int, start: np.ndarray) -> tuple[float, np.ndarray]:
        """z with x[k] held where `start` has it, and the best x."""
        from scipy.optimize import Bounds, minimize

        low, high = self._low.copy(), self._high.copy()
        start = np.clip(start, low, high)
        low[k] = high[k] = start[k]
        options, bounds = {"ftol": 1e-5, "gtol": 2e-3, "maxfun": 150}, Bounds(low, high)
        found = minimize(self._fall, start, (), "L-BFGS-B", True, bounds=bounds, options=options)
        return math.sqrt(2 * max(found.fun, 0)), found.x

    def _guess(self, k: int, z: float) -> np.ndarray:
        """Where the quadratic approximation has every rate, when one is `z` standard errors out."""
        scores = z * self._found.correlations(int(self._at[k]))[self._at]
        ends = self._to_x(self._found.reach(scores, self._at))
        usable = (np.abs(ends - self._best) < 2 * self._scale) & (scores != 0)
        return np.where(usable | (np.arange(len(ends)) == k), ends, self._best)

    def _is_about_right(self, k: int, side: int) -> bool:
        if self._found.times[self._at[k]] == 0:
            return False
        guess = self._guess(k, side * Z)
        if side < 0 and self._jumps[k] < 0.01:
            return True
        return _ABOUT_RIGHT[0] < self._held(k, guess)[0] < _ABOUT_RIGHT[1]

    def _follow(self, k: int, side: int) -> Curve:
        """Walk out along the profile, and then look closely at where the usual interval ends."""
        points = self._walk(k, side, (0.0, self._best))
        for _ in range(3):
            after = next((i for i, (z, _) in enumerate(points) if z > Z), 0)
            (near, inner), (far, outer) = points[after - 1], points[after]
            if not after or min(Z - near, far - Z) < 0.03:
                break
            z, x = self._held(k, inner + (outer - inner) * (Z - near) / (far - near))
            points.insert(after, (min(max(z, near + 1e-12), far - 1e-12), x))
        zs, rates = [z for z, _ in points], [self._to_rates(x)[self._at[k]] for _, x in points]
        bound = math.nan if zs[-1] > _FURTHEST else 0.0 if side < 0 else math.inf
        return Curve(np.array(zs), np.array(rates), bound)

    def _walk(self, k: int, side: int, first: Point) -> list[Point]:
        """Each point is sought from the line through the last two."""
        edge, points = (self._low if side < 0 else self._high)[k], [first]
        heading, step = np.eye(len(self._best))[k], 1.0
        for tries in range(_MOST_POINTS):
            last, here = points[-1]
            step = max(min(step, abs(edge - here[k])), 1e-12)
            z, there = self._held(k, here + side * step * heading)
            if z > last + 3 * _STRIDE and tries < _MOST_POINTS - 1:  # too far to draw a line to
                step /= 3
                continue
            points.append((max(z, last + 1e-9), there))
            if z > _FURTHEST or abs(there[k] - edge) < 1e-9:
                break
            heading = (there - here) / (side * step)
            step *= min(_STRIDE / max(z - last, 1e-9), 2.5)
        return points
