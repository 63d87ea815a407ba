"""The steps from a run's draws to an explanation.

1. Measure how slowly each node forgets its state at each time.
2. Among the slowest, fit the slowest combination on half of the draws, and time it on the rest.
3. If it is slow, split the draws into its two stories, and see who differs between them and when.
4. Find the arcs between those nodes, and try the cures.
"""

import math
from dataclasses import replace

import numpy as np

from ctbn_explorer.diagnostics.convergence import ENOUGH
from ctbn_explorer.diagnostics.explanation import cure
from ctbn_explorer.diagnostics.explanation.arcs import guilty_arcs
from ctbn_explorer.diagnostics.explanation.forgetting import cell_edges, forgetting, middles
from ctbn_explorer.diagnostics.explanation.result import Explanation
from ctbn_explorer.diagnostics.explanation.sentences import chains_share_a_fault, sentences
from ctbn_explorer.diagnostics.explanation.slowest_mode import slowest_mode
from ctbn_explorer.diagnostics.explanation.stored_draws import StoredDraws
from ctbn_explorer.diagnostics.explanation.stories import Rivals
from ctbn_explorer.diagnostics.verdict import CheckedRun, Verdict

# Relaxation times, in sweeps. With a mode this slow, a default run has too few effective draws.
_SLOW = 10
# A run that has mixed is called slow only from this on, which is well clear of that limit.
_SLOW_ALTHOUGH_MIXED = 30
_FEWEST_DRAWS = 4 * _SLOW  # in a chain, so that each half could see a slow mode relax twice
_FEWEST_CROSSINGS = 10  # with fewer, neither a story's share nor its error can be trusted


def explain(run: CheckedRun, verdict: Verdict, advised_method: str | None) -> Explanation:
    """Explain a run, given its verdict and the method that the verdict advises."""
    stored = StoredDraws(run.pool)
    edges = cell_edges(run.pool.scenario)
    unknown = np.full((len(run.pool.scenario.network), len(edges) - 1), np.nan)
    why = Explanation(run.pool.scenario, verdict, edges, unknown, stored.numbers)
    rivals = None
    if stored.length >= _FEWEST_DRAWS:
        why, rivals = _with_the_mode(why, run, stored)
    why = replace(why, cures=_cures(why, run, rivals, advised_method))
    return replace(why, sentences=sentences(run, why))


def _with_the_mode(
    why: Explanation, run: CheckedRun, stored: StoredDraws
) -> tuple[Explanation, Rivals | None]:
    """Add the map and, if there is a slow mode, all that describes it."""
    times = middles(why.edges)
    whole, by_half = forgetting(stored, times)
    if run.pool.independent:
        at_once = np.where(whole.variance > 0, 1.0, np.nan)
        return replace(why, _sweeps_to_forget=at_once, relaxation=0.0), None

    mode = slowest_mode(stored, times, by_half)
    relaxation = mode.relaxation if mode else 0.0
    why = replace(why, _sweeps_to_forget=whole.sweeps, relaxation=relaxation)
    if mode is None or relaxation < (_SLOW_ALTHOUGH_MIXED if why.verdict.mixed else _SLOW):
        return why, None

    rivals = Rivals(stored, mode, why.edges)
    network = why.scenario.network
    carriers = {network.names[node]: float(rivals.contrast[node].max()) for node in rivals.carriers}
    sweeps = stored.chains * stored.length * stored.spacing
    is_biased = chains_share_a_fault(why.verdict) or bool(run.method.kind.flaw)
    why = replace(
        why,
        relaxation=relaxation if rivals.crossings else math.inf,
        nodes=list(carriers),
        stretch=rivals.stretch,
        stories=rivals.stories(rivals.crossings >= _FEWEST_CROSSINGS and not is_biased),
        arcs=guilty_arcs(network, carriers),
        trace=rivals.trace,
        _mode=rivals.scaled_mode,
        crossings=rivals.crossings,
        crossing_sweeps=sweeps / rivals.crossings if rivals.crossings else math.inf,
    )
    return why, rivals


def _cures(
    why: Explanation, run: CheckedRun, rivals: Rivals | None, advised_method: str | None
) -> tuple[cure.Cure, ...]:
    """List what would help: first what the verdict advises, and then a block of the carriers."""
    verdict = why.verdict
    if verdict.mixed or run.method.kind.flaw:
        return ()
    block = cure.in_blocks(run.method, rivals, why.arcs) if rivals else None
    if advised_method:
        found = [cure.advised(run.method.encoded, advised_method, rivals), block]
    elif verdict.status == "too short":
        found = [_more_sweeps(why, run, rivals), block]
    else:
        has_a_pace = bool(why.stories) and why.stories[0].probability is not None
        found = [block, _more_sweeps(why, run, rivals) if has_a_pace else None]
    return tuple(each for each in found if each)


def _more_sweeps(why: Explanation, run: CheckedRun, rivals: Rivals | None) -> cure.Cure:
    """Ask for enough effective draws of the mode, and of the verdict's slowest statistic."""
    sizes = [why.verdict.ess, rivals.effective_draws() if rivals else ENOUGH]
    ess = max(np.nan_to_num(sizes, nan=1).min(), 1)
    return cure.more_sweeps(run.pool.sweeps, ess)
