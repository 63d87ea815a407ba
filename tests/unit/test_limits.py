"""Past a limit the refusal is clear, and comes within a cap on memory and processor time."""

import itertools
import multiprocessing
import tracemalloc
import zlib
from base64 import urlsafe_b64encode
from concurrent.futures import ProcessPoolExecutor

import psutil
import pytest

import ctbn_explorer as ce
from ctbn_explorer.errors import TooLarge
from ctbn_explorer.examples.families import chain, ising
from ctbn_explorer.io import link, models

resource = pytest.importorskip("resource", reason="Windows cannot cap a process in this way")

SPARE_BYTES, SPARE_SECONDS = 2**30, 10


def switch(name, rate=1.0):
    return ce.Node(name, ["a", "b"], rates=[[0, rate], [rate, 0]])


def frantic():
    return ce.Scenario(ce.Network([switch("X", 1e12)]), ce.Evidence(1))


def thirty_parents():
    names = [f"P{i}" for i in range(30)]
    child = ce.Node("X", ["a"], parents=names, rates={("a",) * 30: [[0]]})
    return ce.Network([*map(switch, names), child])


def huge_file(folder, read):
    with (folder / "huge").open("wb") as file:
        file.truncate(50_000_000)
    read(folder / "huge")


TOO_MUCH = {
    "rate": (lambda _: ce.sample(frantic()), "would make about .* jumps"),
    "simulated rate": (lambda _: ce.simulate(frantic().network, 1), "would make about"),
    "parents": (lambda _: thirty_parents(), "30 parents .* configurations"),
    "nodes": (lambda _: ce.Network([switch("X")] * 10**6), "1,000,000 nodes"),
    "states": (lambda _: ce.Node("X", range(10**4), rates=[]), "10,000 states"),
    "observations": (lambda _: ce.Evidence(1, [ce.Point("X", "a", 0)] * 10**6), "observations"),
    "chains": (lambda _: ce.sample(chain(), chains=10**9), "chains is"),
    "joint states": (lambda _: ce.exact_posterior(ising(6)), "joint states"),
    "model file": (lambda folder: huge_file(folder, ce.load), "50,000,000 bytes"),
    "data file": (lambda folder: huge_file(folder, ce.read_data), "50,000,000 bytes"),
    "nested model": (lambda _: models.loads(b"[" * 10**7), "nested"),
    "nested data": (lambda _: ce.read_data(b'{"a":' * 10**6), "nested"),
    "ragged table": (lambda _: ce.read_data(b"time," * 10**4 + b"X\n" + b"1,2\n" * 10**4), "cells"),
    "long link": (lambda _: link.unpack("A" * 10**7), "characters"),
    "dense link": (
        lambda _: link.unpack(urlsafe_b64encode(zlib.compress(bytes(10**8))).decode()),
        "unpacks",
    ),
}


def capped(name, folder):
    process = psutil.Process()
    for kind, most in [
        (resource.RLIMIT_AS, process.memory_info().vms + SPARE_BYTES),
        (resource.RLIMIT_CPU, int(sum(process.cpu_times()[:2])) + SPARE_SECONDS),
    ]:
        resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))
    TOO_MUCH[name][0](folder)


@pytest.fixture(scope="module")
def elsewhere():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("name", TOO_MUCH)
def test_too_much_is_refused(elsewhere, name, tmp_path):
    with pytest.raises(TooLarge, match=TOO_MUCH[name][1]):
        elsewhere.submit(capped, name, tmp_path).result()


def visits(subjects):
    rows = (f"{s},{t},{'ab'[t // 2]}" for s, t in itertools.product(range(subjects), range(4)))
    data = ce.read_data("\n".join(["id,time,X", *rows]).encode())
    ce.fit(data.network, data, iterations=0)


def saved_and_opened(nodes):
    models.loads(models.dumps(chain(nodes=nodes)).encode())


@pytest.mark.parametrize(("job", "usual"), [(visits, 100), (saved_and_opened, 10)])
def test_ten_times_the_job_takes_about_ten_times_the_memory(job, usual):
    job(usual)  # imports
    peaks = []
    for size in (usual, 10 * usual):
        tracemalloc.start()
        job(size)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 13 * peaks[0]
