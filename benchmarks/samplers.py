"""Sweeps and effective draws a second on one core: our methods beside CTBN-RLE's.

Effective draws are the median over the time that each node spends in each state; τ is the number
of sweeps for one of them. Each figure is the median of several runs, with their range.
Our time includes recording statistics, and CTBN-RLE's does not.
"""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ctbn_explorer as ce
from benchmarks import report, rle
from benchmarks.timing import timed_run
from ctbn_explorer.examples import families
from ctbn_explorer.samplers.methods import SAMPLERS

METHODS = ("gibbs", "uniformization", "blocked", "followers", "tempered")
CHAINS = 4
OUR_SECONDS = 20  # for each scenario, shared between the methods
THEIR_SECONDS = 2  # for each scenario and program
REPEAT_SECONDS = 12  # for each scenario's repeated runs
REPEATS = 6
SWEEPS_TARGETS = {"4×4 Ising grid": 160}
DRAWS_TARGETS = {"chain_e1": 120, "20-node chain": 80, "20-state chain": 80}
TRUSTED_DRAWS = 100  # τ from fewer effective draws is flagged
TRUSTED_LENGTH = 10  # so is τ from repeated runs shorter than this many τ
THEIRS = {rle.GIBBS: "CTBN-RLE GibbsSampler", rle.AUXILIARY: "CTBN-RLE GibbsAuxSampler"}
SAME_CHAIN = {rle.GIBBS: "gibbs", rle.AUXILIARY: "uniformization"}


class Speed(NamedTuple):
    sweeps: float  # a second
    tau: float
    source: str  # of τ
    rough: bool  # whether the runs were too short to trust τ

    @property
    def draws(self) -> float:
        return self.sweeps / self.tau


class Measured(NamedTuple):
    """One of our methods, with its posterior of the time in each state of each node."""

    speed: Speed
    mean: np.ndarray
    variance: np.ndarray
    draws: np.ndarray  # effective


def scenarios() -> dict[str, ce.Scenario]:
    return {
        "chain_e1": ce.examples.load("chain_e1"),
        "20-node chain": families.chain(nodes=20),
        "4×4 Ising grid": families.ising(4),
        "20-state chain": families.chain(states=20),
    }


def measure_ours(scenario: ce.Scenario, method: str, seconds: float, seed: int = 1) -> Measured:
    run, sweeps = timed_run(scenario, method, seconds, CHAINS, seed)
    names = scenario.network.names
    trace = np.concatenate([run.trace(name) for name in names], axis=-1)
    draws = np.concatenate([run.ess(name) for name in names])
    median = float(np.median(draws))
    source = f"{median:,.0f} effective draws"
    speed = Speed(sweeps, run.chains * run.sweeps / median, source, median < TRUSTED_DRAWS)
    return Measured(speed, trace.mean((0, 1)), trace.var((0, 1)), draws)


def repeat_runs(program: rle.Program, sweeps: float, ours: Measured, seconds: float) -> Speed:
    """τ from the errors of independent runs, each worth (variance / squared error) draws."""
    total = max(5, round(sweeps * seconds / REPEATS))
    burn_in, length = total // 5, total - total // 5
    means = np.array([program.residence(burn_in, length) for _ in range(REPEATS)])
    varies = ours.variance > 0
    squared = ((means - ours.mean) ** 2).mean(0)[varies] / ours.variance[varies]
    theirs = squared - 1 / ours.draws[varies]  # part of the difference is our own error
    tau = max(length * float(np.median(theirs)), 1.0)
    source = f"{REPEATS} runs of {length:,} sweeps"
    return Speed(sweeps, tau, source, length < TRUSTED_LENGTH * tau or ours.speed.rough)


def compare(scenario: ce.Scenario, options: argparse.Namespace, seed: int) -> dict[str, Speed]:
    scale = 0.03 if options.quick else options.longer
    seconds = scale * OUR_SECONDS / max(len(options.methods), 2)
    ours = {method: measure_ours(scenario, method, seconds, seed) for method in options.methods}
    speeds = {method: measured.speed for method, measured in ours.items()}
    for name, label in THEIRS.items() if options.ctbn_rle else ():
        program, twin = rle.Program(options.ctbn_rle / name, scenario), SAME_CHAIN[name]
        sweeps = program.sweeps_per_second(scale * THEIR_SECONDS)
        if twin in ours and not (options.measure_tau and name == rle.AUXILIARY):
            source = f"our {twin}, the same Markov chain"
            speeds[label] = speeds[twin]._replace(sweeps=sweeps, source=source)
        else:
            best = max(ours.values(), key=lambda measured: np.median(measured.draws))
            speeds[label] = repeat_runs(program, sweeps, best, scale * REPEAT_SECONDS)
    return speeds


def ratios(name: str, runs: list[dict[str, Speed]]) -> Iterator[list[object]]:
    """Ours over theirs, each taken within one run."""

    def row(what: str, values: list[float], target: int | None) -> list[object]:
        met = report.met(float(np.median(values)) >= target) if target else ""
        return [name, what, report.spread(values), f"≥ {target}" if target else "", met]

    gibbs = THEIRS[rle.GIBBS]
    sweeps = [run["gibbs"].sweeps / run[gibbs].sweeps for run in runs]
    yield row(f"sweeps/s, gibbs over {gibbs}", sweeps, SWEEPS_TARGETS.get(name))
    ranked = sorted(runs[0], key=lambda sampler: -np.median([run[sampler].draws for run in runs]))
    ours = next(sampler for sampler in ranked if sampler not in THEIRS.values())
    theirs = next(sampler for sampler in ranked if sampler in THEIRS.values())
    draws = [run[ours].draws / run[theirs].draws for run in runs]
    yield row(f"effective draws/s, {ours} over {theirs}", draws, DRAWS_TARGETS.get(name))


def _options() -> argparse.Namespace:
    parser = report.parser("samplers", __doc__)
    programs = " and ".join(THEIRS)
    parser.add_argument("--ctbn-rle", type=Path, metavar="DIR", help=f"the folder of {programs}")
    default = [method for method in METHODS if method in SAMPLERS]
    parser.add_argument("--methods", nargs="+", choices=list(SAMPLERS), default=default)
    parser.add_argument("--scenarios", nargs="+", choices=list(scenarios()), metavar="NAME")
    parser.add_argument(
        "--measure-tau",
        action="store_true",
        help="take GibbsAuxSampler's τ from repeated runs, not from our uniformization",
    )
    parser.add_argument("--runs", type=int, default=3, metavar="N", help="default: 3")
    parser.add_argument("--longer", type=float, default=1, metavar="N", help="run N times as long")
    options = parser.parse_args()
    if not 0 < options.longer < np.inf or options.runs < 1:
        parser.error("--longer and --runs must be positive numbers")
    if options.ctbn_rle:
        if not all(os.access(options.ctbn_rle / name, os.X_OK) for name in THEIRS):
            parser.error(f"{options.ctbn_rle} must hold the programs {programs}")
        options.methods = list(dict.fromkeys(["gibbs", *options.methods]))
    return options


def main() -> None:
    options = _options()
    results: dict[str, list[dict[str, Speed]]] = {}

    def rows() -> Iterator[list[object]]:
        for name, scenario in scenarios().items():
            if options.scenarios is None or name in options.scenarios:
                seeds = range(1, 2 if options.quick else options.runs + 1)
                runs = results[name] = [compare(scenario, options, seed) for seed in seeds]
                for sampler in runs[0]:
                    speeds = [run[sampler] for run in runs]
                    sweeps, tau, draws = map(
                        report.spread,
                        zip(*((s.sweeps, s.tau, s.draws) for s in speeds), strict=True),
                    )
                    yield [
                        name,
                        sampler,
                        sweeps,
                        tau + " †" * any(s.rough for s in speeds),
                        draws,
                        speeds[0].source,
                    ]

    report.table(["Scenario", "Sampler", "Sweeps/s", "τ", "Effective draws/s", "τ from"], rows())
    if options.ctbn_rle:
        compared = (row for name, runs in results.items() for row in ratios(name, runs))
        report.table(["Scenario", "Comparison", "Ratio", "Target", "Met"], compared)
    print("† marks runs that were short for their τ, which is likely too low. Try --longer.")


if __name__ == "__main__":
    main()
