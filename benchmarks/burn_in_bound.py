"""The bound on burn-in: how long 200 pairs of coupled chains take, on every core.

The aim is 10 s on two cores. Each run has a seed of its own, and the kernels are loaded first.
"""

import time

import ctbn_explorer as ce
from benchmarks import report

EXAMPLES = ("chain_e1", "ising_grid")
AIM_SECONDS = 10


def row(name: str, pairs: int, repeats: int) -> list[object]:
    scenario = ce.examples.load(name)
    wall = []
    processor = []
    bounds = []
    for seed in range(1, repeats + 1):
        wall_began = time.perf_counter()
        processor_began = time.process_time()
        bounds.append(ce.burn_in_bound(scenario, pairs, seed, progress=False))
        wall.append(time.perf_counter() - wall_began)
        processor.append(time.process_time() - processor_began)
    lags = [float(bound.lag) for bound in bounds]
    burn_ins = [bound.sweeps(0.05) for bound in bounds]
    figures = map(report.spread, (wall, processor, lags, burn_ins))
    return [name, *figures, report.met(max(wall) < AIM_SECONDS)]


def main() -> None:
    options = report.parser("burn_in_bound", __doc__).parse_args()
    ce.burn_in_bound(ce.examples.load("two_components"), 1, progress=False)  # loads the kernels
    pairs, repeats = (60, 1) if options.quick else (200, 3)
    report.table(
        ["Example", "Seconds", "Processor seconds", "Lag", "Sweeps for 0.05", "Within 10 s"],
        (row(name, pairs, repeats) for name in EXAMPLES),
    )


if __name__ == "__main__":
    main()
