"""How the verdict on sampled trajectories is reached, for `sample`, `filtered` and the page alike.

The checks below are applied in turn, cheapest first. Each stands by itself, and returns a
`Finding`, or None if it has nothing to say. They stop at the first finding that is "not mixed", or
that is *final*, as a match with the exact answer is. The verdict is the worst finding. A check that
fails with an error gives "not mixed", and so does a sampler that is wrong on purpose.

Afterwards `runs/sampling.py` calls a run "too short" if it missed the precision that was asked for,
and `runs/run_state.py` adds advice. Draws of rates, which are not trajectories, get only the first
check's `judge_traces`.

To add a check, write a function from a `CheckedRun` to a `Finding`, and list it in `CHECKS`.
"""

from collections.abc import Callable, Iterator
from typing import get_args

from ctbn_explorer.diagnostics.convergence import chains_agree, weights_are_even
from ctbn_explorer.diagnostics.cross_check import matches_another_answer
from ctbn_explorer.diagnostics.probe import unvisited_states_are_rare
from ctbn_explorer.diagnostics.verdict import CheckedRun, Finding, Status, Verdict

Check = Callable[[CheckedRun], Finding | None]

CHECKS: tuple[Check, ...] = (
    chains_agree,
    weights_are_even,
    matches_another_answer,
    unvisited_states_are_rare,
)


def diagnose(run: CheckedRun) -> Verdict:
    """Return the verdict on a run, without advice."""
    findings = list(_findings(run))
    first = findings[0]  # of the chains or of the weights, and so with an effective sample size
    worst = max(findings, key=lambda finding: get_args(Status).index(finding.status))
    status = worst.status
    reason = worst.reason
    if run.method.kind.flaw:
        status = "not mixed"
        reason = f"{reason} But this method is wrong on purpose. {run.method.kind.flaw}"
    elif status == "mixed":
        reason = " ".join(finding.reason for finding in findings)
    return Verdict(status, reason, worst.statistic or first.statistic, first.r_hat, first.ess)


def _findings(run: CheckedRun) -> Iterator[Finding]:
    for check in CHECKS:
        try:
            finding = check(run)
        except (ArithmeticError, MemoryError, ValueError) as error:
            # The draws are still the user's, but what could not be checked is not to be trusted.
            finding = Finding("not mixed", f"a check could not be made ({error}).")
        if finding is not None:
            yield finding
            if finding.status == "not mixed" or finding.is_final:
                return
