"""The Mixing tab's cures, its shading, and what becomes of both when the page changes."""

import threading

import numpy as np
import pytest
from agreement import quiet_sample
from support import case
from test_random_walk import browser, check_mixing_tab  # noqa: F401
from walking import Tab

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard.jobs import shares
from ctbn_explorer.diagnostics.explanation.result import with_trace_of
from ctbn_explorer.results.estimates import pooled
from ctbn_explorer.runs.run import Run, method_of

BLOCK = "Resample X and Y as one block"
FORGET = "Forget the run from before"


@pytest.fixture
def tab(browser, monkeypatch):  # noqa: F811
    """A page on which the chains of "locked_modes" are stuck, after 300 sweeps."""
    monkeypatch.setattr(shares, "AWAKE_SECONDS", 1e6)
    opened = Tab(browser, "only")
    opened.send("open_example", name="locked_modes")
    opened.run_to(300)
    yield opened
    opened.disconnect()


def switch_on(tab):
    tab.send("set_in_tab", tab="Mixing", key="slowness", value=True)
    tab.settle()


def apply(tab, label):
    """Press a cure's button, and leave the tab hidden, which saves drawing its charts."""
    tab.show_tab("Mixing")
    tab.show_tab(None)
    tab.press(label)
    tab.wait_for_pause()


@pytest.mark.exhaustive
def test_a_block_is_applied_beside_the_old_run_and_lasts_until_an_edit(tab):
    speed = tab.state.speed
    apply(tab, BLOCK)
    engine = tab.state.current.engine
    assert (engine.sweeps, tab.state.speed) == (2500, speed)
    assert method_of(engine.run()).name == "blocked"
    assert engine.method_settings == {"blocks": [["X", "Y"]]}
    assert "(X + Y)" in tab.parts["status"]["note"]

    tab.show_tab("Mixing")
    check_mixing_tab(tab)
    before, now = tab.parts["tab"]["tables"][0]["rows"]
    assert before[:4] + before[5:] == ["Before", "gibbs", "300", "not mixed", "0"]
    assert now[:4] == ["Now", "blocked (X + Y)", "2,500", "mixed"]
    assert int(now[5].replace(",", "")) > 500

    tab.call("setControl", "seed", "2")
    tab.settle()
    assert tab.state.current.engine.method_settings == {"blocks": [["X", "Y"]]}
    assert FORGET in tab.buttons()

    tab.send("rename_node", node="X", name="Z")
    tab.settle()
    assert not tab.parts["problem"]
    assert tab.state.current.engine.method_settings == {}
    assert any("chooses its own settings" in one.get("note", "") for one in tab.messages)
    assert FORGET not in tab.buttons()


@pytest.mark.exhaustive
def test_the_toolbars_advice_is_the_first_cure_and_keeps_the_old_run_too(tab):
    tab.show_tab("Mixing")
    assert tab.parts["status"]["advice"]
    check_mixing_tab(tab)
    tab.call("setControl", "method", tab.parts["status"]["advice"])
    tab.settle()
    tab.press(FORGET)
    assert list(tab.buttons()) == ["Explanation", "Sequences", "Diagnostics"]


@pytest.mark.exhaustive
def test_more_sweeps_go_on_with_the_same_chains(tab):
    tab.send("open_example", name="two_components")
    tab.run_to(60)
    engine = tab.state.current.engine
    cure = engine.run().explain().cure
    apply(tab, cure.words)
    assert tab.state.current.engine is engine
    assert engine.sweeps == 60 + cure.sweeps


@pytest.mark.exhaustive
def test_a_mode_followed_through_its_own_run_crosses_as_often_as_it_did():
    run = quiet_sample(case("chain_e1"), sweeps=600, seed=1, diagnose=False)
    why = run.explain()
    followed = with_trace_of(why, pooled(run))
    assert followed.crossings == why.crossings > 0
    assert np.allclose(followed.trace, why.trace)


def test_the_shading_is_the_map_and_goes_with_its_chains(tab):
    assert tab.parts["slowness"] is None
    switch_on(tab)
    why = tab.state.current.engine.run().explain()
    shown = tab.parts["slowness"]
    assert np.allclose(shown["sweeps"], why.map.fillna(0), atol=0.051)
    assert 10 ** shown["decades"] >= why.map.max(axis=None)
    assert shown["arcs"] == [["X", "Y", 1]]
    assert shown["is_stuck"]
    tab.call("setControl", "method", "uniformization")
    tab.settle()
    assert tab.parts["slowness"]["words"].startswith("Press Run")
    assert tab.parts["slowness"]["sweeps"] == tab.parts["slowness"]["arcs"] == []


@pytest.mark.exhaustive
def test_the_chains_go_on_while_they_are_being_explained(tab, monkeypatch):
    began = threading.Event()
    may_end = threading.Event()
    explain = Run.explain

    def explain_when_allowed(run):
        began.set()
        while not may_end.is_set():
            checkpoint()
        return explain(run)

    monkeypatch.setattr(Run, "explain", explain_when_allowed)
    tab.call("setControl", "running", True)
    tab.settle()
    assert not began.is_set()  # nobody has asked
    switch_on(tab)
    assert began.wait(60)
    engine = tab.state.current.engine
    goal = engine.sweeps + 50
    while engine.sweeps < goal:
        tab.settle()
    assert tab.parts["slowness"]["words"].startswith("Finding")
    may_end.set()
    tab.call("pause")
    tab.settle()
    assert tab.parts["slowness"]["words"] == f"as of sweep {engine.sweeps:,}"
