"""The whole verdict on a run: its own diagnostics, a second opinion, and the scouts."""

from ctbn_explorer.diagnostics import probe_chains
from ctbn_explorer.diagnostics.cross_check import second_opinion
from ctbn_explorer.diagnostics.verdict import Verdict, judge, judge_weights
from ctbn_explorer.results.pooled import PooledDraws
from ctbn_explorer.samplers.methods import Method

_FEWEST_DRAWS = 200  # with fewer, a run is too short whatever a witness says


def examine(method: Method, draws: PooledDraws, effort: float, seed: int) -> Verdict:
    """`effort` is what the run took, which decides how much may be spent on checking it."""
    kind = method.kind
    verdict = judge_weights(draws) if kind.weighted else judge(draws, kind.independent)
    if kind.flaw:
        reason = f"{verdict.reason} But this method is wrong on purpose. {kind.flaw}"
        return verdict._replace(status="not mixed", reason=reason)
    beyond_doubt = kind.independent and not kind.weighted
    if verdict.status == "not mixed" or beyond_doubt or draws.chains * draws.sweeps < _FEWEST_DRAWS:
        return verdict
    opinion = second_opinion(method, draws, effort)
    if opinion and opinion.objection:
        reason = f"the draws agree with each other, but not with {opinion.source}: "
        return verdict._replace(status="not mixed", reason=f"{reason}{opinion.objection}.")
    settled = opinion and opinion.independent
    if not settled and (missed := probe_chains.unvisited_mode(method, draws, seed)):
        reason = f"the chains never saw any {missed}, which other starts never gave up."
        return verdict._replace(status="not mixed", reason=reason, statistic=missed)
    if not verdict.mixed:
        return verdict
    check = f"The draws match {opinion.source}." if opinion else "No other method could check them."
    return verdict._replace(reason=f"{verdict.reason} {check}")
