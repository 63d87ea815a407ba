"""Forward simulation: jumps per processor second on one core, beside pyAgrum and causal-hub.

Every program starts from the uniform distribution, the only one that pyAgrum has, and keeps whole
trajectories in its own form. A program that is not installed is skipped.
"""

import importlib.util
import math
import time
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import ctbn_explorer as ce
from benchmarks import report
from ctbn_explorer.examples.families import chain
from ctbn_explorer.io import models
from ctbn_explorer.io.peers.pyagrum import to_pyagrum

SECONDS = 3.0  # for each program and network
FEWEST = 12  # trajectories, so that their mean has a standard error
AGREEMENT = 4.5  # standard errors
CASES = ((5, 3), (5, 100), (50, 10))  # the nodes of a chain, and the horizon

Counter = Callable[[], list[int]]  # counts each trajectory's jumps, once the clock has stopped
Simulator = Callable[[int], Counter]


def ours(network: ce.Network, horizon: float) -> Simulator:
    def simulate(count: int) -> Counter:
        drawn = ce.simulate_many(network, horizon, count, seed=1)
        return lambda: [sum(len(t.path(name)[0]) - 1 for name in network.names) for t in drawn]

    return simulate


def pyagrum(network: ce.Network, horizon: float) -> Simulator:
    from pyagrum.ctbn import ForwardSamplingInference

    sampler = ForwardSamplingInference(to_pyagrum(network))

    def simulate(count: int) -> Counter:
        jumps = [sampler.makeInference(timeHorizon=horizon, burnIn=0) for _ in range(count)]
        return lambda: jumps

    return simulate


def causal_hub(network: ce.Network, horizon: float) -> Simulator:
    with warnings.catch_warnings(action="ignore", category=models.FormatWarning):
        text = models.dumps(ce.Scenario(network, ce.Evidence(horizon)), "causal-hub")
    model = importlib.import_module("causal_hub.models").CatCTBN.from_json_string(text)

    def simulate(count: int) -> Counter:
        drawn = model.sample(count, max_time=float(horizon), seed=1, parallel=False)
        return lambda: [len(trajectory.times()) - 1 for trajectory in drawn.values()]

    return simulate


PEERS = {"pyAgrum": pyagrum, "causal-hub": causal_hub}  # each function is named for its module


class Result(NamedTuple):
    speed: float
    mean: float
    error: float


def measure(simulate: Simulator, seconds: float) -> Result:
    simulate(1)  # loads the code
    count = 1
    while (spent := _timed(simulate, count)[0]) < seconds / 20:
        count *= 4
    spent, counter = _timed(simulate, max(FEWEST, round(count * seconds / spent)))
    jumps = np.array(counter())
    return Result(jumps.sum() / spent, jumps.mean(), jumps.std(ddof=1) / math.sqrt(len(jumps)))


def _timed(simulate: Simulator, count: int) -> tuple[float, Counter]:
    started = time.process_time()
    counter = simulate(count)
    return time.process_time() - started, counter


def rows(nodes: int, horizon: float, peers: list[str], seconds: float) -> Iterator[list[object]]:
    network = ce.Network(n.replace(initial=None, initial_parents=()) for n in chain(nodes).network)
    case = f"{nodes}-node chain, T = {horizon}"
    own = measure(ours(network, horizon), seconds)
    yield [case, "CTBN Explorer", own.speed, "", f"{own.mean:.1f} ± {own.error:.2f}", ""]
    for name in peers:
        peer = measure(PEERS[name](network, horizon), seconds)
        agrees = abs(peer.mean - own.mean) < AGREEMENT * math.hypot(peer.error, own.error)
        jumps = f"{peer.mean:.1f} ± {peer.error:.2f}"
        yield [case, name, peer.speed, own.speed / peer.speed, jumps, report.met(agrees)]


def main() -> None:
    quick = report.parser("simulation", __doc__).parse_args().quick
    peers = [name for name, make in PEERS.items() if importlib.util.find_spec(make.__name__)]
    for name in sorted(PEERS.keys() - peers):
        print(f"{name} is not installed, so it is skipped.\n")
    cases, seconds = (CASES[:1], SECONDS / 10) if quick else (CASES, SECONDS)
    report.table(
        ["Network", "Program", "Jumps/s", "Ours ÷ theirs", "Jumps per trajectory", "Agrees"],
        (row for case in cases for row in rows(*case, peers, seconds)),
    )


if __name__ == "__main__":
    main()
