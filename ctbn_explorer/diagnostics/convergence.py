"""The checks that need nothing but the draws: R-hat, effective sample size and Pareto k.

The limits follow Vehtari et al. (Bayesian Analysis 16, 2021, and JMLR 25, 2024).
"""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.diagnostics.verdict import CheckedRun, Finding, Status, Verdict
from ctbn_explorer.results import estimators
from ctbn_explorer.results.per_draw import LOG_DENSITY, trace_names
from ctbn_explorer.results.pooled import PooledDraws

DISAGREE = 1.05  # the R-hat above which chains disagree; 1.01 would fire by chance among so many
ENOUGH = 400  # effective draws, as Vehtari et al. ask
HEAVY_TAIL = 0.7  # the Pareto k past which weights are unreliable

_UNEVEN = 0.1  # weights are uneven if the effective draws are below this share of the draws
_PLENTY = 4000  # effective draws, among which no few weights can hold much of the total
_FEWEST_SWEEPS = 8  # R-hat splits each chain in two, and needs four draws in each half
_FEWEST_DRAWS = 200  # with fewer, a run is too short whatever the other checks might find
_MOST_STATISTICS = 40  # of a large network, since R-hat is slow to compute
_COLUMNS_AT_A_TIME = 256  # of the trace, so that little memory is needed


def chains_agree(run: CheckedRun) -> Finding | None:
    """Compare the chains on every node's residence times and jumps, and on the log-density."""
    kind = run.method.kind
    pool = run.pool
    if kind.weighted:
        return None
    if np.isinf(pool.trace(pool.encoded.trace_width - 1)).any():
        reason = "some draws do what the network forbids, and have probability zero."
        return Finding("not mixed", reason, LOG_DENSITY)
    columns = _least_alike(pool)
    names = trace_names(pool.scenario.network)
    verdict = judge_traces(pool.trace(columns), [names[i] for i in columns], kind.independent)
    # Exact draws need no other check, and a sampler that is wrong on purpose is past help.
    is_final = kind.independent or bool(kind.flaw) or pool.chains * pool.sweeps < _FEWEST_DRAWS
    return Finding(*verdict, is_final=is_final)


def judge_traces(trace: np.ndarray, names: Sequence[str], independent: bool) -> Verdict:
    """Judge any named statistics, (chain, draw, statistic), by R-hat and effective sample size."""
    if trace.shape[1] < _FEWEST_SWEEPS:
        return Verdict("too short", "there are too few sweeps to compare the chains.")
    r_hat = np.empty(len(names))
    ess = np.empty(len(names))
    for i in range(len(names)):
        r_hat[i] = np.nan_to_num(estimators.r_hat(trace[..., i]), nan=np.inf)
        ess[i] = estimators.ess(trace[..., i])
        checkpoint()
    disagree = r_hat.max() > DISAGREE and not independent
    worst = int(r_hat.argmax() if disagree else np.nanargmin(ess))
    shown = f"{r_hat[worst]:.2f}" if r_hat[worst] < 100 else "over 100"
    figures = f"{names[worst]} (R-hat {shown}, {ess[worst]:,.0f} effective draws)"

    status: Status
    if disagree:
        status = "not mixed"
        who = "the chains disagree" if len(trace) > 1 else "the chain disagrees with itself"
        reason = f"{who}, most of all on the {figures}."
    elif np.nanmin(ess) < ENOUGH:
        status = "too short"
        reason = f"{ENOUGH} effective draws are needed of the {figures}."
    else:
        status = "mixed"
        reason = f"the chains agree. The slowest statistic is the {figures}."
    return Verdict(status, reason, names[worst], float(r_hat.max()), float(np.nanmin(ess)))


def _least_alike(pool: PooledDraws) -> np.ndarray:
    """Return the columns of the trace whose means differ most between half-chains."""
    width = pool.encoded.trace_width
    if width <= _MOST_STATISTICS or pool.sweeps < _FEWEST_SWEEPS:
        return np.arange(width)
    scores = []
    for first in range(0, width, _COLUMNS_AT_A_TIME):
        trace = pool.trace(slice(first, min(first + _COLUMNS_AT_A_TIME, width)))
        chains, draws, columns = trace.shape
        halves = trace[:, : draws // 2 * 2].reshape(2 * chains, -1, columns)
        rounding = 1e-18 * trace.mean((0, 1)) ** 2 + 1e-300
        scores.append(halves.mean(1).var(0) / (trace.var((0, 1)) + rounding))
    return np.argsort(-np.concatenate(scores), kind="stable")[:_MOST_STATISTICS]


def weights_are_even(run: CheckedRun) -> Finding | None:
    """Check that a few weighted draws do not carry nearly all the weight.

    If they do, heavier ones may be yet to come, from an explanation that has not been drawn at all.
    More of the same draws are then no cure, so the finding is "not mixed" rather than "too short".
    """
    if not run.method.kind.weighted:
        return None
    draws = run.pool.chains * run.pool.sweeps
    ess = run.pool.weight_ess()
    worth = f"{draws:,} weighted draws are worth {ess:,.0f} equal ones"
    is_uneven = ess < _UNEVEN * draws
    if is_uneven and ess < ENOUGH:
        return Finding("not mixed", f"the weights have collapsed: {worth}.", ess=ess)
    if is_uneven and ess < _PLENTY:
        shape = estimators.pareto_k(run.pool.weights())
        if shape > HEAVY_TAIL:
            tail = f"the weights are too heavy-tailed to trust (Pareto k {shape:.2f})"
            return Finding("not mixed", f"{tail}, although {worth}.", ess=ess)
    if ess < ENOUGH:
        reason = f"{worth}, and {ENOUGH} are needed."
        return Finding("too short", reason, ess=ess, is_final=draws < _FEWEST_DRAWS)
    return Finding("mixed", f"{worth}.", ess=ess)
