"""`check_sampler`, which tests a Gibbs update against the exact solver, one idea at a time.

In each case of `examples.exercises` only the node X is hidden. A correct update therefore draws
independent paths from the exact posterior, and their means differ from the exact answer by no more
than a few standard errors.
"""

import sys
import time
from textwrap import indent
from typing import NamedTuple

import numpy as np

from ctbn_explorer import plots
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.method_choice import resolve
from ctbn_explorer.errors import InputError
from ctbn_explorer.exact import exact_posterior
from ctbn_explorer.examples.exercises import EXERCISES, Exercise
from ctbn_explorer.model import checks
from ctbn_explorer.model.statistics import StatisticsLayout
from ctbn_explorer.plots.holo import Chart, two_column_layout
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results.estimates import typical_ess
from ctbn_explorer.runs.live import DISCARDED, LiveRun
from ctbn_explorer.runs.run import Run
from ctbn_explorer.samplers.custom import authors_traceback
from ctbn_explorer.samplers.methods import Choice, Method

# After burn-in these give about 2,500 draws, so a probability's standard error is at most 0.01.
_CHAINS = 4
_SWEEPS = 800

_FEWEST_DRAWS = 400  # with fewer, rates that are a quarter off could pass
_OVERTIME = 3  # a case may take this many times its share of the seconds, to get so many draws
_SLOWEST_MIXING = 20  # draws for each effective one; a correct update needs only one
_ALLOWED_ERRORS = 5  # standard errors; hundreds of quantities are compared, so 3 would be too few
_COMPARED_TIMES = 9  # every quarter of a unit of time, so that each interval of each case has some


class CaseResult(NamedTuple):
    """How an update did in one case."""

    case: str
    passed: bool
    comment: str
    run: Run | None = None  # None if the sampler raised an error

    def __str__(self) -> str:
        first_line, _, other_lines = self.comment.partition("\n")
        heading = f"{'pass' if self.passed else 'FAIL'}  {self.case}: {first_line}"
        details = indent(other_lines.rstrip(), " " * len("pass  "))
        return f"{heading}\n{details}".rstrip()


class SamplerCheck:
    """What `check_sampler` found. It is true if every case passed.

    Attributes:
        cases: the `case`, `passed` and `comment` of each case.
        failed: the names of the cases that failed.
        passed: whether none did.
    """

    def __init__(self, cases: list[CaseResult]) -> None:
        self.cases = cases
        self.failed = [result.case for result in cases if not result.passed]
        self.passed = not self.failed

    def plot(self) -> Chart:
        """Draw the update's marginals as bands, under the exact ones as lines.

        Returns:
            A HoloViews Layout of the cases that failed or, if none did, of them all.
        """
        failures = [result for result in self.cases if not result.passed]
        charts = []
        for result in failures or self.cases:
            if result.run:
                chart = plots.marginals(result.run, "X", exact_posterior(result.run.scenario))
                title = f"{checks.sentence(result.case)}: yours in bands, exact in lines"
                charts.append(chart.opts(title=title, width=440))
        return two_column_layout(charts)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        passes = len(self.cases) - len(self.failed)
        failures = f"; failed: {', '.join(self.failed)}" if self.failed else ""
        return f"<{passes} of {len(self.cases)} cases passed{failures}>"


def check_sampler(update: Choice, *, seconds: float = 25, seed: int | None = 1) -> SamplerCheck:
    """Test a Gibbs update against the exact answer, on five small cases.

    In each case the node X is redrawn many times while all the others are observed. A line is
    printed for each case, with a hint if it fails. In a notebook the failures are also drawn.

    Args:
        update: a function `update(scenario, trajectory, node, rng)` that returns the times and
            states of the node's new path, or the name of a method.
        seconds: about how long the whole may take. A slow update gets fewer draws.
        seed: fixes the draws. None takes a fresh one.

    Returns:
        An object that is true if every case `passed`. It has the names of those that `failed`, the
        `case`, `passed` and `comment` of all its `cases`, and a `plot()`.

    Example:
        >>> import ctbn_explorer as ce
        >>> ce.check_sampler("gibbs")
        pass  no children: ... draws agree with the exact answer.
        ...
        <5 of 5 cases passed>
    """
    seed = checked_seed(seed)
    seconds_per_case = checks.positive(seconds, "seconds") / len(EXERCISES)
    results = []
    for exercise in EXERCISES:
        method = resolve(EncodedScenario(exercise.build()), update)
        result = _check_case(exercise, method, seed, seconds_per_case)
        print(result, flush=True)
        results.append(result)

    check = SamplerCheck(results)
    has_failure_to_draw = any(result.run and not result.passed for result in results)
    if has_failure_to_draw and "ipykernel" in sys.modules:
        from IPython.display import display

        display(check.plot())
    return check


def _check_case(exercise: Exercise, method: Method, seed: int, seconds: float) -> CaseResult:
    def failure(comment: str, run: Run | None = None) -> CaseResult:
        return CaseResult(exercise.name, False, comment, run)

    try:
        run = _sample_within(seconds, method, seed)
    except InputError as error:
        return failure(f"{error}\n{exercise.hint}")
    except Exception as error:
        traceback = authors_traceback(error)
        if not traceback:  # the fault is not in the user's function
            raise
        return failure(f"it raised {type(error).__name__}.\n{traceback}")

    draws = run.chains * run.sweeps
    if draws < _FEWEST_DRAWS:
        shortfall = f"with {draws} draws of {_FEWEST_DRAWS}"
        return failure(f"too slow to mark, {shortfall}. Allow more with seconds=.", run)
    some_chain_never_moves = not np.ptp(run.log_density, axis=1).all()
    if typical_ess(run) < draws / _SLOWEST_MIXING or some_chain_never_moves:
        return failure("the new path is nearly always the old one.", run)
    if discrepancy := _worst_discrepancy(run):
        return failure(f"{discrepancy}\n{exercise.hint}", run)
    return CaseResult(exercise.name, True, f"{draws:,} draws agree with the exact answer.", run)


def _sample_within(seconds: float, method: Method, seed: int) -> Run:
    """Run the chains until they have all their sweeps, or the time is up."""
    live = LiveRun(method, _CHAINS, seed)
    live.advance(1)  # this may compile, so it is not timed
    began = time.monotonic()
    while live.sweeps < _SWEEPS:
        kept_draws = _CHAINS * live.sweeps * (1 - DISCARDED)
        allowed = seconds * _OVERTIME if kept_draws < _FEWEST_DRAWS else seconds
        if time.monotonic() - began > allowed:
            break
        live.advance(1 + live.sweeps // 20)  # so it overruns the time by a twentieth at most
    return live.results()


def _worst_discrepancy(run: Run) -> str | None:
    """Describe the estimate that is the most standard errors from the truth.

    Returns None if even that one is within the allowed number.
    """
    network = run.scenario.network
    layout = StatisticsLayout(network)
    statistics_of_x = layout.span("X")
    times = np.linspace(0, run.scenario.evidence.horizon, _COMPARED_TIMES)

    names = [f"P(X = {state} at t = {time:g})" for time in times for state in network["X"].states]
    for position in range(statistics_of_x.start, statistics_of_x.stop):
        names.append(f"the mean {layout.name(position)}")
    names.append("the mean number of jumps of X")

    def quantities(posterior: Posterior) -> np.ndarray:
        """Return the quantities in the order of `names`."""
        marginals = posterior.marginal("X", times).ravel()
        statistics = posterior.statistics()[statistics_of_x]
        jumps = posterior.transitions("X").sum()
        return np.array([*marginals, *statistics, jumps])

    estimates = quantities(run)
    truth = quantities(exact_posterior(run.scenario))
    errors = quantities(run.standard_error)
    # The standard error of a sum is not the sum of the standard errors.
    errors[-1] = run.summary(["X"]).se["number of jumps of X"]

    # What is seldom seen gets too small an error from its own draws, so two draws' worth is added.
    draws = run.chains * run.sweeps
    z_scores = abs(estimates - truth) / (errors + 2 / draws)
    worst = int(z_scores.argmax())
    if z_scores[worst] <= _ALLOWED_ERRORS:
        return None
    return (
        f"{names[worst]} came out as {estimates[worst]:.3f} ± {errors[worst]:.3f}, "
        f"but is {truth[worst]:.3f}."
    )
