"""Time and memory of whole jobs, at a usual size and at ten times it.

Time is the least of three runs, in processor time. Memory is the most that Python and NumPy had
allocated during a fourth.
"""

import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import ctbn_explorer as ce
from benchmarks import report
from ctbn_explorer.examples.families import chain
from ctbn_explorer.io import link, models

UpdateRange = Callable[[], object]


def sampling(scenario: ce.Scenario, chains: int = 4, sweeps: int = 1000) -> UpdateRange:
    return partial(ce.sample, scenario, "gibbs", chains, sweeps, 0, 1, 1, progress=False)


def with_configurations(count: int) -> UpdateRange:
    """A node with as many ten-state parents as that takes."""
    sizes = {f"P{i}": 10 for i in range(len(str(count)) - 1)}
    parents = [ce.Node(name, range(n), rates=[[0] * n] * n) for name, n in sizes.items()]
    rates = dict.fromkeys(ce.Network(parents).configurations(sizes), ((0, 1), (1, 0)))
    child = ce.Node("X", ["a", "b"], parents=[*sizes], rates=rates)
    return sampling(ce.Scenario(ce.Network([*parents, child]), ce.Evidence(3)), sweeps=100)


def opening(nodes: int) -> UpdateRange:
    return partial(models.loads, models.dumps(chain(nodes=nodes)).encode())


def linking(nodes: int) -> UpdateRange:
    packed = link.pack(models.dumps(chain(nodes=nodes)))
    return lambda: models.loads(link.unpack(packed))


def visits(rows: int) -> bytes:
    paths = ce.simulate_many(chain(nodes=1).network, 4, rows // 5, seed=1)
    lines = (f"{i},{t},{path.at('X0', t)}" for i, path in enumerate(paths) for t in range(5))
    return "\n".join(["subject,time,X0", *lines]).encode()


def fitting(rows: int) -> UpdateRange:
    data = ce.read_data(visits(rows), network := chain(nodes=1).network, rows="snapshots")
    return partial(ce.fit, network, data, iterations=3, progress=False)


JOBS: dict[str, tuple[int, Callable[[int], UpdateRange]]] = {
    "Sample: nodes": (10, lambda n: sampling(chain(nodes=n), sweeps=300)),
    "Sample: horizon": (10, lambda n: sampling(chain(horizon=n), sweeps=300)),
    "Sample: chains": (4, lambda n: sampling(chain(), chains=n)),
    "Sample: sweeps": (2000, lambda n: sampling(chain(), sweeps=n)),
    "Sample: parent configurations": (100, with_configurations),
    "Solve: horizon": (3, lambda n: lambda: ce.exact_posterior(chain(horizon=n)).statistics()),
    "Open a file: nodes": (50, opening),
    "Open a link: nodes": (50, linking),
    "Read a table: rows": (3000, lambda n: partial(ce.read_data, visits(n), rows="snapshots")),
    "Three iterations of a fit: rows": (1000, fitting),
}


def cost(job: UpdateRange, repeats: int) -> tuple[float, float]:
    spent = []
    for _ in range(repeats):
        began = time.process_time()
        job()
        spent.append(time.process_time() - began)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(spent), peak / 1e6


def rows(repeats: int) -> Iterator[list[object]]:
    for name, (usual, make) in JOBS.items():
        make(usual)()  # imports and compiles
        (seconds, size), (longer, larger) = (cost(make(n), repeats) for n in (usual, 10 * usual))
        yield [name, f"{usual:,}", seconds, size, longer / seconds, larger / size]


def main() -> None:
    quick = report.parser("tenfold", __doc__).parse_args().quick
    warnings.simplefilter("ignore")  # these runs are too short to mix or converge
    header = ["UpdateRange", "Usual size", "Seconds", "MB", "Time at 10×", "Memory at 10×"]
    report.table(header, rows(1 if quick else 3))


if __name__ == "__main__":
    main()
