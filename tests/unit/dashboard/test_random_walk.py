"""A random walk over the page's commands, in two tabs, with a server that comes and goes.

The walk is the same every time. For a longer one, with a seed of your choice:

    WALKS=500 pytest -n0 tests/unit/dashboard/test_random_walk.py --hypothesis-seed=1
"""

import itertools
import json
import os
import shutil

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from walked_chart import check_error_chart
from walking import Browser, Tab, content

import ctbn_explorer as ce
from ctbn_explorer.dashboard.jobs import shares
from ctbn_explorer.dashboard.state import drafts, meeting
from ctbn_explorer.io import link, scenario_file

EXAMPLES = ["two_components", "locked_modes", "disease_progression"]
CHOICES = st.integers(0, 11)  # each picks one of however many things there are by then
SETTINGS = st.one_of(
    st.tuples(st.just("seed"), st.sampled_from(["2", "3", "x"])),
    st.tuples(st.just("chains"), st.sampled_from(["1", "2"])),
    st.tuples(st.just("method"), st.sampled_from(["gibbs", "blocked", "importance"])),
)
BROWSER_IDS = itertools.count(-1, -1)  # for observations that are drawn before Python has them
EDITS = st.tuples(
    st.sampled_from(
        [
            *("add_node", "move_node", "rename_node", "delete_node", "connect", "disconnect"),
            *("add_state", "remove_state", "set_rate", "set_horizon", "describe"),
            *("observe", "delete_observation", "clear_evidence"),
        ]
    ),
    CHOICES,
    CHOICES,
)


def pick(items, choice):
    return items[choice % len(items)]


def example(name):
    return scenario_file.to_document(ce.examples.load(name))


def make_edit(tab, name, first, second):
    """Ask for an edit of what the tab shows. Some are refused, and some leave a mistake."""
    nodes = tab.document["network"]["nodes"]
    if not nodes or name == "add_node":
        tab.send("add_node", x=40 * first, y=40 * second)
        return
    fields = pick(nodes, first)
    node = fields["name"]
    state = pick(fields["states"], second)
    if name == "observe":
        seen = {"id": next(BROWSER_IDS), "node": node, "state": state, "time": second / 8}
        tab.call("observe", seen, tab.parts["draft"]["ids"])
        return
    cell = {"given": fields["rates"][0]["given"], "row": 0, "column": 1}
    details = {
        "move_node": {"node": node, "x": 40 * second, "y": 0},
        "rename_node": {"node": node, "name": pick(["P", "2", "1", "é <b>"], second)},
        "delete_node": {"node": node},
        "connect": {"parent": pick(nodes, second)["name"], "child": node},
        "disconnect": {"parent": pick(fields["parents"] or [node], second), "child": node},
        "add_state": {"node": node},
        "remove_state": {"node": node, "state": state},
        "set_rate": {"node": node, **cell, "text": pick(["2", "1/3", "0", "-1", "x"], second)},
        "set_horizon": {"text": pick(["2", "0.5", "4", "0"], second)},
        "describe": {"name": pick(["Mine", "", "locked_modes"], second), "description": ""},
        "delete_observation": {"index": second % 3},
        "clear_evidence": {},
    }
    tab.send(name, **details[name])


class Walk(RuleBasedStateMachine):
    """Each rule is something that a user does. The invariants are checked after every one."""

    def __init__(self, browser):
        super().__init__()
        browser.act("forget")
        self.browser = browser
        self.tabs = [Tab(browser, "first")]
        self.tab = self.tabs[0]
        self.work = set()  # the content of each edited document, as it was last left
        self.overtaken = set()  # contents that have since been edited, perhaps in another tab
        self.edits = self.stored_edits()
        self.may_have_edited = False

    def teardown(self):
        for tab in self.tabs:
            tab.disconnect()

    def stored_edits(self):
        stored = self.browser.stored
        return {(one["key"], one["text"], one["time"]) for one in stored if one["edited"]}

    def note_change(self, before, after, is_work):
        if content(before) != content(after):
            self.may_have_edited = True
            self.work.discard(content(before))
            self.overtaken.add(content(before))
            if is_work:
                self.work.add(content(after))

    def move(self, steps):
        before = self.tab.parts["draft"]
        self.tab.send("move_in_history", steps=steps)
        self.tab.settle()
        after = self.tab.parts["draft"]
        self.may_have_edited = True  # it may bring back a version that another tab has replaced
        if before["key"] == after["key"]:
            self.note_change(before["text"], after["text"], is_work=False)

    # Editing.

    @rule(edits=st.lists(EDITS, min_size=1, max_size=3))
    def edit(self, edits):
        before = self.tab.text
        for edit in edits:
            make_edit(self.tab, *edit)
        self.tab.settle()
        self.may_have_edited = True
        self.note_change(before, self.tab.text, is_work=True)

    @rule(name=st.sampled_from(EXAMPLES), title=st.sampled_from(["One", "Two"]))
    def edit_between_two_openings_before_python_answers(self, name, title):
        self.tab.send("open_example", name=name)
        self.tab.send("describe", name=title, description="Hurried")
        self.tab.send("new")
        self.tab.settle()
        if self.tab.explorer:
            self.may_have_edited = True
            edited = {**example(name), "name": title, "description": "Hurried"}
            self.work.add(content(json.dumps(edited)))

    @rule(steps=st.sampled_from([-1, -1, 1]))
    def undo_or_redo(self, steps):
        self.move(steps)

    @rule()
    def undo_then_redo(self):
        before = (self.tab.document, self.tab.settings)
        was_work = content(self.tab.text) in self.work
        if self.tab.parts["controls"]["can_undo"]:
            self.move(-1)
            self.move(1)
        assert (self.tab.document, self.tab.settings) == before
        if was_work:
            self.work.add(content(self.tab.text))

    # The chains.

    @rule(setting=SETTINGS)
    def change_a_setting(self, setting):
        self.tab.call("setControl", *setting)
        self.tab.settle()

    @rule()
    def run(self):
        self.tab.call("setControl", "running", True)
        self.tab.settle()

    @rule()
    def pause(self):
        was_running = self.tab.parts["controls"]["running"] and self.tab.explorer
        self.tab.call("pause")
        assert not was_running or "detail" not in self.tab.parts["status"]
        self.tab.settle()

    @rule(command=st.sampled_from(["step", "reset", "begin_step_through", "end_step_through"]))
    def step(self, command):
        self.tab.send(command)
        self.tab.settle()
        if self.tab.explorer and command in ("step", "begin_step_through"):
            assert not self.tab.parts["meeting"]

    @rule(sweeps=st.integers(0, 2))
    def watch_two_chains(self, sweeps):
        self.tab.send("begin_meeting")
        self.tab.send("play_meeting", playing=False)
        for _ in range(sweeps):
            self.tab.send("sweep_meeting")
        self.tab.settle()
        if self.tab.explorer:
            is_valid = self.tab.parts["status"]["kind"] != "stopped"
            assert bool(self.tab.parts["meeting"]) == is_valid

    @rule(command=st.sampled_from(["play_meeting", "sweep_meeting", "end_meeting"]))
    def work_the_two_chains(self, command):
        details = {"playing": True} if command == "play_meeting" else {}
        self.tab.send(command, **details)
        self.tab.settle()

    # The Mixing tab.

    @rule(is_on=st.sampled_from([True, True, False]))
    def switch_slowness(self, is_on):
        self.tab.send("set_in_tab", tab="Mixing", key="slowness", value=is_on)
        self.tab.settle()

    @rule(choice=CHOICES)
    def press_a_button_of_the_mixing_tab(self, choice):
        """The buttons choose a sheet, apply a cure or stop it, and forget the run from before."""
        if not self.tab.explorer:
            return
        self.tab.run_to(60)
        self.tab.show_tab("Mixing")
        check_mixing_tab(self.tab)
        labels = list(self.tab.buttons())
        self.tab.show_tab(None)
        if labels:
            self.tab.press(pick([*labels, *labels[3:], *labels[3:]], choice))

    # Opening.

    @rule(name=st.sampled_from([*EXAMPLES, None]), setting=SETTINGS)
    def open_another_and_undo(self, name, setting):
        before = (self.tab.document, self.tab.settings)
        if name:
            self.tab.send("open_example", name=name)
        else:
            self.tab.send("new")
        self.change_a_setting(setting)
        self.move(-1)
        assert (self.tab.document, self.tab.settings) == before

    @rule(name=st.sampled_from(EXAMPLES))
    def open_an_example(self, name):
        self.tab.send("open_example", name=name)
        self.tab.settle()
        assert not self.tab.explorer or self.tab.document == example(name)

    @rule(choice=CHOICES)
    def reopen(self, choice):
        stored = pick(sorted(self.browser.stored, key=lambda one: one["text"]), choice)
        self.tab.call("reopen", stored)
        self.tab.settle()
        if self.tab.explorer:
            assert content(self.tab.text) == content(stored["text"])
            assert self.tab.settings == stored["settings"]

    @rule(name=st.sampled_from(EXAMPLES[1:]), is_packed=st.booleans())
    def follow_a_link(self, name, is_packed):
        if self.tab.explorer:
            packed = link.pack(json.dumps(example(name)))
            self.tab.load(f"#scenario={packed}" if is_packed else f"?example={name}")
            assert self.tab.document == example(name)

    # Tabs and the server.

    @rule()
    def reload(self):
        if self.tab.explorer:
            self.load_again(self.tab)

    def load_again(self, tab):
        before = content(tab.text)
        chosen = tab.settings
        tab.load()
        assert content(tab.text) == before or before in self.overtaken
        assert tab.settings == chosen

    @rule()
    def go_to_the_other_tab(self):
        if len(self.tabs) == 1 and self.tab.explorer:
            self.tabs.append(Tab(self.browser, "second"))
        self.tabs.reverse()
        self.tab = self.tabs[0]
        self.tab.settle()

    @rule(edit=EDITS, stays_away=st.sampled_from([False, False, False, True]))
    def stop_the_server(self, edit, stays_away):
        for tab in self.tabs:
            tab.disconnect()
        make_edit(self.tab, *edit)  # before the page has noticed
        self.tab.settle()
        self.what_is_shown_is_saved_and_kept()
        self.tab.messages.clear()
        make_edit(self.tab, *edit)
        self.tab.settle()
        assert any("refusal" in message for message in self.tab.messages)
        if not stays_away:
            self.restart_the_server()

    @rule()
    def restart_the_server(self):
        for tab in self.tabs:
            self.load_again(tab)

    # What must always hold.

    @invariant()
    def what_is_shown_is_saved_and_kept(self):
        assert self.tab.saved() == self.tab.document
        shown = content(self.tab.text)
        kept = {content(one["text"]) for one in self.browser.stored}
        assert shown in kept or (shown in self.overtaken and len(self.tabs) > 1)

    @invariant()
    def no_work_is_lost(self):
        assert self.work <= {content(text) for _, text, _ in self.stored_edits()}

    @invariant()
    def only_an_edit_counts_as_one(self):
        assert self.may_have_edited or self.stored_edits() == self.edits
        self.edits = self.stored_edits()
        self.may_have_edited = False

    @invariant()
    def the_results_belong_to_what_is_shown(self):
        self.tab.settle()
        assert self.tab.report["disconnected"] == (self.tab.explorer is None)
        if self.tab.explorer:
            check_results(self.tab)


def check_results(tab):
    parts = tab.parts
    engine = tab.state.current.engine
    if not engine or engine.error:
        assert bool(parts["problem"]) == bool(tab.document["network"]["nodes"])
        assert (parts["status"]["kind"], parts["status"]["sweep"]) == ("stopped", 0)
        assert not any(parts.get(name) for name in ("chain", "shading", "step_through", "meeting"))
        assert "waiting" in parts["jump"]
        assert "waiting" in parts["error"]
        assert not parts["slowness"] or not (
            parts["slowness"]["sweeps"] or parts["slowness"]["arcs"]
        )
        return
    shown = scenario_file.to_document(scenario_file.from_document(tab.document))
    assert drafts.same_posterior(scenario_file.to_document(engine.scenario), shown)
    live = engine.live
    ran_with = {"method": live.method.name, "chains": len(live.chains), "seed": live.seed}
    assert ran_with == tab.settings
    assert not parts["problem"]
    assert parts["chain"]["start"] == engine.serial
    assert len(parts["chain"]["paths"]) == len(engine.scenario.network)
    assert parts["controls"]["running"] == tab.state.running
    if parts["meeting"]:
        check_meeting(tab, engine.scenario)
    check_error_chart(parts["error"], engine, tab.state.running)
    if tab.state.running:
        assert not parts["step_through"]
        return
    assert parts["chain"]["sweep"] == parts["status"]["sweep"] == engine.sweeps
    run = engine.run()
    assert parts["status"].get("detail") == (str(run.verdict) if run else None)
    assert bool(parts["shading"]) == bool(run)
    assert parts["jump"].get("node") in (parts["controls"]["node"], None)
    if parts["step_through"]:
        assert parts["step_through"]["node"] in engine.scenario.network
    if parts["slowness"] and parts["slowness"]["sweeps"]:
        assert parts["slowness"]["words"] == f"as of sweep {engine.sweeps:,}"
        assert len(parts["slowness"]["sweeps"]) == len(engine.scenario.network)
        for parent, child, _ in parts["slowness"]["arcs"]:
            assert parent in engine.scenario.network[child].parents


def check_mixing_tab(tab):
    """With the chains paused, the tab speaks of them, and its first cure is the toolbar's."""
    notes = tab.parts["tab"]["notes"]
    engine = tab.state.current.engine
    if not engine or engine.error:
        assert [kind for kind, _ in notes] == ["waiting"]
        return
    run = engine.run()
    assert notes[0][0] == run.verdict.status
    source = f"From {run.sweeps:,} sweeps of each chain; the first {run.burn_in:,} were discarded."
    assert ["plain", source] in notes
    cures = [label for label, key in tab.buttons().items() if key == "apply_first_cure"]
    advice = tab.parts["status"].get("advice")
    if advice and cures:  # the button of a block names its nodes, in place of the method
        names_a_block = advice == "blocked" and cures[0].startswith("Resample")
        assert names_a_block or f'"{advice}"' in cures[0]


def check_meeting(tab, scenario):
    part = tab.parts["meeting"]
    assert not tab.state.running
    assert not tab.parts["step_through"]
    assert part["over"] or not part["playing"]
    lanes = part["lanes"]
    has_met = "stay equal" in part["caption"]
    assert has_met == (lanes["paths"] == lanes["second_paths"]) == (not any(lanes["differences"]))
    for paths in (lanes["paths"], lanes["second_paths"]):
        assert len(paths) == len(scenario.network)
        shown = ce.Trajectory(
            scenario.network, scenario.evidence.horizon, [tuple(map(np.array, p)) for p in paths]
        )
        for seen in scenario.evidence.observations:
            if isinstance(seen, ce.Point):
                assert shown.at(seen.node, seen.time) == seen.state


@pytest.fixture
def browser():
    node = shutil.which("node")
    if not node:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("The random walk: install Node.js 18 or later.")
    started = Browser(node)
    yield started
    started.close()


def test_no_order_of_actions_loses_or_misreports_work(browser, monkeypatch):
    monkeypatch.setattr(shares, "AWAKE_SECONDS", 1e6)
    monkeypatch.setattr(meeting, "_SECONDS_PER_STEP", (0, 0))
    monkeypatch.setattr(meeting, "affordable_sweeps", lambda pair: 200)
    walks = settings(
        max_examples=int(os.environ.get("WALKS", 6)),
        stateful_step_count=30,
        derandomize="WALKS" not in os.environ,
        database=None,
        deadline=None,
        phases=[Phase.generate],  # shrinking would take many minutes
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Walk(browser), settings=walks)
