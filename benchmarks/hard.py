"""Processor time to a precision of 0.01 on the hard cases, and what checking costs on easy ones.

Times are for one thread, and include choosing the method and the verdict, but not compiling.
"""

import json
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import ctbn_explorer as ce
from benchmarks import report
from ctbn_explorer.samplers.methods import SAMPLERS

CASES = Path(__file__).parents[1] / "tests" / "hard"
EASY = ("two_components", "chain_e5", "drug_effect", "ising_grid")


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    began = time.process_time()
    return work(*arguments, **options), time.process_time() - began


def hard_rows(runs: int, most: int | None) -> Iterator[list[object]]:
    for path in sorted(CASES.glob("*.expected.json"))[:most]:
        name, truth = path.name.split(".")[0], json.loads(path.read_text(encoding="utf-8"))
        seconds, misses, mixed = [], [], 0
        for seed in range(runs):
            scenario = ce.load(CASES / f"{name}.json").replace(name=f"afresh {seed}")
            goal = {"precision": 0.01, "seconds": 60}
            run, spent = timed(
                ce.sample, scenario, "auto", seed=seed, workers=1, progress=False, **goal
            )
            gaps = (run.marginal(n, truth["times"]) - p for n, p in truth["marginal"].items())
            seconds.append(spent)
            misses.append(max(np.abs(gap).max() for gap in gaps))
            mixed += run.verdict.mixed
        yield [name, run.method, report.spread(seconds), f"{max(misses):.3f}", f"{mixed} of {runs}"]


def easy_rows(runs: int) -> Iterator[list[object]]:
    for name in EASY:
        seconds, ratios = [], []
        for seed in range(runs):
            scenario = ce.examples.load(name).replace(name=f"afresh {seed}")
            _, checked = timed(ce.sample, scenario, seed=seed, workers=1, progress=False)
            _, unchecked = timed(
                ce.sample, scenario, seed=seed, workers=1, progress=False, diagnose=False
            )
            seconds.append(checked)
            ratios.append(checked / unchecked)
        yield [name, report.spread(seconds), report.spread(ratios)]


def main() -> None:
    quick = report.parser("hard", __doc__).parse_args().quick
    warnings.simplefilter("ignore", ce.MixingWarning)
    for method in SAMPLERS:
        ce.sample(ce.examples.load("chain_e4"), method, sweeps=60, progress=False)
    runs = 1 if quick else 3
    header = ["Case", "Method", "Seconds", "Largest miss", "Mixed"]
    report.table(header, hard_rows(runs, 1 if quick else None))
    report.table(["Default run of", "Seconds", "Over the same with no checks"], easy_rows(runs))


if __name__ == "__main__":
    main()
