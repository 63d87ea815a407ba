"""How the cost of a Gibbs sweep grows with the nodes, the horizon and the observations.

Each family is measured in a fresh process, from its smallest size up, so a row's peak resident
memory is the highest up to that size. It includes the interpreter and the draws recorded.
"""

import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

import ctbn_explorer as ce
from benchmarks import report
from benchmarks.timing import timed_run
from ctbn_explorer.examples.families import chain

SECONDS = 1.5  # for each size
OBSERVED_HORIZON = 30
LARGE_NODES, LARGE_MEGABYTES = 1000, 1000


def with_nodes(count: int) -> ce.Scenario:
    return chain(nodes=count)


def with_horizon(horizon: int) -> ce.Scenario:
    return chain(horizon=horizon)


def with_observations(count: int) -> ce.Scenario:
    """Evenly spaced snapshots of one simulated trajectory of the five-node chain."""
    network = chain().network
    times = np.linspace(0, OBSERVED_HORIZON, count // len(network))
    return ce.Scenario(network, ce.simulate(network, OBSERVED_HORIZON, seed=1).observe(times=times))


class Family(NamedTuple):
    name: str
    make: Callable[[int], ce.Scenario]
    sizes: Sequence[int]


FAMILIES = (
    Family("nodes", with_nodes, (5, 15, 50, 150, 500)),
    Family("horizon", with_horizon, (3, 10, 30, 100, 300)),
    Family("observations", with_observations, (100, 300, 1000, 3000, 10_000)),
)


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def measure(family: Family, seconds: float) -> list[tuple[float, float]]:
    """The milliseconds for a sweep, and the peak memory, at each size."""
    speeds = (timed_run(family.make(size), "gibbs", seconds, 1)[1] for size in family.sizes)
    return [(1000 / speed, peak_megabytes()) for speed in speeds]


def measure_large(nodes: int) -> tuple[float, float]:
    """The seconds on the clock, and the peak memory, of `sample` with its defaults."""
    scenario, began = chain(nodes=nodes), time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=ce.MixingWarning):
        ce.sample(scenario, progress=False)
    return time.perf_counter() - began, peak_megabytes()


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def report_growth(quick: bool) -> None:
    rows, slopes = [], []
    for family in FAMILIES:
        sizes = family.sizes[:3] if quick else family.sizes
        results = in_fresh_process(measure, family._replace(sizes=sizes), 0.1 if quick else SECONDS)
        rows += [[family.name, f"{n:,}", *result] for n, result in zip(sizes, results, strict=True)]
        slope = np.polyfit(np.log(sizes), np.log([cost for cost, _ in results]), 1)[0]
        slopes.append([family.name, f"{sizes[0]:,} to {sizes[-1]:,}", f"{slope:.2f}"])
    report.table(["Varying", "Size", "ms per sweep", "Peak memory (MB)"], rows)
    report.table(["Varying", "Range", "Log-log slope (1 is linear)"], slopes)


def report_large(quick: bool) -> None:
    nodes = 20 if quick else LARGE_NODES
    seconds, peak = in_fresh_process(measure_large, nodes)
    verdict = "" if quick else report.met(peak < LARGE_MEGABYTES)
    row = [f"{nodes:,}-node chain", seconds, peak, f"< {LARGE_MEGABYTES:,}", verdict]
    report.table(["Scenario", "Seconds", "Peak memory (MB)", "Target", "Met"], [row])


def main() -> None:
    parser = report.parser("scaling", __doc__)
    large = f"instead, the memory of a default run on a {LARGE_NODES:,}-node chain"
    parser.add_argument("--large", action="store_true", help=large)
    options = parser.parse_args()
    in_fresh_process(measure, FAMILIES[0]._replace(sizes=[5]), 0.01)  # compiling takes memory too
    (report_large if options.large else report_growth)(options.quick)


if __name__ == "__main__":
    main()
