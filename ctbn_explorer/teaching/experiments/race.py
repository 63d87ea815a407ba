"""A race between methods on one scenario: which has the least error for its processor time.

The methods take turns on one core. The race goes in rounds, and by the end of each every method has
had the same processor time.
"""

from collections.abc import Iterator, Sequence
from functools import partial

from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.samplers.custom import function_name
from ctbn_explorer.samplers.methods import NAMES, SAMPLERS, Choice
from ctbn_explorer.teaching.experiments import race_charts
from ctbn_explorer.teaching.experiments.competitors import (
    CHAINS,
    Competitor,
    MeanFieldCompetitor,
    SamplerCompetitor,
)
from ctbn_explorer.teaching.experiments.ground_truth import describe_sources, find_ground_truth
from ctbn_explorer.teaching.experiments.result import Result
from ctbn_explorer.teaching.experiments.runner import ExperimentRunner, Progress

TITLE = "The samplers compared"

# The methods that are not samplers, each with the class that runs it.
_APPROXIMATIONS: dict[str, type[Competitor]] = {"mean_field": MeanFieldCompetitor}

RACE_METHODS = (*SAMPLERS, *_APPROXIMATIONS)  # the methods that race by default

_FIRST_ROUND_SECONDS = 0.004  # soon enough to show the start of the quickest sampler's curve
_ROUND_GROWTH = 1.6  # gives five points to a decade of the logarithmic time axis
_FEWEST_ROUNDS = 10  # so that the dashboard's curves keep moving until the end
_GROUND_TRUTH_SHARE = 0.2  # of the progress bar; a rough guess, on which no result depends


def compare(
    scenario: Scenario,
    methods: Sequence[Choice] = RACE_METHODS,
    *,
    seconds: float = 2,
    seed: int | None = 1,
    progress: Progress = True,
) -> Result:
    """Give each of several methods the same processor time, and follow its error.

    Args:
        scenario: the network and its evidence.
        methods: names or update functions, as for `sample`, or the approximation "mean_field". By
            default, every built-in sampler and mean field.
        seconds: the processor time for each method, up to an hour.
        seed: fixes the chains, though not how far they get in the time. None takes a fresh one.
        progress: True for a bar, or a function that is given the fraction done.

    Returns:
        A result whose `summary` has a row for each `method`, with its `seconds`, `sweeps`, `error`,
        `effective draws/s` and `verdict`. The verdict of a method that could not run is the reason.
        The result's `table` holds the curves, with a row for each method in each round.

    Examples:
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("two_components")
        >>> result = ce.compare(scenario, ["gibbs", "importance"], seconds=0.05, progress=False)
        >>> result.summary["method"].tolist()
        ['gibbs', 'importance']
    """
    *_, final = race(scenario, methods, seconds, seed, progress)
    return final


def race(
    scenario: Scenario,
    methods: Sequence[Choice],
    seconds: float,
    seed: int | None,
    progress: Progress,
) -> Iterator[Result]:
    """Run `compare`, and yield its result so far after each round."""
    choices = _by_name(methods)
    if not choices:
        raise InputError("Choose at least one method.")
    if not 0 < checks.number(seconds, "seconds") <= 3600:
        raise InputError(f"seconds must be above 0 and at most 3600, not {seconds:g}.")
    encoded = EncodedScenario(require_scenario(scenario))
    draw = partial(race_charts.draw, built_in=RACE_METHODS, approximations=tuple(_APPROXIMATIONS))

    with ExperimentRunner(
        TITLE, quick=True, seed=seed, workers=1, executor=None, progress=progress
    ) as runner:
        runner.begin_stage(_GROUND_TRUTH_SHARE)
        truth = find_ground_truth(runner, encoded)
        caption = (
            f"Each sampler runs {CHAINS} chains, and the error is against "
            f"{describe_sources([truth.source])}. Time includes setting up; Markov chains drop "
            "their first fifth. Lower is better."
        )
        competitors = []
        for name, choice in choices.items():
            kind = _APPROXIMATIONS.get(name, SamplerCompetitor)
            competitors.append(kind(name, choice, encoded, truth, runner.seed))

        for start, end in _rounds(seconds):
            share_of_round = (1 - _GROUND_TRUTH_SHARE) * (end - start) / seconds
            for competitor in competitors:
                competitor.run_until(end, is_last_round=end == seconds)
                runner.add_progress(share_of_round / len(competitors))
            points = [point for competitor in competitors for point in competitor.points]
            standings = [competitor.standing() for competitor in competitors]
            yield Result(TITLE, caption, points, draw, standings)


def _rounds(seconds: float) -> Iterator[tuple[float, float]]:
    """Yield the processor time that each method has had at the start and end of each round."""
    start = 0.0
    while start < seconds:
        end = max(_ROUND_GROWTH * start, _FIRST_ROUND_SECONDS)
        end = min(end, start + seconds / _FEWEST_ROUNDS, seconds)
        yield start, end
        start = end


def _by_name(methods: Sequence[Choice]) -> dict[str, Choice]:
    """Check the methods, and name each. A function goes by its own name, numbered if need be."""
    listed = checks.sequence(methods, "methods")
    names_given = checks.labels([method for method in listed if not callable(method)], "methods")
    known = dict.fromkeys([*RACE_METHODS, *NAMES])
    choices: dict[str, Choice] = {}
    for method in listed:
        if callable(method):
            name = _unused_name(function_name(method), {*names_given, *choices, *_APPROXIMATIONS})
        else:
            name = checks.choice(method, known, "method")
        choices[name] = method
    return choices


def _unused_name(name: str, taken: set[str]) -> str:
    """Return the first of "name", "name (2)", "name (3)", … that is not taken."""
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate
