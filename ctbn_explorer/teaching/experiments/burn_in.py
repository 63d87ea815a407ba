"""Figures 3 and 4: how many sweeps a chain needs to forget its start.

Many independent chains give one draw each after a burn-in of b sweeps. The error of the draws' mean
falls with b until it meets the noise floor, which is the error of as many perfect draws.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypedDict

import numpy as np

from ctbn_explorer import examples
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.parallel import SupportsSubmit
from ctbn_explorer.diagnostics.burn_in import log_spaced_burn_ins
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Network, Scenario, checks
from ctbn_explorer.model.palette import colour
from ctbn_explorer.model.presets import sharpen
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.plots.holo import Chart
from ctbn_explorer.teaching.experiments import arguments, drawing, tasks
from ctbn_explorer.teaching.experiments.ground_truth import (
    GroundTruth,
    describe_sources,
    find_ground_truth,
)
from ctbn_explorer.teaching.experiments.result import DataFrame, Result, Row
from ctbn_explorer.teaching.experiments.runner import ExperimentRunner, Progress

EVIDENCE_TITLE = "Figure 3: burn-in under different evidence"
SHARPNESS_TITLE = "Figure 4: burn-in and sharpness"


class BurnInRow(TypedDict):
    """One point of a curve of error against burn-in."""

    burn_in: int
    error: float
    noise_floor: float
    truth: str  # what the error is measured against
    mean_log_likelihood: float  # of the draws


def figure3(
    scenario: Scenario | Mapping[str, Scenario] | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: Progress = True,
    chains: int | None = None,
    burn_in: int | None = None,
) -> Result:
    """Measure the error against the burn-in, for one scenario or for several.

    Args:
        scenario: a scenario, or a dict of them by label. By default, the paper's e1 to e5.
        quick: True for small samples, which take seconds rather than minutes.
        seed: fixes every number but the measured times. None takes a fresh one.
        workers: the number of threads. None uses every core.
        executor: a `concurrent.futures.Executor` or a Dask Client, to use in place of threads.
        progress: True for a bar, or a function that is given the fraction done.
        chains: how many chains give one draw each. By default 10,000, or 250 if quick.
        burn_in: the longest burn-in, in sweeps. By default 400, or 300 if quick.

    Returns:
        A result whose table has a row for each `scenario` and `burn_in`, with the `error`, the
        `noise_floor`, the draws' `mean_log_likelihood` and the `evidence_log_likelihood`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("two_components")
        >>> ce.experiments.figure3(scenario, chains=20, burn_in=8).table["burn_in"].tolist()
        [1, 2, 3, 4, 6, 8]
    """
    with ExperimentRunner(EVIDENCE_TITLE, quick, seed, workers, executor, progress) as runner:
        chains = arguments.chain_count(chains, 250 if quick else 10_000)
        burn_in = arguments.sweep_count(burn_in, 300 if quick else 400, "burn_in")
        scenarios = _by_label(scenario)
        rows: list[Row] = []
        for label, labelled in scenarios.items():
            runner.begin_stage(1 / len(scenarios))
            encoded = EncodedScenario(labelled)
            truth = find_ground_truth(runner, encoded)
            for row in burn_in_rows(runner, encoded, truth, chains, burn_in):
                rows.append(
                    {"scenario": label, **row, "evidence_log_likelihood": truth.log_likelihood}
                )
    caption = (
        f"{burn_in_caption(chains, rows)} The legend gives the samples' average log-likelihood "
        "after the longest burn-in."
    )
    return Result(EVIDENCE_TITLE, caption, rows, _draw_evidence)


def _by_label(given: Scenario | Mapping[str, Scenario] | None) -> dict[str, Scenario]:
    if given is None:
        return {f"e{number}": examples.load(f"chain_e{number}") for number in range(1, 6)}
    if not isinstance(given, Mapping):
        return {require_scenario(given).name or "scenario": given}
    if not given:
        raise InputError("Give at least one scenario.")
    labels = checks.labels(list(given), "the scenarios' labels")
    scenarios = [require_scenario(scenario) for scenario in given.values()]
    return dict(zip(labels, scenarios, strict=True))


def _draw_evidence(table: DataFrame) -> list[Chart]:
    labels = {}
    for name, rows in table.groupby("scenario"):
        log_likelihood = f"{rows.mean_log_likelihood.iloc[-1]:.1f}".replace("-", "−")
        labels[name] = f"{name} ({log_likelihood})"
    row_labels = [labels[name] for name in table.scenario]
    return [burn_in_chart(table, row_labels, "Error against burn-in, by evidence")]


def figure4(
    scenario: Scenario | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: SupportsSubmit | None = None,
    progress: Progress = True,
    chains: int | None = None,
    burn_in: int | None = None,
    alphas: Sequence[float] = (0.25, 0.5, 0.75, 1, 1.5),
) -> Result:
    """Measure the error against the burn-in, as the rates are made flatter or sharper.

    Each row of rates is raised to the power α, and then scaled so that its sum is unchanged.

    Args:
        scenario: by default, the paper's chain with evidence e1.
        quick: True for small samples, which take seconds rather than minutes.
        seed: fixes every number but the measured times. None takes a fresh one.
        workers: the number of threads. None uses every core.
        executor: a `concurrent.futures.Executor` or a Dask Client, to use in place of threads.
        progress: True for a bar, or a function that is given the fraction done.
        chains: how many chains give one draw each. By default 1,000, or 200 if quick.
        burn_in: the longest burn-in, in sweeps. By default 800, or 200 if quick.
        alphas: the values of α, where 1 leaves the network as it is.

    Returns:
        A result whose table has a row for each `alpha` and `burn_in`, with the `error`, the
        `noise_floor` and the draws' `mean_log_likelihood`.

    Examples:
        >>> import ctbn_explorer as ce
        >>> scenario = ce.examples.load("two_components")
        >>> result = ce.experiments.figure4(scenario, chains=20, burn_in=2, alphas=[0.5, 1])
        >>> result.table["alpha"].tolist()
        [0.5, 0.5, 1.0, 1.0]
    """
    with ExperimentRunner(SHARPNESS_TITLE, quick, seed, workers, executor, progress) as runner:
        chains = arguments.chain_count(chains, 200 if quick else 1000)
        burn_in = arguments.sweep_count(burn_in, 200 if quick else 800, "burn_in")
        alphas = arguments.ascending(alphas, "alphas", _checked_alpha)
        scenario = arguments.scenario_or_example(scenario, "chain_e1")
        network = scenario.network
        rows: list[Row] = []
        for alpha in alphas:
            runner.begin_stage(1 / len(alphas))
            rates = {name: sharpen(network.rates(name), alpha) for name in network.names}
            encoded = EncodedScenario(scenario.replace(network=network.with_rates(rates)))
            truth = find_ground_truth(runner, encoded)
            for row in burn_in_rows(runner, encoded, truth, chains, burn_in):
                rows.append({"alpha": alpha, **row})
    caption = f"{burn_in_caption(chains, rows)} {_effect_of_alpha(network)}"
    return Result(SHARPNESS_TITLE, caption, rows, _draw_sharpness)


def _checked_alpha(value: object) -> float:
    return checks.non_negative(value, "each α")


def _effect_of_alpha(network: Network) -> str:
    tables = [network.rates(name) for name in network.names]
    if all(np.allclose(sharpen(rates, 0), sharpen(rates, 1), atol=0) for rates in tables):
        return "No state here has a choice between unequal jumps, so α changes nothing."
    return "α = 1 is the network as given, and a smaller α evens out where its jumps lead."


def _draw_sharpness(table: DataFrame) -> list[Chart]:
    labels = [f"α = {alpha:.10g}" for alpha in table.alpha]
    return [burn_in_chart(table, labels, "Error against burn-in, by sharpness")]


def burn_in_rows(
    runner: ExperimentRunner,
    encoded: EncodedScenario,
    truth: GroundTruth,
    chains: int,
    longest: int,
) -> list[BurnInRow]:
    """Measure one curve of error against burn-in, from 1 sweep to `longest`."""
    burn_ins = log_spaced_burn_ins(longest, 2)
    sums = np.zeros((len(burn_ins), len(truth.counted)))
    squares = np.zeros_like(sums)
    log_density_sums = np.zeros(len(burn_ins))
    for statistics, log_densities in independent_draws(runner, encoded, truth, chains, burn_ins):
        sums += statistics.sum(axis=1)
        squares += (statistics**2).sum(axis=1)
        log_density_sums += log_densities.sum(axis=1)

    errors = truth.error(sums / chains)
    # The draws after the longest burn-in are the nearest to perfect ones.
    noise_floor = truth.noise_floor(sample_variance(sums[-1], squares[-1], chains), chains)
    return [
        BurnInRow(
            burn_in=burn_in,
            error=errors[index],
            noise_floor=noise_floor,
            truth=truth.source,
            mean_log_likelihood=log_density_sums[index] / chains,
        )
        for index, burn_in in enumerate(burn_ins)
    ]


def independent_draws(
    runner: ExperimentRunner,
    encoded: EncodedScenario,
    truth: GroundTruth,
    chains: int,
    burn_ins: Sequence[int],
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Run the chains in groups, and yield what `tasks.draws_after` returns for each group."""
    groups = tasks.seed_groups(encoded, runner.seed, "ensemble", chains, len(burn_ins))
    jobs = [(encoded, group, burn_ins, truth.counted) for group in groups]
    return runner.map(tasks.draws_after, jobs)


def sample_variance(sums: np.ndarray, squares: np.ndarray, count: int) -> np.ndarray:
    """Return the variance of `count` values, from their sum and the sum of their squares."""
    return np.maximum(squares - sums**2 / count, 0) / (count - 1)


def burn_in_caption(chains: int, rows: Sequence[Row]) -> str:
    """Say how to read a `burn_in_chart` of these rows."""
    against = describe_sources(str(row["truth"]) for row in rows)
    return (
        f"One sample from each of {chains:,} chains, against {against}: the start is forgotten "
        "once a curve meets its dotted noise floor."
    )


def burn_in_chart(table: DataFrame, labels: Sequence[str], title: str) -> Chart:
    """Draw error against burn-in. Rows with the same label make one curve and its noise floor."""
    curves = []
    floors = []
    for index, (label, rows) in enumerate(table.groupby(np.array(labels), sort=False)):
        curves += drawing.series(rows.burn_in, drawing.positive(rows.error), str(label), index)
        floor = drawing.positive(rows.noise_floor)
        floors.append(drawing.guide(rows.burn_in, floor, color=colour(index)))
    first_floor = drawing.positive(table.noise_floor)[0]
    legend = drawing.legend_entry("noise floor", table.burn_in.iloc[0], first_floor)
    layers = [*floors, *curves, legend]
    return drawing.log_log_panel(layers, title, "burn-in (sweeps)", drawing.ERROR_LABEL)
