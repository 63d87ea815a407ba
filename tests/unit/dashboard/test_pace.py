"""On a crowded server, each page still has enough snapshots to play."""

from types import SimpleNamespace

import pytest

from ctbn_explorer.dashboard.state import pace


@pytest.mark.parametrize("pages", [1, 30, 100, 150])
def test_every_slice_has_snapshots_enough_for_the_sleep_after_it(monkeypatch, pages):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(pace, "time", clock)
    monkeypatch.setattr(pace, "pages_awake", lambda: pages)
    chains = pace.Pace()
    total = 0
    while clock.now < 30:
        updates = chains.updates_due(speed=1000, allowed=1000)
        snapshots = chains.take_snapshots(updates)
        chains.record(updates, seconds=updates * 1e-5)
        sleep = chains.seconds_to_sleep()
        assert sleep / snapshots < 0.2
        total += snapshots
        clock.now += max(sleep, 0.001)
    assert total / clock.now > 10
