"""How long the first `ce.sample` takes with an empty cache, and the first in the next process."""

import os
import subprocess
import sys
import tempfile

from benchmarks import report

CALL = """
import sys, time, ctbn_explorer as ce
scenario, began = ce.examples.load(sys.argv[1]), time.perf_counter()
ce.sample(scenario, seed=1)
print(time.perf_counter() - began)
"""


def seconds(example: str, cache: str) -> float:
    settings = {**os.environ, "NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-c", CALL, example]
    return float(subprocess.run(command, env=settings, capture_output=True, check=True).stdout)


def row(example: str, repeats: int) -> list[object]:
    cold, warm = [], []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as cache:
            cold.append(seconds(example, cache))
            warm.append(seconds(example, cache))
    return [example, report.spread(cold), report.spread(warm)]


def main() -> None:
    quick = report.parser("first_call", __doc__).parse_args().quick
    examples = ["two_components"] if quick else ["two_components", "chain_e1"]
    rows = (row(example, 1 if quick else 3) for example in examples)
    report.table(["Example", "Seconds with an empty cache", "In the next process"], rows)


if __name__ == "__main__":
    main()
