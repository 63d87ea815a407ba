"""`check_sampler`: marks an update against the exact solver, one idea at a time."""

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
from ctbn_explorer.plots.holo import Chart, holoviews
from ctbn_explorer.posterior import Posterior
from ctbn_explorer.results.estimates import typical_ess
from ctbn_explorer.runs.live import DISCARDED, LiveRun
from ctbn_explorer.runs.run import Run
from ctbn_explorer.samplers.custom import authors_traceback
from ctbn_explorer.samplers.methods import Choice, Method

CHAINS, SWEEPS = 4, 800
FEWEST_DRAWS = 400  # with fewer, rates that are a quarter off could pass
OVERTIME = 3  # times its share of the seconds, if a case needs that to get so many
SLOWEST_MIXING = 20  # draws for each effective one
ALLOWED_ERRORS = 5  # standard errors


class Mark(NamedTuple):
    case: str
    passed: bool
    comment: str
    run: Run | None = None  # None if the sampler raised an error

    def __str__(self) -> str:
        first, _, rest = self.comment.partition("\n")
        head = f"{'pass' if self.passed else 'FAIL'}  {self.case}: {first}"
        return f"{head}\n{indent(rest.rstrip(), ' ' * 6)}".rstrip()


class Marks:
    """What `check_sampler` found. `cases` has the `case`, `passed` and `comment` of each."""

    def __init__(self, cases: list[Mark]) -> None:
        self.cases = cases
        self.failed = [mark.case for mark in cases if not mark.passed]
        self.passed = not self.failed

    def plot(self) -> Chart:
        """The sampler's marginals as bands under the exact lines: where it failed, or else all."""
        shown = [mark for mark in self.cases if self.passed or not mark.passed]
        charts = [
            plots.marginals(mark.run, "X", exact_posterior(mark.run.scenario)).opts(
                title=f"{checks.sentence(mark.case)}: yours in bands, exact in lines", width=440
            )
            for mark in shown
            if mark.run
        ]
        return holoviews().Layout(charts).opts(shared_axes=False, backend="bokeh").cols(2)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        failed = f"; failed: {', '.join(self.failed)}" if self.failed else ""
        return f"<{len(self.cases) - len(self.failed)} of {len(self.cases)} cases passed{failed}>"


def check_sampler(update: Choice, *, seconds: float = 25, seed: int | None = 1) -> Marks:
    """Mark `update(scenario, trajectory, node, rng)`, or a method's name, on five small cases.

    In each the node X is redrawn many times while all others are observed, and the result is set
    against the exact answer. It prints a line for each case and, in a notebook, draws those that
    fail. A slow sampler gets fewer draws, so that the whole takes about `seconds`.
    """
    seed, each, marks = checked_seed(seed), checks.positive(seconds, "seconds") / len(EXERCISES), []
    for exercise in EXERCISES:
        marks.append(
            _mark(exercise, resolve(EncodedScenario(exercise.build()), update), seed, each)
        )
        print(marks[-1], flush=True)
    result = Marks(marks)
    if "ipykernel" in sys.modules and any(mark.run and not mark.passed for mark in marks):
        from IPython.display import display

        display(result.plot())
    return result


def _mark(exercise: Exercise, method: Method, seed: int, seconds: float) -> Mark:
    try:
        run = _draws(method, seed, seconds)
    except InputError as error:
        return Mark(exercise.name, False, f"{error}\n{exercise.hint}")
    except Exception as error:
        if not (traceback := authors_traceback(error)):
            raise
        return Mark(exercise.name, False, f"it raised {type(error).__name__}.\n{traceback}")
    draws = run.chains * run.sweeps
    if draws < FEWEST_DRAWS:
        slow = f"too slow to mark, with {draws} draws of {FEWEST_DRAWS}. Allow more with seconds=."
        return Mark(exercise.name, False, slow, run)
    if typical_ess(run) < draws / SLOWEST_MIXING or not np.ptp(run.log_density, axis=1).all():
        return Mark(exercise.name, False, "the new path is nearly always the old one.", run)
    if miss := _worst_miss(run):
        return Mark(exercise.name, False, f"{miss}\n{exercise.hint}", run)
    return Mark(exercise.name, True, f"{draws:,} draws agree with the exact answer.", run)


def _draws(method: Method, seed: int, seconds: float) -> Run:
    live = LiveRun(method, CHAINS, seed)
    live.advance(1)  # which may compile
    began = time.monotonic()
    while live.sweeps < SWEEPS:
        too_few = CHAINS * live.sweeps * (1 - DISCARDED) < FEWEST_DRAWS
        if time.monotonic() - began > seconds * (OVERTIME if too_few else 1):
            break
        live.advance(1 + live.sweeps // 20)
    return live.results()


def _worst_miss(run: Run) -> str | None:
    """In words, the quantity that is most standard errors from the truth, if that is too many."""
    network, layout = run.scenario.network, StatisticsLayout(run.scenario.network)
    times, span = np.linspace(0, run.scenario.evidence.horizon, 9), layout.span("X")

    def quantities(posterior: Posterior) -> np.ndarray:
        totals = posterior.transitions("X").sum()
        return np.array(
            [*posterior.marginal("X", times).ravel(), *posterior.statistics()[span], totals]
        )

    names = [f"P(X = {state} at t = {t:g})" for t in times for state in network["X"].states]
    names += [f"the mean {layout.name(i)}" for i in range(span.start, span.stop)]
    names += ["the mean number of jumps of X"]
    found, truth = quantities(run), quantities(exact_posterior(run.scenario))
    errors = quantities(run.standard_error)
    errors[-1] = run.summary(["X"]).se["number of jumps of X"]
    # What is seldom seen gets too small an error from its own draws.
    misses = abs(found - truth) / (errors + 2 / (run.chains * run.sweeps))
    worst = int(misses.argmax())
    if misses[worst] <= ALLOWED_ERRORS:
        return None
    return (
        f"{names[worst]} came out as {found[worst]:.3f} ± {errors[worst]:.3f}, "
        f"but is {truth[worst]:.3f}."
    )
