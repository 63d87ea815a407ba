"""How often `fit`'s 95% intervals cover the truth, when a parent is never seen.

python -m benchmarks.coverage [data sets]
"""

import argparse
import time
import warnings

import numpy as np

import ctbn_explorer as ce

_FOLLOW = {"0": [[0, 0.1], [1, 0]], "1": [[0, 1], [0.1, 0]]}
HIDDEN = ce.Network(
    [
        ce.Node("parent", ["0", "1"], rates=[[0, 0.2], [0.3, 0]]),
        ce.Node("child", ["0", "1"], parents=["parent"], rates=_FOLLOW),
    ]
)


GUESS = HIDDEN.with_rates({name: np.sqrt(np.abs(HIDDEN.rates(name))) for name in HIDDEN.names})


def covered(seed: int, start: ce.Network = GUESS) -> np.ndarray:
    """For each of the six rates, in one study of 200 subjects with 11 visits."""
    paths = ce.simulate_many(HIDDEN, 10, 200, seed=seed)
    with warnings.catch_warnings(action="ignore"):
        fit = ce.fit(start, [path.observe(["child"], range(11)) for path in paths], progress=False)
    found = []
    for name in HIDDEN.names:
        true, (low, high) = HIDDEN.rates(name), fit.interval(name)
        found.append(((low <= true) & (true <= high))[true > 0])
    return np.concatenate(found)


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.coverage", description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=100, help="the number of data sets")
    count = parser.parse_args().count
    for name, start in (("the true rates", HIDDEN), ("their square roots", GUESS)):
        began = time.process_time()
        shares = np.mean([covered(s, start) for s in range(count)], 0)
        print(f"From {name}: {shares}, at {(time.process_time() - began) / count:.1f} s a fit")
