"""How often an answer is wrong without a warning, on large networks whose truth is known.

An answer is wrong if some probability of the planted core is off by more than 0.02 and by more than
five standard errors. It is warned of if a MixingWarning is raised, as "too short" also is.
A warned answer that is not wrong, but has a standard error above 0.02, is vague: it needed warning.
"""

import time
import warnings
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from enum import StrEnum
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np

import ctbn_explorer as ce
from benchmarks import report
from benchmarks.planted import Planted, planted
from ctbn_explorer.runs.inferred import InferredPosterior
from ctbn_explorer.runs.run import Run

ALLOWED_MISS = 0.02  # a smaller one would mislead nobody
ALLOWED_ERRORS = 5  # standard errors; thousands of probabilities are compared


class Outcome(StrEnum):
    RIGHT = "right"
    NEEDLESS = "right but warned"
    VAGUE = "vague and warned"
    WARNED = "wrong and warned"
    REFUSED = "refused"
    CRASHED = "crashed"
    SILENT = "wrong in silence"


class Trial(NamedTuple):
    seed: int
    kind: str
    ordinary: bool
    outcome: Outcome
    seconds: float  # of processor time
    detail: str


class Accuracy(NamedTuple):
    largest_miss: float
    largest_error: float
    wrong: bool


def accuracy(case: Planted, answer: Run | InferredPosterior) -> Accuracy:
    """Compare every probability of the core with the truth."""
    misses = []
    errors = []
    for node, truth in case.marginals.items():
        misses += np.abs(answer.marginal(node, case.times) - truth).ravel().tolist()
        errors += answer.standard_error.marginal(node, case.times).ravel().tolist()
    allowed = np.fmax(ALLOWED_MISS, ALLOWED_ERRORS * np.array(errors)) + case.error_bound
    right = (misses <= allowed).all()  # false for an estimate that is NaN
    return Accuracy(max(misses), max(errors), not right)


def ask(scenario: ce.Scenario, method: str, seed: int, seconds: float) -> Run | InferredPosterior:
    """Answer as a user would, with default settings. `seconds` limits "infer" and "auto"."""
    if method == "infer":
        return ce.infer(scenario, seconds=seconds, seed=seed, workers=1, progress=False)
    if method == "auto":
        return ce.sample(
            scenario, method, precision=0.01, seconds=seconds, seed=seed, workers=1, progress=False
        )
    return ce.sample(scenario, method, seed=seed, workers=1, progress=False)


def trial(seed: int, method: str, seconds: float = 60) -> Trial:
    """Answer one planted scenario by one method, and classify the result."""
    case = planted(seed)
    began = time.process_time()
    outcome, detail = _classify(case, method, seed, seconds)
    kind = f"{case.kind}, tied" if case.tied else case.kind
    return Trial(seed, kind, case.ordinary, outcome, time.process_time() - began, detail)


def _classify(case: Planted, method: str, seed: int, seconds: float) -> tuple[Outcome, str]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            miss, standard_error, wrong = accuracy(case, ask(case.scenario, method, seed, seconds))
        except ce.InputError as error:
            return Outcome.REFUSED, str(error)
        except Exception as error:
            return Outcome.CRASHED, repr(error)
    raised = [warning for warning in caught if issubclass(warning.category, ce.MixingWarning)]
    detail = f"off by {miss:.3f}, standard error {standard_error:.3f}"
    if not raised:
        return Outcome.SILENT if wrong else Outcome.RIGHT, detail
    detail += f"; {raised[0].category.__name__}: {raised[0].message}"
    if wrong:
        return Outcome.WARNED, detail
    return Outcome.NEEDLESS if standard_error <= ALLOWED_MISS else Outcome.VAGUE, detail


def _row(name: str, trials: Sequence[Trial]) -> list[object]:
    counts = Counter(one.outcome for one in trials)
    seconds = report.spread([one.seconds for one in trials])
    return [name, *(counts[outcome] for outcome in Outcome), seconds]


def summarize(method: str, trials: Sequence[Trial]) -> None:
    """Print the outcomes by kind, and the seeds that did not end as they should."""
    groups = {
        kind: [t for t in trials if t.kind == kind] for kind in sorted(t.kind for t in trials)
    }
    groups["all ordinary"] = [one for one in trials if one.ordinary]
    groups["all"] = list(trials)
    header = [method, *(outcome.capitalize() for outcome in Outcome), "Seconds"]
    report.table(header, (_row(name, group) for name, group in groups.items() if group))
    for outcome in (Outcome.SILENT, Outcome.CRASHED, Outcome.REFUSED, Outcome.NEEDLESS):
        if seeds := [one.seed for one in trials if one.outcome == outcome]:
            print(f"Seeds, {outcome}:", *seeds)
    print()


def main() -> None:
    parser = report.parser("silent_errors", __doc__)
    parser.add_argument("--count", type=int, default=300, help="how many scenarios")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first")
    parser.add_argument("--methods", nargs="+", default=["gibbs", "infer"])
    parser.add_argument("--seconds", type=float, default=60, help="for each infer or auto")
    parser.add_argument("--verbose", action="store_true", help="print each result as it comes")
    options = parser.parse_args()
    seeds = range(options.first, options.first + (2 if options.quick else options.count))

    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for method in options.methods:
            trials = []
            for one in pool.map(partial(trial, method=method, seconds=options.seconds), seeds):
                trials.append(one)
                if options.verbose:
                    print(f"{one.seed} ({one.kind}): {one.outcome}, {one.detail}", flush=True)
            summarize(method, trials)


if __name__ == "__main__":
    main()
