"""`filtered`: what was known at each time, given only the evidence until then."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ctbn_explorer import exact, limits
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.verdict import judge_weights
from ctbn_explorer.errors import MixingWarning
from ctbn_explorer.exact import questions
from ctbn_explorer.model import Evidence, Interval, Network, Observation, Point, Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.model.trajectory import checked_times
from ctbn_explorer.runs import driver
from ctbn_explorer.runs.references import PATIENCE_SECONDS, long_run
from ctbn_explorer.samplers.methods import configured_method

_PRECISION = 0.007  # three times it is about 0.02


class Filtered(NamedTuple):
    tables: list[np.ndarray]  # (time, state) for each node
    exact: bool
    doubt: str = ""


def filtered(
    scenario: Scenario,
    node: str,
    times: Any,
    *,
    method: str = "auto",
    draws: int = 20_000,
    seed: int | None = None,
    progress: bool = True,
) -> np.ndarray:
    """The probability of each state at each time, given only the evidence up to it: (time, state).

    Args:
        scenario: the network and all its evidence.
        node: whose states are wanted.
        times: one or several. What is seen at a time counts for it.
        method: "exact", "particle", or "auto", which is exact where that takes seconds.
        draws: passes of the particle filter. A standard error over 0.007 is a MixingWarning.
        seed: for the particles.
        progress: whether long work shows a bar.
    """
    require_scenario(scenario).network.index(node)
    times = checked_times(times, scenario.evidence.horizon)
    patience = {"auto": PATIENCE_SECONDS, "exact": np.inf, "particle": -1}
    seconds = patience[checks.choice(method, patience, "method")]
    checks.whole(draws, "draws", 2, limits.SWEEPS)
    with driver.progress_bar(None, "Filtering", "steps", progress) as bar:
        found = filter_nodes(
            scenario, [node], times, seconds, draws, checked_seed(seed), bar.update
        )
    if found.doubt:
        warnings.warn(found.doubt, MixingWarning, stacklevel=2)
    return found.tables[0]


def known_by(scenario: Scenario, time: float) -> Scenario:
    """The scenario with only what has been seen up to a time."""
    seen: list[Observation] = []
    for one in scenario.evidence.observations:
        if one.span[1] <= time:
            seen.append(one)
        elif isinstance(one, Interval) and one.start <= time:
            is_instant = one.start == time
            seen.append(
                Point(one.node, one.state, time)
                if is_instant
                else Interval(one.node, one.state, one.start, time)
            )
    return scenario.replace(evidence=Evidence(scenario.evidence.horizon, seen))


def as_known(scenario: Scenario, nodes: Sequence[str], times: np.ndarray, now: float) -> Filtered:
    """What was known at each time up to `now`, and after it the forecast. It is for drawing."""
    return filter_nodes(known_by(scenario, now), nodes, times, 3, 1500, 0, precision=0.04)


def filter_nodes(
    scenario: Scenario,
    nodes: Sequence[str],
    times: np.ndarray,
    seconds: float,
    draws: int,
    seed: int,
    precision: float = _PRECISION,
) -> Filtered:
    """Exactly, if that should take at most `seconds`."""
    scenario = _relevant(known_by(scenario, times.max(initial=0)), nodes)
    if exact.cost(questions.cut_at(scenario, times)) <= seconds:
        return Filtered(questions.filtered(scenario, nodes, times), True)
    # The particles are steered towards the evidence to come, so each stretch between two
    # observations needs a run that knows of none after it.
    stretches: dict[Scenario, list[int]] = defaultdict(list)
    for i, time in enumerate(times.tolist()):
        stretches[known_by(scenario, time)].append(i)
    tables, doubt = [np.zeros((len(times), size)) for size in scenario.network.shape(nodes)], ""
    for known, rows in stretches.items():
        last = times[rows].max()
        known = known.replace(
            evidence=Evidence(last or scenario.evidence.horizon, known.evidence.observations)
        )
        method = configured_method(EncodedScenario(known), "particle")
        run = long_run(method, draws // 2, seed).results()
        for name, table in zip(nodes, tables, strict=True):
            table[rows] = run.marginal(name, times[rows])
        error = max(run.standard_error.marginal(name, times[rows]).max() for name in nodes)
        if not doubt and error > precision:
            doubt = f"At t = {last:g} the standard error is {error:.2g}. More draws would lower it."
        if not (doubt or (verdict := judge_weights(run)).mixed):
            doubt = f"The particles are not to be trusted at t = {last:g}: {verdict.reason}"
    return Filtered(tables, False, doubt)


def _relevant(scenario: Scenario, nodes: Sequence[str]) -> Scenario:
    """Only these nodes, those that are observed, and their ancestors can matter."""
    kept = scenario.network.ancestors([*nodes, *scenario.evidence.nodes])
    return scenario.replace(network=Network(n for n in scenario.network if n.name in kept))
