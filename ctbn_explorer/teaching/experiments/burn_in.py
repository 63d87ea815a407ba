"""Figures 2 to 4: how many independent chains forget their starts, with one draw from each."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ctbn_explorer import examples, limits
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.diagnostics.burn_in import log_spaced_burn_ins
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.presets import sharpen
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.plots.holo import Chart
from ctbn_explorer.teaching.experiments import drawing, tasks
from ctbn_explorer.teaching.experiments.lab import (
    Lab,
    Progress,
    ascending,
    or_example,
    whole_numbers,
)
from ctbn_explorer.teaching.experiments.result import Result, Row
from ctbn_explorer.teaching.experiments.truth import EXACT, Truth, against, find_truth

SAMPLES = "Figure 2: error against the number of samples"
EVIDENCE = "Figure 3: burn-in under different evidence"
SHARPNESS = "Figure 4: burn-in and sharpness"


def figure2(
    scenario: Scenario | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    chains: int | None = None,
    burn_ins: Sequence[int] | None = None,
) -> Result:
    """Error against the number of samples, for several burn-ins. Each chain gives one sample.

    The error at n samples is the mean over as many separate batches of n as the chains make.
    """
    with Lab(SAMPLES, quick, seed, workers, executor, progress) as lab:
        chains = lab.chains(chains, 800, 10_000)
        if burn_ins is None:
            burn_ins = (3, 10, 30, 100, 400 if quick else 800)
        burn_ins = whole_numbers(burn_ins, "burn_ins", limits.SWEEPS)
        encoded = EncodedScenario(or_example(scenario, "chain_e1"))
        truth = find_truth(lab, encoded)
        sizes = [n for n in log_spaced_burn_ins(chains, 1) if n >= min(10, chains // 4)]
        errors = np.zeros((len(sizes), len(burn_ins)))
        sums, seen = np.zeros((2, len(burn_ins), len(truth.counted))), 0
        batch_starts = np.zeros((len(sizes), *sums[0].shape))
        for values, _ in _draws(lab, encoded, truth, chains, burn_ins):
            for draw in values.swapaxes(0, 1):
                sums += draw, draw**2
                seen += 1
                for i, n in enumerate(sizes):
                    if seen % n == 0:
                        errors[i] += truth.error((sums[0] - batch_starts[i]) / n) / (chains // n)
                        batch_starts[i] = sums[0]
        variance = _variance(sums[:, -1], chains)
        rows = [
            {
                "burn_in": burn_in,
                "samples": n,
                "error": errors[i, b],
                "noise_floor": truth.noise_floor(variance, n),
                "truth": truth.source,
            }
            for b, burn_in in enumerate(burn_ins)
            for i, n in enumerate(sizes)
        ]
    caption = (
        f"Each sample comes from a chain of its own, and the error is against "
        f"{against([truth.source])}. Perfect samples would follow the dotted line; a curve that "
        "levels off above it has too short a burn-in, which more samples cannot mend."
    )
    return Result(SAMPLES, caption, rows, _draw_samples)


def figure3(
    scenario: Scenario | Mapping[str, Scenario] | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    chains: int | None = None,
    burn_in: int | None = None,
) -> Result:
    """Error against burn-in, up to `burn_in` sweeps, for one scenario or several with labels."""
    with Lab(EVIDENCE, quick, seed, workers, executor, progress) as lab:
        chains = lab.chains(chains, 250, 10_000)
        burn_in = lab.sweeps(burn_in, 300, 400, "burn_in")
        cases, rows = _labelled(scenario), list[Row]()
        for label, case in cases.items():
            lab.allot(1 / len(cases))
            encoded = EncodedScenario(case)
            truth = find_truth(lab, encoded)
            rows += [
                {"scenario": label, **row, "evidence_log_likelihood": truth.log_likelihood}
                for row in burn_in_rows(lab, encoded, truth, chains, burn_in)
            ]
    caption = (
        f"{burn_in_caption(chains, rows)} The legend gives the samples' average log-likelihood "
        "after the longest burn-in."
    )
    return Result(EVIDENCE, caption, rows, _draw_evidence)


def figure4(
    scenario: Scenario | None = None,
    *,
    quick: bool = False,
    seed: int | None = 1,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = True,
    chains: int | None = None,
    burn_in: int | None = None,
    alphas: Sequence[float] = (0.25, 0.5, 0.75, 1, 1.5),
) -> Result:
    """Error against burn-in, with each row of rates raised to the power α and its sum kept."""
    with Lab(SHARPNESS, quick, seed, workers, executor, progress) as lab:
        chains = lab.chains(chains, 200, 1000)
        burn_in = lab.sweeps(burn_in, 200, 800, "burn_in")
        alphas = ascending(alphas, "alphas", lambda alpha: checks.non_negative(alpha, "each α"))
        scenario, rows = or_example(scenario, "chain_e1"), list[Row]()
        network = scenario.network
        for alpha in alphas:
            lab.allot(1 / len(alphas))
            rates = {name: sharpen(network.rates(name), alpha) for name in network.names}
            encoded = EncodedScenario(scenario.replace(network=network.with_rates(rates)))
            found = burn_in_rows(lab, encoded, find_truth(lab, encoded), chains, burn_in)
            rows += [{"alpha": alpha, **row} for row in found]
    tables = [network.rates(name) for name in network.names]
    if all(np.allclose(sharpen(table, 0), sharpen(table, 1), atol=0) for table in tables):
        effect = "No state here has a choice between unequal jumps, so α changes nothing."
    else:
        effect = "α = 1 is the network as given, and a smaller α evens out where its jumps lead."
    return Result(SHARPNESS, f"{burn_in_caption(chains, rows)} {effect}", rows, _draw_sharpness)


def burn_in_rows(
    lab: Lab, encoded: EncodedScenario, truth: Truth, chains: int, last: int
) -> list[Row]:
    """The error, and the draws' average log-density, after burn-ins from 1 to `last`."""
    burn_ins = log_spaced_burn_ins(last, 2)
    sums, densities = np.zeros((2, len(burn_ins), len(truth.counted))), np.zeros(len(burn_ins))
    for values, logs in _draws(lab, encoded, truth, chains, burn_ins):
        sums += values.sum(1), (values**2).sum(1)
        densities += logs.sum(1)
    floor = truth.noise_floor(_variance(sums[:, -1], chains), chains)
    return [
        {
            "burn_in": burn_in,
            "error": error,
            "noise_floor": floor,
            "truth": truth.source,
            "mean_log_likelihood": density / chains,
        }
        for burn_in, error, density in zip(
            burn_ins, truth.error(sums[0] / chains), densities, strict=True
        )
    ]


def burn_in_caption(chains: int, rows: Sequence[Row]) -> str:
    return (
        f"One sample from each of {chains:,} chains, against "
        f"{against(row['truth'] for row in rows)}: the start is forgotten once a curve meets its "
        "dotted noise floor."
    )


def _draws(
    lab: Lab, encoded: EncodedScenario, truth: Truth, chains: int, burn_ins: Sequence[int]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    groups = tasks.groups(encoded, lab.seed, "ensemble", chains, len(burn_ins))
    return lab.map(tasks.draws_after, [(encoded, g, burn_ins, truth.counted) for g in groups])


def _variance(sums: np.ndarray, count: int) -> np.ndarray:
    return np.maximum(sums[1] - sums[0] ** 2 / count, 0) / (count - 1)


def _labelled(given: Scenario | Mapping[str, Scenario] | None) -> dict[str, Scenario]:
    if given is None:
        return {f"e{i}": examples.load(f"chain_e{i}") for i in range(1, 6)}
    if not isinstance(given, Mapping):
        return {require_scenario(given).name or "scenario": given}
    if not given:
        raise InputError("Give at least one scenario.")
    labels = checks.labels(list(given), "the scenarios' labels")
    return dict(zip(labels, map(require_scenario, given.values()), strict=True))


def _draw_samples(table: Any) -> list[Chart]:
    layers = []
    for index, (burn_in, rows) in enumerate(table.groupby("burn_in")):
        errors = drawing.positive(rows.error)
        layers += drawing.series(rows.samples, errors, f"burn-in {burn_in:,}", index)
    label = "1/√n" if (table.truth == EXACT).all() else "noise floor"
    layers.append(drawing.guide(rows.samples, drawing.positive(rows.noise_floor), label))
    return [drawing.log_log(layers, "Error against samples", "samples n", drawing.ERROR)]


def _draw_evidence(table: Any) -> list[Chart]:
    last = table.groupby("scenario").mean_log_likelihood.last()
    labels = [f"{name} ({f'{last[name]:.1f}'.replace('-', '−')})" for name in table.scenario]
    return [drawing.burn_in_chart(table, labels, "Error against burn-in, by evidence")]


def _draw_sharpness(table: Any) -> list[Chart]:
    labels = [f"α = {alpha:.10g}" for alpha in table.alpha]
    return [drawing.burn_in_chart(table, labels, "Error against burn-in, by sharpness")]
