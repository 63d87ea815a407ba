"""How the dashboard's jobs share their turns."""

import sys
import threading
import time

import pytest

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs import pool
from ctbn_explorer.dashboard.jobs.pool import Account, Job, Pool
from ctbn_explorer.dashboard.jobs.sharing import Share


@pytest.fixture
def tab(monkeypatch):
    """Makes tabs that stay awake, on a pool with one turn."""
    monkeypatch.setattr(pool, "POOL", Pool(1))
    monkeypatch.setattr(pool, "AWAKE_SECONDS", 1e6)
    accounts = []

    def make():
        accounts.append(Account())
        accounts[-1].touch()
        return accounts[-1]

    yield make
    for account in accounts:
        account.close()


def busy(job):
    while True:
        sum(range(1000))
        checkpoint()


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        pool.POOL.review()
        time.sleep(0.01)


def test_a_tab_with_many_jobs_gets_no_more_than_a_tab_with_one(tab):
    modest, greedy = Job(tab(), busy), tab()
    many = [Job(greedy, busy) for _ in range(6)]
    until(lambda: modest.seconds > 0.5)
    assert 0.5 < sum(job.seconds for job in many) / modest.seconds < 2


def test_jobs_that_could_be_shared_count_against_the_tab_that_holds_them(tab):
    modest, greedy = Job(tab(), busy), tab()
    many = [Share(greedy, key, busy).job for key in range(6)]
    until(lambda: modest.seconds > 0.5)
    assert 0.5 < sum(job.seconds for job in many) / modest.seconds < 2


def test_a_job_that_never_ticks_does_not_hold_up_another_tab(tab):
    stuck, release = threading.Event(), threading.Event()
    Job(tab(), lambda _: (stuck.set(), release.wait(60)))
    stuck.wait(60)
    other = Job(tab(), lambda _: "done")
    until(lambda: other.done)
    release.set()
    assert other.result == "done"


def test_closing_a_tab_ends_its_jobs(tab):
    job = Job(account := tab(), busy)
    until(lambda: job.seconds)
    account.close()
    until(lambda: job.done)
    assert not account.jobs


def test_tabs_share_a_job_which_lasts_until_the_last_lets_go(tab):
    one, two = tab(), tab()
    first, second, other = Share(one, "a", busy), Share(two, "a", busy), Share(two, "b", busy)
    assert first.job is second.job is not other.job
    one.close()
    before = second.job.seconds
    until(lambda: second.job.seconds > before + 0.05)
    two.close()
    until(lambda: second.job.done and other.job.done)
    assert Share(tab(), "a", busy).job is not first.job


def test_tabs_can_be_counted_while_others_arrive():
    arrived = []
    arrivals = threading.Thread(target=lambda: arrived.extend(Account() for _ in range(20_000)))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        arrivals.start()
        while arrivals.is_alive():
            pool.tabs_open()
        assert pool.tabs_open() >= 20_000
    finally:
        sys.setswitchinterval(interval)
        arrivals.join()
        for account in arrived:
            account.close()
