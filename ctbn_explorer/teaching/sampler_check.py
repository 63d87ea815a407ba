"""`check_sampler`, which tests a Gibbs update against the exact solver, one term at a time.

Each case of `examples.exercises` needs one term of the update more than the cases that it builds
on. If it fails while those pass, that term is named as the one to mend.
"""

import sys
from textwrap import indent
from typing import NamedTuple

from ctbn_explorer import plots
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.method_choice import resolve
from ctbn_explorer.errors import InputError
from ctbn_explorer.exact import exact_posterior
from ctbn_explorer.examples.exercises import EXERCISES, Exercise
from ctbn_explorer.model import checks
from ctbn_explorer.plots.holo import Chart, two_column_layout
from ctbn_explorer.runs.run import Run
from ctbn_explorer.samplers.custom import authors_traceback
from ctbn_explorer.samplers.methods import Choice, Method
from ctbn_explorer.teaching.comparison import compare_with_exact

_FEWEST_DRAWS = 400  # in a case; with fewer, a missing term could pass
_DRAWS_PER_SECOND = 20  # in each case; about what `textbook.update` makes, with a share of the time


class CaseResult(NamedTuple):
    """How an update did in one case."""

    case: str
    passed: bool
    comment: str
    run: Run | None = None  # None if the sampler raised an error
    term: str | None = (
        None  # the term to mend; None if it passed, or if an earlier case is to blame
    )

    def __str__(self) -> str:
        first_line, _, other_lines = self.comment.partition("\n")
        heading = f"{'pass' if self.passed else 'FAIL'}  {self.case}: {first_line}"
        details = indent(other_lines.rstrip(), " " * len("pass  "))
        return f"{heading}\n{details}".rstrip()


class SamplerCheck:
    """What `check_sampler` found. It is true if every case passed.

    Attributes:
        cases: the `case`, `passed`, `comment` and `term` of each case.
        failed: the names of the cases that failed.
        terms: the terms of the update that are wrong or missing.
        passed: whether none did.
    """

    def __init__(self, cases: list[CaseResult]) -> None:
        self.cases = cases
        self.failed = [result.case for result in cases if not result.passed]
        self.terms = [result.term for result in cases if result.term]
        self.passed = not self.failed

    def plot(self) -> Chart:
        """Draw the update's marginals as bands, under the exact ones as lines.

        Returns:
            A HoloViews Layout of the cases that failed or, if none did, of them all.
        """
        failures = [result for result in self.cases if not result.passed]
        return _charts(failures or self.cases)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        passes = len(self.cases) - len(self.failed)
        terms = f"; wrong or missing: {'; '.join(self.terms)}" if self.terms else ""
        return f"<{passes} of {len(self.cases)} cases passed{terms}>"


def check_sampler(
    update: Choice, *, draws: int | None = None, seconds: float = 25, seed: int | None = 1
) -> SamplerCheck:
    """Test a Gibbs update against the exact answer, and name any term of it that is wrong.

    In each of 19 small cases the node X is redrawn many times. A line is printed for each case,
    with the term and a hint if it fails. In a notebook those cases are also drawn. The outcome
    does not depend on how fast the machine or the update is.

    Args:
        update: a function `update(scenario, trajectory, node, rng)` that returns the times and
            states of the node's new path, or the name of a method.
        draws: about how many to make in each case: 500 by default, and at least 400. A case that
            is still in doubt gets up to eight times as many. More draws find smaller errors.
        seconds: another way to set `draws`, which is then 20 for each second. No clock is read.
        seed: fixes the draws. None takes a fresh one.

    Returns:
        An object that is true if every case `passed`. It has the names of those that `failed`, the
        `terms` to mend, the `case`, `passed` and `comment` of all its `cases`, and a `plot()`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> check = ce.check_sampler("wrong-no-jump-factor")
        pass  no children: ... draws agree with the exact answer.
        ...
        >>> check.terms
        ["the factor at a child's jump"]
    """
    seed = checked_seed(seed)
    seconds = checks.positive(seconds, "seconds")
    if draws is None:
        draws = max(round(seconds * _DRAWS_PER_SECOND), _FEWEST_DRAWS)
    draws = checks.whole(draws, "draws", _FEWEST_DRAWS)

    results = []
    to_mend: dict[str, str] = {}  # for each case that failed, the case whose term is to blame
    for exercise in EXERCISES:
        method = resolve(EncodedScenario(exercise.build()), update)
        result = _check_case(exercise.name, method, draws, seed)
        if not result.passed:
            earlier = (to_mend[name] for name in exercise.builds_on if name in to_mend)
            to_mend[exercise.name] = next(earlier, exercise.name)
            result = _with_advice(result, exercise, to_mend[exercise.name])
        print(result, flush=True)
        results.append(result)

    worth_drawing = [result for result in results if result.run and result.term]
    if worth_drawing and "ipykernel" in sys.modules:
        from IPython.display import display

        display(_charts(worth_drawing))
    return SamplerCheck(results)


def _check_case(name: str, method: Method, draws: int, seed: int) -> CaseResult:
    try:
        run, fault = compare_with_exact(method, draws, seed)
    except InputError as error:
        return CaseResult(name, False, str(error))
    except Exception as error:
        traceback = authors_traceback(error)
        if not traceback:  # the fault is not in the user's function
            raise
        return CaseResult(name, False, f"it raised {type(error).__name__}.\n{traceback.rstrip()}")
    agreement = f"{run.chains * run.sweeps:,} draws agree with the exact answer."
    return CaseResult(name, fault is None, fault or agreement, run)


def _with_advice(failure: CaseResult, exercise: Exercise, case_to_mend: str) -> CaseResult:
    """Name the case's own term, unless it builds on a case that has failed too."""
    if case_to_mend != exercise.name:
        first_line, _, _ = failure.comment.partition("\n")
        return failure._replace(comment=f'{first_line} Mend "{case_to_mend}" first.')
    comment = f"{failure.comment}\nWrong or missing: {exercise.term}.\n{exercise.hint}"
    return failure._replace(comment=comment, term=exercise.term)


def _charts(results: list[CaseResult]) -> Chart:
    charts = []
    for result in results:
        if result.run:
            chart = plots.marginals(result.run, "X", exact_posterior(result.run.scenario))
            title = f"{checks.sentence(result.case)}: yours in bands, exact in lines"
            charts.append(chart.opts(title=title, width=440))
    return two_column_layout(charts)
