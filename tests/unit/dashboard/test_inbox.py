"""Commands are carried out once and whole, and a notebook's page is told when to stop asking."""

import json

import pytest
from support import case

import ctbn_explorer as ce
from ctbn_explorer.dashboard.server import session
from ctbn_explorer.dashboard.server.inbox import Inbox
from ctbn_explorer.dashboard.state.page import State

UNDO = ["move_in_history", {"steps": -1}, None]


def request(serial, commands=(), **more):
    fields = {"client": 1, "serial": serial, "have": {}, "heard": 0, "commands": list(commands)}
    return fields | more


def test_a_repeated_or_overtaken_request_brings_no_commands():
    inbox = Inbox()
    found = [inbox.new_commands(request(serial, [UNDO])) for serial in (1, 1, 2, 1, 2, 3)]
    assert found == [[UNDO], [], [UNDO], [], [], [UNDO]]


def test_pieces_are_joined_wherever_they_were_cut_and_however_often_they_came():
    units = '[["describe",{"name":"é\ud83c\udf27"},null]]'  # as JavaScript holds a rain cloud
    inbox = Inbox()
    for cut in range(1, len(units)):
        first = request(2 * cut, piece=[units[:cut], False])
        last = request(2 * cut + 1, piece=[units[cut:], True])
        found = [inbox.new_commands(sent) for sent in (first, first, last, last)]
        assert found == [[], [], [["describe", {"name": "é🌧"}, None]], []]


def test_too_many_pieces_are_refused_and_the_next_commands_are_not():
    inbox = Inbox()
    for serial in range(4):
        inbox.new_commands(request(serial, piece=[" " * ce.limits.UPLOAD_BYTES, False]))
    with pytest.raises(ce.InputError, match="too much to send"):
        inbox.new_commands(request(4, piece=["[]", True]))
    assert inbox.new_commands(request(5, piece=[json.dumps([UNDO]), True])) == [UNDO]


@pytest.mark.parametrize("in_notebook", [False, True])
def test_only_a_notebooks_page_stops_asking_and_never_while_it_runs(monkeypatch, in_notebook):
    state = State(case("two_components"))
    page = session.Session(state, [], in_notebook)
    monkeypatch.setattr(session, "_QUIET_SECONDS", 100)

    def wait_after_a_long_time(serial):
        page._last_change_time -= 1000
        return json.loads(page.receive(json.dumps(request(serial))))["wait"]

    assert (wait_after_a_long_time(1) is None) == in_notebook
    state.running = True
    assert wait_after_a_long_time(2) is not None
    page.close()
