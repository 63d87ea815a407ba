"""A bound on burn-in that needs no exact answer (Biswas, Jacob and Vanetti, NeurIPS 2019).

Two coupled chains start from the same distribution, and the first is put L sweeps ahead. If they
meet after S more sweeps, then a chain's total variation distance from the posterior after t sweeps
is at most

    E max(0, ⌈(S − t) / L⌉).

With a long lag L, that is little more than the probability that a pair is still apart at sweep t.
`meeting_times.py` runs the pairs from which the expectation is estimated.
"""

import bisect
import math
import warnings
from dataclasses import dataclass

import numpy as np

from ctbn_explorer.errors import InputError, ShortRunWarning
from ctbn_explorer.model import checks

CONFIDENCE = 0.95  # of the upper limit that is reported in place of the pairs' plain mean
USUAL_DISTANCE = 0.05  # no event's probability is then out by more than five points

_STARTS = "This holds for the starts that were tried; a trap that none fell into would not show."


@dataclass(frozen=True, eq=False, repr=False)
class BurnInBound:
    """How far the paper's sampler can be from the posterior after each number of sweeps.

    It speaks of a chain that takes one of the starts of `sample` at random, and scans the nodes in
    order. If all those starts lie in one trap, the pairs meet there and prove nothing about others.

    Attributes:
        meeting_times: the coupled sweeps that each pair took to meet, or infinity: (pair,).
        lag: how many sweeps one chain of each pair was put ahead of the other.
        max_sweeps: the coupled sweeps after which a pair was given up.
        seed: the seed that gives these pairs again.

    Examples:
        >>> import ctbn_explorer as ce
        >>> ce.burn_in_bound(ce.examples.load("two_components"), seed=1)
        After ... sweeps a chain is within 0.05 of the posterior in total variation...
    """

    meeting_times: np.ndarray
    lag: int
    max_sweeps: int
    seed: int

    @property
    def pairs(self) -> int:
        """The number of pairs that were run."""
        return len(self.meeting_times)

    @property
    def unmet(self) -> int:
        """The number of pairs that never met. If there are any, there is no bound."""
        return int(np.isinf(self.meeting_times).sum())

    @property
    def floor(self) -> float:
        """The least distance that so many pairs can show, which is about 3 / pairs."""
        return self.distance(self.max_sweeps)

    def distance(self, sweeps: int) -> float:
        """Bound the total variation distance from the posterior after some sweeps.

        The bound is a mean over random pairs, so this is its upper 95% confidence limit. That is
        never below `floor`, even when every pair has met.

        Args:
            sweeps: the length of the burn-in.

        Returns:
            A number above 0 and at most 1, or `math.inf` if some pair never met.

        Examples:
            >>> import ctbn_explorer as ce
            >>> bound = ce.burn_in_bound(ce.examples.load("two_components"), seed=1)
            >>> bound.distance(0), round(bound.distance(100), 3)
            (1.0, 0.015)
        """
        sweeps = checks.whole(sweeps, "sweeps", 0)
        if self.unmet:
            return math.inf
        terms = np.maximum(0, np.ceil((self.meeting_times - sweeps) / self.lag))
        return min(1.0, _upper_limit_of_sum(terms) / self.pairs)

    def sweeps(self, distance: float = USUAL_DISTANCE) -> float:
        """Find the shortest burn-in after which the bound is below a distance.

        Args:
            distance: a total variation distance, above 0 and at most 1.

        Returns:
            A whole number of sweeps. It is `math.inf` if some pair never met, and also, with a
            ShortRunWarning, if the pairs are too few to show so small a distance.

        Examples:
            >>> import ctbn_explorer as ce
            >>> bound = ce.burn_in_bound(ce.examples.load("two_components"), seed=1)
            >>> burn_in = bound.sweeps(0.05)
            >>> bound.distance(burn_in) < 0.05 <= bound.distance(burn_in - 1)
            True
        """
        if not 0 < checks.number(distance, "distance") <= 1:
            raise InputError(f"distance must be above 0 and at most 1, not {distance:g}.")
        if self.unmet:
            return math.inf
        if distance <= self.floor:
            warnings.warn(self._too_few(distance), ShortRunWarning, stacklevel=2)
            return math.inf
        candidates = range(int(self.meeting_times.max()) + 1)
        return bisect.bisect(candidates, False, key=lambda t: self.distance(t) < distance)

    def __repr__(self) -> str:
        if self.unmet:
            return (
                f"There is no bound on burn-in: {self.unmet:,} of the {self.pairs:,} pairs of "
                f"chains tried had not met after {self.max_sweeps:,} sweeps. Gibbs sampling may be "
                "stuck here, or only slow. Use another method, or raise max_sweeps."
            )
        met = f"All {self.pairs:,} pairs met within {self.meeting_times.max():,.0f} sweeps."
        if self.floor >= USUAL_DISTANCE:
            return f"{met} {self._too_few(USUAL_DISTANCE)}"
        return (
            f"After {self.sweeps():,} sweeps a chain is within {USUAL_DISTANCE} of the posterior "
            f"in total variation, with {CONFIDENCE:.0%} confidence. {met} {_STARTS}"
        )

    def _too_few(self, distance: float) -> str:
        needed = math.floor(_upper_limit_of_sum(np.zeros(1)) / distance) + 1
        return (
            f"{self.pairs:,} pairs can show no distance below {self.floor:.2g}; "
            f"{distance:g} needs at least {needed:,}."
        )


def _upper_limit_of_sum(terms: np.ndarray) -> float:
    """Return an upper confidence limit for the expected sum of some counts, most of them 0.

    It is the quantile of the gamma distribution with the mean and variance that the sum would have
    with one more of its largest term. For terms of 0 and 1 that is the exact Poisson limit.
    """
    from scipy.special import gammaincinv  # SciPy is slow to load

    largest = max(1.0, terms.max())
    mean = terms.sum() + largest
    scale = (terms @ terms + largest**2) / mean
    return float(scale * gammaincinv(mean / scale, CONFIDENCE))
