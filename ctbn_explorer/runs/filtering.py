"""`filtered`: what was known at each time, P(X(t) | the evidence on [0, t])."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer import exact, limits
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.checkpoints import supervised
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import MixingWarning, TooLarge
from ctbn_explorer.exact.planner import Planner
from ctbn_explorer.exact.solutions import (
    ProductSolution,
    Solution,
    Tables,
    affordable,
    total_seconds,
)
from ctbn_explorer.model import Evidence, Interval, Observation, Point, Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.runs.progress import progress_bar
from ctbn_explorer.runs.references import PATIENCE_SECONDS, long_run
from ctbn_explorer.runs.run import Run
from ctbn_explorer.samplers.methods import configured_method
from ctbn_explorer.samplers.particle import Particle
from ctbn_explorer.simplify import Part, Simplified, part_for
from ctbn_explorer.simplify.parts import numbered_as

FilterMethod = Literal["auto", "exact", "particle"]

_PRECISION = 0.007  # three times this is about 0.02


class FilterEffort(NamedTuple):
    """How hard to try."""

    exact_seconds: float  # the longest wait for an exact answer
    draws: int  # of the particle filter, if the answer is not exact
    precision: float  # a larger standard error is reported


# A chart is redrawn as the user drags, and an error of 0.04 is a few pixels in it.
_FOR_DRAWING = FilterEffort(exact_seconds=3, draws=1500, precision=0.04)


class Filtered(NamedTuple):
    """The filtered probabilities of some nodes."""

    tables: list[np.ndarray]  # (time, state) for each node
    exact: bool
    doubt: str = ""  # why they are not to be trusted, if they are not


def filtered(
    scenario: Scenario,
    node: str,
    times: ArrayLike,
    *,
    method: FilterMethod = "auto",
    draws: int = 20_000,
    seed: int | None = None,
    progress: bool = True,
) -> np.ndarray:
    """Return the probability of each state at each time, given only the evidence up to that time.

    Args:
        scenario: the network and all its evidence.
        node: whose states are wanted.
        times: one or several. What is seen at a time counts for it.
        method: "exact", "particle", or "auto", which is exact where that takes seconds.
        draws: passes of the particle filter. A standard error over 0.007 is a MixingWarning.
        seed: for the particles.
        progress: whether long work shows a bar.

    Returns:
        An array (time, state).

    Examples:
        >>> import ctbn_explorer as ce
        >>> ce.filtered(ce.examples.load("two_components"), "X", 0.5).round(2)
        array([[0.27, 0.2 , 0.53]])
    """
    require_scenario(scenario).network.index(node)  # which refuses an unknown name
    at = checked_times(times, scenario.evidence.horizon)
    patience = {"auto": PATIENCE_SECONDS, "exact": np.inf, "particle": -1}
    exact_seconds = patience[checks.choice(method, patience, "method")]
    checks.whole(draws, "draws", 2, limits.SWEEPS)
    effort = FilterEffort(exact_seconds, draws, _PRECISION)
    with progress_bar(None, "Filtering", "steps", progress) as bar, supervised(bar.update):
        result = filter_nodes(scenario, [node], at, effort, checked_seed(seed))
    if result.doubt:
        warnings.warn(result.doubt, MixingWarning, stacklevel=2)
    return result.tables[0]


def as_known(scenario: Scenario, nodes: Sequence[str], times: np.ndarray, now: float) -> Filtered:
    """Return, for drawing, what was known at each time up to `now`, and after it the forecast."""
    return filter_nodes(known_by(scenario, now), nodes, times, _FOR_DRAWING, seed=0)


def known_by(scenario: Scenario, time: float) -> Scenario:
    """Return the scenario with only what has been seen up to a time."""
    seen: list[Observation] = []
    for observation in scenario.evidence.observations:
        start, end = observation.span
        if end <= time:
            seen.append(observation)
        elif isinstance(observation, Interval) and start < time:
            seen.append(Interval(observation.node, observation.state, start, time))
        elif isinstance(observation, Interval) and start == time:
            seen.append(Point(observation.node, observation.state, time))
    return scenario.replace(evidence=Evidence(scenario.evidence.horizon, seen))


def filter_nodes(
    scenario: Scenario, nodes: Sequence[str], times: np.ndarray, effort: FilterEffort, seed: int
) -> Filtered:
    """Filter each independent part exactly if that is quick enough, or else with particles."""
    simplified = Simplified(_ending_at(scenario, times.max(initial=0)))
    parts = simplified.parts_for(nodes)
    _check_other_parts(simplified, parts)
    planner = Planner(times)
    seconds_left = effort.exact_seconds
    tables: Tables = {}
    sampled = []
    for part in parts:
        wanted = [name for name in part.nodes if name in nodes]
        planned = _plan(planner, simplified, wanted, seconds_left)
        if planned is None:
            sampled.append(_by_particles(simplified.scenario, part, wanted, times, effort, seed))
            tables.update(zip(wanted, sampled[-1].tables, strict=True))
        else:
            seconds_left -= total_seconds(planned)
            tables.update(_exactly(simplified, planned, times))
    doubt = next((result.doubt for result in sampled if result.doubt), "")
    return Filtered([tables[name] for name in nodes], exact=not sampled, doubt=doubt)


def _ending_at(scenario: Scenario, end: float) -> Scenario:
    """Return the scenario up to a time, so that a node seen until then is seen throughout."""
    horizon = end or scenario.evidence.horizon  # a horizon cannot be 0
    seen = known_by(scenario, end).evidence.observations
    return scenario.replace(evidence=Evidence(horizon, seen))


def _check_other_parts(simplified: Simplified, needed: list[Part]) -> None:
    """Evidence that cannot matter to the answer is still refused if it is plainly impossible."""
    names = {name for part in needed for name in part.nodes}
    for part in (*simplified.parts, *simplified.starts()):
        if names.isdisjoint(part.nodes):
            with suppress(TooLarge), numbered_as(simplified.scenario, part.scenario):
                exact.check_possible(part.scenario)


def _plan(
    planner: Planner, simplified: Simplified, nodes: Sequence[str], seconds: float
) -> list[tuple[Part, Solution]] | None:
    """Return the exact solutions that some nodes need, or None if they would take too long."""
    if seconds < 0:
        return None
    try:
        return affordable(planner.cover(simplified, nodes), seconds)
    except TooLarge:
        if np.isinf(seconds):  # nothing but an exact answer will do
            raise
        return None


def _exactly(
    simplified: Simplified, planned: list[tuple[Part, Solution]], times: np.ndarray
) -> Tables:
    product = ProductSolution(simplified.scenario, planned)
    tables, log_likelihoods = product.filtered(times)
    if np.isinf(log_likelihoods).any():
        product.log_likelihood()  # which says why the evidence is impossible
    return tables


def _by_particles(
    scenario: Scenario,
    part: Part,
    nodes: Sequence[str],
    times: np.ndarray,
    effort: FilterEffort,
    seed: int,
) -> Filtered:
    """Filter some nodes of one part.

    The particles are steered towards the evidence to come, so each stretch between two observations
    needs a run that knows of none after it.
    """
    seen = [o for o in scenario.evidence.observations if o.node in part.scenario.network]
    relevant = scenario.replace(evidence=Evidence(scenario.evidence.horizon, seen))
    stretches: dict[Evidence, list[int]] = defaultdict(list)
    for row, time in enumerate(times.tolist()):
        stretches[known_by(relevant, time).evidence].append(row)
    tables = [np.zeros((len(times), size)) for size in scenario.network.shape(nodes)]
    doubt = ""
    for rows in stretches.values():
        known = part_for(_ending_at(relevant, times[rows].max()), nodes).scenario
        with numbered_as(scenario, known):
            method = configured_method(EncodedScenario(known), Particle.name)
            run = long_run(method, effort.draws // 2, seed).results()
        for name, table in zip(nodes, tables, strict=True):
            table[rows] = run.marginal(name, times[rows])
        doubt = doubt or _doubt(run, nodes, times[rows], effort.precision)
    return Filtered(tables, exact=False, doubt=doubt)


def _doubt(run: Run, nodes: Sequence[str], times: np.ndarray, precision: float) -> str:
    """Say why a run's answers at some times are not to be trusted, if they are not."""
    end = times.max()
    error = max(run.standard_error.marginal(name, times).max() for name in nodes)
    if error > precision:
        return f"At t = {end:g} the standard error is {error:.2g}. More draws would lower it."
    verdict = run.verdict
    if not verdict.mixed:
        return f"The particles are not to be trusted at t = {end:g}: {verdict.reason}"
    return ""
