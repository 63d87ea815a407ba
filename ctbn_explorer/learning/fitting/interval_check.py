"""Checks each interval against the profile likelihood, and replaces it where it is off.

The intervals of `uncertainty.py` take the log-likelihood to be nearly quadratic. Each end of such
an interval is tried first, and is kept if the profile's |z| is about 1.96 there. Otherwise the
profile is followed outward from the peak, and the interval runs to where |z| really is 1.96.

With hidden nodes the likelihood may have several peaks, and a walk along a profile stays on one of
them. So the rates that the fit started from are one more place to look. Every point that is visited
is kept, and `fit` widens the intervals to include all those that are high enough.
"""

import contextlib
import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from ctbn_explorer.learning.fitting.profile import OutOfESteps, ProfileLikelihood, ProfilePoint
from ctbn_explorer.learning.fitting.uncertainty import SIDES, ProfileCurve, RateUncertainty

_Z_95 = 1.96  # The normal score at which a 95% interval ends.

# An end is kept if the profile's |z| there lies between these. There is more room above, because
# Garwood's interval errs on the wide side, and that does little harm.
_LEAST_Z_KEPT = 1.85
_MOST_Z_KEPT = 2.6

# An interval is in doubt if its rate keeps less than this share of the information that complete
# paths would have. The quadratic approximation is least reliable there.
_DOUBTFUL_SHARE = 1 / 20

# A rate that expects fewer jumps than this has a lower limit of 0, which needs no check.
_NO_JUMPS = 0.01

# A profile is followed far enough for a 99.6% interval, in steps of z that are short enough to
# interpolate between. A flat profile never gets there, so the number of steps is limited too.
_FURTHEST_Z = 2.9
_Z_STEP = 0.8
_MOST_STEPS = 16
_MOST_STEP_GROWTH = 2.5

# Most intervals are 95% ones, so a few more points are spent on getting this close to their ends.
_MOST_REFINEMENTS = 3
_Z_TOLERANCE = 0.03

# A point near the starting rates counts as another peak if it is this far inside an interval's end,
# which is more than the optimiser's own error.
_Z_MARGIN = 0.1


class IntervalCheck:
    """Corrects `uncertainty` in place, for as long as the profile has E-steps left.

    Below, k numbers a coordinate of the profile, and a side is −1 or 1.
    """

    def __init__(self, profile: ProfileLikelihood, uncertainty: RateUncertainty) -> None:
        self._profile = profile
        self._uncertainty = uncertainty

    def run(self) -> Iterator[float]:
        """Check one rate after another, the most doubtful first, and yield the fraction done."""
        positions = self._profile.positions
        shares_kept = self._uncertainty.effective_times[positions] / self._profile.times
        is_doubtful = (shares_kept < _DOUBTFUL_SHARE) | self._shares_a_node_with_a_zero()
        self._uncertainty.unchecked[positions] = is_doubtful
        order = np.lexsort((shares_kept, ~is_doubtful)).tolist()
        with contextlib.suppress(OutOfESteps):
            for done, k in enumerate(order, start=1):
                position = int(positions[k])
                for side in SIDES:
                    if not self._end_is_about_right(k, side):
                        self._uncertainty.profiles[position, side] = self._trace_profile(k, side)
                self._uncertainty.unchecked[position] = False
                yield done / (len(order) + 1)
            if self._uncertainty.profiles:
                self._search_from_starting_rates()

    def _shares_a_node_with_a_zero(self) -> np.ndarray:
        """A rate near 0 has no curvature, so the node's other rates wrongly take it as known."""
        profile = self._profile
        nodes = np.searchsorted(profile.parameters.layout.offsets, profile.positions, "right")
        return np.isin(nodes, nodes[profile.jumps < 1])

    def _end_is_about_right(self, k: int, side: int) -> bool:
        if self._uncertainty.effective_times[self._profile.positions[k]] == 0:
            return False
        if side < 0 and self._profile.jumps[k] < _NO_JUMPS:
            return True
        end = self._profile.maximise_others(k, self._quadratic_guess(k, side * _Z_95))
        return _LEAST_Z_KEPT < end.z < _MOST_Z_KEPT

    def _quadratic_guess(self, k: int, z: float) -> np.ndarray:
        """Return where the approximation puts all the coordinates, when one has the score z."""
        profile = self._profile
        correlations = self._uncertainty.correlations(int(profile.positions[k]))
        scores = z * correlations[profile.positions]
        guess = self._limits_in_x(scores)
        # Another rate is left at the peak if it would move by more than a factor of about e².
        is_moved = (np.abs(guess - profile.peak) < 2 * profile.scales) & (scores != 0)
        is_moved[k] = True
        return np.where(is_moved, guess, profile.peak)

    def _limits_in_x(self, scores: np.ndarray) -> np.ndarray:
        return self._profile.to_x(self._uncertainty.limits(scores, self._profile.positions))

    def _trace_profile(self, k: int, side: int) -> ProfileCurve:
        profile = self._profile
        points = self._walk_outward(k, side, ProfilePoint(0.0, profile.peak))
        self._refine_end(k, points)
        z = np.array([point.z for point in points])
        rates = np.array([profile.to_rates(point.x)[profile.positions[k]] for point in points])
        if z[-1] > _FURTHEST_Z:
            return ProfileCurve(z, rates, bound=math.nan)
        # The likelihood levelled off, so the data set no limit on this side.
        return ProfileCurve(z, rates, bound=0.0 if side < 0 else math.inf)

    def _walk_outward(self, k: int, side: int, first: ProfilePoint) -> list[ProfilePoint]:
        """Follow a profile. The search for each point starts on the line through the last two."""
        edge = self._profile.lowest[k] if side < 0 else self._profile.highest[k]
        points = [first]
        direction = np.zeros(len(first.x))
        direction[k] = 1
        step = 1.0
        for attempt in range(_MOST_STEPS):
            last = points[-1]
            step = max(min(step, abs(edge - last.x[k])), 1e-12)
            new = self._profile.maximise_others(k, last.x + side * step * direction)
            is_too_far_to_interpolate = new.z > last.z + 3 * _Z_STEP
            if is_too_far_to_interpolate and attempt < _MOST_STEPS - 1:
                step /= 3
                continue
            points.append(ProfilePoint(max(new.z, last.z + 1e-9), new.x))  # z must increase.
            if new.z > _FURTHEST_Z or abs(new.x[k] - edge) < 1e-9:
                break
            direction = (new.x - last.x) / (side * step)
            step *= min(_Z_STEP / max(new.z - last.z, 1e-9), _MOST_STEP_GROWTH)
        return points

    def _refine_end(self, k: int, points: list[ProfilePoint]) -> None:
        """Insert points near |z| = 1.96, by the method of false position."""
        for _ in range(_MOST_REFINEMENTS):
            beyond = [i for i, point in enumerate(points) if point.z > _Z_95]
            if not beyond:
                return
            inner = points[beyond[0] - 1]
            outer = points[beyond[0]]
            if min(_Z_95 - inner.z, outer.z - _Z_95) < _Z_TOLERANCE:
                return
            guess = inner.x + (outer.x - inner.x) * (_Z_95 - inner.z) / (outer.z - inner.z)
            new = self._profile.maximise_others(k, guess)
            z_in_order = min(max(new.z, inner.z + 1e-12), outer.z - 1e-12)
            points.insert(beyond[0], ProfilePoint(z_in_order, new.x))

    def _search_from_starting_rates(self) -> None:
        """Hold each rate at or beyond each end of its interval, with the others as they started.

        If that is inside the interval after all, walk on. The profile keeps the points it visits.
        """
        profile = self._profile
        start = profile.within_bounds(profile.to_x(profile.parameters.start[profile.positions]))
        for k, side in product(range(len(start)), SIDES):
            end = self._limits_in_x(np.full(len(start), side * _Z_95))[k]
            if not profile.lowest[k] < end < profile.highest[k]:
                continue
            held = start.copy()
            held[k] = max(end, start[k]) if side > 0 else min(end, start[k])
            point = profile.maximise_others(k, held)
            if point.z < _Z_95 - _Z_MARGIN:
                self._walk_outward(k, side, point)
