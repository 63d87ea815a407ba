"""Learning arcs: F1 and processor time, beside causal-hub and pyAgrum, on the same paths.

Each program gets the data in its own form before the clock starts, and runs with its defaults.
One that is not installed, or whose version lacks the learner, is skipped.
"""

import contextlib
import importlib
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import ctbn_explorer as ce
from benchmarks import report
from benchmarks.networks import STATES, Arc, arcs_of, f1, random_network

Learner = Callable[[], set[Arc]]

FIRST_SEED = 1000  # the tests use lower ones
PYAGRUM_NODES = 5  # with more it takes many minutes


def ours(network: ce.Network, data: list[Any]) -> Learner:
    return lambda: arcs_of(ce.learn_structure(network, data, seed=1, progress=False).network)


def _rows(path: ce.Trajectory) -> pd.DataFrame:
    """The state of every node after each jump, and at the end."""
    paths = {name: path.path(name) for name in path.network.names}
    times = np.unique(np.concatenate([[path.horizon], *(own for own, _ in paths.values())]))
    columns = {
        name: pd.Categorical.from_codes(states[np.searchsorted(own, times, "right") - 1], STATES)
        for name, (own, states) in paths.items()
    }
    return pd.DataFrame({"time": times, **columns})


def causal_hub(network: ce.Network, paths: list[ce.Trajectory]) -> Learner:
    ctpc = importlib.import_module("causal_hub.estimators").ctpc
    data = importlib.import_module("causal_hub.datasets").CatTrjs.from_pandas([*map(_rows, paths)])
    return lambda: set(ctpc(data).graph().edges())


def pyagrum(network: ce.Network, paths: list[ce.Trajectory]) -> Learner:
    if len(network) > PYAGRUM_NODES:
        raise ImportError
    learner, data = importlib.import_module("pyagrum.ctbn").Learner, {}
    for i, path in enumerate(paths):
        stays = [stay for name in network.names for stay in path.intervals(name)]
        left = [(stay.span[1], stay.node, getattr(stay, "state", "")) for stay in stays]
        data[i] = [(0.0, name, path.at(name, 0)) for name in network.names] + sorted(left)

    def learn() -> set[Arc]:
        found = learner(data).learnCTBN()
        return {(found.name(a), found.name(b)) for a, b in found.arcs()}

    return learn


def timed(learn: Learner) -> tuple[set[Arc], float, float]:
    began, clock = time.process_time(), time.perf_counter()
    return learn(), time.process_time() - began, time.perf_counter() - clock


def complete(nodes: int, density: float, repeats: int) -> Iterator[list[object]]:
    results: dict[str, list[tuple[float, float]]] = {}
    for seed in range(FIRST_SEED, FIRST_SEED + repeats):
        network = random_network(nodes, density, seed)
        paths = ce.simulate_many(network, 10, 30, seed=seed)
        for prepare in (ours, causal_hub, pyagrum):
            with contextlib.suppress(ImportError, AttributeError):
                learn = prepare(network, paths)
                if not results:
                    learn()  # loads the kernels
                found, seconds, _ = timed(learn)
                results.setdefault(prepare.__name__, []).append(
                    (f1(found, arcs_of(network)), seconds)
                )
    own = np.array(results["ours"])[:, 1]
    for name, rows in results.items():
        scores, times = np.array(rows).T
        yield [nodes, name, scores.mean(), report.spread([*times]), report.spread([*times / own])]


def snapshots(length: int, repeats: int) -> list[object]:
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + repeats):
        network, times = random_network(5, 0.2, seed), np.linspace(0, length, 10 * length + 1)
        data = [
            path.observe(times=times) for path in ce.simulate_many(network, length, 100, seed=seed)
        ]
        found, *seconds = timed(ours(network, data))
        rows.append((f1(found, arcs_of(network)), *seconds))
    scores, processor, clock = np.array(rows).T
    return [length, scores.mean(), report.spread([*processor]), report.spread([*clock])]


def reliability(repeats: int) -> Iterator[list[object]]:
    """On so few paths that many arcs are in doubt."""
    pairs = []
    for seed in range(FIRST_SEED, FIRST_SEED + repeats):
        network = random_network(10, 0.2, seed)
        paths = ce.simulate_many(network, 10, (2, 5, 10, 30)[seed % 4], seed=seed)
        arcs, true = ce.learn_structure(network, paths, progress=False).arcs, arcs_of(network)
        pairs += [(p, arc in true) for arc, p in arcs.items()]
    said, right = np.array(pairs).T
    for low, high in ((0, 0.1), (0.1, 0.3), (0.3, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1)):
        if (inside := (low <= said) & (said <= high)).any():
            yield [f"{low}–{high}", inside.sum(), said[inside].mean(), right[inside].mean()]


def main() -> None:
    quick = report.parser("structure", __doc__).parse_args().quick
    warnings.simplefilter("ignore")
    cases = [(3, 0.3, 1)] if quick else [(5, 0.2, 3), (10, 0.2, 10), (20, 0.1, 10)]
    header = ["Nodes", "Program", "Mean F1", "Processor seconds", "Over ours"]
    report.table(header, (row for case in cases for row in complete(*case)))
    report.table(["Probability", "Arcs", "Mean", "Share true"], reliability(2 if quick else 200))
    header = ["Length of follow-up", "Mean F1", "Processor seconds", "Seconds"]
    report.table(header, (snapshots(length, 3) for length in (() if quick else (2, 10))))


if __name__ == "__main__":
    main()
