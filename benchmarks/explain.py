"""How long `run.explain()` takes on a default run, and how often it finds a planted slow pair.

Times are processor seconds on one thread. They leave out the run, its verdict and compiling. Each
run has a fresh scenario, so that no trial is remembered from the last.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial

import ctbn_explorer as ce
from benchmarks import report
from benchmarks.planted.slow_pair import SlowPair, slow_pair
from ctbn_explorer.diagnostics.explanation.result import Explanation

SIZES = (12, 25, 50, 100)
PLANTED = {
    "12 nodes": partial(slow_pair),
    "over 0.5% of the horizon": partial(slow_pair, share=0.005),
    "never crossing": partial(slow_pair, stray=0),
    "60 nodes, over 2%": partial(slow_pair, nodes=60, share=0.02),
}


def timed(scenario: ce.Scenario, seed: int) -> tuple[Explanation, float, float]:
    """Explain a default run. Return the seconds that this took, and those of the run itself."""
    began = time.process_time()
    run = ce.sample(scenario, seed=seed, workers=1, progress=False)
    sampled = time.process_time()
    return run.explain(), time.process_time() - sampled, sampled - began


def time_row(name: str, build: Callable[[int], ce.Scenario], runs: int) -> list[object]:
    whys, seconds, sampling = zip(*(timed(build(seed), seed) for seed in range(runs)), strict=True)
    named = sum(bool(why.nodes) for why in whys)
    return [name, f"{named} of {runs}", report.spread(seconds), report.spread(sampling)]


def is_found(why: Explanation, pair: SlowPair) -> bool:
    """Whether it names the pair, its arc and a stretch within the planted one, and nothing else."""
    start, end = pair.stretch
    slack = 1e-9 * end
    return (
        sorted(why.nodes) == sorted([pair.leader, pair.follower])
        and [(arc.parent, arc.child) for arc in why.arcs] == [(pair.leader, pair.follower)]
        and why.stretch is not None
        and start - slack <= why.stretch[0] < why.stretch[1] <= end + slack
    )


def planted_row(name: str, runs: int) -> list[object]:
    found = 0
    misses = []
    seconds = []
    for seed in range(runs):
        pair = PLANTED[name](seed)
        why, spent, _ = timed(pair.scenario, seed)
        found += is_found(why, pair)
        seconds.append(spent)
        for story in why.stories:
            is_first = story.trajectory.at(pair.leader, sum(pair.stretch) / 2) == "1"
            if is_first and story.probability is not None and story.error is not None:
                misses.append(abs(story.probability - pair.first_route) / story.error)
    within = f"{sum(miss < 2 for miss in misses)} of {len(misses)}"
    return [name, f"{found} of {runs}", within, report.spread(seconds)]


def example(name: str, _seed: int) -> ce.Scenario:
    return ce.examples.load(name).replace()


def of_size(nodes: int, seed: int) -> ce.Scenario:
    return slow_pair(seed, nodes).scenario


def main() -> None:
    parser = report.parser("explain", __doc__)
    parser.add_argument("--runs", type=int, default=5, help="how many seeds for each row")
    parser.add_argument("--table", choices=["gallery", "growth", "planted"], help="only this one")
    options = parser.parse_args()
    runs = 1 if options.quick else options.runs
    most = 1 if options.quick else None
    warnings.simplefilter("ignore", ce.MixingWarning)
    timed(ce.examples.load("locked_modes"), 1)[0].map  # noqa: B018  # loads the kernels and pandas

    header = ["Named a mode", "Seconds to explain", "Seconds to sample and judge"]
    if options.table in (None, "gallery"):
        names = list(ce.examples.names())[:most]
        rows = (time_row(name, partial(example, name), runs) for name in names)
        report.table(["Example", *header], rows)
    if options.table in (None, "growth"):
        rows = (time_row(str(size), partial(of_size, size), runs) for size in SIZES[:most])
        report.table(["Nodes", *header], rows)
    if options.table in (None, "planted"):
        rows = (planted_row(name, runs) for name in list(PLANTED)[:most])
        report.table(["Planted pair", "Found", "Probability within 2 errors", "Seconds"], rows)


if __name__ == "__main__":
    main()
