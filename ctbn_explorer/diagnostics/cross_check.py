"""Checks a run against a *reference*: an answer that does not share its blind spots.

Chains that all miss the same thing agree with each other. The reference is the exact answer where
that is quick, and otherwise a pilot run of a method that moves differently. It gets a small share
of the run's effort, and more where nodes are tightly coupled or where it seems to disagree.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ctbn_explorer import exact
from ctbn_explorer.diagnostics.pilot_run import SECOND, PilotRun, remembered
from ctbn_explorer.diagnostics.verdict import CheckedRun, Finding
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario
from ctbn_explorer.results import estimate_list
from ctbn_explorer.results.estimate_list import EstimateList
from ctbn_explorer.samplers.base import Sampler
from ctbn_explorer.samplers.follower_groups import has_close_followers
from ctbn_explorer.samplers.followers import Followers
from ctbn_explorer.samplers.methods import configured_method
from ctbn_explorer.samplers.particle import Particle
from ctbn_explorer.simplify import Part, independent_parts

_SHARE = 0.1  # of the run's effort, which a user hardly notices
_QUICK_SOLVE = 0.1  # seconds that even the shortest run may spend on the exact answer
_PATIENT_SOLVE = 3  # seconds, where there is reason for doubt

# A pilot run is made this many times longer, again and again, until it settles the matter.
_GROWTH = 4
_SHORTEST_PILOT = 0.02 * SECOND  # less would be mostly the cost of starting
_LONGEST_PILOT = 1.3 * SECOND  # three such steps; a long run may allow more
_USABLE_ESS = 50  # below this, a pilot run's own errors cannot be trusted
_THOROUGH_ESS = 1500  # where there is reason for doubt: it shows a gap of about 0.07

_SMALLEST_GAP = 0.01  # in a probability, a share of the horizon or a number of jumps
# In standard errors. Among thousands of estimates, gaps of 4 arise by chance.
_FAR_FROM_EXACT = 4.5
_FAR_FROM_PILOT = 5.5  # whose errors are only rough
_GAPS_EXAMINED = 6  # the largest by rough errors, since careful ones are slow
_MISSED = 0.2  # a run has missed a state if it gives it under this share of what chains do


class _Reference(NamedTuple):
    source: str  # in words
    estimates: EstimateList
    covers_every_node: bool = True
    is_from_chains: bool = False  # which may be stuck too, so that their agreement is not final


def matches_another_answer(run: CheckedRun) -> Finding:
    """Compare all of the run's estimates with those of the best reference that can be had."""
    own = estimate_list.of_draws(run.pool)
    for reference in _references(run, own):
        gap = _worst_gap(run, own, reference.estimates)
        if gap:
            reason = f"the draws agree with each other, but not with {reference.source}: {gap}."
            return Finding("not mixed", reason)
        if reference.covers_every_node:
            is_final = not reference.is_from_chains
            return Finding("mixed", f"The draws match {reference.source}.", is_final=is_final)
    return Finding("mixed", "No other method could check them all.")


def _references(run: CheckedRun, own: EstimateList) -> Iterator[_Reference]:
    """Yield the references that can be had in the time, best first."""
    scenario = run.pool.scenario
    kind = run.method.kind
    is_tight = remembered(scenario, "tight", partial(has_close_followers, run.pool.encoded))
    patience = _PATIENT_SOLVE if is_tight or kind.weighted else _QUICK_SOLVE
    solved = _solved_nodes(scenario, max(patience, _SHARE * run.effort / SECOND))
    if solved:
        estimates = estimate_list.with_exact_entries(scenario, own, solved)
        yield _Reference("the exact answer", estimates, len(solved) == len(scenario.network))

    # Particles cannot be stuck, but they are costly to set up, so they are not the usual choice.
    others: list[type[Sampler]] = [Particle, Followers]
    if not is_tight and kind is not Followers:
        others.remove(Particle)
    for other in others:
        with suppress(InputError):  # it cannot cope with the scenario
            piloted = _pilot_estimates(run, own, other, is_tight) if other is not kind else None
            if piloted:
                source = f'a trial of "{other.name}"'
                yield _Reference(source, piloted, is_from_chains=not other.independent)


def _solved_nodes(scenario: Scenario, seconds: float) -> dict[str, np.ndarray]:
    """Solve the scenario or, failing that, those of its independent parts that fit in the time."""
    times = estimate_list.time_grid(scenario)

    def solve(part: Part) -> dict[str, np.ndarray]:
        posterior = exact.exact_posterior(part.scenario)
        return {node: estimate_list.exact_entries(posterior, node, times) for node in part.nodes}

    whole = Part(scenario, scenario.network.names)
    is_quick = remembered(scenario, "cost", partial(exact.cost, scenario)) <= seconds
    solved: dict[str, np.ndarray] = {}
    for part in [whole] if is_quick else independent_parts(scenario):
        cost = remembered(scenario, ("cost", part.nodes), partial(exact.cost, part.scenario))
        if cost <= seconds:
            seconds -= cost
            with suppress(InputError):
                solved |= remembered(scenario, ("exact", part.nodes), partial(solve, part))
    return solved


def _pilot_estimates(
    run: CheckedRun, own: EstimateList, other: type[Sampler], thorough: bool
) -> EstimateList | None:
    """Make ever longer pilot runs. Return None if the last has too few effective draws."""
    method = cache(partial(configured_method, run.pool.encoded, other.name))

    def pilot_estimates(effort: float) -> EstimateList:
        chains = 2 if other.independent else 4
        return estimate_list.of_draws(PilotRun(method(), "cross-check", chains).spend(effort))

    share = _SHARE * run.effort
    longest = max(_LONGEST_PILOT, _GROWTH * share)
    effort = _SHORTEST_PILOT
    while _GROWTH * effort <= share:
        effort *= _GROWTH
    while True:
        key = (other.name, effort)
        estimates = remembered(run.pool.scenario, key, partial(pilot_estimates, effort))
        if run.method.kind.independent and not other.independent:
            # Chains may be stuck. Against independent draws they show only what those missed.
            was_missed = own.values < _MISSED * estimates.values
            estimates = estimates._replace(
                values=np.where(was_missed, estimates.values, own.values)
            )
            thorough = False
        is_usable = estimates.ess >= _USABLE_ESS
        by_chance = math.sqrt(2 * math.log(len(own.values))) + 0.5  # the largest of so many gaps
        is_in_doubt = is_usable and _gaps(own, estimates).max() > min(by_chance, _FAR_FROM_PILOT)
        is_promising = estimates.ess * longest / effort >= _GROWTH * _USABLE_ESS
        wants_more = is_in_doubt or (thorough and is_promising and estimates.ess < _THOROUGH_ESS)
        if not wants_more or _GROWTH * effort > longest:
            return estimates if is_usable else None
        effort *= _GROWTH


def _gaps(own: EstimateList, other: EstimateList, errors: np.ndarray | None = None) -> np.ndarray:
    """Return the gaps that are large enough to matter, in standard errors; `errors` are our own."""
    if errors is None:
        errors = np.hypot(own.errors, 2 / max(own.ess, 4))  # which allows for what was never seen
    gaps = np.abs(own.values - other.values)
    noise = np.hypot(errors, np.hypot(other.errors, 1 / other.ess))
    return np.where(gaps > _SMALLEST_GAP, gaps / noise, 0)


def _worst_gap(run: CheckedRun, own: EstimateList, other: EstimateList) -> str | None:
    """Describe the estimate that is furthest from the reference, if any is too far."""
    far = _FAR_FROM_EXACT if other.ess == np.inf else _FAR_FROM_PILOT
    rough_gaps = _gaps(own, other)
    errors = np.full(len(own.values), np.inf)
    for position in np.argsort(-rough_gaps)[:_GAPS_EXAMINED]:
        if rough_gaps[position] > far / 2:
            errors[position] = estimate_list.standard_error(run.pool, own, position)
    gaps = _gaps(own, other, errors)
    worst = int(gaps.argmax())
    if gaps[worst] <= far:
        return None
    name, unit = estimate_list.describe(run.pool, own, worst)
    ours = f"{unit * own.values[worst]:.3g} ± {unit * errors[worst]:.1g}"
    return f"the {name} came out as {ours}, against {unit * other.values[worst]:.3g}"
