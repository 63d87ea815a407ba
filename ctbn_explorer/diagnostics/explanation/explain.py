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
from ctbn_explorer.diagnostics.explanation.stories import Rivals, effective_draws
from ctbn_explorer.diagnostics.verdict import CheckedRun, Verdict
from ctbn_explorer.samplers.blocked import Blocked

# Relaxation times, in sweeps. With a mode this slow, a default run has too few effective draws.
_SLOW = 10
# A run that has mixed is called slow only from this on, which is well clear of that limit.
_SLOW_ALTHOUGH_MIXED = 30
_FEWEST_DRAWS = 4 * _SLOW  # in a chain, so that each half could see a slow mode relax twice
_FEWEST_CROSSINGS = 10  # with fewer, neither a story's share nor its error can be trusted


def explain(
    run: CheckedRun, verdict: Verdict, advice: str, advised_method: str | None
) -> Explanation:
    """Explain a run, given its verdict, the advice with which that ends, and the method advised."""
    stored = StoredDraws(run.pool)
    edges = cell_edges(run.pool.scenario)
    unknown = np.full((len(run.pool.scenario.network), len(edges) - 1), np.nan)
    why = Explanation(run.pool.scenario, verdict, edges, unknown, stored.numbers)
    rivals = None
    if stored.length >= _FEWEST_DRAWS:
        why, rivals = _with_the_mode(why, run, stored)
    why = replace(why, cures=_cures(why, run, rivals, advised_method))
    return replace(why, sentences=sentences(run, why, advice))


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
        crossing_sweeps=_crossing_sweeps(stored, rivals, relaxation),
    )
    return why, rivals


def _crossing_sweeps(stored: StoredDraws, rivals: Rivals, relaxation: float) -> float:
    """Return the sweeps for each crossing.

    Thinning hides the crossings that are soon undone. Their number then follows from the
    relaxation time, in which a chain crosses 2pq times between stories of probabilities p and q.
    """
    if not rivals.crossings:
        return math.inf
    counted = rivals.sides.size * stored.spacing / rivals.crossings
    if stored.spacing == 1:
        return counted
    return min(counted, relaxation / (2 * float(rivals.sides.var())))


def _cures(
    why: Explanation, run: CheckedRun, rivals: Rivals | None, advised_method: str | None
) -> tuple[cure.Cure, ...]:
    """List what would help: first what the verdict advises, and then a block of the carriers."""
    verdict = why.verdict
    are_weighed = any(story.probability is not None for story in why.stories)
    if run.method.kind.flaw or (verdict.mixed and (rivals is None or are_weighed)):
        return ()
    advised = cure.advised(run.method) if advised_method else None
    # Beside another method that works, a block is a second choice, and not worth a long trial.
    is_wanted = advised_method in (None, Blocked.name) or cure.is_quick_to_try(run)
    block = cure.in_blocks(run, rivals, why.arcs) if rivals and is_wanted else None
    found: list[cure.Cure | None]
    if advised:
        found = [block] if block and block.method == advised.method else [advised, block]
    elif verdict.status == "too short":
        found = [_more_sweeps(why, run, rivals), block]
    else:
        found = [block, _more_sweeps(why, run, rivals) if are_weighed else None]
    return tuple(each for each in found if each)


def _more_sweeps(why: Explanation, run: CheckedRun, rivals: Rivals | None) -> cure.Cure | None:
    """Ask for enough effective draws of the mode, and of the verdict's slowest statistic."""
    sizes = [why.verdict.ess, effective_draws(rivals.sides) if rivals else ENOUGH]
    ess = max(np.nan_to_num(sizes, nan=1).min(), 1)
    return cure.more_sweeps(run.pool.sweeps, ess) if ess < ENOUGH else None
