"""Processor time and accuracy of `exact_posterior` and `infer`, on hard cases and the gallery.

Times are for one thread. Those of `infer` include every node's marginals, but not compiling.
"""

import json
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ctbn_explorer as ce
from benchmarks import report
from ctbn_explorer.samplers.methods import SAMPLERS

TESTS = Path(__file__).parents[1] / "tests"
SOLVED = (
    "hidden_class",
    "static_regime",
    "peak_load",
    "wear_or_shock",
    "separate_machines",
    "river_epidemic",
)


def exact_row(name: str, runs: int) -> list[object]:
    scenario = ce.load(TESTS / "large" / f"{name}.json")
    known = json.loads((TESTS / "large" / f"{name}.expected.json").read_text(encoding="utf-8"))
    seconds = []
    with_statistics = []
    for _ in range(runs):
        began = time.process_time()
        posterior = ce.exact_posterior(scenario)
        posterior.marginal(next(iter(known["marginal"])), known["times"])
        seconds.append(time.process_time() - began)
        posterior.statistics()
        with_statistics.append(time.process_time() - began)
    return [name, len(scenario.network), report.spread(seconds), report.spread(with_statistics)]


def infer_row(name: str, scenario: ce.Scenario, truth: Path | None, runs: int) -> list[object]:
    known = json.loads(truth.read_text(encoding="utf-8")) if truth else {"marginal": {}}
    times = np.array(known.get("times", np.linspace(0, scenario.evidence.horizon, 5)))
    # With no evidence after the last time, filtering and smoothing agree there.
    rows = slice(-1, None) if known.get("question") == "filtered" else slice(None)
    seconds = []
    misses = []
    errors = []
    mixed = 0
    for seed in range(runs):
        began = time.process_time()
        found = ce.infer(scenario, seed=seed, workers=1, progress=False)
        tables = {node: found.marginal(node, times) for node in scenario.network.names}
        seconds.append(time.process_time() - began)
        misses += [np.abs(tables[n] - p)[rows].max() for n, p in known["marginal"].items()]
        errors += [found.standard_error.marginal(node, times).max() for node in tables]
        mixed += found.verdict.mixed
    how = ", ".join(run.method for run in found.runs) or "solved"
    miss = f"{max(misses):.3f}" if misses else ""
    return [name, how, report.spread(seconds), f"{max(errors):.3f}", miss, f"{mixed} of {runs}"]


def cases() -> Iterator[tuple[str, ce.Scenario, Path | None]]:
    for folder in ("large", "hard"):
        for truth in sorted((TESTS / folder).glob("*.expected.json")):
            name = truth.name.split(".")[0]
            yield name, ce.load(truth.with_name(f"{name}.json")), truth
    for name in ce.examples.names():
        yield name, ce.examples.load(name), None


def main() -> None:
    parser = report.parser("infer", __doc__)
    parser.add_argument("--runs", type=int, default=3, help="how many times to run each case")
    options = parser.parse_args()
    runs = 1 if options.quick else options.runs
    most = 1 if options.quick else None
    warnings.simplefilter("ignore", ce.MixingWarning)
    for method in () if options.quick else SAMPLERS:
        ce.sample(ce.examples.load("chain_e4"), method, sweeps=60, progress=False)
    solved = (exact_row(name, runs) for name in SOLVED[:most])
    report.table(["Solved exactly", "Nodes", "Seconds", "With every node's statistics"], solved)
    header = ["Inferred", "How", "Seconds", "Largest error", "Largest miss", "Mixed"]
    report.table(header, (infer_row(*case, runs) for case in list(cases())[:most]))


if __name__ == "__main__":
    main()
