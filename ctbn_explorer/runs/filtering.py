"""`filtered`: what was known at each time, P(X(t) | the evidence on [0, t])."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ctbn_explorer import exact, limits
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.checkpoints import supervised
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import MixingWarning
from ctbn_explorer.exact import questions
from ctbn_explorer.model import Evidence, Interval, Network, Observation, Point, Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.runs.progress import progress_bar
from ctbn_explorer.runs.references import PATIENCE_SECONDS, long_run
from ctbn_explorer.runs.run import Run
from ctbn_explorer.samplers.methods import configured_method
from ctbn_explorer.samplers.particle import Particle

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

    Example:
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
    """Filter exactly if that is quick enough, and otherwise with particles."""
    scenario = _without_barren_nodes(known_by(scenario, times.max(initial=0)), nodes)
    if exact.cost(questions.cut_at(scenario, times)) <= effort.exact_seconds:
        return Filtered(questions.filtered(scenario, nodes, times), exact=True)

    # The particles are steered towards the evidence to come, so each stretch between two
    # observations needs a run that knows of none after it.
    stretches: dict[Scenario, list[int]] = defaultdict(list)
    for row, time in enumerate(times.tolist()):
        stretches[known_by(scenario, time)].append(row)
    tables = [np.zeros((len(times), size)) for size in scenario.network.shape(nodes)]
    doubt = ""
    for known, rows in stretches.items():
        run = _particle_run(known, times[rows].max(), effort.draws, seed)
        for name, table in zip(nodes, tables, strict=True):
            table[rows] = run.marginal(name, times[rows])
        doubt = doubt or _doubt(run, nodes, times[rows], effort.precision)
    return Filtered(tables, exact=False, doubt=doubt)


def _without_barren_nodes(scenario: Scenario, nodes: Sequence[str]) -> Scenario:
    """Keep these nodes, those that are observed, and their ancestors. No other can matter."""
    kept = scenario.network.ancestors([*nodes, *scenario.evidence.nodes])
    return scenario.replace(network=Network(node for node in scenario.network if node.name in kept))


def _particle_run(known: Scenario, end: float, draws: int, seed: int) -> Run:
    horizon = end or known.evidence.horizon  # a horizon cannot be 0
    shortened = known.replace(evidence=Evidence(horizon, known.evidence.observations))
    method = configured_method(EncodedScenario(shortened), Particle.name)
    return long_run(method, draws // 2, seed).results()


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
