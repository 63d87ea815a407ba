"""Sweeps and effective draws a second on one core: our methods beside CTBN-RLE's.

Effective draws are the median over the time that each node spends in each state; τ is the number
of sweeps for one of them. Our time includes recording statistics, and CTBN-RLE's does not.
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
from ctbn_explorer.inference.methods import SAMPLERS

METHODS = ("gibbs", "uniformization", "blocked", "tempered")
CHAINS = 4
OUR_SECONDS = 20  # for each scenario, shared between the methods
THEIR_SECONDS = 2  # for each scenario and program
REPEAT_SECONDS = 12  # for each scenario's repeated runs
REPEATS = 6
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


def measure_ours(scenario: ce.Scenario, method: str, seconds: float) -> Measured:
    run, sweeps = timed_run(scenario, method, seconds, CHAINS)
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


def compare(scenario: ce.Scenario, options: argparse.Namespace) -> dict[str, Speed]:
    scale = 0.03 if options.quick else options.longer
    seconds = scale * OUR_SECONDS / max(len(options.methods), 2)
    ours = {method: measure_ours(scenario, method, seconds) for method in options.methods}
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


def targets(name: str, speeds: dict[str, Speed]) -> Iterator[list[object]]:
    def row(what: str, ratio: float, target: int, rough: bool) -> list[object]:
        shown = f"{report.figure(ratio)}×{' †' * rough}"
        return [name, what, shown, f"≥ {target}×" if target else "", met(ratio, target)]

    def met(ratio: float, target: int) -> str:
        return report.met(ratio >= target) if target else ""

    headline, gibbs = name == "chain_e1", THEIRS[rle.GIBBS]
    ratio = speeds["gibbs"].sweeps / speeds[gibbs].sweeps
    yield row(f"sweeps/s, gibbs over {gibbs}", ratio, 200 if headline else 0, False)
    ranked = sorted(speeds, key=lambda sampler: -speeds[sampler].draws)
    ours = next(sampler for sampler in ranked if sampler not in THEIRS.values())
    theirs = next(sampler for sampler in ranked if sampler in THEIRS.values())
    ratio, rough = speeds[ours].draws / speeds[theirs].draws, speeds[ours].rough
    what = f"effective draws/s, {ours} over {theirs}"
    yield row(what, ratio, 30 if headline else 1, rough or speeds[theirs].rough)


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
    parser.add_argument("--longer", type=float, default=1, metavar="N", help="run N times as long")
    options = parser.parse_args()
    if not 0 < options.longer < np.inf:
        parser.error("--longer must be a positive number")
    if options.ctbn_rle:
        if not all(os.access(options.ctbn_rle / name, os.X_OK) for name in THEIRS):
            parser.error(f"{options.ctbn_rle} must hold the programs {programs}")
        options.methods = list(dict.fromkeys(["gibbs", *options.methods]))
    return options


def main() -> None:
    options = _options()
    results: dict[str, dict[str, Speed]] = {}

    def rows() -> Iterator[list[object]]:
        for name, scenario in scenarios().items():
            if options.scenarios is None or name in options.scenarios:
                results[name] = compare(scenario, options)
                for sampler, speed in results[name].items():
                    tau = report.figure(speed.tau) + " †" * speed.rough
                    yield [name, sampler, speed.sweeps, tau, speed.draws, speed.source]

    report.table(["Scenario", "Sampler", "Sweeps/s", "τ", "Effective draws/s", "τ from"], rows())
    if options.ctbn_rle:
        ratios = (row for name, speeds in results.items() for row in targets(name, speeds))
        report.table(["Scenario", "Comparison", "Ratio", "Target", "Met"], ratios)
    if any(speed.rough for speeds in results.values() for speed in speeds.values()):
        print("† The runs were short for this τ, which is likely too low. Try --longer.")


if __name__ == "__main__":
    main()
