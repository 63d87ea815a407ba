"""How often `fit`'s 95% intervals cover the truth, when a parent is never seen.

python -m benchmarks.coverage [data sets]
"""

import sys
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


def covered(seed: int) -> np.ndarray:
    """For each of the six rates, in one study of 200 subjects with 11 visits."""
    paths = ce.simulate_many(HIDDEN, 10, 200, seed=seed)
    with warnings.catch_warnings(action="ignore"):
        fit = ce.fit(HIDDEN, [path.observe(["child"], range(11)) for path in paths], progress=False)
    found = []
    for name in HIDDEN.names:
        true, (low, high) = HIDDEN.rates(name), fit.interval(name)
        found.append(((low <= true) & (true <= high))[true > 0])
    return np.concatenate(found)


if __name__ == "__main__":
    count, began = int([*sys.argv, "100"][1]), time.process_time()
    print("Coverage of each rate:", np.mean([covered(seed) for seed in range(count)], axis=0))
    print(f"{(time.process_time() - began) / count:.1f} s of processor time for each fit")
