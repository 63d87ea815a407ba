"""A paused page shows the verdict on the draws that are on screen, or none."""

import threading

from support import case

from ctbn_explorer.dashboard.jobs import shares
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.views import toolbar


def test_the_verdict_on_earlier_draws_is_not_shown_while_paused(monkeypatch):
    monkeypatch.setattr(shares, "AWAKE_SECONDS", 1e6)
    state = State(case("two_components"))
    state.share.keep_awake()
    view = toolbar.ToolbarView(state)
    engine = state.current.engine
    may_judge = threading.Event()
    judge = toolbar._verdict_status
    monkeypatch.setattr(toolbar, "_verdict_status", lambda on: may_judge.wait(300) and judge(on))

    def advance(sweeps):
        done = threading.Event()
        engine.request(lambda live: live.advance(sweeps * live.per_sweep))
        engine.request(lambda _: done.set())
        assert done.wait(300)

    def status_before_and_after_judging():
        may_judge.clear()
        before = view.parts()["status"]
        may_judge.set()
        assert view._verdict._job.join(300)
        return before, view.parts()["status"]

    for sweeps, has_mixed in ((20, False), (2000, True)):
        advance(sweeps)
        before, after = status_before_and_after_judging()
        assert (before["label"], "detail" in before) == ("checking…", False)
        assert after["detail"] == str(engine.run().verdict)
        assert (after["label"] == "mixed") == has_mixed
    state.close()
