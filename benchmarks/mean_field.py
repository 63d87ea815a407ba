"""Mean field: processor time as the chain of spins grows, beside CTBN-RLE's.

Both are asked for the time that every node spends in every state. CTBN-RLE's time is that of its
test program `meanfieldquery`, less the same with no query.
"""

import time
from pathlib import Path

import numpy as np

import ctbn_explorer as ce
from benchmarks import report, rle
from ctbn_explorer.examples.families import spins


def ours(scenario: ce.Scenario) -> tuple[np.ndarray, float]:
    began = time.process_time()
    field = ce.mean_field(scenario)
    times = [field.residence(n.name).reshape(-1, len(n.states)).sum(0) for n in scenario.network]
    return np.concatenate(times), time.process_time() - began


def row(name: str, scenario: ce.Scenario, folder: Path | None, repeats: int) -> list[object]:
    own, theirs, gap = [], [], 0.0
    for _ in range(repeats):
        answers, seconds = ours(scenario)
        own.append(seconds)
        if folder:
            other, seconds = rle.Program(folder / rle.MEAN_FIELD, scenario).timed_residence()
            theirs.append(seconds)
            gap = np.abs(answers - other).max() / scenario.evidence.horizon
    if not theirs:
        return [name, report.spread(own), "", "", ""]
    return [name, *map(report.spread, (own, theirs, [*np.divide(theirs, own)])), float(gap)]


def _lengthened(scenario: ce.Scenario) -> ce.Scenario:
    """CTBN-RLE's mean field does not heed a point that lies at the very horizon."""
    seen = scenario.evidence
    return scenario.replace(evidence=ce.Evidence(1.02 * seen.horizon, seen.observations))


def main() -> None:
    parser = report.parser("mean_field", __doc__)
    parser.add_argument("--ctbn-rle", type=Path, help="the folder of its test programs")
    options = parser.parse_args()
    ours(spins())  # loads the kernels
    cases = {f"{n} spins": spins(n) for n in ((8,) if options.quick else (8, 64, 512))}
    cases |= {"8 spins, β = 1, τ = 8": spins(8, 1, 8), "chain_e4": ce.examples.load("chain_e4")}
    cases = {name: _lengthened(case) for name, case in cases.items()}
    report.table(
        [
            "Scenario",
            "Our seconds",
            "CTBN-RLE's",
            "Theirs ÷ ours",
            "Largest gap in a share of time",
        ],
        (
            row(
                name,
                case,
                options.ctbn_rle if len(case.network) <= 8 else None,
                1 if options.quick else 5,
            )
            for name, case in cases.items()
        ),
    )


if __name__ == "__main__":
    main()
