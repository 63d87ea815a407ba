"""The launcher says when it moves to another port, since a browser keeps work for each apart."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from ctbn_explorer.dashboard.server import launch


@pytest.mark.parametrize("is_taken", [True, False])
def test_a_move_to_another_port_is_announced(monkeypatch, is_taken):
    announcements = []

    async def record(page, settings, announcement, browser):
        announcements.append(announcement)

    monkeypatch.setattr(launch, "_serve", record)
    monkeypatch.setattr(launch, "_warm_up", lambda: None)
    monkeypatch.setattr(launch.gc, "freeze", lambda: None)
    with socket.create_server(("127.0.0.1", 0)) as other_server:
        monkeypatch.setattr(launch, "USUAL_PORT", other_server.getsockname()[1])
        if not is_taken:
            other_server.close()
        # Playwright may have left an event loop running on this thread, in an earlier test.
        with ThreadPoolExecutor(1) as pool:
            pool.submit(launch.serve, list, None, False).result()
    assert ("Export all" in announcements[0]) == is_taken
