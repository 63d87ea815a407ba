"""Work sent elsewhere gives what it would have given here."""

import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest
from agreement import quiet_sample
from distributed import Client, LocalCluster
from support import case

import ctbn_explorer as ce
from ctbn_explorer.samplers.methods import SAMPLERS


def same(run, other):
    names = run.scenario.network.names
    traces = all((run.trace(name) == other.trace(name)).all() for name in names)
    return traces and (run.statistics() == other.statistics()).all()


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as connected:
        yield connected


@pytest.mark.parametrize("method", SAMPLERS)
def test_on_a_dask_cluster(client, method):
    settings = case("cycle_with_open_start"), method, 3, 150, 40
    assert same(quiet_sample(*settings, seed=1, executor=client), quiet_sample(*settings, seed=1))


def test_an_experiment_on_a_dask_cluster(client):
    settings = {"chains": 60, "burn_in": 8, "progress": False}
    there = ce.experiments.figure3(case("two_components"), executor=client, **settings)
    assert there.table.equals(ce.experiments.figure3(case("two_components"), **settings).table)


@pytest.mark.exhaustive
def test_a_worker_lost_in_the_middle_of_a_run(client):
    pids, killed = client.run(lambda: psutil.Process().pid), []

    def kill_a_busy_worker():
        for _ in range(20_000):
            if busy := [worker for worker, tasks in client.processing().items() if tasks]:
                time.sleep(0.3)
                psutil.Process(pids[busy[0]]).kill()
                return killed.append(busy[0])

    settings = case("chain_e1"), "gibbs", 4, 15_000, 500
    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    run = quiet_sample(*settings, seed=1, executor=client)
    assert killed
    killer.join()
    assert killed[0] not in client.nthreads()
    assert same(run, quiet_sample(*settings, seed=1))


def test_on_threads_and_processes():
    settings = case("two_components"), "gibbs", 2, 300, 10
    here = quiet_sample(*settings, seed=1)
    with ThreadPoolExecutor(2) as pool:
        assert same(quiet_sample(*settings, seed=1, executor=pool), here)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        short = quiet_sample(*settings[:3], 100, 10, seed=1, executor=pool)
        assert same(short.extend(200, executor=pool), here)


def test_something_else_is_refused():
    with pytest.raises(ce.InputError, match="executor must be"):
        ce.sample(case("two_components"), executor=4)
