"""What a check looks at, what it finds, and the verdict that the findings add up to."""

import math
from typing import Literal, NamedTuple

from ctbn_explorer.results.pooled import PooledDraws
from ctbn_explorer.samplers.methods import Method

Status = Literal["mixed", "too short", "not mixed"]  # from best to worst


class CheckedRun(NamedTuple):
    """All that a check may look at."""

    method: Method
    pool: PooledDraws
    effort: float  # what the run took, which decides how much may be spent on checking it


class Finding(NamedTuple):
    """The result of one check. Its first five fields are those of a `Verdict`."""

    status: Status
    reason: str
    statistic: str = ""
    r_hat: float = math.nan
    ess: float = math.nan
    is_final: bool = False  # whether further checks could add nothing


class Verdict(NamedTuple):
    """Whether a run can be trusted.

    Attributes:
        status: "mixed", if no check found a fault; "too short", if there are too few draws to
            tell; or "not mixed". A check that could not be afforded is mentioned in `reason`.
        reason: why, in words, and what to do about it.
        statistic: the name of the statistic that is furthest from being trusted.
        r_hat: the largest R-hat of any statistic.
        ess: the smallest effective sample size of any statistic.

    Examples:
        >>> import ctbn_explorer as ce
        >>> print(ce.sample(ce.examples.load("two_components"), seed=1).verdict)
        Mixed: the chains agree. ... The draws match the exact answer.
    """

    status: Status
    reason: str
    statistic: str = ""
    r_hat: float = math.nan
    ess: float = math.nan

    @property
    def mixed(self) -> bool:
        """Whether the status is "mixed"."""
        return self.status == "mixed"

    def __str__(self) -> str:
        return f"{self.status.capitalize()}: {self.reason}"
