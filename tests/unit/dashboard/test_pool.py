"""How the dashboard's jobs share their turns, and what happens at their checkpoints."""

import sys
import threading
from collections import Counter

import pytest

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs import job as job_module
from ctbn_explorer.dashboard.jobs import pool, shares
from ctbn_explorer.dashboard.jobs.job import Job, holding
from ctbn_explorer.dashboard.jobs.pool import Pool, Ticket, Usage
from ctbn_explorer.dashboard.jobs.shared_job import SharedJob
from ctbn_explorer.dashboard.jobs.shares import Share

PATIENCE = 60  # seconds


@pytest.fixture
def page(monkeypatch):
    """Makes the shares of pages that stay awake, on a pool with one turn."""
    monkeypatch.setattr(pool, "POOL", Pool(1))
    monkeypatch.setattr(shares, "AWAKE_SECONDS", 1e6)
    made = []

    def make():
        made.append(Share())
        made[-1].keep_awake()
        return made[-1]

    yield make
    for share in made:
        share.close()


class Busy:
    """Work that never ends, and that says whenever it has passed a checkpoint."""

    def __init__(self):
        self._passed = threading.Event()

    def __call__(self, job):
        while True:
            checkpoint()
            self._passed.set()

    def is_going(self):
        for _ in range(2):  # it may have passed the first checkpoint before this was called
            self._passed.clear()
            if not self._passed.wait(PATIENCE):
                return False
        return True


def test_a_page_with_many_jobs_gets_no_more_turns_than_a_page_with_one(monkeypatch):
    monkeypatch.setattr(pool, "OVERDUE_SECONDS", 1e6)
    one_turn = Pool(1)
    modest = Usage()
    greedy = Usage()
    owners = {Ticket(): usage for usage in [modest] + [greedy] * 6}
    for ticket, usage in owners.items():
        one_turn.enqueue(ticket, usage)
    turns = Counter()
    for _ in range(120):
        (running,) = [ticket for ticket in owners if ticket.granted.is_set()]
        turns[owners[running]] += 1
        one_turn.release(running, 0.01)
        one_turn.enqueue(running, owners[running])
    assert abs(turns[modest] - turns[greedy]) <= 2


def test_a_job_counts_against_its_page(page):
    share = page()
    job = Job(share, lambda _: sum(range(10**6)))
    assert job.join(PATIENCE)
    assert 0 < share.usage.seconds <= job.seconds


def test_jobs_that_could_be_shared_count_against_the_page_that_holds_them(page):
    greedy = page()
    held = [SharedJob(greedy, key, lambda _: sum(range(10**6))) for key in range(6)]
    assert all(one.job.join(PATIENCE) for one in held)
    assert 0 < greedy.usage.seconds <= sum(one.job.seconds for one in held)
    assert [one._joint.usage.seconds for one in held] == [0] * 6


def test_a_job_that_reaches_no_checkpoint_does_not_hold_up_another_page(page, monkeypatch):
    stuck = threading.Event()
    release = threading.Event()
    Job(page(), lambda _: (stuck.set(), release.wait(PATIENCE)))
    assert stuck.wait(PATIENCE)
    other = Job(page(), lambda _: "done")
    monkeypatch.setattr(pool, "OVERDUE_SECONDS", 0)  # as if that long had passed
    pool.POOL.review()
    assert other.join(PATIENCE / 2)
    release.set()
    assert other.result == "done"


def test_closing_a_page_ends_its_jobs(page):
    share = page()
    work = Busy()
    job = Job(share, work)
    assert work.is_going()
    share.close()
    assert job.join(PATIENCE)
    assert not share.jobs


def test_pages_share_a_job_which_lasts_until_the_last_lets_go(page):
    one = page()
    two = page()
    first = SharedJob(one, "a", Busy())
    second = SharedJob(two, "a", Busy())
    other = SharedJob(two, "b", Busy())
    assert first.job is second.job is not other.job
    one.close()
    assert second.work.is_going()
    two.close()
    assert second.job.join(PATIENCE)
    assert other.job.join(PATIENCE)
    assert SharedJob(page(), "a", Busy()).job is not first.job


def test_a_hidden_pages_job_does_not_wait_while_it_holds_a_lock(page, monkeypatch):
    monkeypatch.setattr(job_module, "slice_seconds", lambda: -1)  # every turn is over at once
    share = page()

    def work(job):
        with holding(threading.Lock()):
            share.sleep()
            checkpoint()

    assert Job(share, work).join(PATIENCE)


def test_a_job_can_be_cancelled_while_it_holds_a_lock(page):
    lock = threading.Lock()
    busy = Busy()

    def work(job):
        with holding(lock):
            busy(job)

    job = Job(page(), work)
    assert busy.is_going()
    job.cancel()
    assert job.join(PATIENCE)
    assert not lock.locked()


def test_pages_can_be_counted_while_others_arrive():
    arrived = []
    arrivals = threading.Thread(target=lambda: arrived.extend(Share() for _ in range(20_000)))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        arrivals.start()
        while arrivals.is_alive():
            shares.pages_open()
        assert shares.pages_open() >= 20_000
    finally:
        sys.setswitchinterval(interval)
        arrivals.join()
        for share in arrived:
            share.close()
