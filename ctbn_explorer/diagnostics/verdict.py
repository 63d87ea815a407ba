"""Says in words whether a run can be trusted, and names the statistic that is furthest from it."""

from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.results import estimators
from ctbn_explorer.results.per_draw import LOG_DENSITY, trace_names
from ctbn_explorer.results.pooled import PooledDraws

DISAGREE = 1.05  # R-hat above which the chains disagree
ENOUGH = 400  # effective draws, as Vehtari et al. (2021) ask
PLENTY = 4000  # effective draws, with which no few weights can hold much of the total
HEAVY_TAIL = 0.7  # Pareto k past which weights are unreliable (Vehtari et al., JMLR 25, 2024)
_MOST_EXAMINED, _FEWEST = 40, 8


class Verdict(NamedTuple):
    """`status` is "mixed", "too short" (no disagreement, but too few draws to tell) or "not mixed".

    `statistic` is the worst one. `r_hat` and `ess` are the worst found among all of them.
    """

    status: str
    reason: str
    statistic: str = ""
    r_hat: float = float("nan")
    ess: float = float("nan")

    @property
    def mixed(self) -> bool:
        return self.status == "mixed"

    def __str__(self) -> str:
        return f"{self.status.capitalize()}: {self.reason}"


_TOO_FEW = Verdict("too short", "there are too few sweeps to compare the chains.")


def judge(draws: PooledDraws, independent: bool) -> Verdict:
    """Compare the chains on every node's residence times and jumps, and on the log-density."""
    log_density = draws.trace(draws.encoded.trace_width - 1)
    if log_density.shape[1] < _FEWEST:
        return _TOO_FEW
    if np.isinf(log_density).any():
        impossible = "some draws do what the network forbids, and have probability zero."
        return Verdict("not mixed", impossible, LOG_DENSITY)
    examined, names = _suspects(draws), trace_names(draws.scenario.network)
    return judge_traces(draws.trace(examined), [names[i] for i in examined], independent)


def judge_traces(trace: np.ndarray, names: list[str], independent: bool) -> Verdict:
    """`trace` is (chain, draw, statistic)."""
    if trace.shape[1] < _FEWEST:
        return _TOO_FEW
    r_hat, ess = np.empty((2, len(names)))
    for i in range(len(names)):
        column = trace[..., i : i + 1]
        r_hat[i : i + 1], ess[i : i + 1] = estimators.r_hat(column), estimators.ess(column)
        checkpoint()
    r_hat = np.nan_to_num(r_hat, nan=np.inf)
    disagree = r_hat.max() > DISAGREE and not independent
    worst = int(r_hat.argmax() if disagree else np.nanargmin(ess))
    name, least = names[worst], float(np.nanmin(ess))
    shown = f"{r_hat[worst]:.2f}" if r_hat[worst] < 100 else "over 100"
    figures = f"{name} (R-hat {shown}, {ess[worst]:,.0f} effective draws)"
    if disagree:
        who = "the chains disagree" if len(trace) > 1 else "the chain disagrees with itself"
        status, reason = "not mixed", f"{who}, most of all on the {figures}."
    elif least < ENOUGH:
        status, reason = "too short", f"{ENOUGH} effective draws are needed of the {figures}."
    else:
        status, reason = "mixed", f"the chains agree. The slowest statistic is the {figures}."
    return Verdict(status, reason, name, float(r_hat.max()), least)


def judge_weights(draws: PooledDraws) -> Verdict:
    """For independent weighted draws: whether a few of them carry nearly all the weight."""
    ess, count = draws.weight_ess(), draws.chains * draws.sweeps
    worth = f"{count:,} weighted draws are worth {ess:,.0f} equal ones"
    if ess < min(ENOUGH, count / 10):
        return Verdict("not mixed", f"the weights have collapsed: {worth}.", ess=ess)
    if ess < ENOUGH:
        return Verdict("too short", f"{worth}, and {ENOUGH} are needed.", ess=ess)
    if (
        ess < min(count / 10, PLENTY)
        and (shape := estimators.pareto_k(draws.weights())) > HEAVY_TAIL
    ):
        tail = f"the weights are too heavy-tailed to trust (Pareto k {shape:.2f})"
        return Verdict("not mixed", f"{tail}, although {worth}.", ess=ess)
    return Verdict("mixed", f"{worth}.", ess=ess)


def _suspects(draws: PooledDraws) -> np.ndarray:
    """All columns or, of a large network, those whose means differ most between half-chains."""
    width = draws.encoded.trace_width
    if width <= _MOST_EXAMINED:
        return np.arange(width)
    scores = []
    for first in range(0, width, 256):
        trace = draws.trace(slice(first, min(first + 256, width)))
        halves = trace[:, : trace.shape[1] // 2 * 2].reshape(2 * draws.chains, -1, trace.shape[2])
        noise = 1e-18 * trace.mean((0, 1)) ** 2 + 1e-300
        scores.append(halves.mean(1).var(0) / (trace.var((0, 1)) + noise))
    return np.argsort(-np.concatenate(scores), kind="stable")[:_MOST_EXAMINED]
