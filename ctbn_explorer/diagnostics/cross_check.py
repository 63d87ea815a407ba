"""Sets a run beside a witness that moves differently, and so does not share its blind spots.

Chains that all miss the same thing agree with each other. The witness is the exact answer where
that is quick, and otherwise a trial of another method. It gets a small share of the run's effort,
and more where nodes are tied closely or where it seems to disagree.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ctbn_explorer import exact
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.pilot_run import SECOND, PilotRun, remembered
from ctbn_explorer.errors import InputError
from ctbn_explorer.results import estimate_list as surveys
from ctbn_explorer.results.estimate_list import EstimateList
from ctbn_explorer.results.pooled import PooledDraws
from ctbn_explorer.samplers.exact import ONE_BLOCK, largest_part
from ctbn_explorer.samplers.follower_groups import has_close_followers
from ctbn_explorer.samplers.methods import Method, configured_method

EXACT = "the exact answer"
SHARE = 0.1  # of the run's effort
SMALLEST_GAP = 0.01  # in a probability, a share of the horizon or a number of jumps
FAR_FROM_EXACT, FAR_FROM_TRIAL = 4.5, 5.5  # standard errors

_LEAST_EFFORT, _MOST_EFFORT = 0.02 * SECOND, 1.3 * SECOND  # the most, unless the share is more
_QUICK_SOLVE, _TIED_SOLVE, _SLOW_SOLVE = 0.1, 0.7, 3  # seconds
_USABLE, _THOROUGH = 50, 1500  # effective draws; the second where nodes are tied closely
_CHECKED = 6


class Opinion(NamedTuple):
    source: str
    independent: bool  # whether it comes from no Markov chain, and so cannot be stuck
    statistic: str = ""  # on which it disagrees most, if it does
    objection: str = ""


def second_opinion(method: Method, draws: PooledDraws, effort: float) -> Opinion | None:
    """None if no witness has anything to say in the time."""
    encoded, own = method.encoded, surveys.of_draws(draws)
    tied = remembered(encoded.scenario, "tied", partial(has_close_followers, encoded))
    for name in _witnesses(method, tied, SHARE * effort):
        with suppress(InputError):  # the witness cannot cope
            if name == EXACT:
                found = remembered(encoded.scenario, EXACT, partial(_solved, encoded))
                return Opinion(EXACT, True, *_objection(draws, own, found, FAR_FROM_EXACT))
            if heard := _hear(method, name, own, tied, SHARE * effort):
                objection = _objection(draws, own, heard, FAR_FROM_TRIAL)
                return Opinion(f'a trial of "{name}"', name != "followers", *objection)
    return None


def _witnesses(method: Method, tied: bool, share: float) -> Iterator[str]:
    encoded, weighted = method.encoded, method.kind.weighted
    solving = remembered(encoded.scenario, "cost", partial(exact.cost, encoded.scenario))
    if solving <= max(_TIED_SOLVE if tied else _QUICK_SOLVE, share / SECOND):
        yield EXACT
    if (tied or method.name == "followers") and method.name != "particle":
        yield "particle"
    if (tied or weighted) and largest_part(encoded) <= ONE_BLOCK:
        yield "exact"
    if (tied or weighted) and solving <= _SLOW_SOLVE:
        yield EXACT
    if method.name != "followers":
        yield "followers"


def _solved(encoded: EncodedScenario) -> EstimateList:
    return surveys.of_exact(exact.exact_posterior(encoded.scenario))


def _hear(
    method: Method, name: str, own: EstimateList, tied: bool, share: float
) -> EstimateList | None:
    """Trials of growing length, until one settles the matter or is plainly useless."""
    encoded = method.encoded
    witness = cache(lambda: configured_method(encoded, name))

    def trial(effort: float) -> EstimateList:
        chains = 4 if name == "followers" else 2
        return surveys.of_draws(PilotRun(witness(), "witness", chains).spend(effort))

    effort, most = _LEAST_EFFORT, max(_MOST_EFFORT, 4 * share)
    while 4 * effort <= share:
        effort *= 4
    while True:
        heard = remembered(encoded.scenario, (name, effort), partial(trial, effort))
        if method.kind.weighted and name == "followers":
            heard, tied = _only_what_was_missed(own, heard), False
        usable = heard.ess >= _USABLE
        by_chance = math.sqrt(2 * math.log(len(own.values))) + 0.5  # the largest of so many
        doubt = usable and _distances(own, heard).max() > min(by_chance, FAR_FROM_TRIAL)
        thin = tied and heard.ess < _THOROUGH and heard.ess * most / effort >= 4 * _USABLE
        if not (doubt or thin) or 4 * effort > most:
            return heard if usable else None
        effort *= 4


def _only_what_was_missed(own: EstimateList, heard: EstimateList) -> EstimateList:
    """Chains may be stuck. Against independent draws they can only show what those never found."""
    return heard._replace(values=np.where(own.values < heard.values / 5, heard.values, own.values))


def _distances(
    own: EstimateList, heard: EstimateList, errors: np.ndarray | None = None
) -> np.ndarray:
    """In standard errors, where the gap is large enough to matter."""
    gaps = np.abs(own.values - heard.values)
    errors = np.hypot(own.errors, 2 / max(own.ess, 4)) if errors is None else errors
    noise = np.hypot(errors, np.hypot(heard.errors, 1 / heard.ess))
    return np.where(gaps > SMALLEST_GAP, gaps / noise, 0)


def _objection(
    draws: PooledDraws, own: EstimateList, heard: EstimateList, far: float
) -> tuple[str, str]:
    """The entry on which the two are too far apart, and the figures in words; or nothing."""
    rough, errors = _distances(own, heard), np.full(len(own.values), np.inf)
    for position in np.argsort(-rough)[: min(_CHECKED, (rough > far / 2).sum())]:
        errors[position] = surveys.standard_error(draws, own, position)
    distances = _distances(own, heard, errors)
    if distances[worst := int(distances.argmax())] <= far:
        return "", ""
    name, unit = surveys.describe(draws, own, worst)
    ours, error, theirs = (unit * part[worst] for part in (own.values, errors, heard.values))
    return name, f"the {name} came out as {ours:.3g} ± {error:.1g}, against {theirs:.3g}"
